//! ProbLog's programs, as far as they have no lists and none of Prolog's built-ins.
//!
//! They have a reader of their own, because the same text can mean something else as a rule: `;` in a body is "or" there and
//! "and" here. [`dialect`] says which reader a source gets.

mod clauses;
pub mod dialect;
mod modes;
mod terms;
mod tokens;
mod tree;

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::facts::Fact;
use crate::fault::Fault;
use crate::limits::MAX_ERRORS;
use crate::program::{Asked, Program};
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{
    Directive, Element, Formula, Head, Literal, Occurrence, Prefix, Rule, Signature, Statement, StatementKind, Term,
};
use crate::value::{Value, Values};
use clauses::{Clause, Goal, Translator};
use modes::{Lack, Needed, Walk};

/// Each call that asks for something repeats the conditions to its left.
const MOST_GOALS: usize = 2000;

/// The clauses of all such sources, but for their plain facts. What one needs depends on the others.
#[derive(Default)]
pub struct Clauses {
    all: Vec<Clause>,
    quotes: HashMap<Value, tokens::Kind>,
    forgives_undefined: bool,
    pub is_used: bool,
    /// The first place at which the same text would mean something else as rules.
    difference: Option<Span>,
}

fn name_blanks(term: &mut Term, values: &mut Values, count: &mut usize) {
    if *term == Term::Anonymous {
        *count += 1;
        *term = Term::Variable(values.symbol(&format!("_V_{count}")));
    }
    term.parts_mut().iter_mut().for_each(|part| name_blanks(part, values, count));
}

fn calls(clause: &Clause) -> Vec<(&Term, Span)> {
    let mut found = Vec::from_iter(clause.heads.iter().filter_map(|own| Some((own.asks.as_ref()?, own.span))));
    clause.body.iter().for_each(|body| {
        body.walk(&mut |part| found.extend(if let Goal::Call(atom, span) = part { Some((atom, *span)) } else { None }))
    });
    found
}

fn holding(atom: Term, number: u32, span: Span) -> Occurrence {
    Occurrence { prefix: Prefix::Plain, literal: Literal::new(false, atom), number, span }
}

impl Clauses {
    /// Gives the faults of the source, and fails only if it is told to stop.
    pub fn read(
        &mut self,
        text: &str,
        source: u32,
        stop: &Stop,
        program: &mut Program,
    ) -> Result<Vec<Fault>, Diagnostic> {
        let (mut reader, mut faults, mut steps) = (tree::Reader::new(text, source), Vec::new(), 0);
        let mut translator =
            Translator { values: &mut program.values, quotes: &mut self.quotes, forgives_undefined: false };
        while let Some(tree) = reader.clause().filter(|_| faults.len() < MAX_ERRORS) {
            stop.step(&mut steps)?;
            let mut clause = match tree.and_then(|tree| translator.clause(&tree)) {
                Ok(Some(clause)) => clause,
                other => {
                    faults.extend(other.err());
                    continue;
                }
            };
            let (mut count, mut goals) = (0, clause.heads.len());
            for head in clause.heads.iter_mut().filter(|own| own.asks.is_none()) {
                name_blanks(&mut head.atom, translator.values, &mut count);
            }
            clause.body.iter().for_each(|body| body.walk(&mut |_| goals += 1));
            match (&clause.heads[..], &clause.body) {
                _ if goals > MOST_GOALS => faults.push(Fault::limit(
                    clause.span,
                    format!("this clause has more than the limit of {MOST_GOALS} parts"),
                )),
                ([clauses::ClauseHead { probability: None, atom: Term::Value(atom), asks: None, .. }], None) => {
                    program.facts.push(Fact { atom: *atom, negative: false, span: clause.span });
                }
                _ => self.all.push(clause),
            }
        }
        self.forgives_undefined |= translator.forgives_undefined;
        self.is_used = true;
        Ok(faults)
    }

    /// Adds the clauses to the program as rules, or else gives their faults.
    pub fn compile(&mut self, program: &mut Program, stop: &Stop) -> Result<Vec<Fault>, Diagnostic> {
        let (needed, mut faults) = self.needed(&program.values, stop)?;
        faults.extend(self.check_definitions(&needed, program));
        if !faults.is_empty() {
            faults.sort_by_key(|own| (own.span().source, own.span().start));
            faults.dedup_by_key(|own| own.span());
            return Ok(faults);
        }
        let mut all = Vec::from_iter(&needed);
        all.sort_unstable_by_key(|own| (own.0.name, own.0.arity));
        for (&predicate, arguments) in all {
            let mut name = format!("{}_is_asked", program.values.text(predicate.name));
            while program.values.find_symbol(&name).is_some() {
                name.push('_');
            }
            let asked = Asked { name: program.values.symbol(&name), arguments: arguments.iter().copied().collect() };
            let signature = Signature { name: asked.name, arity: arguments.len() as u32 };
            let span = self
                .all
                .iter()
                .find(|own| own.heads.iter().any(|own| own.atom.signature(&program.values) == predicate))
                .map(|own| own.span);
            let kind = StatementKind::Directive(Box::new(Directive::Defined(signature)));
            program.statements.extend(span.map(|span| Statement { kind, span }));
            program.asked.insert(predicate, asked);
        }
        for clause in std::mem::take(&mut self.all) {
            stop.check()?;
            self.add(&clause, &needed, program);
        }
        program.is_probabilistic = true;
        Ok(Vec::new())
    }

