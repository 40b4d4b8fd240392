//! `how` and `why` under `coherent` and `conservative`, against replays in `eval`.

use std::collections::BTreeSet;

use fastrand::Rng;
use suppose_ui_protocol::{Among, Request, Scenario, Semantics, Step, StepKind, WhyAnswer};

use crate::tests::abduction::{candidates, minimal_sets};
use crate::tests::generate::{Program, first_order, pick, propositional, scenario};
use crate::tests::oracle::{Hypotheses, Site, World, is_negative, opposite};
use crate::tests::{Set, case, derived, load, never, seeds, set};

fn random_case(rng: &mut Rng, size: usize) -> (Program, Scenario) {
    let program = if rng.f32() < 0.45 { first_order(rng, true, "ab") } else { propositional(rng, size, true) };
    let program = program.at_times_with_vetoes(rng);
    let mut scenario =
        if rng.f32() < 0.4 { scenario(rng, &program) } else { build!(Scenario { overrides: rng.f32() < 0.4 }) };
    scenario.assume.retain(|hypothesis| !hypothesis.contains("(k"));
    scenario.assume.truncate(1);
    scenario.semantics = Some(pick(rng, &[Semantics::Coherent, Semantics::Conservative]));
    (program, scenario)
}

#[test]
fn how_lists_the_minimal_sets_that_replay() {
    let mut explained = [0, 0];
    for mut rng in seeds(500) {
        let (program, scenario) = random_case(&mut rng, 4);
        let mut overriding = scenario.clone();
        overriding.overrides = true;
        let (world, among, base) =
            (World::new(&program, &overriding), pick(&mut rng, Among::ALL), load(&program.text()));
        let candidates = candidates(&world, among, &World::new(&program, &Scenario::default()).inputs);
        let plain = build!(Request { scenario: scenario.clone(), show: world.atoms.clone() });
        let known = derived(&base.eval(&plain, &never()).unwrap());
        let is_wanted = |own: &String| !known.contains(own) && (!own.contains('(') || own.contains(['p', 'q', 'r']));
        let goals = Vec::from_iter(world.literals().into_iter().filter(is_wanted));
        if goals.is_empty() || candidates.len() > 60 {
            continue;
        }
        let most = [3, 2, 1][usize::from(candidates.len() > 8) + usize::from(candidates.len() > 14)];
        let (goal, all_confirmed) = (vec![pick(&mut rng, &goals)], rng.f32() < 0.1);
        let mut request =
            build!(Request { scenario, goal, among: Some(among), max_size: Some(most as u32), all_confirmed });
        let constrained = world.constraints.iter().flat_map(|own| own.1.sites());
        let sides = Vec::from_iter(world.sites().into_iter().chain(constrained).flat_map(|site| [site.mirror(), site]));
        let replayed = |all: &Hypotheses| {
            let (extra, mut replay) = (all - &world.hypotheses, plain.clone());
            replay.scenario.assume.extend(extra.iter().map(|(literal, place)| format!("{literal}@{place}")));
            let known = Some(base.eval(&replay, &never()).unwrap())
                .filter(|answer| answer.consistent)
                .map(|own| derived(&own))?;
            let is_both_ways = |site: &Site| world.is_active(site, &extra) && world.is_active(&site.mirror(), all);
            (known.contains(&request.goal[0]) && !sides.iter().any(is_both_ways)).then_some(known)
        };
        let expected = minimal_sets(&world, &request, &candidates, most, &replayed);
        let case = format!("{} {:?} {among} {}", case(&program.text(), &request), request.goal, request.all_confirmed);
        for limit in [0, 200] {
            request.limit = Some(limit);
            let found = base.how(&request, &never()).unwrap().explanations;
            assert_eq!(BTreeSet::from_iter(found.iter().map(|own| set(&own.assume))), expected, "{case} {limit}");
        }
        explained[usize::from(world.atoms[0].contains('('))] += usize::from(expected.iter().any(|own| !own.is_empty()));
    }
    assert!(explained[0] > 30 && explained[1] > 5, "{explained:?}");
}

#[test]
fn a_default_that_waits_on_its_exception_is_no_loop() {
    for semantics in [Semantics::Coherent, Semantics::Conservative] {
        let request = build!(Request { scenario: super::under(semantics).scenario, goal: vec!["flies".to_owned()] });
        let why = |text| load(text).why(&request, &never()).unwrap();
        let answer = why("#open sick. flies :- not -flies. -flies :- sick.");
        assert_eq!((answer.inputs, answer.loops.len()), (vec!["sick".to_owned()], 0));
        assert_eq!(why("flies :- not -flies. -flies :- not flies.").loops, [["flies"]]);
    }
}

