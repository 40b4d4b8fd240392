//! Follows a clause from left to right, as Prolog does, to learn which variables have values at each condition.
//!
//! A rule means the same as its clause if every test and negation has its values by then. Where only the caller can give
//! them, as for `T` in `sun(T) :- T > 0, ...`, that argument of the predicate is *needed*. The rule then holds only for the
//! arguments that are *asked* for, and each call says what it asks for once the conditions to its left may hold.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::clauses::{Clause, ClauseHead, Goal};
use crate::fault::Fault;
use crate::span::Span;
use crate::syntax::{Comparison, Formula, Literal, Occurrence, Prefix, Quantifier, Signature, Term};
use crate::value::{Symbol, Values};

/// The needed arguments of each predicate that has any.
pub type Needed = HashMap<Signature, BTreeSet<usize>>;

/// Why a walk has stopped.
pub enum Lack {
    /// The caller has to give this argument of the head.
    Argument(usize),
    Refused(Fault),
}

/// A call of a predicate with needed arguments, and the conditions to its left.
pub struct Ask {
    pub atom: Term,
    pub after: Vec<Formula>,
}

#[derive(Clone, Default)]
struct Known<'a> {
    bound: HashSet<Symbol>,
    /// Bound on some ways here, or tied to another variable.
    doubtful: HashSet<Symbol>,
    /// The equations of which neither side has its value yet.
    waiting: Vec<&'a [Term; 2]>,
}

pub struct Walk<'a> {
    values: &'a Values,
    needed: &'a Needed,
    clause: &'a Clause,
    arguments: Vec<Term>,
    /// How often the clause has each variable.
    uses: HashMap<Symbol, usize>,
    known: Known<'a>,
    left: Vec<Formula>,
    is_negated: bool,
    pub occurrences: u32,
    pub asks: Vec<Ask>,
    /// The first place at which the same text would mean something else as a rule.
    pub difference: Option<Span>,
}

fn variables(terms: &[Term]) -> Vec<Symbol> {
    let mut names = Vec::new();
    terms.iter().for_each(|term| term.variables(&mut names));
    names
}

fn has_anonymous(term: &Term) -> bool {
    *term == Term::Anonymous || term.parts().iter().any(has_anonymous)
}

fn count_uses(goal: &Goal, uses: &mut HashMap<Symbol, usize>) {
    goal.walk(&mut |part| variables(part.terms()).into_iter().for_each(|name| *uses.entry(name).or_default() += 1));
}

/// Undefined arithmetic drops the innermost scope. Prolog may never reach it, so it must fail only its own branch or negation.
fn exists(mut names: Vec<Symbol>, inner: Formula) -> Formula {
    let mut calculates = false;
    inner.walk(&mut |part| {
        calculates |= matches!(part, Formula::Compare(_, sides) if sides.iter().any(|side| !matches!(side, Term::Function(..)) && !side.parts().is_empty()));
    });
    names.sort_unstable();
    if names.is_empty() && !calculates {
        inner
    } else {
        Formula::Quantified(Quantifier::Exists, names.into(), Box::new(inner))
    }
}

impl<'a> Walk<'a> {
    /// For a call of one head of the clause.
    pub fn new(clause: &'a Clause, head: &ClauseHead, needed: &'a Needed, values: &'a Values) -> Self {
        let (arguments, mut uses) = (head.atom.unfolded(values).1, HashMap::new());
        clause.body.iter().for_each(|body| count_uses(body, &mut uses));
        for term in clause.heads.iter().flat_map(|own| own.probability.iter().chain([&own.atom])) {
            variables(std::slice::from_ref(term)).into_iter().for_each(|name| *uses.entry(name).or_default() += 1);
        }
        let given = needed.get(&head.atom.signature(values)).into_iter().flatten();
        let known = Known { bound: given.flat_map(|&at| variables(&arguments[at..=at])).collect(), ..Known::default() };
        let arguments = if head.asks.is_some() { Vec::new() } else { arguments };
        Walk {
            values,
            needed,
            clause,
            arguments,
            uses,
            known,
            left: Vec::new(),
            is_negated: false,
            occurrences: 0,
            asks: Vec::new(),
            difference: None,
        }
    }

