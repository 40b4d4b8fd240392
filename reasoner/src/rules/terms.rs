//! Lowers terms: applies `#const`, numbers variables, spreads pools and replaces intervals with variables.

use hashbrown::HashMap;
use suppose_kb::internal::{Shape, Signature, Symbol, Term, Value, Values};

use super::lower::Lowering;
use super::{Condition, Expression, PredicateId, Range, Slot};

const MAX_POOL_ALTERNATIVES: usize = 100_000;
const MAX_POOL_PARTS: usize = 3_000_000;

fn has_pool(term: &Term) -> bool {
    matches!(term, Term::Pool(_)) || term.parts().iter().any(has_pool)
}

/// Whether a term stands for several.
pub fn spreads(term: &Term) -> bool {
    matches!(term, Term::Pool(_) | Term::Interval(_)) || term.parts().iter().any(spreads)
}

/// How many pool-free terms there are for a term or a list of terms, and their parts: in all, and as written.
#[derive(Clone, Copy)]
struct Extent {
    alternatives: f64,
    parts: f64,
    written: f64,
}

impl Extent {
    fn of(term: &Term) -> Extent {
        let Term::Pool(alternatives) = term else { return Extent::of_all(term.parts()) };
        let none = Extent { alternatives: 0.0, parts: 0.0, written: 0.0 };
        alternatives.iter().map(Extent::of).fold(none, |all, own| Extent {
            alternatives: all.alternatives + own.alternatives,
            parts: all.parts + own.parts,
            written: all.written + own.written,
        })
    }

    fn of_all(terms: &[Term]) -> Extent {
        terms.iter().map(Extent::of).fold(Extent { alternatives: 1.0, parts: 1.0, written: 1.0 }, |all, own| Extent {
            alternatives: all.alternatives * own.alternatives,
            parts: all.parts * own.alternatives + own.parts * all.alternatives,
            written: all.written + own.written,
        })
    }

    /// What is written out may be as long as it likes. Only products are limited.
    fn is_allowed(self) -> bool {
        self.alternatives <= self.written.max(MAX_POOL_ALTERNATIVES as f64)
            && self.parts <= MAX_POOL_PARTS as f64 + 4.0 * self.written
    }
}

/// The pool-free terms that a term stands for, or `None` if they are too many.
pub fn unpool(term: &Term) -> Option<Vec<Term>> {
    Extent::of(term).is_allowed().then(|| choices(term))
}

fn choices(term: &Term) -> Vec<Term> {
    let rebuilt = |mut parts: Vec<Term>| match term {
        Term::Function(name, _) => Term::Function(*name, parts.into()),
        Term::Call(function, _) => Term::Call(*function, parts.into()),
        Term::Unary(operator, _) => Term::Unary(*operator, Box::new(parts.remove(0))),
        Term::Binary(operator, _) => Term::Binary(*operator, Box::new([parts.remove(0), parts.remove(0)])),
        _ => Term::Interval(Box::new([parts.remove(0), parts.remove(0)])),
    };
    match term {
        _ if !has_pool(term) => vec![term.clone()],
        Term::Pool(alternatives) => alternatives.iter().flat_map(choices).collect(),
        _ => combinations(term.parts().iter().map(choices)).into_iter().map(rebuilt).collect(),
    }
}

/// Every way to take one item of each list.
pub fn combinations<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    let mut rows = vec![Vec::new()];
    for list in lists {
        let copies = |row| std::iter::repeat_n(row, list.len()).zip(&list);
        let extended = |(mut row, item): (Vec<T>, &T)| {
            row.push(item.clone());
            row
        };
        rows = rows.into_iter().flat_map(copies).map(extended).collect();
    }
    rows
}

/// A value with the constants of `#const` replaced.
pub fn substitute(constants: &HashMap<Value, Value>, values: &mut Values, value: Value) -> Value {
    constants.get(&value).copied().unwrap_or_else(|| substitute_arguments(constants, values, value))
}

/// The same for an atom, whose own name is never replaced.
pub fn substitute_arguments(constants: &HashMap<Value, Value>, values: &mut Values, value: Value) -> Value {
    match values.shape(value) {
        Shape::Function { name, arguments, negative } if !arguments.is_empty() && !constants.is_empty() => {
            let mut arguments = arguments.to_vec();
            arguments.iter_mut().for_each(|argument| *argument = substitute(constants, values, *argument));
            values.signed_function(name, &arguments, negative)
        }
        _ => value,
    }
}

/// The variables that lowering a term had to make up.
#[derive(Default)]
pub struct Hoisted {
    pub anonymous: Vec<Slot>,
    pub intervals: Vec<(Slot, [Expression; 2])>,
}

impl Hoisted {
    pub fn interval_variables(&self) -> Vec<Slot> {
        self.intervals.iter().map(|(slot, _)| *slot).collect()
    }

