//! The grounder's limits, errors and warnings, each naming the rule at work.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{ArithmeticError, Comparison, Value};

use super::{Grounder, Pass};
use crate::error::{Error, Result};
use crate::rules::{Condition, Expression, Oddities, PredicateId, Slot};

const MAX_WARNINGS: usize = 30;

#[derive(Default)]
pub struct Warnings {
    pub found: Vec<Diagnostic>,
    /// Each statement gets each warning once.
    given: HashSet<(u32, String)>,
}

impl Grounder<'_> {
    /// A diagnostic at the current rule. `what` follows the rule's name.
    pub(super) fn fault(&self, what: &str) -> Diagnostic {
        match self.rules.rules.get(self.rule.index()) {
            Some(rule) => {
                self.rules.program.diagnostic(self.rules.span(rule), format!("{} {what}", self.rules.rule_name(rule)))
            }
            None => Diagnostic::new(format!("the base {what}")),
        }
    }

    #[inline]
    pub(super) fn tick(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(4096) && self.budget.is_spent() { Err(self.out_of_time()) } else { Ok(()) }
    }

    #[cold]
    fn out_of_time(&self) -> Error {
        let reason = self.budget.reason();
        let mut diagnostic = self.fault(&format!("was still being grounded when {}", reason.message)).into_limit();
        diagnostic.help = reason.help;
        diagnostic.into()
    }

    #[inline]
    pub(super) fn grow(&mut self, instances: u64) -> Result<()> {
        self.size += instances;
        self.phantom_size += u64::from(self.phantoms_in_join > 0 && self.purpose.loops.optional);
        let over = self.size + self.table.len() as u64 > self.budget.max_ground
            || self.phantom_size > 2 * self.budget.loop_allowance;
        if over { Err(self.too_large()) } else { Ok(()) }
    }

    pub(super) fn check_fact_count(&self) -> Result<()> {
        if self.table.len() as u64 <= self.budget.max_ground {
            return Ok(());
        }
        let message =
            format!("the facts alone pass the grounding limit of {} atoms and instances", self.budget.max_ground);
        Err(Diagnostic::new(message).with_help("raise it with --max-ground").into_limit().into())
    }

    #[cold]
    pub(super) fn too_large(&self) -> Error {
        (self.fault(&format!("grew past the grounding limit of {} atoms and instances", self.budget.max_ground)))
            .with_help("bound its variables with a condition, or raise the limit with --max-ground")
            .into_limit()
            .into()
    }

    #[cold]
    pub(super) fn arithmetic(&self, error: ArithmeticError) -> Error {
        match error {
            ArithmeticError::NeedsWholeNumbers => (self
                .fault("gives a decimal to `/`, `\\` or a bit operation, which take whole numbers"))
            .with_help("`@ratio(A,B)` is the quotient to 28 digits"),
            _ => self.fault("ends in overflow: a number would need more than 38 digits"),
        }
        .into()
    }

    /// Names the row with a gap that has most in common with the current binding.
    #[cold]
    pub(super) fn gap_in_models(&self) -> Error {
        let (program, environment) = (&self.rules.program, &self.calculator.environment);
        let cells = |fact: &suppose_kb::internal::Fact| program.values.arguments(fact.atom);
        let mut read = HashSet::new();
        self.rules.rules[self.rule]
            .scope
            .body
            .for_each_leaf(|leaf| _ = read.insert(self.rules.leaf(leaf).relation.predicate()));
        let rows = program
            .facts
            .iter()
            .zip(&self.rules.fact_predicates)
            .filter(|(fact, _)| cells(fact).contains(&Value::MISSING));
        let likeness = |(fact, predicate): &(_, &PredicateId)| {
            (cells(fact).iter().filter(|cell| environment.contains(cell)).count(), read.contains(*predicate))
        };
        let fault = self.fault("compares a missing value, which is neither true nor false in a model");
        match rows.rev().max_by_key(likeness) {
            Some((row, _)) => {
                program.diagnostic(row.span, format!("this row has an empty cell, and {}", fault.message))
            }
            None => fault,
        }
        .with_help("fill the cell in, or use `eval`, where the comparison is unknown")
        .into()
    }

    fn warn(&mut self, what: String, help: &str) {
        let statement = self.rules.rules[self.rule].statement;
        if self.pass == Pass::Main
            && self.warnings.found.len() < MAX_WARNINGS
            && self.warnings.given.insert((statement, what.clone()))
        {
            self.warnings.found.push(self.fault(&what).with_help(help));
        }
    }

    pub(super) fn warn_unbound(&mut self, slot: Slot) {
        let name = self.calculator.values.text(self.rules.rules[self.rule].names[slot]);
        let what = format!(
            "has no positive condition that binds `{}`, so it ranges over every term",
            if name.is_empty() { "_" } else { name }
        );
        self.warn(what, "check its spelling, or add a condition that says what it is");
    }

    /// Warns of what the calculator met in the current rule.
    #[inline]
    pub(super) fn report_oddities(&mut self) {
        let oddities = std::mem::take(&mut self.calculator.oddities);
        // Candidate hypotheses put any term anywhere, which is no fault of the rule.
        if oddities == Oddities::default() || !self.scenario.options.is_empty() {
            return;
        }
        if oddities.undefined {
            self.warn(
                "has instances with undefined arithmetic, which are dropped".into(),
                "look for division by zero, or text where a number belongs",
            );
        }
        if oddities.quotient_meets_decimal {
            self.warn(
                "puts a result of `/`, which is truncated to a whole number, beside a decimal".into(),
                "`@ratio(A,B)` keeps the fraction",
            );
        }
        if oddities.mixed_ordering {
            self.warn(
                "orders a number against a term that is not one".into(),
                "every number counts as less than any name or string",
            );
        }
    }

    /// Notices a decimal being compared with a variable that `/` computed.
    pub(super) fn watch_for_quotients(&mut self, sides: &[Expression; 2], pair: [Value; 2]) {
        let decimal = |value| self.calculator.values.as_number(value).is_some_and(|number| number.whole().is_none());
        let Some(other) = (0..2).find(|&at| decimal(pair[at])).map(|at| &sides[1 - at]) else { return };
        let computes = |part: &Condition| match part {
            Condition::Compare(compare) if compare.comparison == Comparison::Equal => {
                (0..2).any(|at| compare.sides[at].divides() && other.any(&|part| *part == compare.sides[1 - at]))
            }
            _ => false,
        };
        self.calculator.oddities.quotient_meets_decimal |=
            self.rules.rules[self.rule].scope.body.conjuncts().iter().any(computes);
    }
}