    pub fn body(&mut self, head: &ClauseHead) -> Result<Option<Formula>, Lack> {
        let body = self.clause.body.as_ref().map(|own| self.goal(own)).transpose()?;
        let is_pattern =
            body.is_none() && head.asks.is_some() && self.values.text(head.atom.signature(self.values).name) == "query";
        for own in self.clause.heads.iter().filter(|_| !is_pattern) {
            own.probability
                .iter()
                .chain([&own.atom])
                .try_for_each(|term| self.require(term, own.span, "in this head"))?;
        }
        // An instance of a draw is a value for each of its variables.
        let mut all = Vec::new();
        body.iter().filter(|_| head.probability.is_some()).for_each(|own| own.outer_variables(&mut all));
        all.into_iter().try_for_each(|name| self.require(&Term::Variable(name), head.span, "in this draw"))?;
        self.settle(0, head.span)?;
        if let Some(atom) = &head.asks {
            self.left.extend(body.clone());
            self.ask(atom, head.span)?;
        }
        Ok(body)
    }

    fn argument_with(&self, name: Symbol) -> Option<usize> {
        self.arguments.iter().position(|own| variables(std::slice::from_ref(own)).contains(&name))
    }

    fn require(&self, term: &Term, span: Span, place: &str) -> Result<(), Lack> {
        let is_free = |name: &Symbol| !self.known.bound.contains(name);
        let free = variables(std::slice::from_ref(term)).into_iter().find(is_free);
        if free.is_none() && !has_anonymous(term) {
            return Ok(());
        }
        let tied = self
            .known
            .waiting
            .iter()
            .map(|sides| variables(&sides[..]))
            .filter(|all| free.is_some_and(|own| all.contains(&own)));
        if let Some(at) =
            free.into_iter().chain(tied.flatten()).filter(is_free).find_map(|name| self.argument_with(name))
        {
            return Err(Lack::Argument(at));
        }
        let name = free.map(|name| self.values.text(name)).unwrap_or("_");
        let name = name
            .strip_prefix("_V_")
            .map_or(name, |own| if own.starts_with(|c: char| c.is_ascii_digit()) { "_" } else { own });
        let fault = Fault::unsupported(span, &format!("a variable that may have no value, as `{name}` {place}, is"));
        Err(Lack::Refused(fault.help("put a condition that gives it a value further to the left")))
    }

    /// The equations that have come since the first `outer` must not be left waiting.
    fn settle(&self, outer: usize, span: Span) -> Result<(), Lack> {
        let sides = self.known.waiting[outer..].iter().map(|sides| &sides[..]);
        sides.flat_map(variables).try_for_each(|name| self.require(&Term::Variable(name), span, "in an equation"))
    }

    fn bind(&mut self, terms: &[Term]) {
        self.known.bound.extend(variables(terms));
        loop {
            let Known { bound, waiting, .. } = &mut self.known;
            let is_known = |side: &Term| {
                !has_anonymous(side) && variables(std::slice::from_ref(side)).iter().all(|name| bound.contains(name))
            };
            let ready =
                waiting.iter().filter(|sides| sides.iter().any(is_known)).flat_map(|sides| variables(&sides[..]));
            let new = Vec::from_iter(ready.filter(|name| !bound.contains(name)));
            if new.is_empty() {
                return;
            }
            bound.extend(new);
        }
    }

    fn ask(&mut self, atom: &Term, span: Span) -> Result<(), Lack> {
        let signature = atom.signature(self.values);
        let Some(needed) = self.needed.get(&signature) else { return Ok(()) };
        let (arguments, name) = (atom.unfolded(self.values).1, self.values.text(signature.name));
        for &at in needed {
            self.require(&arguments[at], span, &format!("where the clauses of `{name}` need one"))?;
        }
        self.difference.get_or_insert(span);
        self.asks.push(Ask { atom: atom.clone(), after: self.left.clone() });
        Ok(())
    }

