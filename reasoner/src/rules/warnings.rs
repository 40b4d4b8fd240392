//! Warnings about what a rule met while it was evaluated.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};

use super::{Oddities, Rule, Rules, merges, quotients};

const MAX_WARNINGS: usize = 30;
const MIXED_ORDER: &str = "orders a number against a term that is not one";
const MISREAD: &str = "orders a number against text that looks like a number, a date or a time";
const MERGED: &str = "adds equal amounts only once";

/// Each statement gets each kind of warning once. A message names its kind first, and any example after a colon.
#[derive(Clone, Debug, Default)]
pub struct Warnings {
    pub found: Vec<Diagnostic>,
}

impl Rules {
    /// A diagnostic at a rule. `what` follows the rule's name.
    pub fn fault(&self, rule: &Rule, what: &str) -> Diagnostic {
        self.program.diagnostic(self.span(rule), format!("{} {what}", self.rule_name(rule)))
    }

    /// A term of any store, with the first cell that has it.
    pub(super) fn with_cell(&self, values: &Values, term: Value) -> String {
        let cell = self.program.values.counterpart(values, term).and_then(|own| self.program.cell_of(own));
        format!("`{}`{}", values.display(term), cell.map(|cell| format!(" at {cell}")).unwrap_or_default())
    }

    /// Whether loading has told of this text in this rule already.
    fn has_warned_of(&self, rule: &Rule, values: &Values, text: Value) -> bool {
        let (shown, place) = (values.display(text), self.program.position(self.span(rule)));
        let spellings = [format!("`{shown}`"), format!("`{}`", shown.trim_matches('"'))];
        let mut here = self.program.warnings.iter().filter(|own| own.position.as_deref() == Some(&place));
        here.any(|own| own.message.contains(" orders ") && spellings.iter().any(|text| own.message.contains(text)))
    }
}

impl Warnings {
    /// Whether it has this warning, with whatever example.
    fn has(&self, warning: &Diagnostic) -> bool {
        let kind = |own: &Diagnostic| own.message.split(": ").next().map(str::to_owned);
        self.found.iter().any(|own| own.position == warning.position && kind(own) == kind(warning))
    }

    pub fn add(&mut self, rules: &Rules, rule: &Rule, what: &str, help: &str) {
        self.add_with(rules, rule, what, None, |warning| warning.with_help(help));
    }

    /// Finding an example's place searches the tables, so it is done only for a warning that is new, here and in `given`.
    fn add_with(
        &mut self,
        rules: &Rules,
        rule: &Rule,
        what: &str,
        given: Option<&Warnings>,
        complete: impl FnOnce(Diagnostic) -> Diagnostic,
    ) {
        let warning = (self.found.len() < MAX_WARNINGS).then(|| rules.fault(rule, what));
        let is_new = |own: &Diagnostic| !self.has(own) && !given.is_some_and(|given| given.has(own));
        let warning = warning.filter(is_new).map(complete);
        self.found.extend(warning);
    }

    /// `values` has the terms of the examples.
    pub fn add_oddities(
        &mut self,
        rules: &Rules,
        rule: &Rule,
        met: &Oddities,
        values: &Values,
        given: Option<&Warnings>,
    ) {
        let showing = |mut warning: Diagnostic, example: String, help: String| {
            warning.message = format!("{}: {example}", warning.message);
            warning.with_help(help)
        };
        if met.undefined {
            let help = "look for division by zero, or text where a number belongs";
            self.add(rules, rule, "has instances with undefined arithmetic, which are dropped", help);
        }
        if met.quotient_meets_decimal && !rules.truncating.contains(&rule.statement) {
            self.add(rules, rule, quotients::BESIDE_A_DECIMAL, &quotients::advice(rules, rule));
        }
        match (met.misread, met.not_a_number) {
            (Some(text), _) if rules.has_warned_of(rule, values, text) => {}
            (Some(text), _) => self.add_with(rules, rule, MISREAD, given, |warning| {
                let help = values.looks_like_number_or_date(text).unwrap_or_default();
                showing(warning, rules.with_cell(values, text), help)
            }),
            // FEEL says what such a comparison gives.
            (None, Some(_)) if rules.is_of_model(rule) => {}
            (None, Some(term)) => self.add_with(rules, rule, MIXED_ORDER, given, |warning| {
                let help = "every number counts as less than any name or string".to_owned();
                showing(warning, rules.with_cell(values, term), help)
            }),
            (None, None) => {}
        }
        if let Some(merge) = met.merge.as_deref() {
            let complete = |warning| showing(warning, merge.example(rules, values), merges::ADVICE.to_owned());
            self.add_with(rules, rule, MERGED, given, complete);
        }
    }
}
