//! The atoms that `eval` lists, as pages and as differences. What the scenario changed comes first.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use suppose_ui_protocol::Truth;
use suppose_ui_protocol::server::{Conclusion, ConclusionPage, LiteralRow, ValueChange, Window};

use super::frame::Frame;
use super::{WordFilter, covered};
use crate::budget::Budget;
use crate::error::Result;
use crate::prepared::{Conclusions, Listed, OwnListing, Run, TRUTHS};

const MAX_PINNED: usize = 100;
/// How many atoms are searched between two looks at the clock.
const SEARCHED_AT_ONCE: usize = 4096;

fn in_page_order(conclusions: &Conclusions) -> Vec<(Truth, Run<'_>)> {
    let changed = TRUTHS
        .into_iter()
        .flat_map(|truth| conclusions.patch.iter().filter(move |own| own.value == truth && own.was.is_some()));
    let others = TRUTHS.into_iter().flat_map(|truth| conclusions.runs(truth).into_iter().map(move |run| (truth, run)));
    let others = others.filter(|(_, run)| !matches!(run, Run::One(listed) if listed.was.is_some()));
    changed.map(|listed| (listed.value, Run::One(listed))).chain(others).collect()
}

fn spell(conclusions: &Conclusions, truth: Truth, places: Range<usize>, visit: &mut dyn FnMut(String)) {
    conclusions.own.iter().for_each(|own| own.for_each(truth, places.clone(), visit));
}

fn spelled(conclusions: &Conclusions) -> Vec<(String, Truth)> {
    let mut all = Vec::new();
    for (truth, run) in in_page_order(conclusions) {
        match run {
            Run::Own(places) => spell(conclusions, truth, places, &mut |atom| all.push((atom, truth))),
            Run::One(listed) => all.push((listed.atom.clone(), truth)),
        }
    }
    all
}

pub fn changes_between(before: &Conclusions, after: &Conclusions) -> Vec<ValueChange> {
    let (old, new) =
        match before.own.as_ref().zip(after.own.as_ref()).is_some_and(|(one, other)| Arc::ptr_eq(one, other)) {
            true => (patched(before, after), patched(after, before)),
            false => (spelled(before), spelled(after)),
        };
    let mut left: HashMap<&str, Truth> = old.iter().map(|(atom, truth)| (&**atom, *truth)).collect();
    let change = |atom: &str, from, to| build!(ValueChange { atom: atom.to_owned(), from, to });
    let mut changes = Vec::new();
    for (atom, truth) in &new {
        let from = left.remove(&**atom);
        changes.extend((from != Some(*truth)).then(|| change(atom, from, Some(*truth))));
    }
    let gone = old.iter().filter(|(atom, _)| left.contains_key(&**atom));
    changes.extend(gone.map(|(atom, truth)| change(atom, Some(*truth), None)));
    changes
}

/// How `own` lists the atoms that it or `other` has in its patch.
fn patched(own: &Conclusions, other: &Conclusions) -> Vec<(String, Truth)> {
    let has: hashbrown::HashSet<&str> = own.patch.iter().map(|listed| &*listed.atom).collect();
    let replaced = other.patch.iter().filter(|listed| listed.replaces.is_some() && !has.contains(&*listed.atom));
    let kept = replaced.filter_map(|listed| Some((listed.atom.clone(), listed.replaces?.0)));
    own.patch.iter().map(|listed| (listed.atom.clone(), listed.value)).chain(kept).collect()
}

/// The places in an own listing that a search keeps, for each value. It lasts from click to click.
#[derive(Default)]
pub struct SearchResult(Option<(Arc<dyn OwnListing>, String, PlacesByValue)>);

type PlacesByValue = [Vec<usize>; 4];

fn is_kept(filter: &WordFilter, frame: &mut Frame, atom: &str) -> bool {
    let descriptions = &frame.catalog.rules().descriptions;
    let may_be_described = |word: &String| {
        !word.chars().all(char::is_alphanumeric)
            || descriptions.iter().any(|own| own.text.to_lowercase().contains(word))
    };
    // Wording an atom costs far more than spelling it.
    let is_worded = !descriptions.is_empty() && filter.0.iter().any(may_be_described);
    filter.keeps(|| format!("{atom} {}", is_worded.then(|| frame.row_of(atom).wording).flatten().unwrap_or_default()))
}

