//! Takes each request through the guards to its route, and its reply back.

use std::fs::File;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use actix_web::body::SizedStream;
use actix_web::http::header::{EntityTag, Header, IfNoneMatch};
use actix_web::http::{Method, StatusCode, header};
use actix_web::{HttpRequest, HttpResponse, web};
use futures_util::{Stream, StreamExt, stream};
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::{Health, Role};

use super::{Server, access, assets, live, metrics};
use crate::error::{Error, Kind, Result};
use crate::library::Guard;
use crate::routes::{self, JSON, Reply, Route, Work};

const BODY_PATIENCE: Duration = Duration::from_secs(30);
const METRICS_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const HEADERS: [(header::HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "no-store"),
];

/// Logs a request when it ends. One whose client left has status 499.
struct Record<'a> {
    server: &'a Server,
    request: &'a HttpRequest,
    start: Instant,
    operation: &'static str,
    caller: Option<String>,
    status: u16,
}

impl Drop for Record<'_> {
    fn drop(&mut self) {
        let (took, method, path) = (self.start.elapsed(), self.request.method().as_str(), self.request.path());
        self.server.metrics.record(self.operation, self.status, took);
        let ms = took.as_micros() as f64 / 1000.0;
        tracing::info!(method, path, status = self.status, ms, token = self.caller, "request");
    }
}

pub async fn handle(request: HttpRequest, payload: web::Payload, server: web::Data<Server>) -> HttpResponse {
    let start = Instant::now();
    let mut record = Record { server: &server, request: &request, start, operation: "none", caller: None, status: 499 };
    let answered = answer(&request, payload, &server, &mut record).await;
    let mut response = answered.unwrap_or_else(|error| refusal(&error, request.path()));
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, header::HeaderValue::from_static(value));
    }
    record.status = response.status().as_u16();
    response
}

fn refusal(error: &Error, path: &str) -> HttpResponse {
    let status = StatusCode::from_u16(error.problem().status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = HttpResponse::build(status);
    match status.as_u16() {
        401 => _ = response.insert_header((header::WWW_AUTHENTICATE, "Bearer")),
        405 => _ = response.insert_header((header::ALLOW, routes::methods_at(path))),
        429 | 503 => _ = response.insert_header((header::RETRY_AFTER, "1")),
        500.. => tracing::error!(path, detail = error.problem().detail, "fault"),
        _ => {}
    }
    response.content_type("application/problem+json").body(Reply::json(error.problem()).body)
}

async fn answer(
    request: &HttpRequest,
    payload: web::Payload,
    server: &web::Data<Server>,
    record: &mut Record<'_>,
) -> Result<HttpResponse> {
    server.names.check(request)?;
    let is_read = is_read(request);
    if let Some((content_type, bytes)) = assets::find(request.path()).filter(|_| is_read) {
        record.operation = "workbench";
        return respond(request, Reply::bytes(content_type, bytes));
    }
    let route = routes::find(request.method().as_str(), request.path())?;
    let identity = access::identify(&server.library, access::secret(request).as_deref())?;
    (record.operation, record.caller) = (route.id, identity.name.clone());
    access::require(&identity, route.role)?;
    let mut call = route.call(request.path(), request.query_string())?;
    (call.caller, call.is_reader) = (identity.name.clone(), identity.role == Some(Role::Reader));
    let reply = match route.work {
        Work::Health => {
            Reply::json(&object!(Health { status: "ok".into(), version: env!("CARGO_PKG_VERSION").into() }))
        }
        Work::Metrics => Reply::bytes(METRICS_TYPE, metrics::report(server).into_bytes()),
        Work::Document => Reply::bytes(JSON, crate::openapi::DOCUMENT.clone()),
        Work::Identity => Reply::json(&identity),
        Work::Live => return live::open(request, payload, server.clone(), call).await,
        Work::Queued(lane, handler) => {
            // The place is taken first, which also bounds the bodies held in memory.
            let (pool, library) = (server.pool(lane), server.library.clone());
            let place = pool.admit(&call.caller)?;
            let [if_match, if_none_match] =
                [header::IF_MATCH, header::IF_NONE_MATCH].map(|n| access::header(request, n));
            (call.guard, call.body) = (Guard { if_match, if_none_match }, body(request, payload, route).await?);
            let work = move |cancellation| {
                let reply = handler(&library, routes::Call { cancellation, ..call })?;
                // An export is too long to hash on the thread that serves connections.
                Ok(if is_read { reply.tagged() } else { reply })
            };
            pool.run(place, work).await?
        }
    };
    respond(request, reply)
}

fn is_read(request: &HttpRequest) -> bool {
    [Method::GET, Method::HEAD].contains(request.method())
}

/// Whether `If-None-Match` says that the client has this version. A header that cannot be read says nothing.
fn is_held(request: &HttpRequest, etag: &str) -> bool {
    match IfNoneMatch::parse(request) {
        Ok(IfNoneMatch::Any) => true,
        Ok(IfNoneMatch::Items(held)) => {
            etag.parse().is_ok_and(|own: EntityTag| held.iter().any(|tag| tag.weak_eq(&own)))
        }
        Err(_) => false,
    }
}

fn respond(request: &HttpRequest, reply: Reply) -> Result<HttpResponse> {
    let reply = if is_read(request) { reply.tagged() } else { reply };
    let mut response = HttpResponse::build(reply.status);
    if let Some(etag) = reply.etag {
        response.insert_header((header::ETAG, &*etag));
        if is_read(request) && is_held(request, &etag) {
            return Ok(response.status(StatusCode::NOT_MODIFIED).body(actix_web::body::None::new()));
        }
    }
    if let Some(file) = reply.file {
        let length = file.metadata().map_err(suppose_kb::store::Error::from)?.len();
        return Ok(response.content_type(reply.content_type).body(SizedStream::new(length, chunks(file))));
    }
    Ok(if reply.status == StatusCode::NO_CONTENT {
        response.finish()
    } else {
        response.content_type(reply.content_type).body(reply.body)
    })
}

fn chunks(file: File) -> impl Stream<Item = io::Result<web::Bytes>> {
    const CHUNK: u64 = 1 << 18;
    let next = |file: File| {
        let mut chunk = Vec::new();
        (&file).take(CHUNK).read_to_end(&mut chunk).map(|length| (length > 0).then(|| (chunk.into(), file)))
    };
    stream::try_unfold(file, move |file| async move { web::block(move || next(file)).await.map_err(io::Error::other)? })
}

async fn body(request: &HttpRequest, mut payload: web::Payload, route: &Route) -> Result<Vec<u8>> {
    let Some((_, most)) = route.body else { return Ok(Vec::new()) };
    let too_large = || {
        Kind::TOO_LARGE.because(format!("the body is over this route's limit of {} MiB; send it in parts", most >> 20))
    };
    if access::header(request, header::CONTENT_LENGTH)
        .is_some_and(|length| length.parse().is_ok_and(|n: usize| n > most))
    {
        return Err(too_large());
    }
    if access::header(request, header::CONTENT_ENCODING).is_some_and(|encoding| encoding != "identity") {
        return Err(Kind::USAGE.because("the body must not be compressed"));
    }
    let (mut bytes, stalled) = (Vec::new(), |_| Kind::SLOW_BODY.because("the body stopped arriving"));
    while let Some(chunk) = tokio::time::timeout(BODY_PATIENCE, payload.next()).await.map_err(stalled)? {
        let chunk = chunk.map_err(|error| Kind::USAGE.because(format!("the body is incomplete: {error}")))?;
        if bytes.len() + chunk.len() > most {
            return Err(too_large());
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}
