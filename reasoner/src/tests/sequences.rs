//! Random sequences of toggles, settings, marks, undos and questions in a live session, against the oracle.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use serde_json::{Value, json};
use suppose_ui_protocol::server::{ClientMessage, Event, Update};
use suppose_ui_protocol::{Request, Scenario, Semantics, Truth};

use super::generate::{Atom, Formula, Program, Rule, first_order, pick, propositional, scenario};
use super::oracle::{World, opposite};
use super::{Set, load_as, never, seeds, set};
use crate::KnowledgeBase;
use crate::live::Session;

/// The text of a program with a table that has blank cells, and the same program as the oracle takes it.
fn with_blanks(rng: &mut Rng, program: &Program) -> (String, Program) {
    let (mut text, mut plain) = (program.text() + "f(X) :- t(X,V), V > a.\n", program.clone());
    let blank = Atom { name: 'u', arguments: Vec::new() };
    plain.inputs.push(blank.clone());
    for case in "abc".chars() {
        let (cell, head) =
            (pick(rng, &["a", "b", "#missing"]), Some((false, Atom { name: 'f', arguments: vec![case] })));
        text += &format!("t({case},{cell}).\n");
        let body = (cell == "#missing").then(|| Formula::Literal { prefix: "", atom: blank.clone() });
        plain.rules.extend((cell != "a").then_some(Rule { head, body }));
    }
    (text, plain)
}

/// Most random rules have a variable that ranges over the universe, which only a whole grounding can do.
fn guarded(mut program: Program) -> Program {
    for body in program.rules.iter_mut().filter_map(|rule| rule.body.as_mut()) {
        let guard = |variable| Formula::Literal { prefix: "", atom: Atom { name: 'd', arguments: vec![variable] } };
        *body = Formula::And(['X', 'Y', 'Z'].map(guard).into_iter().chain([body.clone()]).collect());
    }
    program
}

fn send(session: &mut Session, mut message: Value) -> Option<Update> {
    message["seq"] = 1.into();
    let ClientMessage { action, view, .. } = serde_json::from_value(message).unwrap();
    let Event::Update(update) = session.handle(action, view, None, &never()).ok()? else { panic!("not an update") };
    Some(*update)
}

fn truth(known: &Set, atom: &str) -> Truth {
    crate::logic::truth_of(u8::from(known.contains(atom)) | u8::from(known.contains(&opposite(atom))) << 1)
}

fn listing(base: &KnowledgeBase, scenario: &Scenario) -> Vec<(String, Truth)> {
    let answer = base.eval(&scenario.clone().into(), &never()).unwrap();
    let groups = [answer.conflict, answer.true_atoms, answer.unknown, answer.false_atoms]
        .into_iter()
        .zip(crate::prepared::TRUTHS);
    let mut all: Vec<_> = groups.flat_map(|(atoms, truth)| atoms.into_iter().map(move |atom| (atom, truth))).collect();
    all.sort_by_key(|(atom, _)| answer.changes.iter().all(|change| change.atom != *atom));
    all
}

