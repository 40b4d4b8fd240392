//! Warnings about what a rule met while it was evaluated.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;

use super::{Oddities, Rule, Rules};

const MAX_WARNINGS: usize = 30;

#[derive(Clone, Debug, Default)]
pub struct Warnings {
    pub found: Vec<Diagnostic>,
    /// Each statement gets each warning once.
    given: HashSet<(u32, String)>,
}

impl Rules {
    /// A diagnostic at a rule. `what` follows the rule's name.
    pub fn fault(&self, rule: &Rule, what: &str) -> Diagnostic {
        self.program.diagnostic(self.span(rule), format!("{} {what}", self.rule_name(rule)))
    }
}

impl Warnings {
    pub fn add(&mut self, rules: &Rules, rule: &Rule, what: &str, help: &str) {
        if self.found.len() < MAX_WARNINGS && self.given.insert((rule.statement, what.to_owned())) {
            self.found.push(rules.fault(rule, what).with_help(help));
        }
    }

    pub fn add_oddities(&mut self, rules: &Rules, rule: &Rule, oddities: Oddities) {
        if oddities.undefined {
            let help = "look for division by zero, or text where a number belongs";
            self.add(rules, rule, "has instances with undefined arithmetic, which are dropped", help);
        }
        if oddities.quotient_meets_decimal {
            let what = "puts a result of `/`, which is truncated to a whole number, beside a decimal";
            self.add(rules, rule, what, "`@ratio(A,B)` keeps the fraction");
        }
        if oddities.mixed_ordering {
            let help = "every number counts as less than any name or string";
            self.add(rules, rule, "orders a number against a term that is not one", help);
        }
    }
}
