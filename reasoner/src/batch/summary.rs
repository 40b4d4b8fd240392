//! Counts how often each change goes with each shown atom leaving its base value, and for which other.

use std::collections::BTreeMap;

use suppose_ui_protocol::{Cause, Effect};

use super::block::{Block, Results};
use super::engine::Engine;
use crate::circuit::lanes::Lanes;
use crate::circuit::{Gate, Rails, State};
use crate::logic::truth_of;

const CAUSES_LISTED: usize = 10;

/// The rows in which an atom flipped, by its rails there.
#[derive(Clone, Copy, Default)]
struct Flips([u64; 4]);

impl Flips {
    fn add(&mut self, rows: u64, [derived, refuted]: [u64; 2]) {
        if rows != 0 {
            let parts = [!derived & !refuted, derived & !refuted, !derived & refuted, derived & refuted];
            self.0.iter_mut().zip(parts).for_each(|(count, part)| *count += u64::from((rows & part).count_ones()));
        }
    }

    fn total(self) -> u64 {
        self.0.iter().sum()
    }

    fn by_value(self) -> BTreeMap<String, u64> {
        (0..).zip(self.0).filter(|own| own.1 > 0).map(|(rails, rows)| (truth_of(rails).to_string(), rows)).collect()
    }
}

#[derive(Default)]
pub struct Summary {
    /// For each shown atom.
    flips: Vec<Flips>,
    /// For each column and rail that some row has: those rows, and what they did to each shown atom.
    changes: BTreeMap<usize, (u64, Vec<Flips>)>,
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
        let count = |rows: Lanes, flips: &mut [Flips]| {
            for (at, word) in rows.0.into_iter().enumerate().filter(|&(_, word)| word != 0) {
                for ((flips, own), now) in flips.iter_mut().zip(&flipped).zip(&results.atoms) {
                    flips.add(own.0[at] & word, [now[0].0[at], now[1].0[at]]);
                }
            }
        };
        self.flips.resize(base.len(), Flips::default());
        count(sound, &mut self.flips);
        let mut valued = BTreeMap::new();
        block.values.iter().for_each(|cell| valued.entry(2 * cell.column).or_insert(Lanes::NONE).set(cell.row));
        for (change, rows) in
            block.cells.iter().copied().enumerate().chain(valued).filter(|(_, rows)| *rows != Lanes::NONE)
        {
            let (total, flips) = self.changes.entry(change).or_insert_with(|| (0, vec![Flips::default(); base.len()]));
            *total += rows.and(sound).count();
            count(rows, flips);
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
                .filter(|cause| cause.2.total() > 0)
                .collect();
            let scaled = |flips: Flips, rows: u64| u128::from(flips.total()) * u128::from(rows);
            causes.sort_by(|a, b| scaled(b.2, a.1).cmp(&scaled(a.2, b.1)));
            let cause = |&(change, rows, flips): &(usize, u64, Flips)| {
                let change = engine.columns[change / 2].change(change % 2 == 1);
                build!(Cause { change, rows, flips: flips.total(), to: flips.by_value() })
            };
            let flips = self.flips.get(at).copied().unwrap_or_default();
            build!(Effect {
                atom: atom.clone(),
                base: Some(base.truth(Gate::new(at))),
                flips: flips.total(),
                to: flips.by_value(),
                causes: causes.iter().take(CAUSES_LISTED).map(cause).collect()
            })
        };
        let mut effects: Vec<Effect> = engine.names.iter().enumerate().map(effect).collect();
        effects.sort_by_key(|effect| std::cmp::Reverse(effect.flips));
        effects
    }
}
