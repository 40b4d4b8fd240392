//! Runs a plan: nested loops over indexes, with the bindings in the calculator's environment.

use suppose_kb::internal::{ArithmeticError, Number, Value};

use super::Grounder;
use super::plan::ScopePlans;
use super::scout::{self, Scout};
use super::status::{Context, Status};
use super::table::{AtomId, END, Flags};
use crate::error::Result;
use crate::join::{Action, Lookup, MAX_NESTED_STEPS, Plan, Step, Window, hash_key};
use crate::rules::{Expression, LeafId, Range, Scope, Slot};
use crate::scenario::side_holding;

/// Called for each binding, with the status of the conjuncts that the join has settled.
pub type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Grounder<'a>, Status) -> Result<()>;

struct Join<'j, 'a> {
    plan: &'j Plan<'a>,
    /// The plan's steps, up to the last one to run.
    steps: &'j [Step<'a>],
    context: Context,
    sink: Sink<'j, 'a>,
    /// Whether some bindings were left out.
    cut: bool,
}

/// A place in a join: the step to run, and the status so far.
#[derive(Clone, Copy)]
struct Cursor {
    step: usize,
    status: Status,
}

impl<'a> Grounder<'a> {
    /// Says whether bindings were left out, by `--depth` or for want of allowance.
    pub(super) fn join(&mut self, plan: &Plan<'a>, context: Context, sink: Sink<'_, 'a>) -> Result<bool> {
        self.run_steps(Join { plan, steps: &plan.steps, context, sink, cut: false }, 0)
    }

    #[inline]
    fn run_steps(&mut self, mut join: Join<'_, 'a>, first: usize) -> Result<bool> {
        let count = join.steps.len() - first;
        if self.meter.nested_steps + count > MAX_NESTED_STEPS {
            return Err(self.too_many_steps());
        }
        self.meter.nested_steps += count;
        let outcome = self.advance(&mut join, Cursor { step: first, status: Status::Sure });
        self.meter.nested_steps -= count;
        outcome.map(|()| join.cut)
    }

    /// Runs one step alone, so that its failure shows.
    pub(super) fn join_step(
        &mut self,
        plan: &Plan<'a>,
        step: usize,
        context: Context,
        sink: Sink<'_, 'a>,
    ) -> Result<()> {
        self.run_steps(Join { plan, steps: &plan.steps[..=step], context, sink, cut: false }, step).map(drop)
    }

