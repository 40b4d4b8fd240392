//! `--count` and `--likeliest`, against the solver's list and a sum over the ways in which the draws can fall.

use fastrand::Rng;
use suppose_ui_protocol::{Among, Explanation, HowAnswer, Request};

use crate::tests::{load, seeds};
use crate::{Cancellation, ErrorKind, KnowledgeBase};

fn how(base: &KnowledgeBase, request: &Request) -> HowAnswer {
    base.how(request, &Cancellation::default()).unwrap()
}

/// A program for `g0`, and for each draw its alternatives' names and probabilities.
fn random_tree(rng: &mut Rng) -> (String, Vec<Vec<(String, f64)>>) {
    let (mut text, mut draws, gates) = (String::from("#open free.\n"), Vec::new(), rng.usize(2..7));
    let (negation, loops) = ([0.0, 0.0, 0.2][rng.usize(..3)], [0.0, 0.2][rng.usize(..2)]);
    for draw in 0..rng.usize(3..9) {
        let alternative = |at| (format!("e{draw}_{at}"), f64::from(rng.u8(1..5)) / 10.0);
        let own: Vec<_> = (0..if draw % 4 == 3 { 2 } else { 1 }).map(alternative).collect();
        text += &(own.iter().map(|(name, own)| format!("{own}::{name}")).collect::<Vec<_>>().join("; ") + ".\n");
        draws.push(own);
    }
    let events: Vec<&String> = draws.iter().flatten().map(|own| &own.0).collect();
    for gate in (0..gates).flat_map(|gate| [gate; 2]) {
        let length = rng.usize(1..4);
        let condition = |_| {
            let name = match rng.f64() {
                own if own < loops => format!("g{}", rng.usize(..gates)),
                own if own < 0.5 && gate + 1 < gates => format!("g{}", rng.usize(gate + 1..gates)),
                own if own > 0.97 => "free".to_owned(),
                _ => events[rng.usize(..events.len())].clone(),
            };
            if rng.f64() < negation { format!("not {name}") } else { name }
        };
        text += &format!("g{gate} :- {}.\n", (0..length).map(condition).collect::<Vec<_>>().join(", "));
    }
    (text, draws)
}

fn probability(explanation: &Explanation, draws: &[Vec<(String, f64)>]) -> f64 {
    let literals = || explanation.assume.iter().map(|own| own.split('@').next().unwrap());
    let of_draw = |draw: &Vec<(String, f64)>| {
        let none = ("", 1.0 - draw.iter().map(|own| own.1).sum::<f64>());
        let is_met = |drawn: &str, literal: &str| {
            let atom = literal.trim_start_matches('-');
            draw.iter().all(|own| own.0 != atom) || (atom == drawn) == (atom == literal)
        };
        let outcomes = draw.iter().map(|own| (own.0.as_str(), own.1)).chain([none]);
        outcomes.filter(|own| literals().all(|literal| is_met(own.0, literal))).map(|own| own.1).sum::<f64>()
    };
    draws.iter().map(of_draw).product()
}

#[test]
fn counts_and_rankings_match_the_solvers_list() {
    let mut long_lists = 0;
    for mut rng in seeds(300) {
        let (text, draws) = random_tree(&mut rng);
        let (among, max_size) =
            (Some(if rng.f32() < 0.2 { Among::Occurrences } else { Among::Inputs }), rng.bool().then(|| rng.u32(1..5)));
        let (base, asked) = (load(&text), build!(Request { goal: vec!["g0".into()], among, max_size }));
        let changed = |change: fn(&mut Request)| {
            let mut request = asked.clone();
            change(&mut request);
            how(&base, &request)
        };
        let listed = changed(|own| own.limit = Some(200));
        if listed.count == 200 {
            continue;
        }
        let mut sizes = vec![0; listed.explanations.last().map_or(0, |last| last.assume.len() + 1)];
        listed.explanations.iter().for_each(|own| sizes[own.assume.len()] += 1);
        let counted = changed(|own| own.count = true);
        assert_eq!(Vec::from_iter(counted.sizes.iter().flatten().map(|own| own.as_u64().unwrap())), sizes, "{text}");
        assert_eq!((counted.count, counted.explanations.len()), (listed.count, 0), "{text}");

        let ranked = changed(|own| (own.likeliest, own.limit) = (true, Some(0)));
        let sorted = |answer: &HowAnswer| {
            let mut all =
                Vec::from_iter(answer.explanations.iter().map(|own| (own.assume.clone(), own.unconfirmed.clone())));
            all.sort();
            all
        };
        assert_eq!(sorted(&ranked), sorted(&listed), "{text}");
        assert_eq!(sorted(&changed(|own| own.limit = Some(0))), sorted(&listed), "{text}");
        let found = Vec::from_iter(ranked.explanations.iter().map(|own| own.probability.unwrap()));
        assert!(found.is_sorted_by(|a, b| a >= b), "{text}{found:?}");
        assert!(
            ranked.explanations.iter().zip(&found).all(|(own, found)| (probability(own, &draws) - found).abs() < 1e-9),
            "{text}"
        );
        let first = changed(|own| (own.likeliest, own.limit) = (true, Some(2)));
        assert_eq!(first.explanations, ranked.explanations[..found.len().min(2)], "{text}");
        long_lists += usize::from(found.len() > 3);
    }
    assert!(long_lists > 40, "{long_lists}");
}

#[test]
fn cases_with_a_common_cause_and_their_own_constraints_cost_linear_work() {
    let text = "case(1..300). #open grid. #open own(C) : case(C). #open spare(C) : case(C).
                down(C) :- own(C). down(C) :- spare(C), grid. any :- down(_). :- own(C), spare(C).";
    let request = build!(Request { goal: vec!["any".into()], count: true, max_ground: Some(100_000) });
    assert_eq!(how(&load(text), &request).sizes.unwrap(), [0, 300, 300].map(serde_json::Number::from));
}

#[test]
fn vast_families_are_counted_and_ranked_without_listing() {
    // Each of 70 stages fails by one part, or by two others together.
    let text = "stage(1..70). 0.01::one(S) :- stage(S). 0.2::two(S,1..2) :- stage(S).
                fails(S) :- one(S). fails(S) :- two(S,1), two(S,2). works :- stage(S), not fails(S). down :- not works.";
    let (base, mut request) = (load(text), build!(Request { goal: vec!["down".into()], count: true }));
    let sizes = how(&base, &request).sizes.unwrap();
    assert_eq!(
        (sizes.len(), sizes[70].as_u64(), sizes[72].as_u64(), sizes[105].as_u64()),
        (141, Some(1), Some(2415), None)
    );
    assert!((sizes[105].as_f64().unwrap() / 1.121_862_778_166_628_5e20 - 1.0).abs() < 1e-9);
    request.likeliest = true;
    assert_eq!(base.how(&request, &Cancellation::default()).unwrap_err().kind(), ErrorKind::Usage);
    request.count = false;
    let likeliest = how(&base, &request).explanations;
    assert_eq!(likeliest.iter().map(|own| own.assume.len()).take(3).collect::<Vec<_>>(), [140, 139, 139]);
    assert!((likeliest[0].probability.unwrap() / 0.04f64.powi(70) - 1.0).abs() < 1e-9);
    let error = load("#open a. down :- a.").how(&request, &Cancellation::default()).unwrap_err();
    assert!(error.to_string().contains("--likeliest needs probabilities"), "{error}");
}
