//! A checker for the answers of `why`. It reads only the answer and the oracle's instantiation of the program.

use std::collections::BTreeMap;

use suppose_ui_protocol::{Request, Semantics, Step, StepKind, Truth, WhyAnswer};

use super::generate::{any_program, pick, propositional, scenario};
use super::oracle::{Body, Site, World, is_negative, opposite};
use super::{Set, case, load, never, seeds};

struct Checker<'a> {
    world: &'a World,
    answer: &'a WhyAnswer,
    known: &'a Set,
    is_first_order: bool,
}

impl Checker<'_> {
    fn premises(&self, step: &Step) -> Vec<&Step> {
        step.premises.iter().map(|&id| &self.answer.steps[id as usize]).collect()
    }

    /// Whether a side holds on the strength of these premises.
    fn is_supported(&self, site: &Site, premises: &[&Step]) -> bool {
        let (world, literal) = (self.world, Some(&site.literal));
        let is_denied = world.scenario.overrides && world.is_active(&site.mirror(), &world.hypotheses);
        let gives = |premise: &&Step| match premise.kind {
            Some(StepKind::Hypothesis) => {
                premise.occurrence.as_ref() == Some(&site.occurrence) && world.is_active(site, &world.hypotheses)
            }
            _ => !is_denied,
        };
        // Instances of a quantifier that the facts settle are not listed, and "no e(a,_) holds" stands for many literals.
        let name = site.literal.trim_start_matches('-').chars().next().unwrap();
        let by_pattern = premises
            .iter()
            .any(|premise| premise.reason.as_ref().is_some_and(|reason| reason.contains(&format!(" {name}("))));
        let goes_unsaid = self.is_first_order && (site.is_quantified || by_pattern && is_negative(&site.literal));
        premises.iter().filter(|premise| premise.literal.as_ref() == literal).any(gives)
            || goes_unsaid && !is_denied && self.known.contains(&site.literal)
    }

    fn follows(&self, body: &Body, premises: &[&Step]) -> bool {
        body.holds(&|site| self.is_supported(site, premises))
    }

    fn accepts(&self, step: &Step) -> bool {
        let (world, literal, premises) = (self.world, step.literal.clone().unwrap_or_default(), self.premises(step));
        let is_unknown = !self.known.contains(&literal) && !self.known.contains(&opposite(&literal));
        let of_rule =
            |site: &Site| step.rule.as_ref().is_some_and(|rule| site.occurrence.starts_with(&format!("{rule}.")));
        match step.kind.unwrap() {
            StepKind::Setting => world.scenario.set.contains(&literal),
            StepKind::Hypothesis => world.hypotheses.iter().any(|hypothesis| hypothesis.0 == literal),
            StepKind::Fact | StepKind::NoRule => self.follows(&world.bodies[&literal], &[]),
            StepKind::Rule => {
                world.written[&literal].holds(&|site| of_rule(site) && self.is_supported(site, &premises))
            }
            StepKind::Refuted => {
                let blockers: Vec<&Step> =
                    premises.iter().flat_map(|way| [vec![*way], self.premises(way)].concat()).collect();
                !world.open.contains(&opposite(&literal)) && self.follows(&world.bodies[&literal], &blockers)
            }
            StepKind::Violation => world
                .constraints
                .iter()
                .any(|(id, body)| Some(id) == step.rule.as_ref() && self.follows(body, &premises)),
            StepKind::Input => is_unknown && world.inputs.contains(&literal),
            StepKind::Open => is_unknown && world.open.contains(&literal),
            StepKind::Unknown => is_unknown && !premises.is_empty(),
            StepKind::Waiting => !premises.is_empty(),
            StepKind::Blocked => !premises.is_empty() || step.reason.is_some(),
            _ => false,
        }
    }

    /// A derivation may go round only through the literals that the semantics lets support one another.
    fn may_loop(&self, step: &Step) -> bool {
        match (step.kind.unwrap(), self.world.scenario.semantics) {
            (StepKind::Unknown | StepKind::Waiting | StepKind::Input, _) => true,
            (_, Some(Semantics::WellFounded)) => step.literal.as_deref().is_none_or(is_negative),
            (_, Some(Semantics::DualWellFounded)) => !step.literal.as_deref().is_some_and(is_negative),
            _ => false,
        }
    }

    fn reaches_itself(&self, start: &Step) -> bool {
        let (mut seen, mut pending) = (std::collections::BTreeSet::new(), start.premises.clone());
        while let Some(id) = pending.pop() {
            pending.extend(seen.insert(id).then(|| &self.answer.steps[id as usize].premises).into_iter().flatten());
        }
        seen.contains(&start.id)
    }
}

