//! Counts against a sum over all worlds, on random circuits with loops, negation, vetoes, thresholds and overlays.

use fastrand::Rng;
use suppose_ui_protocol::Request;

use super::*;
use crate::Cancellation;
use crate::circuit::{Atom, Builder, Edge, Gate, State};
use crate::tests::{load, seeds};

fn budget(max_ground: Option<u64>) -> Budget {
    Budget::new(&build!(Request { max_ground }), &Cancellation::default()).unwrap()
}

fn literal(atom: usize) -> Node {
    Builder::literal(atom as u32, false)
}

/// The circuit, and its atoms' positive literals.
fn finish(builder: Builder, closed: impl Iterator<Item = bool>) -> (Circuit, Vec<Node>) {
    let (value, predicate, gate) = (suppose_kb::internal::Value::NONE, Default::default(), Gate(0));
    let atom = |closed| Atom { value, predicate, gate, closed, mentioned: true, awaited: true, named: true };
    let circuit = builder.finish(closed.map(atom).collect(), &mut [], None, &load("").compiled.rules);
    let atoms = circuit.atoms.iter().map(|atom| Node::new(atom.gate, false)).collect();
    (circuit, atoms)
}

fn add_rule(builder: &mut Builder, head: Node, body: &[Node]) {
    let body = builder.junction(true, &body.iter().copied().map(Edge::from).collect::<Vec<_>>());
    builder.add_body(head, body);
}

struct Case {
    circuit: Circuit,
    overlays: [Overlay; 2],
    bias: Bias,
    draws: Vec<Vec<Node>>,
    odds: Vec<Vec<f64>>,
    goals: Vec<Node>,
    conditions: Vec<Condition>,
}

fn random_case(rng: &mut Rng) -> Case {
    let sizes: Vec<usize> = (0..rng.usize(2..7)).map(|_| [1, 1, 1, 1, 1, 2, 3][rng.usize(..7)]).collect();
    let drawn: usize = sizes.iter().sum();
    let (count, mut builder) = (drawn + rng.usize(3..10), Builder::default());
    // Some are networks, some have no loop, and some have all that a circuit can.
    let (style, negation) = (rng.u8(..3), [0.0, 0.1, 0.3][rng.usize(..3)]);
    for _ in 0..rng.usize(count - drawn..3 * (count - drawn)) {
        let head = rng.usize(drawn..count);
        let atoms = |at| match style {
            0 if at == 0 && rng.f32() < 0.8 => rng.usize(drawn..count),
            0 => rng.usize(..drawn),
            1 => rng.usize(..head),
            _ => rng.usize(..count),
        };
        let length = [1, 2, 2, 2, 3, 4][head * 7 % 6];
        let body: Vec<usize> = (0..length).map(atoms).collect();
        let body: Vec<Edge> = body.iter().map(|&atom| literal(atom).negated_if(rng.f32() < negation).into()).collect();
        let weights: Vec<i64> = body.iter().map(|_| rng.i64(1..4)).collect();
        let body = if rng.f32() < 0.2 {
            builder.threshold(rng.i64(2..5), &body, &weights)
        } else {
            builder.junction(true, &body)
        };
        builder.add_body(literal(head).negated_if(rng.f32() < negation / 2.0), body);
    }
    let (circuit, atoms) = finish(builder, (0..count).map(|at| at >= drawn && rng.f32() > negation / 2.0));
    let overlays = [0, 1].map(|_| {
        let mut overlay = Overlay::new(rng.bool());
        for _ in 0..rng.usize(..3) {
            overlay.set_active(&circuit, rng.usize(..circuit.edges().len()), rng.u8(1..4));
        }
        if rng.f32() < 0.2 {
            overlay.fix(&circuit, atoms[rng.usize(..count)].gate(), Some(rng.u8(..3)));
        }
        overlay
    });
    let mut unused = atoms.iter().copied();
    let draws = sizes.iter().map(|&size| unused.by_ref().take(size).collect()).collect();
    let odds = |&size: &usize| {
        let mut parts: Vec<f64> = (0..=size).map(|_| if rng.f32() < 0.08 { 0.0 } else { 0.05 + rng.f64() }).collect();
        parts[0] += f64::from(parts.iter().all(|&part| part == 0.0));
        parts.iter().map(|part| part / parts.iter().sum::<f64>()).collect()
    };
    let odds = sizes.iter().map(odds).collect();
    let goals = (0..rng.usize(1..4)).map(|_| atoms[rng.usize(drawn..count)].negated_if(rng.f32() < 0.2)).collect();
    let conditions = (0..rng.usize(..5) / 2)
        .map(|_| Condition {
            overlay: rng.usize(..2),
            node: atoms[rng.usize(..count)].negated_if(rng.bool()),
            holds: rng.bool(),
        })
        .collect();
    let bias = [Bias::Negative, Bias::Negative, Bias::None, Bias::Positive][rng.usize(..4)];
    Case { circuit, overlays, bias, draws, odds, goals, conditions }
}

