//! The conditions that can be waived or failed for some heads, and those that cannot be waived together.

use suppose_kb::internal::{self as syntax, Head, Number, Term, Value, Values};

use super::baseline::Baseline;
use super::formula::{Claim, Formula};
use super::lever::{Handle, Lever, LeverId, OFF, ON};
use crate::edits::{ConditionNumber, Waiver, can_waive, find_condition};
use crate::rules::{WrittenId, lever_term, spreads};

/// Every instance of a rule tests each waiver of its conditions.
const MOST_WAIVERS: usize = 600;
/// Of one rule's conditions, all sets are tried if there are at most this many that stand in for one another.
const MOST_TO_COMBINE: usize = 10;

/// A rule and the arguments of a head, with [`Value::NONE`] for those that a lever moves.
pub type Reached = (WrittenId, Vec<Value>);

/// Whether the scenario's waivers for a rule can go together with some more.
fn fit_together(baseline: &Baseline<'_>, more: &[&Waiver], values: &Values) -> bool {
    let given = baseline.question.base.waivers.iter().filter(|own| own.holds && own.rule == more[0].rule);
    can_waive(&baseline.edited.original.rules, &Vec::from_iter(more.iter().copied().chain(given)), values)
}

/// Adds a lever for each condition and head, and says whether there was room for all. One that can only be failed does not hold.
pub fn add_levers(baseline: &Baseline<'_>, reached: &[Reached], formula: &mut Formula) -> bool {
    let (rules, mut count, mut seen) = (&baseline.edited.original.rules, 0, hashbrown::HashSet::new());
    for (rule, head) in reached {
        let written = rules.syntax(*rule);
        if !matches!(&written.head, Head::Literal(own) if !spreads(&own.atom)) {
            continue;
        }
        let is_key = |at: &usize| rules.row(*rule).is_none_or(|own| own.0.keys.contains(at));
        let fixed =
            Vec::from_iter(head.iter().copied().enumerate().filter(|own| own.1 != Value::NONE && is_key(&own.0)));
        // Of what was made from a table or a model, people know only the tests.
        let is_open = |condition| {
            find_condition(written, condition)
                .is_some_and(|own| !rules.is_made(*rule) || matches!(own, syntax::Formula::Test(_)))
        };
        if rules.is_made(*rule) && !seen.insert((*rule, fixed.clone())) {
            continue;
        }
        let literals = rules.written[*rule]
            .occurrence_ids()
            .zip(1..)
            .map(|(id, at)| (ConditionNumber::Literal(at), rules.occurrence_id(id)));
        let comparisons = (1..=written.comparisons().len() as u32)
            .map(|at| (ConditionNumber::Comparison(at), rules.comparison_id(*rule, at)));
        for (condition, id) in literals.chain(comparisons).filter(|own| is_open(own.0)) {
            if baseline
                .question
                .base
                .waivers
                .iter()
                .any(|own| (own.rule, own.condition) == (*rule, condition) && own.fits(head))
            {
                continue;
            }
            if count == MOST_WAIVERS {
                return false;
            }
            let mut waiver = Waiver {
                id,
                rule: *rule,
                condition,
                holds: true,
                fixed: fixed.clone(),
                equal: Vec::new(),
                switch: None,
            };
            waiver.holds = fit_together(baseline, &[&waiver], formula.values());
            formula.add_lever(Lever::switch(Handle::Condition(waiver), [Number::from(1); 2]));
            count += 1;
        }
    }
    true
}

fn conditions(levers: &[Lever]) -> impl Iterator<Item = (LeverId, &Waiver)> {
    LeverId::all(levers.len())
        .filter_map(|id| if let Handle::Condition(waiver) = &levers[id].handle { Some((id, waiver)) } else { None })
}

/// For each such lever, a waiver and its opposite that are in force when it is so chosen.
pub fn switched(levers: &[Lever]) -> Vec<Waiver> {
    let mut waivers = Vec::new();
    for (id, waiver) in conditions(levers) {
        for choice in [ON, OFF].into_iter().filter(|&choice| waiver.holds || choice == OFF) {
            let switch = [lever_term(id.index()), Term::Value(Value::small(choice as i64).expect("it is 1 or 2"))];
            waivers.push(Waiver { holds: choice == ON, switch: Some(switch), ..waiver.clone() });
        }
    }
    waivers
}

pub fn are_allowed(baseline: &Baseline<'_>, levers: &[Lever], choices: &[u64], values: &Values) -> bool {
    let mut waived = Vec::from_iter(conditions(levers).filter(|own| choices[own.0] == ON).map(|own| own.1));
    waived.sort_by_key(|own| own.rule);
    waived.chunk_by(|a, b| a.rule == b.rule).all(|of_rule| fit_together(baseline, of_rule, values))
}

/// That no variable is left with nothing to bind it, and whether that is all that it rules out.
pub fn allowed(baseline: &Baseline<'_>, formula: &mut Formula) -> (Claim, bool) {
    let mut all =
        Vec::from_iter(conditions(&formula.levers).filter(|own| own.1.holds).map(|(id, own)| (id, own.clone())));
    all.sort_by_key(|own| (own.1.rule, own.1.condition));
    let (mut clashes, mut is_exact) = (Vec::new(), true);
    for of_rule in all.chunk_by(|a, b| a.1.rule == b.1.rule) {
        let groups = Vec::from_iter(of_rule.chunk_by(|a, b| a.1.condition == b.1.condition));
        if fit_together(baseline, &Vec::from_iter(of_rule.iter().map(|own| &own.1)), formula.values()) {
            continue;
        }
        let is_exact_here = groups.len() <= MOST_TO_COMBINE;
        let members = |set: usize| Vec::from_iter((0..groups.len()).filter(|at| set >> at & 1 == 1));
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for set in (1..1 << groups.len().min(MOST_TO_COMBINE)).filter(|_| is_exact_here).map(members) {
            let waivers = Vec::from_iter(set.iter().flat_map(|&at| groups[at]).map(|own| &own.1));
            let is_known = sets.iter().any(|known| known.iter().all(|at| set.contains(at)));
            sets.extend((!is_known && !fit_together(baseline, &waivers, formula.values())).then_some(set));
        }
        sets.extend(
            (0..groups.len()).filter(|_| !is_exact_here).flat_map(|one| (0..one).map(move |other| vec![one, other])),
        );
        is_exact &= is_exact_here;
        for set in sets {
            let mut is_waived = |at: usize| {
                let picks = Vec::from_iter(groups[at].iter().map(|own| formula.picks(own.0, ON)));
                formula.any(picks)
            };
            let each = Vec::from_iter(set.into_iter().map(&mut is_waived));
            clashes.push(formula.all(each));
        }
    }
    (!formula.any(clashes), is_exact)
}