#[test]
fn every_step_follows_from_its_premises() {
    let mut kinds: BTreeMap<(&str, bool), usize> = BTreeMap::new();
    for mut rng in seeds(2500) {
        let program = any_program(&mut rng);
        let mut scenario = scenario(&mut rng, &program);
        scenario.semantics =
            Some(pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded, Semantics::DualWellFounded]));
        let world = World::new(&program, &scenario);
        let (known, goal) =
            (world.derived(&world.hypotheses), (rng.f32() < 0.9).then(|| pick(&mut rng, &world.literals())));
        let request = build!(Request { scenario, goal: Vec::from_iter(goal.clone()) });
        let (answer, case) = (
            load(&program.text()).why(&request, &never()).unwrap(),
            format!("{} {goal:?}", case(&program.text(), &request)),
        );
        if let Some(goal) = &goal {
            let sides: Vec<String> =
                [goal.clone(), opposite(goal)].into_iter().filter(|side| known.contains(side)).collect();
            let roots: Vec<String> =
                answer.roots.iter().filter_map(|&id| answer.steps[id as usize].literal.clone()).collect();
            assert!(
                if sides.is_empty() {
                    answer.value == Some(Truth::Unknown) && roots.len() == 1
                } else {
                    roots == sides
                },
                "{case}"
            );
        } else {
            assert_eq!(answer.roots.is_empty(), world.is_consistent(&known, &world.hypotheses), "{case}");
        }
        let checker =
            Checker { world: &world, answer: &answer, known: &known, is_first_order: world.atoms[0].contains('(') };
        for step in &answer.steps {
            assert!(checker.accepts(step), "{case}\n{step:?}\n{:#?}", checker.premises(step));
            assert!(
                checker.reaches_itself(step) == step.in_loop && (!step.in_loop || checker.may_loop(step)),
                "{case}\n{step:?}"
            );
            *kinds.entry((step.kind.unwrap().name(), step.in_loop)).or_default() += 1;
        }
    }
    assert!(kinds.len() >= 16 && kinds[&("refuted", true)] > 20, "{kinds:?}");
}

/// The fewest steps that make a body hold, counting a step once for each use.
fn least_cost(body: &Body, costs: &BTreeMap<String, usize>) -> Option<usize> {
    match body {
        Body::Site(site) => costs.get(&site.literal).copied(),
        Body::AtLeast(least, parts) => {
            let mut costs: Vec<usize> = parts.iter().filter_map(|part| least_cost(part, costs)).collect();
            costs.sort_unstable();
            costs.get(..*least).map(|cheapest| cheapest.iter().sum())
        }
    }
}

#[test]
fn a_derivation_is_a_shortest_one() {
    fn size(answer: &WhyAnswer, id: u32) -> usize {
        let step = &answer.steps[id as usize];
        usize::from(step.literal.is_some()) + step.premises.iter().map(|&premise| size(answer, premise)).sum::<usize>()
    }
    let mut exact = 0;
    for mut rng in seeds(600) {
        let program = propositional(&mut rng, 14, false);
        let (world, base) = (World::new(&program, &Default::default()), load(&program.text()));
        let costs = super::oracle::fixpoint(BTreeMap::new(), |costs| {
            world
                .bodies
                .iter()
                .filter_map(|(literal, body)| Some((literal.clone(), least_cost(body, costs)? + 1)))
                .collect()
        });
        for (literal, &cost) in &costs {
            // A literal that one rule has twice is listed once, so the tree can be smaller than its cost.
            let answer = base.why(&build!(Request { goal: vec![literal.clone()] }), &never()).unwrap();
            assert!(size(&answer, answer.roots[0]) <= cost, "{}{literal}", program.text());
            exact += usize::from(size(&answer, answer.roots[0]) == cost && cost > 3);
        }
    }
    assert!(exact > 200);
}
