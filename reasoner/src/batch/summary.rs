//! Counts how often each change goes with each shown atom leaving its base value.

use std::collections::BTreeMap;

use suppose_ui_protocol::{Cause, Effect};

use super::block::{Block, Results};
use super::engine::Engine;
use crate::circuit::lanes::Lanes;
use crate::circuit::{Gate, Rails, State};

const CAUSES_LISTED: usize = 10;

#[derive(Default)]
pub struct Summary {
    /// For each shown atom, the rows in which it flipped.
    flips: Vec<u64>,
    /// For each column and rail that some row has: those rows, and for each shown atom how many of them flipped it.
    changes: BTreeMap<usize, (u64, Vec<u64>)>,
}

impl Summary {
    pub fn add(&mut self, block: &Block, results: &Results, base: &[Rails]) {
        let sound = block.sound_rows();
        let differs = |lanes: Lanes, was: Rails| if was == 0 { lanes } else { Lanes::ALL.without(lanes) };
        let flipped: Vec<Lanes> = results
            .atoms
            .iter()
            .zip(base)
            .map(|(now, was)| differs(now[0], was & 1).or(differs(now[1], was & 2)).and(sound))
            .collect();
        self.flips.resize(base.len(), 0);
        self.flips.iter_mut().zip(&flipped).for_each(|(count, rows)| *count += rows.count());
        let mut valued = BTreeMap::new();
        block.values.iter().for_each(|cell| valued.entry(2 * cell.column).or_insert(Lanes::NONE).set(cell.row));
        for (change, rows) in
            block.cells.iter().copied().enumerate().chain(valued).filter(|(_, rows)| *rows != Lanes::NONE)
        {
            let (count, flips) = self.changes.entry(change).or_insert_with(|| (0, vec![0; base.len()]));
            for (at, word) in rows.and(sound).0.into_iter().enumerate().filter(|&(_, word)| word != 0) {
                *count += u64::from(word.count_ones());
                flips
                    .iter_mut()
                    .zip(&flipped)
                    .for_each(|(flips, own)| *flips += u64::from((own.0[at] & word).count_ones()));
            }
        }
    }

    /// The atoms that flipped most come first, and under each the changes with the highest share of flips.
    pub fn effects(&self, engine: &Engine<'_>) -> Vec<Effect> {
        let base = State(engine.base.clone());
        let effect = |(at, atom): (usize, &String)| {
            let mut causes: Vec<_> = self
                .changes
                .iter()
                .map(|(&change, (rows, flips))| (change, *rows, flips[at]))
                .filter(|cause| cause.2 > 0)
                .collect();
            causes.sort_by(|a, b| (u128::from(b.2) * u128::from(a.1)).cmp(&(u128::from(a.2) * u128::from(b.1))));
            let cause = |&(change, rows, flips): &(usize, u64, u64)| {
                build!(Cause { change: engine.columns[change / 2].change(change % 2 == 1), rows, flips })
            };
            let flips = self.flips.get(at).copied().unwrap_or(0);
            build!(Effect {
                atom: atom.clone(),
                base: Some(base.truth(Gate::new(at))),
                flips,
                causes: causes.iter().take(CAUSES_LISTED).map(cause).collect()
            })
        };
        let mut effects: Vec<Effect> = engine.names.iter().enumerate().map(effect).collect();
        effects.sort_by_key(|effect| std::cmp::Reverse(effect.flips));
        effects
    }
}
