//! Whether a text fits a JSON Schema that may have come from a stranger.
//!
//! A schema is read on its own: no reference leaves it, so nothing is fetched
//! and no file is opened. Its patterns run in linear time. The bounds here rule
//! out the shapes that would exhaust the validator's stack or time.

use std::collections::{HashMap, HashSet};

use jsonschema::error::ValidationErrorKind;
use jsonschema::{PatternOptions, Validator};
use percent_encoding::percent_decode_str;
use serde_json::Value;

const LARGEST_SCHEMA: usize = 256 << 10;
const LARGEST_TEXT: usize = 4 << 20;
const DEEPEST_TEXT: usize = 64;
const MOST_PATTERNS: usize = 128;
const LARGEST_PATTERN: usize = 1 << 20;
/// Schemas applied one inside another to the same value. Each costs stack.
const LONGEST_CHAIN: usize = 16;
/// Each `unevaluated…` around another doubles the work.
const MOST_UNEVALUATED: usize = 8;

/// Keywords that hold schemas for the value itself, and for what is inside it.
/// The flag says that the schemas stand under names.
#[rustfmt::skip]
const IN_PLACE: &[(&str, bool)] = &[
    ("allOf", false), ("anyOf", false), ("oneOf", false), ("not", false), ("if", false),
    ("then", false), ("else", false), ("dependentSchemas", true), ("dependencies", true),
];
#[rustfmt::skip]
const INSIDE: &[(&str, bool)] = &[
    ("properties", true), ("patternProperties", true), ("additionalProperties", false),
    ("propertyNames", false), ("unevaluatedProperties", false), ("items", false),
    ("prefixItems", false), ("additionalItems", false), ("contains", false),
    ("unevaluatedItems", false), ("contentSchema", false), ("$defs", true), ("definitions", true),
];

pub struct Schema(Validator);

/// Why a schema is refused. Only [`Self::in_full`] quotes any of it.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Unusable {
    #[error("the schema is larger than {} KiB", LARGEST_SCHEMA >> 10)]
    TooLarge,
    #[error("a schema may refer only to its own parts, by a `$ref` such as \"#/$defs/name\"")]
    Reference,
    #[error("a `$ref` points at no part of the schema")]
    Dangling,
    #[error("only the top of a schema may have `$id` or `$schema`")]
    Embedded,
    #[error("the schema applies itself in a circle, or over {LONGEST_CHAIN} deep, to one value")]
    Chain,
    #[error("the schema has over {0} `{1}` keywords")]
    TooMany(usize, &'static str),
    #[error("a `pattern` in the schema is malformed or too large, or looks around or back")]
    Pattern,
    #[error("it is not a valid JSON Schema")]
    Invalid(String),
}

