//! Why there is no model: a minimal set of scenario entries, constraints and rules that clash.
//!
//! Each gets a switch. An entry that is off is not in the scenario, a constraint that is off is not checked, and a rule
//! that is off leaves its head free to hold or not. Facts are always on. Entries are dropped first, so the scenario is
//! blamed only if the base alone has a model.

use std::collections::BTreeMap;

use suppose_kb::internal::Printer;
use suppose_ui_protocol::{Clash, ClashingRule, Semantics};

use crate::circuit::{Active, Node, Origin, Overlay, REFUTED};
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::Question;
use crate::prepared::models::{Encoding, Requirement};
use crate::rules::{FIRST_USER_PREDICATE, PredicateId, Role, WrittenId};
use crate::search::{Lit, Solver, Translation, Verdict};

/// Testing the parts may take half the conflicts that showing there is no model did, and this many more.
const SPARE_CONFLICTS: i64 = 10_000;
/// A call with no conflict still costs about one for so many variables.
const VARIABLES_A_CONFLICT: i64 = 1000;

/// In the order in which they are dropped.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Hypothesis(Active),
    Setting(Node),
    /// By statement.
    Constraint(u32),
    NegativeFact(u32),
    Consistency(PredicateId),
    Rule(u32),
}

impl Part {
    fn is_entry(self) -> bool {
        matches!(self, Part::Hypothesis(_) | Part::Setting(_))
    }
}

pub fn find(question: &Question<'_>, purpose: &Purpose, semantics: Semantics, effort: i64) -> Result<Clash> {
    let rules = question.rules;
    let world = super::world(question, &Purpose { simplify: false, ..purpose.clone() })?;
    let circuit = world.circuit();
    let mut overlay = Overlay::new(true);
    overlay.fix(circuit, Node::CUT.gate(), Some(REFUTED));
    let mut translation = Translation::new(circuit, &overlay, &question.budget);
    let mut switches: BTreeMap<Part, Lit> = BTreeMap::new();
    let mut switch = |solver: &mut Solver, part| *switches.entry(part).or_insert_with(|| solver.fresh());
    for &hypothesis in &world.bound.hypotheses {
        let switch = switch(&mut translation.solver, Part::Hypothesis(hypothesis));
        Overlay::sites(circuit, rules, &question.scenario.marks, hypothesis)
            .for_each(|(edge, side)| translation.switch_side(edge, side, switch));
    }
    for &setting in &world.bound.settings {
        let switch = switch(&mut translation.solver, Part::Setting(setting));
        translation.switch_setting(setting, switch);
    }
    let atoms = circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
    for edge in atoms
        .flat_map(|atom| [false, true].map(|sign| Node::new(atom.gate, sign)))
        .flat_map(|head| circuit.instances(head))
    {
        if let Some(rule) = circuit.edges()[edge]
            .origin()
            .rule(rules)
            .filter(|rule| rule.written != WrittenId::UNWRITTEN && rule.role == Role::Ordinary)
        {
            let switch = switch(&mut translation.solver, Part::Rule(rule.statement));
            translation.switch_rule(edge, switch);
        }
    }
    let mut encoding =
        Encoding::switched(rules, circuit, translation, semantics, &mut |solver, requirement| match requirement {
            Requirement::Consistency(predicate) => switch(solver, Part::Consistency(predicate)),
            Requirement::Constraint(Origin::Fact(fact)) => switch(solver, Part::NegativeFact(fact)),
            Requirement::Constraint(origin) => {
                origin.rule(rules).map_or(Lit::TRUE, |rule| switch(solver, Part::Constraint(rule.statement)))
            }
        })?;
    let (parts, minimal) = minimise(encoding.solver(), switches.into_iter().collect(), effort / 2 + SPARE_CONFLICTS)?;

    let mut clash = build!(Clash { minimal, scenario_to_blame: parts.iter().any(|part| part.is_entry()) });
    for part in parts {
        let listed = |statement: u32| {
            let (written, statement) = (
                rules.written.binary_search_by_key(&statement, |w| w.statement),
                &rules.program.statements[statement as usize],
            );
            let id = written.map_or_else(
                |_| rules.program.place(statement.span),
                |written| rules.written_id(WrittenId::new(written)),
            );
            (id, Printer::new(&rules.program.values).unlabelled(statement), statement.span)
        };
        let described = |(id, text, span)| {
            let (file, line) = rules.program.file_and_line(span);
            build!(ClashingRule { id, text, file: file.to_owned(), line })
        };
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
    Ok(clash)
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
        conflicts -= i64::from(is_bounded) * (solver.conflicts() - before + solver.variables() / VARIABLES_A_CONFLICT);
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
