//! `#heuristic`: what an author says about the order of decisions, while a condition holds.

use hashbrown::HashMap;

use super::Engine;
use crate::search::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steering {
    /// A variable of a higher level is decided first.
    Level(i64),
    /// The literal is tried first if this is positive, and its negation if it is negative.
    Sign(i64),
    /// The activity to start with.
    Init(i64),
    /// How much more than usual a conflict adds to the activity.
    Factor(i64),
}

#[derive(Clone, Copy)]
struct Advice {
    variable: usize,
    steering: Steering,
    priority: i64,
}

#[derive(Clone, Default)]
pub struct Steerings {
    by_condition: HashMap<Lit, Vec<Advice>>,
    /// For a variable and a kind of steering, the advice that is in force.
    in_force: HashMap<(usize, std::mem::Discriminant<Steering>), Advice>,
    factors: Vec<f64>,
    /// How much of the trail has been read, and the advice that each place there put aside.
    seen: usize,
    replaced: Vec<(usize, Advice)>,
}

impl Steerings {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.by_condition.is_empty()
    }

    #[inline]
    pub fn factor(&self, variable: usize) -> f64 {
        self.factors.get(variable).copied().unwrap_or(1.0)
    }
}

impl Engine {
    /// Before the first call. Of two steerings of a kind for one variable, that of the higher priority counts.
    pub fn add_steering(&mut self, literal: Lit, condition: Lit, steering: Steering, priority: i64) {
        [literal, condition].into_iter().for_each(|used| self.keep(used));
        let steering = match steering {
            Steering::Sign(sign) if !literal.is_positive() => Steering::Sign(-sign.signum()),
            other => other,
        };
        let advice = Advice { variable: literal.variable(), steering, priority };
        self.steerings.by_condition.entry(condition).or_default().push(advice);
    }

    /// Follows the advice whose conditions have come to hold.
    pub(super) fn steer(&mut self) {
        if self.steerings.is_empty() {
            return;
        }
        // Variables of level 0 must be in the heap too, to come before those of a negative level.
        for variable in self.steerings.factors.len()..self.variables() {
            self.steerings.factors.push(1.0);
            self.activity.bump(variable, 1e-9 / (variable + 1) as f64);
            self.activity.reopen(variable);
        }
        for place in std::mem::replace(&mut self.steerings.seen, self.trail.literals.len())..self.trail.literals.len() {
            for advice in self.steerings.by_condition.get(&self.trail.literals[place]).cloned().unwrap_or_default() {
                let steering = match advice.steering {
                    Steering::Level(_) => Steering::Level(0),
                    Steering::Sign(_) => Steering::Sign(0),
                    Steering::Factor(_) => Steering::Factor(1),
                    Steering::Init(_) if self.trail.level() > 0 => continue,
                    Steering::Init(_) => Steering::Init(0),
                };
                let known = self.steerings.in_force.get(&(advice.variable, std::mem::discriminant(&steering)));
                let known = known.copied().unwrap_or(Advice { steering, priority: i64::MIN, ..advice });
                if advice.priority >= known.priority {
                    self.steerings.replaced.push((place, known));
                    self.follow(advice);
                }
            }
        }
    }

    /// The trail is about to be cut to `length`.
    pub(super) fn unsteer(&mut self, length: usize) {
        self.steerings.seen = self.steerings.seen.min(length);
        while let Some((_, advice)) = self.steerings.replaced.pop_if(|replaced| replaced.0 >= length) {
            self.follow(advice);
        }
    }

    fn follow(&mut self, advice: Advice) {
        let variable = advice.variable;
        self.steerings.in_force.insert((variable, std::mem::discriminant(&advice.steering)), advice);
        match advice.steering {
            Steering::Level(level) => self.activity.set_rank(variable, level.clamp(-1 << 30, 1 << 30) as i32),
            Steering::Sign(sign) => self.phases.force(variable, (sign != 0).then_some(sign > 0)),
            Steering::Init(score) => self.activity.bump(variable, score.max(0) as f64),
            Steering::Factor(factor) => self.steerings.factors[variable] = factor.max(1) as f64,
        }
    }
}
