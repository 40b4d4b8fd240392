//! A live connection: messages are answered one at a time, in order, while the socket is still watched.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse, web};
use actix_ws::{CloseCode, CloseReason};
use suppose_kb::store::Base;
use suppose_reasoner::Cancellation;
use suppose_reasoner::live::{self, Session};
use suppose_ui_protocol::server::{
    Action, ClientMessage, Event, Hello, LIVE_VERSION, Notice, Refusal, Role, ServerMessage,
};
use suppose_ui_protocol::{Request, object};
use tokio::time::timeout;

use super::messages::{self, Messages, Received, closing};
use super::{Server, access};
use crate::error::{Error, Kind, Result};
use crate::library::Library;
use crate::lock;
use crate::routes::Call;

const SUBPROTOCOL: &str = "suppose";
const MAX_CONNECTIONS: i64 = 256;
/// With this many messages waiting, the socket is not read.
const MAX_WAITING: usize = 32;
const HEARTBEAT: Duration = Duration::from_secs(20);
const LINGER: Duration = Duration::from_secs(5);
const PATIENCE: Duration = Duration::from_secs(90);

/// One of the places for live connections.
struct Seat(web::Data<Server>);

impl Seat {
    fn take(server: &web::Data<Server>) -> Result<Seat> {
        let (taken, seat) = (server.metrics.connections.inc(), Seat(server.clone()));
        let full =
            || Kind::BUSY.because(format!("the limit of {MAX_CONNECTIONS} live connections is reached; close one"));
        (taken < MAX_CONNECTIONS).then_some(seat).ok_or_else(full)
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.0.metrics.connections.dec();
    }
}

pub async fn open(
    request: &HttpRequest,
    payload: web::Payload,
    server: web::Data<Server>,
    call: Call,
) -> Result<HttpResponse> {
    if call.number("version")?.is_some_and(|version| version != u64::from(LIVE_VERSION)) {
        return Err(Kind::USAGE.because(format!("this server speaks version {LIVE_VERSION} of the live protocol")));
    }
    let not_a_socket = |error| Kind::USAGE.because(format!("this route is a WebSocket: {error}"));
    let (mut response, socket, mut stream) = messages::accept(request, payload).await.map_err(not_a_socket)?;
    let seat = Seat::take(&server)?;
    if access::subprotocols(request).iter().any(|offered| offered == SUBPROTOCOL) {
        response.headers_mut().insert(header::SEC_WEBSOCKET_PROTOCOL, header::HeaderValue::from_static(SUBPROTOCOL));
    }
    let (library, caller) = (server.library.clone(), call.caller.clone());
    let start = move |cancellation| {
        let (base, revision) = call.base(&library)?;
        let limits = library.limits.applied_to(Request::default());
        let compiled = library.compiled(&base, revision, &library.loader(&cancellation)?)?;
        Ok((Session::new((revision, compiled), limits), base, revision))
    };
    let (session, base, revision) = server.reasoning.run(server.reasoning.admit(&caller)?, start).await?;
    let (secret, session) = (access::secret(request), Arc::new(Mutex::new(session)));
    let mut connection =
        Connection { server, socket, session, base, secret, caller, known: revision, sent: 0, received: None };
    actix_web::rt::spawn(async move {
        let Err(reason) = connection.run(&mut stream).await;
        let (socket, is_still_sending) = (connection.socket.clone(), reason.code == CloseCode::Size);
        drop((seat, connection));
        // The client may have gone already.
        let _ = timeout(HEARTBEAT, socket.clone().close(Some(reason))).await;
        // Hanging up on a client that is sending would reset the connection before it could read why.
        if is_still_sending {
            let _ = timeout(LINGER, stream.drain()).await;
        }
        drop(socket);
    });
    Ok(response)
}

type Running = Pin<Box<dyn Future<Output = Result<Option<Event>>>>>;

struct Work {
    /// Dropping it cancels it.
    running: Running,
    reply_to: Option<u64>,
    /// Previews that nobody asked for give way to any message.
    unasked: bool,
}

struct Connection {
    server: web::Data<Server>,
    socket: actix_ws::Session,
    session: Arc<Mutex<Session>>,
    base: Base,
    secret: Option<String>,
    caller: Option<String>,
    /// The newest revision that the client has heard of.
    known: u64,
    sent: u64,
    received: Option<u64>,
}

fn deaf() -> CloseReason {
    closing(CloseCode::Away, "the client does not read")
}

fn refusal(error: &Error) -> Event {
    Event::Error(object!(Refusal { problem: error.problem().clone() }))
}

fn handle(
    library: &Library,
    base: &Base,
    session: &mut Session,
    message: ClientMessage,
    stop: &Cancellation,
) -> Result<Event> {
    let other = match message.action {
        Action::Follow => Some(library.store.base(&base.name)?.newest),
        Action::Load { revision, .. } => revision,
        _ => None,
    };
    let compiled = |number| library.compiled(base, number, &library.loader(stop)?).map(|compiled| (number, compiled));
    let other = other.map(compiled).transpose()?;
    Ok(session.handle(message.action, message.view, other, stop)?)
}

