//! Why there is no model: a minimal set of scenario entries, constraints and rules that clash.
//!
//! Each gets a switch. An entry that is off is not in the scenario, a constraint that is off is not checked, and a rule
//! that is off leaves its head free to hold or not. Facts are always on. Entries are dropped first, so the scenario is
//! blamed only if the base alone has a model.

mod instances;
mod parts;

use suppose_kb::internal::Printer;
use suppose_ui_protocol::{Clash, ClashingRule, Semantics};

use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::{Question, World, models};
use crate::rules::{FIRST_USER_PREDICATE, Rule, WrittenId};
use crate::search::{Lit, Solver, Verdict};
use parts::{Part, Switched};

/// Testing the parts may take half the conflicts that showing there is no model did, and this many more.
const SPARE_CONFLICTS: i64 = 10_000;
/// A grounding past both of these is that of a search problem. To test its rules would take ten times as long as the search.
const MOST_INSTANCES: u64 = 100_000;
const MOST_INSTANCES_A_FACT: u64 = 100;

/// For a search of `world` that took `effort` to find no model. It spends time in proportion to that search.
pub fn after_search(
    question: &Question<'_>,
    world: &World,
    purpose: &Purpose,
    semantics: Semantics,
    effort: i64,
) -> Result<Clash> {
    let (rules, bound) = (question.rules, &world.bound);
    let most = MOST_INSTANCES.max(MOST_INSTANCES_A_FACT * rules.program.facts.atoms().len() as u64);
    if world.grounding.size <= most || !bound.hypotheses.is_empty() || !bound.settings.is_empty() {
        return find(question, purpose, semantics, effort, false);
    }
    let (overlay, key) =
        (parts::bare_overlay(world), |part, _| if let Part::Rule(_) = part { Err(true) } else { Ok(part) });
    let Switched { mut encoding, switches } = Switched::new(question, world, &overlay, semantics, key)?;
    let (mut parts, _) = minimise(encoding.solver(), switches, effort / 4 + SPARE_CONFLICTS / 10)?;
    let derives =
        |rule: &&Rule| rule.head.as_ref().is_some_and(|head| head.relation.predicate() >= FIRST_USER_PREDICATE);
    parts.extend(
        rules
            .rules
            .iter()
            .filter(derives)
            .filter(|rule| parts::is_written(rule))
            .map(|rule| Part::Rule(rule.statement)),
    );
    parts.dedup();
    Ok(describe(question, world, parts, false, Vec::new()))
}

/// `effort` is what showing there is no model took. Unless it `insists`, it looks for instances only where that was little.
pub fn find(
    question: &Question<'_>,
    purpose: &Purpose,
    semantics: Semantics,
    effort: i64,
    insists: bool,
) -> Result<Clash> {
    let purpose = Purpose { simplify: false, ..purpose.clone() };
    let world = models::world(question, &purpose)?;
    let overlay = parts::bare_overlay(&world);
    let Switched { mut encoding, switches } = Switched::new(question, &world, &overlay, semantics, |part, _| Ok(part))?;
    let (parts, minimal) = minimise(encoding.solver(), switches, effort / 2 + SPARE_CONFLICTS)?;
    let is_worth_it = question.rules.has_variables && (insists || effort <= SPARE_CONFLICTS);
    let found = is_worth_it
        .then(|| instances::find(question, &world, &purpose, semantics, &parts, 2 * effort + SPARE_CONFLICTS));
    Ok(describe(question, &world, parts, minimal, found.transpose()?.unwrap_or_default()))
}

