//! Coherent and ID-logic models against trying every set.

use std::collections::BTreeSet;

use suppose_ui_protocol::{Model, Request, Scenario, Semantics};

use super::under;
use crate::tests::generate::{Program, first_order, pick, propositional, scenario};
use crate::tests::oracle::{Site, World, fixpoint, is_negative, opposite, subsets};
use crate::tests::{Set, case, load, never, request, seeds, set};

fn listed(text: &str, request: &Request) -> Set {
    let answer = load(text).models(request, &never()).unwrap();
    let spelled = |model: &Model| {
        let unknown = model.unknown.iter().flatten().map(|literal| format!("{literal}?"));
        Vec::from_iter(model.true_atoms.iter().cloned().chain(unknown)).join(" ")
    };
    assert!(answer.complete, "{text}");
    set(answer.models.iter().map(spelled))
}

#[test]
fn the_worked_examples_have_their_models() {
    let examples: [(&str, Semantics, &[&str]); 7] = [
        ("a :- not b. b :- not a. -a.", Semantics::Coherent, &["-a b"]),
        ("a :- not b. b :- not a. -c :- a.", Semantics::Coherent, &["a -c", "b", "a? b? -c?"]),
        ("a :- not b. -a.", Semantics::Coherent, &[]),
        ("#open a. p :- a, not q. q :- a, not p.", Semantics::WellFounded, &[""]),
        ("#open a. p :- p. p :- a. :- not p.", Semantics::WellFounded, &["a p"]),
        ("#open a. p :- not p, a. q :- a. :- not q.", Semantics::WellFounded, &[]),
        // The cheapest stable model has `a`, and is not total.
        ("#open a. #open b. p :- a, not q. q :- a, not p. :~ not a. [5] :~ not b. [1]", Semantics::WellFounded, &["b"]),
    ];
    for (text, semantics, expected) in examples {
        assert_eq!(listed(text, &under(semantics)), set(expected), "{text}");
    }
}

