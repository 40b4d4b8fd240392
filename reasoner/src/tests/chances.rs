//! `chance` on random programs, against a sum over all their worlds.

use fastrand::Rng;
use suppose_ui_protocol::{Chance, Request, Scenario, Semantics};

use super::generate::{Atom, Formula, Program, Rule, first_order, pick, propositional, scenario};
use super::oracle::{World, opposite};
use super::{Set, derived, load, never, seeds};

/// One ground draw: for each alternative, its probability and the rule that holds if it is on.
type Draw = Vec<(f64, Rule)>;

struct Uncertain {
    program: Program,
    draws: Vec<Draw>,
    text: String,
}

/// How the draws fall, how likely that is, and what is derived if no constraint is violated.
struct Outcome {
    choices: Vec<usize>,
    weight: f64,
    supposed: Option<Set>,
    actual: Option<Set>,
}

fn atom(text: &str) -> Atom {
    let mut letters = text.chars().filter(char::is_ascii_alphanumeric);
    Atom { name: letters.next().unwrap(), arguments: letters.collect() }
}

fn head(rule: &Rule) -> String {
    rule.head.as_ref().unwrap().1.text(|term| term)
}

fn uncertain(rng: &mut Rng) -> Option<Uncertain> {
    let (explicit, size, has_variables) = (rng.f32() < 0.3, rng.usize(4..9), rng.f32() < 0.35);
    let program = if has_variables { first_order(rng, explicit, "abc") } else { propositional(rng, size, explicit) };
    let all = World::new(&program, &Scenario::default()).atoms;
    let is_free = |own: &&String| program.inputs.iter().all(|input| !own.starts_with(input.name));
    let read = |own: &&String| {
        program.text().lines().any(|line| {
            line.split_once(":-").is_some_and(|own_line| {
                own_line.1.contains(&format!("{}{}", &own[..1], if has_variables { "(" } else { "" }))
            })
        })
    };
    let free: Vec<String> = all.iter().filter(is_free).filter(read).cloned().collect();
    let (mut draws, mut text) = (Vec::<Draw>::new(), program.text());
    let rule = |head: &str, body: Option<(&'static str, &str)>| Rule {
        head: Some((false, atom(head))),
        body: body.map(|(prefix, own)| Formula::Literal { prefix, atom: atom(own) }),
    };
    while !free.is_empty() && draws.len() < 4 {
        // No two draws have the same probability, unless they are instances of one rule.
        let (one, other, chance) =
            (pick(rng, &free), pick(rng, &free), f64::from(rng.u8(1..5) * 10 + draws.len() as u8) / 100.0);
        match rng.u8(..6) {
            0 if one != other => {
                let rest = pick(rng, &[0.07, ((1.0 - chance) * 100.0).round() / 100.0]);
                text += &format!("{chance}::{one}; {rest}::{other}.\n");
                draws.push(vec![(chance, rule(&one, None)), (rest, rule(&other, None))]);
            }
            1 => {
                let (prefix, body) = (pick(rng, &["", "not "]), pick(rng, &all));
                text += &format!("{chance}::{one} :- {prefix}{body}.\n");
                draws.push(vec![(chance, rule(&one, Some((prefix, &body))))]);
            }
            2 | 3 if has_variables && one.len() == 4 && draws.len() < 3 && !one.starts_with('d') => {
                let name = &one[..1];
                text += &format!("{chance}::{name}(X) :- d(X).\n");
                let instance = |own| vec![(chance, rule(&format!("{name}{own}"), Some(("", &format!("d{own}")))))];
                draws.extend(all.iter().filter_map(|own| own.strip_prefix('d')).map(instance));
            }
            _ => {
                let chance = if rng.f32() < 0.1 { pick(rng, &[0.0, 1.0]) } else { chance };
                text += &format!("{chance}::{one}.\n");
                draws.push(vec![(chance, rule(&one, None))]);
            }
        }
    }
    (!draws.is_empty()).then_some(Uncertain { program, draws, text })
}

fn result(program: &Program, scenario: &Scenario, atoms: &[String]) -> Option<Set> {
    if matches!(scenario.semantics, Some(Semantics::Coherent | Semantics::Conservative)) {
        let request = build!(Request { scenario: scenario.clone(), show: atoms.to_vec() });
        let answer = load(&program.text()).eval(&request, &never()).unwrap();
        return answer.violated.is_empty().then(|| derived(&answer));
    }
    let world = World::new(program, scenario);
    let known = world.derived(&world.hypotheses);
    world.violated(&known, &world.hypotheses).is_empty().then_some(known)
}

