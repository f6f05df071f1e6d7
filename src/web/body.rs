//! Bodies under a size limit, a time limit and a shared memory budget.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body_util::BodyExt;
use http_body_util::combinators::UnsyncBoxBody;
use hyper::body::{Body as _, Frame, Incoming, SizeHint};
use tokio::time::{Instant, Sleep};

use super::{Decoded, Encoding};

/// How long the rest of a refused body is read and thrown away.
const LINGER: Duration = Duration::from_secs(5);

/// Less than this from a client, in all the time that it may pause, counts as silence.
const TRICKLE: u64 = 4096;

/// Room is made for a declared length, so that a body is not copied as it grows. But
/// that is only the sender's word, and is taken for this many times what has come.
const TRUST: u64 = 32;

pub type Body = UnsyncBoxBody<Bytes, BodyFault>;

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum BodyFault {
    #[error("is larger than the limit")]
    TooLarge,
    #[error("stopped arriving")]
    Silent,
    #[error("broke off")]
    Broken,
    #[error("does not fit in the memory budget")]
    Overloaded,
    #[error("is not in the encoding that it declares")]
    Corrupt,
}

impl From<hyper::Error> for BodyFault {
    fn from(_: hyper::Error) -> Self {
        Self::Broken
    }
}

/// A body that fails when it grows too large or goes quiet.
pub struct Watched<B = Incoming> {
    inner: B,
    room: u64,
    patience: Duration,
    /// Armed only while waiting, so a slow reader does not count as silence.
    timer: Option<Pin<Box<Sleep>>>,
    /// How many bytes end a wait, and how many of them the present one still needs.
    step: u64,
    awaited: u64,
}

impl<B: hyper::body::Body<Data = Bytes, Error: Into<BodyFault>> + Unpin> Watched<B> {
    pub fn new(inner: B, most_bytes: u64, patience: Duration) -> Self {
        Self { inner, room: most_bytes, patience, timer: None, step: 1, awaited: 0 }
    }

    /// A request's body, which must not hold its memory for ever by a byte now and then.
    pub fn from_client(inner: B, most_bytes: u64, patience: Duration) -> Self {
        Self { step: TRICKLE, ..Self::new(inner, most_bytes, patience) }
    }

    /// Whether the declared length alone breaks the limit.
    pub fn is_too_large(&self) -> bool {
        self.inner.size_hint().lower() > self.room
    }

    /// What it decodes to, under the same limits.
    pub fn decoded(&mut self, encoding: Encoding) -> Watched<Decoded<'_>>
    where
        B: Send,
    {
        let (room, patience) = (self.room, self.patience);
        Watched::new(Decoded::new(self, encoding), room, patience)
    }

    pub fn into_inner(self) -> B {
        self.inner
    }

    /// The next bytes. Trailers are passed over.
    pub async fn chunk(&mut self) -> Option<Result<Bytes, BodyFault>> {
        Some(self.frame().await?.map(|frame| frame.into_data().unwrap_or_default()))
    }

    /// All of the body. It counts against `budget` until the bytes are dropped.
    pub async fn read_all(&mut self, budget: &Budget) -> Result<Bytes, BodyFault> {
        if self.is_too_large() {
            return Err(BodyFault::TooLarge);
        }
        let mut reservation = budget.reservation();
        let mut buffer = Vec::new();
        while let Some(chunk) = self.chunk().await.transpose()? {
            reservation.resize(buffer.len() + chunk.len()).map_err(|_| BodyFault::Overloaded)?;
            if buffer.is_empty() && self.inner.is_end_stream() {
                return Ok(reservation.attach(chunk));
            }
            let received = buffer.len() + chunk.len();
            if let Some(to_come) =
                self.inner.size_hint().exact().filter(|_| received > buffer.capacity())
            {
                buffer.reserve_exact(room_for(received, to_come) - buffer.len());
            }
            buffer.extend_from_slice(&chunk);
        }
        Ok(reservation.attach(buffer))
    }
}

