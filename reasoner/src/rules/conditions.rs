//! Lowers bodies, pushing negation inward.

use suppose_kb::internal::{
    self as syntax, AggregateFunction, Comparison, Formula, Occurrence, Prefix, Quantifier, Symbol, Term,
};

use super::lower::Lowering;
use super::terms::Hoisted;
use super::{
    Aggregate, Compare, Condition, Element, Expression, Gaps, HIDDEN, Leaf, LeafId, OccurrenceId, Range, Relation,
    RuleId, Scope, ScopeOrigin, Slot, Spelling,
};

/// Why a positive loop through a leaf or a gate is not an ordinary one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hazard {
    /// The leaf denies another atom of the same disjunctive head.
    HeadCycle,
    /// The leaf denies what stands after the `:` of a conditional literal.
    Condition,
    /// The gate is an instance of a conditional literal in a body.
    Implication,
    /// The gate denies an instance of a conditional literal in a head.
    ConditionalPart,
    /// The gate is an aggregate that more tuples can make fail and hold again. This leaf names its hidden atoms.
    NotConvex(LeafId),
}

pub fn term_variables(term: &Term, names: &mut Vec<Symbol>) {
    term.variables(names);
}

pub fn outer_variables(formula: &Formula, names: &mut Vec<Symbol>) {
    formula.outer_variables(names);
}

pub fn element_variables(element: &syntax::Element) -> Vec<Symbol> {
    let mut names = Vec::new();
    element.terms.iter().for_each(|term| term_variables(term, &mut names));
    element.subject.iter().chain(&element.condition).for_each(|part| outer_variables(part, &mut names));
    names
}

/// And, or with `conjunction` false, or.
pub fn junction(conjunction: bool, mut parts: Vec<Condition>) -> Condition {
    match parts.len() {
        1 => parts.remove(0),
        _ if conjunction => Condition::And(parts.into()),
        _ => Condition::Or(parts.into()),
    }
}

/// Exists, or with `universal`, forall.
pub fn quantified(universal: bool, variables: Vec<Slot>, body: Condition, origin: ScopeOrigin) -> Condition {
    let scope = Box::new(Scope { variables, body, origin });
    if universal { Condition::Forall(scope) } else { Condition::Exists(scope) }
}

pub fn comparing(comparison: Comparison, sides: [Expression; 2]) -> Condition {
    Condition::Compare(Box::new(Compare { comparison, sides, gaps: Gaps::Ignored, number: 0 }))
}

/// "For some value of each interval, `inner`". With `negated`, its negation, where `inner` is negated already.
pub fn over_intervals(hoisted: Hoisted, inner: Condition, negated: bool) -> Condition {
    let variables = [&hoisted.anonymous[..], &hoisted.interval_variables()].concat();
    if variables.is_empty() {
        return inner;
    }
    let body = junction(!negated, hoisted.ranges(!negated).chain([inner]).collect());
    quantified(negated, variables, body, ScopeOrigin::Implicit)
}

/// The alternatives of a pool. Each has a scope of its own, so undefined arithmetic drops only that one.
pub fn pooled(alternatives: Vec<Condition>, negated: bool) -> Condition {
    if alternatives.len() == 1 {
        return junction(negated, alternatives);
    }
    let apart = |part| quantified(negated, Vec::new(), part, ScopeOrigin::Implicit);
    junction(negated, alternatives.into_iter().map(apart).collect())
}