impl Case {
    fn plain(circuit: Circuit, draws: &[Node], probability: f64, goals: Vec<Node>) -> Case {
        let (odds, draws) =
            (vec![vec![probability, 1.0 - probability]; draws.len()], draws.iter().map(|&own| vec![own]).collect());
        Case { circuit, overlays: Default::default(), bias: Bias::Negative, draws, odds, goals, conditions: Vec::new() }
    }

    fn compile(&self, budget: &Budget) -> Result<Counter> {
        let Case { circuit, overlays, draws, goals, conditions, .. } = self;
        Counter::compile(
            &Task { circuit, overlays: &overlays.each_ref(), bias: self.bias, draws, goals, conditions },
            budget,
        )
    }

    /// The worlds that meet the conditions: what each draw gave, and the result.
    fn worlds(&self) -> Vec<(Vec<usize>, State)> {
        let mut all = vec![Vec::new()];
        for odds in &self.odds {
            all = all.iter().flat_map(|world| (0..odds.len()).map(move |at| [&world[..], &[at]].concat())).collect();
        }
        let budget = budget(None);
        let judged = |world: Vec<usize>| {
            let states = self.overlays.clone().map(|mut overlay| {
                for (draw, &drawn) in self.draws.iter().zip(&world) {
                    for (at, node) in draw.iter().enumerate() {
                        let rails = overlay.setting(node.gate()).unwrap_or(if at == drawn { 1 } else { 2 });
                        overlay.fix(&self.circuit, node.gate(), Some(rails));
                    }
                }
                self.circuit.evaluate(&overlay, self.bias, &budget).unwrap()
            });
            let is_kept = self.conditions.iter().all(|own| states[own.overlay].holds(own.node) == own.holds);
            is_kept.then(|| (world, states[0].clone()))
        };
        all.into_iter().filter_map(judged).collect()
    }
}

/// The weight of the worlds with each value of a goal.
fn sums(worlds: &[(Vec<usize>, State)], odds: &[Vec<f64>], goal: Node) -> [f64; 4] {
    let mut sums = [0.0; 4];
    for (world, state) in worlds {
        let weight: f64 = world.iter().zip(odds).map(|(&drawn, odds)| odds[drawn]).product();
        sums[usize::from(state.holds(goal)) + 2 * usize::from(state.holds(!goal))] += weight;
    }
    sums
}

fn is_close(one: Option<f64>, other: Option<f64>) -> bool {
    one.zip(other).map_or(one == other, |(one, other)| (one - other).abs() < 1e-9 * (1.0 + other.abs()))
}

#[test]
fn chances_and_importances_match_a_sum_over_all_worlds() {
    let (budget, mut met) = (budget(None), [0; 7]);
    for (seed, mut rng) in seeds(1000).enumerate() {
        let case = random_case(&mut rng);
        let (counter, worlds) = (case.compile(&budget).unwrap(), case.worlds());
        let weighed = counter.weigh(&case.odds, &budget).unwrap();
        let kept: f64 = sums(&worlds, &case.odds, Node::TRUE).iter().sum();
        assert!(is_close(Some(weighed.kept()), Some(kept)), "seed {seed}");
        assert_eq!(weighed.impossible().is_some(), kept == 0.0, "seed {seed}");
        met[4] += usize::from(kept == 0.0);
        for (at, &goal) in case.goals.iter().enumerate().filter(|_| kept > 0.0) {
            let expected = sums(&worlds, &case.odds, goal).map(|sum| sum / kept);
            for (rails, found) in weighed.chances(at).into_iter().enumerate() {
                assert!(is_close(Some(found), Some(expected[rails])), "seed {seed}: {found} for {expected:?}");
                met[rails] += usize::from(0.001 < found && found < 0.999);
            }
            let importances = weighed.importances(at, &budget).unwrap();
            for (draw, alternative) in
                case.draws.iter().enumerate().flat_map(|(at, own)| (0..own.len()).map(move |own| (at, own)))
            {
                let [on, off] = [true, false].map(|is_on| {
                    let mut odds = case.odds.clone();
                    odds[draw][alternative] = 0.0;
                    if is_on || odds[draw].iter().all(|&own| own == 0.0) {
                        odds[draw].fill(0.0);
                        odds[draw][if is_on { alternative } else { case.draws[draw].len() }] = 1.0;
                    }
                    let sums = sums(&worlds, &odds, goal);
                    Some(sums[1] / sums.iter().sum::<f64>()).filter(|own| own.is_finite())
                });
                let Some(found) = importances.iter().find(|own| (own.draw, own.alternative) == (draw, alternative))
                else {
                    assert!(
                        [on, off].into_iter().flatten().all(|own| is_close(Some(own), Some(expected[1]))),
                        "seed {seed}"
                    );
                    continue;
                };
                let difference = on.zip(off).map(|(on, off)| on - off);
                let share = off.filter(|_| expected[1] > 0.0).map(|off| 1.0 - off / expected[1]);
                let pairs = [(found.on, on), (found.off, off), (found.difference, difference), (found.share, share)];
                assert!(pairs.iter().all(|pair| is_close(pair.0, pair.1)), "seed {seed}: {pairs:?}");
                met[5 + usize::from(kept < 0.999)] += usize::from(difference.is_some_and(|own| own.abs() > 0.001));
            }
        }
    }
    assert!(met.iter().all(|&count| count > 40), "{met:?}");
}

