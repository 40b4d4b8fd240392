//! The shown atoms of the base's own result, in the order of answers. They are spelled only when they are read.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use suppose_kb::internal::{Shape, Value, Values};
use suppose_ui_protocol::Truth;

use super::Question;
use super::conclusions::{OwnListing, TRUTHS, group_of};
use super::own_result::OwnResult;
use super::selection::{Shown, rank};
use crate::error::Result;
use crate::relations::Tuples;
use crate::rules::{PredicateId, Rules, SHOWN_TERM, Template};

/// The atoms of one predicate that have one value.
#[derive(Clone, Debug)]
pub struct Segment {
    tuples: Arc<Tuples>,
    pub rows: Arc<[u32]>,
}

/// In the order of [`TRUTHS`].
pub type Segments = [Segment; 4];

pub struct RelationListing {
    own: Arc<OwnResult>,
    /// In order, each with the text that its atoms start with.
    predicates: Vec<(PredicateId, String, Segments)>,
}

/// A number that orders a term wherever two such numbers differ. Words have their first `shared` bytes in common.
fn sort_key(values: &Values, term: Value, shared: usize) -> Option<u64> {
    const WORD: u64 = 1 << 63;
    const STRING: u64 = 1 << 62;
    let (kind, text) = match (term.as_inline(), values.shape(term)) {
        (Some((mantissa, scale)), _) => return Some((mantissa * 10i64.pow(4 - scale) + (1 << 62)) as u64),
        (_, Shape::Function { name, arguments: [], negative: false }) => (WORD, values.text(name)),
        (_, Shape::String(text)) => (WORD | STRING, values.text(text)),
        _ => return None,
    };
    let (rest, mut bytes) = (&text.as_bytes()[shared..], [0; 8]);
    bytes[..rest.len().min(8)].copy_from_slice(&rest[..rest.len().min(8)]);
    Some(kind | u64::from_be_bytes(bytes) >> 2)
}

/// How many bytes all the words among some terms start with.
fn shared_start(values: &Values, terms: impl Iterator<Item = Value>) -> usize {
    let mut words = terms.filter_map(|term| match values.shape(term) {
        Shape::Function { name: text, .. } | Shape::String(text) => Some(values.text(text).as_bytes()),
        _ => None,
    });
    let mut start = words.next().unwrap_or_default();
    while let Some(word) = words.next().filter(|_| !start.is_empty()) {
        start = &start[..start.iter().zip(word).take_while(|(a, b)| a == b).count()];
    }
    start.len()
}

fn order_of_terms(values: &Values, one: impl Iterator<Item = Value>, other: impl Iterator<Item = Value>) -> Ordering {
    one.zip(other).find(|(a, b)| a != b).map_or(Ordering::Equal, |(a, b)| values.compare(a, b))
}

/// Sorts rows by their terms, and drops the repeats that facts can have.
pub fn sort_rows(tuples: &Tuples, values: &Values, rows: &mut Vec<u32>) {
    if rows.len() < 2 || tuples.arity() == 0 {
        return rows.truncate(1);
    }
    let (first, order) =
        (tuples.column(values, 0), |a, b| order_of_terms(values, tuples.row(values, a), tuples.row(values, b)));
    let shared = shared_start(values, rows.iter().map(|&row| first[row as usize]));
    let keyed: Option<Vec<(u64, u32)>> =
        rows.iter().map(|&row| Some((sort_key(values, first[row as usize], shared)?, row))).collect();
    let mut keyed = keyed.unwrap_or_else(|| rows.iter().map(|&row| (0, row)).collect());
    keyed.sort_unstable_by_key(|own| own.0);
    keyed.chunk_by_mut(|a, b| a.0 == b.0).for_each(|ties| ties.sort_unstable_by(|a, b| order(a.1, b.1)));
    keyed.dedup_by(|a, b| a.0 == b.0 && order(a.1, b.1).is_eq());
    *rows = keyed.into_iter().map(|own| own.1).collect();
}

impl OwnResult {
    /// The rows that `pick` gives of a predicate's atoms, by value.
    fn segments(&self, predicate: PredicateId, mut pick: impl FnMut(&Tuples) -> Vec<u32>) -> Segments {
        let (source, values) = (self.relations.source(predicate), &self.relations.values);
        let mut sorted = |tuples: &Tuples| {
            let mut rows = pick(tuples);
            sort_rows(tuples, values, &mut rows);
            rows
        };
        let rows = sorted(&source.tuples);
        TRUTHS.map(|truth| match self.named.get(&predicate) {
            Some(named) if truth == Truth::False => Segment { rows: sorted(named).into(), tuples: named.clone() },
            _ => {
                // A vetoed atom is listed no more than any other closed atom that is false.
                let rows = if source.closed && truth == Truth::False { &[] } else { &rows[..] };
                let fitting =
                    rows.iter().copied().filter(|&row| source.tuples.marks(row).truth(source.closed) == truth);
                Segment { rows: fitting.collect(), tuples: source.tuples.clone() }
            }
        })
    }

    fn all_segments(&self, predicate: PredicateId) -> &Segments {
        self.sorted[predicate].get_or_init(|| self.segments(predicate, |tuples| (0..tuples.len() as u32).collect()))
    }