fn describe(
    question: &Question<'_>,
    world: &World,
    parts: Vec<Part>,
    minimal: bool,
    instances: Vec<(u32, String)>,
) -> Clash {
    let rules = question.rules;
    let mut clash = build!(Clash { minimal, scenario_to_blame: parts.iter().any(|part| part.is_entry()) });
    let listed = |statement: u32| {
        let (written, statement) = (
            rules.written.binary_search_by_key(&statement, |w| w.statement),
            &rules.program.statements[statement as usize],
        );
        let id = written
            .map_or_else(|_| rules.program.place(statement.span), |written| rules.written_id(WrittenId::new(written)));
        (id, Printer::new(&rules.program.values).unlabelled(statement), statement.span)
    };
    let described = |(id, text, span)| {
        let (file, line) = rules.program.file_and_line(span);
        build!(ClashingRule { id, text, file: file.to_owned(), line })
    };
    for (statement, text) in instances {
        let (id, _, span) = listed(statement);
        clash.instances.push(described((id, text, span)));
    }
    for part in parts {
        match part {
            Part::Hypothesis(hypothesis) => clash.assume.push(question.hypothesis_text(&world.grounding, hypothesis)),
            Part::Setting(setting) => clash.set.push(world.grounding.text(setting)),
            Part::Constraint(statement) => clash.constraints.push(described(listed(statement))),
            Part::NegativeFact(fact) => {
                let fact = rules.program.facts.get(fact as usize);
                let text = format!("-{}.", rules.program.values.display(fact.atom));
                clash.constraints.push(described((rules.program.place(fact.span), text, fact.span)));
            }
            Part::Consistency(predicate) => clash.contradictory.push(rules.signature_text(predicate)),
            Part::Rule(statement) => {
                let rule = described(listed(statement));
                clash.rules.extend((!clash.constraints.contains(&rule)).then_some(rule));
            }
        }
    }
    clash
}

/// Drops each part that the rest clash without. It also says whether `conflicts` sufficed for every test.
fn minimise(solver: &mut Solver, parts: Vec<(Part, Lit)>, mut conflicts: i64) -> Result<(Vec<Part>, bool)> {
    let (mut untested, mut needed, mut minimal) = (parts, Vec::new(), true);
    untested.iter().for_each(|part| solver.keep(part.1));
    // No one test may use up what the others need.
    let mut test = |solver: &mut Solver, assumptions: &[Lit], is_bounded: bool| {
        let before = solver.conflicts();
        let verdict = if conflicts > 0 {
            solver.solve_within(assumptions, None, is_bounded.then_some(conflicts / 2))?
        } else {
            Verdict::Undecided
        };
        conflicts -= i64::from(is_bounded) * (parts::cost_since(solver, before));
        Ok::<_, crate::Error>((verdict, conflicts > 0))
    };
    // Leaving an entry out can also take models away, so entries are tested as they are, and once more after any goes.
    let entries: Vec<(Part, Lit)> = untested.extract_if(.., |part| part.0.is_entry()).collect();
    let mut kept = entries.clone();
    let mut trials: Vec<Vec<(Part, Lit)>> = Vec::from_iter((!entries.is_empty()).then(Vec::new));
    let without_each = |kept: &[(Part, Lit)]| {
        (0..kept.len()).rev().map(|at| [&kept[..at], &kept[at + 1..]].concat()).collect::<Vec<_>>()
    };
    let mut first = true;
    while let Some(trial) = trials.pop() {
        let chosen = entries.iter().map(|entry| entry.1.negated_if(!trial.contains(entry)));
        let assumptions: Vec<Lit> = untested.iter().map(|part| part.1).chain(chosen).collect();
        let verdict = test(solver, &assumptions, !first)?.0;
        minimal &= verdict != Verdict::Undecided;
        if verdict == Verdict::Unsatisfiable {
            kept = trial.into_iter().filter(|entry| solver.failed(entry.1)).collect();
        }
        if std::mem::take(&mut first) || verdict == Verdict::Unsatisfiable {
            trials = without_each(&kept);
        }
    }
    entries.iter().for_each(|entry| solver.clause(&[entry.1.negated_if(!kept.contains(entry))]));
    needed.extend(kept.into_iter().map(|entry| entry.0));

    untested.reverse();
    while let Some((part, switch)) = untested.pop() {
        let assumptions: Vec<Lit> = untested.iter().map(|part| part.1).chain([!switch]).collect();
        let (verdict, may_go_on) = test(solver, &assumptions, true)?;
        minimal &= verdict != Verdict::Undecided;
        if verdict == Verdict::Unsatisfiable {
            // A constraint that goes can make a rule needed that is not in this core, so cores thin out one kind at a time.
            let is_rule = |part: Part| matches!(part, Part::Rule(_));
            let idle: Vec<_> =
                untested.extract_if(.., |other| is_rule(other.0) == is_rule(part) && !solver.failed(other.1)).collect();
            idle.into_iter().for_each(|other| solver.clause(&[!other.1]));
        } else {
            needed.push(part);
        }
        solver.clause(&[switch.negated_if(verdict == Verdict::Unsatisfiable)]);
        if !may_go_on {
            minimal &= untested.is_empty();
            needed.extend(untested.drain(..).rev().map(|part| part.0));
        }
    }
    Ok((needed, minimal))
}