/// Reachability over the links of a square grid, which work both ways.
fn grid(side: usize) -> Case {
    let (places, mut builder) = (side * side, Builder::default());
    let across = (0..places).filter(|at| at % side + 1 < side).map(|at| (at, at + 1));
    let links: Vec<_> = across.chain((side..places).map(|at| (at - side, at))).collect();
    add_rule(&mut builder, literal(0), &[]);
    for (link, &(one, other)) in links.iter().enumerate() {
        add_rule(&mut builder, literal(one), &[literal(other), literal(places + link)]);
        add_rule(&mut builder, literal(other), &[literal(one), literal(places + link)]);
    }
    let (circuit, atoms) = finish(builder, (0..places + links.len()).map(|at| at < places));
    Case::plain(circuit, &atoms[places..], 0.5, vec![atoms[places - 1]])
}

#[test]
fn a_network_is_counted_within_the_limit_and_a_larger_one_names_sampling() {
    let (small, budget) = (grid(3), budget(Some(500_000)));
    let expected = sums(&small.worlds(), &small.odds, small.goals[0])[1];
    assert_eq!(small.compile(&budget).unwrap().weigh(&small.odds, &budget).unwrap().chances(0)[1], expected);
    assert!(grid(6).compile(&budget).is_ok());
    let error = grid(14).compile(&budget).err().unwrap();
    assert_eq!(error.kind(), crate::ErrorKind::Limit);
    assert!(error.to_string().contains("1000000 steps") && error.to_string().contains("--samples"), "{error}");
}

#[test]
fn random_networks_match_a_sum_over_all_worlds() {
    let (budget, mut uncertain) = (budget(None), 0);
    for (seed, mut rng) in seeds(200).enumerate() {
        // There are more links than draws, and some are sure. With many goals the unknowns are eliminated.
        let (places, draws, mut builder) = (rng.usize(4..12), 7, Builder::default());
        (0..rng.usize(1..3)).for_each(|_| {
            add_rule(&mut builder, literal(rng.usize(..places)), &[literal(places + rng.usize(..draws))])
        });
        for _ in 0..rng.usize(places..3 * places) {
            let (ends, link) = ([0, 1].map(|_| literal(rng.usize(..places))), literal(places + rng.usize(..draws)));
            let length = if rng.f32() < 0.1 { 1 } else { 2 };
            (0..rng.usize(1..3)).for_each(|way| add_rule(&mut builder, ends[way], &[ends[1 - way], link][..length]));
        }
        let (circuit, atoms) = finish(builder, (0..places + draws).map(|at| at < places));
        let case =
            Case::plain(circuit, &atoms[places..], 0.6, atoms[..if seed % 3 == 0 { places } else { 2 }].to_vec());
        let (counter, worlds) = (case.compile(&budget).unwrap(), case.worlds());
        for (at, &goal) in case.goals.iter().enumerate() {
            let found = counter.weigh(&case.odds, &budget).unwrap().chances(at)[1];
            assert!(is_close(Some(found), Some(sums(&worlds, &case.odds, goal)[1])), "seed {seed}");
            uncertain += usize::from(found > 0.0 && !is_close(Some(found), Some(0.6)));
        }
    }
    assert!(uncertain > 300, "{uncertain}");
}

