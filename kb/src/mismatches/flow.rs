//! Which sorts of value reach each comparison and join: from columns, facts and written terms, through variables and
//! heads. Terms inside compound terms are not followed.

use hashbrown::{HashMap, HashSet};

use crate::builtin::Builtin;
use crate::cell::Sort;
use crate::diagnostic::Diagnostic;
use crate::program::{Example, Program, Table};
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{
    Aggregate, AggregateFunction, Comparison, Directive, Formula, Head, Prefix, Rule, Signature, StatementKind, Term,
};
use crate::value::{Shape, Symbol, Value};

/// How far one constant is followed to another.
const MOST_ALIASES: usize = 8;

/// Where a value comes from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Cell { table: &'a Table, argument: usize, cell: &'a Example },
    Written(Value),
    Arithmetic(&'a Term),
    Total,
}

/// By [`Sort`], one origin of such a value.
pub type Contents<'a> = [Option<Origin<'a>>; Sort::ALL.len()];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Argument(Signature, usize),
    /// A variable of the statement with this number.
    Variable(usize, Symbol),
}

/// Two things that a rule compares or matches, as places for [`Flow::contents`].
pub struct Meeting<'a> {
    pub sides: [usize; 2],
    pub is_ordering: bool,
    pub statement: usize,
    /// The comparison, if it is written as one.
    pub written: Option<&'a [Term; 2]>,
}

pub struct Flow<'a> {
    program: &'a Program,
    constants: HashMap<Symbol, &'a Term>,
    places: HashMap<Place, usize>,
    /// For each place, those that its values go on to.
    onward: Vec<Vec<usize>>,
    /// For each place and sort, a place in `origins`.
    contents: Vec<[Option<u32>; Sort::ALL.len()]>,
    origins: Vec<Origin<'a>>,
    pub meetings: Vec<Meeting<'a>>,
    statement: usize,
}

