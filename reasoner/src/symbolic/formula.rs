//! Rules as two-valued formulas over tables, with the scenario's hypotheses written in.
//!
//! A body has two readings: where it is *sure*, which is derived, and where it is possible, which is that its dual is
//! not derived. So `not p` is sure outside the possible table of `p`, and possible outside the sure one.

use std::rc::Rc;

use suppose_kb::internal::Comparison;

use super::clauses::Clauses;
use super::region::Region;
use super::term::Term;
use crate::rules::{Condition, Expression, Gaps, Head, Leaf, Relation, RuleId, Scope, Slot};

/// What the facts, rules and settings for a signed predicate give, under one reading of their bodies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table {
    pub relation: Relation,
    pub is_sure: bool,
}

/// The variables of its terms are slots.
#[derive(Clone, Debug)]
pub enum Formula {
    Call(Table, Vec<Term>),
    /// The terms are a tuple of the set.
    Among(Vec<Term>, Rc<[Region]>),
    /// This literal of an input is assumed. Only abduction makes that hold.
    Assumed(Relation, Vec<Term>),
    Compare(Comparison, Box<[Expression; 2]>, Gaps),
    /// A value, the ends of an interval, and whether it is to be inside.
    Range(Box<[Expression; 3]>, bool),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Vec<Slot>, Box<Formula>),
    Not(Box<Formula>),
}

/// A rule under one reading, or a goal.
#[derive(Debug)]
pub struct Body {
    pub head: Vec<Term>,
    pub formula: Formula,
    pub slots: usize,
    pub rule: Option<RuleId>,
}

