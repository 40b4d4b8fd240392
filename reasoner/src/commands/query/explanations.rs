//! `query --abduce`: what would have to be assumed of the inputs, for anybody.

use std::rc::Rc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::Symbol;
use suppose_ui_protocol::{QueryAnswer, QueryExplanation};

use super::checklist::{Phrase, Unfolding, Wording};
use super::inquiry::{Inquiry, USUAL_ALLOWANCE};
use super::regions::texts;
use crate::error::{Error, Result};
use crate::rules::{Expression, PredicateId, Relation, Slot};
use crate::symbolic::{Abduction, Body, Compiler, Formula, Names, Region, Statement, Term, Tree, Unfolder, Variable};

const USUAL_LIMIT: u64 = 100;

/// What must not hold, and the predicates that it reads.
type Violation = (Rc<Body>, Vec<PredicateId>);

pub fn abduce(mut inquiry: Inquiry<'_>) -> Result<QueryAnswer> {
    let question = inquiry.question;
    if question.scenario.overrides {
        return Err(Error::usage(Diagnostic::new("--abduce takes no --override").with_help("`how` takes it")));
    }
    let mut unfolding = inquiry.unfolded()?;
    let violation = inquiry.violation(&mut unfolding.hints)?;
    inquiry.allow(None);
    let (found, is_truncated) = inquiry.solver.space.abduce(&unfolding.tree, &unfolding.start, &violation);
    inquiry.check()?;
    let limit = Some(question.request.limit.unwrap_or(USUAL_LIMIT))
        .filter(|&limit| limit > 0)
        .map_or(usize::MAX, |own| own as usize);
    let explanations = found.iter().take(limit).map(|own| inquiry.explanation(own, &unfolding)).collect();
    let notes = [
        (
            unfolding.tree.is_cut(),
            "The rules were not unfolded to the end, so there may be more explanations. --rounds sets how far to go.",
        ),
        (
            is_truncated,
            "There are too many ways to try them all, so these may not be the smallest. `rules --unfold` gives them as a checklist.",
        ),
        (found.len() > limit, "There are more explanations. --limit 0 lists them all."),
    ];
    inquiry.remarks.notes.extend(notes.iter().filter(|own| own.0).map(|own| own.1.to_owned()));
    if !question.rules.predicates.iter().any(|predicate| predicate.has_inputs) {
        inquiry.remarks.notes.push("The base has no inputs to assume. `#open p/1.` declares some.".into());
    }
    Ok(build!(QueryAnswer {
        explanations: Some(explanations),
        complete: !notes.iter().any(|own| own.0),
        variables: inquiry.goal.names(inquiry.solver.space.values()),
        numbers: unfolding.numbers,
        remarks: inquiry.remarks,
    }))
}

