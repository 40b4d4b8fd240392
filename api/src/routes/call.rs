//! What a handler is given, and what it gives back.

use std::hash::{DefaultHasher, Hasher};

use actix_web::http::StatusCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use suppose_kb::internal::{decode, utf16_encoding};
use suppose_kb::store::Base;
use suppose_reasoner::Cancellation;

use super::{JSON, Route};
use crate::error::{Error, Kind, Result};
use crate::library::{BODY_MARK, Guard, Library, etag};

pub struct Call {
    pub route: &'static Route,
    /// Those of the path and of the query, decoded.
    pub parameters: Vec<(&'static str, String)>,
    pub body: Vec<u8>,
    pub guard: Guard,
    /// The name of the caller's token.
    pub caller: Option<String>,
    /// Whether that token is only a reader's.
    pub is_reader: bool,
    pub cancellation: Cancellation,
}

pub fn malformed(error: serde_json::Error) -> Error {
    Kind::USAGE.because(format!("the body is not the JSON that this route takes: {error}"))
}

impl Call {
    pub fn new(route: &'static Route) -> Call {
        let (guard, cancellation) = Default::default();
        Call { route, parameters: Vec::new(), body: Vec::new(), guard, caller: None, is_reader: false, cancellation }
    }

    pub fn optional(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(own, _)| *own == name).map(|(_, value)| value.as_str())
    }

    /// A parameter of the route's path.
    pub fn part(&self, name: &str) -> &str {
        self.optional(name).expect("the route's path has this parameter")
    }

    pub fn number(&self, name: &str) -> Result<Option<u64>> {
        let wrong = |text| Kind::USAGE.because(format!("`{name}` must be a whole number, not `{text}`"));
        self.optional(name).map(|text| text.parse().map_err(|_| wrong(text))).transpose()
    }

    /// The base that the path names, and the revision asked for.
    pub fn base(&self, library: &Library) -> Result<(Base, u64)> {
        let (asked, base) = (self.number("revision")?, library.store.base(self.part("kb"))?);
        let revision = asked.unwrap_or(base.newest);
        Ok((base, revision))
    }

    pub fn author(&self, claimed: Option<&str>) -> String {
        self.caller.as_deref().or(claimed).or(self.optional("author")).unwrap_or("anonymous").to_owned()
    }

    /// The body as a JSON object. No body is the empty one.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        let is_utf8 = utf16_encoding(&self.body).is_none() && str::from_utf8(&self.body).is_ok();
        let decoded = (!is_utf8).then(|| decode("the body", self.body.clone())).transpose();
        let decoded = decoded.map_err(|fault| Kind::USAGE.because(fault.to_string()))?;
        let text = decoded.as_ref().map_or(&self.body[..], |(text, _)| text.as_bytes());
        match text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii_start() {
            [] => serde_json::from_str("{}").map_err(malformed),
            // serde would read a list as the fields in order.
            [b'[', ..] => Err(Kind::USAGE.because("the body must be a JSON object")),
            text => serde_json::from_slice(text).map_err(malformed),
        }
    }
}

pub struct Reply {
    pub status: StatusCode,
    pub content_type: &'static str,
    pub body: Vec<u8>,
    /// It is sent in place of `body`.
    pub file: Option<std::fs::File>,
    pub etag: Option<String>,
}

impl Reply {
    pub fn bytes(content_type: &'static str, body: Vec<u8>) -> Reply {
        Reply { status: StatusCode::OK, content_type, body, file: None, etag: None }
    }

    pub fn json(value: &impl Serialize) -> Reply {
        Reply::bytes(
            JSON,
            serde_json::to_vec(value).expect("the protocol's types have no map with other keys than text"),
        )
    }

    pub fn nothing() -> Reply {
        Reply { status: StatusCode::NO_CONTENT, ..Reply::bytes(JSON, Vec::new()) }
    }

    pub fn created_if(self, created: bool) -> Reply {
        Reply { status: if created { StatusCode::CREATED } else { self.status }, ..self }
    }

    pub fn at(self, base: &Base, revision: u64) -> Reply {
        Reply { etag: Some(etag(base, revision)), ..self }
    }

    /// Makes the ETag change with the body, for an answer that can change within a revision or has none.
    pub fn tagged_by_body(self) -> Reply {
        let mut hasher = DefaultHasher::new();
        hasher.write(&self.body);
        let revision = self.etag.as_deref().unwrap_or_default().trim_matches('"');
        Reply { etag: Some(format!("\"{revision}{BODY_MARK}{:016x}\"", hasher.finish())), ..self }
    }

    /// Every answer to a GET has an ETag.
    pub fn tagged(self) -> Reply {
        if self.etag.is_some() { self } else { self.tagged_by_body() }
    }
}
