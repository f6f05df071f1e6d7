//! The output phase. What the upstream sends decides how it is read, whatever
//! the client asked for.

use bytes::Bytes;
use http::StatusCode;

use super::upstream::Reply;
use super::{Proxy, Refusal, Trail, Visit, headers};
use crate::guard::{Consulted, Review, Verdict};
use crate::text::{Lane, Passage};
use crate::web::{self, Response};
use crate::wire::api;
use crate::wire::json::Surrogates;
use crate::wire::{self, Api, Document, Effects};

impl Proxy {
    pub(super) async fn guard_reply(
        &self,
        api: &'static Api,
        stream: bool,
        reply: http::Response<Reply>,
        mut trail: Trail,
        visit: &mut Visit,
    ) -> Result<Response, Refusal> {
        let (mut head, body) = reply.into_parts();
        if head.status.is_redirection() {
            // The client would follow it with the unguarded prompt.
            return Err(Refusal::unreadable(
                "it is a redirect; point --upstream, or the upstream's url, at the final address",
            ));
        }
        headers::drop_hop_by_hop(&mut head.headers);
        headers::forget_body(&mut head.headers);
        head.headers.remove(headers::VERDICTS);

        if head.status.is_success()
            && headers::is_event_stream(&head.headers)
            && let Some(dialect) = api.dialect
        {
            return self.relay(head, body, dialect, trail, visit).await;
        }
        let limit = self.limits.response;
        let mut body = body.watched(limit.as_u64());
        let body =
            body.read_all(&self.budget).await.map_err(|f| Refusal::of_reply_body(f, limit))?;
        let _span = trail.span.step("output rules");
        let is_success = head.status.is_success();
        loop {
            let guard = || match is_success {
                true => self.guard_whole(api, stream, &body, &mut head.status, &mut trail),
                false => self.mask_error(&body, &mut trail),
            };
            let guarded = self.offload.run(body.len(), guard).await;
            if trail.consult_on_output().await == Consulted::Settled {
                visit.verdicts = trail.verdicts();
                return Ok(Response::from_parts(head, web::full(guarded?)));
            }
        }
    }

    fn guard_whole(
        &self,
        api: &Api,
        stream: bool,
        body: &Bytes,
        status: &mut StatusCode,
        trail: &mut Trail,
    ) -> Result<Bytes, Refusal> {
        let document = self
            .parse_reply(body)
            .map_err(|why| Refusal::unreadable(format!("it is not JSON ({why})")))?;
        if !document.root().is_object() {
            return Err(Refusal::unreadable("it is not a JSON object"));
        }
        if stream && wire::is_failure("", document.root()) {
            // With a 200, an SDK would take this for an empty stream that went well.
            *status = StatusCode::BAD_GATEWAY;
        }
        let _working_memory = self.reserve(document.working_bytes())?;
        let mut reading = api.read_reply(document.root());
        let review = trail.output();
        reading.choices_cut_short().for_each(|choice| review.cut_short(choice));
        review
            .whole(&mut reading.passages)
            .map_err(|denial| Refusal::denied_in(&document, denial))?;
        self.patched(body, reading.patch_reply(&document, review))
    }

    /// An upstream's error passes as it came, less what an output rule would
    /// have withheld from a reply: some errors quote the model.
    fn mask_error(&self, body: &Bytes, trail: &mut Trail) -> Result<Bytes, Refusal> {
        let review = trail.output();
        let denied = |denial| Refusal::Denied { denial, place: "the upstream's error".to_owned() };
        let masked = if let Ok(document) = self.parse_reply(body) {
            let mut reading = api::read_error(document.root());
            review.whole(&mut reading.passages).map_err(denied)?;
            self.patched(body, reading.patch_reply(&document, review))?
        } else {
            let mut passages = [Passage::new(String::from_utf8_lossy(body), api::ECHO, 0)];
            review.whole(&mut passages).map_err(denied)?;
            let [Passage { text, edited, .. }] = passages;
            if edited { text.into_owned().into() } else { body.clone() }
        };
        if review.evaluations().all(|evaluation| evaluation.verdict == Verdict::Pass) {
            trail.forget_output();
        }
        Ok(masked)
    }

    fn parse_reply<'a>(
        &self,
        body: &'a [u8],
    ) -> Result<Document<'a>, crate::wire::json::Malformed> {
        let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        Document::parse(body, self.limits.json_depth, Surrogates::Allow)
    }
}

impl Effects for Review {
    fn can_withhold(&self) -> bool {
        Review::can_withhold(self)
    }

    fn edited(&self, lane: Lane) -> bool {
        Review::edited(self, lane)
    }

    fn truncated(&self, choice: u32) -> bool {
        Review::truncated(self, choice)
    }
}