impl Unusable {
    pub fn in_full(&self) -> String {
        match self {
            Self::Invalid(detail) => format!("not a valid JSON Schema: {detail}"),
            other => other.to_string(),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Misfit {
    NotJson,
    TooLarge,
    Mismatch,
}

impl Misfit {
    pub fn name_and_reason(&self) -> (&'static str, &'static str) {
        match self {
            Self::NotJson => ("invalid_json", "the text is not JSON"),
            Self::TooLarge => ("too_large", "the text is too long or too deep to check"),
            Self::Mismatch => ("schema_mismatch", "the text does not fit the schema"),
        }
    }
}

impl Schema {
    pub fn parse(json: &str) -> Result<Self, Unusable> {
        if json.len() > LARGEST_SCHEMA {
            return Err(Unusable::TooLarge);
        }
        let root: Value =
            serde_json::from_str(json).map_err(|error| Unusable::Invalid(error.to_string()))?;
        Survey { root: &root, chains: HashMap::new() }.check()?;
        let patterns = PatternOptions::regex().size_limit(LARGEST_PATTERN);
        let options = jsonschema::options().offline().with_pattern_options(patterns);
        options.should_validate_formats(true).build(&root).map(Self).map_err(|error| {
            match error.kind() {
                ValidationErrorKind::Format { format } if format == "regex" => Unusable::Pattern,
                _ => {
                    Unusable::Invalid(format!("at #{}, {}", error.instance_path(), error.masked()))
                }
            }
        })
    }

    pub fn check(&self, text: &str) -> Result<(), Misfit> {
        if text.len() > LARGEST_TEXT {
            return Err(Misfit::TooLarge);
        }
        let value: Value = serde_json::from_str(text).map_err(|_| {
            // Valid JSON may be too deep for the parser, or hold too large a number.
            if super::json::is_valid(text) { Misfit::TooLarge } else { Misfit::NotJson }
        })?;
        if depth(&value) > DEEPEST_TEXT {
            return Err(Misfit::TooLarge);
        }
        if self.0.is_valid(&value) { Ok(()) } else { Err(Misfit::Mismatch) }
    }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(members) => 1 + members.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// A walk over every part of a schema that could be applied.
struct Survey<'a> {
    root: &'a Value,
    /// The longest chain that starts at each part.
    chains: HashMap<*const Value, usize>,
}

impl<'a> Survey<'a> {
    fn check(mut self) -> Result<(), Unusable> {
        let (mut waiting, mut seen) = (vec![self.root], HashSet::new());
        let (mut patterns, mut unevaluated) = (0, 0);
        while let Some(part) = waiting.pop() {
            if !seen.insert(std::ptr::from_ref(part)) {
                continue;
            }
            self.chain(part, LONGEST_CHAIN)?;
            let has = |keyword| usize::from(part.get(keyword).is_some());
            patterns += has("pattern") + parts(part, &[("patternProperties", true)]).count();
            unevaluated += has("unevaluatedProperties") + has("unevaluatedItems");
            waiting.extend(in_place(self.root, part)?.chain(parts(part, INSIDE)));
        }
        match (patterns > MOST_PATTERNS, unevaluated > MOST_UNEVALUATED) {
            (true, _) => Err(Unusable::TooMany(MOST_PATTERNS, "pattern")),
            (_, true) => Err(Unusable::TooMany(MOST_UNEVALUATED, "unevaluated…")),
            _ => Ok(()),
        }
    }

    fn chain(&mut self, part: &'a Value, room: usize) -> Result<usize, Unusable> {
        let below = room.checked_sub(1).ok_or(Unusable::Chain)?;
        let length = match self.chains.get(&std::ptr::from_ref(part)) {
            Some(&known) => known,
            None => {
                let mut applied = in_place(self.root, part)?;
                1 + applied.try_fold(0, |most, next| Ok(self.chain(next, below)?.max(most)))?
            }
        };
        self.chains.insert(part, length);
        if length > room { Err(Unusable::Chain) } else { Ok(length) }
    }
}

/// The schemas that `part` applies to the same value, its `$ref` among them.
fn in_place<'a>(
    root: &'a Value,
    part: &'a Value,
) -> Result<impl Iterator<Item = &'a Value>, Unusable> {
    // Any of these could make a reference mean another part than it does here.
    let has_text = |keyword: &&str| part.get(keyword).is_some_and(Value::is_string);
    let old_draft = root["$schema"].as_str().is_some_and(|draft| draft.contains("draft-04"));
    let rebases = ["$id", "$schema"].iter().any(has_text) || (old_draft && has_text(&"id"));
    if rebases && !std::ptr::eq(part, root) {
        return Err(Unusable::Embedded);
    }
    if ["$dynamicRef", "$recursiveRef"].iter().any(has_text) {
        return Err(Unusable::Reference);
    }
    let target = part["$ref"].as_str().map(|reference| {
        let pointer =
            reference.strip_prefix('#').filter(|rest| rest.is_empty() || rest.starts_with('/'));
        let pointer = percent_decode_str(pointer.ok_or(Unusable::Reference)?).decode_utf8_lossy();
        root.pointer(&pointer).ok_or(Unusable::Dangling)
    });
    Ok(target.transpose()?.into_iter().chain(parts(part, IN_PLACE)))
}

fn parts<'a>(schema: &'a Value, keywords: &'a [(&str, bool)]) -> impl Iterator<Item = &'a Value> {
    keywords.iter().flat_map(|&(keyword, named)| match schema.get(keyword) {
        Some(Value::Object(members)) if named => members.values().collect(),
        Some(Value::Array(list)) => list.iter().collect(),
        single => Vec::from_iter(single),
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn parse(schema: Value) -> Result<Schema, Unusable> {
        Schema::parse(&schema.to_string())
    }

    #[test]
    fn a_recursive_schema_is_checked_to_the_deepest_value_allowed() {
        let inner = json!({"type": "array", "items": {"$ref": "#/$defs/a%20list"}});
        let list = (0..LONGEST_CHAIN - 2).fold(inner, |part, _| json!({"anyOf": [part, false]}));
        let schema = parse(json!({"$ref": "#/$defs/a%20list", "$defs": {"a list": list}})).unwrap();
        let nested = |depth, core| format!("{}{core}{}", "[".repeat(depth), "]".repeat(depth));
        assert_eq!(schema.check(&nested(DEEPEST_TEXT, "")), Ok(()));
        assert_eq!(schema.check(&nested(DEEPEST_TEXT, "1")), Err(Misfit::Mismatch));
        assert_eq!(schema.check(&nested(DEEPEST_TEXT + 1, "")), Err(Misfit::TooLarge));
    }

    #[test]
    fn names_of_properties_are_not_taken_for_keywords() {
        let text = json!({"type": "string"});
        let schema = json!({"properties": {"$ref": text, "$id": text}, "default": {"$ref": "x"}});
        assert_eq!(parse(schema).unwrap().check(r#"{"$ref": 1}"#), Err(Misfit::Mismatch));
    }

    #[test]
    fn a_schema_that_would_exhaust_the_validator_is_refused() {
        let wrap = |count, layer: fn(Value) -> Value| (0..count).fold(json!({}), |s, _| layer(s));
        let doubling = |s| json!({"properties": {"a": s}, "unevaluatedProperties": false});
        for (schema, cause) in [
            (json!({"$ref": "#"}), "in a circle"),
            (wrap(LONGEST_CHAIN, |part| json!({"not": part})), "over 16 deep"),
            (wrap(MOST_UNEVALUATED + 1, doubling), "over 8 `unevaluated…`"),
            (json!({"anyOf": vec![json!({"pattern": "a"}); 129]}), "over 128 `pattern`"),
            (json!({"pattern": "(?=a)a"}), "looks around"),
            (json!({"items": {"$id": "http://127.0.0.1/other"}}), "only the top"),
            (json!({"$ref": "#/$defs/absent"}), "points at no part"),
            (json!({"const": "x".repeat(LARGEST_SCHEMA)}), "larger than 256 KiB"),
        ] {
            let problem = parse(schema).err().unwrap().to_string();
            assert!(problem.contains(cause), "{problem}");
        }
    }
}
