//! Puts a WebSocket's frames together into messages, within the limit on their size.

use std::cell::Cell;
use std::rc::Rc;

use actix_web::error::PayloadError;
use actix_web::{FromRequest, HttpRequest, HttpResponse, dev, web};
use actix_ws::{CloseCode, CloseReason, Item, Message, MessageStream, ProtocolError, Session};
use futures_util::StreamExt;

use crate::routes::MAX_REQUEST;

/// Room for the heads of frames, and for what is read beyond a frame's end.
const SLACK: usize = 1 << 20;

pub enum Received {
    Text(String),
    Ping(web::Bytes),
    Pong,
}

pub struct Messages {
    frames: MessageStream,
    /// actix holds a whole frame in memory before it looks at its size, so the bytes since the last are counted here.
    unframed: Rc<Cell<usize>>,
    /// The fragments so far. Pings may come among them.
    text: Vec<u8>,
}

pub fn closing(code: CloseCode, description: &str) -> CloseReason {
    CloseReason { code, description: Some(description.to_owned()) }
}

fn too_large() -> CloseReason {
    closing(CloseCode::Size, &format!("a message is over the limit of {} MiB", MAX_REQUEST >> 20))
}

fn malformed() -> CloseReason {
    closing(CloseCode::Protocol, "a frame is malformed")
}

pub async fn accept(
    request: &HttpRequest,
    payload: web::Payload,
) -> actix_web::Result<(HttpResponse, Session, Messages)> {
    let unframed = Rc::new(Cell::new(0));
    let count = unframed.clone();
    let counted = payload.map(move |chunk| {
        count.set(count.get() + chunk.as_ref().map_or(0, web::Bytes::len));
        if count.get() > MAX_REQUEST + SLACK { Err(PayloadError::Overflow) } else { chunk }
    });
    let payload = &mut dev::Payload::Stream { payload: counted.boxed_local() };
    let (response, session, frames) = actix_ws::handle(request, web::Payload::from_request(request, payload).await?)?;
    Ok((response, session, Messages { frames: frames.max_frame_size(MAX_REQUEST), unframed, text: Vec::new() }))
}

impl Messages {
    async fn frame(&mut self) -> Result<Message, CloseReason> {
        let frame = self.frames.recv().await;
        let is_overflowing = self.unframed.take() > MAX_REQUEST + SLACK;
        match frame {
            Some(Ok(Message::Close(_))) | None => Err(CloseCode::Normal.into()),
            Some(Ok(frame)) => Ok(frame),
            Some(Err(error)) if is_overflowing || matches!(error, ProtocolError::Overflow) => Err(too_large()),
            Some(Err(_)) => Err(malformed()),
        }
    }

    /// The next message, or why the connection ends. Dropping the future loses nothing.
    pub async fn next(&mut self) -> Result<Received, CloseReason> {
        loop {
            let (fragment, is_last) = match self.frame().await? {
                Message::Text(text) => return Ok(Received::Text(text.into())),
                Message::Ping(bytes) => return Ok(Received::Ping(bytes)),
                Message::Continuation(Item::FirstText(bytes) | Item::Continue(bytes)) => (bytes, false),
                Message::Continuation(Item::Last(bytes)) => (bytes, true),
                Message::Binary(_) | Message::Continuation(Item::FirstBinary(_)) => {
                    return Err(closing(CloseCode::Unsupported, "send text"));
                }
                _ => return Ok(Received::Pong),
            };
            if self.text.len() + fragment.len() > MAX_REQUEST {
                return Err(too_large());
            }
            self.text.extend_from_slice(&fragment);
            if is_last {
                return String::from_utf8(std::mem::take(&mut self.text)).map(Received::Text).map_err(|_| malformed());
            }
        }
    }

    /// Throws frames away until the client closes too.
    pub async fn drain(&mut self) {
        while self.frame().await.is_ok() {}
    }
}
