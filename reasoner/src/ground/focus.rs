//! Grounds only what a question touches, on top of the base's own result.
//!
//! No relation is in the table to begin with. Each look-up first *supplies* the atoms that fit it. Those that the scenario
//! leaves alone come from the base's result, and get a constant as their body. Those that it may change are *unfolded*:
//! they get their own facts and instances. [`super::disturbance`] finds them forwards, predicate by predicate. Where the
//! question does not need them all, a predicate is *recomputed* instead: whatever is looked up in it is unfolded.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_kb::internal::Value;

use super::status::Status;
use super::table::{AtomId, Flags};
use super::{Grounder, Grounding, Pass, Task};
use crate::circuit::{Builder, Edge, Kind, Node, Origin};
use crate::error::{Error, Result};
use crate::logic::{DERIVED, REFUTED};
use crate::relations::{Marks, Relations};
use crate::rules::{HIDDEN, PredicateId, Relation};
use crate::scenario::Entry;

/// Which of a scenario's effects a question needs, besides those on the atoms that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    Nothing,
    /// Those on constraints, and on the predicates that have rules or facts of both signs.
    Consistency,
    Everything,
}

#[derive(Clone, Copy)]
pub struct Focus<'a> {
    pub base: &'a Relations,
    pub needs: Needs,
    /// Further atoms to take in, as literals that may have variables.
    pub patterns: &'a [Entry],
    /// The rows of the base's result that are in conflict.
    pub conflicts: &'a [(PredicateId, Vec<u32>)],
    /// How many of the base's own conflicts and violations to take in, for each predicate and constraint, besides those
    /// that the scenario disturbs. One is enough to tell whether any remains.
    pub troubles: usize,
    /// The work after which to give up.
    pub most_steps: usize,
}

pub struct Focused<'a> {
    focus: Focus<'a>,
    /// By predicate.
    pub recomputed: Vec<bool>,
    supplied: HashSet<(PredicateId, Vec<Value>)>,
    /// The atoms that came from the base's result.
    imported: Vec<(AtomId, Marks)>,
    has_given_up: bool,
}

impl<'a> std::ops::Deref for Focused<'a> {
    type Target = Focus<'a>;

    fn deref(&self) -> &Focus<'a> {
        &self.focus
    }
}

impl<'a> Task<'a> {
    /// `None` if the question needs the whole base after all, or more work than the focus allows.
    pub fn ground_near(self, focus: Focus<'a>) -> Result<Option<Grounding>> {
        let mut grounder = Grounder::focused(self, Pass::Main, Some(focus));
        match grounder.run() {
            Err(_) if grounder.has_given_up() => Ok(None),
            outcome => outcome.and_then(|()| grounder.finish()).map(Some),
        }
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn focused(task: Task<'a>, pass: Pass, focus: Option<Focus<'a>>) -> Self {
        let mut grounder = Grounder::new(task, pass, task.rules.program.values.clone());
        if let Some(focus) = focus {
            grounder.table.make_sparse(task.rules);
            grounder.demand.allowance = u64::MAX;
            let (recomputed, supplied, imported) = Default::default();
            grounder.focus = Some(Focused { focus, recomputed, supplied, imported, has_given_up: false });
        }
        grounder
    }

    pub(super) fn focus(&mut self) -> &mut Focused<'a> {
        self.focus.as_mut().expect("only a focused grounder supplies atoms")
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.focus.as_ref().is_some_and(|focus| focus.has_given_up)
    }

    /// The error that unwinds a focus that cannot go on. No user sees it.
    pub(super) fn give_up(&mut self) -> Error {
        self.focus().has_given_up = true;
        Diagnostic::new("the question reaches too far").into_limit().into()
    }

    /// Gives up unless the focus allows this many more steps.
    pub(super) fn afford(&mut self, steps: usize) -> Result<()> {
        let is_spent = self.focus.as_ref().is_some_and(|focus| self.meter.steps + steps > focus.most_steps);
        if is_spent { Err(self.give_up()) } else { Ok(()) }
    }

