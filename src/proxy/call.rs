//! The input phase: a request's body, read and put through the rules.

use bytes::Bytes;
use http::request::Parts;

use super::{Proxy, Refusal, Trail, Visit, headers};
use crate::guard::{Brief, Consulted};
use crate::registry::Guard;
use crate::web::{self, Encoding, Reservation, Watched};
use crate::wire::api::Wishes;
use crate::wire::json::{Patch, Surrogates};
use crate::wire::{Api, Document};

/// A request that has been through the input rules.
pub(super) struct Call {
    /// What to send upstream, or the deny.
    pub body: Result<Bytes, Refusal>,
    /// The client asked for a stream, which decides how a deny is told.
    pub stream: bool,
    pub trail: Trail,
}

impl Proxy {
    /// A body that is to be read as JSON.
    pub(super) async fn read_request(
        &self,
        head: &mut Parts,
        body: Watched,
    ) -> Result<Bytes, Refusal> {
        let Ok(encoding) = Encoding::take(&mut head.headers) else {
            web::discard(body.into_inner());
            return Err(Refusal::RequestEncodingUnknown);
        };
        headers::declare_json(&mut head.headers);
        self.read_body(body, encoding).await
    }

    pub(super) async fn read_body(
        &self,
        mut body: Watched,
        encoding: Option<Encoding>,
    ) -> Result<Bytes, Refusal> {
        let bytes = match encoding {
            // Boxed, so that plain requests do not carry its state.
            Some(encoding) => {
                Box::pin(async { body.decoded(encoding).read_all(&self.budget).await }).await
            }
            None => body.read_all(&self.budget).await,
        };
        let bytes = bytes.inspect_err(|_| web::discard(body.into_inner()));
        bytes.map_err(|fault| Refusal::of_request_body(fault, self.limits.request))
    }

    pub(super) async fn guard_request(
        &self,
        api: &Api,
        guard: Guard,
        body: Bytes,
        visit: &Visit,
    ) -> Result<Call, Refusal> {
        let _span = visit.span.step("input rules");
        let (document, _working_memory) =
            self.offload.run(body.len(), || self.parse(&body)).await?;
        let read = || {
            api.read_request(document.root())
                .map_err(|(why, at)| Refusal::Unguardable { why, place: document.path_to(at) })
        };
        let wishes = api.wishes(document.root());
        let begin = || Ok::<_, Refusal>((read()?, brief(&guard, &wishes, &document)?));
        let (mut reading, brief) = self.offload.run(body.len(), begin).await?;
        let mut trail = Trail::new(guard, self.audit.clone(), visit, brief);
        loop {
            let judge = || match trail.input.whole(&mut reading.passages) {
                Ok(()) => self.patched(&body, reading.patch(&document)),
                Err(denial) => Err(Refusal::denied_in(&document, denial)),
            };
            let guarded = self.offload.run(body.len(), judge).await;
            if trail.input.consult(visit.id).await == Consulted::Settled {
                return Ok(Call { body: guarded, stream: wishes.stream, trail });
            }
            reading = self.offload.run(body.len(), read).await?;
        }
    }

    fn parse<'a>(&self, body: &'a [u8]) -> Result<(Document<'a>, Reservation), Refusal> {
        let document = Document::parse(body, self.limits.json_depth, Surrogates::Refuse)
            .map_err(Refusal::RequestMalformed)?;
        self.reserve(document.working_bytes()).map(|reservation| (document, reservation))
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

fn brief(guard: &Guard, wishes: &Wishes, document: &Document) -> Result<Brief, Refusal> {
    let mut brief = Brief::new(wishes.json, wishes.continues, guard.subject.clone());
    if let Some(schema) = wishes.schema {
        let unusable =
            |why| Refusal::SchemaUnusable { place: document.path_to(schema.place()), why };
        guard.rules.prepare(schema.raw(), &mut brief).map_err(unusable)?;
    }
    Ok(brief)
}
