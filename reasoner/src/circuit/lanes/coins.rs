//! Sets a program's switches at random, in all lanes at once.
//!
//! A coin comes up in a lane if a uniform number there is below its probability. The lanes compare their numbers with it
//! a bit at a time from the top, and each random vector settles half of those that are left. So about eleven vectors
//! toss a coin 512 times, and the probability is exact to 64 bits.

use pulp::{Simd, WithSimd};

use super::{LANES, Lanes};

/// Fewer steps than this seldom settle every lane, so it is not worth looking.
const STEPS_BEFORE_LOOKING: u32 = 11;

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

/// The lanes in words of 32 bits, which every set of vector instructions can shift.
type Words = [u32; LANES / 32];

/// The generator SFC32, once for each word. It takes half the operations that xoshiro does.
struct Random {
    state: [Words; 3],
    steps: u32,
}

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
        let mut words = [Words::default(); 3];
        words.as_flattened_mut().iter_mut().for_each(|word| *word = mixed(&mut state) as u32);
        Random { state: words, steps: 0 }
    }

    /// Compares the next bits of the `open` lanes' numbers with the top bits of a chance, and adds those that are lower to `up`.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, chance: u64, steps: u32, open: &mut Words, up: &mut Words) {
        let [a, b, c] = &mut self.state;
        let (a, b, c) = (S::as_mut_simd_u32s(a).0, S::as_mut_simd_u32s(b).0, S::as_mut_simd_u32s(c).0);
        let (open, up) = (S::as_mut_simd_u32s(open).0, S::as_mut_simd_u32s(up).0);
        for step in 0..steps {
            let (count, bit) = (simd.splat_u32s(self.steps), simd.splat_u32s(((chance << step) as i64 >> 63) as u32));
            self.steps = self.steps.wrapping_add(1);
            for at in 0..open.len() {
                let random = simd.add_u32s(simd.add_u32s(a[at], count), b[at]);
                let turned = simd.or_u32s(
                    simd.wrapping_dyn_shl_u32s(c[at], simd.splat_u32s(21)),
                    simd.wrapping_dyn_shr_u32s(c[at], simd.splat_u32s(11)),
                );
                a[at] = simd.xor_u32s(b[at], simd.wrapping_dyn_shr_u32s(b[at], simd.splat_u32s(9)));
                b[at] = simd.add_u32s(c[at], simd.wrapping_dyn_shl_u32s(c[at], simd.splat_u32s(3)));
                c[at] = simd.add_u32s(turned, random);
                let settled = simd.and_u32s(open[at], random);
                up[at] = simd.or_u32s(up[at], simd.and_u32s(settled, bit));
                open[at] = simd.xor_u32s(open[at], settled);
            }
        }
    }

    /// Those of the `open` lanes in which a coin comes up.
    #[inline(always)]
    fn toss<S: Simd>(&mut self, simd: S, mut chance: u64, open: Lanes) -> Lanes {
        if chance == u64::MAX {
            return open;
        }
        let (mut open, mut up, mut steps): (Words, _, _) = (pulp::cast(open.0), Words::default(), STEPS_BEFORE_LOOKING);
        // Once only zeros are left of the chance, no number that has matched it so far is below it.
        while chance != 0 && open != Words::default() {
            self.compare(simd, chance, steps, &mut open, &mut up);
            (chance, steps) = (chance << steps, 2);
        }
        Lanes(pulp::cast(up))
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
    fn with_simd<S: Simd>(self, simd: S) {
        let (mut random, mut open) = (Random::new(self.seed, self.block), Lanes::ALL);
        for (coin, rails) in self.coins.iter().zip(self.switches.as_chunks_mut().0) {
            if coin.is_first {
                open = Lanes::ALL;
            }
            let up = random.toss(simd, coin.chance, open);
            (*rails, open) = ([up, Lanes::ALL.without(up)], open.without(up));
        }
    }
}
