//! The probability that the draws fall as an explanation assumes.

use hashbrown::HashMap;

use super::problem::Problem;
use crate::commands::chance::{odds, rounded};
use crate::error::Result;

/// Costs are negative logarithms in whole numbers of this unit, so that equal products tie exactly.
const UNIT: f64 = 1.0 / (1u64 << 44) as f64;
const COST_OF_THE_IMPOSSIBLE: u128 = 1 << 90;

/// What a hypothesis says of a draw.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    draw: usize,
    is_denied: bool,
    alternative: usize,
}

pub struct Likelihood {
    /// For each draw, the probability of each alternative and last that of none.
    odds: Vec<Vec<f64>>,
    /// By candidate.
    claims: Vec<Option<Claim>>,
}

fn cost(probability: f64) -> u128 {
    if probability > 0.0 { (-probability.ln() / UNIT) as u128 } else { COST_OF_THE_IMPOSSIBLE }
}

impl Likelihood {
    pub fn new(problem: &Problem<'_>) -> Result<Likelihood> {
        let (question, grounding) = (problem.question, &problem.world.grounding);
        let (mut all, mut places) = (Vec::<Vec<f64>>::new(), HashMap::new());
        for draw in grounding.draws(question.rules, &question.budget)? {
            let own = odds(&draw);
            // Several instances may give one atom, which then holds if any of them is on.
            if let ([only], &[on, off]) = (&draw.alternatives[..], &own[..])
                && let Some(&(earlier, _)) = places.get(&only.atom)
                && let [any, none] = &mut Vec::as_mut_slice(&mut all[earlier])
            {
                (*any, *none) = (*any + *none * on, *none * off);
                continue;
            }
            places.extend(draw.alternatives.iter().enumerate().map(|(at, own)| (own.atom, (all.len(), at))));
            all.push(own);
        }
        let claims = problem.candidates.iter().map(|candidate| {
            let literal = candidate.hypothesis.literal;
            let &(draw, alternative) = places.get(&grounding.atom(literal).value)?;
            Some(Claim { draw, is_denied: literal.is_negative(), alternative })
        });
        Ok(Likelihood { claims: claims.collect(), odds: all })
    }

    pub fn is_drawn(&self, candidate: usize) -> bool {
        self.claims[candidate].is_some()
    }

    /// The probability of some claims about one draw.
    fn of_claims(&self, claims: &[Claim]) -> f64 {
        let outcomes = self.odds[claims[0].draw].iter().enumerate();
        outcomes
            .filter(|&(at, _)| claims.iter().all(|own| (own.alternative == at) != own.is_denied))
            .map(|own| own.1)
            .sum()
    }

    /// For each draw that a set speaks of, the probability of what it says.
    fn factors(&self, set: &[usize]) -> Vec<f64> {
        let mut claims: Vec<Claim> = set.iter().filter_map(|&at| self.claims[at]).collect();
        claims.sort_unstable();
        claims.chunk_by(|a, b| a.draw == b.draw).map(|claims| self.of_claims(claims)).collect()
    }

    pub fn probability(&self, set: &[usize]) -> f64 {
        rounded(self.factors(set).into_iter().product())
    }

    pub fn cost(&self, set: &[usize]) -> u128 {
        self.factors(set).into_iter().map(cost).sum()
    }

    /// For each candidate, a cost such that no set costs less than the sum of its members'. Claims that can hold together
    /// cost at least what the dearest of them does, so each has only its share.
    pub fn least_costs(&self) -> Vec<u128> {
        let mut claims: Vec<Claim> = self.claims.iter().flatten().copied().collect();
        claims.sort_unstable();
        let mut most_together = vec![1; self.odds.len()];
        for claims in claims.chunk_by(|a, b| a.draw == b.draw) {
            let mut met =
                vec![claims.iter().filter(|own| own.is_denied).count() as i64; self.odds[claims[0].draw].len()];
            claims.iter().for_each(|own| met[own.alternative] += if own.is_denied { -1 } else { 1 });
            most_together[claims[0].draw] = met.into_iter().fold(1, i64::max) as u128;
        }
        let share = |own: Claim| cost(self.of_claims(&[own])) / most_together[own.draw];
        self.claims.iter().map(|own| own.map_or(0, share)).collect()
    }
}
