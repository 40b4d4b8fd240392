//! Finds the status of a ground condition and builds its gates.

use suppose_kb::internal::{Comparison, Symbol, Value};

use super::Grounder;
use super::checks::{Finding, Obstacle, Tally};
use super::status::{Context, Status};
use super::table::{AtomId, Flags};
use crate::circuit::{Builder, Edge, Kind, Node, Origin};
use crate::error::Result;
use crate::rules::{Compare, Condition, Expression, Gaps, HIDDEN, LeafId, Range, Scope, Spelling};

/// A ground condition. Its edge means nothing unless the context emits.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub status: Status,
    pub edge: Edge,
}

impl Part {
    pub fn constant(holds: bool) -> Part {
        Part { status: Status::of(holds), edge: Node::FALSE.negated_if(holds).into() }
    }

    pub fn undecided(node: Node) -> Part {
        Part { status: Status::Maybe, edge: node.into() }
    }

    /// A part that needs no gates, if the context allows none for this status.
    pub fn settled(status: Status, context: Context) -> Option<Part> {
        let edge = Node::FALSE.negated_if(status == Status::Sure).into();
        (!context.emit || context.simplify && status != Status::Maybe).then_some(Part { status, edge })
    }
}

/// An and or an or being collected on the grounder's stack of edges.
pub struct Junction {
    conjunction: bool,
    status: Status,
    base: usize,
}

impl<'a> Grounder<'a> {
    #[inline]
    pub(super) fn open_junction(&self, conjunction: bool) -> Junction {
        Junction { conjunction, status: Status::of(conjunction), base: self.current.edges.len() }
    }

    #[inline]
    pub(super) fn add_part(&mut self, junction: &mut Junction, part: Part) {
        junction.status =
            if junction.conjunction { junction.status.min(part.status) } else { junction.status.max(part.status) };
        if part.edge != Part::constant(junction.conjunction).edge || part.status == Status::Maybe {
            self.current.edges.push(part.edge);
        }
    }

    #[inline]
    pub(super) fn close_junction(&mut self, junction: Junction, context: Context) -> Part {
        let Junction { conjunction, status, base } = junction;
        let part = Part::settled(status, context)
            .unwrap_or_else(|| Part { status, edge: self.builder.junction(conjunction, &self.current.edges[base..]) });
        self.current.edges.truncate(base);
        part
    }

    pub(super) fn abandon(&mut self, junction: Junction) {
        self.current.edges.truncate(junction.base);
    }

    /// Ends a conjunction as an instance of a constraint.
    pub(super) fn close_constraint(&mut self, junction: Junction, origin: Origin) {
        let node = self.builder.add_constraint(&self.current.edges[junction.base..], origin);
        if self.purpose.explains || self.purpose.traces_constraints {
            self.remember(node);
        }
        self.abandon(junction);
    }

    pub(super) fn junction_status(junction: &Junction) -> Status {
        junction.status
    }

    pub(super) fn joined(
        &mut self,
        conjunction: bool,
        parts: impl IntoIterator<Item = Part>,
        context: Context,
    ) -> Part {
        let mut junction = self.open_junction(conjunction);
        parts.into_iter().for_each(|part| self.add_part(&mut junction, part));
        self.close_junction(junction, context)
    }

    /// `None` if its arithmetic is undefined.
    pub(super) fn build(&mut self, condition: &'a Condition, context: Context) -> Result<Option<Part>> {
        Ok(Some(match condition {
            Condition::Constant(value) => Part::constant(*value),
            Condition::Input(positive) => Part::undecided(self.input_gate(context)?.negated_if(!positive)),
            Condition::Leaf(leaf) => {
                let Some((atom, status)) = self.examine(*leaf, context)? else { return Ok(None) };
                self.leaf_part(*leaf, atom, status, context)?
            }
            Condition::Compare(compare) => return self.comparison(compare, context),
            Condition::Range(range) => match self.range_status(range)? {
                Some(Status::Maybe) => self.gap(context, range.ends.iter().chain([&range.value]))?,
                Some(status) => self.decided(status == Status::Sure, context, |own| own.range_obstacle(range)),
                None => return Ok(None),
            },
            Condition::And(parts) | Condition::Or(parts) => {
                let mut junction = self.open_junction(matches!(condition, Condition::And(_)));
                for part in parts {
                    let Some(part) = self.build(part, context)? else {
                        self.abandon(junction);
                        return Ok(None);
                    };
                    self.add_part(&mut junction, part);
                }
                self.close_junction(junction, context)
            }
            Condition::Exists(scope) => self.quantified(scope, false, context)?,
            Condition::Forall(scope) => self.quantified(scope, true, context)?,
            Condition::Aggregate(aggregate) => return self.aggregate(aggregate, context),
            Condition::Hidden(leaf, body) => {
                let Some(name) = self.evaluate(&self.rules.leaf(*leaf).atom)? else { return Ok(None) };
                return self.hidden(*leaf, name, context, &mut |grounder, inner| grounder.build(body, inner));
            }
        }))
    }

