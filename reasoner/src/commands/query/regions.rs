//! The answer of `query`: the regions of each verdict, in words.

use suppose_ui_protocol::{QueryAnswer, QueryRegion};

use super::inquiry::Inquiry;
use super::verdicts::Outcome;
use crate::error::Result;
use crate::symbolic::{Halt, Names, Region, Statement};

pub fn answer(mut inquiry: Inquiry<'_>) -> Result<QueryAnswer> {
    let Outcome { verdicts, numeric, halt } = inquiry.decide();
    let request = inquiry.question.request;
    if let Some(stuck) = verdicts.stuck.filter(|_| verdicts.is_complete && !verdicts.rest.is_empty()) {
        return Err(inquiry.refusal(stuck));
    }
    let names = inquiry.goal.names(inquiry.solver.space.values());
    let numbers: Vec<String> = numeric.iter().map(|&at| names[at].clone()).collect();
    inquiry.numbers_note(&numbers);
    let limit = request.limit.filter(|&limit| limit > 0).map_or(usize::MAX, |limit| limit as usize);
    let mut derived = inquiry.worded(&verdicts.derived, &numbers);
    let mut undecided = derived.split_off(limit.min(derived.len()));
    let mut unknown = inquiry.worded(&verdicts.rest, &numbers);
    let complete = verdicts.is_complete && undecided.is_empty();
    if !verdicts.is_complete {
        undecided.append(&mut unknown);
    }
    if !unknown.is_empty() {
        inquiry.note_semantics();
    }
    let note = match halt {
        _ if complete => None,
        Some(Halt::Allowance) => Some(
            "The rules keep making new terms or numbers, so the query was stopped. --rounds, --limit or --timeout lets it go further."
                .to_owned(),
        ),
        Some(halt) => Some(format!("The query was stopped, since {}.", inquiry.cause(halt).message)),
        None if derived.len() == limit => Some("The query stopped at --limit. There may be more answers.".to_owned()),
        None => Some("The query stopped at --rounds. More rounds may decide more.".to_owned()),
    };
    inquiry.remarks.notes.extend(note);
    inquiry.remarks.interrupted = !complete && halt == Some(Halt::Budget);
    Ok(build!(QueryAnswer {
        true_regions: derived,
        false_regions: inquiry.worded(&verdicts.refuted, &numbers),
        conflict: inquiry.worded(&verdicts.conflict, &numbers),
        unknown,
        undecided,
        complete,
        variables: names,
        numbers,
        remarks: inquiry.remarks,
    }))
}

pub fn texts(statements: &[Statement]) -> Vec<String> {
    statements.iter().map(|statement| statement.text(false)).collect()
}

impl Inquiry<'_> {
    /// Simpler patterns come first, and then the order of values.
    fn worded(&self, set: &[Region], numbers: &[String]) -> Vec<QueryRegion> {
        let values = self.solver.space.values();
        let mut set: Vec<&Region> = set.iter().collect();
        set.sort_by(|one, other| {
            let depth = |own: &Region| own.terms.iter().map(|term| term.depth(values)).max();
            let pairs = one.terms.iter().zip(&other.terms).map(|(one, other)| match (one.value(), other.value()) {
                (Some(one), Some(other)) => values.compare(one, other),
                (one, other) => one.is_none().cmp(&other.is_none()),
            });
            pairs
                .fold(depth(one).cmp(&depth(other)), std::cmp::Ordering::then)
                .then_with(|| one.floors().cmp(&other.floors()))
        });
        let (columns, mut scratch) = (self.goal.names(values), values.clone());
        let worded = |region: &Region| {
            let mut names = Names::new(values, columns.clone());
            let (mut statements, _) = names.equations(&region.terms, &columns);
            statements.extend(names.conditions(region, numbers));
            let terms: Vec<String> = region.terms.iter().map(|term| names.term(term)).collect();
            let excepted =
                region.exceptions.iter().map(|own| self.goal.text(&mut scratch, &names.excepted(&region.terms, own)));
            let except = excepted.collect();
            build!(QueryRegion {
                pattern: self.goal.text(&mut scratch, &terms),
                except,
                inequalities: texts(&names.numeric(region, &[])),
                conditions: texts(&statements),
            })
        };
        set.into_iter().map(worded).collect()
    }
}
