//! A 95% interval for a probability, from a count of hits.
//!
//! The usual normal interval covers far less than it claims when hits are few. This one rests on Zubkov and Serov's
//! inequality, which bounds a binomial tail by a normal one, so it covers at least 95% whatever the probability is.

/// The chance left out on each side, and the normal distribution's point for it.
const TAIL: f64 = 0.025;
const NORMAL_POINT: f64 = 1.959_963_984_540_054;

pub fn interval(hits: u64, trials: u64) -> [f64; 2] {
    // Working from the nearer end keeps the digits of a tiny probability.
    let [near, far] = ends(hits.min(trials - hits) as f64, trials as f64);
    if hits <= trials - hits { [near, far] } else { [1.0 - far, 1.0 - near] }
}

fn ends(hits: f64, trials: f64) -> [f64; 2] {
    match hits {
        0.0 => [0.0, -(TAIL.ln() / trials).exp_m1()],
        1.0 => [-((1.0 - TAIL).ln() / trials).exp_m1(), end(2.0 / trials, 1.0, trials)],
        _ => [end((hits - 1.0) / trials, 0.0, trials), end((hits + 1.0) / trials, 1.0, trials)],
    }
}

/// The probability between `share` and `limit` from which seeing that share is as far off as the interval allows.
fn end(share: f64, limit: f64, trials: f64) -> f64 {
    let divergence = |own: f64| share * (share / own).ln() + (1.0 - share) * ((own - share) / (1.0 - own)).ln_1p();
    let (mut inside, mut outside) = (share, limit);
    while (outside - inside).abs() > 1e-9 * share {
        let middle = inside.midpoint(outside);
        *if 2.0 * trials * divergence(middle) < NORMAL_POINT.powi(2) { &mut inside } else { &mut outside } = middle;
    }
    outside
}
