//! `/v1/completions`.

use super::{APART, Api, USER, choices, fields};
use crate::text::Field;
use crate::wire::json::Value;
use crate::wire::walk::Walk;
use crate::wire::{Dialect, Event, Glance};

pub(super) const API: Api = Api {
    paths: &["/completions"],
    request,
    reply: |walk, root| texts(walk, root, false),
    dialect: Some(|| Box::new(Chunks)),
};

fn request<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, USER, |walk, member| match member.name() {
        "prompt" => fields::prompts(walk, member.value),
        "suffix" => walk.text(member.value, USER.field(Field::Content).item(APART)),
        _ => fields::setting(walk, member, USER),
    });
}

fn texts<'a>(walk: &mut Walk<'a>, root: Value<'a>, running: bool) {
    choices::describe(walk, root, |walk, _, member, at| match member.name() {
        "text" => {
            walk.text(member.value, at.field(Field::Content).channel("text").running(running))
        }
        _ => walk.unknown(member, at.running(running)),
    });
}

struct Chunks;

impl Dialect for Chunks {
    fn glance(&self, name: &str, root: Value) -> Glance {
        choices::glance(name, root)
    }

    fn describe<'a>(&mut self, walk: &mut Walk<'a>, _: &str, root: Value<'a>) -> Event {
        texts(walk, root, true);
        Event::default()
    }

    fn ends_with_done(&self) -> bool {
        true
    }

    fn is_only_text(&self, _: &str, root: Value) -> bool {
        choices::is_only_text(root)
    }
}
