//! `remedies`: the cheapest changes that would make a goal hold with a consistent result.

mod hints;
mod listing;
mod wording;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{LeverKind, RemediesAnswer, Remedy, Request};

pub use wording::{Wording, json_of};

use listing::Listing;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::levers::{Allowed, Baseline, Goal, Menu};
use crate::prepared::{Edited, Question};
use crate::rules::PredicateId;

const USUAL_LIMIT: u64 = 10;
/// How long a search may take if the request has no time limit of its own.
const SECONDS: u64 = 10;

/// Reads the request's goals into the question.
pub fn add_goals(question: &mut Question<'_>, command: &str) -> Result<()> {
    if question.request.goal.is_empty() {
        let error = Diagnostic::new(format!("`{command}` needs a goal"));
        return Err(Error::usage(error.with_help("name a literal, as in --goal 'approve(a2)'")));
    }
    question.request.goal.iter().try_for_each(|goal| question.add_goal(goal))
}

/// A search that may be endless stops by itself, unless the request says when.
pub fn patience(question: &Question<'_>) -> Budget {
    if question.request.timeout.is_some() { question.budget.clone() } else { question.budget.for_a_hint(SECONDS) }
}

/// The levers to try, and those to try if they give nothing.
pub struct Menus {
    first: Menu,
    then: Option<Menu>,
    /// What may vary, whether or not values are among the levers.
    variations: Vec<Allowed>,
}

impl Menus {
    pub fn new(baseline: &mut Baseline<'_>) -> Result<Menus> {
        let (Request { using, .. }, variations) = (baseline.question.request, Menu::variations(baseline)?);
        let is_used = |kind: LeverKind| using.contains(&kind) || using.is_empty() && kind != LeverKind::Waivers;
        let values = if is_used(LeverKind::Values) { variations.clone() } else { Vec::new() };
        let first =
            Menu { inputs: is_used(LeverKind::Inputs), waivers: is_used(LeverKind::Waivers), asks: false, values };
        Ok(Menus { then: using.is_empty().then(|| Menu { waivers: true, ..first.clone() }), first, variations })
    }

    /// The one cheapest remedy, and whether it is known that this, or nothing, is the answer.
    pub fn cheapest(&self, baseline: &Baseline<'_>, goals: &[Goal], budget: &Budget) -> Result<(Option<Remedy>, bool)> {
        for menu in [&self.first].into_iter().chain(&self.then) {
            let mut listing = Listing::new(baseline, menu, goals, listing::Depth::Cheapest, budget)?;
            if !listing.remedies.is_empty() || !listing.is_complete {
                return Ok((listing.remedies.pop(), listing.is_complete));
            }
        }
        Ok((None, true))
    }

    /// Some remedy from the first levers, cheapest or not, and whether it is known that there is none if so.
    pub fn any(&self, baseline: &Baseline<'_>, goals: &[Goal], budget: &Budget) -> Result<(Option<Remedy>, bool)> {
        let mut listing = Listing::new(baseline, &self.first, goals, listing::Depth::Cheapest, budget)?;
        Ok((listing.remedies.pop().or(listing.unproved), listing.is_complete))
    }

    /// Whether the first column of a table may vary.
    pub fn varies_keys_of(&self, table: PredicateId) -> bool {
        self.variations.iter().filter_map(Allowed::cells).any(|cells| (cells.predicate, cells.argument) == (table, 0))
    }
}

/// The values of a varied number at which a goal holds, as closed intervals.
pub type Ranges = Vec<[serde_json::Value; 2]>;

/// For each goal of the request, where it holds as its last `vary` moves alone, and whether those are all the places.
pub fn ranges(edited: &Edited, mut question: Question<'_>) -> Result<Vec<(Ranges, bool)>> {
    add_goals(&mut question, "remedies")?;
    let (question, prepared) = (&question, question.prepare()?);
    let (mut baseline, _, goals) = Baseline::for_goals(edited, question, &prepared);
    let menu = Menu { values: Vec::from_iter(Menu::variations(&mut baseline)?.pop()), ..Menu::default() };
    let budget = question.budget.for_a_hint(SECONDS);
    let of_goal = |goal| {
        let listing = Listing::new(&baseline, &menu, std::slice::from_ref(goal), listing::Depth::Several(2), &budget)?;
        // With no ranges the number has no bearing on the goal, which holds throughout or nowhere.
        let everywhere = || Vec::from_iter(listing.remedies.first().map(|_| [(); 2].map(|()| serde_json::Value::Null)));
        Ok((listing.ranges.clone().unwrap_or_else(everywhere), listing.is_complete))
    };
    goals.iter().map(of_goal).collect()
}

pub fn remedies(edited: &Edited, mut question: Question<'_>) -> Result<RemediesAnswer> {
    add_goals(&mut question, "remedies")?;
    let (question, prepared) = (&question, question.prepare()?);
    let (mut baseline, mut snapshot, goals) = Baseline::for_goals(edited, question, &prepared);
    let (menus, request, budget) = (Menus::new(&mut baseline)?, question.request, patience(question));
    let depth = listing::Depth::Several(
        Some(request.limit.unwrap_or(USUAL_LIMIT)).filter(|&own| own > 0).map_or(usize::MAX, |own| own as usize),
    );
    let mut listing = Listing::new(&baseline, &menus.first, &goals, depth, &budget)?;
    let mut answer = build!(RemediesAnswer {
        using: if request.using.is_empty() {
            vec![LeverKind::Inputs, LeverKind::Values]
        } else {
            request.using.clone()
        },
        remarks: question.remarks(&prepared.world, true),
        varied: listing.varied.take(),
        ranges: listing.ranges.take(),
    });
    if listing.remedies.is_empty() && listing.is_complete {
        answer.obstacles = hints::obstacles(&baseline, &mut snapshot, &goals, &listing);
        answer.hints = hints::hints(&baseline, &menus, &goals);
        if let Some(menu) = &menus.then {
            listing = Listing::new(&baseline, menu, &goals, depth, &budget)?;
            answer.using.push(LeverKind::Waivers);
        }
    }
    (answer.remedies, answer.complete) = (listing.remedies, listing.is_complete);
    answer.remarks.notes.extend(listing.notes);
    super::stopped_early(
        question,
        if answer.complete { Ok(()) } else { question.budget.check() },
        &mut answer.remarks,
    )?;
    Ok(answer)
}
