//! The grounder's limits, errors and warnings, each naming the rule at work.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{ArithmeticError, Value};

use super::{Grounder, Pass};
use crate::error::{Error, Result};
use crate::join::{MAX_NESTED_STEPS, MAX_STEPS};
use crate::rules::{MAX_TERM_DEPTH, MAX_TERM_SIZE, MAX_TEXT_LENGTH, Oddities, PredicateId, Slot};

impl Grounder<'_> {
    /// A diagnostic at the current rule. `what` follows the rule's name.
    pub(super) fn fault(&self, what: &str) -> Diagnostic {
        match self.rules.rules.get(self.current.rule.index()) {
            Some(rule) => self.rules.fault(rule, what),
            None => Diagnostic::new(format!("the base {what}")),
        }
    }

    #[inline]
    pub(super) fn tick(&mut self) -> Result<()> {
        self.meter.steps += 1;
        if self.meter.steps.is_multiple_of(4096) { self.check_progress() } else { Ok(()) }
    }

    fn check_progress(&mut self) -> Result<()> {
        if self.budget.is_spent() {
            return Err(self.out_of_time());
        }
        if self.meter.steps > self.budget.max_steps { Err(self.too_large()) } else { self.afford(0) }
    }

    #[cold]
    pub(super) fn out_of_time(&self) -> Error {
        self.budget.interruption(self.fault("was still being grounded")).into()
    }

    #[inline]
    pub(super) fn grow(&mut self, instances: u64) -> Result<()> {
        self.meter.instances += instances;
        self.phantoms.instances += u64::from(self.phantoms.in_join > 0 && self.purpose.loops.optional);
        let over = self.meter.instances + self.table.len() as u64 > self.budget.max_ground
            || self.phantoms.instances > 2 * self.budget.loop_allowance;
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
    pub(super) fn too_many_steps(&self) -> Error {
        let message = format!(
            "has more than the limit of {MAX_STEPS} conditions in one conjunction with variables, or of \
             {MAX_NESTED_STEPS} in several inside one another"
        );
        self.fault(&message).with_help("split it into several rules").into_limit().into()
    }

    #[cold]
    pub(super) fn arithmetic(&self, error: ArithmeticError) -> Error {
        let misuse = self.calculator.misuse.as_ref().zip(self.rules.rules.get(self.current.rule.index()));
        if let (ArithmeticError::Misuse, Some((misuse, rule))) = (error, misuse) {
            return misuse.in_rule(self.rules, rule, &self.calculator.values).into();
        }
        match error {
            ArithmeticError::TermTooLarge => (self
                .fault(&format!("builds terms past the limit of {MAX_TERM_DEPTH} levels or {MAX_TERM_SIZE} parts, or text of over {MAX_TEXT_LENGTH} characters")))
            .with_help("bound it with a condition, or pass --depth")
            .into_limit(),
            ArithmeticError::NeedsWholeNumbers => (self
                .fault("gives a decimal to `/`, `\\` or a bit operation, which take whole numbers"))
            .with_help("`/` takes decimals after `#arithmetic decimal.`, and `@ratio(A,B)` does anywhere"),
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
        self.rules.rules[self.current.rule]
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

    pub(super) fn warn_unbound(&mut self, slot: Slot) {
        let name = self.calculator.values.text(self.rules.rules[self.current.rule].names[slot]);
        let what = format!(
            "has no positive condition that binds `{}`, so it ranges over every term",
            if name.is_empty() { "_" } else { name }
        );
        if self.pass == Pass::Main {
            let help = "check its spelling, or add a condition that says what it is";
            self.findings.warnings.add(self.rules, &self.rules.rules[self.current.rule], &what, help);
        }
    }

    /// Warns of what the calculator met in the current rule.
    #[inline]
    pub(super) fn report_oddities(&mut self) {
        let oddities = std::mem::take(&mut self.calculator.oddities);
        // Candidate hypotheses put any term anywhere, which is no fault of the rule.
        if oddities != Oddities::default() && self.pass == Pass::Main && self.scenario.options.is_empty() {
            let (rule, given) =
                (&self.rules.rules[self.current.rule], self.focus.as_ref().map(|own| &own.base.warnings));
            self.findings.warnings.add_oddities(self.rules, rule, &oddities, &self.calculator.values, given);
        }
    }

    /// Does some work on the current rule with bindings that it may never have, and so warns of nothing.
    pub(super) fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.calculator.oddities.clone();
        let was_guessing = std::mem::replace(&mut self.calculator.is_guessing, true);
        let result = work(self);
        self.calculator.oddities = before;
        self.calculator.is_guessing = was_guessing || self.universe.size().is_some();
        result
    }
}
