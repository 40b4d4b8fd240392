//! `how` against trying every set of candidates.

use std::collections::BTreeSet;

use suppose_ui_protocol::{Among, Request, Scenario, Semantics};

use super::generate::{first_order, pick, propositional, scenario};
use super::oracle::{Hypotheses, World, opposite, subsets};
use super::{Set, case, derived, load, never, seeds, set};

pub fn candidates(world: &World, among: Among, inputs: &Set) -> Hypotheses {
    let mut sites = world.sites();
    sites.extend(world.sites().iter().filter(|_| world.scenario.overrides).map(|site| site.mirror()));
    let candidate = |site: super::oracle::Site| match among {
        Among::Occurrences => Some((site.literal, site.occurrence)),
        Among::Marked => world.is_marked(&site).then_some((site.literal, site.occurrence)),
        Among::Inputs => {
            inputs.contains(site.literal.trim_start_matches('-')).then_some((site.literal, "*".to_owned()))
        }
        _ => Some((site.literal, "*".to_owned())),
    };
    &sites.into_iter().filter_map(candidate).collect::<Hypotheses>() - &world.hypotheses
}

/// `known` gives what follows from some hypotheses, if the result is consistent.
fn explains(world: &World, request: &Request, extra: &Hypotheses, known: &dyn Fn(&Hypotheses) -> Option<Set>) -> bool {
    let all = &world.hypotheses | extra;
    let Some(known) = known(&all) else { return false };
    let allowed = match request.scenario.overrides {
        true => !extra.iter().any(|(literal, place)| all.contains(&(opposite(literal), place.clone()))),
        false => !all.iter().any(|(literal, _)| {
            known.contains(&opposite(literal)) || all.iter().any(|other| other.0 == opposite(literal))
        }),
    };
    let confirmed = !request.all_confirmed || extra.iter().all(|(literal, _)| known.contains(literal));
    allowed && confirmed && request.goal.iter().all(|goal| known.contains(goal))
}

/// The minimal explanations of at most `most` hypotheses.
fn by_brute_force(world: &World, request: &Request, candidates: &Hypotheses, most: usize) -> BTreeSet<Set> {
    let known = |all: &Hypotheses| Some(world.derived(all)).filter(|known| world.is_consistent(known, all));
    minimal_sets(world, request, candidates, most, &known)
}

pub fn minimal_sets(
    world: &World,
    request: &Request,
    candidates: &Hypotheses,
    most: usize,
    known: &dyn Fn(&Hypotheses) -> Option<Set>,
) -> BTreeSet<Set> {
    let (mut found, mut layer): (Vec<Hypotheses>, _) = (Vec::new(), vec![Hypotheses::new()]);
    for size in 0..=most {
        layer.retain(|extra| !found.iter().any(|smaller| smaller.is_subset(extra)));
        found.extend(layer.iter().filter(|extra| explains(world, request, extra, known)).cloned());
        let larger = |extra: &Hypotheses| {
            candidates
                .iter()
                .filter(|next| Some(*next) > extra.last())
                .map(|next| extra | &Hypotheses::from([next.clone()]))
                .collect::<Vec<_>>()
        };
        layer = layer.iter().filter(|_| size < most).flat_map(larger).collect();
    }
    found.iter().map(|extra| set(extra.iter().map(|(literal, place)| format!("{literal}@{place}")))).collect()
}