    pub(super) fn ground_what_is_touched(&mut self) -> Result<()> {
        self.order_relations();
        self.spread_disturbance()?;
        let Focus { base, patterns, conflicts, troubles, .. } = **self.focus();
        for Entry { relation, template } in patterns {
            let arguments = template
                .import(&mut self.calculator.values, &self.scenario.values)
                .atom
                .unfolded(&self.calculator.values)
                .1;
            let pattern: Vec<Value> = arguments.iter().map(|own| own.as_value().unwrap_or(Value::NONE)).collect();
            self.supply(relation.predicate(), &pattern)?;
        }
        for (predicate, rows) in conflicts {
            let mut undisturbed = 0;
            for &row in rows {
                if undisturbed == troubles {
                    break;
                }
                let atom = base.atom(self.rules, *predicate, row, &mut self.calculator.values);
                self.supply_atom(*predicate, atom)?;
                undisturbed +=
                    usize::from(!self.table.flags(self.table.find(atom)).has(Flags::UNFOLDED | Flags::DISTURBED));
            }
        }
        let bound = &self.entered.bound;
        let assumed = bound.hypotheses.iter().chain(&bound.options).map(|own| own.literal);
        let named = assumed.chain(bound.settings.iter().chain(&bound.optional_settings).chain(&bound.asked).copied());
        for atom in named.map(|literal| AtomId(Builder::atom_number(literal))).collect::<Vec<_>>() {
            let entry = *self.table.atom(atom);
            self.supply_atom(entry.predicate, entry.value)?;
            // Only its instances tell an input from another unknown atom.
            if self.rules.predicate(entry.predicate).has_inputs {
                self.unfold(atom)?;
            }
        }
        self.meet_demand()?;
        self.report_oddities();
        self.give_constant_bodies();
        Ok(())
    }

    pub(super) fn supply_atom(&mut self, predicate: PredicateId, atom: Value) -> Result<()> {
        let arguments = self.calculator.values.arguments(atom).to_vec();
        self.supply(predicate, &arguments)
    }

    /// Puts in the table all that is known of the atoms that fit a pattern.
    pub(super) fn supply(&mut self, predicate: PredicateId, pattern: &[Value]) -> Result<()> {
        let (name, values) = (self.rules.predicate(predicate).signature.name, &self.calculator.values);
        let known = (!pattern.contains(&Value::NONE)).then(|| self.table.find(values.find_function(name, pattern)?));
        if self.table.flags(known.flatten()).has(Flags::SUPPLIED)
            || !self.focus().supplied.insert((predicate, pattern.to_vec()))
        {
            return Ok(());
        }
        if self.focus().recomputed[predicate] {
            self.unfold_matching(predicate, pattern)
        } else {
            self.import(predicate, pattern)
        }
    }

    fn rows_that_fit(&mut self, find: impl FnOnce(&Self, &mut dyn FnMut(u32) -> bool)) -> Result<Vec<u32>> {
        let (mut rows, room) = (Vec::new(), self.focus().most_steps.saturating_sub(self.meter.steps));
        find(self, &mut |row| {
            rows.push(row);
            rows.len() <= room
        });
        self.afford(rows.len()).map(|()| rows)
    }

    fn import(&mut self, predicate: PredicateId, pattern: &[Value]) -> Result<()> {
        let base = self.focus().base;
        let source = base.source(predicate);
        for row in self.rows_that_fit(|own, visit| base.matching(predicate, &own.calculator.values, pattern, visit))? {
            self.tick()?;
            let value = base.atom(self.rules, predicate, row, &mut self.calculator.values);
            let (atom, marks) = (self.table.intern(value, predicate), source.tuples.marks(row));
            if self.table.atom(atom).flags.has(Flags::SUPPLIED) {
                continue;
            }
            self.table.raise(atom, Flags::SUPPLIED | Flags::MENTIONED | Flags::AWAITED);
            for negative in [false, true].into_iter().filter(|&negative| marks.is_possible(negative)) {
                let is_sure =
                    if source.closed && !negative { marks.rails(true) == DERIVED } else { marks.is_derived(negative) };
                self.conclude(
                    atom,
                    Relation::new(predicate, negative),
                    if is_sure { Status::Sure } else { Status::Maybe },
                );
            }
            self.focus().imported.push((atom, marks));
        }
        self.grow(0)
    }

