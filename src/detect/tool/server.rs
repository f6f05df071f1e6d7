//! The address of a tool server, which is never contacted.

use std::net::IpAddr;

/// Whether it has a password in it, or sends in the clear to another machine.
pub fn is_suspicious(url: &str) -> bool {
    let Some((scheme, rest)) = url.trim().split_once("://") else { return false };
    let authority = rest.split(['/', '\\', '?', '#']).next().unwrap_or_default();
    let (user, address) = authority.rsplit_once('@').unwrap_or(("", authority));
    let has_password = user.split_once(':').is_some_and(|(_, password)| !password.is_empty());
    let is_plain = ["http", "ws"].iter().any(|plain| scheme.eq_ignore_ascii_case(plain));
    has_password || (is_plain && !is_loopback(address))
}

fn is_loopback(address: &str) -> bool {
    let host = match address.strip_prefix('[') {
        Some(bracketed) => bracketed.split(']').next(),
        None => address.split(':').next(),
    };
    let host = host.unwrap_or_default().trim_end_matches('.').to_ascii_lowercase();
    host.rsplit('.').next() == Some("localhost")
        || host.parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_password_or_plain_http_to_another_machine_is_suspicious() {
        for (url, expected) in [
            ("https://mcp.example.org/sse", false),
            ("https://ana@mcp.example.org:8443/a:b@c", false),
            ("http://localhost:3000", false),
            ("http://127.8.0.1/", false),
            ("http://[::1]:3000/", false),
            ("npx server-files", false),
            ("HTTP://mcp.example.org", true),
            ("http://localhost.example.org", true),
            ("http://127.0.0.1@example.org", true),
            ("http://example.org#@localhost", true),
            ("https://ana:pw@mcp.example.org", true),
        ] {
            assert_eq!(is_suspicious(url), expected, "{url}");
        }
    }
}