/// The steps are counted back from the declared length, so that the last copy is a small one.
fn room_for(received: usize, to_come: u64) -> usize {
    let mut room = to_come.saturating_add(received as u64);
    while room > TRUST * received as u64 {
        room = room.div_ceil(TRUST);
    }
    room as usize
}

impl<B: hyper::body::Body<Data = Bytes, Error: Into<BodyFault>> + Unpin> hyper::body::Body
    for Watched<B>
{
    type Data = Bytes;
    type Error = BodyFault;

    fn poll_frame(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        let this = self.get_mut();
        let Poll::Ready(frame) = Pin::new(&mut this.inner).poll_frame(cx) else {
            let timer =
                this.timer.get_or_insert_with(|| Box::pin(tokio::time::sleep(this.patience)));
            if this.awaited == 0 {
                this.awaited = this.step;
                timer.as_mut().reset(Instant::now() + this.patience);
            }
            ready!(timer.as_mut().poll(cx));
            return Poll::Ready(Some(Err(BodyFault::Silent)));
        };
        Poll::Ready(frame.map(|frame| {
            let frame = frame.map_err(Into::into)?;
            let length = frame.data_ref().map_or(0, Bytes::len) as u64;
            this.awaited = this.awaited.saturating_sub(length);
            this.room = this.room.checked_sub(length).ok_or(BodyFault::TooLarge)?;
            Ok(frame)
        }))
    }

    fn is_end_stream(&self) -> bool {
        self.inner.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.inner.size_hint()
    }
}

/// Reads on for a while behind a refusal. Closing on a client that is still
/// sending would reset the connection before it had read the answer.
pub fn discard(mut body: Incoming) {
    if !body.is_end_stream() {
        let drain = async move { while let Some(Ok(_)) = body.frame().await {} };
        tokio::spawn(tokio::time::timeout(LINGER, drain));
    }
}

/// The bytes that all requests together may have buffered.
#[derive(Clone)]
pub struct Budget {
    free: Arc<AtomicUsize>,
}

/// A share of a [`Budget`], given back on drop.
pub struct Reservation {
    budget: Budget,
    bytes: usize,
}

pub struct Overloaded;

impl Budget {
    pub fn new(bytes: usize) -> Self {
        Self { free: Arc::new(AtomicUsize::new(bytes)) }
    }

    pub fn reservation(&self) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0 }
    }
}

impl Reservation {
    pub fn resize(&mut self, bytes: usize) -> Result<(), Overloaded> {
        if bytes != self.bytes {
            let adjust = |free: usize| (free + self.bytes).checked_sub(bytes);
            let free = &self.budget.free;
            free.fetch_update(Ordering::Relaxed, Ordering::Relaxed, adjust)
                .map_err(|_| Overloaded)?;
            self.bytes = bytes;
        }
        Ok(())
    }

    /// Keeps the reservation for as long as `bytes` lives.
    pub fn attach(self, bytes: impl AsRef<[u8]> + Send + 'static) -> Bytes {
        struct Reserved<B> {
            bytes: B,
            _reservation: Reservation,
        }
        impl<B: AsRef<[u8]>> AsRef<[u8]> for Reserved<B> {
            fn as_ref(&self) -> &[u8] {
                self.bytes.as_ref()
            }
        }
        Bytes::from_owner(Reserved { bytes, _reservation: self })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.free.fetch_add(self.bytes, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn room_is_enough_for_what_came_and_bounded_by_it() {
        assert_eq!(room_for(8000, 92_000), 100_000);
        assert_eq!(room_for(64_000, 10_176_000), 320_000);
        for received in [1, 33, 8000] {
            for to_come in [0, 1, 1 << 20, u64::MAX] {
                let room = room_for(received, to_come);
                assert!((received..=received * TRUST as usize).contains(&room));
            }
        }
    }
}
