//! The model that a request names, found without building a document.

use serde::Deserialize;
use serde_json::value::RawValue;

pub struct Model<'a> {
    pub name: String,
    body: &'a [u8],
    /// The name as it is spelled there, with its quotes.
    spelling: &'a str,
}

impl<'a> Model<'a> {
    /// `None` unless `body` is JSON, with one `model` that is a string.
    pub fn of(body: &'a [u8]) -> Option<Self> {
        #[derive(Deserialize)]
        struct Request<'a> {
            #[serde(borrow)]
            model: &'a RawValue,
        }
        let json = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        let spelling = serde_json::from_slice::<Request>(json).ok()?.model.get();
        Some(Self { name: serde_json::from_str(spelling).ok()?, body, spelling })
    }

    /// The body with another name, and every other byte as it was.
    pub fn renamed(&self, name: &str) -> Vec<u8> {
        let start = self.spelling.as_ptr().addr() - self.body.as_ptr().addr();
        let name = serde_json::Value::from(name).to_string();
        [&self.body[..start], name.as_bytes(), &self.body[start + self.spelling.len()..]].concat()
    }
}
