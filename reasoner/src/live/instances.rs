//! The instances of a rule that are worth showing.
//!
//! The circuit has only those that can fire, yet an analyst most wants to click on one that fails. So the rule's
//! literals are joined over the atoms that the frame knows of, whatever their values, and a literal that binds no
//! new variable is never a test. Every result is an instance of the full instantiation; the list need not be all.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use suppose_kb::internal::{
    self as syntax, Comparison, Formula, Head, Prefix, Shape, Signature, Symbol, Term, Value, Values,
};
use suppose_ui_protocol::server::Binding;

use super::atoms::AtomIndex;
use crate::prepared::World;
use crate::rules::{Calculator, Rules, expand, outer_variables, term_variables};

const MAX_STEPS: usize = 3_000_000;
/// The search recurses once for each literal that binds a variable.
const MAX_GENERATORS: usize = 64;

/// The variables that make an instance, as opposed to those of a quantifier or an aggregate's element.
pub fn variables(rule: &syntax::Rule) -> Vec<Symbol> {
    let mut names = Vec::new();
    if let Head::Literal(head) = &rule.head {
        term_variables(&head.atom, &mut names);
    }
    rule.body.iter().for_each(|body| outer_variables(body, &mut names));
    let mut seen = HashSet::new();
    names.retain(|&name| seen.insert(name));
    names
}

#[derive(Clone, Copy)]
struct Generator<'a> {
    atom: &'a Term,
    /// Whether it is a positive condition at the top of the body, with no match for which there is no instance.
    required: bool,
}

type Visit<'v> = &'v mut dyn FnMut(Binding) -> ControlFlow<()>;

pub struct Finder<'a> {
    rules: &'a Rules,
    world: &'a World,
    index: &'a mut AtomIndex,
    names: Vec<Symbol>,
    generators: Vec<Generator<'a>>,
    equations: Vec<&'a [Term; 2]>,
    /// [`Value::NONE`] for a variable that is free.
    bound: Vec<Value>,
    seen: HashSet<Vec<Value>>,
    steps: usize,
}

impl<'a> Finder<'a> {
    pub fn new(rules: &'a Rules, world: &'a World, index: &'a mut AtomIndex, rule: &'a syntax::Rule) -> Self {
        let (names, mut generators, mut equations) = (variables(rule), Vec::new(), Vec::new());
        let mut pending: Vec<(&Formula, bool)> = rule.body.iter().map(|body| (body, true)).collect();
        while let Some((formula, top)) = pending.pop() {
            match formula {
                Formula::And(parts) => pending.extend(parts.iter().rev().map(|part| (part, top))),
                Formula::Or(parts) => pending.extend(parts.iter().rev().map(|part| (part, false))),
                Formula::Not(part) => pending.push((part, false)),
                Formula::Compare(Comparison::Equal, sides) if top => equations.push(&**sides),
                Formula::Literal(occurrence) => {
                    let required = top && matches!(occurrence.prefix, Prefix::Plain | Prefix::Marked);
                    generators.push(Generator { atom: &occurrence.literal.atom, required });
                }
                _ => {}
            }
        }
        if let Head::Literal(head) = &rule.head {
            generators.insert(0, Generator { atom: &head.atom, required: false });
        }
        generators.retain(|generator| matches!(generator.atom, Term::Function(..)));
        generators.sort_by_key(|generator| !generator.required);
        generators.truncate(MAX_GENERATORS);
        equations.truncate(MAX_GENERATORS);
        let bound = vec![Value::NONE; names.len()];
        Finder { rules, world, index, names, generators, equations, bound, seen: HashSet::new(), steps: 0 }
    }

    fn calculator(&mut self) -> &mut Calculator {
        self.index.calculator(self.world)
    }

    /// Binds the variables of `pattern` so that it is `atom`, if it can be.
    pub fn seed_atom(&mut self, pattern: &Term, values: &Values, atom: Value) -> bool {
        let atom = self.calculator().values.import(values, atom);
        self.fits(pattern, atom)
    }

