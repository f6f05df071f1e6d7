//! The model that a request names, found without building a document.

use memchr::memmem;
use serde::Deserialize;
use serde_json::value::RawValue;

pub struct Model<'a> {
    pub name: String,
    body: &'a [u8],
    /// The name as it is spelled there: in JSON with its quotes, and in a form bare.
    spelling: &'a [u8],
    is_json: bool,
}

/// The body may name a model, but there is no telling which.
pub struct UnclearModel;

impl<'a> Model<'a> {
    /// `body` is JSON, a multipart form or nothing.
    pub fn of(body: &'a [u8]) -> Result<Option<Self>, UnclearModel> {
        match body {
            [] => Ok(None),
            [b'-', b'-', ..] => Self::in_form(body),
            _ => Self::in_json(body).map_err(|_| UnclearModel),
        }
    }

    /// The body with another name, and every other byte as it was.
    pub fn renamed(&self, name: &str) -> Vec<u8> {
        let start = self.spelling.as_ptr().addr() - self.body.as_ptr().addr();
        let name =
            if self.is_json { serde_json::Value::from(name).to_string() } else { name.to_owned() };
        [&self.body[..start], name.as_bytes(), &self.body[start + self.spelling.len()..]].concat()
    }

    fn in_json(body: &'a [u8]) -> serde_json::Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Request<'a> {
            #[serde(borrow)]
            model: Option<&'a RawValue>,
        }
        let json = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
        let Some(model) = serde_json::from_slice::<Request>(json)?.model else { return Ok(None) };
        let name = serde_json::from_str(model.get())?;
        Ok(Some(Self { name, body, spelling: model.get().as_bytes(), is_json: true }))
    }

    /// A form's first line is the boundary between its parts.
    fn in_form(body: &'a [u8]) -> Result<Option<Self>, UnclearModel> {
        let mut start = memmem::find(body, b"\r\n").ok_or(UnclearModel)?;
        let boundary = [b"\r\n", &body[..start]].concat();
        let mut values = memmem::find_iter(body, &boundary).filter_map(|end| {
            let part = body.get(std::mem::replace(&mut start, end + boundary.len())..end)?;
            let (head, rest) = part.split_at(memmem::find(part, b"\r\n\r\n")?);
            let mut words = head.split(|byte| b";\r".contains(byte)).map(<[u8]>::trim_ascii);
            words.any(|word| matches!(word, b"name=\"model\"" | b"name=model")).then(|| &rest[4..])
        });
        let Some(spelling) = values.next() else { return Ok(None) };
        let name = str::from_utf8(spelling).ok().filter(|_| values.next().is_none());
        Ok(Some(Self {
            name: name.ok_or(UnclearModel)?.to_owned(),
            body,
            spelling,
            is_json: false,
        }))
    }
}