    fn matching_segments(&self, question: &Question<'_>, predicate: PredicateId, templates: &[&Template]) -> Segments {
        let (own, theirs) = (&self.relations.values, &question.scenario.values);
        let (mut scratch, name) = (own.clone(), question.rules.predicate(predicate).signature.name);
        self.segments(predicate, |tuples| {
            let mut rows = Vec::new();
            for template in templates {
                let cell = |part: &crate::rules::Expression| {
                    part.as_value().map_or(Some(Value::NONE), |term| own.counterpart(theirs, term))
                };
                let Some(pattern) = template.atom.parts().iter().map(cell).collect::<Option<Vec<_>>>() else {
                    continue;
                };
                tuples.matching(own, &pattern, |row| {
                    let atom = scratch.function(name, &tuples.row(own, row).collect::<Vec<_>>());
                    rows.extend(template.matches(theirs, &scratch, atom).map(|_| row));
                    true
                });
            }
            rows
        })
    }
}

impl RelationListing {
    pub fn new(question: &Question<'_>, shown: &Shown, own: Arc<OwnResult>) -> Result<Self> {
        let rules = question.rules;
        let all = PredicateId::all(rules.predicates.len()).map(|predicate| (predicate, shown.templates(predicate)));
        let mut picked: Vec<_> =
            all.filter(|(_, templates)| templates.as_ref().is_none_or(|own| !own.is_empty())).collect();
        picked.sort_by_cached_key(|own| rank(rules, own.0));
        let unsorted: Vec<PredicateId> = picked
            .iter()
            .filter(|(id, templates)| templates.is_none() && own.sorted[*id].get().is_none())
            .map(|own| own.0)
            .collect();
        own.sort_side_by_side(&unsorted, question)?;
        let listed = |(predicate, templates): (PredicateId, Option<Vec<&Template>>)| {
            let segments = templates.map_or_else(
                || own.all_segments(predicate).clone(),
                |some| own.matching_segments(question, predicate, &some),
            );
            (predicate, rules.program.values.text(rules.predicate(predicate).signature.name).to_owned(), segments)
        };
        Ok(RelationListing { predicates: picked.into_iter().map(listed).collect(), own })
    }

    fn spelled(&self, predicate: PredicateId, name: &str, tuples: &Tuples, row: u32, text: &mut String) -> String {
        let (values, is_bare) = (&self.own.relations.values, predicate == SHOWN_TERM);
        text.clear();
        text.push_str(if is_bare { "" } else { name });
        for (at, term) in tuples.row(values, row).enumerate() {
            text.extend((!is_bare).then_some(if at == 0 { '(' } else { ',' }));
            values.write(text, term);
        }
        text.extend((!is_bare && tuples.arity() > 0).then_some(')'));
        text.clone()
    }
}

impl OwnResult {
    fn sort_side_by_side(&self, predicates: &[PredicateId], question: &Question<'_>) -> Result<()> {
        const FEWEST_ROWS_A_THREAD: usize = 20_000;
        let rows: usize = predicates.iter().map(|&own| self.relations.source(own).tuples.len()).sum();
        let threads = || crate::budget::thread_count(question.request);
        let next = std::sync::atomic::AtomicUsize::new(0);
        let work = || {
            while let Some(&predicate) = predicates.get(next.fetch_add(1, std::sync::atomic::Ordering::Relaxed)) {
                question.budget.check()?;
                self.all_segments(predicate);
            }
            Ok(())
        };
        let wanted = predicates.len().min(rows / FEWEST_ROWS_A_THREAD);
        crate::threads::side_by_side(if wanted > 1 { wanted.min(threads()) } else { 1 }, work).into_iter().collect()
    }
}

impl OwnListing for RelationListing {
    fn len(&self, truth: Truth) -> usize {
        self.predicates.iter().map(|(.., segments)| segments[group_of(truth)].rows.len()).sum()
    }

    fn for_each(&self, truth: Truth, places: Range<usize>, visit: &mut dyn FnMut(String)) {
        let (mut before, mut text) = (0, String::new());
        for (predicate, name, segments) in &self.predicates {
            let Segment { tuples, rows } = &segments[group_of(truth)];
            let [start, end] = [places.start, places.end].map(|place| place.saturating_sub(before).min(rows.len()));
            rows[start..end].iter().for_each(|&row| visit(self.spelled(*predicate, name, tuples, row, &mut text)));
            before += rows.len();
        }
    }

    fn place(
        &self,
        truth: Truth,
        rules: &Rules,
        values: &Values,
        (predicate, atom): (PredicateId, Value),
    ) -> Result<usize, usize> {
        let (relations, group) = (&self.own.relations, group_of(truth));
        let at = self.predicates.partition_point(|own| rank(rules, own.0) < rank(rules, predicate));
        let before: usize = self.predicates[..at].iter().map(|own| own.2[group].rows.len()).sum();
        let Some((.., segments)) = self.predicates.get(at).filter(|own| own.0 == predicate) else {
            return Err(before);
        };
        let (Segment { tuples, rows }, terms) = (&segments[group], values.arguments(atom));
        let known = relations.own_terms(values, terms);
        let order = |&row: &u32| match &known {
            Some(terms) => order_of_terms(&relations.values, tuples.row(&relations.values, row), terms.iter().copied()),
            // A term that the base's result lacks can only be compared in a store that has both.
            None => {
                let mut both = Values::default();
                let own: Vec<Value> =
                    tuples.row(&relations.values, row).map(|term| both.import(&relations.values, term)).collect();
                let other: Vec<Value> = terms.iter().map(|&term| both.import(values, term)).collect();
                order_of_terms(&both, own.into_iter(), other.into_iter())
            }
        };
        rows.binary_search_by(order).map(|place| before + place).map_err(|place| before + place)
    }
}
