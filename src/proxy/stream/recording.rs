//! A stream kept as it came, for a policy whose checker must see the whole reply
//! before any of it is sent.

use bytes::Bytes;
use bytesize::ByteSize;

use crate::proxy::Refusal;
use crate::web::BodyFault;

/// What reading from the upstream gave: bytes, a fault, or the end.
pub(super) type Arrival = Option<Result<Bytes, BodyFault>>;

pub(super) struct Recording {
    bytes: Vec<u8>,
    ending: Option<Arrival>,
    limit: ByteSize,
}

impl Recording {
    pub fn new(limit: ByteSize) -> Self {
        Self { bytes: Vec::new(), ending: None, limit }
    }

    pub fn add(&mut self, arrival: &Arrival) -> Result<(), Refusal> {
        match arrival {
            Some(Ok(bytes)) if (self.bytes.len() + bytes.len()) as u64 > self.limit.as_u64() => {
                return Err(Refusal::ReplyTooLarge("response", self.limit));
            }
            Some(Ok(bytes)) => self.bytes.extend_from_slice(bytes),
            _ => self.ending = Some(arrival.clone()),
        }
        Ok(())
    }

    /// All that arrived, as if it had come at once.
    pub fn into_arrivals(self) -> Vec<Arrival> {
        [Some(Ok(self.bytes.into()))].into_iter().chain(self.ending).collect()
    }

    /// With the two copies that playing it back makes.
    pub fn bytes_held(&self) -> usize {
        3 * self.bytes.len()
    }
}
