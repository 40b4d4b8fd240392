//! For `why`: gates of their own for the conditions that are not literals, so that an explanation can speak of them.

use suppose_kb::internal::{AggregateFunction, Comparison, Symbol, Value};

use super::Grounder;
use super::build::Part;
use super::status::{Context, Status};
use crate::circuit::{Edge, Kind, Node};
use crate::error::Result;
use crate::rules::{Expression, LeafId, RuleId, Slot};

/// What makes a condition false, where that is not a ground literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Obstacle {
    /// No atom fits the leaf, or with `true`, none besides those that other instances have.
    NoMatch(LeafId, bool),
    /// With its number in the rule, or 0 if that is not known.
    Comparison(Comparison, [Value; 2], u32),
    /// A value and the ends of an interval. The flag says whether the value had to be inside.
    Range(Value, [Value; 2], bool),
    /// A variable would need this value, which the universe lacks.
    Outside(Value),
    /// A variable ranges over the universe, which is empty.
    NoIndividual(Slot),
    /// An equation, interval or aggregate has no solution, or arithmetic is undefined.
    NoValue,
}

/// What a condition counts.
#[derive(Clone, Debug)]
pub enum Tally {
    /// It has a weight for each row, which may be `#missing`.
    Aggregate { function: AggregateFunction, guards: Vec<(Comparison, Value)>, weights: Vec<Value> },
    /// A `forall` or a conditional literal over these variables. Its rows are its instances.
    Every(Vec<Symbol>),
}

#[derive(Clone, Debug)]
pub enum Finding {
    Obstacle(Obstacle),
    /// A test is unknown, as one of these variables is `#missing`.
    Blank(Vec<Slot>),
    Tally(Tally),
    /// Its rows are the conditions that gave a stub's failing tests their values.
    Givens,
}

/// A gate that has the value of its first input. A second input always holds, and its own further inputs are *rows*.
#[derive(Clone, Debug)]
pub struct Check {
    pub node: Node,
    pub rule: RuleId,
    pub environment: Box<[Value]>,
    pub finding: Finding,
}

impl Grounder<'_> {
    pub(super) fn records_checks(&self, context: Context) -> bool {
        self.purpose.explains && context.emit
    }

    fn check(&mut self, inputs: &[Edge], finding: Finding) -> Edge {
        let (node, rule) = (self.builder.gate(Kind::And, inputs), self.current.rule);
        self.findings.checks.push(Check { node, rule, environment: self.own_environment(), finding });
        node.into()
    }

    pub(super) fn obstacle(&mut self, obstacle: Obstacle) -> Edge {
        self.check(&[Node::FALSE.into()], Finding::Obstacle(obstacle))
    }

    /// A test that the data decide.
    #[inline]
    pub(super) fn decided(
        &mut self,
        holds: bool,
        context: Context,
        obstacle: impl FnOnce(&mut Self) -> Obstacle,
    ) -> Part {
        if holds || !self.records_checks(context) {
            return Part::constant(holds);
        }
        let obstacle = obstacle(self);
        Part { status: Status::Dead, edge: self.obstacle(obstacle) }
    }

    /// What a gap in the data makes of a test of these terms.
    pub(super) fn gap<'e>(
        &mut self,
        context: Context,
        terms: impl IntoIterator<Item = &'e Expression>,
    ) -> Result<Part> {
        if context.emit && self.purpose.logic.is_two_valued() {
            return Err(self.gap_in_models());
        }
        if !self.records_checks(context) {
            return Ok(Part::undecided(Node::UNKNOWN));
        }
        let may_be_blank = |slot: &Slot| {
            let value = self.calculator.environment[*slot];
            value == Value::NONE || self.calculator.values.contains(value, Value::MISSING)
        };
        let slots = terms.into_iter().flat_map(Expression::variables).filter(may_be_blank).collect();
        Ok(Part { status: Status::Maybe, edge: self.check(&[Node::UNKNOWN.into()], Finding::Blank(slots)) })
    }

    pub(super) fn with_rows(&mut self, part: Part, rows: impl IntoIterator<Item = Edge>, finding: Finding) -> Part {
        let rows = self.builder.gate(Kind::Or, &[Node::TRUE.into()].into_iter().chain(rows).collect::<Vec<_>>());
        Part { edge: self.check(&[part.edge, rows.into()], finding), ..part }
    }
}
