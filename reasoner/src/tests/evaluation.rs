//! `eval`, `check` and `rules --transformed` against the oracle.

use fastrand::Rng;
use suppose_ui_protocol::{Marking, Request, Scenario, Semantics};

use super::generate::{Program, any_program, first_order, pick, propositional, scenario};
use super::oracle::{World, opposite};
use super::{Set, case, derived, load, never, seeds, set};
use crate::commands::eval;
use crate::prepared::Question;

const BIASED: &[Semantics] = &[Semantics::WellFounded, Semantics::DualWellFounded];

fn what_if(rng: &mut Rng, program: &Program) -> (Request, World) {
    let mut scenario = scenario(rng, program);
    scenario.semantics = Some(if rng.bool() { Semantics::KripkeKleene } else { pick(rng, BIASED) });
    let world = World::new(program, &scenario);
    (scenario.into(), world)
}

fn showing(request: &Request, world: &World) -> Request {
    let mut request = request.clone();
    request.show.clone_from(&world.atoms);
    request
}

#[test]
fn eval_equals_the_full_instantiation() {
    for mut rng in seeds(1200) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let (text, base) = (program.text(), load(&program.text()));
        // One base answers several scenarios, so a grounding that is wrongly reused would show.
        for _ in 0..3 {
            let (request, world) = what_if(&mut rng, &program);
            let (expected, case) = (world.derived(&world.hypotheses), case(&text, &request));
            let answer = base.eval(&showing(&request, &world), &never()).unwrap();
            assert_eq!(derived(&answer), expected, "{case}");
            assert_eq!(set(&answer.violated), world.violated(&expected, &world.hypotheses), "{case}");
            assert_eq!(answer.consistent, world.is_consistent(&expected, &world.hypotheses), "{case}");
            let assumed = || world.hypotheses.iter().map(|hypothesis| &hypothesis.0);
            assert_eq!(
                set(&answer.refuted),
                set(assumed().filter(|literal| expected.contains(&opposite(literal)))),
                "{case}"
            );
            assert_eq!(
                set(answer.confirmed.iter().chain(&answer.unconfirmed).chain(&answer.refuted)),
                set(assumed()),
                "{case}"
            );

            // With one predicate shown, the circuit leaves out what simply holds of the others.
            let (mut narrow, name) = (request.clone(), &pick(&mut rng, &world.atoms)[..1]);
            let arity = world.atoms.iter().find(|atom| atom.starts_with(name)).unwrap().matches(['(', ',']).count();
            narrow.show = vec![format!("{name}/{arity}")];
            let part = base.eval(&narrow, &never()).unwrap();
            assert_eq!(
                (set(&part.true_atoms), part.consistent, &part.violated, &part.confirmed, &part.refuted),
                (
                    set(answer.true_atoms.iter().filter(|atom| atom.starts_with(name))),
                    answer.consistent,
                    &answer.violated,
                    &answer.confirmed,
                    &answer.refuted
                ),
                "{case}"
            );

            let unasked = base.eval(&request, &never()).unwrap();
            assert_eq!(
                (&unasked.true_atoms, &unasked.conflict, &unasked.changes),
                (&answer.true_atoms, &answer.conflict, &answer.changes),
                "{case}"
            );
            assert_eq!(&set(&unasked.unknown) - &world.open, &set(&answer.unknown) - &world.open, "{case}");
            assert_eq!(&set(&unasked.false_atoms) & &world.open, &set(&answer.false_atoms) & &world.open, "{case}");
        }
    }
}

#[test]
fn what_a_truncated_grounding_lists_or_is_asked_is_right() {
    let mut truncated = 0;
    for mut rng in seeds(2500) {
        let program = first_order(&mut rng, false, "abcg");
        let mut request = Request::from(if rng.bool() { scenario(&mut rng, &program) } else { Scenario::default() });
        let (world, base) = (World::new(&program, &request.scenario), load(&program.text()));
        request.show = (0..rng.usize(..3)).map(|_| pick(&mut rng, &world.atoms)).collect();
        let mut question = Question::new(&base.compiled, &request, &never()).unwrap();
        question.budget.loop_allowance = rng.u64(..12);
        let (answer, case) = (eval(question).unwrap(), case(&program.text(), &request));
        if answer.remarks.truncated {
            truncated += 1;
            let listed: Set = [&answer.true_atoms, &answer.false_atoms, &answer.unknown, &answer.conflict]
                .into_iter()
                .flatten()
                .cloned()
                .collect();
            let expected = world
                .derived(&world.hypotheses)
                .into_iter()
                .filter(|literal| listed.contains(literal.trim_start_matches('-')));
            assert_eq!(derived(&answer), set(expected), "{case}");
            assert!(
                listed.is_superset(&set(&request.show)) && answer.remarks.notes[0].contains("well-founded"),
                "{case}"
            );
        }
    }
    assert!(truncated > 200);
}

