//! What a decision is about, and which of its parts each kind of detector reads.

use std::cell::OnceCell;

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Action, Context};
use crate::detect::injection::Source;
use crate::detect::tool::{self, Argument, Hazards};
use crate::field::Timestamp;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ContentType {
    #[default]
    Prompt,
    Response,
    ToolCall,
    File,
    /// It is read as a prompt.
    Clipboard,
}

#[derive(Default)]
pub struct Subject<'a> {
    pub content: &'a str,
    pub content_type: ContentType,
    pub action: Option<Action>,
    pub tool: Option<Tool<'a>>,
    pub file: Option<File<'a>>,
    pub server: Option<Server<'a>>,
    pub model: Option<&'a str>,
    pub references: &'a [String],
    pub usage: Usage,
    /// The text that a tool only carries, such as a file's contents, is taken for no command.
    pub spares_documents: bool,
    pub found: Found,
}

pub struct Tool<'a> {
    pub name: &'a str,
    pub is_builtin: bool,
    /// JSON.
    pub arguments: Option<String>,
    pub description: Option<&'a str>,
}

pub struct File<'a> {
    pub path: &'a str,
    pub operation: &'a str,
}

pub struct Server<'a> {
    pub name: &'a str,
    pub url: Option<&'a str>,
    pub is_verified: Option<bool>,
}

/// What a session has come to, this turn included.
#[derive(Default, Clone, Copy)]
pub struct Usage {
    /// How many tool calls in a row have been this one.
    pub repeats: u64,
    pub tokens: u64,
    pub most_tokens: Option<u64>,
}

/// What several detectors need is worked out once.
#[derive(Default)]
pub struct Found {
    /// In the tool's arguments, and in the content of a tool call.
    strings: OnceCell<[Vec<Argument>; 2]>,
    hazards: OnceCell<Hazards>,
}

impl Subject<'_> {
    /// The keys that come from the request itself.
    pub fn context(&self, request_id: &str, now: Timestamp, detectors: usize) -> Context {
        let mut context = Context(Vec::with_capacity(64));
        let (content_type, direction) = match self.content_type {
            ContentType::Prompt | ContentType::Clipboard => ("prompt", "input"),
            ContentType::Response => ("response", "output"),
            ContentType::ToolCall => ("tool_call", "input"),
            ContentType::File => ("file", "input"),
        };
        context.add("request_id", request_id.to_owned());
        context.add("timestamp", now.unix_seconds());
        context.add("content_type", content_type);
        context.add("direction", direction);
        context.add("detector_count", detectors as u64);
        if let Some(tool) = &self.tool {
            context.add("tool_name", tool.name.to_owned());
            context.add("tool_is_builtin", tool.is_builtin);
        }
        if let Some(file) = &self.file {
            context.add("path", file.path.to_owned());
        }
        if let Some(server) = &self.server {
            context.add("mcp_server", server.name.to_owned());
            server.is_verified.into_iter().for_each(|it| context.add("mcp_server_verified", it));
        }
        self.model.into_iter().for_each(|model| context.add("budget_model", model.to_lowercase()));
        context
    }

    /// The content, and every string of the tool's arguments.
    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        let [sent, in_content] = self.strings();
        // Clients send a call's arguments in both places.
        let strings = if sent.is_empty() { in_content } else { sent };
        let others =
            strings.iter().map(|string| &*string.text).filter(|&text| text != self.content);
        [self.content].into_iter().chain(others)
    }

    /// A file and a tool's answer are not the user speaking.
    pub(super) fn source(&self) -> Source {
        match (self.content_type, self.action) {
            (ContentType::File, _) | (ContentType::Response, Some(Action::CallTool)) => {
                Source::Tool
            }
            _ => Source::Conversation,
        }
    }

    pub(super) fn is_tool_or_file(&self) -> bool {
        self.tool.is_some() || self.file.is_some() || self.content_type == ContentType::ToolCall
    }

    pub(super) fn tool_name(&self) -> &str {
        self.tool.as_ref().map_or("", |tool| tool.name)
    }

    pub(super) fn hazards(&self) -> Hazards {
        *self.found.hazards.get_or_init(|| {
            let (mut hazards, name) = (Hazards::default(), self.tool_name());
            let [sent, in_content] = self.strings();
            for strings in [sent].into_iter().chain((in_content != sent).then_some(in_content)) {
                match self.spares_documents {
                    true => hazards.add(name, &tool::without_documents(name, strings)),
                    false => hazards.add(name, strings),
                }
            }
            if let Some(File { path, operation }) = self.file {
                hazards.add(operation, &[Argument::bare(path)]);
            }
            hazards
        })
    }

    pub(super) fn arguments(&self) -> Option<&str> {
        self.tool.as_ref()?.arguments.as_deref()
    }

    fn strings(&self) -> &[Vec<Argument>; 2] {
        let content = (self.content_type == ContentType::ToolCall).then_some(self.content);
        let strings = |input: Option<&str>| input.map(tool::strings).unwrap_or_default();
        self.found.strings.get_or_init(|| [self.arguments(), content].map(strings))
    }
}
