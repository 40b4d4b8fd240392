//! Predicates, their variables, and the rules that define them.

use super::operands::Scalar;
use super::{Compiler, Origin};
use crate::columns::normalised_column;
use crate::decisions::{atom, holds, variables_of};
use crate::dmn::cases::CASES;
use crate::syntax::{Formula, Head, Quantifier, Term};
use crate::value::Symbol;

/// The rules of every table have these.
const RESERVED: [&str; 7] = ["Case", "Value", "Row", "Rank", "OtherValue", "OtherRow", "OtherRank"];

pub fn free_variables(formula: &Formula) -> Vec<Symbol> {
    let mut found = match formula {
        Formula::And(parts) | Formula::Or(parts) => parts.iter().flat_map(free_variables).collect(),
        Formula::Test(test) => free_variables(&test.holds),
        Formula::Quantified(_, own, inner) => {
            free_variables(inner).into_iter().filter(|name| !own.contains(name)).collect()
        }
        other => variables_of([], std::slice::from_ref(other)),
    };
    let mut seen = hashbrown::HashSet::new();
    found.retain(|&own| seen.insert(own));
    found
}

impl Compiler<'_> {
    /// A variable that no other has the name of. Reasons call it by `name`.
    pub fn fresh_variable(&mut self, name: &str) -> Symbol {
        let capitalised = |word: &str| {
            String::from_iter(word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)))
        };
        let word: String = name.split(|own: char| !own.is_alphanumeric()).map(capitalised).collect();
        let is_fit = word.starts_with(char::is_uppercase) && !RESERVED.contains(&&*word);
        let variable = self
            .writer
            .unused(&if is_fit { word } else { format!("The{word}") }, |known, own| known.names.contains_key(&own));
        self.writer.decisions.names.insert(variable, name.to_owned());
        variable
    }

    pub fn add_variable(&mut self, predicate: Symbol, name: &str) {
        let variable = self.fresh_variable(name);
        self.origins.insert(variable, Origin::Predicate(predicate));
        self.variables.insert(predicate, variable);
    }

    /// A predicate for a part of the decision at hand.
    pub fn part(&mut self, name: &str) -> Symbol {
        let owner = self.place.predicate.unwrap_or_else(|| self.writer.values.symbol(CASES));
        let word: String = normalised_column(name).chars().take(40).collect();
        let predicate = self.writer.helper(owner, if word.is_empty() { "part" } else { &word });
        self.add_variable(predicate, name);
        self.describe(predicate, name);
        predicate
    }

    pub fn describe(&mut self, predicate: Symbol, name: &str) {
        let described = atom(predicate, vec![self.case.clone(), self.writer.variable("Value")]);
        self.writer.describe(described, "{name} of {Case} is {Value}", name, self.place.span);
    }

    fn givers(&self, variables: &[Symbol]) -> Vec<Formula> {
        let giver = |name: &Symbol| match self.origins.get(name)? {
            Origin::Predicate(predicate) => Some(holds(*predicate, vec![self.case.clone(), Term::Variable(*name)])),
            Origin::Input(_) => None,
        };
        variables.iter().filter_map(giver).collect()
    }

    /// A condition that reads its predicates itself. Where one is undecided, only this condition is.
    pub fn apart(&self, formula: Formula) -> Formula {
        let mut variables = free_variables(&formula);
        variables.retain(|own| matches!(self.origins.get(own), Some(Origin::Predicate(_))));
        if variables.is_empty() {
            return formula;
        }
        let body = Formula::joined(true, self.givers(&variables).into_iter().chain([formula]));
        Formula::Quantified(Quantifier::Exists, variables.into(), body.into())
    }

    /// Puts before some conditions of `result` the literals that give them and `value` their variables.
    pub fn bound(&mut self, result: Symbol, value: &Term, body: Vec<Formula>) -> Vec<Formula> {
        let mut inputs = self.rests_on.remove(&self.variables[&result]).unwrap_or_default();
        for variable in variables_of([value], &body) {
            match self.origins.get(&variable) {
                Some(&Origin::Input(at)) => {
                    inputs.extend((!self.writer.decisions.inputs[at].is_optional).then_some(variable))
                }
                _ => inputs.extend(self.rests_on.get(&variable).into_iter().flatten()),
            }
        }
        self.rests_on.insert(self.variables[&result], inputs);
        let mut variables = Vec::from_iter(body.iter().flat_map(free_variables).chain(variables_of([value], &[])));
        let mut seen = hashbrown::HashSet::new();
        variables.retain(|&own| seen.insert(own));
        let inputs = variables.iter().filter(|own| matches!(self.origins.get(*own), Some(Origin::Input(_))));
        let arguments = Vec::from_iter([self.case.clone()].into_iter().chain(inputs.map(|&own| Term::Variable(own))));
        let givers = self.givers(&variables);
        let row =
            (arguments.len() > 1 || givers.is_empty()).then(|| holds(self.writer.values.symbol(CASES), arguments));
        row.into_iter().chain(givers).chain(body).collect()
    }

    /// Adds a rule whose conditions give all its variables their values. Its label is the predicate with a suffix.
    pub fn rule(&mut self, predicate: Symbol, suffix: &str, value: Term, body: Vec<Formula>) {
        let label = format!("{}{suffix}", self.writer.values.text(predicate));
        self.writer.rule(&label, Head::Literal(atom(predicate, vec![self.case.clone(), value])), body, self.place.span);
    }

    pub fn value_of(&self, predicate: Symbol) -> Term {
        Term::Variable(self.variables[&predicate])
    }

    /// Gives a predicate a value, unless that is the predicate's own already.
    pub fn define(&mut self, predicate: Symbol, value: Scalar) -> Scalar {
        if value.term != self.value_of(predicate) {
            let mut body = self.bound(predicate, &value.term, Vec::new());
            if self.has_too_many_values(&value.term) {
                body.splice(..0, self.without_blanks(predicate));
            } else {
                self.varieties.insert(self.variables[&predicate], self.variety(&value.term));
            }
            self.rule(predicate, "", value.total(), body);
        }
        Scalar::new(self.value_of(predicate), value.kind)
    }

    /// A value or a variable in place of a longer term.
    pub fn shared(&mut self, value: Scalar, name: &str) -> Scalar {
        if value.term.parts().is_empty() {
            return value;
        }
        let predicate = self.part(name);
        self.define(predicate, value)
    }
}
