//! Where traces go, by Weir's own setting and OpenTelemetry's variables.

use super::HttpUrl;

/// The full URL to post spans to. The switches that turn tracing off beat any endpoint, since
/// they are how an operator silences every process of a cluster at once.
pub fn traces_url(flag: Option<String>, file: Option<&HttpUrl>) -> Result<Option<HttpUrl>, String> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
    let is =
        |name, word| variable(name).is_some_and(|value| value.trim().eq_ignore_ascii_case(word));
    if is("OTEL_SDK_DISABLED", "true") || is("OTEL_TRACES_EXPORTER", "none") {
        return Ok(None);
    }
    const FOR_TRACES: &str = "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT";
    const FOR_ALL: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";
    let sources = [
        ("--otlp-endpoint", flag),
        (FOR_TRACES, variable(FOR_TRACES)),
        (FOR_ALL, variable(FOR_ALL)),
        ("otlp_endpoint", file.cloned().map(String::from)),
    ];
    let Some((source, text)) = sources.into_iter().find_map(|(source, text)| Some((source, text?)))
    else {
        return Ok(None);
    };
    let parse =
        |text: String| HttpUrl::try_from(text).map_err(|problem| format!("{source}: {problem}"));
    let url = parse(text)?;
    if url.0.query().is_some() {
        return Err(format!(
            "{source}: expected no query; credentials go in OTEL_EXPORTER_OTLP_HEADERS"
        ));
    }
    // The one for traces is used as it stands. The others name a collector's root.
    if source == FOR_TRACES {
        return Ok(Some(url));
    }
    let root = String::from(url);
    parse(format!("{}/v1/traces", root.trim_end_matches('/').trim_end_matches("/v1/traces")))
        .map(Some)
}
