//! `--prove`: looks for inputs and values that violate a constraint.
//!
//! Each constraint becomes a rule for a goal of its own, so that a violation is a remedy. Where a constraint is about one
//! case at a time, each case is a goal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use hashbrown::HashMap;
use suppose_kb::internal::{Formula, Head, Literal, Prefix, Signature, StatementKind, Term, Value};
use suppose_ui_protocol::{LeverKind, Remedy, TestAnswer, TestKind, TestResult};

use super::{add, ask, plain_request};
use crate::budget::{Budget, Cancellation, thread_count};
use crate::commands::remedies::Menus;
use crate::error::{Result, to_protocol};
use crate::levers::{Baseline, Goal};
use crate::prepared::{Compiled, Edited, Question, Snapshot};
use crate::rules::{Condition, Dependencies, PredicateId, Relation, Rules, Spelling, WrittenId};
use crate::threads::side_by_side;

/// How long all proofs may take if the request has no time limit of its own.
const SECONDS: u64 = 60;

struct Constraint {
    written: WrittenId,
    goal: Signature,
    /// The table whose first column has every case that it can be about.
    cases: Option<PredicateId>,
}

/// For each predicate that has one, the table whose first column has every first argument that it can have.
fn tables_of_keys(rules: &Rules) -> HashMap<PredicateId, PredicateId> {
    let (dependencies, mut tables) = (Dependencies::new(rules, |_| true), HashMap::new());
    let mut has_facts = vec![false; rules.predicates.len()];
    rules.fact_predicates.iter().for_each(|&own| has_facts[own] = true);
    for predicate in dependencies.components().flatten().filter(|&own| !rules.predicate(own).input) {
        let table_of = |&id: &crate::rules::RuleId| {
            let (rule, mut leaves) = (&rules.rules[id], Vec::new());
            needed_leaves(&rule.scope.body, &mut leaves);
            let key = rule.head.as_ref()?.atom.parts().first()?;
            let gives_key = |leaf: &&crate::rules::Leaf| {
                leaf.spelling != Spelling::Not && !leaf.relation.is_negative() && leaf.atom.parts().first() == Some(key)
            };
            leaves
                .into_iter()
                .map(|own| rules.leaf(own))
                .filter(gives_key)
                .find_map(|leaf| tables.get(&leaf.relation.predicate()).copied())
        };
        let mut each = dependencies
            .rules_for(predicate)
            .iter()
            .map(table_of)
            .chain(has_facts[predicate].then_some(Some(predicate)));
        let table = each.next().flatten().filter(|&first| each.all(|own| own == Some(first)));
        tables.extend(table.filter(|_| rules.predicate(predicate).signature.arity > 0).map(|table| (predicate, table)));
    }
    tables
}

fn needed_leaves(condition: &Condition, found: &mut Vec<crate::rules::LeafId>) {
    match condition {
        Condition::Leaf(leaf) => found.push(*leaf),
        Condition::And(_) | Condition::Exists(_) => condition.parts().for_each(|part| needed_leaves(part, found)),
        _ => {}
    }
}

/// The base with a goal in place of each constraint.
fn with_goals(rules: &Rules, is_by_case: bool, budget: &Budget) -> Result<(Arc<Compiled>, Vec<Constraint>)> {
    let (mut program, mut constraints, tables) = (rules.program.clone(), Vec::new(), tables_of_keys(rules));
    for (fact, written) in &rules.facts_with_constants {
        program.facts.atoms_mut()[*fact as usize] = *written;
    }
    let key_of = |part: &Formula| {
        let Formula::Literal(own) = part else { return None };
        let Term::Function(name, terms) = &own.literal.atom else { return None };
        let table = tables.get(&rules.predicate_ids.get(Signature { name: *name, arity: terms.len() as u32 })?)?;
        let gives_key = is_by_case && matches!(own.prefix, Prefix::Plain | Prefix::Marked) && !own.literal.negative;
        terms.first().filter(|key| gives_key && matches!(key, Term::Variable(_))).map(|key| (key.clone(), *table))
    };
    for written in WrittenId::all(rules.written.len()).filter(|&own| matches!(rules.syntax(own).head, Head::None)) {
        let StatementKind::Rule(rule) = &mut program.statements[rules.written[written].statement as usize].kind else {
            continue;
        };
        let key = crate::commands::lint::conjuncts(rule).into_iter().find_map(key_of);
        let names = (0..).map(|count| format!("violates_{}{}", written.index(), "_".repeat(count)));
        let name = { names }.find(|own| program.values.find_symbol(own).is_none()).expect("names do not run out");
        let (name, (arguments, cases)) = (program.values.symbol(&name), key.unzip());
        constraints.push(Constraint { written, goal: Signature { name, arity: u32::from(cases.is_some()) }, cases });
        rule.head =
            Head::Literal(Literal::new(false, Term::function(&mut program.values, name, Vec::from_iter(arguments))));
    }
    Ok((Compiled::new(rules.lower_edited(program, budget)?).into(), constraints))
}

