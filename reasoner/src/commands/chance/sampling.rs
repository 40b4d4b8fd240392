//! Estimates chances from random worlds, 512 at a time.
//!
//! Each block of worlds has its own stream of random bits, which the seed and the block's number fix. So the counts are
//! the same however the blocks are shared among threads.

use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_ui_protocol::Chance;

use super::interval::interval;
use super::worlds::{ACTUAL, Requirement, SUPPOSED, Worlds};
use super::{Weighed, impossible, rounded};
use crate::budget::Budget;
use crate::circuit::Node;
use crate::circuit::lanes::{Coin, LANES, Lanes, Machine, Program, Switches, Width};
use crate::error::{Error, Result};
use crate::prepared::Question;
use crate::threads::side_by_side;

const BLOCKS_A_TURN: u64 = 16;

/// The circuit under one overlay. Its outputs are the goals, if it has them, and then its requirements.
struct View {
    program: Program,
    goals: usize,
    /// For each requirement, whether its node must not hold.
    is_forbidden: Vec<bool>,
}

/// The worlds that were kept, and for each goal those in which it is derived, in which it is refuted, and both.
struct Counts {
    kept: u64,
    goals: Vec<[u64; 3]>,
}

struct Sampler<'a> {
    coins: Vec<Coin>,
    views: Vec<View>,
    samples: u64,
    seed: u64,
    next_block: AtomicU64,
    budget: &'a Budget,
}

/// A coin and a switch for each alternative of the draws that the goals and the requirements rest on.
fn coins(worlds: &Worlds, goals: &[Node]) -> (Vec<Coin>, Switches) {
    let (circuit, mut coins, mut switches) = (worlds.world.circuit(), Vec::new(), Switches::default());
    for draw in worlds.draws_below(goals) {
        coins.extend(Coin::for_alternatives(draw.alternatives.iter().map(|own| own.probability)));
        for alternative in &draw.alternatives {
            let switch = switches.add();
            switches.set(circuit, switch, Node::new(alternative.gate, false));
        }
    }
    (coins, switches)
}

/// Why no sampled world was kept. A requirement may plainly fail whatever the draws are.
fn none_kept(question: &Question<'_>, worlds: &Worlds, samples: u64) -> Result<Error> {
    let bounds = [worlds.bounds(SUPPOSED, &question.budget)?, worlds.bounds(ACTUAL, &question.budget)?];
    let is_hopeless = |own: &&Requirement| {
        let [sure, possible] = &bounds[own.overlay];
        if own.constraint.is_some() { sure.holds(own.node) } else { !possible.holds(own.node) }
    };
    let message = format!("none of the {samples} sampled worlds meets the evidence and the constraints");
    let help = "they are rare or impossible; raise --samples, or leave it out to count exactly";
    Ok(match worlds.requirements.iter().find(is_hopeless) {
        Some(&requirement) => impossible::error(question, worlds, &[requirement], &|_| Ok(false)),
        None => Diagnostic::new(message).with_help(help).into_limit().into(),
    })
}

pub fn sample(
    question: &Question<'_>,
    worlds: &Worlds,
    goals: &[Node],
    samples: u64,
    threads: usize,
) -> Result<Weighed> {
    let (circuit, budget, (coins, switches)) = (worlds.world.circuit(), &question.budget, coins(worlds, goals));
    let mut views = Vec::new();
    for (place, goals) in [(SUPPOSED, goals), (ACTUAL, &[])] {
        let (overlay, required) =
            (worlds.overlays()[place], worlds.requirements.iter().filter(|own| own.overlay == place));
        let outputs: Vec<Node> = goals.iter().copied().chain(required.clone().map(|own| own.node)).collect();
        if place == SUPPOSED || !outputs.is_empty() {
            let state = circuit.evaluate(overlay, worlds.bias, budget)?;
            views.push(View {
                program: Program::compile(circuit, overlay, worlds.bias, &state, &switches, &outputs, budget)?,
                goals: goals.len(),
                is_forbidden: required.map(|own| own.constraint.is_some()).collect(),
            });
        }
    }
    let (seed, next_block) = (question.request.seed.unwrap_or(0), AtomicU64::new(0));
    let (sampler, turns) =
        (Sampler { coins, views, samples, seed, next_block, budget }, samples.div_ceil(BLOCKS_A_TURN * LANES as u64));
    let mut all = Counts { kept: 0, goals: vec![[0; 3]; goals.len()] };
    for counts in side_by_side(turns.min(threads as u64) as usize, || sampler.work()) {
        let counts = counts?;
        all.kept += counts.kept;
        all.goals.as_flattened_mut().iter_mut().zip(counts.goals.as_flattened()).for_each(|(sum, own)| *sum += own);
    }
    if all.kept == 0 { Err(none_kept(question, worlds, samples)?) } else { Ok(all.estimates(samples)) }
}

impl Sampler<'_> {
    fn work(&self) -> Result<Counts> {
        let mut machines: Vec<Machine> =
            self.views.iter().map(|own| Machine::new(&own.program, Width::best())).collect();
        let mut counts = Counts { kept: 0, goals: vec![[0; 3]; self.views[SUPPOSED].goals] };
        let blocks = self.samples.div_ceil(LANES as u64);
        loop {
            let first = self.next_block.fetch_add(BLOCKS_A_TURN, Ordering::Relaxed);
            if first >= blocks {
                return Ok(counts);
            }
            for block in first..blocks.min(first + BLOCKS_A_TURN) {
                self.run(block, &mut machines, &mut counts)?;
            }
        }
    }

    fn run(&self, block: u64, machines: &mut [Machine], counts: &mut Counts) -> Result<()> {
        let mut kept = Lanes::first((self.samples - block * LANES as u64).min(LANES as u64) as usize);
        for (view, machine) in self.views.iter().zip(&mut *machines) {
            machine.toss(&view.program, &self.coins, self.seed, block);
            machine.run(&view.program, self.budget)?;
            for (at, &is_forbidden) in view.is_forbidden.iter().enumerate() {
                let holds = machine.output(&view.program, view.goals + at)[0];
                kept = if is_forbidden { kept.without(holds) } else { kept.and(holds) };
            }
        }
        counts.kept += kept.count();
        for (at, sums) in counts.goals.iter_mut().enumerate() {
            let [derived, refuted] = machines[SUPPOSED].output(&self.views[SUPPOSED].program, at);
            sums.iter_mut()
                .zip([derived, refuted, derived.and(refuted)])
                .for_each(|(sum, own)| *sum += own.and(kept).count());
        }
        Ok(())
    }
}

impl Counts {
    /// The worlds that are kept are independent samples of those that meet the evidence, so the interval is over them.
    fn estimates(&self, samples: u64) -> Weighed {
        let (share, mut intervals) = (|worlds: u64| worlds as f64 / self.kept as f64, HashMap::new());
        let chance = |&[derived, refuted, both]: &[u64; 3]| {
            let hits = derived - both;
            build!(Chance {
                holds: share(hits),
                fails: share(refuted - both),
                unknown: share(self.kept - refuted - hits),
                conflict: share(both),
                interval: Some(*intervals.entry(hits).or_insert_with(|| interval(hits, self.kept).map(rounded))),
            })
        };
        let kept = self.kept as f64 / samples as f64;
        Weighed { chances: self.goals.iter().map(chance).collect(), kept, kept_log10: kept.log10() }
    }
}