impl Inquiry<'_> {
    /// Each atom that could get both signs, by a rule or a hypothesis.
    fn conflicts(&self) -> Vec<Violation> {
        let (rules, clauses) = (self.question.rules, &self.solver.clauses);
        let is_assumed =
            |id| [false, true].into_iter().any(|negative| !clauses.assumed(Relation::new(id, negative)).is_empty());
        let may_clash = |&id: &PredicateId| {
            rules.predicate(id).has_inputs || clauses.gives(Relation::new(id, true)) || is_assumed(id)
        };
        let conflict = |id| {
            let arity = rules.predicate(id).signature.arity as usize;
            let (mut compiler, terms) = (Compiler::new(clauses, arity), Region::everything(arity).terms);
            let atom = Expression::Function(Symbol::EMPTY, Slot::all(arity).map(Expression::Variable).collect());
            let sides = [false, true].map(|negative| {
                let relation = Relation::new(id, negative);
                let mut ways = vec![compiler.literal(relation, &atom, None, true)];
                ways.extend(rules.predicate(id).has_inputs.then(|| Formula::Assumed(relation, terms.clone())));
                ways.extend(is_assumed(id).then(|| Formula::Among(terms.clone(), clauses.assumed(relation).into())));
                Formula::junction(false, ways)
            });
            let formula = Formula::junction(true, sides.into());
            (Rc::new(Body { head: Vec::new(), formula, slots: arity, rule: None }), vec![id])
        };
        rules.user_predicates().filter(may_clash).map(conflict).collect()
    }

    /// The tree that holds when the result is not consistent. A constraint that cannot be unfolded is refused if the
    /// goal's inputs bear on it, and else left out.
    fn violation(&mut self, hints: &mut Vec<Symbol>) -> Result<Tree> {
        let (rules, clauses) = (self.question.rules, &self.solver.clauses);
        let is_below = clauses.dependencies.at_or_below(self.goal.predicates());
        let inputs = rules.user_predicates().filter(|&id| is_below[id] && rules.predicate(id).has_inputs);
        let (is_affected, mut all) = (clauses.dependencies.at_or_above(inputs), self.conflicts());
        for &id in clauses.dependencies.constraints() {
            let mut read = Vec::new();
            rules.rules[id].scope.body.for_each_leaf(|leaf| read.push(rules.leaf(leaf).relation.predicate()));
            match clauses.check(&[id]) {
                Ok(()) => all.push((Rc::new(Compiler::rule(clauses, id, true)), read)),
                Err(error) if read.iter().any(|&own| is_affected[own]) => return Err(error),
                Err(_) => {}
            }
        }
        let mut trees = Vec::new();
        for (body, read) in all {
            let (below, matters) = (self.solver.clauses.rules_below(&read), read.iter().any(|&own| is_affected[own]));
            let tree = self.solver.clauses.check(&below).and_then(|()| {
                self.solver.may_grow = self.solver.clauses.may_grow(&below);
                self.allow(self.question.request.timeout.is_none().then_some(USUAL_ALLOWANCE));
                let mut unfolder = Unfolder::new(&mut self.solver, None);
                (unfolder.hints, unfolder.prefers_numbers) = (std::mem::take(hints), false);
                let tree = unfolder.body(&body, &Region::default(), true);
                let stuck = unfolder.stuck;
                *hints = unfolder.hints;
                stuck.map_or(Ok(tree), |stuck| Err(self.refusal(stuck)))
            });
            self.check()?;
            trees.extend(if matters { Some(tree?) } else { tree.ok() });
        }
        Ok(Tree::junction(false, trees))
    }

    fn explanation(&self, found: &Abduction<'_>, unfolding: &Unfolding) -> QueryExplanation {
        let (values, way, numbers) = (self.solver.space.values(), &found.way, &unfolding.numbers);
        let (wording, columns) = (Wording { rules: self.question.rules, unfolding }, self.goal.names(values));
        let mut names = Names::new(values, columns.clone());
        let (mut given, _) = names.equations(&way.region.terms, &columns);
        let known = names.texts.clone();
        let mut some = Vec::new();
        for (term, &name) in way.region.terms.iter().zip(&way.names) {
            if let Term::Variable(variable) = term {
                some.extend(names.introduce(*variable, unfolding.hints[name as usize]));
            }
        }
        some.extend(names.introduce_all(&way.region.terms));
        let [own, others] = way.region.parted(&|variable| known.contains_key(&variable));
        given.extend(names.conditions(&own, numbers));
        let others = names.conditions(&others, numbers);
        let outer: Vec<String> = way.region.terms.iter().map(|term| names.term(term)).collect();
        let mut assume = Vec::new();
        for (need, (relation, set)) in way.needs.iter().zip(&found.hypotheses) {
            for region in set {
                let (shared, arguments) = region.terms.split_at(outer.len());
                let mut inner = Names::new(values, names.taken.clone());
                let mut every = Vec::new();
                let mut statements = aligned(&mut inner, shared, &way.region.terms, &names);
                for (argument, written) in arguments.iter().zip(need.terms) {
                    if let (Term::Variable(variable), Term::Variable(written)) = (argument, written) {
                        every.extend(inner.introduce(*variable, unfolding.hints[*written as usize]));
                    }
                }
                every.extend(inner.introduce_all(arguments));
                statements.extend(
                    inner
                        .conditions(region, numbers)
                        .into_iter()
                        .filter(|own| !given.contains(own) && !others.contains(own)),
                );
                let literal = wording.literal(*relation, arguments, &inner);
                assume.push(match (every.is_empty(), statements.is_empty()) {
                    (true, true) => literal,
                    (true, false) => format!("{literal} if {}", texts(&statements).join(", ")),
                    (false, _) => format!("{literal} for every {}", quantified(&every, &statements)),
                });
            }
        }
        let in_tree = Names { texts: way.names.iter().copied().zip(outer.clone()).collect(), ..names.clone() };
        assume.extend(way.unchecked.iter().map(|case| Phrase::of_case(case, true, &in_tree, &wording).text(true)));
        let mut text = [texts(&given).join(", "), assume.join(" and ")]
            .into_iter()
            .filter(|own| !own.is_empty())
            .collect::<Vec<_>>()
            .join(" with ");
        if !some.is_empty() {
            text += &format!(
                "{} for some {}",
                if text.contains(" for every ") { "," } else { "" },
                quantified(&some, &others)
            );
        }
        build!(QueryExplanation {
            goal: self.goal.text(&mut values.clone(), &outer[..columns.len()]),
            conditions: texts(&[given, others].concat()),
            some,
            assume,
            unchecked: !found.is_checked,
            text,
        })
    }
}

/// Names the variables of some instances of `general` as those are named. Gives the equations that make them instances.
fn aligned(inner: &mut Names<'_>, instances: &[Term], general: &[Term], names: &Names<'_>) -> Vec<Statement> {
    let (mut pending, mut pairs): (Vec<_>, Vec<(Variable, Term)>) =
        (general.iter().cloned().zip(instances.to_vec()).collect(), Vec::new());
    while let Some((general, instance)) = pending.pop() {
        match (general, instance.opened(names.values)) {
            (Term::Variable(variable), _) if pairs.iter().all(|own| own.0 != variable) => {
                pairs.push((variable, instance))
            }
            (Term::Compound(_, parts), Some((_, inside))) => {
                pending.extend(parts.iter().cloned().zip(inside.iter().cloned()))
            }
            _ => {}
        }
    }
    let (columns, terms): (Vec<_>, Vec<_>) =
        pairs.into_iter().rev().map(|(variable, term)| (names.texts[&variable].clone(), term)).unzip();
    inner.equations(&terms, &columns).0
}

/// `Y != b`, which introduces `Y`, or `X, Y != b`.
fn quantified(names: &[String], statements: &[Statement]) -> String {
    let bare = names.iter().filter(|name| statements.iter().all(|own| own.left != **name));
    let conditions = texts(statements)
        .into_iter()
        .map(|own| if own.ends_with(" a number") { own.replacen(" is ", " that is ", 1) } else { own });
    bare.cloned().chain(conditions).collect::<Vec<_>>().join(", ")
}