impl SearchResult {
    fn places(
        &mut self,
        frame: &mut Frame,
        own: &Arc<dyn OwnListing>,
        search: &str,
        budget: &Budget,
    ) -> Result<&[Vec<usize>; 4]> {
        if !self.0.as_ref().is_some_and(|known| Arc::ptr_eq(&known.0, own) && known.1 == search) {
            let (filter, mut groups) = (WordFilter::new(search), <[Vec<usize>; 4]>::default());
            for (kept, truth) in groups.iter_mut().zip(TRUTHS) {
                let mut place = 0;
                while place < own.len(truth) {
                    budget.check()?;
                    own.for_each(truth, place..own.len(truth).min(place + SEARCHED_AT_ONCE), &mut |atom| {
                        kept.extend(is_kept(&filter, frame, &atom).then_some(place));
                        place += 1;
                    });
                }
            }
            self.0 = Some((own.clone(), search.to_owned(), groups));
        }
        Ok(&self.0.as_ref().expect("it has just been searched").2)
    }
}

/// The rows of a page, among stretches that are counted but not spelled.
enum Stretch<'c> {
    All(Range<usize>),
    Some(&'c [usize]),
    One(&'c Listed),
}

impl Stretch<'_> {
    fn len(&self) -> usize {
        match self {
            Stretch::All(places) => places.len(),
            Stretch::Some(places) => places.len(),
            Stretch::One(_) => 1,
        }
    }
}

pub fn page(
    conclusions: &Conclusions,
    frame: &mut Frame,
    window: &Window,
    searched: &mut SearchResult,
    budget: &Budget,
) -> Result<ConclusionPage> {
    let filter = WordFilter::new(&window.search);
    let own = conclusions.own.as_ref().filter(|_| !filter.0.is_empty());
    let found = own.map(|own| searched.places(frame, own, &window.search, budget)).transpose()?;
    let mut stretches = Vec::new();
    for (truth, run) in in_page_order(conclusions) {
        let group = found.and_then(|groups| groups.iter().zip(TRUTHS).find(|group| group.1 == truth));
        stretches.push(match (run, group) {
            (Run::One(listed), _) if !is_kept(&filter, frame, &listed.atom) => continue,
            (Run::One(listed), _) => (truth, Stretch::One(listed)),
            (Run::Own(places), None) => (truth, Stretch::All(places)),
            (Run::Own(places), Some((kept, _))) => {
                let [start, end] = [places.start, places.end].map(|end| kept.partition_point(|&place| place < end));
                (truth, Stretch::Some(&kept[start..end]))
            }
        });
    }
    // An atom that is spelled out is found even if it is hidden, or false and so not listed.
    let named = frame.row_of(window.search.trim().trim_start_matches('-'));
    let listed: usize = stretches.iter().map(|(_, stretch)| stretch.len()).sum();
    let is_unlisted = |_: &Truth| rows(conclusions, &stretches, 0..listed).iter().all(|row| row.0 != named.literal);
    let named = named.value.filter(is_unlisted).map(|value| (named.literal, value, None));
    let matching = listed + usize::from(named.is_some());
    let range = covered(window, matching);
    let shown =
        rows(conclusions, &stretches, range.clone()).into_iter().chain(named.filter(|_| range.contains(&listed)));
    let row = |(literal, value, was): (String, _, _)| {
        // A term that `#show` makes up is no atom of the base, so the listing has the last word.
        let wording = frame.row_of(&literal).wording;
        build!(Conclusion { atom: build!(LiteralRow { literal, wording, value: Some(value) }), was })
    };
    Ok(build!(ConclusionPage {
        total: TRUTHS.into_iter().map(|truth| conclusions.count(truth)).sum(),
        changed: stretches
            .partition_point(|(_, stretch)| matches!(stretch, Stretch::One(listed) if listed.was.is_some())),
        first: range.start,
        rows: shown.map(row).collect(),
        matching,
    }))
}

/// Each atom with its value, and its value before.
fn rows(
    conclusions: &Conclusions,
    stretches: &[(Truth, Stretch<'_>)],
    wanted: Range<usize>,
) -> Vec<(String, Truth, Option<Truth>)> {
    let (mut rows, mut before) = (Vec::new(), 0);
    for &(truth, ref stretch) in stretches {
        let [start, end] = [wanted.start, wanted.end].map(|place| place.saturating_sub(before).min(stretch.len()));
        let mut add = |places| spell(conclusions, truth, places, &mut |atom| rows.push((atom, truth, None)));
        match stretch {
            _ if start == end => {}
            Stretch::All(places) => add(places.start + start..places.start + end),
            Stretch::Some(places) => places[start..end].iter().for_each(|&place| add(place..place + 1)),
            Stretch::One(listed) => rows.push((listed.atom.clone(), truth, listed.was)),
        }
        before += stretch.len();
    }
    rows
}

/// Atoms with their values, whether or not the base shows them. One that the base lacks has no value.
pub fn pinned(frame: &mut Frame, atoms: &[String]) -> Vec<Conclusion> {
    let conclusion = |atom: &String| build!(Conclusion { atom: frame.row_of(atom), was: frame.value_before(atom) });
    atoms.iter().take(MAX_PINNED).map(conclusion).collect()
}
