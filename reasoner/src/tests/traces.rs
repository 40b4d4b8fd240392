//! Traces against their definitions: rounds by applying every rule, and runs by checking each move.

use std::collections::BTreeMap;

use suppose_ui_protocol::{Request, Semantics, TraceKind, TraceStep};

use super::generate::{any_program, first_order, pick, propositional, scenario};
use super::oracle::{Body, World, fixpoint, is_negative, opposite};
use super::{Set, case, derived, eval_both, load, never, request, seeds, set};

const WELL_FOUNDED: &str = r#"{"semantics": "well-founded"}"#;

fn brief(trace: &Option<Vec<TraceStep>>) -> String {
    let entry = |step: &TraceStep| {
        let guesses = if step.guesses.is_empty() { String::new() } else { format!(" on {}", step.guesses.join(" ")) };
        format!("{} {}{guesses}", step.kind.unwrap(), step.literals.join(" ")).trim().to_owned()
    };
    trace.as_ref().unwrap().iter().map(entry).collect::<Vec<_>>().join("; ")
}

fn traced(json: &str) -> Request {
    let mut request = request(json);
    request.trace = true;
    request
}

fn rounds(text: &str, json: &str) -> String {
    brief(&load(text).eval(&traced(json), &never()).unwrap().trace)
}