#[test]
fn many_cases_with_their_own_constraints_cost_linear_work_and_do_not_underflow() {
    // Each case fails by either of its two draws or by one that all share, and may not have both of its own.
    let (cases, mut builder) = (5000, Builder::default());
    for case in 0..cases {
        let [one, other, fails, both] = [0, 1, 2, 3].map(|at| literal(1 + at * cases + case));
        [one, other, literal(0)].into_iter().for_each(|cause| add_rule(&mut builder, fails, &[cause]));
        add_rule(&mut builder, both, &[one, other]);
    }
    let (circuit, atoms) = finish(builder, (0..=4 * cases).map(|at| at > 2 * cases));
    let mut case = Case::plain(circuit, &atoms[..=2 * cases], 0.5, atoms[1 + 2 * cases..][..cases].to_vec());
    case.conditions = atoms[1 + 3 * cases..].iter().map(|&node| Condition { overlay: 0, node, holds: false }).collect();
    let budget = budget(Some(30 * cases as u64));
    let counter = case.compile(&budget).unwrap();
    let weighed = counter.weigh(&case.odds, &budget).unwrap();
    assert!(
        weighed.impossible().is_none() && is_close(Some(weighed.kept_log10()), Some(cases as f64 * 0.75f64.log10()))
    );
    for goal in 0..cases {
        assert!(is_close(Some(weighed.chances(goal)[1]), Some(5.0 / 6.0)));
        assert_eq!(weighed.importances(goal, &budget).unwrap().len(), 3);
    }
}

#[test]
fn a_chain_that_is_observed_at_every_link_costs_linear_work() {
    // A state holds by one draw if the last did, and else by another. Two more draws do the same for what is seen of it.
    let (links, mut builder) = (600, Builder::default());
    for link in 0..links {
        let [state, seen] = [0, 1].map(|at| literal((4 + at) * links + link));
        let last = if link == 0 { Node::TRUE } else { literal(4 * links + link - 1) };
        for (at, (head, cause)) in
            [(state, last), (state, !last), (seen, state), (seen, !state)].into_iter().enumerate()
        {
            add_rule(&mut builder, head, &[cause, literal(at * links + link)]);
        }
    }
    let (circuit, atoms) = finish(builder, (0..6 * links).map(|at| at >= 4 * links));
    let mut case = Case::plain(circuit, &atoms[..4 * links], 0.25, vec![atoms[4 * links]]);
    case.conditions = atoms[5 * links..].iter().map(|&node| Condition { overlay: 0, node, holds: true }).collect();
    // With the first link on top, it takes several times this.
    let budget = budget(Some(500 * links as u64));
    let counter = case.compile(&budget).unwrap();
    assert!(is_close(Some(counter.weigh(&case.odds, &budget).unwrap().chances(0)[1]), Some(0.25)));
}

#[test]
fn any_of_many_cases_is_counted_under_their_constraints() {
    // The goal reads two draws of each case, and its constraint one of those and a third.
    let (cases, mut builder) = (400, Builder::default());
    for case in 0..cases {
        let [wanted, shared, barred, both] = [0, 1, 2, 3].map(|at| literal(at * cases + case));
        add_rule(&mut builder, literal(4 * cases), &[wanted, shared]);
        add_rule(&mut builder, both, &[shared, barred]);
    }
    let (circuit, atoms) = finish(builder, (0..=4 * cases).map(|at| at >= 3 * cases));
    let mut case = Case::plain(circuit, &atoms[..3 * cases], 0.05, vec![atoms[4 * cases]]);
    case.conditions =
        atoms[3 * cases..4 * cases].iter().map(|&node| Condition { overlay: 0, node, holds: false }).collect();
    let budget = budget(Some(200 * cases as u64));
    let counter = case.compile(&budget).unwrap();
    let expected = (1.0 - 0.0025 * 0.95 / 0.9975f64).powi(cases as i32);
    assert!(is_close(Some(counter.weigh(&case.odds, &budget).unwrap().chances(0)[2]), Some(expected)));
}

#[test]
fn tiny_chances_keep_their_digits() {
    // The goal is `a or (b and c) or (b and d) or (c and d)`.
    let mut builder = Builder::default();
    for body in [&[0][..], &[1, 2], &[1, 3], &[2, 3]] {
        add_rule(&mut builder, literal(4), &body.iter().copied().map(literal).collect::<Vec<_>>());
    }
    let (circuit, atoms) = finish(builder, (0..5).map(|at| at == 4));
    let (mut case, budget) = (Case::plain(circuit, &atoms[..4], 1e-30, vec![atoms[4], !atoms[4]]), budget(None));
    case.odds[0] = vec![1e-20, 1.0];
    let counter = case.compile(&budget).unwrap();
    let weighed = counter.weigh(&case.odds, &budget).unwrap();
    let importances = weighed.importances(0, &budget).unwrap();
    let found = [
        weighed.chances(1)[2],
        importances[0].off.unwrap(),
        importances[1].difference.unwrap(),
        importances[1].share.unwrap(),
    ];
    assert!(
        found
            .iter()
            .zip([1e-20, 3e-60, 2e-30, 2e-40])
            .all(|(found, expected)| is_close(Some(found / expected), Some(1.0))),
        "{found:?}"
    );
}
