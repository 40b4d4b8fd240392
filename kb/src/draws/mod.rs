//! Gives each draw the name under which it is an input.
//!
//! A draw is named by its atom if setting that atom means the same as fixing the draw. Otherwise it gets an atom of its
//! own: `0.9::alarm :- burglary.` as the rule `r2` has the input `alarm_by_r2`, which becomes its alternative's condition.
//! The names are settled once, here, so that they are the same in every edit and slice of the base.

mod givers;
mod keys;

use hashbrown::HashSet;

use crate::diagnostic::Diagnostic;
use crate::lexer::continues_name;
use crate::program::Program;
use crate::stop::Stop;
use crate::syntax::{Comparison, Formula, Head, Literal, Occurrence, Prefix, Rule, StatementKind, Term};
use crate::value::{Symbol, Values};
use givers::Givers;
use keys::{Keys, plain_variables};

/// Each excludes every other, so their cost grows with the square of their number.
const MAX_ALTERNATIVES: usize = 300;

/// Gives the faults of the draws, and fails only if it is told to stop.
pub fn name(program: &mut Program, stop: &Stop) -> Result<Vec<Diagnostic>, Diagnostic> {
    let is_draw = |kind: &StatementKind| matches!(kind, StatementKind::Rule(rule) if rule.alternatives().is_some());
    if !program.statements.iter().any(|statement| is_draw(&statement.kind)) {
        return Ok(Vec::new());
    }
    program.is_probabilistic = true;
    let givers = Givers::new(program, stop)?;
    let (mut keys, mut taken) = (Keys::new(program, &givers), givers.names());
    let (mut count, mut steps) = (0, 0);
    for at in 0..program.statements.len() {
        stop.step(&mut steps)?;
        let span = program.statements[at].span;
        let StatementKind::Rule(rule) = &mut program.statements[at].kind else { continue };
        count += usize::from(!rule.is_fact());
        if rule.alternatives().is_none() {
            continue;
        }
        let id = rule.label.map_or_else(
            || format!("r{count}"),
            |label| program.values.text(label).replace(|c| !continues_name(c), "_"),
        );
        let mut naming = Naming { values: &mut program.values, givers: &givers, keys: &mut keys, taken: &mut taken };
        if let Err((message, help)) = naming.draw(rule, &id) {
            return Ok(vec![program.diagnostic(span, message).with_help(help)]);
        }
    }
    Ok(Vec::new())
}

type Refusal = (String, &'static str);

struct Naming<'a> {
    values: &'a mut Values,
    givers: &'a Givers,
    keys: &'a mut Keys,
    /// The names of predicates.
    taken: &'a mut HashSet<Symbol>,
}

fn drawn(rule: &Rule) -> impl Iterator<Item = &Occurrence> {
    let subjects = rule.head_elements().iter().filter_map(|element| element.subject.as_ref());
    subjects.filter_map(|subject| if let Formula::Literal(own) = subject { Some(own) } else { None })
}

fn spreads(term: &Term) -> bool {
    matches!(term, Term::Pool(_) | Term::Interval(_) | Term::Anonymous) || term.parts().iter().any(spreads)
}