    /// Calls `visit` once for each binding of an inner scope's variables that is not dead, or with `negated`, not sure.
    pub(super) fn for_each_binding(
        &mut self,
        scope: &'a Scope,
        negated: bool,
        context: Context,
        visit: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<bool> {
        if scope.variables.is_empty() {
            return visit(self).map(|()| false);
        }
        let plans = self.scope_plans(scope, negated, context)?;
        self.join_scope(scope, &plans, context, visit)
    }

    pub(super) fn join_scope(
        &mut self,
        scope: &'a Scope,
        plans: &ScopePlans<'a>,
        context: Context,
        visit: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<bool> {
        // An outer join may have borrowed these variables to bind its own.
        let saved = self.calculator.environment.clone();
        self.unbind(&plans.slots);
        let (mut seen, mut cut) = (hashbrown::HashSet::new(), false);
        for plan in &plans.plans {
            cut |= self.join(plan, context, &mut |grounder, _| {
                if plans.repeats && !seen.insert(grounder.binding_of(&scope.variables)) {
                    return Ok(());
                }
                visit(grounder)
            })?;
        }
        self.calculator.environment = saved;
        Ok(cut)
    }

    /// The values of some variables, as one tuple.
    pub(super) fn binding_of(&mut self, slots: &[Slot]) -> Value {
        let calculator = &mut self.calculator;
        let base = calculator.stack.len();
        calculator.stack.extend(slots.iter().map(|&slot| calculator.environment[slot]));
        let tuple = calculator.values.function(suppose_kb::internal::Symbol::EMPTY, &calculator.stack[base..]);
        calculator.stack.truncate(base);
        tuple
    }

    #[inline]
    pub(super) fn unbind(&mut self, slots: &[Slot]) {
        slots.iter().for_each(|&slot| self.calculator.environment[slot] = Value::NONE);
    }

    fn advance(&mut self, join: &mut Join<'_, 'a>, at: Cursor) -> Result<()> {
        self.tick()?;
        let Some(step) = join.steps.get(at.step) else { return (join.sink)(self, at.status) };
        let next = Cursor { step: at.step + 1, ..at };
        match &step.action {
            Action::Lookup(lookup) if step.binds.is_empty() && lookup.window != Window::New => {
                self.probe(join, step, lookup, next)
            }
            Action::Lookup(lookup) => {
                if self.focus.is_some() {
                    let Some(pattern) = self.pattern(&lookup.arguments)? else { return Ok(()) };
                    self.supply(lookup.relation.predicate(), &pattern)?;
                }
                self.scan(join, step, lookup, self.table.possible_rows(lookup.relation), next)?;
                let assumed = lookup.reads_assumed.then(|| self.table.assumed_rows(lookup.relation)).flatten();
                assumed.map_or(Ok(()), |rows| self.scan(join, step, lookup, rows, next))
            }
            Action::Supposed(leaf, supposal) => {
                let pattern = &self.rules.leaf(*leaf).atom;
                self.calculator.is_guessing = true;
                self.suppose(*leaf, *supposal, &mut |grounder, atom| {
                    grounder.try_value(join, step, pattern, atom, next)
                })
            }
            Action::Filter(leaf) => match self.examine(*leaf, join.context)? {
                Some((atom, status)) => self.accept(join, step, *leaf, atom, status, next),
                None => Ok(()),
            },
            Action::Test(comparison, sides) => {
                match self.calculator.pair(sides).map_err(|error| self.arithmetic(error))? {
                    Some(pair) if self.test(*comparison, sides, pair) => self.advance(join, next),
                    _ => Ok(()),
                }
            }
            Action::Assign([pattern, source]) => match self.evaluate(source)? {
                Some(value) => self.try_value(join, step, pattern, value, next),
                None => Ok(()),
            },
            Action::Range(range) => self.count(join, step, range, next),
            Action::Aggregate(aggregate, guard) => {
                if join.plan.supposes {
                    self.reach_for_values(aggregate, join.context)?;
                }
                let (values, cut) = self.aggregate_values(aggregate, join.context)?;
                join.cut |= cut;
                values.into_iter().try_for_each(|value| self.try_value(join, step, guard, value, next))
            }
            Action::Universe(slot) => self.enumerate(join, step, *slot, next),
        }
    }

    #[inline]
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Result<Option<Value>> {
        self.calculator.evaluate(expression).map_err(|error| self.arithmetic(error))
    }

    /// The values of some arguments, with [`Value::NONE`] for those that have none yet. `None` if one is undefined.
    pub(super) fn pattern(&mut self, arguments: &[Expression]) -> Result<Option<Vec<Value>>> {
        let value =
            |argument| if self.calculator.is_bound(argument) { self.evaluate(argument) } else { Ok(Some(Value::NONE)) };
        arguments.iter().map(value).collect()
    }

    fn try_value(
        &mut self,
        join: &mut Join<'_, 'a>,
        step: &Step<'_>,
        pattern: &Expression,
        value: Value,
        next: Cursor,
    ) -> Result<()> {
        if self.calculator.unify(pattern, value).map_err(|error| self.arithmetic(error))? {
            self.advance(join, next)?;
        }
        self.unbind(&step.binds);
        Ok(())
    }

    /// Goes on with a leaf's atom, unless its status ends the search here.
    #[inline]
    fn accept(
        &mut self,
        join: &mut Join<'_, 'a>,
        step: &Step<'_>,
        leaf: LeafId,
        atom: Option<AtomId>,
        status: Status,
        mut next: Cursor,
    ) -> Result<()> {
        if status == Status::of(join.plan.negated) && !(join.plan.negated && self.purpose.keeps_sure_instances()) {
            return Ok(());
        }
        if step.direct {
            self.current.resolved[leaf] = (atom, status);
            next.status = next.status.min(status);
        }
        let phantom = u32::from(self.table.flags(atom).has(Flags::PHANTOM) && matches!(step.action, Action::Lookup(_)));
        if phantom == 0 {
            return self.advance(join, next);
        }
        self.phantoms.in_join += phantom;
        self.quietly(|grounder| grounder.advance(join, next))?;
        self.phantoms.in_join -= phantom;
        Ok(())
    }

    pub(super) fn window(&self, lookup: &Lookup) -> std::ops::Range<u32> {
        let rows = &self.table.rows[self.table.possible_rows(lookup.relation)];
        match lookup.window {
            Window::All => 0..rows.len(),
            Window::Old => 0..rows.delivered,
            Window::New => rows.delivered..rows.delivering,
            Window::OldAndNew => 0..rows.delivering,
        }
    }

    fn is_assumed_at(&self, lookup: &Lookup, atom: AtomId) -> bool {
        let leaf = self.rules.leaf(lookup.leaf);
        self.active_sides(leaf, Some(atom)) & side_holding(leaf, lookup.relation.is_negative()) != 0
    }

    /// A lookup whose arguments all have values.
    fn probe(&mut self, join: &mut Join<'_, 'a>, step: &Step<'_>, lookup: &Lookup, next: Cursor) -> Result<()> {
        let Some((Some(atom), status)) = self.examine(lookup.leaf, join.context)? else { return Ok(()) };
        let negative = lookup.relation.is_negative();
        let in_window = match lookup.window {
            Window::All => Flags::possible(negative),
            Window::Old => Flags::delivered(negative),
            Window::OldAndNew => Flags::delivering(negative),
            Window::New => unreachable!("new rows are scanned"),
        };
        if self.table.atom(atom).flags.has(in_window) || self.is_assumed_at(lookup, atom) {
            self.accept(join, step, lookup.leaf, Some(atom), status, next)?;
        }
        Ok(())
    }

    fn scan(
        &mut self,
        join: &mut Join<'_, 'a>,
        step: &Step<'_>,
        lookup: &Lookup,
        rows: usize,
        next: Cursor,
    ) -> Result<()> {
        let window = if rows == self.table.possible_rows(lookup.relation) {
            self.window(lookup)
        } else {
            0..self.table.rows[rows].len()
        };
        if lookup.key.is_empty() || lookup.window == Window::New || window.is_empty() {
            let mut scout = (next.step == 1 && !self.purpose.explains && scout::pays(&self.table.rows[rows], &window))
                .then(Scout::default);
            for row in window.clone() {
                if let Some(scout) = scout.as_mut().filter(|_| (row - window.start).is_multiple_of(scout::ROWS)) {
                    scout.run(self, join.plan, lookup, rows, row..window.end.min(row + scout::ROWS));
                }
                self.try_row(join, step, lookup, rows, row, next)?;
            }
            return Ok(());
        }
        let base = self.calculator.stack.len();
        for &position in &lookup.key {
            let value = self.evaluate(&lookup.arguments[position])?;
            self.calculator.stack.extend(value);
        }
        let defined = self.calculator.stack.len() == base + lookup.key.len();
        let hash = hash_key(self.calculator.stack.drain(base..));
        let index = self.table.rows[rows].index_on(&lookup.key, lookup.arguments.len());
        let mut row = self.table.rows[rows].indexes[index].first(hash);
        while defined && row != END {
            if row < window.end {
                self.try_row(join, step, lookup, rows, row, next)?;
            }
            row = self.table.rows[rows].indexes[index].next(row);
        }
        Ok(())
    }

    #[inline]
    fn try_row(
        &mut self,
        join: &mut Join<'_, 'a>,
        step: &Step<'_>,
        lookup: &Lookup,
        rows: usize,
        row: u32,
        next: Cursor,
    ) -> Result<()> {
        let (atom, arguments) = self.table.rows[rows].row(row, lookup.arguments.len());
        let mut matches = Ok(true);
        for (pattern, &value) in lookup.arguments.iter().zip(arguments) {
            if matches == Ok(true) {
                matches = self.calculator.unify(pattern, value);
            }
        }
        if matches.map_err(|error| self.arithmetic(error))?
            && (rows == self.table.possible_rows(lookup.relation) || self.is_assumed_at(lookup, atom))
        {
            let status = self.leaf_status(lookup.leaf, Some(atom), arguments, join.context);
            self.accept(join, step, lookup.leaf, Some(atom), status, next)?;
        } else {
            self.tick()?;
        }
        self.unbind(&step.binds);
        Ok(())
    }

    fn count(&mut self, join: &mut Join<'_, 'a>, step: &Step<'_>, range: &Range, next: Cursor) -> Result<()> {
        if step.binds.is_empty() {
            let inside = self.range_status(range)?.map(|status| if range.inside { status } else { status.reversed() });
            return if inside.is_some_and(|status| status != Status::Dead) { self.advance(join, next) } else { Ok(()) };
        }
        let Some(ends) = self.calculator.pair(&range.ends).map_err(|error| self.arithmetic(error))? else {
            return Ok(());
        };
        if ends.contains(&Value::MISSING) {
            return self.try_value(join, step, &range.value, Value::MISSING, next);
        }
        let Some([low, high]) = self.calculator.ends(ends) else { return Ok(()) };
        if high.saturating_sub(low) > self.budget.max_ground.into() {
            return Err(self.too_large());
        }
        for whole in low..=high {
            let number = Number::new(whole, 0).map_err(|_| self.arithmetic(ArithmeticError::Overflow))?;
            let value = self.calculator.values.number(number);
            self.try_value(join, step, &range.value, value, next)?;
        }
        Ok(())
    }

    fn enumerate(&mut self, join: &mut Join<'_, 'a>, step: &Step<'_>, slot: Slot, next: Cursor) -> Result<()> {
        // From here on any term may stand anywhere, also in the atoms that later rules read.
        self.calculator.is_guessing = true;
        let universe = if join.plan.supposes { self.terms_to_invent(join.plan)? } else { self.universe()? };
        join.cut |= universe.is_truncated;
        for &value in &universe.terms {
            if join.plan.beyond && !self.draw_allowance() {
                join.cut = true;
                break;
            }
            self.try_value(join, step, &Expression::Variable(slot), value, next)?;
        }
        Ok(())
    }
}
