//! Random sequences of calls, each answer checked by trying every assignment.

use fastrand::Rng;

use super::{Call, Engine, Steering, Verdict};
use crate::search::Lit;
use crate::tests::seeds;

const VARIABLES: usize = 11;

fn holds(bits: u32, literal: Lit) -> bool {
    (bits >> (literal.variable() - 1) & 1 == 1) == literal.is_positive()
}

fn distinct(rng: &mut Rng, count: std::ops::Range<usize>) -> Vec<Lit> {
    let count = rng.usize(count);
    let mut variables = rng.choose_multiple(1..=VARIABLES, count);
    rng.shuffle(&mut variables);
    variables.into_iter().map(|variable| Lit::positive(variable).negated_if(rng.bool())).collect()
}

/// The engine beside the assignments that are still allowed.
struct Trial {
    engine: Engine,
    allowed: Vec<u32>,
    threads: usize,
}

impl Trial {
    fn add_clause(&mut self, clause: &[Lit]) {
        self.engine.add_clause(clause);
        self.allowed.retain(|&bits| clause.iter().any(|&literal| holds(bits, literal)));
    }

    fn add_sum(&mut self, rng: &mut Rng) {
        let terms: Vec<(Lit, i64)> = distinct(rng, 3..8).into_iter().map(|own| (own, rng.i64(1..6))).collect();
        let bound = rng.i64(1..=terms.iter().map(|term| term.1).sum::<i64>() / 2);
        let weight = |bits| terms.iter().filter(|term| holds(bits, term.0)).map(|term| term.1).sum::<i64>();
        self.allowed.retain(|&bits| weight(bits) >= bound);
        self.engine.add_sum(terms, bound);
    }

    /// It gives the solution, if there is one.
    fn solve(&mut self, assumptions: &[Lit], one_of: Option<&[Lit]>) -> Option<u32> {
        let call = Call { assumptions, one_of, effort: i64::MAX, must_stop: &|| false };
        let meets = |bits: u32, assumed: &[Lit]| {
            assumed.iter().all(|&own| holds(bits, own))
                && one_of.is_none_or(|any| any.iter().any(|&own| holds(bits, own)))
        };
        if self.engine.solve(call, self.threads) == Verdict::Satisfiable {
            let mut solution = Vec::new();
            self.engine.read_solution(&mut solution);
            let bits = solution[1..].iter().rev().fold(0, |bits, &value| bits << 1 | u32::from(value));
            assert!(self.allowed.contains(&bits) && meets(bits, assumptions));
            return Some(bits);
        }
        let core: Vec<Lit> = assumptions.iter().copied().filter(|&own| self.engine.is_in_core(own)).collect();
        assert!(!self.allowed.iter().any(|&bits| meets(bits, &core)));
        None
    }
}

#[test]
fn every_call_of_a_sequence_agrees_with_trying_every_assignment() {
    let (mut conflicts, mut eliminated, mut raced) = (0, 0, 0);
    for mut rng in seeds(600) {
        let threads = if rng.f32() < 0.05 { 3 } else { 1 };
        let mut trial = Trial { engine: Engine::new(), allowed: (0..1 << VARIABLES).collect(), threads };
        (0..VARIABLES).for_each(|_| _ = trial.engine.fresh(rng.bool()));
        for pair in distinct(&mut rng, 0..7).chunks_exact(2).filter(|_| threads == 1) {
            let kind = [Steering::Level, Steering::Sign, Steering::Init, Steering::Factor][rng.usize(..4)];
            trial.engine.add_steering(pair[0], pair[1], kind(rng.i64(-2..3)), rng.i64(0..2));
        }
        (0..rng.usize(10..45)).for_each(|_| trial.add_clause(&distinct(&mut rng, 3..5)));
        let mut assumptions = Vec::new();
        while !trial.allowed.is_empty() {
            match rng.u32(..10) {
                0 => trial.add_sum(&mut rng),
                1 => trial.add_clause(&distinct(&mut rng, 2..5)),
                2 => assumptions.truncate(rng.usize(..=assumptions.len())),
                3 => assumptions.extend(distinct(&mut rng, 1..3)),
                4 => _ = trial.solve(&assumptions, Some(&distinct(&mut rng, 0..4))),
                _ => match trial.solve(&assumptions, None) {
                    Some(bits) => {
                        let part = distinct(&mut rng, 3..8).into_iter().map(|own| own.negated_if(holds(bits, own)));
                        trial.add_clause(&part.collect::<Vec<_>>());
                    }
                    None => assumptions.clear(),
                },
            }
            eliminated += usize::from(trial.engine.eliminated.count > 0);
        }
        assert_eq!(trial.solve(&[], None), None);
        conflicts += trial.engine.conflicts;
        raced += if threads > 1 { trial.engine.conflicts } else { 0 };
    }
    assert!(conflicts > 3000 && eliminated > 100 && raced > 100, "{conflicts} {eliminated} {raced}");
}

#[test]
fn levels_and_signs_choose_the_first_solution() {
    let first_of = |levels: [i64; 3], condition: fn(&[Lit]) -> Lit| {
        let mut engine = Engine::new();
        let all: Vec<Lit> = (0..4).map(|_| engine.fresh(false)).collect();
        engine.add_sum(all[..3].iter().map(|&literal| (!literal, 1)).collect(), 2);
        engine.add_steering(all[3], Lit::TRUE, Steering::Level(9), 0);
        for (&literal, level) in all.iter().zip(levels) {
            engine.add_steering(literal, Lit::TRUE, Steering::Sign(1), 0);
            engine.add_steering(literal, Lit::TRUE, Steering::Level(level), 0);
        }
        engine.add_steering(all[0], condition(&all), Steering::Level(5), 1);
        engine.solve(Call { assumptions: &[], one_of: None, effort: i64::MAX, must_stop: &|| false }, 1);
        all.iter().position(|&literal| engine.trail.holds(literal))
    };
    assert_eq!(first_of([1, 3, 2], |all| all[3]), Some(1));
    assert_eq!(first_of([-2, -1, 0], |all| all[3]), Some(2));
    assert_eq!(first_of([1, 3, 2], |all| !all[3]), Some(0));
}
