//! The rails of a condition under many bindings, as the circuit would give them with no scenario.

use std::borrow::Cow;

use suppose_kb::internal::Value;

use super::bindings::{Bindings, UNDEFINED, both, either, negation, rails_of};
use super::marks::Marks;
use super::tuples::Draft;
use super::worker::{Outcome, Worker, indexed};
use crate::logic::{REFUTED, Rails, swapped};
use crate::rules::{Condition, LeafId, Scope, Spelling};

impl<'a> Worker<'a> {
    pub fn condition(&mut self, condition: &'a Condition, bindings: &Bindings, two_sided: bool) -> Outcome<Vec<Rails>> {
        Ok(match condition {
            Condition::Constant(holds) => vec![rails_of(*holds); bindings.len()],
            Condition::Input(_) => vec![0; bindings.len()],
            Condition::Leaf(leaf) => {
                let rails = self.literal(*leaf, bindings, two_sided)?;
                self.mention(*leaf, bindings, |row| rails[row] == 0)?;
                rails
            }
            Condition::Compare(compare) => self.compare(compare.comparison, &compare.sides, compare.gaps, bindings)?,
            Condition::Range(range) => self.within(range, bindings)?,
            Condition::And(parts) | Condition::Or(parts) => {
                let conjunction = matches!(condition, Condition::And(_));
                let mut all = vec![rails_of(conjunction); bindings.len()];
                for part in parts {
                    for (own, more) in all.iter_mut().zip(self.condition(part, bindings, two_sided)?) {
                        *own = if conjunction { both(*own, more) } else { either(*own, more) };
                    }
                }
                all
            }
            Condition::Exists(scope) => self.some_binding(scope, bindings)?,
            Condition::Forall(scope) => self.some_binding(scope, bindings)?.into_iter().map(negation).collect(),
            Condition::Aggregate(aggregate) => self.aggregate(aggregate, bindings)?,
            Condition::Hidden(_, body) => self.condition(body, bindings, true)?.into_iter().map(negation).collect(),
        })
    }

    /// Whether some binding of a scope's variables meets its body, or for `forall`, fails it.
    fn some_binding(&mut self, scope: &'a Scope, bindings: &Bindings) -> Outcome<Vec<Rails>> {
        let (joins, mut found) = (self.schedule.inner(scope), vec![REFUTED; bindings.len()]);
        for plan in &joins.plans {
            self.run(joins, plan, bindings.seen_from_inside(&joins.parameters), &mut |_, inner| {
                for (&outer, &rails) in inner.outer.iter().zip(&inner.rails) {
                    found[outer as usize] = either(found[outer as usize], rails);
                }
                Ok(())
            })?;
        }
        Ok(found)
    }

    fn arguments<'b>(&mut self, leaf: LeafId, bindings: &'b Bindings) -> Outcome<Vec<Cow<'b, [Value]>>> {
        let arguments = self.schedule.rules.leaf(leaf).atom.unfolded(&self.calculator.values).1;
        self.keys(arguments.iter(), bindings)
    }

    /// Unless `two_sided`, the second rail only says that the literal cannot hold.
    pub fn literal(&mut self, id: LeafId, bindings: &Bindings, two_sided: bool) -> Outcome<Vec<Rails>> {
        let leaf = self.schedule.rules.leaf(id);
        let (source, negative) = (self.schedule.source(leaf.relation.predicate()), leaf.relation.is_negative());
        let mut keys = self.arguments(id, bindings)?;
        keys.extend(source.varies.then(|| bindings.scenarios().into()));
        let mut found = vec![Marks::default(); bindings.len()];
        if keys.is_empty() && source.tuples.len() > 0 {
            found.fill(source.tuples.marks(0));
        } else if source.tuples.len() > 0 {
            let (values, positions) = (&self.calculator.values, Vec::from_iter(0..keys.len()));
            let access = source.tuples.access(values, &positions);
            let stored: Vec<&[Value]> = positions.iter().map(|&at| source.tuples.column(values, at)).collect();
            let firsts = access.index().firsts(&indexed(&keys, &positions, &access.positions));
            for (own, (marks, first)) in found.iter_mut().zip(firsts).enumerate() {
                let fits = |&row: &u32| stored.iter().zip(&keys).all(|(cells, key)| cells[row as usize] == key[own]);
                *marks = access.index().chain(first).find(fits).map_or(*marks, |row| source.tuples.marks(row));
            }
        }
        let read = |marks: Marks| match marks.rails(source.closed) {
            rails if source.closed || two_sided => {
                if negative {
                    swapped(rails)
                } else {
                    rails
                }
            }
            _ if marks.is_possible(negative) => source.listed_rails(marks, negative),
            // A rule that waits on a default is still one that is able to fire.
            _ if leaf.spelling == Spelling::Not && !marks.is_derived(!negative) => 0,
            _ => REFUTED,
        };
        let mut rails: Vec<Rails> = found.into_iter().map(read).collect();
        for key in keys.iter().filter(|key| matches!(key, Cow::Owned(_))) {
            rails.iter_mut().zip(&key[..]).filter(|(_, term)| **term == Value::NONE).for_each(|own| *own.0 = UNDEFINED);
        }
        Ok(rails)
    }

    pub fn mention(&mut self, leaf: LeafId, bindings: &Bindings, is_awaited: impl Fn(usize) -> bool) -> Outcome<()> {
        let predicate = self.schedule.rules.leaf(leaf).relation.predicate();
        if self.schedule.source(predicate).closed || !bindings.scenarios().is_empty() {
            return Ok(());
        }
        let arguments = self.arguments(leaf, bindings)?;
        let draft = self.mentions.entry(predicate).or_insert_with(|| Draft::new(arguments.len()));
        for row in (0..bindings.len())
            .filter(|&row| is_awaited(row) && arguments.iter().all(|column| column[row] != Value::NONE))
        {
            draft.push(arguments.iter().map(|column| column[row]), Marks::default());
        }
        Ok(())
    }
}