impl Uncertain {
    fn outcomes(&self, scenario: &Scenario, atoms: &[String]) -> Vec<Outcome> {
        let plain = build!(Scenario { semantics: scenario.semantics, duals: scenario.duals });
        let outcome = |mut number: usize| {
            let (mut program, mut weight, mut choices) = (self.program.clone(), 1.0, Vec::new());
            for draw in &self.draws {
                let choice = number % (draw.len() + 1);
                number /= draw.len() + 1;
                let none = (100.0 - draw.iter().map(|own| (100.0 * own.0).round()).sum::<f64>()) / 100.0;
                weight *= draw.get(choice).map_or(none, |own| own.0);
                program.rules.extend(draw.get(choice).map(|own| own.1.clone()));
                choices.push(choice);
            }
            Outcome {
                choices,
                weight,
                supposed: result(&program, scenario, atoms),
                actual: result(&program, &plain, atoms),
            }
        };
        (0..self.draws.iter().map(|draw| draw.len() + 1).product()).map(outcome).collect()
    }

    fn what_if(&self, rng: &mut Rng) -> Scenario {
        let mut scenario = scenario(rng, &self.program);
        // A new term would bring new draws, and setting an alternative rules out its rivals.
        scenario.assume.retain(|own| !own.contains("(k") && !own.contains("(V"));
        let drawn = self.draws.iter().flatten().map(|own| head(&own.1)).collect::<Vec<_>>();
        if scenario.set.is_empty() && rng.bool() {
            scenario.set.push(pick(rng, &["", "-"]).to_owned() + &pick(rng, &drawn));
        }
        let rivals = self.draws.iter().filter(|draw| draw.len() > 1).flatten().map(|own| head(&own.1)).collect::<Set>();
        scenario.set.retain(|own| !rivals.contains(own.trim_start_matches('-')));
        scenario.duals = scenario.duals.filter(|_| rivals.is_empty());
        let others =
            [Semantics::KripkeKleene, Semantics::DualWellFounded, Semantics::Coherent, Semantics::Conservative];
        scenario.semantics = Some(if rng.f32() < 0.7 { Semantics::WellFounded } else { pick(rng, &others) });
        scenario
    }
}

/// The probability of the worlds, and among them that of the goal's being unknown, true, false and in conflict.
fn sum<'a>(worlds: impl Iterator<Item = (f64, &'a Set)>, goal: &str) -> (f64, [f64; 4]) {
    let mut sums = [0.0; 4];
    for (weight, known) in worlds {
        sums[usize::from(known.contains(goal)) + 2 * usize::from(known.contains(&opposite(goal)))] += weight;
    }
    let all: f64 = sums.iter().sum();
    (all, sums.map(|own| own / all))
}

fn parts(chance: &Chance) -> [f64; 4] {
    [chance.unknown, chance.holds, chance.fails, chance.conflict]
}

fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() < 1e-9
}

fn meets(known: &Option<Set>, evidence: &[String]) -> bool {
    known.as_ref().is_some_and(|known| evidence.iter().all(|own| known.contains(own)))
}

fn check_importance(base: &Uncertain, kept: &[&Outcome], chance: &Chance, case: &str) -> usize {
    let mut compared = 0;
    for (at, draw) in base.draws.iter().enumerate().filter(|own| own.1.iter().all(|own| own.0 > 0.0 && own.0 < 1.0)) {
        for (choice, (probability, rule)) in draw.iter().enumerate() {
            let [on, off] = [true, false].map(|is_on| {
                let some = kept.iter().filter(|own| (own.choices[at] == choice) == is_on);
                let (all, parts) = sum(some.map(|own| (own.weight, own.supposed.as_ref().unwrap())), &chance.goal);
                (all > 0.0).then_some(parts[1])
            });
            let (difference, share) = (
                on.zip(off).map(|(on, off)| on - off),
                off.filter(|_| chance.holds > 0.0).map(|off| 1.0 - off / chance.holds),
            );
            let is_right = |found: Option<f64>, wanted: Option<f64>| {
                found.zip(wanted).map_or(found == wanted, |(a, b)| is_near(a, b))
            };
            let mut found = chance.importance.iter().flatten().filter(|own| own.probability == *probability);
            let is_listed = found.any(|own| {
                let pairs = [(own.on, on), (own.off, off), (own.difference, difference), (own.share, share)];
                pairs.into_iter().all(|(a, b)| is_right(a, b))
            });
            let matters = difference.is_some_and(|own| !is_near(own, 0.0));
            assert!(is_listed || !matters, "{} has {on:?} and {off:?} for {chance:?}{case}", head(rule));
            compared += usize::from(matters);
        }
    }
    compared
}