    /// Looks up the atom of a leaf whose variables are bound.
    #[inline]
    pub(super) fn examine(&mut self, leaf: LeafId, context: Context) -> Result<Option<(Option<AtomId>, Status)>> {
        let found = self.look_up(leaf, context)?;
        if self.purpose.replayable
            && let Some((_, status)) = found
            && let Some(atom) = self.evaluate(&self.rules.leaf(leaf).atom)?
        {
            self.note_for_replay(leaf, atom, status);
        }
        Ok(found)
    }

    /// A replay knows that `not L` holds only if the witness says so, and without that it would prune less.
    fn note_for_replay(&mut self, leaf: LeafId, atom: Value, status: Status) {
        let leaf = self.rules.leaf(leaf);
        if self.purpose.replayable
            && !self.purpose.logic.has_duals()
            && status == Status::Sure
            && leaf.spelling == Spelling::Not
        {
            let atom = self.table.intern(atom, leaf.relation.predicate());
            self.table.raise(atom, Flags::MENTIONED);
        }
    }

    #[inline]
    fn look_up(&mut self, leaf: LeafId, context: Context) -> Result<Option<(Option<AtomId>, Status)>> {
        let (name, parts) = match &self.rules.leaf(leaf).atom {
            Expression::Function(name, parts) => (*name, parts),
            ground => {
                let value = ground.as_value().expect("an atom is a function or a value");
                if self.focus.is_some() {
                    self.supply_atom(self.rules.leaf(leaf).relation.predicate(), value)?;
                }
                let atom = self.table.find(value);
                return Ok(Some((
                    atom,
                    self.leaf_status(leaf, atom, self.calculator.values.arguments(value), context),
                )));
            }
        };
        let base = self.calculator.stack.len();
        for part in parts {
            let value = self.evaluate(part)?;
            self.calculator.stack.extend(value);
        }
        if self.focus.is_some() && self.calculator.stack.len() == base + parts.len() {
            let pattern = self.calculator.stack[base..].to_vec();
            self.supply(self.rules.leaf(leaf).relation.predicate(), &pattern)?;
        }
        let arguments = &self.calculator.stack[base..];
        let found = (arguments.len() == parts.len()).then(|| {
            let atom = self.calculator.values.find_function(name, arguments).and_then(|value| self.table.find(value));
            (atom, self.leaf_status(leaf, atom, arguments, context))
        });
        self.calculator.stack.truncate(base);
        Ok(found)
    }

    #[inline]
    pub(super) fn leaf_part(
        &mut self,
        id: LeafId,
        atom: Option<AtomId>,
        status: Status,
        context: Context,
    ) -> Result<Part> {
        if let Some(part) = Part::settled(status, context) {
            return Ok(part);
        }
        let leaf = self.rules.leaf(id);
        let atom = match atom {
            Some(atom) => atom,
            None => {
                let value = self.evaluate(&leaf.atom)?.expect("the leaf was evaluated when it was examined");
                self.table.intern(value, leaf.relation.predicate())
            }
        };
        self.table.raise(atom, if context.prune { Flags::MENTIONED } else { Flags::MENTIONED | Flags::NAMED });
        if status == Status::Maybe {
            self.table.raise(atom, Flags::AWAITED);
        }
        self.require(atom);
        let node = Builder::literal(atom.0, leaf.relation.is_negative());
        if let Some(hazard) = leaf.hazard.filter(|_| status == Status::Maybe && !context.hidden) {
            self.current.hazards.push((!node, hazard));
        }
        Ok(Part { status, edge: Edge::new(node, Origin::Leaf(id)) })
    }

    #[inline]
    pub(super) fn test(&mut self, comparison: Comparison, sides: &[Expression; 2], pair: [Value; 2]) -> bool {
        if pair.iter().any(|value| value.as_small().is_none()) {
            self.calculator.watch_for_quotients(&self.rules.rules[self.current.rule], sides, pair);
        }
        self.calculator.compare(comparison, pair)
    }

    fn comparison(&mut self, compare: &Compare, context: Context) -> Result<Option<Part>> {
        let Some(pair) = self.calculator.pair(&compare.sides).map_err(|error| self.arithmetic(error))? else {
            return Ok(None);
        };
        if compare.gaps != Gaps::Ignored && self.calculator.has_gap(pair) {
            return self.gap(context, &compare.sides).map(Some);
        }
        let holds = self.test(compare.comparison, &compare.sides, pair);
        Ok(Some(self.decided(holds, context, |_| Obstacle::Comparison(compare.comparison, pair, compare.number))))
    }