impl Naming<'_> {
    fn draw(&mut self, rule: &mut Rule, id: &str) -> Result<(), Refusal> {
        let count = rule.head_elements().len();
        if count > MAX_ALTERNATIVES {
            let message = format!("a draw has at most {MAX_ALTERNATIVES} alternatives, and this one has {count}");
            return Err((message, "draw a group first, and then one of its members"));
        }
        let is_only_giver = !self.givers.is_uncertain(rule.body.as_ref(), self.values)
            && drawn(rule)
                .all(|own| !own.literal.negative && !self.givers.has_rival(&own.literal.atom, count > 1, self.values));
        if count == 1 && is_only_giver && self.extras(rule, 0).is_empty() {
            return Ok(());
        }
        if drawn(rule).any(|own| matches!(own.literal.atom, Term::Pool(_))) {
            let message = "a pool of atoms cannot stand in this draw, which needs a name for each instance".to_owned();
            return Err((message, "use a variable, as in `0.5::p(X) :- X = (a;b).`"));
        }
        let mut spelled = rule.clone();
        self.spell_out(&mut spelled, count > 1);
        let extras = Vec::from_iter((0..count).map(|at| self.extras(&spelled, at)));
        let is_named = is_only_giver && extras.iter().all(Vec::is_empty);
        if !is_named || drawn(rule).any(|own| spreads(&own.literal.atom)) {
            let needs_body = extras.iter().flatten().any(|&name| self.values.text(name).starts_with("_V"));
            if needs_body {
                *rule = spelled;
            } else {
                self.spell_out(rule, false);
            }
        }
        if !is_named {
            self.add_inputs(rule, id, &extras);
        }
        Ok(())
    }

    /// The variables that, with those of one alternative, tell the rule's instances apart.
    fn extras(&mut self, rule: &Rule, alternative: usize) -> Vec<Symbol> {
        let (elements, mut known) = (rule.head_elements(), Vec::new());
        drawn(rule).skip(alternative).take(1).for_each(|own| plain_variables(&own.literal.atom, &mut known));
        // Instances that differ only in their probability may share a name, unless they have to exclude others.
        if let [only] = elements {
            only.terms[0].walk(&mut |part| plain_variables(part, &mut known));
        }
        let mut all = Vec::new();
        drawn(rule).for_each(|own| own.literal.atom.walk(&mut |part| plain_variables(part, &mut all)));
        rule.body.iter().for_each(|body| body.outer_variables(&mut all));
        let (conditions, mut extras) = (rule.body.as_ref().map_or_else(Vec::new, Formula::conjuncts), Vec::new());
        let mut known = HashSet::from_iter(known);
        self.keys.close(&mut known, &conditions, self.values);
        for name in all {
            if known.insert(name) {
                extras.push(name);
                self.keys.close(&mut known, &conditions, self.values);
            }
        }
        extras
    }

    /// Puts a variable in place of each `_`, interval and pool of the head, and if asked, each `_` and interval of the
    /// body that makes instances.
    fn spell_out(&mut self, rule: &mut Rule, in_body: bool) {
        let mut speller = Speller { values: self.values, taken: HashSet::new(), count: 0, equations: Vec::new() };
        let mut names = Vec::new();
        rule.body.iter().for_each(|body| body.outer_variables(&mut names));
        speller.taken.extend(names);
        if let Head::Choice(draw) = &mut rule.head {
            for element in &mut draw.elements {
                if let Some(Formula::Literal(own)) = &mut element.subject {
                    speller.term(&mut own.literal.atom, true);
                }
            }
        }
        rule.body.iter_mut().filter(|_| in_body).for_each(|body| speller.conjunct(body));
        if !speller.equations.is_empty() {
            rule.body = Some(Formula::joined(true, rule.body.take().into_iter().chain(speller.equations)));
        }
    }

    fn add_inputs(&mut self, rule: &mut Rule, id: &str, extras: &[Vec<Symbol>]) {
        let heads = Vec::from_iter(drawn(rule).cloned());
        let may_meet = |at: usize, own: &Occurrence| {
            heads[..at].iter().any(|other| self.givers.may_match(&own.literal.atom, &other.literal.atom, self.values))
        };
        let is_numbered = heads.iter().enumerate().any(|(at, own)| may_meet(at, own))
            || extras.iter().any(|own| own.len() != extras[0].len());
        let (last, mut made) = (rule.occurrences().len() as u32, Vec::new());
        let Head::Choice(draw) = &mut rule.head else { return };
        for (at, (head, element)) in heads.into_iter().zip(&mut draw.elements).enumerate() {
            let (predicate, mut arguments) = head.literal.atom.unfolded(self.values);
            let sign = if head.literal.negative { "not_" } else { "" };
            let number = if is_numbered { format!("_{}", at + 1) } else { String::new() };
            let mut name = format!("{sign}{}_by_{id}{number}", self.values.text(predicate));
            while self.taken.contains(&self.values.symbol(&name)) {
                name.push('_');
            }
            let name = self.values.symbol(&name);
            made.push(name);
            arguments.extend(extras[at].iter().copied().map(Term::Variable));
            let literal = Literal::new(false, Term::function(self.values, name, arguments));
            // The input takes the number of the head, which has no condition to go with it.
            if let Some(Formula::Literal(own)) = &mut element.subject {
                own.number = last + 1 + at as u32;
            }
            element.condition = Some(Formula::Literal(Occurrence { prefix: Prefix::Plain, literal, ..head }));
        }
        self.taken.extend(made);
    }
}

struct Speller<'a> {
    values: &'a mut Values,
    taken: HashSet<Symbol>,
    count: usize,
    equations: Vec<Formula>,
}

impl Speller<'_> {
    fn conjunct(&mut self, formula: &mut Formula) {
        match formula {
            Formula::And(parts) => parts.iter_mut().for_each(|part| self.conjunct(part)),
            Formula::Literal(own) if matches!(own.prefix, Prefix::Plain | Prefix::Marked) => {
                self.term(&mut own.literal.atom, false);
            }
            _ => {}
        }
    }

    /// A pool in a body is one condition, and makes no instances.
    fn term(&mut self, term: &mut Term, takes_pools: bool) {
        match term {
            Term::Pool(_) if !takes_pools => {}
            Term::Anonymous | Term::Interval(_) | Term::Pool(_) => {
                let variable = Term::Variable(self.fresh());
                let old = std::mem::replace(term, variable.clone());
                if old != Term::Anonymous {
                    self.equations.push(Formula::Compare(Comparison::Equal, Box::new([variable, old])));
                }
            }
            _ => term.parts_mut().iter_mut().for_each(|part| self.term(part, takes_pools)),
        }
    }

    fn fresh(&mut self) -> Symbol {
        loop {
            self.count += 1;
            let name = self.values.symbol(&format!("_V{}", self.count));
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }
}
