//! What `remedies` says when its levers give nothing: what stands in the way, and which other lever would help.

use suppose_ui_protocol::{Hint, LeverKind, Truth};

use super::Menus;
use super::listing::{Depth, Listing};
use super::wording::Wording;
use crate::commands::reasons::{Diagnosis, Explainer};
use crate::edits::{Target, split_supposal};
use crate::levers::{Allowed, Baseline, Goal, Menu};
use crate::prepared::Snapshot;

/// These are only hints, so they get little time, and a limit that they reach takes nothing from the answer.
const SECONDS: u64 = 2;
const MOST_HINTS: usize = 10;

pub fn obstacles(
    baseline: &Baseline<'_>,
    snapshot: &mut Snapshot<'_>,
    goals: &[Goal],
    listing: &Listing,
) -> Vec<String> {
    let predicates = goals.iter().map(|goal| goal.relation.predicate());
    let explainer = Explainer::new(baseline.question, baseline.prepared, snapshot, predicates);
    let (mut diagnosis, mut values, mut obstacles) = (Diagnosis::new(&explainer), baseline.values.clone(), Vec::new());
    for Goal { relation, arguments } in goals {
        let truth = baseline.truth(relation.predicate(), &baseline.values, arguments);
        match (truth, relation.is_negative()) {
            (Truth::True, true) => {
                obstacles.push(Wording { baseline, values: &mut values }.statement(relation.opposite(), arguments))
            }
            (Truth::False, false) | (Truth::Unknown, _) => {
                diagnosis.explain(relation.predicate(), arguments, truth);
                obstacles.extend(diagnosis.sentences().map(|own| own.1.to_owned()));
            }
            _ => {}
        }
    }
    let when = if baseline.prepared.is_consistent() { "reaching the goal would" } else { "the result would still" };
    obstacles.extend(listing.violated.iter().map(|ids| match &ids[..] {
        [] => format!("{when} make something both true and false"),
        ids => format!("{when} violate the constraint {}", ids.join(" and ")),
    }));
    obstacles
}

pub fn hints(baseline: &Baseline<'_>, menus: &Menus, goals: &[Goal]) -> Vec<Hint> {
    let (budget, menu) = (baseline.question.budget.for_a_hint(SECONDS), &menus.first);
    let cheapest = |menu: &Menu| Listing::new(baseline, menu, goals, Depth::Cheapest, &budget).ok()?.remedies.pop();
    let asked = &baseline.question.request.using;
    let values = (!asked.is_empty() && !asked.contains(&LeverKind::Values)).then_some(LeverKind::Values);
    let kinds = [
        (!menu.inputs).then(|| (LeverKind::Inputs, Menu { inputs: true, ..menu.clone() })),
        values.filter(|_| !menus.variations.is_empty()).map(|kind| (kind, menu.with(menus.variations.iter().cloned()))),
    ];
    let of_kind = |(kind, menu): (LeverKind, Menu)| Some(build!(Hint { using: vec![kind], remedy: cheapest(&menu)? }));
    let mut hints = Vec::from_iter(kinds.into_iter().flatten().filter_map(of_kind));
    // The first column of a table says whose row it is.
    let is_needed = baseline.data.dependencies.at_or_below(goals.iter().map(|own| own.relation.predicate()));
    let columns = baseline.rules().arguments_read(&is_needed).into_iter().filter(|&(predicate, argument)| {
        let is_table = baseline.is_table(predicate) && baseline.facts(predicate).is_some();
        is_table && (argument > 0 || baseline.rules().predicate(predicate).signature.arity == 1)
    });
    let columns =
        Vec::from_iter(columns.filter_map(|(predicate, argument)| Allowed::usual(baseline, predicate, argument)));
    let of_columns = |more: &[Allowed]| {
        let remedy = cheapest(&menu.with(more.iter().cloned()))?;
        let is_new = |left: &&str| match Target::parse(baseline.rules(), left, &mut baseline.values.clone()) {
            Ok(Target::Column(own) | Target::Atoms(own)) => more
                .iter()
                .filter_map(Allowed::cells)
                .any(|cells| (cells.predicate, cells.argument) == (own.predicate, own.argument)),
            _ => false,
        };
        let cells = remedy.scenario.value.iter().filter_map(|text| Some(split_supposal(text)?.0));
        Some(build!(Hint {
            vary: cells.filter(is_new).map(str::to_owned).collect(),
            using: values.into_iter().collect(),
            remedy
        }))
    };
    let mut singles = Vec::from_iter(columns.iter().filter_map(|own| of_columns(std::slice::from_ref(own))));
    singles.sort_by(|a, b| a.remedy.cost.total_cmp(&b.remedy.cost));
    hints.extend(singles);
    if hints.is_empty() && columns.len() > 1 {
        hints.extend(of_columns(&columns));
    }
    if !menu.waivers && menus.then.is_none() {
        hints.extend(of_kind((LeverKind::Waivers, Menu { waivers: true, ..menu.clone() })));
    }
    hints.truncate(MOST_HINTS);
    hints
}
