//! The settings in which the searches of a portfolio differ.

#[derive(Clone, Copy)]
pub enum Restarts {
    /// Whenever recent clauses have more glue than usual.
    ByGlue,
    /// After this many conflicts, times the next term of Luby's sequence.
    Luby(u64),
}

/// A way to search.
#[derive(Clone, Copy)]
pub struct Mode {
    /// How fast activities fade. With `None`, variables are ordered by recency.
    pub decay: Option<f64>,
    pub restarts: Restarts,
    pub follows_target: bool,
    /// A backtrack over fewer literals than this does not remember their values.
    pub least_to_save: usize,
}

const PLAIN: Mode = Mode { decay: Some(0.95), restarts: Restarts::Luby(100), follows_target: false, least_to_save: 0 };
/// Stays near the longest assignment so far, which suits problems that have a solution.
const STEADY: Mode = Mode { restarts: Restarts::Luby(512), follows_target: true, ..PLAIN };
/// Stays near the last conflicts, which suits problems that have none.
const FOCUSED: Mode = Mode { decay: None, restarts: Restarts::ByGlue, ..PLAIN };
/// Forgets quickly, as clasp does by default.
const FORGETFUL: Mode = Mode { decay: Some(0.92), restarts: Restarts::Luby(60), least_to_save: 160, ..PLAIN };

#[derive(Clone, Copy)]
pub struct Style {
    /// They take turns, since it is not known beforehand which suits a problem.
    pub modes: [Mode; 2],
    pub bumps_reasons: bool,
    pub eliminates: bool,
}

impl Default for Style {
    fn default() -> Self {
        Style { modes: [PLAIN, STEADY], bumps_reasons: false, eliminates: true }
    }
}

impl Style {
    pub fn of_helper(number: usize) -> Style {
        let modes = [[STEADY; 2], [FOCUSED, FORGETFUL], [FORGETFUL; 2], [FOCUSED, STEADY], [PLAIN, FOCUSED]];
        Style { modes: modes[number % modes.len()], bumps_reasons: number % 3 == 1, eliminates: number % 4 != 2 }
    }
}
