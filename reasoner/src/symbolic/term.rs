//! Terms with variables, and their unification.

use std::rc::Rc;

use suppose_kb::internal::{Shape, Symbol, Value, Values};

use super::space::{Halt, Space};
use crate::rules::{Expression, MAX_TERM_DEPTH, MAX_TERM_SIZE};

pub type Variable = u32;

/// Variables from here up belong to one exception, and mean "for any".
pub const ANY: Variable = 1 << 30;
/// Terms with variables are walked by recursion.
const MAX_OPEN_DEPTH: usize = 400;
/// They share no parts, so one that doubles in each round has to be stopped early.
const MAX_OPEN_SIZE: u32 = 2000;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Term {
    Value(Value),
    Variable(Variable),
    /// It has a variable somewhere inside.
    Compound(Symbol, Rc<[Term]>),
}

/// The term of a binding may have variables that other bindings give.
pub type Bindings = Vec<(Variable, Term)>;

impl Term {
    pub fn compound(values: &mut Values, name: Symbol, parts: Vec<Term>) -> Term {
        match parts.iter().map(Term::value).collect::<Option<Vec<_>>>() {
            Some(ground) => Term::Value(values.function(name, &ground)),
            None => Term::Compound(name, parts.into()),
        }
    }

    /// An expression with no arithmetic, whose slots become variables.
    pub fn of(expression: &Expression) -> Term {
        match expression {
            Expression::Value(value) => Term::Value(*value),
            Expression::Variable(slot) => Term::Variable(slot.0),
            Expression::Function(name, parts) => Term::Compound(*name, parts.iter().map(Term::of).collect()),
            _ => unreachable!("arithmetic is moved out of terms first"),
        }
    }

    pub fn value(&self) -> Option<Value> {
        if let Term::Value(value) = self { Some(*value) } else { None }
    }

    pub fn each_variable(&self, visit: &mut dyn FnMut(Variable)) {
        match self {
            Term::Value(_) => {}
            Term::Variable(variable) => visit(*variable),
            Term::Compound(_, parts) => parts.iter().for_each(|part| part.each_variable(visit)),
        }
    }

    pub fn has(&self, test: &dyn Fn(Variable) -> bool) -> bool {
        match self {
            Term::Value(_) => false,
            Term::Variable(variable) => test(*variable),
            Term::Compound(_, parts) => parts.iter().any(|part| part.has(test)),
        }
    }

    pub fn renamed(&self, name: &mut dyn FnMut(Variable) -> Variable) -> Term {
        match self {
            Term::Value(_) => self.clone(),
            Term::Variable(variable) => Term::Variable(name(*variable)),
            Term::Compound(own, parts) => Term::Compound(*own, parts.iter().map(|part| part.renamed(name)).collect()),
        }
    }

    /// Replaces all variables at once.
    pub fn replaced(&self, values: &mut Values, by: &dyn Fn(Variable) -> Term) -> Term {
        match self {
            Term::Value(_) => self.clone(),
            Term::Variable(variable) => by(*variable),
            Term::Compound(name, parts) => {
                let parts = parts.iter().map(|part| part.replaced(values, by)).collect();
                Term::compound(values, *name, parts)
            }
        }
    }

    pub fn depth(&self, values: &Values) -> usize {
        match self {
            Term::Value(value) if values.arguments(*value).is_empty() => 0,
            Term::Value(value) => values.depth(*value).into(),
            Term::Variable(_) => 0,
            Term::Compound(_, parts) => 1 + parts.iter().map(|part| part.depth(values)).max().unwrap_or(0),
        }
    }

    /// The name and the arguments of a term that has some.
    pub fn opened(&self, values: &Values) -> Option<(Symbol, Rc<[Term]>)> {
        match self {
            Term::Compound(name, parts) => Some((*name, parts.clone())),
            Term::Variable(_) => None,
            Term::Value(value) => match values.shape(*value) {
                Shape::Function { name, arguments, negative: false } if !arguments.is_empty() => {
                    Some((name, arguments.iter().copied().map(Term::Value).collect()))
                }
                _ => None,
            },
        }
    }
}

