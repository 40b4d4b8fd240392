//! Random sequences of toggles against a fresh `eval` at each step.

use std::collections::BTreeMap;

use suppose_ui_protocol::{EvalAnswer, Request, Truth};

use super::generate::{any_program, pick, propositional, scenario};
use super::oracle::World;
use super::{case, load, never, request, seeds};
use crate::circuit::{Bias, Incremental, Overlay};
use crate::prepared::{Question, UNKNOWN_LOOPS};
use crate::{Cancellation, ErrorKind};

fn values(answer: EvalAnswer) -> BTreeMap<String, Truth> {
    let lists = [answer.unknown, answer.true_atoms, answer.false_atoms, answer.conflict];
    let truths = [Truth::Unknown, Truth::True, Truth::False, Truth::Conflict];
    lists.into_iter().zip(truths).flat_map(|(atoms, truth)| atoms.into_iter().map(move |atom| (atom, truth))).collect()
}

#[test]
fn toggles_give_exactly_what_changes() {
    let mut changed = 0;
    for mut rng in seeds(500) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let mut start = scenario(&mut rng, &program);
        start.semantics = Some(pick(&mut rng, &crate::live::semantics()));
        let mut hypotheses = start.assume.clone();
        (0..3).for_each(|_| hypotheses.extend(scenario(&mut rng, &program).assume));
        let (base, show) = (load(&program.text()), World::new(&program, &start).atoms);
        let mut request = build!(Request { scenario: start, show });
        let mut toggles = base.toggles(&request, &never()).unwrap();
        let mut known = values(base.eval(&request, &never()).unwrap());
        for _ in 0..hypotheses.len() * 2 {
            let hypothesis = pick(&mut rng, &hypotheses);
            for change in toggles.toggle(&hypothesis, &never()).unwrap() {
                assert!(known.insert(change.atom, change.to) == Some(change.from) && change.from != change.to);
                changed += 1;
            }
            request.scenario = toggles.scenario().clone();
            let (fresh, case) = (base.eval(&request, &never()).unwrap(), case(&program.text(), &request));
            assert_eq!(toggles.is_consistent(), Some(fresh.consistent), "{case} {hypothesis}");
            assert_eq!(known, values(fresh), "{case} {hypothesis}");
        }
    }
    assert!(changed > 1000);
}

#[test]
fn a_toggle_that_fails_leaves_the_scenario_as_it_was() {
    let chain: String = (1..10_000).map(|at| format!("p{at} :- p{}.\n", at - 1)).collect();
    let (base, stopped) = (load(&format!("#open p0. {chain}")), Cancellation::default());
    let mut toggles = base.toggles(&request(r#"{"show": ["p9999"]}"#), &never()).unwrap();
    stopped.cancel();
    assert_eq!(toggles.toggle("p0@r1.1", &stopped).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(toggles.toggle("p0@r2.1", &never()).unwrap_err().kind(), ErrorKind::Input);
    assert!(toggles.scenario().assume.is_empty());
    assert_eq!(toggles.toggle("p0@r1.1", &never()).unwrap()[0].to, Truth::True);
}

/// Programs that are mostly one loop, with long sequences, as a rank that goes wrong shows only some steps later.
#[test]
fn a_loop_that_is_repaired_equals_one_that_is_solved() {
    for mut rng in seeds(400) {
        let (size, explicit) = (rng.usize(4..26), rng.f32() < 0.2);
        let mut program = propositional(&mut rng, size, explicit);
        program.rules.extend(propositional(&mut rng, size, false).rules.into_iter().filter(|_| rng.bool()));
        let program = program.at_times_with_vetoes(&mut rng);
        let (base, plain) = (load(&program.text()), Request::default());
        let question = Question::new(&base.compiled, &plain, &never()).unwrap();
        let (world, budget) = (question.world(&question.purpose(UNKNOWN_LOOPS)).unwrap(), &question.budget);
        let (circuit, bias) = (world.circuit(), pick(&mut rng, &[Bias::None, Bias::Negative, Bias::Positive]));
        let mut result = Incremental::new(circuit, Overlay::new(rng.bool()), bias, budget).unwrap();
        let edges: Vec<usize> =
            (0..circuit.edges().len()).filter(|&edge| circuit.edges()[edge].leaf().is_some()).collect();
        let edges = rng.choose_multiple(edges, 8);
        for _ in 0..100 {
            for _ in 0..rng.usize(1..3).min(edges.len()) {
                result.set_active(circuit, pick(&mut rng, &edges), pick(&mut rng, &[0, 0, 0, 1, 2, 3]));
            }
            result.update(circuit, budget).unwrap();
            assert_eq!(
                result.state(),
                &circuit.evaluate(result.overlay(), bias, budget).unwrap(),
                "{}",
                program.text()
            );
        }
    }
}
