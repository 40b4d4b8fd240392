//! Thresholds and loops, over any kind of diagram that has an and and an or.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Abandoned;
use super::formulas::{Equation, Source};
use super::functions::{Built, FALSE, Id, TRUE};
use crate::graph::Lists;

pub trait Lattice {
    /// The and of two diagrams, or else their or.
    fn join(&mut self, is_and: bool, left: Id, right: Id) -> Built;
    fn first_level(&self, diagram: Id) -> u32;
    fn count_step(&mut self) -> Result<(), Abandoned>;
}

/// Working from the last level up puts each diagram on top of the rest, which need not be copied.
pub fn join_all(lattice: &mut dyn Lattice, is_and: bool, mut inputs: Vec<Id>) -> Built {
    inputs.sort_by_key(|&input| Reverse(lattice.first_level(input)));
    inputs.iter().try_fold(Id::from(is_and), |all, &input| lattice.join(is_and, all, input))
}

pub fn at_least(lattice: &mut dyn Lattice, need: i64, mut inputs: Vec<(Id, i64)>) -> Built {
    inputs.sort_by_key(|input| lattice.first_level(input.0));
    let mut rest: i64 = inputs.iter().map(|input| input.1).sum();
    if need <= 0 || rest < need {
        return Ok(Id::from(need <= 0));
    }
    // First the weights that can still be needed at each input, and then from the last input up, when they are found.
    let mut needs = vec![vec![need]];
    for (at, &(_, weight)) in inputs.iter().enumerate() {
        rest -= weight;
        let mut next: Vec<i64> = needs[at].iter().map(|need| need - weight).chain(needs[at].iter().copied()).collect();
        next.retain(|need| (1..=rest).contains(need));
        next.sort();
        next.dedup();
        next.iter().try_for_each(|_| lattice.count_step())?;
        needs.push(next);
    }
    let mut found: Vec<Id> = Vec::new();
    for (at, &(input, weight)) in inputs.iter().enumerate().rev() {
        let below = |need: i64| needs[at + 1].binary_search(&need).map_or(Id::from(need <= 0), |place| found[place]);
        let own = needs[at].iter().map(|&need| {
            let with = lattice.join(true, input, below(need - weight))?;
            lattice.join(false, with, below(need))
        });
        found = own.collect::<Result<_, _>>()?;
    }
    Ok(found[0])
}

/// The least solution of a loop in which the largest set of assumable unknowns that support one another holds.
pub fn iterate(lattice: &mut dyn Lattice, equations: &[Equation], inputs: &[Id]) -> Result<Vec<Id>, Abandoned> {
    let reads = equations.iter().zip(0..).flat_map(|(equation, reader)| {
        equation
            .feeds
            .iter()
            .filter_map(move |feed| if let Source::Own(own) = feed.0 { Some((own, reader)) } else { None })
    });
    let readers = Lists::group(equations.len(), reads);
    // Works out the assumable unknowns, or the others, until none changes, and says whether any did.
    let mut settle = |assumable: bool, values: &mut [Id]| {
        let is_open = |at: &u32| equations[*at as usize].is_assumable == assumable;
        let mut pending: BTreeSet<u32> = (0..values.len() as u32).filter(is_open).collect();
        let (mut has_changed, mut last) = (false, 0);
        // Rounds go through the unknowns in order, so that each is worked out once for many changes.
        while let Some(&at) = pending.range(last..).next().or(pending.first()) {
            pending.remove(&at);
            last = at;
            let Equation { need, feeds, .. } = &equations[at as usize];
            let read = |&(source, weight): &(Source, i64)| match source {
                Source::Own(own) => (values[own as usize], weight),
                Source::Outer(input) => (inputs[input as usize], weight),
            };
            lattice.count_step()?;
            let value = at_least(lattice, *need, feeds.iter().map(read).collect())?;
            if std::mem::replace(&mut values[at as usize], value) != value {
                has_changed = true;
                pending.extend(readers.get(at).iter().copied().filter(is_open));
            }
        }
        Ok::<_, Abandoned>(has_changed)
    };
    let mut values = vec![FALSE; equations.len()];
    loop {
        values.iter_mut().zip(equations).filter(|own| own.1.is_assumable).for_each(|own| *own.0 = TRUE);
        settle(true, &mut values)?;
        if !settle(false, &mut values)? {
            return Ok(values);
        }
    }
}
