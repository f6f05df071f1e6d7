//! How the dashboard is served. `tests/dashboard` drives it in a browser.

use crate::harness::*;

#[tokio::test]
async fn it_is_on_the_admin_port_alone_under_a_strict_policy() {
    let gateway = Gateway::unbound("").await;
    for (path, kind) in [("/", "text/html"), ("/assets/main.js", "text/javascript")] {
        let line = format!("GET {path}");
        let answer = Answer::to(gateway.on_admin_port(&line)).await.expect(200);
        assert!(answer.header("content-type").unwrap().starts_with(kind));
        assert_eq!(answer.header("x-content-type-options"), Some("nosniff"));
        let policy = answer.header("content-security-policy").unwrap();
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"));

        let tag = answer.header("etag").unwrap();
        Answer::to(gateway.on_admin_port(&line).header("if-none-match", tag)).await.expect(304);
        Answer::to(gateway.on_admin_port(&line).header("if-none-match", "\"0\"")).await.expect(200);
        Answer::to(gateway.request(&line)).await.expect(404);
    }
    Answer::to(gateway.on_admin_port("GET /assets/mod.rs")).await.error(404, "not_found");
    assert_eq!(gateway.admin("GET keys", "").await.header("cache-control"), Some("no-store"));
}

#[tokio::test]
async fn a_caller_learns_who_it_is_and_where_keys_are_used() {
    let gateway = Gateway::unbound("").await;
    let org = gateway.org().await;
    let ana = gateway.token("ana", Some(&org), &["team-config"]).await;
    let base_url = format!("http://{}/v1", gateway.address);
    assert_eq!(
        gateway.get(&ana, "me").await,
        json!({"user_id": "ana", "org_id": org, "permissions": ["team-config"], "base_url": base_url})
    );
    for url in ["https://example.org/ai", "https://example.org/ai/v1/"] {
        let gateway = Gateway::unbound(&format!("public_url = '{url}'")).await;
        assert_eq!(gateway.get(TOKEN, "me").await["base_url"], "https://example.org/ai/v1");
    }
}