#[test]
fn both_methods_list_the_minimal_explanations_smallest_first_and_each_replays() {
    let mut explained = [0, 0];
    for mut rng in seeds(3200) {
        let (explicit, is_first_order) = (rng.f32() < 0.3, rng.f32() < 0.25);
        let program =
            if is_first_order { first_order(&mut rng, explicit, "ab") } else { propositional(&mut rng, 4, explicit) };
        let program = program.at_times_with_vetoes(&mut rng);
        let mut scenario = if rng.f32() < 0.4 {
            scenario(&mut rng, &program)
        } else {
            build!(Scenario { overrides: rng.f32() < 0.4 })
        };
        scenario.assume.retain(|hypothesis| rng.bool() && !hypothesis.contains("(k"));
        scenario.semantics = Some(pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded]));
        let (world, among) = (World::new(&program, &scenario), pick(&mut rng, Among::ALL));
        let candidates = candidates(&world, among, &World::new(&program, &Scenario::default()).inputs);
        let underived = Vec::from_iter(&set(world.literals()) - &world.derived(&world.hypotheses));
        if underived.is_empty() || candidates.len() > 40 {
            continue;
        }
        let most = [candidates.len(), 3, 2][usize::from(candidates.len() > 8) + usize::from(candidates.len() > 14)];
        let goal = (0..1 + rng.usize(..5) / 4).map(|_| pick(&mut rng, &underived)).collect();
        let request = build!(Request {
            scenario,
            goal,
            among: Some(among),
            all_confirmed: rng.f32() < 0.15,
            max_size: Some(most as u32)
        });
        let (base, expected) = (load(&program.text()), by_brute_force(&world, &request, &candidates, most));
        let case = format!("{} {:?} {among} {}", case(&program.text(), &request), request.goal, request.all_confirmed);
        // No limit takes the diagrams, and a small one the solver.
        for limit in [0, 200] {
            let mut request = request.clone();
            request.limit = Some(limit);
            let answer = base.how(&request, &never()).unwrap();
            let found: Vec<Set> = answer.explanations.iter().map(|explanation| set(&explanation.assume)).collect();
            assert_eq!(
                (found.iter().cloned().collect::<BTreeSet<_>>(), found.len()),
                (expected.clone(), expected.len()),
                "{case} {limit}"
            );
            assert!(found.is_sorted_by_key(Set::len) && answer.reason.is_some() == found.is_empty(), "{case}");
            assert!(answer.complete || most < candidates.len(), "{case}");
            let shared = found.into_iter().reduce(|all, next| &all & &next).filter(|_| answer.complete);
            assert_eq!(answer.necessary.map(set), shared, "{case}");
            for explanation in answer.explanations.iter().take(3) {
                let mut replay = build!(Request { scenario: request.scenario.clone(), show: world.atoms.clone() });
                replay.scenario.assume.extend(explanation.assume.clone());
                let result = base.eval(&replay, &never()).unwrap();
                assert!(result.consistent && derived(&result).is_superset(&set(&request.goal)), "{case}");
                assert!(
                    set(&explanation.confirmed).is_subset(&set(&result.confirmed))
                        && set(&explanation.unconfirmed).is_subset(&set(&result.unconfirmed)),
                    "{case}"
                );
            }
        }
        explained[usize::from(is_first_order)] += usize::from(!expected.is_empty());
    }
    assert!(explained[0] > 200 && explained[1] > 20, "{explained:?}");
}

#[test]
fn the_papers_circuit_has_44_explanations() {
    let base = load(
        "#open p2. p0:-p0. p1:-p5. p3:-p0. p4:-p1,p2,p7. p5:-p4. p6:-p3,p4,p7. p7:-p6. p8:-p4. p9:-p5,p7,p8. p10:-p3,p6.",
    );
    for limit in [0, 100] {
        let request = build!(Request { goal: vec!["p9".into()], among: Some(Among::Occurrences), limit: Some(limit) });
        let answer = base.how(&request, &never()).unwrap();
        let of_size = |size| answer.explanations.iter().filter(|explanation| explanation.assume.len() == size).count();
        assert_eq!(([3, 4, 5].map(of_size), answer.count, answer.complete), ([11, 3, 30], 44, true));
    }
}

#[test]
fn what_is_withdrawn_ends_the_trouble_and_nothing_less_does() {
    let mut checked = 0;
    for mut rng in seeds(1500) {
        let explicit = rng.f32() < 0.3;
        let program = propositional(&mut rng, 5, explicit);
        let scenario = scenario(&mut rng, &program);
        let world = World::new(&program, &scenario);
        let known = world.derived(&world.hypotheses);
        let Some(atom) = world.atoms.iter().find(|atom| known.contains(*atom) && known.contains(&opposite(atom)))
        else {
            continue;
        };
        let request = build!(Request { scenario, goal: vec![atom.clone()] });
        let (answer, case) = (load(&program.text()).why(&request, &never()).unwrap(), case(&program.text(), &request));
        let ends_without = |withdrawn: &Set| {
            let kept = world
                .hypotheses
                .iter()
                .filter(|(literal, place)| !withdrawn.contains(format!("{literal}@{place}").trim_end_matches('@')));
            let known = world.derived(&kept.cloned().collect());
            !(known.contains(atom) && known.contains(&opposite(atom)))
        };
        assert_eq!(
            (answer.roots.len(), answer.withdraw.is_some()),
            (2, ends_without(&set(&request.scenario.assume))),
            "{case}"
        );
        let Some(withdrawn) = answer.withdraw else { continue };
        assert!(subsets(&withdrawn).iter().all(|part| ends_without(part) == (part.len() == withdrawn.len())), "{case}");
        checked += 1;
    }
    assert!(checked > 50);
}

#[test]
fn a_hypothesis_outside_the_goals_cone_can_avert_a_violation() {
    let base = load("d(a). d(b). r(X) :- d(X), not i(X). :- r(X).");
    let answer =
        base.how(&super::request(r#"{"goal": ["-r(b)"], "among": "marked", "override": true}"#), &never()).unwrap();
    assert_eq!(
        answer.explanations.iter().map(|found| found.assume.join(" ")).collect::<Vec<_>>(),
        ["i(a)@r1.2 i(b)@r1.2"]
    );
}
