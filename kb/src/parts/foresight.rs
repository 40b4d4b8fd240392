//! Refuses a statement that could read an atom of a later step than its own.
//!
//! clingo grounds each step before the next exists, and so never lets it see that one's atoms. Here all steps up to a
//! horizon are grounded together. The two agree if every condition looks back in time, or counts only at the last step.

use hashbrown::HashMap;

use super::Steps;
use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::syntax::{
    Comparison, Directive, Element, Formula, Head, Occurrence, Operator, Prefix, Signature, StatementKind, Term,
};
use crate::value::{Value, Values};

/// Where the atoms that a head gives have their step, and what is added to it there. The path leads through arguments.
type Clock = (Vec<usize>, i64);

/// Reads the terms of one statement.
#[derive(Clone, Copy)]
struct Reader<'a> {
    values: &'a Values,
    /// `None` in `base`, which is part of step 0.
    parameter: Option<Value>,
    steps: &'a HashMap<Signature, Vec<Vec<Clock>>>,
}

pub fn check(steps: &Steps, program: &Program) -> Result<(), Diagnostic> {
    let (values, mut clocks, none) = (&program.values, HashMap::<_, Vec<_>>::new(), HashMap::new());
    for own in &steps.repeated {
        for atom in own.statement.kind.given().0.into_iter().filter(|atom| !is_query(atom, values)) {
            let mut found = Vec::new();
            Reader { values, parameter: Some(own.parameter), steps: &none }.clocks(atom, &mut Vec::new(), &mut found);
            clocks.entry(atom.signature(values)).or_default().push(found);
        }
    }
    let base = program.statements.iter().map(|own| (own, None));
    for (statement, parameter) in base.chain(steps.repeated.iter().map(|own| (&own.statement, Some(own.parameter)))) {
        if matches!(&statement.kind, StatementKind::Rule(rule) if rule.alternatives().is_some()) {
            return Err(program.diagnostic(statement.span, "draws are not supported with `#include <incmode>`"));
        }
        if let Some(early) = (Reader { values, parameter, steps: &clocks }).statement(&statement.kind) {
            let message =
                "a condition that may read an atom of a later step is not supported with `#include <incmode>`";
            let help = "bound its time, as in `p(X,T), T <= t`, or add `query(t)` to the rule";
            return Err(program.diagnostic(early.span, message).with_help(help));
        }
    }
    Ok(())
}

fn is_query(atom: &Term, values: &Values) -> bool {
    matches!(atom.signature(values), Signature { name, arity: 1 } if values.text(name) == "query")
}

