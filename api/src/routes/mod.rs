//! The table of routes. Dispatch, access control, body limits and the OpenAPI document are all read from it.
//!
//! A handler knows nothing of sockets, so the command line runs the same ones on a folder of its own.

mod bases;
mod call;
mod cases;
mod jobs;
mod reasoning;
mod tokens;

use std::sync::LazyLock;

use actix_web::http::Method;
use percent_encoding::percent_decode_str;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use suppose_ui_protocol::Command;
use suppose_ui_protocol::server::{Health, Identity, Role};

pub use call::{Call, Reply};

use crate::error::{Kind, Result};
use crate::library::Library;

pub const JSON: &str = "application/json";
pub const BYTES: &str = "application/octet-stream";
pub const JSON_LINES: &str = "application/x-ndjson";
pub const CSV: &str = "text/csv; charset=utf-8";
pub const METRICS: &str = "application/openmetrics-text";

pub const MAX_REQUEST: usize = 16 << 20;
pub const MAX_SOURCE: usize = 256 << 20;
pub const MAX_BUNDLE: usize = 1 << 30;

/// Each lane has workers of its own, so that slow work of one kind holds up no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    Read,
    Reason,
    Write,
    /// Takes in the files of jobs.
    Upload,
}

pub type Handler = fn(&Library, Call) -> Result<Reply>;

#[derive(Clone, Copy)]
pub enum Work {
    Queued(Lane, Handler),
    Health,
    Metrics,
    Document,
    Identity,
    Live,
}

#[derive(Clone, Copy)]
pub enum Content {
    Json(fn(&mut SchemaGenerator) -> Schema),
    Answer(Command),
    /// CSV or JSON Lines.
    Rows,
    Other(&'static str),
}

pub fn json<T: JsonSchema>() -> Content {
    Content::Json(SchemaGenerator::subschema_for::<T>)
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: &'static str,
    pub about: &'static str,
    pub is_number: bool,
}

pub const fn text(name: &'static str, about: &'static str) -> Parameter {
    Parameter { name, about, is_number: false }
}

pub const fn number(name: &'static str, about: &'static str) -> Parameter {
    Parameter { name, about, is_number: true }
}

pub const REVISION: Parameter = number("revision", "The revision, if not the newest");
pub const AUTHOR: Parameter = text("author", "Who makes the change. A token's name takes its place");

pub struct Route {
    pub method: Method,
    pub path: String,
    pub id: &'static str,
    pub summary: String,
    /// What a caller needs where the server asks for tokens.
    pub role: Option<Role>,
    pub work: Work,
    pub query: Vec<Parameter>,
    /// What the body holds, and the most bytes that it may have.
    pub body: Option<(Content, usize)>,
    pub reply: Option<Content>,
    /// Whether it honours `If-Match`.
    pub guarded: bool,
}

impl Route {
    /// A route under `/api/v1`. Those that write need an editor, and the others a reader.
    pub fn new(method: Method, path: &str, id: &'static str, summary: &str, work: Work) -> Route {
        let role = if matches!(work, Work::Queued(Lane::Write, _)) { Role::Editor } else { Role::Reader };
        let (path, summary) = (format!("/api/v1{path}"), summary.to_owned());
        Route {
            method,
            path,
            id,
            summary,
            role: Some(role),
            work,
            query: vec![],
            body: None,
            reply: None,
            guarded: false,
        }
    }

    pub fn query(self, query: &[Parameter]) -> Route {
        Route { query: query.to_vec(), ..self }
    }

    pub fn takes(self, content: Content, most: usize) -> Route {
        Route { body: Some((content, most)), ..self }
    }

    pub fn gives(self, content: Content) -> Route {
        Route { reply: Some(content), ..self }
    }

    pub fn guarded(self) -> Route {
        Route { guarded: true, ..self }
    }

    pub fn needs(self, role: Option<Role>) -> Route {
        Route { role, ..self }
    }

    fn fits(&self, path: &str) -> bool {
        let mut given = path.split('/');
        let same = |own: &str| given.next().is_some_and(|part| part == own || own.starts_with('{') && !part.is_empty());
        self.path.split('/').all(same) && given.next().is_none()
    }

    /// A call with the parameters of a path that fits, and of a query. An unknown one is refused, never ignored.
    pub fn call(&'static self, path: &str, query: &str) -> Result<Call> {
        let mut call = Call::new(self);
        for (own, part) in self.path.split('/').zip(path.split('/')).filter(|(own, _)| own.starts_with('{')) {
            let part =
                percent_decode_str(part).decode_utf8().map_err(|_| Kind::USAGE.because("the path is not UTF-8"))?;
            call.parameters.push((own.trim_matches(['{', '}']), part.into_owned()));
        }
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            let known = self.query.iter().find(|known| known.name == name && call.optional(known.name).is_none());
            let Some(known) = known else {
                let names: Vec<&str> = self.query.iter().map(|known| known.name).collect();
                let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                return Err(Kind::USAGE
                    .because(format!("the parameter `{name}` is unknown or repeated; the route takes {names}")));
            };
            call.parameters.push((known.name, value.into_owned()));
        }
        Ok(call)
    }
}

fn service_routes() -> Vec<Route> {
    let get = |path, id, summary, work| Route::new(Method::GET, path, id, summary, work);
    let at_root = |path: &str, route| Route { path: path.to_owned(), ..route };
    vec![
        at_root(
            "/healthz",
            get("", "health", "Whether the server is up", Work::Health).gives(json::<Health>()).needs(None),
        ),
        at_root("/metrics", get("", "metrics", "Prometheus metrics", Work::Metrics).gives(Content::Other(METRICS))),
        get("/openapi.json", "openapi", "This document", Work::Document).gives(json::<serde_json::Value>()).needs(None),
        get("/identity", "identity", "What the caller may do", Work::Identity).gives(json::<Identity>()).needs(None),
        get("/kbs/{kb}/live", "live", "A WebSocket that takes ClientMessage and gives ServerMessage", Work::Live)
            .query(&[REVISION, number("version", "The version of the live protocol. The default is 1")]),
    ]
}

pub static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| {
    [service_routes(), bases::routes(), reasoning::routes(), cases::routes(), jobs::routes(), tokens::routes()]
        .into_iter()
        .flatten()
        .collect()
});

pub fn methods_at(path: &str) -> String {
    ROUTES.iter().filter(|route| route.fits(path)).map(|route| route.method.as_str()).collect::<Vec<_>>().join(", ")
}

pub fn find(method: &str, path: &str) -> Result<&'static Route> {
    let method = if method == "HEAD" { "GET" } else { method };
    ROUTES.iter().find(|route| route.method == method && route.fits(path)).ok_or_else(|| match methods_at(path) {
        none if none.is_empty() => Kind::NOT_FOUND.because("there is no such route; /api/v1/openapi.json lists them"),
        methods => Kind::METHOD.because(format!("this route takes {methods}")),
    })
}

impl Library {
    /// Answers a request of the HTTP API with no server and no limits, as the folder's owner.
    pub fn request(&self, method: &str, target: &str, if_match: Option<String>, body: Vec<u8>) -> Result<Vec<u8>> {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let route = find(method, path)?;
        let Work::Queued(_, handler) = route.work else { return Err(Kind::USAGE.because("that needs a server")) };
        let mut call = route.call(path, query)?;
        (call.guard.if_match, call.body) = (if_match, body);
        handler(self, call).map(|reply| reply.body)
    }
}
