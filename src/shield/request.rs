//! What Shield is asked. Null counts as absent, and unknown fields are ignored.

use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use crate::cedar::{
    Action, ContentType, DETECTORS, Detector, File, Mode, Server, Subject, Tool, Usage,
};
use crate::field::{self, Invalid, listed};

#[derive(Deserialize, ToSchema)]
pub(super) struct GuardRequest {
    #[serde(flatten)]
    pub about: DetectRequest,
    #[serde(flatten)]
    #[schema(inline)]
    pub wishes: Wishes,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct Wishes {
    pub action: Action,
    /// `enforce` if left out.
    pub mode: Option<Mode>,
    /// Say which conditions matched, and why.
    explain: Option<bool>,
    /// Add each detector's result and Cedar's inputs. Implies `explain`.
    debug: Option<bool>,
    /// Run only the detectors that the action's policies read.
    optimize: Option<bool>,
    /// Give the plan and run nothing. Implies `optimize`.
    dryrun: Option<bool>,
    /// Stop after the first tier in which an enforced forbid matches.
    early_exit: Option<bool>,
}

#[derive(Deserialize, ToSchema)]
pub(super) struct DetectRequest {
    pub content: String,
    pub content_type: ContentType,
    /// Links turns. An empty one is none.
    session_id: Option<String>,
    pub tool: Option<ToolContext>,
    pub model: Option<ModelContext>,
    file: Option<FileContext>,
    mcp: Option<McpContext>,
    /// Reference material, such as retrieved documents.
    contexts: Option<Vec<String>>,
    /// Run only these. An empty list runs all.
    detectors: Option<Vec<DetectorName>>,
    /// It is echoed, and affects nothing.
    #[schema(value_type = Option<HashMap<String, Value>>)]
    pub metadata: Option<Map<String, Value>>,
}

#[derive(Deserialize, ToSchema)]
#[expect(dead_code, reason = "some fields are only checked for their type")]
pub(super) struct ToolContext {
    pub name: String,
    is_builtin: Option<bool>,
    #[schema(value_type = Option<HashMap<String, Value>>)]
    pub arguments: Option<Map<String, Value>>,
    description: Option<String>,
    server_id: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[expect(dead_code, reason = "some fields are only checked for their type")]
pub(super) struct ModelContext {
    provider: Option<String>,
    model: Option<String>,
    temperature: Option<f64>,
    /// So far. If left out, the session's sum of `input_tokens` and `output_tokens`.
    #[schema(format = "uint64")]
    pub tokens_used: Option<u64>,
    /// The budget.
    #[schema(format = "uint64")]
    pub max_tokens: Option<u64>,
    #[schema(format = "uint64")]
    pub input_tokens: Option<u64>,
    #[schema(format = "uint64")]
    pub output_tokens: Option<u64>,
}

#[derive(Deserialize, ToSchema)]
#[expect(dead_code, reason = "some fields are only checked for their type")]
struct FileContext {
    path: String,
    /// Such as `read`, `write` or `delete`.
    operation: String,
    #[schema(format = "uint64")]
    size: Option<u64>,
    mime_type: Option<String>,
    file_name: Option<String>,
    file_extension: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[schema(as = MCPContext)]
#[expect(dead_code, reason = "some fields are only checked for their type")]
struct McpContext {
    server_name: String,
    /// It is never contacted.
    server_url: Option<String>,
    transport: Option<String>,
    verified: Option<bool>,
    capabilities: Option<Vec<String>>,
}

struct DetectorName(&'static str);

impl GuardRequest {
    /// Half by half, since a flattened field's fault would lose its name.
    pub fn read(body: &Value) -> Result<Self, Invalid> {
        Ok(Self { about: field::read(body)?, wishes: field::read(body)? })
    }
}

impl Wishes {
    pub fn explains(&self) -> bool {
        self.explain == Some(true) || self.debugs()
    }

    pub fn debugs(&self) -> bool {
        self.debug == Some(true)
    }

    pub fn optimizes(&self) -> bool {
        self.optimize == Some(true) || self.is_dry_run()
    }

    pub fn is_dry_run(&self) -> bool {
        self.dryrun == Some(true)
    }

    pub fn exits_early(&self) -> bool {
        self.early_exit == Some(true)
    }
}

impl DetectRequest {
    pub fn session(&self) -> Option<&str> {
        self.session_id.as_deref().filter(|id| !id.is_empty())
    }

    pub fn selected(&self) -> Vec<&'static Detector> {
        let names = self.detectors.as_deref().unwrap_or_default();
        let is_named =
            |one: &&Detector| names.is_empty() || names.iter().any(|name| name.0 == one.name);
        DETECTORS.iter().filter(is_named).collect()
    }

    pub fn subject(&self, action: Option<Action>, usage: Usage) -> Subject<'_> {
        Subject {
            content: &self.content,
            content_type: self.content_type,
            action,
            tool: self.tool.as_ref().map(|tool| Tool {
                name: &tool.name,
                is_builtin: tool.is_builtin.unwrap_or(false),
                arguments: tool.arguments.as_ref().and_then(|all| serde_json::to_string(all).ok()),
                description: tool.description.as_deref(),
            }),
            file: self
                .file
                .as_ref()
                .map(|file| File { path: &file.path, operation: &file.operation }),
            server: self.mcp.as_ref().map(|mcp| Server {
                name: &mcp.server_name,
                url: mcp.server_url.as_deref(),
                is_verified: mcp.verified,
            }),
            model: self.model.as_ref().and_then(|model| model.model.as_deref()),
            references: self.contexts.as_deref().unwrap_or_default(),
            usage,
            ..Subject::default()
        }
    }
}

impl DetectorName {
    fn all() -> impl Iterator<Item = &'static str> {
        DETECTORS.iter().map(|detector| detector.name)
    }
}

impl<'de> Deserialize<'de> for DetectorName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let unknown =
            || serde::de::Error::custom(format!("expected one of {}", listed(Self::all())));
        Self::all().find(|known| *known == name).map(Self).ok_or_else(unknown)
    }
}

impl ToSchema for DetectorName {}

impl PartialSchema for DetectorName {
    fn schema() -> RefOr<Schema> {
        field::one_of(Self::all())
    }
}