impl Lowering<'_> {
    /// Lowers a formula, or with `negated`, its negation.
    pub fn condition(&mut self, formula: &Formula, negated: bool) -> Condition {
        match formula {
            _ if !self.make(1) => Condition::Constant(true),
            Formula::Constant(value) => Condition::Constant(*value != negated),
            Formula::Literal(occurrence) => self.literal(occurrence, negated),
            Formula::Compare(comparison, sides) => self.comparison(*comparison, sides, negated),
            Formula::And(parts) | Formula::Or(parts) => {
                let conjunction = matches!(formula, Formula::And(_)) != negated;
                junction(conjunction, parts.iter().map(|part| self.condition(part, negated)).collect())
            }
            Formula::Not(inner) if negated => {
                let mut only_compares = true;
                inner.walk(&mut |part| only_compares &= !matches!(part, Formula::Literal(_)));
                if only_compares {
                    return self.condition(inner, false);
                }
                let once = self.hiding(|lowering| lowering.condition(inner, true));
                self.hide(once, OccurrenceId::UNWRITTEN)
            }
            Formula::Not(inner) => match &**inner {
                // `not X = 1..3` holds if some value differs, as `not p(1..3)` does.
                Formula::Compare(comparison, sides) => self.comparison(comparison.opposite(), sides, false),
                inner => self.condition(inner, true),
            },
            Formula::Implies(parts) => self.implication(parts, negated),
            Formula::Conditional(parts) => self.scoped(|lowering| lowering.conditional(parts, negated)),
            Formula::Quantified(quantifier, names, inner) => self.scoped(|lowering| {
                let variables: Vec<Slot> = names.iter().map(|&name| lowering.fresh_variable(name)).collect();
                lowering.visible.extend(&variables);
                let body = lowering.condition(inner, negated);
                quantified((*quantifier == Quantifier::Forall) != negated, variables, body, ScopeOrigin::Quantifier)
            }),
            Formula::Aggregate(aggregate) => self.aggregates(aggregate, negated),
            Formula::Test(test) => {
                let outer = std::mem::replace(&mut self.is_in_test, true);
                let lowered = self.condition(&test.holds, negated);
                self.is_in_test = outer;
                lowered
            }
        }
    }

    fn implication(&mut self, parts: &[Formula; 2], negated: bool) -> Condition {
        junction(negated, vec![self.condition(&parts[0], !negated), self.condition(&parts[1], negated)])
    }

    /// As in clingo, the literal before `:` has a scope of its own: some value of its own variables must make it hold,
    /// and undefined arithmetic makes it fail.
    fn conditional(&mut self, [guard, literal]: &[Formula; 2], negated: bool) -> Condition {
        let declared = |lowering: &mut Self, part| {
            let mut names = Vec::new();
            outer_variables(part, &mut names);
            lowering.declare(&names)
        };
        let variables = declared(self, guard);
        let guard = self.with_hazard(Hazard::Condition, |lowering| lowering.condition(guard, !negated));
        let own = declared(self, literal);
        let literal = quantified(negated, own, self.condition(literal, negated), ScopeOrigin::Quantifier);
        quantified(!negated, variables, junction(negated, vec![guard, literal]), ScopeOrigin::Conditional)
    }

    /// Gives a hazard to each `not` that `lower` makes.
    pub fn with_hazard<T>(&mut self, hazard: Hazard, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.hazard.replace(hazard);
        let lowered = lower(self);
        self.hazard = outer;
        lowered
    }

    /// Variables declared inside `lower` go out of scope after it.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.visible.len();
        let lowered = lower(self);
        self.visible.truncate(outer);
        lowered
    }

    /// Lowers the body of a hidden atom, whose head is positive and through which no loop is positive.
    pub fn hiding<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::take(&mut self.head_negative), self.hazard.take());
        let lowered = lower(self);
        (self.head_negative, self.hazard) = outer;
        lowered
    }

    /// `not H`, where `H :- body`.
    pub fn hide(&mut self, body: Condition, occurrence: OccurrenceId) -> Condition {
        let leaf = self.hidden_leaf(&body.free_variables(&self.rules.leaves), occurrence);
        Condition::Hidden(leaf, Box::new(body))
    }

    /// The atom is `#aux(number, variables, part)`, so it has the same name in every grounding of the base.
    fn hidden_leaf(&mut self, variables: &[Slot], occurrence: OccurrenceId) -> LeafId {
        self.hidden_count += 1;
        self.make(variables.len());
        let values = &mut self.calculator.values;
        let number = Expression::Value(values.integer(self.hidden_count));
        let variables =
            Expression::function(values, Symbol::EMPTY, variables.iter().copied().map(Expression::Variable).collect());
        let parts = [number, variables, Expression::Value(values.integer(0))];
        let atom = Expression::Function(self.rules.predicate(HIDDEN).signature.name, parts.into());
        self.leaf(Relation::new(HIDDEN, true), atom, Spelling::Not, occurrence)
    }

    pub fn leaf(
        &mut self,
        relation: Relation,
        atom: Expression,
        spelling: Spelling,
        occurrence: OccurrenceId,
    ) -> LeafId {
        self.make(1);
        let (head_negative, rule) = (self.head_negative, RuleId::new(self.rules.rules.len()));
        let hazard = self.hazard.filter(|_| spelling == Spelling::Not && relation.predicate() != HIDDEN);
        self.rules.leaves.push(Leaf { atom, relation, spelling, head_negative, hazard, occurrence, rule });
        LeafId::new(self.rules.leaves.len() - 1)
    }

    pub fn occurrence_id(&self, occurrence: &Occurrence) -> OccurrenceId {
        self.rules
            .written
            .get(self.written.index())
            .map_or(OccurrenceId::UNWRITTEN, |rule| rule.occurrence_at(occurrence.number as usize - 1))
    }

    fn literal(&mut self, occurrence: &Occurrence, negated: bool) -> Condition {
        let prefix = if negated { occurrence.prefix.negated() } else { occurrence.prefix };
        let lower = |lowering: &mut Self, atom: &Term| {
            let mut hoisted = Hoisted::default();
            let (predicate, atom) = lowering.atom(atom, &mut hoisted);
            let relation = Relation::new(predicate, occurrence.literal.negative);
            let anonymous = std::mem::take(&mut hoisted.anonymous);
            let hazard = lowering.hazard.take_if(|_| occurrence.prefix == Prefix::NotNot);
            let inner = lowering.prefixed(prefix, relation, atom, anonymous, lowering.occurrence_id(occurrence));
            lowering.hazard = lowering.hazard.or(hazard);
            over_intervals(hoisted, inner, negated)
        };
        match &occurrence.literal.atom {
            ground @ Term::Value(_) => lower(self, ground),
            atom => pooled(self.spread(atom).iter().map(|atom| lower(self, atom)).collect(), negated),
        }
    }

    /// A literal under its prefix. Its anonymous variables are quantified inside any `not`.
    pub fn prefixed(
        &mut self,
        prefix: Prefix,
        relation: Relation,
        atom: Expression,
        anonymous: Vec<Slot>,
        occurrence: OccurrenceId,
    ) -> Condition {
        let leaf = match prefix {
            Prefix::Plain => self.leaf(relation, atom, Spelling::Plain, occurrence),
            Prefix::Marked => self.leaf(relation, atom, Spelling::Marked, occurrence),
            Prefix::Not => self.leaf(relation.opposite(), atom, Spelling::Not, occurrence),
            Prefix::NotNot => {
                let once =
                    self.hiding(|lowering| lowering.prefixed(Prefix::Not, relation, atom, anonymous, occurrence));
                return self.hide(once, occurrence);
            }
        };
        match prefix {
            _ if anonymous.is_empty() => Condition::Leaf(leaf),
            Prefix::Not => quantified(true, anonymous, Condition::Leaf(leaf), ScopeOrigin::Conditional),
            _ => quantified(false, anonymous, Condition::Leaf(leaf), ScopeOrigin::Implicit),
        }
    }

    fn comparison(&mut self, comparison: Comparison, sides: &[Term; 2], negated: bool) -> Condition {
        let number = self.comparison_number(sides);
        // Such a comparison is never an equation that gives a variable its value.
        let gaps = if self.is_in_test { Gaps::Unknown } else { Gaps::Ignored };
        let alternatives = self.alternatives(sides).into_iter().map(|sides| {
            let mut hoisted = Hoisted::default();
            let inner = match (&sides[0], &sides[1]) {
                (value, Term::Interval(ends)) | (Term::Interval(ends), value) if comparison == Comparison::Equal => {
                    let (value, ends) = (self.expression(value, &mut hoisted), self.pair(ends, &mut hoisted));
                    Condition::Range(Box::new(Range { value, ends, inside: !negated, tests_gap: false, number }))
                }
                (left, right) => {
                    let sides = [self.expression(left, &mut hoisted), self.expression(right, &mut hoisted)];
                    let comparison = if negated { comparison.opposite() } else { comparison };
                    Condition::Compare(Box::new(Compare { comparison, sides, gaps, number }))
                }
            };
            over_intervals(hoisted, inner, negated)
        });
        pooled(alternatives.collect(), negated)
    }

    fn comparison_number(&mut self, sides: &[Term; 2]) -> u32 {
        if self.comparisons.0 != Some(self.statement) {
            let written = match &self.program.statements[self.statement as usize].kind {
                syntax::StatementKind::Rule(rule) => rule.comparisons(),
                _ => Vec::new(),
            };
            let mut numbers = hashbrown::HashMap::new();
            for (formula, number) in written.into_iter().zip(1..) {
                formula.walk(&mut |part| {
                    if let Formula::Compare(_, own) = part {
                        numbers.insert(own.as_ptr(), number);
                    }
                });
            }
            self.comparisons = (Some(self.statement), numbers);
        }
        self.comparisons.1.get(&sides.as_ptr()).copied().unwrap_or(0)
    }

    /// An aggregate for each alternative of its guards.
    pub fn aggregates(&mut self, aggregate: &syntax::Aggregate, negated: bool) -> Condition {
        let bounds: Vec<Term> = aggregate.guards.iter().map(|(_, bound)| bound.clone()).collect();
        let alternatives = self.alternatives(&bounds).into_iter().map(|bounds| {
            if !self.make(1) {
                return Condition::Constant(true);
            }
            let mut hoisted = Hoisted::default();
            let guards = (aggregate.guards.iter().zip(&bounds))
                .map(|((comparison, _), bound)| (*comparison, self.expression(bound, &mut hoisted)))
                .collect();
            let inner = if negated {
                let body = self.hiding(|lowering| lowering.aggregate(aggregate, guards));
                self.hide(body, OccurrenceId::UNWRITTEN)
            } else {
                self.aggregate(aggregate, guards)
            };
            over_intervals(hoisted, inner, false)
        });
        pooled(alternatives.collect(), false)
    }

    fn aggregate(&mut self, aggregate: &syntax::Aggregate, guards: Vec<(Comparison, Expression)>) -> Condition {
        let (mut elements, first_leaf) = (Vec::new(), self.rules.leaves.len());
        for (element, index) in aggregate.elements.iter().zip(0..) {
            let literal = match &element.subject {
                Some(Formula::Literal(occurrence)) => Some(occurrence),
                _ => None,
            };
            let terms: Vec<Term> = element.terms.iter().chain(literal.map(|o| &o.literal.atom)).cloned().collect();
            for terms in self.alternatives(&terms) {
                if !self.make(1) {
                    return Condition::Constant(true);
                }
                let counted = (aggregate.function == AggregateFunction::Set).then_some(index);
                elements.push(self.scoped(|lowering| lowering.element(element, literal, &terms, counted)));
            }
        }
        let mut parameters = Vec::new();
        for Element { scope, tuple } in elements.iter().take_while(|_| self.effort.stopped.is_none()) {
            let own: hashbrown::HashSet<_> = scope.variables.iter().collect();
            let used = scope.body.free_variables(&self.rules.leaves).into_iter().chain(tuple.variables());
            parameters.extend(used.filter(|slot| !own.contains(slot)));
        }
        parameters.sort_unstable();
        parameters.dedup();
        // Each level of nested aggregates has just walked all below it.
        self.work(self.rules.leaves.len() - first_leaf);
        let (function, hidden) = (aggregate.function, self.hidden_leaf(&parameters, OccurrenceId::UNWRITTEN));
        Condition::Aggregate(Box::new(Aggregate { function, elements, guards, parameters, hidden, assigns: false }))
    }

    /// `terms` are one alternative of the element's terms, then of its literal's atom. `counted` is the element's
    /// place in a `{ ... }`, which counts distinct literals and each instance of a comparison.
    fn element(
        &mut self,
        element: &syntax::Element,
        literal: Option<&Occurrence>,
        terms: &[Term],
        counted: Option<i64>,
    ) -> Element {
        let mut names = Vec::new();
        terms.iter().for_each(|term| term_variables(term, &mut names));
        let subject = element.subject.as_ref().filter(|_| literal.is_none());
        subject.into_iter().chain(&element.condition).for_each(|part| outer_variables(part, &mut names));
        let mut variables = self.declare(&names);
        let mut hoisted = Hoisted::default();
        let mut tuple: Vec<_> =
            terms[..element.terms.len()].iter().map(|term| self.expression(term, &mut hoisted)).collect();
        let mut parts: Vec<Condition> = subject.map(|subject| self.condition(subject, false)).into_iter().collect();
        if let Some(occurrence) = literal {
            let (predicate, atom) = self.atom(&terms[element.terms.len()], &mut hoisted);
            let relation = Relation::new(predicate, occurrence.literal.negative);
            if counted.is_some() {
                let nots = match occurrence.prefix {
                    Prefix::Plain | Prefix::Marked => 0,
                    Prefix::Not => 1,
                    Prefix::NotNot => 2,
                };
                let sign = self.calculator.values.integer(2 * nots + i64::from(relation.is_negative()));
                tuple = vec![Expression::Value(sign), atom.clone()];
            }
            parts.push(self.prefixed(occurrence.prefix, relation, atom, Vec::new(), self.occurrence_id(occurrence)));
        } else if let Some(index) = counted {
            tuple = vec![Expression::Value(self.calculator.values.integer(-1 - index))];
            tuple.extend(parts[0].free_variables(&self.rules.leaves).into_iter().map(Expression::Variable));
        }
        parts.extend(element.condition.as_ref().map(|condition| self.condition(condition, false)));
        variables.extend(hoisted.anonymous.iter().copied().chain(hoisted.interval_variables()));
        parts.extend(hoisted.ranges(true));
        let tuple = Expression::function(&mut self.calculator.values, Symbol::EMPTY, tuple);
        Element { scope: self.existential(variables, parts, ScopeOrigin::Implicit), tuple }
    }
}