/// `met` counts the uncertain goals: all, those that may be unknown or in conflict, and those with each kind of evidence.
/// Then come the importances that matter, and the requests with impossible evidence.
fn check_one_program(rng: &mut Rng, met: &mut [usize; 6]) {
    let Some(base) = uncertain(rng) else { return };
    let (loaded, world) = (load(&base.text), World::new(&base.program, &Scenario::default()));
    let scenario = base.what_if(rng);
    let outcomes = base.outcomes(&scenario, &world.atoms);
    // One base answers several requests, so a count that is wrongly reused would show.
    for _ in 0..4 {
        let mut request =
            build!(Request { scenario: scenario.clone(), goal: world.atoms.clone(), importance: rng.f32() < 0.4 });
        request.goal.push(opposite(&pick(rng, &world.atoms)));
        for (evidence, is_actual) in [(&mut request.given, false), (&mut request.observed, true)] {
            let some = &outcomes[rng.usize(..outcomes.len())];
            let likely =
                Vec::from_iter(if is_actual { &some.actual } else { &some.supposed }.iter().flatten().cloned());
            let from = if likely.is_empty() || rng.f32() < 0.1 { world.literals() } else { likely };
            evidence.extend((0..pick(rng, &[0, 0, 1, 2])).map(|_| pick(rng, &from)));
        }
        let case = format!("\n{}{}", base.text, serde_json::to_string(&request).unwrap());
        let is_kept = |own: &&Outcome| {
            meets(&own.supposed, &request.given)
                && (request.observed.is_empty() || meets(&own.actual, &request.observed))
        };
        let kept: Vec<&Outcome> = outcomes.iter().filter(is_kept).filter(|own| own.weight > 0.0).collect();
        let answer = loaded.chance(&request, &never());
        if kept.is_empty() {
            assert!(answer.expect_err(&case).to_string().contains("impossible"), "{case}");
            met[5] += 1;
            continue;
        }
        let answer = answer.unwrap_or_else(|error| panic!("{error}{case}"));
        let sampling = build!(Request {
            scenario: scenario.clone(),
            goal: request.goal.clone(),
            given: request.given.clone(),
            observed: request.observed.clone(),
            samples: Some(3000),
            seed: Some(rng.u64(..))
        });
        let sampled = (answer.kept > 0.05).then(|| loaded.chance(&sampling, &never()).unwrap());
        assert_eq!(Vec::from_iter(answer.chances.iter().map(|own| own.goal.clone())), request.goal, "{case}");
        for (at, chance) in answer.chances.iter().enumerate() {
            let (all, wanted) = sum(kept.iter().map(|own| (own.weight, own.supposed.as_ref().unwrap())), &chance.goal);
            assert!(is_near(all, answer.kept), "{all} {}{case}", answer.kept);
            assert!(parts(chance).into_iter().zip(wanted).all(|(a, b)| is_near(a, b)), "{chance:?} {wanted:?}{case}");
            let actual = outcomes
                .iter()
                .filter(|own| meets(&own.actual, &request.given) && meets(&own.actual, &request.observed));
            let (all, old) = sum(actual.map(|own| (own.weight, own.actual.as_ref().unwrap())), &chance.goal);
            let has_before = all > 0.0 && !(scenario.assume.is_empty() && scenario.set.is_empty());
            assert!(
                chance.before.map_or(!has_before, |own| has_before && is_near(own, old[1])),
                "{chance:?} {old:?}{case}"
            );
            for (estimate, wanted) in sampled.iter().flat_map(|own| parts(&own.chances[at])).zip(wanted) {
                let spread = (wanted * (1.0 - wanted) / (3000.0 * answer.kept)).max(0.0).sqrt();
                assert!((estimate - wanted).abs() < 7.0 * spread + 1e-9, "{estimate} for {chance:?}{case}");
            }
            if request.importance {
                met[4] += check_importance(&base, &kept, chance, &case);
            }
            if wanted.iter().all(|&own| own < 0.999) {
                let kinds =
                    [true, wanted[0] + wanted[3] > 0.0, !request.given.is_empty(), !request.observed.is_empty()];
                met.iter_mut().zip(kinds).for_each(|(count, is_met)| *count += usize::from(is_met));
            }
        }
    }
}

#[test]
fn chances_equal_the_sum_over_all_worlds() {
    let mut met = [0; 6];
    seeds(120).for_each(|mut rng| check_one_program(&mut rng, &mut met));
    assert!(met.iter().all(|&count| count > 30), "{met:?}");
}

#[test]
fn a_goal_with_variables_lists_every_instance_that_has_a_chance() {
    let mut met = 0;
    for mut rng in seeds(150) {
        let Some(base) = uncertain(&mut rng).filter(|own| own.text.contains("d(a)")) else { continue };
        let (loaded, atoms) = (load(&base.text), World::new(&base.program, &Scenario::default()).atoms);
        let name = &pick(&mut rng, &atoms)[..1];
        let goal: Vec<String> = atoms.iter().filter(|own| own.starts_with(name)).cloned().collect();
        let pattern = if goal[0].contains(',') { format!("{name}(X,Y)") } else { format!("{name}(X)") };
        let mut request = build!(Request { scenario: base.what_if(&mut rng), goal });
        let Ok(each) = loaded.chance(&request, &never()) else { continue };
        request.goal = vec![pattern];
        let (all, case) = (loaded.chance(&request, &never()).unwrap(), super::case(&base.text, &request));
        for chance in &each.chances {
            match all.chances.iter().find(|own| own.goal == chance.goal) {
                Some(found) => {
                    assert!(parts(found).into_iter().zip(parts(chance)).all(|(a, b)| is_near(a, b)), "{case}")
                }
                None => assert_eq!(chance.holds + chance.conflict, 0.0, "{chance:?}{case}"),
            }
            met += usize::from(chance.holds > 0.0 && chance.holds < 1.0);
        }
    }
    assert!(met > 10, "{met}");
}
