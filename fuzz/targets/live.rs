//! One live session, with a message a line, on a base that has two revisions.
#![no_main]

use std::sync::{Arc, LazyLock};

use suppose_reasoner::live::{Revision, Session};
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::server::{Action, ClientMessage, ServerMessage};

const RULES: &str = "#open x. #open y(A) : n(A). n(1..2). w(a,1.5). #describe p(A) \"{A} passes\".
    @p p(A) :- n(A), ?q(A), (y(A) or x), not s. q(A) :- p(A). s :- #count{ A : y(A) } > 1.
    -t :- forall A (n(A) -> p(A)). { c } :- w(_,W), W > 1. :- s, c.";

static REVISIONS: LazyLock<[Revision; 2]> = LazyLock::new(|| {
    [(1, RULES.to_owned()), (2, format!("u :- x. {}", RULES.replace("?q(A), ", "")))]
        .map(|(number, text)| (number, Arc::new(KnowledgeBase::parse(&text).unwrap())))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut session, never) = (None, Cancellation::default());
    for line in bytes.split(|&byte| byte == b'\n') {
        let Ok(message) = serde_json::from_slice::<ClientMessage>(line) else { continue };
        let session = session.get_or_insert_with(|| Session::new(REVISIONS[0].clone(), suppose_fuzz::small_request()));
        let other = match message.action {
            Action::Follow => Some(REVISIONS[1].clone()),
            Action::Load { revision, .. } => revision.map(|number| REVISIONS[usize::from(number == 2)].clone()),
            _ => None,
        };
        let Ok(event) = session.handle(message.action, message.view, other, &never) else { continue };
        for event in [event].into_iter().chain(session.previews_in_view(&never).ok().flatten()) {
            let sent = ServerMessage::new(1, Some(message.seq), event);
            serde_json::from_str::<ServerMessage>(&serde_json::to_string(&sent).unwrap()).unwrap();
        }
    }
});
