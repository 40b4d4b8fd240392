//! Arguments that share a variable in some rule form a class, and only values of one class can meet.

use hashbrown::HashMap;

use crate::cell::truth;
use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{Comparison, Formula, Head, Rule, StatementKind, Term};
use crate::value::{Symbol, Value};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    /// A predicate's name and arity, and one of its arguments.
    Argument(Symbol, usize, usize),
    /// A variable of the statement with this number.
    Variable(usize, Symbol),
}

pub struct Classes<'a> {
    program: &'a Program,
    parents: HashMap<Place, Place>,
    /// The values that rules name, and where.
    pub written: Vec<(Place, Value, Span)>,
    /// Variables that stand once in their rule, and so match anything.
    pub loose: Vec<(Place, Symbol, Span)>,
}

impl<'a> Classes<'a> {
    pub fn new(program: &'a Program, stop: &Stop) -> Result<Self, Diagnostic> {
        let mut classes = Classes { program, parents: HashMap::new(), written: Vec::new(), loose: Vec::new() };
        let mut steps = 0;
        for (number, statement) in program.statements.iter().enumerate() {
            stop.step(&mut steps)?;
            if let StatementKind::Rule(rule) = &statement.kind {
                classes.rule(rule, number, statement.span);
            }
        }
        Ok(classes)
    }

    pub fn root(&mut self, mut place: Place) -> Place {
        while let Some(&parent) = self.parents.get(&place) {
            let next = self.parents.get(&parent).copied().unwrap_or(parent);
            self.parents.insert(std::mem::replace(&mut place, next), next);
        }
        place
    }

    fn meet(&mut self, place: Place, term: &Term, number: usize, span: Span) {
        match term {
            Term::Value(value) => self.written.push((place, *value, span)),
            Term::Pool(parts) => parts.iter().for_each(|part| self.meet(place, part, number, span)),
            Term::Variable(name) => {
                let (one, other) = (self.root(Place::Variable(number, *name)), self.root(place));
                self.parents.extend((one != other).then_some((one, other)));
            }
            _ => {}
        }
    }

    fn atom(&mut self, atom: &Term, number: usize, span: Span) {
        let values = &self.program.values;
        let (name, arguments): (_, Vec<Term>) = match atom {
            Term::Value(atom) => {
                (values.name(*atom), values.arguments(*atom).iter().copied().map(Term::Value).collect())
            }
            Term::Function(name, arguments) => (*name, arguments.to_vec()),
            pool => return pool.parts().iter().for_each(|atom| self.atom(atom, number, span)),
        };
        for (at, argument) in arguments.iter().enumerate() {
            let place = Place::Argument(name, arguments.len(), at);
            self.meet(place, argument, number, span);
            if let Term::Variable(variable) = argument {
                self.loose.push((place, *variable, span));
            }
        }
    }

    fn rule(&mut self, rule: &Rule, number: usize, span: Span) {
        let known = self.loose.len();
        if let Head::Literal(head) = &rule.head {
            self.atom(&head.atom, number, span);
        }
        rule.occurrences().iter().for_each(|found| self.atom(&found.literal.atom, number, found.span));
        // The tests of `#decision` have every spelling of a truth value.
        let (values, decisions) = (&self.program.values, &self.program.decisions);
        let is_sheet = decisions.row(rule.label).is_some() && self.program.sources[span.source as usize].is_table();
        let is_truth = |term: &Term| {
            term.as_value()
                .is_some_and(|own| truth(values.display(own).trim_matches('"')).is_some() && !own.is_inline())
        };
        let mut compare = |formula: &Formula| {
            if let Formula::Compare(Comparison::Equal | Comparison::NotEqual, sides) = formula
                && let [Term::Variable(name), other] | [other, Term::Variable(name)] = &**sides
                && !(is_sheet && is_truth(other))
            {
                self.meet(Place::Variable(number, *name), other, number, span);
            }
        };
        rule.body.iter().for_each(|body| body.walk(&mut compare));
        if decisions.has_made(rule.label) {
            return self.loose.truncate(known);
        }
        let text = &self.program.sources[span.source as usize].text()[span.start as usize..span.end as usize];
        let mut counts = HashMap::<&str, usize>::new();
        text.split(|c| !crate::lexer::continues_name(c)).for_each(|word| *counts.entry(word).or_default() += 1);
        let own = self.loose.split_off(known).into_iter();
        self.loose.extend(
            own.filter(|&(_, name, _)| values.text(name).len() > 1 && counts.get(values.text(name)) == Some(&1)),
        );
    }
}