/// The variables of some terms, in the order in which they first stand.
pub fn variables_of(terms: &[Term]) -> Vec<Variable> {
    let mut found = Vec::new();
    terms.iter().for_each(|term| term.each_variable(&mut |variable| _ = place_in(&mut found, variable)));
    found
}

/// Whether two lists have different values in one place, which is the usual reason why they do not unify.
pub fn differ(left: &[Term], right: &[Term]) -> bool {
    left.iter().zip(right).any(|pair| matches!(pair, (Term::Value(left), Term::Value(right)) if left != right))
}

/// Where a variable is in a list, to which it is added if need be.
pub fn place_in(list: &mut Vec<Variable>, variable: Variable) -> u32 {
    list.iter().position(|&own| own == variable).unwrap_or_else(|| {
        list.push(variable);
        list.len() - 1
    }) as u32
}

fn followed<'t>(mut term: &'t Term, bindings: &'t Bindings) -> &'t Term {
    while let Term::Variable(variable) = term
        && let Some((_, bound)) = bindings.iter().find(|own| own.0 == *variable)
    {
        term = bound;
    }
    term
}

impl Space {
    /// Of two variables the higher is bound, so those that are local to a step go first.
    pub fn unify(&mut self, left: &Term, right: &Term, bindings: &mut Bindings) -> bool {
        let mut pending = Vec::new();
        let mut pair = (left.clone(), right.clone());
        while self.tick(1) {
            match (followed(&pair.0, bindings).clone(), followed(&pair.1, bindings).clone()) {
                (Term::Value(left), Term::Value(right)) if left != right => return false,
                (Term::Value(_), Term::Value(_)) => {}
                (Term::Variable(left), Term::Variable(right)) => {
                    bindings.extend((left != right).then(|| (left.max(right), Term::Variable(left.min(right)))));
                }
                (Term::Variable(variable), term) | (term, Term::Variable(variable)) => {
                    let term = self.resolved(&term, bindings);
                    if term.has(&|own| own == variable) {
                        return false;
                    }
                    bindings.push((variable, term));
                }
                (left, right) => match (left.opened(self.values()), right.opened(self.values())) {
                    (Some(left), Some(right)) if left.0 == right.0 && left.1.len() == right.1.len() => {
                        pending.extend(left.1.iter().cloned().zip(right.1.iter().cloned()));
                    }
                    _ => return false,
                },
            }
            let Some(next) = pending.pop() else { return true };
            pair = next;
        }
        false
    }

    pub fn unifier(&mut self, left: &[Term], right: &[Term]) -> Option<Bindings> {
        let mut bindings = Bindings::new();
        left.iter().zip(right).all(|(left, right)| self.unify(left, right, &mut bindings)).then_some(bindings)
    }

    pub fn resolved(&mut self, term: &Term, bindings: &Bindings) -> Term {
        self.resolved_within(term, bindings, 0, &mut 0)
    }

    fn resolved_within(&mut self, term: &Term, bindings: &Bindings, depth: usize, size: &mut u32) -> Term {
        let term = followed(term, bindings);
        let Term::Compound(name, parts) = term else { return term.clone() };
        *size += 1;
        if depth > MAX_OPEN_DEPTH || *size > MAX_OPEN_SIZE {
            self.stop(Halt::LargeTerm);
        }
        if !self.tick(1) {
            return Term::Value(Value::INFIMUM);
        }
        let parts = parts.iter().map(|part| self.resolved_within(part, bindings, depth + 1, size)).collect();
        let term = Term::compound(self.values_mut(), *name, parts);
        let values = self.values();
        if term.value().is_some_and(|own| values.depth(own) > MAX_TERM_DEPTH || values.size(own) > MAX_TERM_SIZE) {
            self.stop(Halt::LargeTerm);
        }
        term
    }

    /// Terms whose variables are numbers of columns, with the columns in their place.
    pub fn filled(&mut self, terms: &[Term], columns: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| term.replaced(self.values_mut(), &|at| columns[at as usize].clone())).collect()
    }
}
