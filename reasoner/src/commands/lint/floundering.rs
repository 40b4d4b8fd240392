//! `lint --prolog`: the negations that Prolog, going from left to right, may reach with a variable that has no value.

use hashbrown::HashSet;
use suppose_kb::internal::{Comparison, Formula, Prefix, Printer, Quantifier, StatementKind, Symbol, Term};
use suppose_ui_protocol::FindingKind;

use super::{Linter, Spot};
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{outer_variables, term_variables};

fn variables(term: &Term) -> Vec<Symbol> {
    let mut names = Vec::new();
    term_variables(term, &mut names);
    names
}

impl Linter<'_> {
    pub(super) fn check_floundering(&mut self, budget: &Budget) -> Result<()> {
        for (statement, at) in self.rules.program.statements.iter().zip(0..) {
            budget.check_at(at as usize)?;
            if let StatementKind::Rule(rule) = &statement.kind
                && let Some(body) = &rule.body
            {
                self.read_in_order(body, &mut HashSet::new(), self.statement(at));
            }
        }
        Ok(())
    }

    /// Adds to `bound` the variables that have values once the formula has held.
    fn read_in_order(&mut self, formula: &Formula, bound: &mut HashSet<Symbol>, rule: Spot) {
        match formula {
            Formula::Literal(own) if matches!(own.prefix, Prefix::Plain | Prefix::Marked) => {
                bound.extend(variables(&own.literal.atom));
            }
            Formula::Literal(own) => self.check_negation(formula, bound, Spot { span: own.span, ..rule }),
            Formula::Not(_) | Formula::Compare(Comparison::NotEqual, _) => self.check_negation(formula, bound, rule),
            Formula::Compare(Comparison::Equal, sides) => {
                let sides = sides.each_ref().map(variables);
                if sides.iter().any(|side| side.iter().all(|name| bound.contains(name))) {
                    bound.extend(sides.concat());
                }
            }
            Formula::And(parts) => parts.iter().for_each(|part| self.read_in_order(part, bound, rule)),
            Formula::Or(parts) => {
                let after = |part| {
                    let mut own = bound.clone();
                    self.read_in_order(part, &mut own, rule);
                    own
                };
                *bound = parts.iter().map(after).reduce(|all, own| &all & &own).unwrap_or_default();
            }
            Formula::Quantified(quantifier, names, inner) => {
                let mut inside = bound.iter().copied().filter(|name| !names.contains(name)).collect();
                self.read_in_order(inner, &mut inside, rule);
                let binds = |name: &Symbol| *quantifier == Quantifier::Exists && !names.contains(name);
                bound.extend(inside.into_iter().filter(binds));
            }
            Formula::Implies(parts) | Formula::Conditional(parts) => {
                let mut inside = bound.clone();
                parts.iter().for_each(|part| self.read_in_order(part, &mut inside, rule));
            }
            Formula::Aggregate(aggregate) => {
                for element in &aggregate.elements {
                    let (parts, mut inside) = (element.condition.iter().chain(&element.subject), bound.clone());
                    parts.for_each(|part| self.read_in_order(part, &mut inside, rule));
                }
                let assigned = aggregate.guards.iter().filter(|guard| guard.0 == Comparison::Equal);
                bound.extend(assigned.flat_map(|guard| variables(&guard.1)));
            }
            Formula::Constant(_) | Formula::Compare(..) | Formula::Test(_) => {}
        }
    }

    fn check_negation(&mut self, negation: &Formula, bound: &HashSet<Symbol>, spot: Spot) {
        let mut names = Vec::new();
        outer_variables(negation, &mut names);
        if let Some(&name) = names.iter().find(|name| !bound.contains(*name))
            && self.has_room(FindingKind::Flounders)
        {
            let values = &self.rules.program.values;
            let (text, name) = (Printer::new(values).formula(negation), values.text(name));
            let message = format!("Prolog may reach `{text}` while `{name}` has no value");
            let help = format!("put a positive condition that gives `{name}` its value to the left of it");
            self.report(FindingKind::Flounders, true, spot, message, help);
        }
    }
}
