//! A body that is all in memory.

use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use http_body_util::BodyExt;
use hyper::body::{Frame, SizeHint};

use super::{Body, BodyFault};

/// Other tasks get a turn after each piece of this size. A fast reader would otherwise
/// keep the thread writing for milliseconds.
const PIECE: usize = 128 * 1024;

pub fn full(bytes: impl Into<Bytes>) -> Body {
    Whole { rest: bytes.into(), owes_a_turn: false }.boxed_unsync()
}

struct Whole {
    rest: Bytes,
    owes_a_turn: bool,
}

impl hyper::body::Body for Whole {
    type Data = Bytes;
    type Error = BodyFault;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        if std::mem::take(&mut self.owes_a_turn) {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        self.owes_a_turn = self.rest.len() > PIECE;
        let piece = if self.owes_a_turn {
            self.rest.split_to(PIECE)
        } else {
            std::mem::take(&mut self.rest)
        };
        Poll::Ready((!piece.is_empty()).then(|| Ok(Frame::data(piece))))
    }

    fn is_end_stream(&self) -> bool {
        self.rest.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.rest.len() as u64)
    }
}

#[cfg(test)]
mod tests {
    use hyper::body::Body as _;

    use super::*;

    #[tokio::test]
    async fn every_byte_comes_once_whatever_the_length() {
        for length in [0, 1, PIECE, PIECE + 1, 3 * PIECE] {
            let bytes = Vec::from_iter((0..length).map(|at| (at % 251) as u8));
            let body = full(bytes.clone());
            assert_eq!(body.size_hint().exact(), Some(length as u64));
            assert_eq!(body.collect().await.unwrap().to_bytes(), bytes);
        }
    }
}
