//! The settings in which the searches of a portfolio differ.

#[derive(Clone, Copy)]
pub enum Restarts {
    /// Whenever recent clauses have more glue than usual.
    ByGlue,
    /// After this many conflicts, times the next term of Luby's sequence.
    Luby(u64),
}

/// A way to search. Modes take turns, since each kind of problem has one that suits it far better than the others.
#[derive(Clone, Copy)]
pub struct Mode {
    /// How fast activities fade. With `None`, variables are ordered by recency.
    pub decay: Option<f64>,
    pub restarts: Restarts,
    pub follows_target: bool,
    /// A backtrack over fewer literals than this does not remember their values.
    pub least_to_save: usize,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub modes: [Mode; 2],
    /// Whether the oldest variables are tried first.
    pub starts_low: bool,
    pub bumps_reasons: bool,
    pub eliminates: bool,
    pub rephase: i64,
}

fn mode(kind: i64) -> Mode {
    match kind {
        0 => Mode { decay: None, restarts: Restarts::ByGlue, follows_target: false, least_to_save: 0 },
        1 => Mode { decay: Some(0.95), restarts: Restarts::Luby(512), follows_target: true, least_to_save: 0 },
        2 => Mode { decay: Some(0.92), restarts: Restarts::Luby(60), follows_target: false, least_to_save: 160 },
        3 => Mode { decay: Some(0.92), restarts: Restarts::ByGlue, follows_target: false, least_to_save: 0 },
        4 => {
            Mode { decay: Some(0.95), restarts: Restarts::Luby(100), follows_target: false, least_to_save: usize::MAX }
        }
        _ => Mode { decay: Some(0.95), restarts: Restarts::Luby(100), follows_target: false, least_to_save: 0 },
    }
}

impl Default for Style {
    fn default() -> Self {
        Style { modes: [mode(0), mode(1)], starts_low: true, bumps_reasons: false, eliminates: true, rephase: 1000 }
    }
}

impl Style {
    pub fn of_helper(number: usize) -> Style {
        Style { modes: [mode(number as i64 % 6); 2], ..Style::default() }
    }
}
