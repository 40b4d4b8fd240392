//! `models` and `extensors` against the oracle, and the solver's sums against arithmetic.

use std::collections::BTreeSet;

use fastrand::Rng;
use suppose_ui_protocol::{ExtensorKind, Marking, Request, Scenario, Semantics};

use super::generate::{Program, any_program, first_order, pick, propositional, scenario};
use super::oracle::{World, opposite, subsets};
use super::{Set, case, derived, load, never, seeds, set};
use crate::budget::Budget;
use crate::search::{Lit, Objective, Solutions, Solver, Verdict};

const SEMANTICS: &[Semantics] =
    &[Semantics::AnswerSet, Semantics::Stable, Semantics::Supported, Semantics::PartialStable];

/// Leaves out the rules that only `answer-set` reads.
fn for_semantics(mut program: Program, semantics: Semantics) -> Program {
    program.rules.retain(|rule| {
        semantics == Semantics::AnswerSet || rule.body.is_none() || rule.head.as_ref().is_none_or(|head| !head.0)
    });
    program
}

fn search_case(rng: &mut Rng, program: Program) -> (Program, Request) {
    let semantics = pick(rng, SEMANTICS);
    let program = for_semantics(program, semantics);
    let mut scenario =
        if rng.bool() && !program.rules.is_empty() { scenario(rng, &program) } else { Scenario::default() };
    scenario.assume.retain(|hypothesis| !hypothesis.contains("(k"));
    (scenario.semantics, scenario.overrides, scenario.duals) = (Some(semantics), true, None);
    (program, build!(Request { scenario, limit: Some(0) }))
}

fn expected_models(program: &Program, scenario: &Scenario) -> BTreeSet<(Set, Set)> {
    World::new(program, scenario).models(scenario.semantics.unwrap())
}

#[test]
fn models_are_those_that_trying_every_set_finds() {
    for mut rng in seeds(1500) {
        let explicit = rng.bool();
        let small =
            if rng.f32() < 0.1 { first_order(&mut rng, false, "a") } else { propositional(&mut rng, 4, explicit) };
        let (program, request) = search_case(&mut rng, small);
        if World::new(&program, &request.scenario).atoms.len() > 6 {
            continue;
        }
        let (answer, case) =
            (load(&program.text()).models(&request, &never()).unwrap(), case(&program.text(), &request));
        let pair = |model: &suppose_ui_protocol::Model| {
            (set(&model.true_atoms), set(model.true_atoms.iter().chain(model.unknown.iter().flatten())))
        };
        let expected = expected_models(&program, &request.scenario);
        assert_eq!(
            (answer.models.iter().map(pair).collect::<BTreeSet<_>>(), answer.models.len()),
            (expected.clone(), expected.len()),
            "{case}"
        );
        assert!(answer.complete && answer.clash.is_some() == expected.is_empty(), "{case}");
    }
}

#[test]
fn a_clash_has_no_model_and_needs_each_constraint_and_entry() {
    let mut blamed = [0, 0];
    for mut rng in seeds(2000) {
        let explicit = rng.bool();
        let mut program = propositional(&mut rng, 4, explicit);
        program.rules.extend(
            propositional(&mut rng, 4, false)
                .rules
                .into_iter()
                .filter(|rule| rule.body.is_some())
                .take(2)
                .map(|rule| super::generate::Rule { head: None, ..rule }),
        );
        let (program, request) = search_case(&mut rng, program);
        let Some(clash) = load(&program.text()).models(&request, &never()).unwrap().clash else { continue };
        let case = case(&program.text(), &request) + &format!("{clash:?}");
        let has_model = |assume: &[String], set: &[String], dropped: &dyn Fn(&str) -> bool| {
            let mut scenario = request.scenario.clone();
            (scenario.assume, scenario.set) = (assume.to_vec(), set.to_vec());
            let mut world = World::new(&program, &scenario);
            world.constraints.retain(|(id, _)| !dropped(id));
            !world.models(scenario.semantics.unwrap()).is_empty()
        };
        let unlisted = |id: &str| clash.constraints.iter().all(|constraint| constraint.id != id);
        assert!(clash.minimal && !has_model(&clash.assume, &clash.set, &unlisted), "{case}");
        assert_eq!(clash.scenario_to_blame, has_model(&[], &[], &|_| false), "{case}");
        for entry in clash.assume.iter().chain(&clash.set) {
            let without =
                |list: &[String]| list.iter().filter(|other| !std::ptr::eq(*other, entry)).cloned().collect::<Vec<_>>();
            assert!(has_model(&without(&clash.assume), &without(&clash.set), &|_| false), "{case}");
        }
        if clash.constraints.iter().all(|constraint| constraint.id.starts_with('r')) && !explicit {
            for constraint in &clash.constraints {
                assert!(has_model(&clash.assume, &clash.set, &|id| unlisted(id) || id == constraint.id), "{case}");
            }
        }
        blamed[usize::from(clash.scenario_to_blame)] += 1;
    }
    assert!(blamed.iter().all(|&count| count > 50));
}