/// The first goal that has a remedy, and whether those before it are known to have none.
fn first_violation(
    baseline: &Baseline<'_>,
    menus: &Menus,
    goals: &[Goal],
    budget: &Budget,
) -> Result<(Option<(usize, Remedy)>, bool)> {
    let (next, is_whole) = (AtomicUsize::new(0), AtomicBool::new(true));
    let work = || {
        while let Some((at, goal)) =
            Some(next.fetch_add(1, Ordering::Relaxed)).and_then(|at| Some((at, goals.get(at)?)))
        {
            let found = if budget.is_spent() {
                Ok((None, false))
            } else {
                menus.any(baseline, std::slice::from_ref(goal), budget)
            };
            if !matches!(found, Ok((None, _))) || budget.is_spent() {
                next.store(goals.len(), Ordering::Relaxed);
            }
            match found? {
                (Some(remedy), _) => return Ok(Some((at, remedy))),
                (None, is_sure) => is_whole.fetch_and(is_sure && !budget.is_spent(), Ordering::Relaxed),
            };
        }
        Ok(None)
    };
    let threads = thread_count(baseline.question.request).min(goals.len());
    let found = side_by_side(threads, work).into_iter().collect::<Result<Vec<_>>>()?;
    Ok((found.into_iter().flatten().min_by_key(|own| own.0), is_whole.into_inner()))
}

pub fn check(edited: &Edited, question: &Question<'_>, answer: &mut TestAnswer) -> Result<()> {
    let (rules, mut request) = (&edited.original.rules, plain_request(question));
    (request.using, request.vary) = (vec![LeverKind::Inputs, LeverKind::Values], question.request.vary.clone());
    // A setting can add a case that no table has.
    let (base, constraints) =
        with_goals(rules, request.scenario.set.is_empty() && request.scenario.assume.is_empty(), &question.budget)?;
    let edited = Edited::new(&base, &request, &Cancellation::default())?;
    let own = ask(question, &edited, &request)?;
    let (prepared, goal_of) = (own.prepare()?, |constraint: &Constraint| {
        own.rules.predicate_ids.get(constraint.goal).expect("it has a rule")
    });
    let mut snapshot = Snapshot::new(&own, &prepared);
    let mut baseline = Baseline::new(&edited, &own, &prepared, &mut snapshot, constraints.iter().map(goal_of));
    let menus = Menus::new(&mut baseline)?;
    let budget =
        if question.request.timeout.is_some() { question.budget.clone() } else { question.budget.for_a_hint(SECONDS) };
    for constraint in &constraints {
        let table = constraint.cases.and_then(|own| baseline.sources[own].as_ref());
        let mut seen = hashbrown::HashSet::new();
        let cases = table.map(|own| {
            own.tuples
                .column(&baseline.values, 0)
                .iter()
                .filter(|&&case| seen.insert(case))
                .map(|&case| vec![case])
                .collect()
        });
        let goal = |arguments: Vec<Value>| Goal { relation: Relation::new(goal_of(constraint), false), arguments };
        let mut goals = Vec::from_iter(cases.unwrap_or_else(|| vec![Vec::new()]).into_iter().map(goal));
        // What is violated as things stand is the plainest failure, and needs no search.
        let is_violated = |goal: &Goal| {
            baseline.truth(goal.relation.predicate(), &baseline.values, &goal.arguments)
                == suppose_ui_protocol::Truth::True
        };
        let (found, is_whole) = match goals.iter().position(is_violated) {
            Some(at) => (Some((at, Remedy::default())), true),
            None => first_violation(&baseline, &menus, &goals, &budget)?,
        };
        let is_whole =
            is_whole && prepared.is_consistent() && !constraint.cases.is_some_and(|table| menus.varies_keys_of(table));
        let span = rules.program.statements[rules.written[constraint.written].statement as usize].span;
        let mut result = build!(TestResult {
            kind: Some(TestKind::Prove),
            name: format!("constraint {}", rules.written_id(constraint.written)),
            passed: is_whole.then_some(true),
            text: if is_whole {
                "nothing that may vary violates it"
            } else {
                "no violation was found, but the search was not whole"
            }
            .to_owned(),
            position: to_protocol(rules.program.diagnostic(span, "")).position,
        });
        if let Some((at, Remedy { scenario, text, .. })) = found {
            let case = goals
                .swap_remove(at)
                .arguments
                .first()
                .map(|&own| format!(" for {}", baseline.values.display(own)))
                .unwrap_or_default();
            result.text = if text.is_empty() {
                format!("it is violated{case} as things stand")
            } else {
                format!("it can be violated{case}")
            };
            (result.passed, result.scenario, result.reasons) =
                (Some(false), Some(scenario), Vec::from_iter(Some(text).filter(|own| !own.is_empty())));
        }
        add(answer, result);
    }
    let notes = [
        (constraints.is_empty(), "The base has no constraint, so there was nothing to prove."),
        (
            !prepared.is_consistent(),
            "The result has a conflict as things stand, so nothing can be proved. `suppose why` with no goal explains it.",
        ),
        (
            !answer.complete && prepared.is_consistent(),
            "A proof was cut short. Fewer cases, a larger `step` or a longer --timeout may help.",
        ),
    ];
    answer.remarks.notes.extend(notes.into_iter().filter(|own| own.0).map(|own| own.1.to_owned()));
    answer.remarks.interrupted = !answer.complete && answer.failed == 0;
    Ok(())
}
