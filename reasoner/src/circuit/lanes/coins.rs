//! Sets a program's switches at random, in all lanes at once.
//!
//! A coin comes up in a lane if a uniform number there is below its probability. The lanes compare their numbers with it
//! a bit at a time from the top, and each random vector settles half of those that are left. So about eleven vectors
//! toss a coin 512 times, and the probability is exact to 64 bits.

use pulp::{Simd, WithSimd};

use super::{LANES, Lanes};

/// Fewer steps than this seldom settle every lane, so it is not worth looking.
const STEPS_BEFORE_LOOKING: u32 = 10;

/// One alternative of a draw.
#[derive(Clone, Copy, Debug)]
pub struct Coin {
    /// Its chance where no earlier alternative came up, in units of 2^-64. The greatest value stands for certainty.
    chance: u64,
    is_first: bool,
}

impl Coin {
    /// Coins of which at most one comes up, each with its probability.
    pub fn for_alternatives(probabilities: impl Iterator<Item = f64>) -> impl Iterator<Item = Coin> {
        let mut left = 1.0;
        probabilities.enumerate().map(move |(at, probability)| {
            let chance = if probability >= left && probability > 0.0 { 1.0 } else { probability / left };
            left -= probability;
            Coin { chance: (chance * 2f64.powi(64)) as u64, is_first: at == 0 }
        })
    }
}

/// The generator xoshiro256++, once for each word of a vector.
struct Random([Lanes; 4]);

/// A step of SplitMix64, which spreads a seed over the generator's state.
#[inline(always)]
fn mixed(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl Random {
    #[inline(always)]
    fn new(mut seed: u64, mut block: u64) -> Random {
        let mut state = mixed(&mut seed).rotate_left(32).wrapping_add(mixed(&mut block));
        let mut words = [Lanes::NONE; 4];
        words.iter_mut().flat_map(|lanes| &mut lanes.0).for_each(|word| *word = mixed(&mut state));
        Random(words)
    }

    #[inline(always)]
    fn next(&mut self) -> Lanes {
        let ([a, b, c, d], mut result) = (&mut self.0, Lanes::NONE);
        for at in 0..LANES / 64 {
            result.0[at] = a.0[at].wrapping_add(d.0[at]).rotate_left(23).wrapping_add(a.0[at]);
            let shifted = b.0[at] << 17;
            c.0[at] ^= a.0[at];
            d.0[at] ^= b.0[at];
            b.0[at] ^= c.0[at];
            a.0[at] ^= d.0[at];
            c.0[at] ^= shifted;
            d.0[at] = d.0[at].rotate_left(45);
        }
        result
    }

    /// Those of the `open` lanes in which a coin comes up.
    #[inline(always)]
    fn toss(&mut self, mut chance: u64, mut open: Lanes) -> Lanes {
        if chance == u64::MAX {
            return open;
        }
        let (mut up, mut steps) = (Lanes::NONE, 0);
        // Once only zeros are left of the chance, no number that has matched it so far is below it.
        while chance != 0 && (steps < STEPS_BEFORE_LOOKING || open.0.iter().fold(0, |any, word| any | word) != 0) {
            let (differs, bit) = (self.next(), Lanes([(chance >> 63).wrapping_neg(); LANES / 64]));
            (up, open) = (up.or(open.and(differs).and(bit)), open.without(differs));
            (chance, steps) = (chance << 1, steps + 1);
        }
        up
    }
}

/// One toss of each coin, into the two rails of its switch.
pub struct Toss<'a> {
    pub coins: &'a [Coin],
    pub switches: &'a mut [Lanes],
    pub seed: u64,
    pub block: u64,
}

impl WithSimd for Toss<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let (mut random, mut open) = (Random::new(self.seed, self.block), Lanes::ALL);
        for (coin, rails) in self.coins.iter().zip(self.switches.as_chunks_mut().0) {
            if coin.is_first {
                open = Lanes::ALL;
            }
            let up = random.toss(coin.chance, open);
            (*rails, open) = ([up, Lanes::ALL.without(up)], open.without(up));
        }
    }
}
