//! The APIs that can be guarded, one a file.

mod chat;
mod chat_stream;
mod choices;
mod completions;
mod embeddings;
mod fields;
mod hidden_turns;
mod messages;
mod messages_stream;
mod responses;
mod responses_stream;
mod tool_calls;

use super::json::Value;
use super::walk::{Unguardable, Walk};
use super::{Dialect, Reading};
use crate::text::{Field, Origin, Role};

pub struct Api {
    /// What follows `/v1`. Each is served by `POST`.
    paths: &'static [&'static str],
    request: for<'a> fn(&mut Walk<'a>, Value<'a>),
    reply: for<'a> fn(&mut Walk<'a>, Value<'a>),
    /// Begins the reading of one stream, if the API streams.
    pub dialect: Option<fn() -> Box<dyn Dialect>>,
}

static ALL: [Api; 5] =
    [chat::API, responses::API, messages::API, completions::API, embeddings::API];

/// What a request asks of its reply.
pub struct Wishes<'a> {
    pub stream: bool,
    pub json: bool,
    /// The JSON Schema that it is to fit.
    pub schema: Option<Value<'a>>,
    /// It is to follow on from turns that only the upstream can read.
    pub continues: bool,
}

impl Api {
    pub fn at(path: &str) -> Option<&'static Self> {
        ALL.iter().find(|api| api.paths.contains(&path))
    }

    /// A refusal comes with the place of the value at fault.
    pub fn read_request<'a>(&self, root: Value<'a>) -> Result<Reading<'a>, (Unguardable, u32)> {
        if !root.is_object() {
            return Err((Unguardable::NotAnObject, root.place()));
        }
        let mut walk = Walk::new(root, true);
        (self.request)(&mut walk, root);
        walk.refusal.map_or(Ok(walk.reading), Err)
    }

    pub fn read_reply<'a>(&self, root: Value<'a>) -> Reading<'a> {
        let mut walk = Walk::new(root, false);
        (self.reply)(&mut walk, root);
        walk.reading
    }

    pub fn wishes<'a>(&self, root: Value<'a>) -> Wishes<'a> {
        let formats = [
            root.get("response_format"),
            root.get("output_format"),
            root.get("text").and_then(|text| text.get("format")),
            root.get("output_config").and_then(|config| config.get("format")),
        ];
        let json =
            formats.into_iter().flatten().find(|format| format.tag("type").starts_with("json"));
        Wishes {
            stream: self.dialect.is_some() && root.get("stream").is_some_and(|v| v.raw() == "true"),
            json: json.is_some(),
            schema: json
                .and_then(|json| json.get("json_schema").unwrap_or(json).get("schema"))
                .filter(|schema| schema.raw() != "null"),
            continues: hidden_turns::are_in(root),
        }
    }
}

/// An upstream's error, of any API. It may quote the request.
pub fn read_error(root: Value<'_>) -> Reading<'_> {
    let mut walk = Walk::new(root, false);
    walk.text(root, ECHO);
    walk.reading
}

const APART: u32 = Origin::APART;
const USER: Origin = Origin::of(Role::User);
const SYSTEM: Origin = Origin::of(Role::System).field(Field::Content).item(APART);
const ASSISTANT: Origin = Origin::of(Role::Assistant);
pub const ECHO: Origin = USER.field(Field::Echo);
