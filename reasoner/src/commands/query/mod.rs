//! `query`.

use suppose_ui_protocol::{EvalAnswer, QueryAnswer, Unfolded};

use crate::error::Result;
use crate::prepared::Question;

pub fn query(_question: Question<'_>) -> Result<QueryAnswer> {
    todo!()
}

pub fn unfold(_question: Question<'_>) -> Result<Unfolded> {
    todo!()
}

pub fn note_on_finite_universe(_question: &Question<'_>, _answer: &mut EvalAnswer) {}