#[test]
fn a_base_that_names_either_semantics_still_lists_answer_sets() {
    for name in ["coherent", "well-founded", "by-cases"] {
        assert_eq!(
            listed(&format!("#semantics {name}. a :- not b. b :- not a."), &request(r#"{"limit": 0}"#)),
            set(["a", "b"])
        );
    }
}

fn random_case(rng: &mut fastrand::Rng, semantics: Semantics) -> (Program, Request) {
    let explicit = semantics == Semantics::Coherent;
    let mut program = if rng.f32() < 0.15 { first_order(rng, explicit, "a") } else { propositional(rng, 5, explicit) };
    if explicit {
        program = program.at_times_with_vetoes(rng);
    }
    let mut scenario = if rng.f32() < 0.3 { scenario(rng, &program) } else { Scenario::default() };
    scenario.assume.retain(|hypothesis| !hypothesis.contains("(k"));
    scenario.assume.truncate(1);
    (scenario.semantics, scenario.overrides, scenario.duals) = (Some(semantics), true, None);
    let show = World::new(&program, &scenario).literals();
    (program, build!(Request { scenario, show, limit: Some(0) }))
}

/// The pairs of true and possible literals that coherent's step leaves as they are.
fn coherent_models(world: &World) -> BTreeSet<(Set, Set)> {
    let is_open = |literal: &str| world.open.contains(literal.trim_start_matches('-'));
    let literals = Vec::from_iter(world.literals().into_iter().filter(|own| is_open(own) || !is_negative(own)));
    let reads = |body, known: &Set, possible: &Set| {
        world.holds(body, &world.hypotheses, |site: &Site| {
            let by_default =
                if is_open(&site.literal) { site.prefix.starts_with("not") } else { is_negative(&site.literal) };
            if by_default { !possible.contains(&opposite(&site.literal)) } else { known.contains(&site.literal) }
        })
    };
    let model = |true_: Set| {
        let chosen = set(true_.iter().filter(|own| world.inputs.contains(own.trim_start_matches('-'))));
        let fired = |known: &Set, other: &Set| {
            set(literals.iter().filter(|own| chosen.contains(*own) || reads(&world.written[*own], known, other)))
        };
        // A veto's conditions are read as those of a true rule are, so the possible literals have to be tried too.
        let fits = |possible: &Set| {
            let is_opposed = |own: &String| {
                true_.contains(&opposite(own))
                    || !is_open(own) && reads(&world.written[&opposite(own)], &true_, possible)
            };
            fixpoint(Set::new(), |own| fired(own, possible)) == true_
                && fixpoint(Set::new(), |own| set(fired(own, &true_).into_iter().filter(|own| !is_opposed(own))))
                    == *possible
                && !world.constraints.iter().any(|(_, body)| reads(body, &true_, possible))
        };
        let most = fixpoint(Set::new(), |own| fired(own, &true_));
        let is_plausible = chosen.len() == world.inputs.len() && true_.is_subset(&most);
        let more = subsets(&Vec::from_iter((&most - &true_).into_iter().filter(|_| is_plausible)));
        Vec::from_iter(
            more.iter()
                .map(|more| more | &true_)
                .filter(|own| is_plausible && fits(own))
                .map(|own| (true_.clone(), own)),
        )
    };
    let consistent =
        subsets(&literals).into_iter().filter(|own| own.iter().all(|literal| !own.contains(&opposite(literal))));
    consistent.flat_map(model).collect()
}

#[test]
fn coherent_models_are_the_consistent_fixpoints() {
    let mut seen = [0; 3];
    for mut rng in seeds(500) {
        let (program, request) = random_case(&mut rng, Semantics::Coherent);
        let (world, case) = (World::new(&program, &request.scenario), case(&program.text(), &request));
        if world.atoms.len() + world.open.len() > 9 {
            continue;
        }
        let (models, expected) =
            (load(&program.text()).models(&request, &never()).unwrap().models, coherent_models(&world));
        let pair = |model: &Model| {
            (set(&model.true_atoms), set(model.true_atoms.iter().chain(model.unknown.iter().flatten())))
        };
        assert_eq!(
            (BTreeSet::from_iter(models.iter().map(pair)), models.len()),
            (expected.clone(), expected.len()),
            "{case}"
        );
        let features =
            [expected.is_empty(), expected.len() > 1, expected.iter().any(|(true_, possible)| true_ != possible)];
        seen.iter_mut().zip(features).for_each(|(count, has)| *count += usize::from(has));
    }
    assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
}

#[test]
fn id_logic_models_are_the_choices_of_inputs_that_decide_everything() {
    let mut fewer_than_stable = 0;
    for mut rng in seeds(700) {
        let (program, mut request) = random_case(&mut rng, Semantics::WellFounded);
        // Even loops are rare among random rules, and only they give stable models that are not total.
        let mut program = program;
        if program.inputs.iter().all(|input| input.arguments.is_empty()) && !program.text().contains('(') {
            program.rules.extend(even_loop(pick(&mut rng, &['a', 'b', 'c'])));
        }
        request.show = World::new(&program, &request.scenario).atoms;
        let (world, base) = (World::new(&program, &request.scenario), load(&program.text()));
        let total = |chosen: Set| {
            let mut scenario = request.scenario.clone();
            scenario
                .set
                .extend(world.inputs.iter().map(|own| if chosen.contains(own) { own.clone() } else { opposite(own) }));
            let own = World::new(&program, &scenario);
            let known = own.derived(&own.hypotheses);
            (known.len() == own.atoms.len() && own.is_consistent(&known, &own.hypotheses))
                .then(|| &known & &set(&own.atoms))
        };
        let expected =
            BTreeSet::from_iter(subsets(&Vec::from_iter(world.inputs.clone())).into_iter().filter_map(total));
        let (models, case) = (base.models(&request, &never()).unwrap().models, case(&program.text(), &request));
        let found = BTreeSet::from_iter(models.iter().map(|model| set(&model.true_atoms)));
        assert_eq!((found, models.len()), (expected.clone(), expected.len()), "{case}");
        request.brave = true;
        let brave = base.models(&request, &never()).unwrap().brave.map(set);
        assert_eq!(brave, expected.iter().cloned().reduce(|all, own| &all | &own), "{case}");
        (request.brave, request.scenario.semantics) = (false, Some(Semantics::Stable));
        fewer_than_stable += usize::from(base.models(&request, &never()).unwrap().models.len() > expected.len());
    }
    assert!(fewer_than_stable > 50, "{fewer_than_stable}");
}

/// `y :- guard, not z.` and `z :- guard, not y.`
fn even_loop(guard: char) -> [crate::tests::generate::Rule; 2] {
    use crate::tests::generate::{Atom, Formula, Rule};
    let atom = |name| Atom { name, arguments: Vec::new() };
    [['y', 'z'], ['z', 'y']].map(|[head, other]| {
        let body = [("", guard), ("not ", other)].map(|(prefix, name)| Formula::Literal { prefix, atom: atom(name) });
        Rule { head: Some((false, atom(head))), body: Some(Formula::And(body.into())) }
    })
}
