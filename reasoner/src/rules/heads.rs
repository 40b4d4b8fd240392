//! Lowers a written rule to rules with one literal, or nothing, as their head.
//!
//! `{a} :- B.` becomes `a :- B, not not a.`, and `a; b :- B.` becomes `a :- B, not b.` and `b :- B, not a.`
//! A long disjunction shares its denials through [`super::chains`].

use suppose_kb::internal::{
    self as syntax, AggregateFunction, Comparison, Cost, Formula, Literal, Occurrence, Operator, Prefix, Symbol, Term,
    Value,
};

use super::conditions::{
    comparing, element_variables, junction, outer_variables, over_intervals, pooled, quantified, term_variables,
};
use super::lower::Lowering;
use super::terms::{Hoisted, spreads};
use super::{COST, Condition, Expression, Hazard, Head, PredicateId, Relation, Role, ScopeOrigin};

/// The literal that an element of a head derives, if it is one with no `not`.
pub fn derived(element: &syntax::Element) -> Option<&Occurrence> {
    match &element.subject {
        Some(Formula::Literal(occurrence)) if matches!(occurrence.prefix, Prefix::Plain | Prefix::Marked) => {
            Some(occurrence)
        }
        _ => None,
    }
}

impl Lowering<'_> {
    pub fn rule(&mut self, rule: &syntax::Rule) {
        let body = rule.body.as_ref();
        match &rule.head {
            syntax::Head::None => {
                let parts = self.begin_with(body, Vec::new(), false);
                self.finish(None, parts, Vec::new(), Role::Ordinary);
            }
            syntax::Head::Literal(literal) => self.derive(literal, body, Role::Ordinary, None),
            syntax::Head::Choice(choice) => self.choice(choice, body),
            syntax::Head::Disjunction(elements) => self.disjunction(elements, body),
            syntax::Head::Cost(cost) => self.cost(cost, body, false),
        }
    }

    /// Starts a rule whose head has the variables `names`, and lowers its body.
    pub fn begin_with(
        &mut self,
        body: Option<&Formula>,
        mut names: Vec<Symbol>,
        head_negative: bool,
    ) -> Vec<Condition> {
        body.iter().for_each(|body| outer_variables(body, &mut names));
        self.begin(&names, head_negative);
        body.map(|body| self.condition(body, false)).into_iter().collect()
    }

    fn finish_with(&mut self, head: Head, mut parts: Vec<Condition>, hoisted: Hoisted, role: Role) {
        if !hoisted.anonymous.is_empty() && role != Role::Input {
            self.fail("`_` cannot stand in a head", "use a variable that the body binds");
        }
        let variables = [&hoisted.anonymous[..], &hoisted.interval_variables()].concat();
        parts.extend(hoisted.ranges(true));
        self.finish(Some(head), parts, variables, role);
    }

    pub fn head(&mut self, negative: bool, atom: &Term, hoisted: &mut Hoisted) -> Head {
        let (predicate, atom) = self.atom(atom, hoisted);
        Head { relation: Relation::new(predicate, negative), atom }
    }

    /// `literal :- body, extra.`
    pub fn derive(&mut self, literal: &Literal, body: Option<&Formula>, role: Role, extra: Option<Condition>) {
        for atom in self.spread(&literal.atom) {
            if !self.work(1) {
                return;
            }
            let (mut names, mut hoisted) = (Vec::new(), Hoisted::default());
            term_variables(&atom, &mut names);
            let mut parts = self.begin_with(body, names, literal.negative);
            parts.extend(extra.clone());
            let head = self.head(literal.negative, &atom, &mut hoisted);
            self.finish_with(head, parts, hoisted, role);
        }
    }

    /// A rule for an atom of one of the compiler's own predicates.
    pub fn derive_internal(&mut self, predicate: PredicateId, arguments: Vec<Term>, body: Option<&Formula>) {
        let atom = Term::Function(self.rules.predicate(predicate).signature.name, arguments.into());
        self.derive(&Literal::new(false, atom), body, Role::Ordinary, None);
    }

    /// Each distinct tuple counts once, so a cost is an atom `#cost(weight, priority, terms)`.
    pub fn cost(&mut self, cost: &Cost, body: Option<&Formula>, negated: bool) {
        let mut weight = cost.weight.clone();
        let zero = Term::Value(self.calculator.values.integer(0));
        if negated {
            weight = Term::Binary(Operator::Subtract, Box::new([zero.clone(), weight]));
        }
        let terms = Term::Function(Symbol::EMPTY, cost.terms.as_slice().into());
        self.derive_internal(COST, vec![weight, cost.priority.clone().unwrap_or(zero), terms], body);
    }

    fn choice(&mut self, choice: &syntax::Aggregate, body: Option<&Formula>) {
        let mut in_guards = Vec::new();
        choice.guards.iter().for_each(|(_, bound)| term_variables(bound, &mut in_guards));
        for element in &choice.elements {
            let Some(occurrence) = derived(element) else { continue };
            for atom in self.spread(&occurrence.literal.atom) {
                if !self.work(1) {
                    return;
                }
                let mut parts = self.begin_with(body, Vec::new(), occurrence.literal.negative);
                let mut names = Vec::new();
                term_variables(&atom, &mut names);
                element.condition.iter().for_each(|condition| outer_variables(condition, &mut names));
                self.declare(&names);
                parts.extend(element.condition.as_ref().map(|condition| self.condition(condition, false)));
                let mut hoisted = Hoisted::default();
                let head = self.head(occurrence.literal.negative, &atom, &mut hoisted);
                let id = self.occurrence_id(occurrence);
                parts.push(self.prefixed(Prefix::NotNot, head.relation, head.atom.clone(), Vec::new(), id));
                // As in clingo, there is nothing to choose where a bound or the element's tuple is undefined.
                let zero = Term::Value(self.calculator.values.integer(0));
                let summed = matches!(choice.function, AggregateFunction::Sum | AggregateFunction::SumPositive);
                let weight = element
                    .terms
                    .first()
                    .filter(|_| summed)
                    .map(|weight| Term::Binary(Operator::Add, Box::new([weight.clone(), zero])));
                for term in choice.guards.iter().map(|guard| &guard.1).chain(&element.terms).chain(&weight) {
                    if !term.parts().is_empty() && !spreads(term) {
                        let mut names = Vec::new();
                        term_variables(term, &mut names);
                        self.declare(&names);
                        let sides = [Expression::Value(Value::INFIMUM), self.expression(term, &mut hoisted)];
                        parts.push(comparing(Comparison::LessOrEqual, sides));
                    }
                }
                self.finish_with(head, parts, hoisted, Role::Ordinary);
            }
        }
        if !choice.guards.is_empty() {
            let mut parts = self.begin_with(body, in_guards, false);
            parts.push(self.aggregates(choice, true));
            self.finish(None, parts, Vec::new(), Role::Ordinary);
        }
    }

    fn disjunction(&mut self, elements: &[syntax::Element], body: Option<&Formula>) {
        let conditional = |element: &syntax::Element| element.condition.is_some();
        let atom_of = |element: &syntax::Element| derived(element).map(|occurrence| occurrence.literal.atom.clone());
        let plain = || elements.iter().filter(|element| !conditional(element));
        let global: Vec<Symbol> = plain().flat_map(element_variables).collect();
        // A pool or interval in a plain part gives one disjunction for each of its values. In a conditional part, as in
        // clingo, it gives atoms that hold together.
        for atoms in self.alternatives(&plain().filter_map(atom_of).collect::<Vec<_>>()) {
            if !self.work(1) || self.chained(elements, &atoms, body) {
                continue;
            }
            // Only a plain part is sure to be there to derive.
            let may_be_empty = atoms.is_empty();
            let mut atoms = atoms.into_iter();
            let own_atom = |element: &syntax::Element| {
                if conditional(element) { atom_of(element) } else { derived(element).and_then(|_| atoms.next()) }
            };
            let atoms: Vec<Option<Term>> = elements.iter().map(own_atom).collect();
            for (at, atom) in atoms.iter().enumerate() {
                for atom in atom.as_ref().map_or_else(Vec::new, |atom| self.spread(atom)) {
                    self.shifted(elements, &atoms, Some((at, &atom)), &global, body);
                }
            }
            if may_be_empty {
                self.shifted(elements, &atoms, None, &global, body);
            }
        }
    }

    /// The rule that derives one part of a disjunction when the body holds and no other part does.
    fn shifted(
        &mut self,
        elements: &[syntax::Element],
        atoms: &[Option<Term>],
        chosen: Option<(usize, &Term)>,
        global: &[Symbol],
        body: Option<&Formula>,
    ) {
        if !self.work(1) {
            return;
        }
        let chosen = chosen.and_then(|(at, atom)| Some((at, derived(&elements[at])?, atom)));
        let mut parts = self.begin_with(body, global.to_vec(), chosen.is_some_and(|(_, own, _)| own.literal.negative));
        let mut hoisted = Hoisted::default();
        let mut own_variables = Vec::new();
        let head = chosen.map(|(at, occurrence, atom)| {
            self.scoped(|lowering| {
                own_variables = lowering.declare(&element_variables(&elements[at]));
                parts.extend(elements[at].condition.as_ref().map(|condition| lowering.condition(condition, false)));
                lowering.head(occurrence.literal.negative, atom, &mut hoisted)
            })
        });
        for (at, element) in elements.iter().enumerate() {
            if element.condition.is_some() || chosen.is_none_or(|(own, ..)| own != at) {
                parts.push(
                    self.scoped(|lowering| lowering.denial(element, atoms[at].as_ref(), head.as_ref(), &mut hoisted)),
                );
            }
        }
        self.visible.extend(own_variables);
        match head {
            Some(head) => self.finish_with(head, parts, hoisted, Role::Ordinary),
            None => self.finish(None, parts, Vec::new(), Role::Ordinary),
        }
    }

    /// "No instance of this part of a disjunction holds, other than `head` itself."
    fn denial(
        &mut self,
        element: &syntax::Element,
        atom: Option<&Term>,
        head: Option<&Head>,
        hoisted: &mut Hoisted,
    ) -> Condition {
        let variables = self.declare(&element_variables(element));
        let derived = derived(element).zip(atom);
        let guard = element.condition.as_ref().map(|condition| match derived {
            Some(_) => self.with_hazard(Hazard::Condition, |lowering| lowering.condition(condition, true)),
            None => self.condition(condition, true),
        });
        let denial = match (derived, &element.subject) {
            (Some((occurrence, atom)), _) if guard.is_none() => self.absent_part(occurrence, atom, head, hoisted),
            (Some((occurrence, atom)), _) => {
                let atoms = self.spread(atom);
                let denials = atoms.iter().map(|atom| {
                    let mut own = Hoisted::default();
                    let denial = self.absent_part(occurrence, atom, head, &mut own);
                    over_intervals(own, denial, false)
                });
                pooled(denials.collect(), false)
            }
            (None, Some(Formula::Literal(occurrence))) => self.condition(
                &Formula::Literal(Occurrence { prefix: occurrence.prefix.negated(), ..occurrence.clone() }),
                false,
            ),
            (None, Some(other)) => self.condition(&Formula::Not(Box::new(other.clone())), false),
            (None, None) => junction(false, Vec::new()),
        };
        let Some(guard) = guard else { return denial };
        let denial = quantified(false, Vec::new(), denial, ScopeOrigin::Quantifier);
        quantified(true, variables, junction(false, vec![guard, denial]), ScopeOrigin::Conditional)
    }

    /// "This atom of a disjunction is `head` itself, or does not hold."
    fn absent_part(
        &mut self,
        occurrence: &Occurrence,
        atom: &Term,
        head: Option<&Head>,
        hoisted: &mut Hoisted,
    ) -> Condition {
        let (rival, id) = (self.head(occurrence.literal.negative, atom, hoisted), self.occurrence_id(occurrence));
        let same = head.filter(|head| head.relation == rival.relation);
        let same = same.map(|head| comparing(Comparison::Equal, [head.atom.clone(), rival.atom.clone()]));
        let absent = self.with_hazard(Hazard::HeadCycle, |lowering| {
            lowering.prefixed(Prefix::Not, rival.relation, rival.atom, Vec::new(), id)
        });
        junction(false, same.into_iter().chain([absent]).collect())
    }
}