#[test]
fn a_session_agrees_with_the_oracle_after_every_step() {
    let (mut changed, mut refused) = (0, 0);
    for mut rng in seeds(150) {
        let (explicit, has_variables) = (rng.f32() < 0.3, rng.f32() < 0.75);
        let program =
            if has_variables { first_order(&mut rng, explicit, "abc") } else { propositional(&mut rng, 8, explicit) };
        let program = if has_variables && rng.f32() < 0.7 { guarded(program) } else { program };
        let program = program.at_times_with_vetoes(&mut rng);
        let (text, plain) =
            if has_variables { with_blanks(&mut rng, &program) } else { (program.text(), program.clone()) };
        let (base, own) = (Arc::new(load_as(&text, rng.f32() < 0.8)), World::new(&program, &Scenario::default()));
        // One session is sent pages, and the other differences.
        let mut sessions = [(); 2].map(|()| Session::new((1, base.clone()), Request::default()));
        let view = json!({"conclusions": {"count": 500}, "pinned": own.atoms});
        let (mut now, mut status, mut page, mut told) = (Scenario::default(), None, None, BTreeMap::new());
        for step in 0..12 {
            let (random, literal) = (scenario(&mut rng, &program), pick(&mut rng, &own.literals()));
            let semantics =
                pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded, Semantics::DualWellFounded]);
            let hypotheses: Vec<&String> =
                now.assume.iter().chain(&random.assume).filter(|own| !own.contains(['k', 'V'])).collect();
            let mut message = match rng.u8(..10) {
                _ if step == 0 => json!({"type": "load", "scenario": {"semantics": semantics, "override": rng.bool()}}),
                0..4 if !hypotheses.is_empty() => json!({"type": "toggle", "assume": pick(&mut rng, &hypotheses)}),
                4 if !own.sites().is_empty() => {
                    json!({"type": "toggle", "mark": pick(&mut rng, &own.sites()).occurrence})
                }
                5 | 6 => json!({"type": "undo"}),
                7 => json!({"type": "redo"}),
                _ => json!({"type": "toggle", "set": literal}),
            };
            let differences = send(&mut sessions[1], message.clone());
            message["view"] = view.clone();
            let Some((update, differences)) = send(&mut sessions[0], message).zip(differences) else {
                refused += 1;
                continue;
            };
            (now, status, page) =
                (update.scenario.unwrap_or(now), update.status.or(status), update.conclusions.or(page));
            let (status, page, case) = (status.as_ref().unwrap(), page.as_ref().unwrap(), format!("{text}{now:?}"));
            let (world, bare) =
                (World::new(&plain, &now), World::new(&plain, &build!(Scenario { semantics: now.semantics })));
            let (known, before) = (world.derived(&world.hypotheses), bare.derived(&bare.hypotheses));
            for pinned in &page.pinned {
                let [value, was] = [&known, &before].map(|known| truth(known, &pinned.atom.literal));
                assert_eq!(
                    (pinned.atom.value, pinned.was),
                    (Some(value), Some(was).filter(|&was| was != value)),
                    "{pinned:?} {case}"
                );
            }
            assert_eq!(set(&status.violated), world.violated(&known, &world.hypotheses), "{case}");
            assert_eq!(status.consistent, world.is_consistent(&known, &world.hypotheses), "{case}");
            let unbiased = World::new(
                &plain,
                &build!(Scenario {
                    assume: now.assume.clone(),
                    set: now.set.clone(),
                    mark: now.mark.clone(),
                    unmark: now.unmark.clone(),
                    overrides: now.overrides
                }),
            );
            let kinds =
                ["extensor", "imperative", "implicative", "supporting", "foundational"].map(|kind| status.kinds[kind]);
            assert_eq!(kinds, unbiased.kinds(&unbiased.hypotheses), "{case}");

            let (listed, rows) =
                (listing(&base, &now), page.rows.iter().map(|row| (row.atom.literal.clone(), row.atom.value.unwrap())));
            assert_eq!((rows.collect::<Vec<_>>(), page.total), (listed.clone(), listed.len()), "{case}");
            for change in differences.changes {
                let from = told.remove(&change.atom);
                assert!(from == change.from && from != change.to, "{change:?} {case}");
                told.extend(change.to.map(|to| (change.atom, to)));
            }
            assert_eq!(told, listed.into_iter().collect(), "{case}");

            let goal = pick(&mut rng, &own.atoms);
            let why = base.why(&build!(Request { scenario: now.clone(), goal: vec![goal.clone()] }), &never()).unwrap();
            assert_eq!(why.value, Some(truth(&known, &goal)), "{goal} {case}");
            changed += page.changed;
        }
    }
    assert!(changed > 2000 && refused == 0, "{changed} {refused}");
}