impl Reader<'_> {
    fn arguments(self, term: &Term) -> Vec<Term> {
        match term {
            Term::Value(own) => self.values.arguments(*own).iter().copied().map(Term::Value).collect(),
            Term::Function(_, parts) => parts.to_vec(),
            _ => Vec::new(),
        }
    }

    fn whole(self, term: &Term) -> Option<i64> {
        term.as_value()?.as_small()
    }

    /// The `-1` of `t-1`.
    fn offset(self, term: &Term) -> Option<i64> {
        match term {
            Term::Value(own) if Some(*own) == self.parameter => Some(0),
            Term::Binary(Operator::Subtract, parts) => Some(self.offset(&parts[0])? - self.whole(&parts[1])?),
            Term::Binary(Operator::Add, parts) => {
                [0, 1].into_iter().find_map(|at| Some(self.offset(&parts[at])? + self.whole(&parts[1 - at])?))
            }
            _ => None,
        }
    }

    fn clocks(self, term: &Term, path: &mut Vec<usize>, found: &mut Vec<Clock>) {
        for (at, argument) in self.arguments(term).iter().enumerate() {
            path.push(at);
            found.extend(self.offset(argument).map(|offset| (path.clone(), offset)));
            self.clocks(argument, path, found);
            path.pop();
        }
    }

    /// The first condition that may look ahead.
    fn statement(self, statement: &StatementKind) -> Option<&Occurrence> {
        let (body, elements) = match statement {
            StatementKind::Rule(rule) => (rule.body.as_ref(), rule.head_elements()),
            StatementKind::Directive(directive) => match &**directive {
                Directive::Optimise { elements, .. } => {
                    return elements.iter().filter_map(|own| own.1.as_ref()).find_map(|own| self.formula(own, &[]));
                }
                Directive::Open { condition, .. }
                | Directive::External { condition, .. }
                | Directive::ShowTerm { condition, .. }
                | Directive::Edge { condition, .. } => (condition.as_ref(), &[][..]),
                _ => return None,
            },
        };
        let around = body.map_or_else(Vec::new, Formula::conjuncts);
        let is_last = |own: &&Formula| {
            matches!(own, Formula::Literal(Occurrence { prefix: Prefix::Plain, literal, .. })
                if !matches!(literal.atom, Term::Pool(_)) && !literal.negative && is_query(&literal.atom, self.values)
                    && self.offset(&self.arguments(&literal.atom)[0]) == Some(0))
        };
        if around.iter().any(is_last) {
            return None;
        }
        let is_choice = matches!(statement, StatementKind::Rule(rule) if matches!(rule.head, Head::Choice(_) | Head::Disjunction(_)));
        let conditions = elements.iter().filter(|_| is_choice).filter_map(|own| own.condition.as_ref());
        body.into_iter().chain(conditions).find_map(|own| self.formula(own, &around))
    }

    /// `around` are the conditions that hold wherever this one counts.
    fn formula<'f>(self, formula: &'f Formula, around: &[&'f Formula]) -> Option<&'f Occurrence> {
        let within = |guard: &'f Formula| [around, &guard.conjuncts()].concat();
        match formula {
            Formula::Literal(own) => Some(own).filter(|own| !self.looks_back(&own.literal.atom, around)),
            Formula::And(parts) => {
                let around = within(formula);
                parts.iter().find_map(|part| self.formula(part, &around))
            }
            Formula::Or(parts) => parts.iter().find_map(|part| self.formula(part, around)),
            Formula::Implies(parts) | Formula::Conditional(parts) => {
                parts.iter().find_map(|part| self.formula(part, &within(&parts[0])))
            }
            Formula::Not(inner) => self.formula(inner, around),
            Formula::Quantified(_, _, inner) => self.formula(inner, &[]),
            Formula::Aggregate(aggregate) => {
                aggregate.elements.iter().find_map(|Element { subject, condition, .. }| {
                    let around = condition.as_ref().map_or_else(|| around.to_vec(), within);
                    subject.iter().chain(condition).find_map(|part| self.formula(part, &around))
                })
            }
            Formula::Constant(_) | Formula::Compare(..) | Formula::Test(_) => None,
        }
    }

    fn looks_back(self, atom: &Term, around: &[&Formula]) -> bool {
        if let Term::Pool(atoms) = atom {
            return atoms.iter().all(|own| self.looks_back(own, around));
        }
        let is_past = |(path, offset): &Clock| {
            let time = path.iter().try_fold(atom.clone(), |term, &at| self.arguments(&term).into_iter().nth(at));
            time.and_then(|time| self.latest(&time, around)).is_some_and(|latest| latest <= *offset)
        };
        self.steps.get(&atom.signature(self.values)).into_iter().flatten().all(|clocks| clocks.iter().any(is_past))
    }

    /// The most by which a term can be past the step, if that is known.
    fn latest(self, term: &Term, around: &[&Formula]) -> Option<i64> {
        let bound = |condition: &&Formula| {
            let Formula::Compare(comparison, sides) = condition else { return None };
            let own = sides.iter().position(|side| side == term)?;
            let others = Vec::from_iter(around.iter().copied().filter(|other| !std::ptr::eq(*other, *condition)));
            match if own == 0 { *comparison } else { comparison.flipped() } {
                Comparison::Equal | Comparison::LessOrEqual => self.latest(&sides[1 - own], &others),
                Comparison::Less => Some(self.latest(&sides[1 - own], &others)? - 1),
                _ => None,
            }
        };
        match term {
            Term::Variable(_) => around.iter().find_map(bound),
            Term::Interval(ends) => self.latest(&ends[1], around),
            Term::Pool(parts) => {
                parts.iter().try_fold(i64::MIN / 2, |most, own| Some(most.max(self.latest(own, around)?)))
            }
            Term::Binary(Operator::Subtract, parts) => Some(self.latest(&parts[0], around)? - self.whole(&parts[1])?),
            Term::Binary(Operator::Add, parts) => {
                self.offset(term).or_else(|| Some(self.latest(&parts[0], around)? + self.whole(&parts[1])?))
            }
            _ => self.offset(term).or_else(|| self.whole(term)),
        }
    }
}
