//! Writes answers to standard output and warnings to standard error.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use serde::Serialize;
use suppose_ui_protocol::{Diagnostic, Remarks};

use crate::failure::{Failure, LIMIT};
use crate::text;

/// How long a streamed item may wait in the buffer.
const FLUSH_INTERVAL: Duration = Duration::from_millis(50);

pub struct Output {
    json: bool,
    colour: bool,
    is_document: bool,
    buffer: Arc<Mutex<BufWriter<io::Stdout>>>,
    /// How many items have been streamed.
    count: u64,
    error: Option<io::Error>,
}

impl Output {
    pub fn new(json: bool) -> Self {
        let colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        Output {
            json,
            colour,
            is_document: false,
            buffer: Arc::new(Mutex::new(BufWriter::with_capacity(1 << 16, io::stdout()))),
            count: 0,
            error: None,
        }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    /// A document is for another program, so it is written as it is and its notes go to standard error.
    pub fn document(self, is_document: bool) -> Self {
        Output { is_document, ..self }
    }

    fn write<T>(&self, write: impl FnOnce(&mut BufWriter<io::Stdout>) -> T) -> T {
        write(&mut self.buffer.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn text(&self, text: &str) -> io::Result<()> {
        self.write(|out| {
            if self.colour {
                out.write_all(text.as_bytes())
            } else {
                write!(out, "{}", anstream::adapter::strip_str(text))
            }
        })
    }

    /// Streams one item of the list that the answer starts with, whose field is `list`.
    pub fn item<T: Serialize>(
        &mut self,
        list: &str,
        item: &T,
        for_people: impl FnOnce(&T, u64) -> String,
    ) -> ControlFlow<()> {
        self.count += 1;
        if self.count == 1 {
            let buffer = Arc::downgrade(&self.buffer);
            std::thread::spawn(move || {
                while buffer.upgrade().is_some_and(|out| out.lock().is_ok_and(|mut out| out.flush().is_ok())) {
                    std::thread::sleep(FLUSH_INTERVAL);
                }
            });
        }
        let written = if self.json {
            self.write(|out| {
                if self.count == 1 { write!(out, "{{\"{list}\":[") } else { out.write_all(b",\n") }?;
                serde_json::to_writer(out, item).map_err(io::Error::from)
            })
        } else {
            self.text(&for_people(item, self.count))
        };
        self.error = written.err();
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Writes the answer, or what is left of it after the items that were streamed.
    pub fn finish(
        mut self,
        answer: &impl Serialize,
        remarks: &Remarks,
        for_people: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        self.error.take().map_or(Ok(()), Err)?;
        warn(remarks);
        match (self.json, self.count) {
            (false, _) if self.is_document => {
                let _ = write!(anstream::stderr(), "{}", text::notes(remarks));
                self.write(|out| out.write_all(for_people().as_bytes()))?;
            }
            (false, _) => self.text(&(for_people() + &text::notes(remarks)))?,
            (true, 0) => self.write(|out| {
                serde_json::to_writer(&mut *out, answer).map_err(io::Error::from).and_then(|()| writeln!(out))
            })?,
            (true, _) => {
                let whole = serde_json::to_string(answer).map_err(io::Error::from)?;
                self.write(|out| writeln!(out, "{}", whole.split_once('[').map_or("", |(_, rest)| rest)))?;
            }
        }
        self.write(Write::flush)?;
        if remarks.interrupted { Err(Failure { status: LIMIT, diagnostics: Vec::new() }) } else { Ok(()) }
    }
}

pub fn warn(remarks: &Remarks) {
    complain("warning", &remarks.warnings);
}

pub fn complain(severity: &str, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        // One that cannot be shown is no reason to hold back the answer.
        let _ = write!(anstream::stderr(), "{}", text::diagnostic(severity, diagnostic));
    }
}

/// Says everything on standard error, when standard output holds the rows of a batch.
pub fn aside(remarks: &Remarks, text: &str) {
    warn(remarks);
    let _ = write!(anstream::stderr(), "{text}{}", text::notes(remarks));
}