    fn goal(&mut self, goal: &'a Goal) -> Result<Formula, Lack> {
        let compare = |comparison, sides: &[Term; 2]| Formula::Compare(comparison, Box::new(sides.clone()));
        Ok(match goal {
            Goal::Constant(holds) => {
                self.difference = self.difference.or(holds.then_some(self.clause.span));
                Formula::Constant(*holds)
            }
            Goal::Call(atom, span) => {
                self.ask(atom, *span)?;
                self.bind(goal.terms());
                self.occurrences += 1;
                let literal = Literal::new(false, atom.clone());
                Formula::Literal(Occurrence { prefix: Prefix::Plain, literal, number: self.occurrences, span: *span })
            }
            Goal::And(parts) => {
                let outer = self.left.len();
                for part in parts {
                    let own = self.goal(part)?;
                    self.left.push(own);
                }
                Formula::joined(true, self.left.split_off(outer))
            }
            Goal::Or(parts, span) => self.disjunction(parts, *span)?,
            Goal::Not(inner, span) => self.negation(inner, *span)?,
            Goal::Unify(sides, span) => {
                if sides.iter().all(has_anonymous) {
                    self.require(&Term::Anonymous, *span, "on both sides of an equation")?;
                }
                self.known.waiting.push(sides);
                self.known.doubtful.extend(variables(sides));
                self.bind(&[]);
                compare(Comparison::Equal, sides)
            }
            Goal::Assign(sides, span) => {
                self.require(&sides[1], *span, "in this calculation")?;
                self.bind(sides);
                compare(Comparison::Equal, sides)
            }
            Goal::Test(comparison, sides, span) => {
                sides.iter().try_for_each(|side| self.require(side, *span, "in this comparison"))?;
                let mut divides = false;
                sides.iter().for_each(|side| {
                    side.walk(&mut |part| {
                        divides |= matches!(part, Term::Binary(own, _) if own.function_name().is_some())
                    })
                });
                self.difference = self.difference.or(divides.then_some(*span));
                compare(*comparison, sides)
            }
        })
    }

    fn disjunction(&mut self, parts: &'a [Goal], span: Span) -> Result<Formula, Lack> {
        self.difference.get_or_insert(span);
        let (before, mut inside, mut ways) = (self.known.clone(), HashMap::new(), Vec::new());
        let (mut always, mut doubtful) = (None::<HashSet<Symbol>>, HashSet::new());
        parts.iter().for_each(|part| count_uses(part, &mut inside));
        for part in parts {
            let way = self.goal(part)?;
            self.settle(before.waiting.len(), span)?;
            let after = std::mem::replace(&mut self.known, before.clone());
            doubtful.extend(after.bound.iter().chain(&after.doubtful).copied());
            always = Some(always.map_or_else(|| after.bound.clone(), |all| &all & &after.bound));
            ways.push(way);
        }
        self.known = Known { bound: always.unwrap_or_default(), doubtful, ..before };
        // The variables of a draw make its instances, unless they are negated.
        let is_draw = self.clause.heads[0].probability.is_some() && !self.is_negated;
        let mut has_blank = false;
        parts.iter().for_each(|part| part.walk(&mut |own| has_blank |= own.terms().iter().any(has_anonymous)));
        if is_draw && has_blank {
            self.require(&Term::Anonymous, span, "in a `;` of this draw")?;
        }
        let is_local = |name: &Symbol| !is_draw && inside.get(name) == self.uses.get(name);
        let scoped = |way: Formula| {
            let mut names = Vec::new();
            way.outer_variables(&mut names);
            exists(Vec::from_iter(HashSet::<_>::from_iter(names.into_iter().filter(is_local))), way)
        };
        Ok(Formula::Or(ways.into_iter().map(scoped).collect()))
    }

    /// A variable that surely has no value yet is the negation's own.
    fn negation(&mut self, inner: &'a Goal, span: Span) -> Result<Formula, Lack> {
        let mut names = Vec::new();
        inner.walk(&mut |part| names.extend(variables(part.terms())));
        let mut free = Vec::from_iter(names.into_iter().filter(|name| !self.known.bound.contains(name)));
        free.sort_unstable();
        free.dedup();
        for &name in
            free.iter().filter(|&&name| self.known.doubtful.contains(&name) || self.argument_with(name).is_some())
        {
            self.require(&Term::Variable(name), span, "in this negation")?;
        }
        self.difference = self.difference.or(free.first().map(|_| span));
        let (before, outer) = (self.known.clone(), std::mem::replace(&mut self.is_negated, true));
        let (formula, mut unscoped) = (self.goal(inner)?, Vec::new());
        self.is_negated = outer;
        formula.outer_variables(&mut unscoped);
        free.retain(|name| unscoped.contains(name));
        self.settle(before.waiting.len(), span)?;
        self.known = before;
        // As a rule's condition, `not X = 1..3` or `not X = f(_)` would hold if any one value differed.
        let is_several = |side: &Term| has_anonymous(side) || matches!(side, Term::Interval(_));
        let formula = match formula {
            Formula::Compare(_, ref sides) if sides.iter().any(is_several) => {
                Formula::And(vec![formula, Formula::Constant(true)])
            }
            other => other,
        };
        Ok(match exists(free, formula) {
            Formula::Literal(own) if own.prefix == Prefix::Plain => {
                Formula::Literal(Occurrence { prefix: Prefix::Not, span, ..own })
            }
            other => Formula::Not(Box::new(other)),
        })
    }
}
