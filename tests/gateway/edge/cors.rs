//! Calls from web pages.

use super::*;

const PAGE: &str = "https://app.example";

#[tokio::test]
async fn only_listed_origins_may_call_whatever_the_upstream_says() {
    for (settings, origin, is_allowed) in [
        ("", PAGE, false),
        ("cors_origins = ['https://App.example:443']", PAGE, true),
        ("cors_origins = ['https://app.example']", "https://app.example.org", false),
        ("cors_origins = ['*']", PAGE, true),
    ] {
        let gateway = Gateway::unbound(settings).await;
        gateway.upstream.plays(Script::json("{}").header("access-control-allow-origin: *"));
        let preflight = gateway
            .anonymous("OPTIONS /v1/chat/completions")
            .header("access-control-request-method", "POST");
        let preflight =
            preflight.header("access-control-request-headers", "authorization,x-stainless-os");
        let [called, refused] =
            [gateway.request(Api::Chat.line()), gateway.anonymous(Api::Chat.line())];
        for (request, status) in
            [(preflight, if is_allowed { 204 } else { 403 }), (called, 200), (refused, 401)]
        {
            let answer = Answer::to(request.header("origin", origin)).await.expect(status);
            assert_eq!(answer.header("access-control-allow-origin"), is_allowed.then_some(origin));
            assert_eq!(answer.header("vary"), (!settings.is_empty()).then_some("origin"));
            let allowed = (status == 204).then_some("authorization,x-stainless-os");
            assert_eq!(answer.header("access-control-allow-headers"), allowed);
        }
        let admin = gateway.on_admin_port("GET /openapi.json").header("origin", origin);
        assert_eq!(Answer::to(admin).await.header("access-control-allow-origin"), None);
    }
}
