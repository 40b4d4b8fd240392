//! A goal with the solver for it, and what every answer says of limits and refusals.

use std::rc::Rc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::ArithmeticError;
use suppose_ui_protocol::{Remarks, Semantics};

use super::goal::Goal;
use crate::error::{Error, Result, to_protocol};
use crate::prepared::Question;
use crate::rules::{Condition, RuleId};
use crate::symbolic::{Body, Clauses, Halt, Solver, Space, Stuck};

/// Steps for rules that may never end, when the request sets no limit. They take a fraction of a second.
pub const USUAL_ALLOWANCE: u64 = 3_000_000;
const ALLOWANCE_A_CLAUSE: u64 = 500;

pub struct Inquiry<'a> {
    pub question: &'a Question<'a>,
    pub goal: Goal,
    pub solver: Solver<'a>,
    /// The goal's sure and possible readings.
    pub bodies: [Rc<Body>; 2],
    /// The rules that it depends on.
    pub rules: Vec<RuleId>,
    pub remarks: Remarks,
}

impl<'a> Inquiry<'a> {
    pub fn new(question: &'a Question<'a>, texts: &[String]) -> Result<Self> {
        let (rules, scenario) = (question.rules, &question.scenario);
        let mut values = rules.program.values.clone();
        let goal = Goal::read(&mut question.clone(), texts, &mut values)?;
        let clauses = Clauses::new(rules, scenario, &mut values)?;
        let below = clauses.rules_below(&goal.predicates());
        clauses.check(&below)?;
        let bodies = [true, false].map(|is_sure| goal.body(&clauses, &mut values, is_sure));
        let warnings = rules.warnings.iter().chain(&scenario.slips).cloned().chain(scenario.idle_hypotheses(rules));
        let remarks = build!(Remarks { warnings: warnings.map(to_protocol).collect() });
        values.share();
        let mut solver = Solver::new(Space::new(values, question.budget.clone()), clauses);
        solver.clauses.settle_settings(&mut solver.space)?;
        solver.may_grow = solver.clauses.may_grow(&below);
        let mut inquiry = Inquiry { question, goal, solver, bodies, rules: below, remarks };
        inquiry.check_options()?;
        inquiry.note_whole_numbers();
        Ok(inquiry)
    }

    fn check_options(&self) -> Result<()> {
        let (question, clauses) = (self.question, &self.solver.clauses);
        let refuse = |message: String, help: &str| Err(Error::usage(Diagnostic::new(message).with_help(help)));
        if question.request.depth.is_some() {
            return refuse("an answer for all individuals takes no --depth".into(), "use --rounds");
        }
        question.reading()?;
        let is_below = clauses.dependencies.at_or_below(self.goal.predicates());
        let is_denied =
            |id| is_below[id] && (question.rules.predicate(id).has_negated_head || !question.scenario.duals);
        let semantics = question.semantics();
        if matches!(semantics, Semantics::Coherent | Semantics::Conservative)
            && question.rules.user_predicates().any(is_denied)
        {
            let message =
                format!("there is no `{semantics}` answer for all individuals where rules have negated heads");
            return refuse(message, "use `eval`, or the semantics `kripke-kleene`");
        }
        Ok(())
    }

    fn note_whole_numbers(&mut self) {
        let (rules, mut found) = (self.question.rules, None);
        for &id in &self.rules {
            rules.rules[id].scope.body.walk(&mut |part| {
                if let Condition::Range(range) = part {
                    found = found.or(self.solver.clauses.implied_range(id, range).map(|name| (id, name)));
                }
            });
        }
        self.remarks.notes.extend(found.map(|(id, name)| {
            let (rule, name) = (rules.rule_name(&rules.rules[id]), rules.program.values.text(name));
            format!("In {rule}, only its bounds give `{name}` a value. Here it is any number between them, and in `eval` a whole one.")
        }));
    }

    /// Loops are read as under Kripke-Kleene, which decides no more than any other semantics.
    pub fn note_semantics(&mut self) {
        let (rules, semantics) = (self.question.rules, self.question.semantics());
        let mut heads = self.rules.iter().filter_map(|&id| rules.rules[id].head.as_ref());
        if semantics != Semantics::KripkeKleene
            && heads.any(|own| self.solver.clauses.is_recursive(own.relation.predicate()))
        {
            let note = format!(
                "Loops are read as under `kripke-kleene`. What is decided holds under `{semantics}` too, which may decide more."
            );
            self.remarks.notes.push(note);
        }
    }

    /// Lets the solver take this many further steps, and more for a large base, if its rules may never end.
    pub fn allow(&mut self, steps: Option<u64>) {
        let (rules, space) = (self.question.rules, &mut self.solver.space);
        let more = ALLOWANCE_A_CLAUSE * (rules.fact_predicates.len() + rules.rules.len()) as u64;
        space.allowance = steps.filter(|_| self.solver.may_grow).map_or(u64::MAX, |steps| space.work + steps + more);
    }

    pub fn numbers_note(&mut self, numbers: &[String]) {
        let names: Vec<String> = numbers.iter().map(|name| format!("`{name}`")).collect();
        self.remarks.notes.extend(match &names[..] {
            [] => None,
            [one] => Some(format!("{one} ranges over numbers.")),
            [others @ .., last] => Some(format!("{} and {last} range over numbers.", others.join(", "))),
        });
    }

    pub fn refusal(&self, stuck: Stuck) -> Error {
        let rules = self.question.rules;
        let (fault, help) = match stuck.error {
            None => (
                "has arithmetic or an order of texts that cannot be solved for a variable with no value",
                "give that variable a value in the goal; sums, and products with a number, need none",
            ),
            Some(ArithmeticError::NeedsWholeNumbers) => (
                "gives a decimal to `/`, `\\` or a bit operation, which take whole numbers",
                "`/` takes decimals after `#arithmetic decimal.`",
            ),
            Some(ArithmeticError::Misuse) => {
                ("gives a function a value that it does not take", "`eval` names the value")
            }
            Some(_) => ("builds a number or a term that is too large", "bound it with a condition, or pass --rounds"),
        };
        let error = match stuck.rule.map(|id| &rules.rules[id]) {
            Some(rule) => rules.program.diagnostic(rules.span(rule), format!("{} {fault}", rules.rule_name(rule))),
            None => Diagnostic::new(format!("the goal {fault}")),
        };
        error.with_help(help).into()
    }

    pub fn cause(&self, halt: Halt) -> Diagnostic {
        let message = match halt {
            Halt::Budget => return self.question.budget.reason(),
            Halt::Allowance => "the rules kept making new terms or numbers",
            Halt::LargeTerm => "a term grew too large",
            Halt::LargeNumber => "an inequality needed a number of more than 38 digits",
            Halt::ManyRegions => "the answer fell into too many cases",
            Halt::Inexact => "an equation could not be solved in decimals",
        };
        Diagnostic::new(message).with_help("give more of the goal's variables a value, or pass --rounds").into_limit()
    }

    /// Fails if the solver has halted.
    pub fn check(&self) -> Result<()> {
        self.solver.space.halt.map_or(Ok(()), |halt| Err(self.cause(halt).into()))
    }
}