    /// Binds the variables that have these names, and says whether there were any.
    pub fn seed_names(&mut self, binding: &Binding) -> bool {
        for at in 0..self.names.len() {
            if let Some(text) = binding.get(self.rules.program.values.text(self.names[at]))
                && let Ok(Term::Value(value)) = syntax::parse_term(text, &mut self.calculator().values)
            {
                self.bound[at] = value;
            }
        }
        self.bound.iter().any(|&bound| bound != Value::NONE)
    }

    /// Visits the instances that extend the seed, and says whether it came to their end. With `anchored`, one of an
    /// instance's atoms with a seeded variable must be in the grounding.
    pub fn search(&mut self, anchored: bool, visit: Visit<'_>) -> bool {
        let generators = self.generators.clone();
        let seeded = |finder: &Self, generator: &Generator<'_>| finder.has(generator.atom, |b| b != Value::NONE);
        let starts: Vec<_> = generators.iter().filter(|one| !anchored || seeded(self, one)).copied().collect();
        let mut flow = if anchored { ControlFlow::Continue(()) } else { self.extend(&generators, visit) };
        for start in starts {
            if flow.is_continue() && self.has(start.atom, |bound| anchored || bound == Value::NONE) {
                flow = self.generate(Generator { required: true, ..start }, &generators, visit);
            }
        }
        flow.is_continue()
    }

    pub fn first(&mut self, anchored: bool) -> Option<Binding> {
        let mut first = None;
        self.search(anchored, &mut |binding| {
            first = Some(binding);
            ControlFlow::Break(())
        });
        first
    }

    fn slot(&self, term: &Term) -> Option<usize> {
        self.names.iter().position(|&name| *term == Term::Variable(name))
    }

    /// Whether a term has a variable whose state passes the test.
    fn has(&self, term: &Term, test: impl Fn(Value) -> bool) -> bool {
        let mut found = false;
        term.walk(&mut |part| found |= self.slot(part).is_some_and(|slot| test(self.bound[slot])));
        found
    }

    fn is_bound(&self, term: &Term) -> bool {
        !self.has(term, |bound| bound == Value::NONE)
    }

    fn bind(&mut self, slot: usize, value: Value) -> bool {
        [Value::NONE, value].contains(&std::mem::replace(&mut self.bound[slot], value))
    }

    /// The term with its variables and constants filled in.
    fn filled(&self, term: &Term) -> Term {
        let inner = |part: &Term| self.filled(part);
        match term {
            Term::Unary(operator, part) => Term::Unary(*operator, Box::new(inner(part))),
            Term::Binary(operator, parts) => Term::Binary(*operator, Box::new(parts.each_ref().map(inner))),
            Term::Interval(ends) => Term::Interval(Box::new(ends.each_ref().map(inner))),
            Term::Call(function, parts) => Term::Call(*function, parts.iter().map(inner).collect()),
            Term::Pool(parts) => Term::Pool(parts.iter().map(inner).collect()),
            Term::Function(name, parts) => Term::Function(*name, parts.iter().map(inner).collect()),
            Term::Value(value) => Term::Value(*self.rules.constants.get(value).unwrap_or(value)),
            Term::Variable(_) | Term::Anonymous => {
                let value = self.slot(term).map(|slot| self.bound[slot]).filter(|&value| value != Value::NONE);
                value.map_or(Term::Anonymous, Term::Value)
            }
        }
    }

    /// The values of a term whose variables are bound.
    fn evaluate(&mut self, term: &Term) -> Vec<Value> {
        let filled = self.filled(term);
        let templates = expand(&filled, self.calculator()).unwrap_or_default();
        self.steps += 10 + templates.len();
        templates.iter().filter_map(|template| template.atom.as_value()).collect()
    }

