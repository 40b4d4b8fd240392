//! What each draw does to a goal's chance, from one pass down its diagram.
//!
//! A world either meets a node that asks about a draw or passes over that level. The two are summed apart, so a chance
//! with the draw off is never the small difference of two large ones.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::Weighed;
use super::choices::{Link, Subject};
use super::scaled::Scaled;
use crate::budget::Budget;
use crate::error::Result;
use crate::logic::DERIVED;

/// A value is `None` where the conditions rule out what it supposes.
#[derive(Clone, Copy, Debug)]
pub struct Importance {
    pub draw: usize,
    pub alternative: usize,
    /// The chance that the goal is true if the alternative is drawn.
    pub on: Option<f64>,
    /// The same if it is not, with the others in proportion.
    pub off: Option<f64>,
    pub difference: Option<f64>,
    /// The share of the goal's chance that goes if the alternative is off.
    pub share: Option<f64>,
}

/// The probabilities of failing and of holding.
type Pair = [Scaled; 2];

fn add(sum: &mut Pair, factor: Scaled, pair: Pair) {
    *sum = [sum[0] + factor * pair[0], sum[1] + factor * pair[1]];
}

/// A root's probabilities with an alternative on and off, and how much likelier the first makes it.
#[derive(Clone, Copy)]
struct Effect {
    on: Pair,
    off: Pair,
    gain: Scaled,
}

impl Effect {
    /// The effect on the whole, where `self` is that of a part and `inner` is an effect on that part.
    fn after(&self, inner: Effect) -> Effect {
        let [on, off] =
            [inner.on, inner.off].map(|part| [0, 1].map(|at| part[0] * self.off[at] + part[1] * self.on[at]));
        Effect { on, off, gain: self.gain * inner.gain }
    }
}