impl Connection {
    async fn send(&mut self, reply_to: Option<u64>, event: Event) -> Result<(), CloseReason> {
        self.sent += 1;
        let text = serde_json::to_string(&ServerMessage::new(self.sent, reply_to, event)).unwrap_or_default();
        match timeout(PATIENCE, self.socket.text(text)).await {
            Ok(Ok(())) => Ok(()),
            _ => Err(deaf()),
        }
    }

    fn start(
        &self,
        job: impl FnOnce(&Library, &mut Session, &Cancellation) -> Result<Option<Event>> + Send + 'static,
    ) -> Running {
        let (server, session, caller) = (self.server.clone(), self.session.clone(), self.caller.clone());
        Box::pin(async move {
            let (library, place) = (server.library.clone(), server.reasoning.admit(&caller)?);
            server.reasoning.run(place, move |cancellation| job(&library, &mut lock(&session), &cancellation)).await
        })
    }

    fn accept(&mut self, text: &str) -> Work {
        self.server.metrics.messages.inc();
        let parsed = serde_json::from_str::<ClientMessage>(text);
        let seq_alone = || serde_json::from_str::<serde_json::Value>(text).ok()?.get("seq")?.as_u64();
        let reply_to = parsed.as_ref().ok().map(|message| message.seq).or_else(seq_alone);
        let refused = |detail: String| Box::pin(std::future::ready(Err(Kind::USAGE.because(detail)))) as Running;
        let running = match parsed {
            Err(error) => refused(format!("this is not a message of the live protocol: {error}")),
            Ok(message) if self.received >= Some(message.seq) => refused("`seq` must grow with each message".into()),
            Ok(message) => {
                self.received = Some(message.seq);
                let base = self.base.clone();
                self.start(move |library, session, stop| handle(library, &base, session, message, stop).map(Some))
            }
        };
        Work { running, reply_to, unasked: false }
    }

    /// Tells of a new revision, and ends the connection if its token or its base is gone.
    async fn catch_up(&mut self) -> Result<(), CloseReason> {
        let library = self.server.library.clone();
        let identity = access::identify(&library, self.secret.as_deref());
        (identity.and_then(|identity| access::require(&identity, Some(Role::Reader))))
            .map_err(|_| closing(CloseCode::Policy, "a valid token is needed"))?;
        let base = library.store.find(&self.base.name).map_err(|_| closing(CloseCode::Error, "the store failed"))?;
        let revision = base.filter(|base| base.id == self.base.id).map(|base| base.newest);
        if revision != Some(self.known) {
            self.send(None, Event::Revision(object!(Notice { revision }))).await?;
        }
        self.known = revision.ok_or_else(|| closing(CloseCode::Normal, "the base was removed"))?;
        Ok(())
    }

    async fn run(&mut self, stream: &mut Messages) -> Result<std::convert::Infallible, CloseReason> {
        let (mut changes, mut stopping) = (self.server.library.changes.subscribe(), self.server.stopping.subscribe());
        let (kb, semantics) = (self.base.name.clone(), live::semantics());
        self.send(None, Event::Hello(object!(Hello { version: LIVE_VERSION, kb, revision: self.known, semantics })))
            .await?;
        self.catch_up().await?;
        let mut heartbeat = tokio::time::interval_at(tokio::time::Instant::now() + HEARTBEAT, HEARTBEAT);
        let (mut waiting, mut heard) = (VecDeque::new(), Instant::now());
        let (mut work, mut previews_owed): (Option<Work>, Option<u64>) = (None, None);
        loop {
            if !waiting.is_empty() && work.as_ref().is_none_or(|work| work.unasked) {
                work = waiting.pop_front();
            } else if work.is_none() && previews_owed.is_some() {
                let running = self.start(|_, session, cancellation| Ok(session.previews_in_view(cancellation)?));
                work = Some(Work { running, reply_to: previews_owed, unasked: true });
            }
            let is_working = work.is_some();
            let finished = async { work.as_mut().expect("the branch is off without work").running.as_mut().await };
            tokio::select! {
                outcome = finished, if is_working => {
                    let Work { reply_to, unasked, .. } = work.take().expect("it has just finished");
                    let event = outcome.unwrap_or_else(|error| (!unasked).then(|| refusal(&error)));
                    if unasked || matches!(event, Some(Event::Update(_))) {
                        previews_owed = reply_to.filter(|_| !unasked);
                    }
                    if let Some(event) = event {
                        self.send(reply_to, event).await?;
                    }
                }
                message = stream.next(), if waiting.len() < MAX_WAITING => {
                    heard = Instant::now();
                    match message? {
                        Received::Text(text) => waiting.push_back(self.accept(&text)),
                        Received::Ping(bytes) => _ = timeout(HEARTBEAT, self.socket.pong(&bytes)).await.map_err(|_| deaf())?,
                        Received::Pong => {}
                    }
                }
                _ = changes.changed() => self.catch_up().await?,
                _ = async { stopping.wait_for(|&stopping| stopping).await.is_ok() } => {
                    return Err(closing(CloseCode::Restart, "the server is stopping"));
                }
                _ = heartbeat.tick() => {
                    let pinged = timeout(HEARTBEAT, self.socket.ping(b"")).await;
                    if !matches!(pinged, Ok(Ok(()))) || heard.elapsed() > PATIENCE {
                        return Err(closing(CloseCode::Away, "the client does not answer"));
                    }
                }
            }
        }
    }
}