/// Whether the steps below these make a body hold, in a base with no variables.
fn supports(world: &World, premises: &[&Step], site: &Site) -> bool {
    let (is_open, by_default) =
        (world.open.contains(site.literal.trim_start_matches('-')), site.prefix.starts_with("not") != site.dual);
    premises.iter().any(|premise| match premise.kind {
        Some(StepKind::Hypothesis) => {
            premise.literal.as_ref() == Some(&site.literal) && premise.occurrence.as_ref() == Some(&site.occurrence)
        }
        Some(StepKind::Setting) => premise.literal.as_ref() == Some(&site.literal),
        _ if is_open && by_default => premise.text == format!("{} does not hold", opposite(&site.literal)),
        _ => premise.literal.as_ref() == Some(&site.literal),
    })
}

fn follows(world: &World, answer: &WhyAnswer, step: &Step) -> bool {
    let premises = |step: &Step| Vec::from_iter(step.premises.iter().map(|&id| &answer.steps[id as usize]));
    let (own, absent) = (premises(step), step.text.strip_suffix(" does not hold").map(str::to_owned));
    let failing = || absent.clone().unwrap_or_else(|| opposite(step.literal.as_ref().unwrap()));
    match step.kind.unwrap() {
        StepKind::Rule | StepKind::Fact => {
            world.written[step.literal.as_ref().unwrap()].holds(&|site| supports(world, &own, site))
        }
        StepKind::Opposed => world.written[&opposite(&failing())].holds(&|site| supports(world, &own, site)),
        StepKind::Refuted | StepKind::NoRule => {
            let blockers = Vec::from_iter(own.iter().flat_map(|way| premises(way)));
            world.written[&failing()].dual().holds(&|site| supports(world, &blockers, site))
        }
        StepKind::Unknown | StepKind::Waiting | StepKind::Blocked => !own.is_empty(),
        _ => true,
    }
}

#[test]
fn each_step_of_why_is_borne_out_by_eval_and_follows_from_its_premises() {
    let mut kinds = Set::new();
    for mut rng in seeds(800) {
        let (program, scenario) = random_case(&mut rng, 7);
        let (world, base) = (World::new(&program, &scenario), load(&program.text()));
        let goal = Vec::from_iter((rng.f32() < 0.9).then(|| pick(&mut rng, &world.literals())));
        let request = build!(Request { scenario: scenario.clone(), goal, all: rng.f32() < 0.3 });
        let (answer, case) =
            (base.why(&request, &never()).unwrap(), format!("{} {:?}", case(&program.text(), &request), request.goal));
        let result = base.eval(&build!(Request { scenario, show: world.atoms.clone() }), &never()).unwrap();
        let known = derived(&result);
        let roots =
            set(answer.roots.iter().map(|&id| &answer.steps[id as usize]).filter_map(|step| step.literal.as_ref()));
        for goal in &request.goal {
            let sides = &set([goal.clone(), opposite(goal)]) & &known;
            assert_eq!(roots, if sides.is_empty() { set([goal.trim_start_matches('-')]) } else { sides }, "{case}");
        }
        for step in &answer.steps {
            let is_borne_out = match (step.kind.unwrap(), &step.literal, step.text.strip_suffix(" does not hold")) {
                (StepKind::Unknown | StepKind::Input | StepKind::Open, Some(atom), _) => result.unknown.contains(atom),
                (StepKind::Hypothesis, ..) => true,
                (_, Some(literal), _) => known.contains(literal),
                (_, _, Some(literal)) => !known.contains(literal) || !result.conflict.is_empty(),
                _ => true,
            };
            assert!(
                is_borne_out && (world.atoms[0].contains('(') || follows(&world, &answer, step)),
                "{case}\n{step:?}"
            );
            let is_claim = matches!(step.kind, Some(StepKind::Rule | StepKind::Fact))
                && !is_negative(step.literal.as_ref().unwrap());
            assert!(!(is_claim && step.in_loop), "{case}\n{step:?}");
            kinds.insert(step.kind.unwrap().name().to_owned());
        }
    }
    assert!(
        kinds.is_superset(&set([
            "opposed",
            "refuted",
            "no-rule",
            "hypothesis",
            "waiting",
            "open",
            "input",
            "violation"
        ])),
        "{kinds:?}"
    );
}