#[test]
fn worked_rounds() {
    assert_eq!(rounds("a. b :- not a. c :- not b.", "{}"), "step a; step -b; step c");
    let cases = "r :- p. r :- not p. p :- p.";
    assert_eq!(rounds(cases, WELL_FOUNDED), "loop -p; step r");
    assert_eq!(rounds(cases, "{}"), "");
    assert_eq!(rounds(cases, r#"{"semantics": "dual-well-founded"}"#), "loop p r");
    let loops = "a :- a. b :- not a. c :- c. c :- not b. d :- not c.";
    assert_eq!(rounds(loops, WELL_FOUNDED), "loop -a; step b; loop -c; step d");
    assert_eq!(rounds(loops, r#"{"semantics": "well-founded", "show": ["d"]}"#), "loop; loop; step d");
    let error = load(loops).eval(&traced(r#"{"semantics": "coherent"}"#), &never()).unwrap_err();
    assert!(error.to_string().starts_with("`coherent` has no rounds"), "{error}");
}

fn rounds_by_definition(world: &World) -> Vec<(TraceKind, Set)> {
    let fired = |among: &Set, known: &Set, assumed: &Set| -> Set {
        let fires = |own: &&String| {
            // A veto cannot support itself.
            let has_vetoes = is_negative(own) && !world.open.contains(&opposite(own));
            world.holds(&world.bodies[*own], &world.hypotheses, |site| {
                known.contains(&site.literal) || assumed.contains(&site.literal) && (site.dual || !has_vetoes)
            })
        };
        among.iter().filter(fires).cloned().collect()
    };
    let is_favoured = |literal: &String| match world.scenario.semantics {
        Some(Semantics::WellFounded) => is_negative(literal),
        Some(Semantics::DualWellFounded) => !is_negative(literal),
        _ => false,
    };
    let (literals, favoured) = (set(world.literals()), set(world.literals().into_iter().filter(is_favoured)));
    let (mut known, mut rounds) = (Set::new(), Vec::new());
    loop {
        let mut round = (TraceKind::Step, &fired(&literals, &known, &known) - &known);
        if round.1.is_empty() {
            round = (TraceKind::Loop, &fixpoint(favoured.clone(), |own| fired(own, &known, own)) - &known);
        }
        if round.1.is_empty() {
            return rounds;
        }
        known.extend(round.1.clone());
        rounds.push(round);
    }
}

#[test]
fn rounds_are_those_of_the_full_instantiation() {
    let (mut cases, mut with_variables, mut with_loops) = (0, 0, 0);
    for mut rng in seeds(500) {
        let program = any_program(&mut rng).at_times_with_vetoes(&mut rng);
        let (text, mut scenario) = (program.text(), scenario(&mut rng, &program));
        let all = [Semantics::KripkeKleene, Semantics::WellFounded, Semantics::WellFounded, Semantics::DualWellFounded];
        scenario.semantics = Some(pick(&mut rng, &all));
        let (world, base) = (World::new(&program, &scenario), load(&text));
        let mut request = Request::from(scenario);
        let (expected, case) = (rounds_by_definition(&world), case(&text, &request));
        request.trace = true;
        let unasked = base.eval(&request, &never()).unwrap();
        request.show.clone_from(&world.atoms);
        let answer = base.eval(&request, &never()).unwrap();
        let trace = answer.trace.as_ref().unwrap();
        let found: Vec<_> = trace.iter().map(|step| (step.kind.unwrap(), set(&step.literals))).collect();
        assert_eq!(found, expected, "{case}");
        assert_eq!(set(trace.iter().flat_map(|step| &step.literals)), derived(&answer), "{case}");

        // With nothing asked for, each literal keeps its round, and none that `eval` lists is lost.
        let steps = unasked.trace.as_ref().unwrap();
        for step in steps {
            let (kind, literals) = &expected[step.number.unwrap_or_else(|| panic!("{case}\n{step:?}")) as usize - 1];
            assert!(step.kind == Some(*kind) && set(&step.literals).is_subset(literals), "{case}");
        }
        let listed = set(steps.iter().flat_map(|step| &step.literals));
        assert!(steps.iter().any(|step| step.more > 0) || derived(&unasked).is_subset(&listed), "{case}");
        cases += 1;
        with_variables += usize::from(text.contains('X') && found.len() > 2);
        with_loops += usize::from(found.iter().any(|round| round.0 == TraceKind::Loop));
    }
    assert!(with_variables > cases / 8 && with_loops > cases / 8, "{with_variables} {with_loops}");
}

#[test]
fn a_table_is_cut_short_and_keeps_its_order() {
    let rules = "low(A) :- row(A,I), I < 100. refused(A) :- low(A). ok(A) :- row(A,_), not refused(A). \
                 call(A) :- row(A,_), not ok(A).";
    let rows: String = (0..600).map(|at| format!("a{at},{at}\n")).collect();
    let table = format!("id,income\n{rows}");
    let trace = |json: &str| eval_both(rules, &[("row.csv", &table)], json).unwrap().trace;
    let all = trace(r#"{"trace": true}"#).unwrap();
    assert!(all.iter().all(|step| step.literals.len() <= 30));
    let count = |step: &TraceStep| step.literals.len() as u64 + step.more;
    assert_eq!(all.iter().map(count).collect::<Vec<_>>(), [1100, 600, 100, 100, 100, 0]);
    assert!(all[5].text.as_ref().unwrap().contains("left out"));
    let one = trace(r#"{"trace": true, "show": ["refused(a5)", "ok(a5)", "call(a5)"]}"#);
    assert_eq!(brief(&one), "step refused(a5); step -ok(a5); step call(a5); note");
}

#[test]
fn long_chains_are_traced_in_a_few_entries() {
    let links = |link: fn(usize) -> String| (0..5000).map(link).collect::<String>();
    let loops = links(|at| format!("a{at} :- a{at}. a{at} :- not b{at}. b{} :- not a{at}.\n", at + 1));
    let trace = load(&format!("b0. {loops}")).eval(&traced(WELL_FOUNDED), &never()).unwrap().trace.unwrap();
    assert_eq!((trace.len(), trace[100].number, &*trace[100].literals[0]), (101, Some(10_001), "b5000"));
    assert!(trace[90].text.as_ref().unwrap().starts_with("9901 rounds are left out"));

    let choices = links(|at| format!("a{at} :- not b{at}. b{at} :- not a{at}. c{} :- c{at}, b{at}.\n", at + 1));
    let answer = load(&format!("c0. :- not c5000. {choices}")).models(&traced(r#"{"show": ["c5000"]}"#), &never());
    let trace = answer.unwrap().models[0].trace.clone().unwrap();
    let last = trace.last().unwrap();
    assert_eq!((&*last.literals[0], last.guesses.len() as u64 + last.more_guesses), ("c5000", 5000));
    assert!(trace.len() < 40);
}

#[test]
fn worked_runs() {
    let models = |text: &str| load(text).models(&traced(r#"{"limit": 0}"#), &never()).unwrap();
    let only = |text: &str| {
        let answer = models(text);
        assert_eq!((answer.count, &answer.trace), (1, &None));
        format!("{}: {}", answer.models[0].true_atoms.join(" "), brief(&answer.models[0].trace))
    };
    assert_eq!(only("a :- b. b :- a. c :- not a."), "c: guess -a; derive -b on -a; derive c on -a");
    let choice = "a :- not b. b :- not a. p :- not p, b.";
    assert_eq!(only(choice), "a: guess -b; derive a on -b; derive -p on -b");
    // The detour that a run takes when it is not given the model.
    let detour = brief(&models(&format!("{choice} :- a.")).trace);
    let start =
        "guess -a; derive b on -a; guess -p; derive p on -a -p; retract -a b p; guess -b; derive a on -b; retract";
    assert!(detour.starts_with(start), "{detour}");
    assert_eq!(brief(&models("p :- not p.").trace), "guess -p; derive p on -p; retract -p p; note");
    assert_eq!(only("a. b :- not a. #show. #show f(1) : not b."), "f(1): derive f(1)");
}

#[test]
fn runs_refuse_what_is_not_normal() {
    for (text, json, cause) in [
        ("{a}.", "{}", "a choice"),
        ("a ; b.", "{}", "a disjunction"),
        ("#open a.", "{}", "`#open`"),
        ("-a.", "{}", "a negated head"),
        ("a. b :- -a.", "{}", "a `-`"),
        ("a :- not not a.", "{}", "a double negation"),
        ("a. b :- #count { 1 : a } > 0.", "{}", "an aggregate"),
        ("a. :~ a. [1]", "{}", "a cost"),
        ("a.", r#"{"semantics": "supported"}"#, "no moves for `supported`"),
        ("a.", r#"{"brave": true}"#, "no model to trace"),
        ("a :- b.", r#"{"assume": ["b@*", "-b@*"]}"#, "both true and false"),
    ] {
        let error = load(text).models(&traced(json), &never()).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

fn conditions(body: &Body) -> Set {
    match body {
        Body::Site(site) => set([&site.literal]),
        Body::AtLeast(_, parts) => parts.iter().flat_map(conditions).collect(),
    }
}

/// Checks that each move is one that S_P allows, and gives the last state if it has no move.
fn replay(world: &World, trace: &[TraceStep], case: &str) -> Option<Set> {
    let (sure, mut state) = (world.generated(&world.hypotheses), BTreeMap::<String, Set>::new());
    let fires = |literal: &String, known: &Set| {
        world.holds(&world.bodies[literal], &world.hypotheses, |site| known.contains(&site.literal))
    };
    let can_derive = |known: &Set| world.literals().iter().any(|own| !known.contains(own) && fires(own, known));
    for step in trace.iter().filter(|step| step.number.is_some()) {
        let (known, literal) = (set(state.keys()), &step.literals[0]);
        let within = |guesses: &Set| set(state.iter().filter(|own| own.1.is_subset(guesses)).map(|own| own.0));
        let is_first = step.kind == Some(TraceKind::Derive) && step.guesses.is_empty();
        let is_faulty = !is_first && !world.is_consistent(&known, &world.hypotheses);
        assert_eq!(is_faulty, step.kind == Some(TraceKind::Retract), "{case}");
        match step.kind.unwrap() {
            TraceKind::Derive if is_first => {
                assert_eq!((step.number, &set(&step.literals)), (Some(1), &sure), "{case}");
                state.extend(sure.iter().map(|own| (own.clone(), Set::new())));
            }
            TraceKind::Derive => {
                let (guesses, usable) = (set(&step.guesses), within(&set(&step.guesses)));
                assert!(!known.contains(literal) && fires(literal, &usable), "{case}");
                let read = &usable & &conditions(&world.bodies[literal]);
                assert_eq!(set(read.iter().flat_map(|own| &state[own])), guesses, "{case}");
                state.insert(literal.clone(), guesses);
            }
            TraceKind::Guess => {
                assert!(is_negative(literal) && !known.contains(literal) && !known.contains(&opposite(literal)));
                assert!(!can_derive(&known), "{case}");
                state.insert(literal.clone(), set([literal]));
            }
            _ => {
                let removed = set(state.iter().filter(|own| own.1.contains(literal)).map(|own| own.0));
                assert_eq!(set(&step.literals), removed, "{case}");
                let is_under_conflict = removed.iter().any(|own| known.contains(&opposite(own)));
                let is_read = |body| !conditions(body).is_disjoint(&removed);
                let broken = world.violated(&known, &world.hypotheses);
                assert!(
                    is_under_conflict || world.constraints.iter().any(|own| broken.contains(&own.0) && is_read(&own.1))
                );
                state.retain(|own, _| !removed.contains(own));
            }
        }
    }
    let known = set(state.keys());
    let is_final = known.len() == world.atoms.len() && world.is_consistent(&known, &world.hypotheses);
    (is_final && !can_derive(&known)).then_some(known)
}

#[test]
fn runs_make_only_allowed_moves() {
    let (mut cases, mut guessing, mut retracting) = (0, 0, 0);
    for mut rng in seeds(900) {
        let size = rng.usize(3..8);
        let mut program =
            if rng.f32() < 0.8 { propositional(&mut rng, size, false) } else { first_order(&mut rng, false, "ab") };
        program.inputs.clear();
        let mut scenario = if rng.f32() < 0.3 { scenario(&mut rng, &program) } else { Default::default() };
        let text = program.text();
        let semantics =
            if text.contains(" -") || text.contains("(-") { Semantics::Stable } else { Semantics::AnswerSet };
        (scenario.semantics, scenario.overrides, scenario.duals) = (Some(semantics), true, None);
        let (world, base) = (World::new(&program, &scenario), load(&text));
        let mut request = Request::from(scenario);
        let case = case(&text, &request);
        (request.limit, request.show) = (Some(0), world.atoms.clone());
        let plain = base.models(&request, &never());
        request.trace = true;
        let answer = match base.models(&request, &never()) {
            Err(error) if ["aggregate", "both true"].iter().any(|own| error.to_string().contains(own)) => continue,
            answer => answer.unwrap_or_else(|error| panic!("{case}\n{error}")),
        };
        let atoms = |answer: &suppose_ui_protocol::ModelsAnswer| {
            Vec::from_iter(answer.models.iter().map(|own| own.true_atoms.clone()))
        };
        assert_eq!(atoms(&answer), atoms(&plain.unwrap()), "{case}");
        if world.atoms.len() < 8 {
            assert_eq!(answer.models.len(), world.models(Semantics::Stable).len(), "{case}");
        }
        for model in &answer.models {
            let end = replay(&world, model.trace.as_ref().unwrap(), &case).unwrap_or_else(|| panic!("{case}"));
            assert_eq!(set(end.iter().filter(|own| !is_negative(own))), set(&model.true_atoms), "{case}");
            assert!(!brief(&model.trace).contains("retract"), "{case}");
        }
        assert_eq!(answer.trace.is_some(), answer.models.is_empty(), "{case}");
        if let Some(trace) = answer.trace.as_ref().filter(|trace| trace.len() < 100) {
            assert_eq!(replay(&world, trace, &case), None, "{case}");
            retracting += usize::from(brief(&answer.trace).contains("retract"));
        }
        cases += 1;
        guessing += usize::from(answer.models.iter().any(|model| brief(&model.trace).contains(" on ")));
    }
    assert!(guessing > cases / 10 && retracting > cases / 10, "{cases} {guessing} {retracting}");
}