#[test]
fn results_grow_with_the_hypotheses_and_the_marking() {
    let mut grew = [0, 0];
    for mut rng in seeds(800) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let (mut request, world) = what_if(&mut rng, &program);
        request.scenario.overrides = false;
        request.scenario.assume.retain(|hypothesis| !hypothesis.contains("(k"));
        let (base, request) = (load(&program.text()), showing(&request, &world));
        let (mut more_assumed, mut more_marked) = (request.clone(), request.clone());
        more_assumed
            .scenario
            .assume
            .extend(Some(pick(&mut rng, &world.literals())).filter(|literal| !literal.contains('k')));
        more_marked.scenario.mark.extend(world.sites().into_iter().filter(|_| rng.bool()).map(|site| site.occurrence));
        let before = derived(&base.eval(&request, &never()).unwrap());
        for (larger, grew) in [more_assumed, more_marked].iter().zip(&mut grew) {
            let after = derived(&base.eval(larger, &never()).unwrap());
            assert!(before.is_subset(&after), "{}", case(&program.text(), larger));
            *grew += usize::from(before != after);
        }
    }
    assert!(grew.iter().all(|&count| count > 20));
}

#[test]
fn witnesses_replay_and_are_foundational() {
    let mut checked = 0;
    for mut rng in seeds(1500) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let (mut request, _) = what_if(&mut rng, &program);
        request.scenario.assume.retain(|hypothesis| !hypothesis.contains("(k") && rng.bool());
        let world = World::new(&program, &request.scenario);
        let (base, case) = (load(&program.text()), case(&program.text(), &request));
        request.witness = true;
        let answer = base.eval(&request, &never()).unwrap();
        request.witness = false;
        let replay = Request::from(answer.witness.unwrap());
        let [result, replayed] =
            [&request, &replay].map(|request| base.eval(&showing(request, &world), &never()).unwrap());
        assert_eq!(
            (derived(&replayed), &replayed.violated),
            (derived(&result), &result.violated),
            "{case}\n{replay:?}"
        );
        if request.scenario.assume.is_empty() {
            assert_eq!(base.check(&replay, &never()).unwrap().foundational, result.consistent, "{case}");
            checked += usize::from(result.consistent && !replay.scenario.assume.is_empty());
        }
    }
    assert!(checked > 100);
}

#[test]
fn check_follows_the_definitions() {
    let mut seen = [0; 5];
    for mut rng in seeds(4000) {
        let (size, explicit) = (rng.usize(3..9), rng.f32() < 0.3);
        let program = propositional(&mut rng, size, explicit);
        let mut scenario = scenario(&mut rng, &program);
        // Random sets are seldom of any kind, so most start from what a biased semantics derives.
        let biased = World::new(
            &program,
            &build!(Scenario { semantics: Some(pick(&mut rng, BIASED)), set: scenario.set.clone() }),
        );
        scenario.assume.truncate(rng.usize(..3) / 2);
        scenario.assume.extend(biased.derived(&biased.hypotheses).into_iter().filter(|_| rng.f32() < 0.85));
        scenario.marking = if rng.bool() { Some(Marking::All) } else { scenario.marking };
        let (world, request) = (World::new(&program, &scenario), Request::from(scenario));
        let answer = load(&program.text()).check(&request, &never()).unwrap();
        let (kinds, case) = (
            [answer.extensor, answer.imperative, answer.implicative, answer.supporting, answer.foundational],
            case(&program.text(), &request),
        );
        assert_eq!(kinds, world.kinds(&world.hypotheses), "{case}");
        assert_eq!(answer.culprits.len(), kinds.iter().filter(|holds| !**holds).count(), "{case}");
        if answer.foundational {
            assert_eq!(
                set(answer.stages.concat()),
                set(world.hypotheses.iter().map(|hypothesis| &hypothesis.0)),
                "{case}"
            );
        }
        seen.iter_mut().zip(kinds).for_each(|(count, holds)| *count += usize::from(holds));
    }
    assert!(seen[0] > seen[2] && seen[2] > seen[4] && seen[4] > seen[3] && seen[1] > 50, "{seen:?}");
}

#[test]
fn the_transformed_program_has_the_same_result() {
    let mut compared = 0;
    for mut rng in seeds(1200) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let (mut request, world) = what_if(&mut rng, &program);
        request.transformed = true;
        let transformed = match load(&program.text()).rules(&request, &never()) {
            Err(error) if error.to_string().contains("in an aggregate, without --override") => continue,
            Err(error) if error.to_string().contains("would let its vetoes support") => continue,
            answer => answer.unwrap().transformed.unwrap(),
        };
        let plain = showing(&build!(Scenario { semantics: request.scenario.semantics }).into(), &world);
        let (case, expected) =
            (case(&program.text(), &request) + "\n" + &transformed, world.derived(&world.hypotheses));
        let answer = load(&transformed).eval(&plain, &never()).unwrap_or_else(|error| panic!("{case}{error}"));
        assert_eq!(
            (derived(&answer), set(&answer.violated)),
            (expected.clone(), world.violated(&expected, &world.hypotheses)),
            "{case}"
        );
        compared += 1;
    }
    assert!(compared > 1000);
}
