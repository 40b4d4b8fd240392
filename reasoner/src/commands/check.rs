//! `check`: which kinds of extensor the hypotheses are.

use suppose_ui_protocol::CheckAnswer;

use crate::error::Result;
use crate::prepared::Question;

pub fn check(question: Question<'_>) -> Result<CheckAnswer> {
    question.prepare_for_kinds(None)?.kinds(&question)
}
