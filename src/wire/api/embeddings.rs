//! `/v1/embeddings`.

use super::{ASSISTANT, Api, USER, fields};
use crate::wire::json::Value;
use crate::wire::walk::Walk;

pub(super) const API: Api = Api { paths: &["/embeddings"], request, reply, dialect: None };

fn request<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, USER, |walk, member| match member.name() {
        "input" => fields::prompts(walk, member.value),
        _ => fields::setting(walk, member, USER),
    });
}

fn reply<'a>(walk: &mut Walk<'a>, root: Value<'a>) {
    walk.members(root, ASSISTANT, |walk, member| match member.name() {
        "data" => walk.members(member.value, ASSISTANT, |walk, member| match member.name() {
            "embedding" => walk.media(member.value, ASSISTANT),
            _ => walk.unknown(member, ASSISTANT),
        }),
        _ => fields::setting(walk, member, ASSISTANT),
    });
}