    /// Gives an atom its own facts and instances.
    pub(super) fn unfold(&mut self, atom: AtomId) -> Result<()> {
        let entry = *self.table.atom(atom);
        if entry.flags.has(Flags::UNFOLDED) || entry.predicate == HIDDEN {
            return Ok(());
        }
        self.table.raise(atom, Flags::SUPPLIED | Flags::UNFOLDED);
        let arguments = self.calculator.values.arguments(entry.value).to_vec();
        self.unfold_matching(entry.predicate, &arguments)
    }

    /// What blocks an atom in a loop through negation may rest on that very atom, which only the whole loop shows.
    pub(super) fn unfold_to_explain(&mut self, atom: AtomId) -> Result<()> {
        let (rules, predicate) = (self.rules, self.table.atom(atom).predicate);
        let dependencies = &self.focus().base.data.dependencies;
        if dependencies.is_recursive(predicate) {
            let is_inside = |other| dependencies.are_in_one_component(predicate, other);
            let denies = |leaf: &crate::rules::Leaf| {
                let (read, head) = (leaf.relation.predicate(), rules.rules[leaf.rule].head.as_ref());
                is_inside(read)
                    && head.is_some_and(|head| is_inside(head.relation.predicate()))
                    && (leaf.relation.is_negative() || !self.table.is_closed(read) || self.table.has_vetoes(read))
            };
            if rules.leaves.iter().any(denies) {
                return Err(self.give_up());
            }
        }
        self.unfold(atom)
    }

    fn unfold_matching(&mut self, predicate: PredicateId, pattern: &[Value]) -> Result<()> {
        let base = self.focus().base;
        for relation in [false, true].map(|negative| Relation::new(predicate, negative)) {
            let Some(facts) = base.data.facts.of(relation) else { continue };
            let (values, stated) = (&self.rules.program.values, Flags::stated(relation.is_negative()));
            for row in self.rows_that_fit(|_, visit| facts.matching(values, pattern, visit))? {
                let (value, number) = facts.fact(row).expect("these rows are facts");
                let atom = self.table.intern(value, predicate);
                if !self.table.atom(atom).flags.has(stated) {
                    self.table.raise(atom, stated);
                    self.conclude(atom, relation, Status::Sure);
                    self.add_instance(atom, relation.is_negative(), Edge::new(Node::TRUE, Origin::Fact(number)));
                }
            }
        }
        self.aside(|grounder| {
            for id in grounder.rules_for(predicate) {
                if grounder.bind_head(id, pattern)? && grounder.expand_bound(id)? {
                    return Err(grounder.too_large());
                }
            }
            Ok(())
        })
    }

    fn give_constant_bodies(&mut self) {
        for (atom, marks) in std::mem::take(&mut self.focus().imported) {
            let entry = *self.table.atom(atom);
            let closed = self.table.is_closed(entry.predicate);
            for negative in
                [false, true].into_iter().filter(|&sign| marks.is_possible(sign) && !entry.flags.has(Flags::UNFOLDED))
            {
                let body = match marks.is_derived(negative) {
                    true if closed && !negative && marks.rails(true) & REFUTED != 0 => {
                        self.builder.gate(Kind::Open, &[Node::TRUE.into(), Node::FALSE.into()])
                    }
                    true => Node::TRUE,
                    false => Node::UNKNOWN,
                };
                self.add_instance(atom, negative, body.into());
            }
        }
    }
}