impl<'a> Flow<'a> {
    pub fn new(program: &'a Program, stop: &Stop) -> Result<Flow<'a>, Diagnostic> {
        let defined = program.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Directive(own) => match &**own {
                Directive::Const { name, value } => Some((*name, value)),
                _ => None,
            },
            StatementKind::Rule(_) => None,
        });
        let constants = defined.chain(program.constants.iter().map(|(name, value)| (*name, value))).collect();
        let (places, onward, contents, origins, meetings) = Default::default();
        let (mut flow, mut steps) =
            (Flow { program, constants, places, onward, contents, origins, meetings, statement: 0 }, 0);
        for (number, statement) in program.statements.iter().enumerate() {
            stop.step(&mut steps)?;
            if let StatementKind::Rule(rule) = &statement.kind {
                flow.statement = number;
                flow.rule(rule);
            }
        }
        if !flow.meetings.is_empty() {
            flow.add_data(stop)?;
            flow.spread();
        }
        Ok(flow)
    }

    pub fn span(&self, meeting: &Meeting<'_>) -> Span {
        self.program.statements[meeting.statement].span
    }

    pub fn contents(&self, place: usize) -> Contents<'a> {
        self.contents[place].map(|origin| Some(self.origins[origin? as usize]))
    }

    fn fresh(&mut self) -> usize {
        self.onward.push(Vec::new());
        self.contents.push(Default::default());
        self.contents.len() - 1
    }

    fn place(&mut self, place: Place) -> usize {
        self.places.get(&place).copied().unwrap_or_else(|| {
            let fresh = self.fresh();
            self.places.insert(place, fresh);
            fresh
        })
    }

    fn put(&mut self, place: usize, sort: Sort, origin: Origin<'a>) {
        self.contents[place][sort as usize].get_or_insert_with(|| {
            self.origins.push(origin);
            self.origins.len() as u32 - 1
        });
    }

    fn holding(&mut self, sort: Sort, origin: Origin<'a>) -> usize {
        let place = self.fresh();
        self.put(place, sort, origin);
        place
    }

    fn value(&mut self, mut value: Value) -> Option<usize> {
        for _ in 0..MOST_ALIASES {
            let Shape::Function { name, arguments: [], .. } = self.program.values.shape(value) else { break };
            match *self.constants.get(&name)? {
                &Term::Value(alias) => value = alias,
                term @ Term::Binary(..) => return self.term(term),
                _ => return None,
            }
        }
        Some(self.holding(Sort::of_value(&self.program.values, value)?, Origin::Written(value)))
    }

    fn term(&mut self, term: &'a Term) -> Option<usize> {
        match term {
            Term::Variable(name) => Some(self.place(Place::Variable(self.statement, *name))),
            Term::Value(value) => self.value(*value),
            Term::Binary(..) | Term::Interval(_) => Some(self.holding(Sort::Number, Origin::Arithmetic(term))),
            Term::Call(Builtin::AddDays | Builtin::AddMonths, _) => {
                Some(self.holding(Sort::Date, Origin::Arithmetic(term)))
            }
            Term::Call(Builtin::Coalesce | Builtin::Min | Builtin::Max | Builtin::Feel, _) => None,
            Term::Call(function, _) if !function.gives_text() => {
                Some(self.holding(Sort::Number, Origin::Arithmetic(term)))
            }
            _ => None,
        }
    }

    /// The places of an atom's arguments and of the terms written there, and the variables among those.
    fn arguments(&mut self, atom: &'a Term) -> Vec<(usize, usize, Option<Symbol>)> {
        let values = &self.program.values;
        let (name, terms): (_, Vec<_>) = match atom {
            Term::Function(name, terms) => {
                let variable = |term: &Term| if let Term::Variable(name) = term { Some(*name) } else { None };
                (*name, terms.iter().map(|term| (self.term(term), variable(term))).collect())
            }
            &Term::Value(atom) => {
                (values.name(atom), values.arguments(atom).iter().map(|&own| (self.value(own), None)).collect())
            }
            _ => return Vec::new(),
        };
        let signature = Signature { name, arity: terms.len() as u32 };
        let found = terms.into_iter().enumerate().filter_map(|(at, (term, variable))| Some((at, term?, variable)));
        found.map(|(at, term, variable)| (self.place(Place::Argument(signature, at)), term, variable)).collect()
    }

    fn meet(&mut self, sides: [usize; 2], comparison: Comparison, written: Option<&'a [Term; 2]>) {
        let is_ordering = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        self.meetings.push(Meeting { sides, is_ordering, statement: self.statement, written });
    }

    fn rule(&mut self, rule: &'a Rule) {
        let (mut heads, mut conditions) = (Vec::new(), Vec::new());
        let elements = match &rule.head {
            Head::Literal(head) => {
                heads.push(&head.atom);
                &[][..]
            }
            Head::Disjunction(elements) => elements,
            Head::Choice(choice) => &choice.elements,
            Head::None | Head::Cost(_) => &[],
        };
        for element in elements {
            heads.extend(if let Some(Formula::Literal(head)) = &element.subject {
                Some(&head.literal.atom)
            } else {
                None
            });
        }
        for formula in rule.body.iter().chain(elements.iter().flat_map(|element| &element.condition)) {
            formula.walk(&mut |part| conditions.push(part));
        }
        for head in heads {
            self.arguments(head).into_iter().for_each(|(argument, term, _)| self.onward[term].push(argument));
        }
        let bound = self.literals(&conditions);
        for condition in conditions {
            match condition {
                Formula::Compare(comparison, sides) => {
                    let places = sides.each_ref().map(|side| self.term(side));
                    if let [Some(one), Some(other)] = places {
                        let is_free = sides.each_ref().map(|side| is_free(side, &bound));
                        self.compare([one, other], is_free, *comparison, Some(sides));
                    }
                }
                Formula::Aggregate(aggregate) => self.aggregate(aggregate, &bound),
                _ => {}
            }
        }
        rule.body.iter().for_each(|body| self.joins(body));
    }

    /// Lets values flow into the variables of positive literals, and gives those.
    fn literals(&mut self, conditions: &[&'a Formula]) -> HashSet<Symbol> {
        let mut bound = HashSet::new();
        for condition in conditions {
            let Formula::Literal(occurrence) = condition else { continue };
            for (argument, term, variable) in self.arguments(&occurrence.literal.atom) {
                match variable {
                    None => self.meet([argument, term], Comparison::Equal, None),
                    Some(_) if occurrence.prefix == Prefix::Not => {}
                    Some(variable) => {
                        bound.insert(variable);
                        self.onward[argument].push(term);
                    }
                }
            }
        }
        bound
    }

    /// Only the literals that must all hold are surely joined.
    fn joins(&mut self, body: &'a Formula) {
        let mut firsts = HashMap::new();
        for condition in if let Formula::And(parts) = body { parts } else { std::slice::from_ref(body) } {
            let Formula::Literal(occurrence) = condition else { continue };
            let Term::Function(..) = &occurrence.literal.atom else { continue };
            for (argument, _, variable) in self.arguments(&occurrence.literal.atom) {
                let first = variable.map(|variable| *firsts.entry(variable).or_insert(argument));
                if let Some(first) = first.filter(|&first| first != argument) {
                    self.meet([first, argument], Comparison::Equal, None);
                }
            }
        }
    }

    /// An equation with a variable that nothing else binds gives that its value.
    fn compare(
        &mut self,
        [one, other]: [usize; 2],
        is_free: [bool; 2],
        comparison: Comparison,
        written: Option<&'a [Term; 2]>,
    ) {
        if comparison != Comparison::Equal || is_free == [false; 2] {
            return self.meet([one, other], comparison, written);
        }
        self.onward[other].extend(is_free[0].then_some(one));
        self.onward[one].extend(is_free[1].then_some(other));
    }

    fn aggregate(&mut self, aggregate: &'a Aggregate, bound: &HashSet<Symbol>) {
        let is_extreme = matches!(aggregate.function, AggregateFunction::Min | AggregateFunction::Max);
        let result = if is_extreme { self.fresh() } else { self.holding(Sort::Number, Origin::Total) };
        for term in aggregate.elements.iter().filter(|_| is_extreme).filter_map(|element| element.terms.first()) {
            self.term(term).into_iter().for_each(|place| self.onward[place].push(result));
        }
        for (comparison, term) in &aggregate.guards {
            if let Some(guard) = self.term(term) {
                self.compare([result, guard], [false, is_free(term, bound)], *comparison, None);
            }
        }
    }

    /// Puts the sorts of columns and of written facts at the arguments that rules read.
    fn add_data(&mut self, stop: &Stop) -> Result<(), Diagnostic> {
        let Program { values, facts, table_details, .. } = self.program;
        let (mut written, mut from, mut steps) = (Vec::new(), 0, 0);
        for table in table_details {
            written.push(std::mem::replace(&mut from, table.facts.end)..table.facts.start);
            for (argument, sorts) in table.sorts.iter().enumerate() {
                let Some(&place) = self.places.get(&Place::Argument(table.signature, argument)) else { continue };
                for (sort, cell) in sorts {
                    self.put(place, *sort, Origin::Cell { table, argument, cell });
                }
            }
        }
        written.push(from..facts.atoms().len());
        for &atom in written.into_iter().flat_map(|range| &facts.atoms()[range]) {
            stop.step(&mut steps)?;
            let signature = Signature { name: values.name(atom), arity: values.arguments(atom).len() as u32 };
            for (argument, &value) in values.arguments(atom).iter().enumerate() {
                if let Some(&place) = self.places.get(&Place::Argument(signature, argument))
                    && let Some(sort) = Sort::of_value(values, value)
                {
                    self.put(place, sort, Origin::Written(value));
                }
            }
        }
        Ok(())
    }

    fn spread(&mut self) {
        for sort in 0..Sort::ALL.len() {
            let mut reached: Vec<_> =
                (0..self.contents.len()).filter(|&place| self.contents[place][sort].is_some()).collect();
            while let Some(place) = reached.pop() {
                for &next in &self.onward[place] {
                    if self.contents[next][sort].is_none() {
                        self.contents[next][sort] = self.contents[place][sort];
                        reached.push(next);
                    }
                }
            }
        }
    }
}

fn is_free(term: &Term, bound: &HashSet<Symbol>) -> bool {
    matches!(term, Term::Variable(name) if !bound.contains(name))
}