    /// The conditions that put each interval's variable in its interval, or their negations.
    pub fn ranges(self, inside: bool) -> impl Iterator<Item = Condition> {
        let range =
            move |(slot, ends)| Range { value: Expression::Variable(slot), ends, inside, tests_gap: false, number: 0 };
        self.intervals.into_iter().map(move |interval| Condition::Range(Box::new(range(interval))))
    }
}

impl Lowering<'_> {
    pub fn alternatives(&mut self, terms: &[Term]) -> Vec<Vec<Term>> {
        let extent = Extent::of_all(terms);
        if !extent.is_allowed() {
            let message = format!(
                "the pools here stand for more than the limit of {MAX_POOL_ALTERNATIVES} alternatives or \
                 {MAX_POOL_PARTS} terms"
            );
            let help = "list the values as facts and use variables";
            self.refuse(|lowering| lowering.diagnostic(message).with_help(help).into_limit());
        }
        let goes_on = extent.is_allowed() && self.work(extent.parts as usize);
        if goes_on { combinations(terms.iter().map(choices)) } else { Vec::new() }
    }

    /// The alternatives of one term.
    pub fn spread(&mut self, term: &Term) -> Vec<Term> {
        if has_pool(term) { self.alternatives(std::slice::from_ref(term)).concat() } else { vec![term.clone()] }
    }

    pub fn fresh_variable(&mut self, name: Symbol) -> Slot {
        self.make(1);
        self.names.push(name);
        Slot::new(self.names.len() - 1)
    }

    /// Lowers a term that has no pool.
    pub fn expression(&mut self, term: &Term, hoisted: &mut Hoisted) -> Expression {
        let calculation = match term {
            _ if !self.make(1) => return Expression::Value(Value::INFIMUM),
            Term::Value(value) => {
                if let Some(term) = self.stand_in(*value, false) {
                    return self.expression(&term, hoisted);
                }
                return Expression::Value(substitute(&self.rules.constants, &mut self.calculator.values, *value));
            }
            Term::Variable(name) => {
                let slot = self.visible.iter().rev().find(|&&slot| self.names[slot] == *name);
                let slot = *slot.expect("every scope declares its variables first");
                self.work(self.visible.len() / 16);
                return Expression::Variable(slot);
            }
            Term::Anonymous => {
                let slot = self.fresh_variable(Symbol::EMPTY);
                hoisted.anonymous.push(slot);
                return Expression::Variable(slot);
            }
            Term::Interval(ends) => {
                let (ends, slot) = (self.pair(ends, hoisted), self.fresh_variable(Symbol::EMPTY));
                hoisted.intervals.push((slot, ends));
                return Expression::Variable(slot);
            }
            Term::Function(name, parts) => {
                let parts = parts.iter().map(|part| self.expression(part, hoisted)).collect();
                return Expression::function(&mut self.calculator.values, *name, parts);
            }
            Term::Unary(operator, part) => Expression::Unary(*operator, Box::new(self.expression(part, hoisted))),
            Term::Binary(operator, parts) => Expression::Binary(*operator, Box::new(self.pair(parts, hoisted))),
            Term::Call(function, parts) => {
                Expression::Call(*function, parts.iter().map(|part| self.expression(part, hoisted)).collect())
            }
            Term::Pool(_) => unreachable!("pools are spread before terms are lowered"),
        };
        self.folded(calculation)
    }

    /// What fails or deserves a warning is left for the grounder to report.
    fn folded(&mut self, calculation: Expression) -> Expression {
        if calculation.parts().iter().any(|part| part.as_value().is_none())
            || calculation.divides()
            || calculation.as_lever().is_some()
        {
            return calculation;
        }
        self.calculator.evaluate(&calculation).ok().flatten().map_or(calculation, Expression::Value)
    }

    pub fn pair(&mut self, terms: &[Term; 2], hoisted: &mut Hoisted) -> [Expression; 2] {
        [self.expression(&terms[0], hoisted), self.expression(&terms[1], hoisted)]
    }

    /// Lowers an atom that has no pool.
    pub fn atom(&mut self, atom: &Term, hoisted: &mut Hoisted) -> (PredicateId, Expression) {
        let expression = match atom {
            Term::Value(value) => match self.stand_in(*value, true) {
                Some(term) => self.expression(&term, hoisted),
                None => {
                    Expression::Value(substitute_arguments(&self.rules.constants, &mut self.calculator.values, *value))
                }
            },
            _ => self.expression(atom, hoisted),
        };
        (self.predicate(self.signature_of(atom)), expression)
    }

    pub fn signature_of(&self, atom: &Term) -> Signature {
        atom.signature(&self.calculator.values)
    }

    pub fn signature(&self, atom: Value) -> Signature {
        let values = &self.calculator.values;
        Signature { name: values.name(atom), arity: values.arguments(atom).len() as u32 }
    }
}