impl Weighed<'_> {
    /// For the draws that a goal may depend on, in order.
    pub fn importances(&self, goal: usize, budget: &Budget) -> Result<Vec<Importance>> {
        let (holding, kept) = (self.counter.goals[goal][usize::from(DERIVED)], self.counter.goals[goal][4]);
        let (of_holding, of_kept) = (self.effects(holding, budget)?, self.effects(kept, budget)?);
        let mut keys: Vec<_> = of_holding.keys().chain(of_kept.keys()).copied().collect();
        keys.sort_unstable();
        keys.dedup();
        let (chance, whole) = (self.weights.of(holding)[1], self.weights.of(kept)[1]);
        let none = |root| Effect { on: self.weights.of(root), off: self.weights.of(root), gain: Scaled::ZERO };
        let importance = |key @ (draw, alternative): (u32, usize)| {
            let own = of_holding.get(&key).copied().unwrap_or_else(|| none(holding));
            let kept = of_kept.get(&key).copied().unwrap_or_else(|| none(kept));
            let [on, off] = [own.on[1].over(kept.on[1]), own.off[1].over(kept.off[1])].map(|own| Some(own?.min(1.0)));
            // The quotient rule. Where the draw has no effect on the conditions, nothing is subtracted.
            let gain = own.gain * kept.off[1] - own.off[1] * kept.gain;
            let lost = gain * self.weights.odds(Subject::Draw(draw), alternative);
            let difference = gain.over(kept.on[1] * kept.off[1]);
            let share = lost.over(chance * kept.off[1]).filter(|_| !whole.is_zero()).map(|share| share.min(1.0));
            Importance { draw: draw as usize, alternative, on, off, difference, share }
        };
        Ok(keys.into_iter().map(importance).collect())
    }

    /// By draw and alternative.
    fn effects(&self, root: Link, budget: &Budget) -> Result<BTreeMap<(u32, usize), Effect>> {
        let (fails, holds) = ([Scaled::ONE, Scaled::ZERO], [Scaled::ZERO, Scaled::ONE]);
        let mut pending = vec![(root, Effect { on: holds, off: fails, gain: Scaled::ONE })];
        let mut found = BTreeMap::new();
        while let Some((root, outer)) = pending.pop() {
            budget.check_at(found.len())?;
            for level in self.levels(root, budget)? {
                for (alternative, effect) in self.effects_at(&level).into_iter().enumerate() {
                    match level.subject {
                        Subject::Draw(draw) => _ = found.insert((draw, alternative), outer.after(effect)),
                        Subject::Part(part) => pending.push((part, outer.after(effect))),
                    }
                }
            }
        }
        Ok(found)
    }

    fn effects_at(&self, level: &Level) -> Vec<Effect> {
        let count = level.through.len();
        // The weight of some alternatives, and what comes through them.
        let with = |(weight, mut sum): (Scaled, Pair), at: usize| {
            add(&mut sum, self.weights.odds(level.subject, at), level.through[at]);
            (weight + self.weights.odds(level.subject, at), sum)
        };
        let mut later = vec![(Scaled::ZERO, Pair::default()); count + 1];
        (0..count).rev().for_each(|at| later[at] = with(later[at + 1], at));
        let mut earlier = later[count];
        let effect = |at: usize| {
            let (weight, mut others) = (earlier.0 + later[at + 1].0, earlier.1);
            add(&mut others, Scaled::ONE, later[at + 1].1);
            earlier = with(earlier, at);
            let inverse = Scaled::ONE.over(weight).filter(|inverse| count > 2 && inverse.is_finite());
            let on = level.through[at];
            let off = inverse.map_or(level.through[count - 1], |inverse| others.map(|own| own * inverse.into()));
            // The difference is the same for holding as for failing, and is more precise between the smaller numbers.
            let gain = if (on[1] - on[0]).is_negative() { on[1] - off[1] } else { off[0] - on[0] };
            let [on, off] = [on, off].map(|pair| [pair[0] + level.over[0], pair[1] + level.over[1]]);
            Effect { on, off, gain }
        };
        (0..count - 1).map(effect).collect()
    }

    /// The levels of one part that a root reads.
    fn levels(&self, root: Link, budget: &Budget) -> Result<Vec<Level>> {
        let choices = &self.counter.choices;
        // For each node, the probabilities of reaching it as it is and negated.
        let (mut reach, mut nodes) = (HashMap::<u32, Pair>::from([(0, Pair::default())]), Vec::new());
        let mut pending = vec![root];
        while let Some(link) = pending.pop() {
            if reach.try_insert(link >> 1, Pair::default()).is_ok() {
                budget.check_at(nodes.len())?;
                nodes.push((choices.subject(link), link & !1));
                pending.extend(choices.children(link));
            }
        }
        nodes.sort_unstable();
        reach.entry(root >> 1).or_default()[root as usize & 1] = Scaled::ONE;
        let mut subjects: Vec<u32> = nodes.iter().map(|node| node.0).collect();
        subjects.dedup();
        // A tree over the levels, in which an edge adds its worlds to the few ranges that make up those it passes over.
        let (count, mut levels) = (subjects.len(), Vec::new());
        let mut ranges = vec![Pair::default(); 2 * count];
        for (rank, nodes) in nodes.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let subject = choices.subjects[nodes[0].0 as usize];
            let mut through = vec![Pair::default(); choices.children(nodes[0].1).len()];
            for (step, &(_, link)) in nodes.iter().enumerate() {
                budget.check_at(step)?;
                let reached = reach[&(link >> 1)];
                for (at, &child) in choices.children(link).iter().enumerate() {
                    let (odds, sign, mut onward) =
                        (self.weights.odds(subject, at), child as usize & 1, Pair::default());
                    add(&mut onward, reached[0], self.weights.of(child));
                    add(&mut onward, reached[1], self.weights.of(child ^ 1));
                    add(&mut through[at], Scaled::ONE, onward);
                    add(reach.entry(child >> 1).or_default(), odds, [reached[sign], reached[sign ^ 1]]);
                    let end = subjects.partition_point(|&own| own < choices.subject(child));
                    let (mut start, mut end) = (count + rank + 1, count + end);
                    while start < end {
                        [start, end - 1].into_iter().zip([start, end]).filter(|own| own.1 & 1 == 1).for_each(|own| {
                            add(&mut ranges[own.0], odds, onward);
                        });
                        (start, end) = (start.div_ceil(2), end / 2);
                    }
                }
            }
            let mut over = Pair::default();
            let above = std::iter::successors(Some(count + rank), |&at| (at > 1).then_some(at / 2));
            above.for_each(|at| add(&mut over, Scaled::ONE, ranges[at]));
            levels.push(Level { subject, through, over });
        }
        Ok(levels)
    }
}

/// A root's probabilities, split by what happens at one level.
struct Level {
    subject: Subject,
    /// For each alternative and for none, were it certain: the worlds that meet a node of this level.
    through: Vec<Pair>,
    over: Pair,
}
