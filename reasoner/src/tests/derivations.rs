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
    /// A tally only groups what it counts.
    fn premises(&self, step: &Step) -> Vec<&Step> {
        let own = step.premises.iter().map(|&id| &self.answer.steps[id as usize]);
        own.flat_map(|own| {
            if own.kind == Some(StepKind::Tally) { [vec![own], self.premises(own)].concat() } else { vec![own] }
        })
        .collect()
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
            StepKind::Tally => step.value != Some(Truth::Unknown) || !premises.is_empty(),
            _ => false,
        }
    }

    /// A derivation may go round only through the literals that the semantics lets support one another.
    fn may_loop(&self, step: &Step) -> bool {
        match (step.kind.unwrap(), self.world.scenario.semantics) {
            (StepKind::Unknown | StepKind::Waiting | StepKind::Input, _) => true,
            (StepKind::Tally, _) if step.value == Some(Truth::Unknown) => true,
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
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let mut scenario = scenario(&mut rng, &program);
        scenario.semantics =
            Some(pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded, Semantics::DualWellFounded]));
        let world = World::new(&program, &scenario);
        let (known, goal) =
            (world.derived(&world.hypotheses), (rng.f32() < 0.9).then(|| pick(&mut rng, &world.literals())));
        let request = build!(Request { scenario, goal: Vec::from_iter(goal.clone()), all: rng.f32() < 0.3 });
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
            let is_derived =
                matches!(step.kind, Some(StepKind::Rule | StepKind::Fact | StepKind::Refuted | StepKind::NoRule));
            assert!(!is_derived || known.contains(step.literal.as_ref().unwrap()), "{case}\n{step:?}");
            assert!(!request.all || step.alternatives.len() == step.other_derivations as usize, "{case}\n{step:?}");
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
fn an_answer_holds_a_shortest_derivation() {
    /// `None` if it gives an instance's further failing conditions too.
    fn size(answer: &WhyAnswer, id: u32) -> Option<usize> {
        let step = &answer.steps[id as usize];
        let below: usize = step.premises.iter().map(|&premise| size(answer, premise)).sum::<Option<_>>()?;
        (step.kind != Some(StepKind::Blocked) || step.premises.len() < 2)
            .then(|| usize::from(step.literal.is_some()) + below)
    }
    let mut exact = 0;
    for mut rng in seeds(600) {
        let program = propositional(&mut rng, 14, false);
        let (world, base) = (World::new(&program, &Default::default()), load(&program.text()));
        let costs_among = |usable: &dyn Fn(&String) -> bool| {
            super::oracle::fixpoint(BTreeMap::new(), |costs| {
                let bodies = world.bodies.iter().filter(|(literal, _)| usable(literal));
                bodies.filter_map(|(literal, body)| Some((literal.clone(), least_cost(body, costs)? + 1))).collect()
            })
        };
        for (literal, cost) in costs_among(&|_| true) {
            let answer = base.why(&build!(Request { goal: vec![literal.clone()] }), &never()).unwrap();
            let given = costs_among(&|own| answer.steps.iter().any(|step| step.literal.as_ref() == Some(own)));
            assert_eq!(given.get(&literal), Some(&cost), "{}{literal}", program.text());
            // A literal that one rule has twice is listed once, so the tree can be smaller than its cost.
            let size = size(&answer, answer.roots[0]);
            assert!(size.is_none_or(|size| size <= cost), "{}{literal}", program.text());
            exact += usize::from(size == Some(cost) && cost > 3);
        }
    }
    assert!(exact > 200, "{exact}");
}

#[test]
fn a_derivation_in_a_model_speaks_of_one_model_and_has_no_circle_of_rules() {
    let (mut derived, mut absent, mut clashes) = (0, 0, 0);
    for mut rng in seeds(1500) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let (base, world) = (load(&program.text()), World::new(&program, &Default::default()));
        let mut request = build!(Request { limit: Some(0), goal: vec![pick(&mut rng, &world.atoms)] });
        request.scenario.semantics = Some(pick(&mut rng, &[Semantics::AnswerSet, Semantics::Stable]));
        let Ok(models) = base.models(&request, &never()) else { continue };
        let (answer, goal) = (base.why(&request, &never()).unwrap(), &request.goal[0]);
        let case = format!("{} {goal} {answer:#?}", case(&program.text(), &request));
        assert_eq!(answer.clash.is_some(), models.models.is_empty(), "{case}");
        if answer.clash.is_some() {
            clashes += 1;
            continue;
        }
        let is_brave = models.models.iter().any(|model| model.true_atoms.contains(goal));
        assert_eq!(answer.value, Some(if is_brave { Truth::True } else { Truth::False }), "{case}");
        let fits = |model: &[String], step: &Step| match (step.kind.unwrap(), &step.literal) {
            (StepKind::Rule | StepKind::Fact, Some(literal)) => model.contains(literal),
            (_, Some(literal)) if is_negative(literal) => !model.contains(&opposite(literal)),
            (_, literal) => literal.as_ref().is_none_or(|literal| model.contains(literal)),
        };
        assert!(
            models.models.iter().any(|model| answer.steps.iter().all(|step| fits(&model.true_atoms, step))),
            "{case}"
        );
        let is_rule = |id: &u32| answer.steps[*id as usize].kind == Some(StepKind::Rule);
        let mut level: Vec<u32> = (0..answer.steps.len() as u32).filter(is_rule).collect();
        for _ in 0..answer.steps.len() {
            level = level.iter().flat_map(|&id| &answer.steps[id as usize].premises).copied().filter(is_rule).collect();
            level.sort_unstable();
            level.dedup();
        }
        assert!(level.is_empty(), "{case}");
        *(if is_brave { &mut derived } else { &mut absent }) += usize::from(answer.steps.len() > 2);
    }
    assert!(derived > 50 && absent > 50 && clashes > 50, "{derived} {absent} {clashes}");
}
