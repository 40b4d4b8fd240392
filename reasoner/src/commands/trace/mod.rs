//! Traces.

use suppose_ui_protocol::{Model, ModelsAnswer, TraceStep};

use super::Sink;
use crate::error::Result;
use crate::prepared::Question;

pub fn rounds(_question: Question<'_>) -> Result<Vec<TraceStep>> {
    todo!()
}

pub fn models(_question: Question<'_>, _each: Sink<'_, Model>) -> Result<ModelsAnswer> {
    todo!()
}
