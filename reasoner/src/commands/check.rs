//! `check`: which kinds of extensor the hypotheses are.

use suppose_ui_protocol::CheckAnswer;

use crate::error::Result;
use crate::prepared::Question;

pub fn check(question: Question<'_>) -> Result<CheckAnswer> {
    let mut answer = question.prepare_for_kinds(None)?.kinds(&question)?;
    answer.remarks.notes.extend(question.note_on_edits());
    Ok(answer)
}
