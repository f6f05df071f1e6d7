//! Serves the dashboard: the files in `assets`, as they are written.
//!
//! They hold no data and need no token. The page calls the management API like
//! any other client, and the browser lets it load or call nothing else.

use axum::Router;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, IF_NONE_MATCH, REFERRER_POLICY,
};
use http::{HeaderMap, StatusCode};
use sha2::{Digest, Sha256};

/// With trusted types and no policy for them, no string can become markup or script.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! assets {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("assets/", $name)))),*]
    };
}

const PAGE: &str = "index.html";

/// Each one's name and contents.
const ASSETS: &[(&str, &str)] = assets![
    "api.js",
    "dom.js",
    "icon.svg",
    "index.html",
    "keys/changes.js",
    "keys/create.js",
    "keys/names.js",
    "keys/page.js",
    "keys/snippets.js",
    "keys/standing.js",
    "log/liveness.js",
    "log/page.js",
    "log/request.js",
    "log/tail.js",
    "main.js",
    "overview/breakdown.js",
    "overview/chart.js",
    "overview/counts.js",
    "overview/first-steps.js",
    "overview/page.js",
    "parts/controls.js",
    "parts/copy.js",
    "parts/dialog.js",
    "parts/icons.js",
    "parts/page.js",
    "parts/states.js",
    "parts/verdicts.js",
    "policies/actions.js",
    "policies/bench.js",
    "policies/bound-keys.js",
    "policies/draft.js",
    "policies/editor.js",
    "policies/page.js",
    "policies/problems.js",
    "policies/rule-views.js",
    "policies/rules.js",
    "policies/saving.js",
    "policies/setting.js",
    "route.js",
    "shell/header.js",
    "shell/sign-in.js",
    "shell/theme.js",
    "styles/controls.css",
    "styles/layout.css",
    "styles/log.css",
    "styles/overview.css",
    "styles/policy.css",
    "styles/theme.css",
    "waiting.js",
    "words.js",
];

pub(super) fn routes() -> Router {
    ASSETS.iter().fold(Router::new(), |router, &(name, contents)| {
        let path = if name == PAGE { "/".to_owned() } else { format!("/assets/{name}") };
        router.route(&path, get(async move |asked: HeaderMap| serve(name, contents, &asked)))
    })
}

/// A browser asks each time whether a file has changed, so an upgrade shows at once.
fn serve(name: &str, contents: &'static str, asked: &HeaderMap) -> Response {
    let tag = format!("\"{}\"", hex::encode(&Sha256::digest(contents)[..12]));
    let headers = [
        (CONTENT_TYPE, content_type(name)),
        (CONTENT_SECURITY_POLICY, POLICY),
        (REFERRER_POLICY, "no-referrer"),
        (CACHE_CONTROL, "no-cache"),
        (ETAG, &tag),
    ];
    let known = asked.get(IF_NONE_MATCH).and_then(|tags| tags.to_str().ok());
    match known.is_some_and(|tags| tags.contains(&tag)) {
        true => (StatusCode::NOT_MODIFIED, headers).into_response(),
        false => (headers, contents).into_response(),
    }
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/html; charset=utf-8",
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    #[test]
    fn every_asset_is_served() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/admin/dashboard/assets");
        let entries = walkdir::WalkDir::new(&folder).into_iter().map(|entry| entry.unwrap());
        let files = entries.filter(|entry| entry.file_type().is_file()).map(|e| e.into_path());
        let listed = super::ASSETS.iter().map(|(name, _)| folder.join(name));
        assert_eq!(BTreeSet::from_iter(files), BTreeSet::from_iter(listed));
    }
}
