//! What can be told of a field that no API's description names, from its name
//! and the look of its value.

/// Ids, the names of tools and models, and enum values. In an unknown field these must also
/// look the part. Not every `…_id` is here, as a customer's or a national one is personal data.
#[rustfmt::skip]
pub(super) fn is_identifier(name: &str) -> bool {
    matches!(
        name,
        "id" | "type" | "role" | "status" | "object" | "obfuscation" | "version"
            | "model" | "recommended_model" | "created_by" | "review_target" | "routing_key"
            | "call_id" | "caller_id" | "item_id" | "tool_id" | "tool_call_id" | "tool_use_id"
            | "file_id" | "file_ids" | "video_id" | "vector_store_ids" | "container_id"
            | "skill_id" | "tunnel_id" | "tab_id" | "download_id" | "workspace_id"
            | "user_profile_id" | "continuation_id" | "comparison_response_id"
            | "previous_message_id" | "tool_name" | "tool_names" | "toolset_name" | "namespace"
            | "server_name" | "mcp_server_name" | "agent_name" | "allowed_tools"
            | "exclude_tools" | "clear_tool_inputs"
    )
}

/// Signatures and encrypted blobs.
pub(super) fn is_sealed(name: &str) -> bool {
    name.starts_with("encrypted_")
        || matches!(name, "signature" | "thought_signature" | "thoughtSignature")
}

/// A token that takes up a paused or refused turn again: bare, or as `token` in an object.
pub(super) fn holds_ticket(name: &str) -> bool {
    matches!(name, "resumption" | "fallback_credit_token")
}

pub(super) fn is_media(name: &str) -> bool {
    matches!(name, "data" | "file_data" | "image" | "images" | "audio" | "partial_image_b64")
}

/// In a delta, these hold the next piece of a text.
pub(super) fn is_prose(name: &str) -> bool {
    let last_word = name.rsplit('_').next().unwrap_or(name);
    matches!(last_word, "text" | "content" | "thinking" | "thought" | "reasoning" | "summary")
}

/// Fields of a request that give a prompt in a form no rule can read.
pub(super) fn holds_tokens(name: &str) -> bool {
    matches!(
        name,
        "prompt_token_ids" | "token_ids" | "input_ids" | "prompt_embeds" | "input_embeds"
    )
}

/// Fields of a reply that give its text, or the prompt, a second time.
pub(super) fn repeats_the_text(name: &str) -> bool {
    name.ends_with("logprobs")
        || name.ends_with("token_ids")
        || matches!(
            name,
            "tokens" | "output_ids" | "prompt_text" | "completion_probabilities" | "__verbose"
        )
}

/// Go's JSON parser, for one, takes `Role` and `meſſages` for `role` and `messages`.
pub(super) fn passes_for_known_field(name: &str) -> bool {
    #[rustfmt::skip]
    const DECISIVE: [&str; 12] = [
        "ROLE", "TYPE", "CONTENT", "TEXT", "MESSAGES", "INPUT", "OUTPUT", "PROMPT", "ARGUMENTS",
        "TOOL_CALLS", "FUNCTION", "BACKGROUND",
    ];
    name.len() <= 32
        && name.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii())
        && DECISIVE.contains(&&*name.to_uppercase())
}

/// Whether a string, as spelled in JSON, has no room for words.
#[inline]
pub(super) fn is_token(spelling: &str) -> bool {
    spelling.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
}

/// A token that is not an address or a bare number.
pub(super) fn looks_like_identifier(spelling: &str) -> bool {
    is_token(spelling) && !spelling.contains('@') && has_letter(spelling)
}

pub(super) fn is_base64(text: &str) -> bool {
    let fits = |byte: &u8| {
        byte.is_ascii_alphanumeric()
            | matches!(byte, b'+' | b'/' | b'=' | b'-' | b'_' | b'\n' | b'\r')
    };
    // Whole blocks are tested without branching, which the compiler vectorises.
    let block_fits = |block: &[u8]| block.iter().fold(true, |all, byte| all & fits(byte));
    text.as_bytes().chunks(64).all(block_fits) && has_letter(text)
}

pub(super) fn is_data_url(text: &str) -> bool {
    let parts = text.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,"));
    parts.is_some_and(|(kind, data)| {
        let media_type = kind.split(";name=").next().unwrap_or(kind);
        is_token(media_type) && !kind.contains('@') && is_base64(data)
    })
}

fn has_letter(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_alphabetic())
}
