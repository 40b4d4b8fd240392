//! Looks again at the bindings under which a sum had equal tuples, to find the rows behind them.

use suppose_kb::internal::Value;

use super::bindings::Bindings;
use super::worker::{Outcome, Worker};
use crate::logic::DERIVED;
use crate::rules::{Aggregate, Slot, Ways};

impl<'a> Worker<'a> {
    /// `suspects` are places among `bindings`, in order and with repeats.
    pub fn look_for_merges(
        &mut self,
        aggregate: &'a Aggregate,
        bindings: &Bindings,
        mut suspects: Vec<u32>,
    ) -> Outcome<()> {
        if suspects.is_empty() || self.calculator.oddities.merge.is_some() {
            return Ok(());
        }
        suspects.dedup();
        let (suspects, mut ways) = (bindings.select(&suspects), Ways::new(aggregate));
        let read_all = std::mem::replace(&mut self.reads_all, true);
        for (element, number) in aggregate.elements.iter().zip(0..) {
            let (joins, parts) =
                (self.schedule.inner(&element.scope), element.tuple.unfolded(&self.calculator.values).1);
            for plan in &joins.plans {
                self.run(joins, plan, suspects.seen_from_inside(&aggregate.parameters), &mut |worker, inner| {
                    let columns = worker.keys(parts.iter(), &inner)?;
                    for row in (0..inner.len()).filter(|&row| columns.iter().all(|own| own[row] != Value::NONE)) {
                        let value_of = |slot: Slot| inner.columns[slot].get(row).copied().unwrap_or(Value::NONE);
                        let tuple = columns.iter().map(|column| column[row]);
                        ways.add((inner.outer[row], number), tuple, value_of, inner.rails[row] == DERIVED);
                    }
                    Ok(())
                })?;
            }
        }
        self.reads_all = read_all;
        self.load(&suspects, 0);
        ways.report(self.schedule.rules, &mut self.calculator);
        Ok(())
    }
}
