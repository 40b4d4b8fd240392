//! `query`, and `rules --unfold`: answers for all individuals.

mod checklist;
mod explanations;
mod finite_note;
mod goal;
mod inquiry;
mod regions;
mod verdicts;

use suppose_ui_protocol::{QueryAnswer, Unfolded};

pub use finite_note::note_on_finite_universe;

use crate::error::Result;
use crate::prepared::Question;
use inquiry::Inquiry;

pub fn query(question: Question<'_>) -> Result<QueryAnswer> {
    let _growth = question.budget.growth();
    let inquiry = Inquiry::new(&question, &question.request.goal)?;
    if question.request.abduce { explanations::abduce(inquiry) } else { regions::answer(inquiry) }
}

pub fn unfold(question: Question<'_>) -> Result<Unfolded> {
    let _growth = question.budget.growth();
    checklist::unfold(Inquiry::new(&question, question.request.unfold.as_slice())?)
}