impl Formula {
    pub fn junction(is_conjunction: bool, parts: Vec<Formula>) -> Formula {
        let mut flat = Vec::with_capacity(parts.len());
        for part in parts {
            match (part, is_conjunction) {
                (Formula::And(inner), true) | (Formula::Or(inner), false) => flat.extend(inner),
                (part, _) => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if is_conjunction => Formula::And(flat),
            _ => Formula::Or(flat),
        }
    }

    pub fn negated(self) -> Formula {
        match self {
            Formula::Not(inner) => *inner,
            Formula::Or(parts) => Formula::junction(true, parts.into_iter().map(Formula::negated).collect()),
            other => Formula::Not(Box::new(other)),
        }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        if let Formula::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn any(&self, test: &dyn Fn(&Formula) -> bool) -> bool {
        test(self)
            || match self {
                Formula::And(parts) | Formula::Or(parts) => parts.iter().any(|part| part.any(test)),
                Formula::Exists(_, inner) | Formula::Not(inner) => inner.any(test),
                _ => false,
            }
    }
}

pub fn is_arithmetic(expression: &Expression) -> bool {
    matches!(expression, Expression::Unary(..) | Expression::Binary(..) | Expression::Call(..))
}

/// Makes the formulas of one rule or goal.
pub struct Compiler<'c, 'a> {
    clauses: &'c Clauses<'a>,
    pub slots: usize,
    head: Option<(Relation, Vec<Term>)>,
    rule: Option<RuleId>,
    /// The slots and conditions that the innermost scope gains, since undefined arithmetic drops its whole instance.
    hoisted: (Vec<Slot>, Vec<Formula>),
}

impl<'c, 'a> Compiler<'c, 'a> {
    pub fn new(clauses: &'c Clauses<'a>, slots: usize) -> Self {
        Compiler { clauses, slots, head: None, rule: None, hoisted: Default::default() }
    }

    pub fn rule(clauses: &'c Clauses<'a>, id: RuleId, is_sure: bool) -> Body {
        let rule = &clauses.rules.rules[id];
        let mut compiler = Compiler { rule: Some(id), ..Compiler::new(clauses, rule.names.len()) };
        compiler.head = rule.head.as_ref().map(|Head { relation, atom }| (*relation, compiler.arguments(atom)));
        let mut parts = vec![compiler.condition(&rule.scope.body, false, is_sure, false)];
        parts.append(&mut compiler.hoisted.1);
        let head = compiler.head.map(|own| own.1).unwrap_or_default();
        Body { head, formula: Formula::junction(true, parts), slots: compiler.slots, rule: Some(id) }
    }

    /// `exists variables (inner)`, with the arithmetic that `inner` has moved out.
    pub fn exists(&mut self, variables: &[Slot], inner: &mut dyn FnMut(&mut Self) -> Formula) -> Formula {
        let outer = std::mem::take(&mut self.hoisted);
        let inner = inner(self);
        let (mut slots, mut parts) = std::mem::replace(&mut self.hoisted, outer);
        slots.extend(variables);
        parts.insert(0, inner);
        let body = Formula::junction(true, parts);
        if slots.is_empty() { body } else { Formula::Exists(slots, Box::new(body)) }
    }

    fn scope(&mut self, scope: &Scope, negated: bool, is_sure: bool) -> Formula {
        self.exists(&scope.variables, &mut |own| own.condition(&scope.body, negated, is_sure, false))
    }

    /// With `negated`, the condition's dual. `is_optional` says that it is under an `or` of its scope.
    fn condition(&mut self, condition: &Condition, negated: bool, is_sure: bool, is_optional: bool) -> Formula {
        match condition {
            Condition::Constant(value) => Formula::junction(*value != negated, Vec::new()),
            Condition::Input(_) => {
                let (relation, terms) = self.head.clone().expect("only the rule of an input has its choice");
                match is_sure {
                    true => Formula::Assumed(relation, terms),
                    false => Formula::Assumed(relation.opposite(), terms).negated(),
                }
            }
            Condition::Leaf(leaf) => {
                let leaf = self.clauses.rules.leaf(*leaf);
                let relation = if negated { leaf.relation.opposite() } else { leaf.relation };
                self.literal(relation, &leaf.atom, Some(leaf), is_sure)
            }
            Condition::Compare(own) => {
                let comparison = if negated { own.comparison.opposite() } else { own.comparison };
                self.require_defined(&own.sides, is_optional);
                self.comparison(comparison, &own.sides, own.gaps)
            }
            Condition::Range(own) if self.rule.is_some_and(|rule| self.clauses.implied_range(rule, own).is_some()) => {
                Formula::junction(!negated, Vec::new())
            }
            Condition::Range(own) => {
                let parts = [&own.value, &own.ends[0], &own.ends[1]].map(|part| self.side(part));
                self.require_defined(&parts, is_optional);
                Formula::Range(Box::new(parts), own.inside != negated)
            }
            Condition::And(parts) | Condition::Or(parts) => {
                let is_conjunction = matches!(condition, Condition::And(_)) != negated;
                let is_optional = is_optional || !is_conjunction;
                let parts = parts.iter().map(|part| self.condition(part, negated, is_sure, is_optional));
                Formula::junction(is_conjunction, parts.collect())
            }
            Condition::Exists(scope) | Condition::Forall(scope) => {
                let is_universal = matches!(condition, Condition::Forall(_));
                let is_denied = is_universal != negated;
                let found = self.scope(scope, is_universal, is_sure != is_denied);
                if is_denied { found.negated() } else { found }
            }
            Condition::Hidden(_, inner) => self.condition(inner, !negated, is_sure, true),
            Condition::Aggregate(_) => unreachable!("a goal that depends on an aggregate is refused"),
        }
    }

    fn require_defined(&mut self, sides: &[Expression], is_optional: bool) {
        for side in sides.iter().filter(|side| is_optional && is_arithmetic(side)) {
            self.hoisted.1.push(Formula::Compare(
                Comparison::Equal,
                Box::new([side, side].map(Clone::clone)),
                Gaps::Ignored,
            ));
        }
    }

    pub fn comparison(&mut self, comparison: Comparison, sides: &[Expression; 2], gaps: Gaps) -> Formula {
        Formula::Compare(comparison, Box::new(sides.each_ref().map(|side| self.side(side))), gaps)
    }

    /// Arithmetic, or a term with none inside.
    fn side(&mut self, expression: &Expression) -> Expression {
        if is_arithmetic(expression) { expression.clone() } else { self.plain(expression) }
    }

    fn plain(&mut self, expression: &Expression) -> Expression {
        match expression {
            Expression::Function(name, parts) => {
                Expression::Function(*name, parts.iter().map(|part| self.plain(part)).collect())
            }
            _ if is_arithmetic(expression) => {
                let slot = Slot::new(self.slots);
                self.slots += 1;
                let sides = Box::new([Expression::Variable(slot), expression.clone()]);
                self.hoisted.0.push(slot);
                self.hoisted.1.push(Formula::Compare(Comparison::Equal, sides, Gaps::Ignored));
                Expression::Variable(slot)
            }
            _ => expression.clone(),
        }
    }

    fn arguments(&mut self, atom: &Expression) -> Vec<Term> {
        let ground = |atom| Region::row(&self.clauses.rules.program.values, atom).terms;
        atom.as_value().map_or_else(|| atom.parts().iter().map(|part| Term::of(&self.plain(part))).collect(), ground)
    }

    /// A literal of a goal, or at one side of a leaf.
    pub fn literal(&mut self, relation: Relation, atom: &Expression, leaf: Option<&Leaf>, is_sure: bool) -> Formula {
        let terms = self.arguments(atom);
        match is_sure {
            true => self.derived(relation, &terms, leaf),
            false => self.derived(relation.opposite(), &terms, leaf).negated(),
        }
    }

    fn derived(&self, relation: Relation, terms: &[Term], leaf: Option<&Leaf>) -> Formula {
        let call = |relation, is_sure| Formula::Call(Table { relation, is_sure }, terms.to_vec());
        let mut ways = Vec::new();
        if relation.is_negative() && self.clauses.closes(relation.predicate()) {
            ways.push(call(relation.opposite(), false).negated());
        }
        if ways.is_empty() || self.clauses.gives(relation) {
            ways.push(call(relation, true));
        }
        let mut derived = Formula::junction(false, ways);
        let among = |relation| {
            let active = leaf.map(|leaf| self.clauses.active_at(relation, leaf)).filter(|own| !own.is_empty())?;
            Some(Formula::Among(terms.to_vec(), active.into()))
        };
        if let Some(mirror) = self.clauses.scenario.overrides.then(|| among(relation.opposite())).flatten() {
            derived = Formula::junction(true, vec![derived, mirror.negated()]);
        }
        Formula::junction(false, among(relation).into_iter().chain([derived]).collect())
    }
}
