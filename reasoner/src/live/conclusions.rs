//! The atoms that `eval` lists, as pages and as differences.

use hashbrown::HashMap;
use suppose_ui_protocol::server::{Conclusion, ConclusionPage, LiteralRow, ValueChange, Window};
use suppose_ui_protocol::{EvalAnswer, Request, Truth};

use super::frame::Frame;
use super::{WordFilter, covered};
use crate::budget::Cancellation;
use crate::error::Result;

const MAX_PINNED: usize = 100;

struct Listed {
    atom: String,
    value: Truth,
    was: Option<Truth>,
}

/// What the scenario changed comes first.
#[derive(Default)]
pub struct Listing(Vec<Listed>);

impl Listing {
    /// Takes the lists out of an answer.
    pub fn take(answer: &mut EvalAnswer) -> Listing {
        let was: HashMap<&str, Truth> = answer.changes.iter().map(|change| (&*change.atom, change.from)).collect();
        let groups = [
            (Truth::Conflict, &mut answer.conflict),
            (Truth::True, &mut answer.true_atoms),
            (Truth::Unknown, &mut answer.unknown),
            (Truth::False, &mut answer.false_atoms),
        ];
        let mut listed = Vec::new();
        for (value, atoms) in groups {
            listed.extend(atoms.drain(..).map(|atom| Listed { was: was.get(&*atom).copied(), atom, value }));
        }
        listed.sort_by_key(|listed| listed.was.is_none());
        Listing(listed)
    }

    pub fn changes_since(&self, before: &Listing) -> Vec<ValueChange> {
        let mut old: HashMap<&str, Truth> = before.0.iter().map(|listed| (&*listed.atom, listed.value)).collect();
        let change = |atom: &str, from, to| build!(ValueChange { atom: atom.to_owned(), from, to });
        let mut changes = Vec::new();
        for Listed { atom, value, .. } in &self.0 {
            let from = old.remove(&**atom);
            changes.extend((from != Some(*value)).then(|| change(atom, from, Some(*value))));
        }
        let gone = before.0.iter().filter(|listed| old.contains_key(&*listed.atom));
        changes.extend(gone.map(|listed| change(&listed.atom, Some(listed.value), None)));
        changes
    }

    pub fn page(&self, frame: &mut Frame, window: &Window, pinned: Vec<Conclusion>) -> ConclusionPage {
        let (search, described) = (WordFilter::new(&window.search), !frame.catalog.rules().descriptions.is_empty());
        let mut text = |atom: &str| {
            format!("{atom} {}", described.then(|| frame.row_of(atom).wording).flatten().unwrap_or_default())
        };
        let mut kept: Vec<&Listed> = self.0.iter().filter(|listed| search.keeps(|| text(&listed.atom))).collect();
        // An atom that is spelled out is found even if it is hidden, or false and so not listed.
        let named = frame.row_of(window.search.trim().trim_start_matches('-'));
        let named = named.value.map(|value| Listed { atom: named.literal, value, was: None });
        kept.extend(named.as_ref().filter(|named| kept.iter().all(|listed| listed.atom != named.atom)));
        let range = covered(window, kept.len());
        let row = |listed: &&Listed| {
            // A term that `#show` makes up is no atom of the base, so the listing has the last word.
            let wording = frame.row_of(&listed.atom).wording;
            let atom = build!(LiteralRow { literal: listed.atom.clone(), wording, value: Some(listed.value) });
            build!(Conclusion { atom, was: listed.was })
        };
        build!(ConclusionPage {
            total: self.0.len(),
            matching: kept.len(),
            changed: kept.partition_point(|listed| listed.was.is_some()),
            first: range.start,
            rows: kept[range].iter().map(row).collect(),
            pinned,
        })
    }
}

/// Atoms with their values, whether or not the base shows them. One that the base lacks has no value.
pub fn pinned(frame: &mut Frame, atoms: &[String], cancellation: &Cancellation) -> Result<Vec<Conclusion>> {
    let rows: Vec<LiteralRow> = atoms.iter().take(MAX_PINNED).map(|atom| frame.row_of(atom)).collect();
    let mut request: Request = frame.request.clone();
    request.show = rows.iter().filter(|row| row.value.is_some()).map(|row| row.literal.clone()).collect();
    let changes = if request.show.is_empty() || frame.scenario.is_empty() {
        Vec::new()
    } else {
        frame.catalog.base.eval(&request, cancellation)?.changes
    };
    let conclusion = |atom: LiteralRow| {
        let was = changes.iter().find(|change| change.atom == atom.literal).map(|change| change.from);
        build!(Conclusion { atom, was })
    };
    Ok(rows.into_iter().map(conclusion).collect())
}