    fn fits(&mut self, pattern: &Term, value: Value) -> bool {
        match pattern {
            Term::Value(wanted) => *self.rules.constants.get(wanted).unwrap_or(wanted) == value,
            Term::Variable(_) | Term::Anonymous => self.slot(pattern).is_none_or(|slot| self.bind(slot, value)),
            Term::Function(wanted, parts) => match self.calculator().values.shape(value) {
                Shape::Function { name, arguments, negative: false }
                    if name == *wanted && arguments.len() == parts.len() =>
                {
                    let arguments = arguments.to_vec();
                    parts.iter().zip(arguments).all(|(part, argument)| self.fits(part, argument))
                }
                _ => false,
            },
            _ => !self.is_bound(pattern) || self.evaluate(pattern).contains(&value),
        }
    }

    fn step(&mut self) -> ControlFlow<()> {
        self.steps += 1;
        if self.steps > MAX_STEPS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn generate(&mut self, generator: Generator<'a>, rest: &[Generator<'a>], visit: Visit<'_>) -> ControlFlow<()> {
        let Term::Function(name, parts) = generator.atom else { unreachable!("only compound atoms generate") };
        let predicate = self.rules.predicate_ids.get(Signature { name: *name, arity: parts.len() as u32 });
        let known = |(at, part)| Some((at, self.bound[self.slot(part)?])).filter(|known| known.1 != Value::NONE);
        let known = parts.iter().enumerate().find_map(known);
        let mut atoms = predicate.map(|predicate| self.index.atoms(self.world, predicate, known));
        let (before, mut matched) = (self.bound.clone(), false);
        while let Some(atom) = atoms.as_mut().and_then(|atoms| self.index.next(self.rules, self.world, atoms)) {
            self.step()?;
            if self.fits(generator.atom, atom) {
                matched = true;
                self.extend(rest, visit)?;
            }
            self.bound.copy_from_slice(&before);
        }
        if matched || generator.required { ControlFlow::Continue(()) } else { self.extend(rest, visit) }
    }

    fn extend(&mut self, generators: &[Generator<'a>], visit: Visit<'_>) -> ControlFlow<()> {
        self.step()?;
        let sides = self.equations.iter().flat_map(|&[left, right]| [(left, right), (right, left)]);
        let free = |term| self.slot(term).filter(|&slot| self.bound[slot] == Value::NONE);
        let assignment =
            { sides }.find_map(|(target, term)| Some((free(target)?, self.is_bound(term).then_some(term)?)));
        if let Some((slot, term)) = assignment {
            for value in self.evaluate(term) {
                self.bound[slot] = value;
                self.extend(generators, visit)?;
            }
            self.bound[slot] = Value::NONE;
            return ControlFlow::Continue(());
        }
        match generators.iter().position(|generator| !self.is_bound(generator.atom)) {
            Some(next) => self.generate(generators[next], &generators[next + 1..], visit),
            None => self.emit(visit),
        }
    }

    fn emit(&mut self, visit: Visit<'_>) -> ControlFlow<()> {
        let balanced = |finder: &mut Self, sides: &[Term; 2]| {
            let [left, right] = sides.each_ref().map(|side| finder.evaluate(side));
            left.iter().any(|value| right.contains(value))
        };
        if self.bound.contains(&Value::NONE)
            || !self.equations.clone().into_iter().all(|sides| balanced(self, sides))
            || !self.seen.insert(self.bound.clone())
        {
            return ControlFlow::Continue(());
        }
        let values = &self.index.calculator(self.world).values;
        let entry = |(&name, &value)| (values.text(name).to_owned(), values.display(value));
        visit(self.names.iter().zip(&self.bound).map(entry).collect())
    }
}

/// Printed terms with the variables of a binding replaced by their values.
pub fn substituted(text: &str, binding: &Binding) -> String {
    let (mut out, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '\'' || !c.is_ascii();
        let length = match first {
            '"' => {
                let mut escaped = false;
                let closes = |c: char| {
                    let closes = c == '"' && !escaped;
                    escaped = c == '\\' && !escaped;
                    closes
                };
                rest[1..].find(closes).map_or(rest.len(), |end| end + 2)
            }
            _ if in_name(first) => rest.find(|c| !in_name(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        out += binding.get(token).map_or(token, String::as_str);
        rest = after;
    }
    out
}