#[test]
fn the_witness_of_each_model_replays_and_is_of_its_kind() {
    let mut checked = 0;
    for mut rng in seeds(1200) {
        let program = any_program(&mut rng);
        let (program, mut request) = search_case(&mut rng, program);
        (request.witness, request.limit) = (true, Some(3));
        // A model takes a condition that is assumed both ways as true, where `eval` finds a conflict.
        let assumed =
            set(World::new(&program, &request.scenario).hypotheses.into_iter().map(|hypothesis| hypothesis.0));
        if assumed.iter().any(|literal| assumed.contains(&opposite(literal))) {
            continue;
        }
        let (base, case) = (load(&program.text()), case(&program.text(), &request));
        let answer_set = request.scenario.semantics == Some(Semantics::AnswerSet);
        for model in base.models(&request, &never()).unwrap().models {
            let replay = Request::from(model.witness.unwrap());
            let result = base.eval(&replay, &never()).unwrap();
            assert_eq!(
                if answer_set { derived(&result) } else { set(&result.true_atoms) },
                set(&model.true_atoms),
                "{case}\n{replay:?}"
            );
            assert!(
                result.consistent && (answer_set || set(&result.unknown) == set(model.unknown.iter().flatten())),
                "{case}\n{replay:?}"
            );
            if request.scenario.assume.is_empty() {
                let check = base.check(&replay, &never()).unwrap();
                assert!(
                    if answer_set { check.imperative } else { check.implicative },
                    "{case}\n{replay:?}\n{:?}",
                    check.reasons
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 500);
}

#[test]
fn extensors_are_those_that_trying_every_set_finds() {
    for mut rng in seeds(250) {
        let explicit = rng.f32() < 0.3;
        let program = propositional(&mut rng, 4, explicit);
        let mut scenario = scenario(&mut rng, &program);
        scenario.assume.clear();
        scenario.marking = if rng.bool() { Some(Marking::All) } else { scenario.marking };
        let (world, base) = (World::new(&program, &scenario), load(&program.text()));
        let kinds_of = |chosen: Set| {
            (world.kinds(&chosen.iter().map(|literal| (literal.clone(), String::new())).collect()), chosen)
        };
        let all: Vec<([bool; 5], Set)> = subsets(&world.literals()).into_iter().map(kinds_of).collect();
        for (kind, minimal) in ExtensorKind::ALL.iter().enumerate().flat_map(|kind| [(kind, false), (kind, true)]) {
            let alone = world.generated(&world.hypotheses);
            let of_kind = all.iter().filter(|(kinds, chosen)| {
                kinds[kind.0 + 1] && (!minimal || !chosen.is_empty() && chosen.is_disjoint(&alone))
            });
            let of_kind: Vec<&Set> = of_kind.map(|(_, chosen)| chosen).collect();
            let beaten = |own: &Set| {
                of_kind.iter().any(|&other| {
                    other != own && if minimal { other.is_subset(own) } else { kind.0 > 0 && own.is_subset(other) }
                })
            };
            let mut expected: Vec<Set> = of_kind.iter().filter(|own| !beaten(own)).map(|&own| own.clone()).collect();
            let request = build!(Request { scenario: scenario.clone(), kind: Some(*kind.1), minimal, limit: Some(0) });
            let mut found: Vec<Set> = base.extensors(&request, &never()).unwrap().extensors.iter().map(set).collect();
            assert!(!minimal || found.is_sorted_by_key(Set::len));
            found.sort();
            expected.sort();
            assert_eq!(found, expected, "{kind:?} {minimal} {}", case(&program.text(), &request));
        }
    }
}

#[test]
fn answer_sets_are_the_results_of_the_imperative_extensors() {
    for mut rng in seeds(300) {
        let mut program = any_program(&mut rng);
        program.inputs.clear();
        let base = load(&program.text());
        let scenario = build!(Scenario { marking: Some(Marking::Not), duals: Some(false) });
        let extensors =
            base.extensors(&build!(Request { scenario: scenario.clone(), limit: Some(40) }), &never()).unwrap();
        let models = base.models(&build!(Request { limit: Some(40) }), &never()).unwrap();
        let result = |assume: &Vec<String>| {
            let mut request = Request::from(scenario.clone());
            request.scenario.assume.clone_from(assume);
            let result = derived(&base.eval(&request, &never()).unwrap());
            assert!(assume.iter().all(|literal| !result.contains(&opposite(literal))));
            result
        };
        if models.complete {
            let results: BTreeSet<Set> = extensors.extensors.iter().map(result).collect();
            assert_eq!(
                results,
                models.models.iter().map(|model| set(&model.true_atoms)).collect(),
                "{}",
                program.text()
            );
        }
    }
}

#[test]
fn sums_and_optima_agree_with_arithmetic() {
    for mut rng in seeds(600) {
        let mut solver = Solver::new(&Budget::new(&Request::default(), &never()).unwrap());
        let variables: Vec<Lit> = (0..7).map(|_| solver.fresh()).collect();
        let mut sum = |least: i64| -> Vec<(usize, bool, i64)> {
            (0..rng.usize(1..9)).map(|_| (rng.usize(..7), rng.bool(), rng.i64(least..9))).collect()
        };
        let (sums, costs) = ([sum(1), sum(1), sum(1)], sum(-9));
        let terms = |sum: &[(usize, bool, i64)]| {
            sum.iter().map(|&(at, negated, weight)| (variables[at].negated_if(negated), weight)).collect()
        };
        let value = |sum: &[(usize, bool, i64)], bits: usize| {
            sum.iter().filter(|term| (bits >> term.0 & 1 == 1) != term.1).map(|term| term.2).sum::<i64>()
        };
        let bounds = [0; 3].map(|_| rng.i64(0..20));
        let reached: Vec<Lit> =
            sums.iter().zip(bounds).map(|(sum, bound)| solver.at_least(terms(sum), bound, None)).collect();
        solver.clause(&[reached[0], !reached[1]]);
        solver.clause(&[reached[1], reached[2]]);
        let holds = |at: usize, bits| value(&sums[at], bits) >= bounds[at];
        let allowed: Vec<usize> = (0..128)
            .filter(|&bits| (holds(0, bits) || !holds(1, bits)) && (holds(1, bits) || holds(2, bits)))
            .collect();
        let objective = Objective::new(&mut solver, terms(&costs));
        assert_eq!(solver.solve(&[]).unwrap(), !allowed.is_empty());
        let Some(best) = allowed.iter().map(|&bits| value(&costs, bits)).min() else { continue };
        objective.minimise(&mut solver).unwrap();
        assert_eq!(objective.cost(&solver), best);
        let (mut solutions, mut found) = (Solutions::after_first(&solver, variables.iter().copied()), Vec::new());
        loop {
            found.push((0..7).filter(|&at| solver.holds(variables[at])).map(|at| 1 << at).sum::<usize>());
            if solutions.next(&mut solver, None).unwrap() == Verdict::Unsatisfiable {
                break;
            }
        }
        found.sort_unstable();
        assert_eq!(found, allowed.into_iter().filter(|&bits| value(&costs, bits) == best).collect::<Vec<_>>());
    }
}

#[test]
fn bounds_on_one_sum_agree_with_arithmetic() {
    for mut rng in seeds(300) {
        let mut solver = Solver::new(&Budget::new(&Request::default(), &never()).unwrap());
        let variables: Vec<Lit> = (0..8).map(|_| solver.fresh()).collect();
        let terms: Vec<(Lit, i64)> =
            (0..10).map(|_| (pick(&mut rng, &variables).negated_if(rng.bool()), rng.i64(1..9))).collect();
        let bounds: Vec<(i64, Option<Lit>)> = (0..8).map(|_| (rng.i64(0..45), None)).collect();
        let reached = solver.at_least_each(terms.clone(), &bounds);
        let weight =
            |holds: &dyn Fn(Lit) -> bool| terms.iter().filter(|term| holds(term.0)).map(|term| term.1).sum::<i64>();
        for _ in 0..20 {
            let (at, is_reached, fixed) =
                (rng.usize(..8), rng.bool(), pick(&mut rng, &variables).negated_if(rng.bool()));
            let is_possible = (0..256).any(|bits: usize| {
                let holds = |literal| (0..8).any(|own| variables[own].negated_if(bits >> own & 1 == 0) == literal);
                holds(fixed) && (weight(&holds) >= bounds[at].0) == is_reached
            });
            assert_eq!(solver.solve(&[reached[at].negated_if(!is_reached), fixed]).unwrap(), is_possible);
            if is_possible {
                let sum = weight(&|literal| solver.holds(literal));
                assert!(reached.iter().zip(&bounds).all(|(&literal, bound)| solver.holds(literal) == (sum >= bound.0)));
            }
        }
    }
}

#[test]
fn the_clash_of_a_large_search_problem_names_its_constraints_and_all_its_rules() {
    let base =
        load("n(1..330). { p(X) } :- n(X). q(X) :- p(X), p(Y), X != Y. :- q(1). :- not p(1). :- p(5). :- not p(2).");
    let clash = base.models(&Request::default(), &never()).unwrap().clash.unwrap();
    let texts = |rules: &[suppose_ui_protocol::ClashingRule]| set(rules.iter().map(|rule| &rule.text));
    assert_eq!(texts(&clash.constraints), set([":- q(1).", ":- not p(1).", ":- not p(2)."]));
    assert!(!clash.minimal && texts(&clash.rules).contains("q(X) :- p(X), p(Y), X != Y."), "{clash:?}");
}
