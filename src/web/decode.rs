//! Compressed bodies, decoded as they arrive.
//!
//! Output comes in small pieces, so whoever reads it can stop a body that grows too large.
//! A decoder's own window is at most 8 MiB for zstd and 16 MiB for brotli.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use async_compression::tokio::bufread::{BrotliDecoder, GzipDecoder, ZlibDecoder, ZstdDecoder};
use bytes::Bytes;
use futures_util::{Stream, TryStreamExt};
use http::HeaderMap;
use http::header::{CONTENT_ENCODING, TRANSFER_ENCODING};
use http_body_util::BodyExt;
use hyper::body::{Body, Frame};
use tokio::io::AsyncRead;
use tokio_util::io::{ReaderStream, StreamReader};

use super::BodyFault;

const PIECE: usize = 16 * 1024;

/// Other tasks get a turn after this much output. A little input can give a great deal.
const TURN: usize = 128 * 1024;

#[derive(Clone, Copy)]
pub enum Encoding {
    Gzip,
    Deflate,
    Zstd,
    Brotli,
}

/// Another encoding, or several on top of each other.
pub struct UnknownEncoding;

impl Encoding {
    pub const NAMES: &str = "gzip, deflate, zstd or br";

    /// How a body is compressed, if it is. The header that says so is taken out.
    pub fn take(headers: &mut HeaderMap) -> Result<Option<Self>, UnknownEncoding> {
        let is_chunked =
            |value: &http::HeaderValue| value.as_bytes().eq_ignore_ascii_case(b"chunked");
        if !headers.get_all(TRANSFER_ENCODING).iter().all(is_chunked) {
            return Err(UnknownEncoding);
        }
        let mut found = None;
        let lists = headers.get_all(CONTENT_ENCODING).iter();
        for name in lists.flat_map(|list| list.as_bytes().split(|&byte| byte == b',')) {
            found = Some(match (found, &*name.trim_ascii().to_ascii_lowercase()) {
                (_, b"" | b"identity") => continue,
                (None, b"gzip" | b"x-gzip") => Self::Gzip,
                (None, b"deflate") => Self::Deflate,
                (None, b"zstd") => Self::Zstd,
                (None, b"br") => Self::Brotli,
                _ => return Err(UnknownEncoding),
            });
        }
        headers.remove(CONTENT_ENCODING);
        Ok(found)
    }
}

pub struct Decoded<'a> {
    pieces: ReaderStream<Pin<Box<dyn AsyncRead + Send + 'a>>>,
    since_turn: usize,
}

impl<'a> Decoded<'a> {
    pub fn new<B>(body: B, encoding: Encoding) -> Self
    where
        B: Body<Data = Bytes, Error: Into<BodyFault>> + Send + 'a,
    {
        let input = body.into_data_stream().map_err(|fault| io::Error::other(fault.into()));
        let input = StreamReader::new(input);
        // A server that flushes may do so by ending one member or frame and starting another.
        let output: Pin<Box<dyn AsyncRead + Send>> = match encoding {
            Encoding::Gzip => {
                let mut decoder = GzipDecoder::new(input);
                decoder.multiple_members(true);
                Box::pin(decoder)
            }
            Encoding::Zstd => {
                let mut decoder = ZstdDecoder::new_for_http(input);
                decoder.multiple_members(true);
                Box::pin(decoder)
            }
            Encoding::Deflate => Box::pin(ZlibDecoder::new(input)),
            Encoding::Brotli => Box::pin(BrotliDecoder::new(input)),
        };
        Self { pieces: ReaderStream::with_capacity(output, PIECE), since_turn: 0 }
    }
}

impl Body for Decoded<'_> {
    type Data = Bytes;
    type Error = BodyFault;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BodyFault>>> {
        if self.since_turn >= TURN {
            self.since_turn = 0;
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(ready!(Pin::new(&mut self.pieces).poll_next(cx)).map(|piece| match piece {
            Ok(piece) => {
                self.since_turn += piece.len();
                Ok(Frame::data(piece))
            }
            Err(error) => Err(error.downcast().unwrap_or(BodyFault::Corrupt)),
        }))
    }
}
