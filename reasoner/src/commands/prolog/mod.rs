//! Prolog's reading.

use suppose_ui_protocol::CompareAnswer;

use crate::error::Result;
use crate::prepared::Question;

pub fn compare(_question: Question<'_>) -> Result<CompareAnswer> {
    todo!()
}
