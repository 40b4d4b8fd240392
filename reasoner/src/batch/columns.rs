//! What a column of a batch does.

use suppose_kb::internal::Value;
use suppose_kb::{Diagnostic, Program};

use crate::edits::{check_address, find_outside, is_address};
use crate::error::Result;
use crate::prepared::Question;
use crate::rules::{Expression, Template};
use crate::scenario::{Entry, Hypothesis, Scenario, split_place, with_advice};

/// A cell that is true makes the change, and one that is false makes its opposite.
#[derive(Clone)]
pub enum Action {
    Set(Vec<Entry>),
    Assume(Vec<Hypothesis>),
    /// A cell is a value for the one variable, and that atom replaces those that match.
    Replace(Entry),
    /// A cell is the right side of a supposed value, and the header its left.
    Suppose,
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub action: Action,
    /// Whether a cell can be false. In a sweep none is, and the grounding needs no room for it.
    pub has_opposite: bool,
}

pub fn opposite(entry: &Entry) -> Entry {
    Entry { relation: entry.relation.opposite(), template: entry.template.clone() }
}

/// Whether a header has a `_` for a cell's value to fill. Without one, its cells are truth values in any base.
pub fn has_blank(header: &str) -> bool {
    header.split(['(', ',', ')']).any(|part| part.trim() == "_")
}

impl Column {
    pub fn parse(header: &str, question: &mut Question<'_>) -> Result<Column> {
        let (rules, scenario) = (question.rules, &mut question.scenario);
        let text = header.strip_prefix('?').unwrap_or(header);
        let action = if is_address(rules, header) {
            check_address(rules, header)?;
            Action::Suppose
        } else if text != header || split_place(text).1.is_some() {
            let hypotheses = scenario.hypotheses(rules, text)?;
            Scenario { hypotheses: hypotheses.clone(), ..scenario.clone() }.check_places(rules)?;
            Action::Assume(hypotheses)
        } else {
            match &scenario.literals(rules, text)?[..] {
                [only] if only.template.variables == 1 && !only.relation.is_negative() && has_blank(text) => {
                    Action::Replace(only.clone())
                }
                literals => Action::Set(literals.to_vec()),
            }
        };
        let column = Column { name: header.to_owned(), action, has_opposite: true };
        if !column.is_valued() && column.literals().iter().any(|literal| literal.template.variables > 0) {
            let error = Diagnostic::new(format!("the column `{header}` has a variable"));
            let error = error.with_help("give each a value, or put one `_` where the cell's value goes");
            return Err(with_advice(&rules.program, header, error).into());
        }
        Ok(column)
    }

    /// Whether its cells are kept as they are typed, as a model's inputs of text are.
    pub fn is_verbatim(header: &str, program: &Program) -> bool {
        let (Some(cases), Some(dot)) = (program.decisions.cases, find_outside(header, '.')) else { return false };
        let is_of_cases = header.split(['(', '.']).next().map(str::trim) == Some(program.values.text(cases.name));
        let column =
            program.find_column(cases, header[dot + 1..].trim().trim_matches('"')).ok().filter(|_| is_of_cases);
        column.and_then(|at| program.decisions.input(cases, at)).is_some_and(|input| input.is_verbatim())
    }

    pub fn is_valued(&self) -> bool {
        matches!(self.action, Action::Replace(_) | Action::Suppose)
    }

    pub fn pattern(&self) -> Option<&Entry> {
        if let Action::Replace(pattern) = &self.action { Some(pattern) } else { None }
    }

    pub fn literals(&self) -> Vec<&Entry> {
        match &self.action {
            Action::Set(literals) => literals.iter().collect(),
            Action::Assume(hypotheses) => hypotheses.iter().map(|hypothesis| &hypothesis.literal).collect(),
            Action::Replace(_) | Action::Suppose => Vec::new(),
        }
    }

    /// Adds what a true cell does, or with `negated` a false one, to lists of hypotheses and settings.
    pub fn apply(&self, negated: bool, hypotheses: &mut Vec<Hypothesis>, settings: &mut Vec<Entry>) {
        let signed = |entry: &Entry| if negated { opposite(entry) } else { entry.clone() };
        match &self.action {
            Action::Set(literals) => settings.extend(literals.iter().map(signed)),
            Action::Assume(own) => {
                hypotheses.extend(own.iter().map(|own| Hypothesis { literal: signed(&own.literal), place: own.place }))
            }
            Action::Replace(_) | Action::Suppose => {}
        }
    }

    /// How a summary names what a true or false cell does.
    pub fn change(&self, negated: bool) -> String {
        let name = self.name.trim_start_matches('?');
        let positive = name.strip_prefix('-').or(name.strip_prefix("not "));
        format!("{}{}", if positive.is_some() == negated { "" } else { "not " }, positive.unwrap_or(name))
    }
}

/// The atom of a value column for one cell's value.
pub fn filled(pattern: &Entry, value: Value, scenario: &mut Scenario) -> Entry {
    let mut calculator = crate::rules::Calculator::new(std::mem::take(&mut scenario.values));
    calculator.environment.push(value);
    let atom = calculator.evaluate(&pattern.template.atom).ok().flatten().expect("a template has no arithmetic");
    scenario.values = calculator.values;
    Entry { relation: pattern.relation, template: Template { atom: Expression::Value(atom), variables: 0 } }
}