    /// `Maybe` where there is a gap.
    pub(super) fn range_status(&mut self, range: &Range) -> Result<Option<Status>> {
        let known = self.calculator.meets(range).map_err(|error| self.arithmetic(error))?;
        Ok(known.map(|known| known.map_or(Status::Maybe, Status::of)))
    }

    /// The one free choice for the current rule's head, whichever sign it has.
    fn input_gate(&mut self, context: Context) -> Result<Node> {
        if let Some(gate) = self.draw_gate(context)? {
            return Ok(gate);
        }
        let head = self.rules.rules[self.current.rule].head.as_ref().filter(|_| context.emit);
        let Some(atom) = head.map(|head| self.evaluate(&head.atom)).transpose()?.flatten() else {
            return Ok(Node::UNKNOWN);
        };
        Ok(*self.known.inputs.entry(atom).or_insert_with(|| self.builder.gate(Kind::Input, &[])))
    }

    fn quantified(&mut self, scope: &'a Scope, universal: bool, context: Context) -> Result<Part> {
        let mut junction = self.open_junction(universal);
        let keeps_all = !context.prune || self.purpose.explains || universal && self.purpose.keeps_sure_instances();
        let (records, mut rows) = (self.records_checks(context), Vec::new());
        let cut = self.for_each_binding(scope, universal, context, &mut |grounder| {
            let known_hazards = grounder.current.hazards.len();
            if let Some(part) =
                grounder.build(&scope.body, context)?.filter(|part| keeps_all || part.status != Status::of(universal))
            {
                grounder.suspect_conditional(scope, part, known_hazards);
                grounder.add_part(&mut junction, part);
                rows.extend(records.then_some(part.edge));
                grounder.grow(u64::from(context.emit))?;
            }
            Ok(())
        })?;
        if universal && self.purpose.doubts_absence && self.has_default(&scope.body) {
            self.add_part(&mut junction, Part::undecided(Node::UNKNOWN));
        }
        if cut || universal && context.provisional {
            self.add_part(&mut junction, Part::undecided(Node::CUT.negated_if(universal)));
        }
        let part = self.close_junction(junction, context);
        if records { self.with_findings(part, scope, universal, rows, context) } else { Ok(part) }
    }

    /// Adds to a quantifier what an explanation says of it: how many instances a `forall` has, or why `exists` has none.
    fn with_findings(
        &mut self,
        part: Part,
        scope: &'a Scope,
        universal: bool,
        rows: Vec<Edge>,
        context: Context,
    ) -> Result<Part> {
        let names = scope.variables.iter().map(|&slot| self.rules.rules[self.current.rule].names[slot]);
        let named: Vec<Symbol> = names.filter(|&name| name != Symbol::EMPTY).collect();
        if universal && !named.is_empty() {
            return Ok(self.with_rows(part, rows, Finding::Tally(Tally::Every(named))));
        }
        let is_empty = !universal && rows.is_empty() && part.status == Status::Dead;
        let misses = if is_empty { self.misses_of(scope, context)? } else { Vec::new() };
        Ok(if misses.is_empty() { part } else { Part { edge: self.builder.junction(true, &misses), ..part } })
    }

    fn has_default(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Leaf(leaf) => {
                let relation = self.rules.leaf(*leaf).relation;
                relation.is_negative() && self.table.is_closed(relation.predicate())
            }
            _ => condition.parts().any(|part| self.has_default(part)),
        }
    }

    /// `not H`, where `name` is the hidden atom `H` and `body` builds its body.
    pub(super) fn hidden(
        &mut self,
        leaf: LeafId,
        name: Value,
        context: Context,
        body: &mut dyn FnMut(&mut Self, Context) -> Result<Option<Part>>,
    ) -> Result<Option<Part>> {
        let known = self.table.find(name);
        let emit = context.emit && !self.table.flags(known).has(Flags::BUILT);
        let two_sided = self.purpose.logic.has_duals() && self.pass != super::Pass::Universe;
        let Some(inner) = body(self, Context { emit, two_sided, hidden: true, ..context })? else { return Ok(None) };
        let derived = if context.provisional { inner.status.max(Status::Maybe) } else { inner.status };
        let refuted = if self.table.is_closed(HIDDEN) { derived.reversed() } else { Status::Dead };
        let status = self.side_status(leaf, known, [derived, refuted], context);
        self.note_for_replay(leaf, name, status);
        if let Some(part) = Part::settled(status, context) {
            return Ok(Some(part));
        }
        let atom = self.table.intern(name, HIDDEN);
        if emit {
            self.table.raise(atom, Flags::BUILT);
            self.builder.add_body(Builder::literal(atom.0, false), inner.edge);
        }
        self.leaf_part(leaf, Some(atom), status, context).map(Some)
    }
}
