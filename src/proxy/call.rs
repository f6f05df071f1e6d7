//! The input phase: a request's body, read and put through the rules.

use bytes::Bytes;
use http::request::Parts;

use super::{Proxy, Refusal, Trail, headers};
use crate::web::{self, Reservation, Watched};
use crate::wire::api::Wishes;
use crate::wire::json::{Patch, Surrogates};
use crate::wire::{Api, Document};

pub(super) struct Call {
    /// What to send upstream, or the deny. How a deny is told depends on the wishes.
    pub body: Result<Bytes, Refusal>,
    pub wishes: Wishes,
}

impl Proxy {
    pub(super) async fn read_request(
        &self,
        head: &mut Parts,
        mut body: Watched,
    ) -> Result<Bytes, Refusal> {
        let result = if headers::is_compressed(&head.headers) {
            Err(Refusal::RequestCompressed)
        } else {
            let bytes = body.read_all(&self.budget).await;
            bytes.map_err(|fault| Refusal::of_request_body(fault, self.limits.request))
        };
        headers::declare_json(&mut head.headers);
        result.inspect_err(|_| web::discard(body.into_inner()))
    }

    pub(super) fn guard_request(
        &self,
        api: &Api,
        body: Bytes,
        trail: &mut Trail,
    ) -> Result<Call, Refusal> {
        let document = Document::parse(&body, self.limits.json_depth, Surrogates::Refuse)
            .map_err(Refusal::RequestMalformed)?;
        let _working_memory = self.reserve(document.working_bytes())?;
        let mut reading = api
            .read_request(document.root())
            .map_err(|(why, place)| Refusal::Unguardable { why, place: document.path_to(place) })?;
        let body = match trail.input().whole(&mut reading.passages) {
            Ok(()) => self.patched(&body, reading.patch(&document)),
            Err(denial) => Err(Refusal::denied_in(&document, denial)),
        };
        Ok(Call { body, wishes: api.wishes(document.root()) })
    }

    /// The very same bytes if there is no edit.
    pub(super) fn patched(&self, original: &Bytes, patch: Patch) -> Result<Bytes, Refusal> {
        if patch.is_empty() {
            return Ok(original.clone());
        }
        let edited = patch.apply();
        Ok(self.reserve(edited.len())?.attach(edited))
    }

    pub(super) fn reserve(&self, bytes: usize) -> Result<Reservation, Refusal> {
        let mut reservation = self.budget.reservation();
        reservation.resize(bytes)?;
        Ok(reservation)
    }
}