    /// A clause is walked again whenever a predicate that it gives or calls comes to need more.
    fn needed(&self, values: &Values, stop: &Stop) -> Result<(Needed, Vec<Fault>), Diagnostic> {
        let (mut needed, mut users) = (Needed::new(), HashMap::<Signature, Vec<usize>>::new());
        for (at, clause) in self.all.iter().enumerate() {
            let atoms = calls(clause).into_iter().map(|own| own.0).chain(clause.heads.iter().map(|own| &own.atom));
            atoms.for_each(|atom| users.entry(atom.signature(values)).or_default().push(at));
        }
        let (mut pending, mut faults) = (std::collections::BTreeSet::from_iter(0..self.all.len()), HashMap::new());
        while let Some(at) = pending.pop_first() {
            faults.remove(&at);
            for head in &self.all[at].heads {
                stop.check()?;
                let (signature, outcome) =
                    (head.atom.signature(values), Walk::new(&self.all[at], head, &needed, values).body(head));
                match outcome {
                    Ok(_) => {}
                    Err(Lack::Refused(fault)) => _ = faults.insert(at, fault),
                    Err(Lack::Argument(argument)) => {
                        needed.entry(signature).or_default().insert(argument);
                        pending.extend(&users[&signature]);
                    }
                }
            }
        }
        Ok((needed, faults.into_values().collect()))
    }

    /// As in ProbLog, a call of what nothing defines is an error. It may be of a library, and so not false at all.
    fn check_definitions(&self, needed: &Needed, program: &mut Program) -> Vec<Fault> {
        let (values, mut faults) = (&program.values, Vec::new());
        let heads = self.all.iter().flat_map(|own| &own.heads).map(|own| own.atom.signature(values));
        let facts = program.facts.atoms().iter().map(|&atom| Term::Value(atom).signature(values));
        let mut defined = HashSet::<_>::from_iter(heads.chain(facts).chain(program.tables.iter().copied()));
        for statement in &program.statements {
            defined.extend(statement.kind.given().0.into_iter().map(|atom| atom.signature(values)));
            if let StatementKind::Directive(own) = &statement.kind
                && let Directive::OpenPredicate(signature) | Directive::Defined(signature) = **own
            {
                defined.insert(signature);
            }
            let mut read = Vec::new();
            statement.kind.conditions().into_iter().filter(|_| !needed.is_empty()).for_each(|own| own.atoms(&mut read));
            if let Some(own) = read.iter().map(|atom| atom.signature(values)).find(|own| needed.contains_key(own)) {
                let what = format!(
                    "reading `{}`, whose clauses need a caller's values, from outside ProbLog is",
                    values.text(own.name)
                );
                faults.push(Fault::unsupported(statement.span, &what).help("move this rule to the ProbLog file"));
            }
        }
        for (atom, span) in self.all.iter().flat_map(calls) {
            let signature = atom.signature(values);
            match defined.insert(signature) {
                true if self.forgives_undefined => {
                    program.statements.push(Statement {
                        kind: StatementKind::Directive(Box::new(Directive::Defined(signature))),
                        span,
                    });
                }
                true => faults.push(
                    Fault::new(
                        span,
                        format!(
                            "no clause, table or supported built-in gives `{}/{}`",
                            values.text(signature.name),
                            signature.arity
                        ),
                    )
                    .help("define it, or write `:- unknown(fail).` if it is meant to be false"),
                ),
                false => {}
            }
        }
        faults
    }

    fn add(&mut self, clause: &Clause, needed: &Needed, program: &mut Program) {
        let Program { values, asked, statements, facts, .. } = program;
        let (span, values) = (clause.span, &*values);
        let asking = |atom: &Term| {
            let (own, arguments) = (asked.get(&atom.signature(values))?, atom.unfolded(values).1);
            Some(Term::Function(own.name, own.arguments.iter().map(|&at| arguments[at].clone()).collect()))
        };
        let (mut guards, mut body, mut count) = (Vec::new(), None, 0);
        for head in &clause.heads {
            let guard = asking(&head.atom);
            if guards.contains(&guard) {
                continue;
            }
            let mut walk = Walk::new(clause, head, needed, values);
            (body, count) = (walk.body(head).ok().flatten(), walk.occurrences);
            self.difference = self.difference.or(walk.difference).or(guard.as_ref().map(|_| span));
            for (atom, after) in walk.asks.into_iter().filter_map(|own| Some((asking(&own.atom)?, own.after))) {
                let own = guard.clone().map(|own| Formula::Literal(holding(own, 0, span)));
                let condition = Some(Formula::joined(true, own.into_iter().chain(after)));
                let external = Directive::External { literal: Literal::new(false, atom), condition, value: Some(true) };
                statements.push(Statement { kind: StatementKind::Directive(Box::new(external)), span });
            }
            guards.push(guard);
        }
        let mut next = |atom, span| {
            count += 1;
            holding(atom, count, span)
        };
        if let Some(guards) = guards.into_iter().collect::<Option<Vec<_>>>() {
            let guard = Formula::joined(false, guards.into_iter().map(|own| Formula::Literal(next(own, span))));
            body = Some(Formula::joined(true, body.into_iter().chain([guard])));
        }
        let alternative = |own: &clauses::ClauseHead| {
            Some(Element::alternative(own.probability.clone()?, next(own.atom.clone(), own.span)))
        };
        let head = match (clause.heads.iter().map(alternative).collect(), &clause.heads[0].atom) {
            (Some(alternatives), _) => Head::draw(alternatives),
            (None, &Term::Value(atom)) if body.is_none() => return facts.push(Fact { atom, negative: false, span }),
            (None, atom) => Head::Literal(Literal::new(false, atom.clone())),
        };
        statements.push(Statement { kind: StatementKind::Rule(Rule { label: None, head, body }), span });
    }
}
