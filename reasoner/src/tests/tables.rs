//! Columns, and groundings of only what a question touches, against groundings of the whole base.

use std::collections::BTreeSet;

use suppose_ui_protocol::{Among, EvalAnswer, HowAnswer, Request, Scenario, Semantics};

use super::generate::pick;
use super::policies::any_policy;
use super::{Set, case, load_as, never, seeds, set};
use crate::circuit::Bias;
use crate::prepared::{Near, Question, UNKNOWN_LOOPS};
use crate::{KnowledgeBase, Scenarios};

fn both(text: &str) -> [KnowledgeBase; 2] {
    [false, true].map(|is_large| load_as(text, is_large))
}

fn stays_near(base: &KnowledgeBase, request: &Request) -> bool {
    let question = Question::new(&base.compiled, request, &never()).unwrap();
    let near = question.try_near(&question.scenario, &question.purpose(UNKNOWN_LOOPS), Near::all_effects(Bias::None));
    near.is_ok_and(|world| world.is_some())
}

/// The two may differ in the unknown inputs that only an instance which cannot fire mentions, and in their warnings.
/// Under a scenario they may also differ in the hint about loops, which a large base takes from its own result.
fn comparable(mut answer: EvalAnswer, is_plain: bool, is_open: impl Fn(&str) -> bool) -> EvalAnswer {
    answer.unknown.retain(|atom| !is_open(atom));
    answer.remarks.warnings.clear();
    answer.remarks.notes.retain(|note| is_plain || !note.contains("depends on itself"));
    answer
}

#[test]
fn eval_and_check_near_a_scenario_equal_those_of_the_whole_base() {
    let (mut near, mut changed) = (0, 0);
    for mut rng in seeds(1200) {
        let policy = any_policy(&mut rng);
        let bases = both(&policy.text);
        let is_open = |atom: &str| {
            let name = atom.split('(').next().unwrap();
            name == "asked" || policy.text.contains(&format!("\n-{name}("))
        };
        for round in 0..4 {
            let mut request = Request::from(if round == 0 { Scenario::default() } else { policy.scenario(&mut rng) });
            request.show = match rng.u8(..4) {
                0 => rng.choose_multiple(policy.atoms.iter().cloned(), 12),
                1 => vec!["row(X,1,Y)".into(), "link(X,X)".into(), "case/1".into()],
                _ => Vec::new(),
            };
            let case = case(&policy.text, &request);
            let [Ok(whole), answer] = bases.each_ref().map(|base| base.eval(&request, &never())) else { continue };
            let answer = answer.unwrap_or_else(|error| panic!("{case}{error}"));
            near += usize::from(stays_near(&bases[1], &request));
            changed += whole.changes.len();
            let [answer, whole] = [answer, whole].map(|own| comparable(own, round == 0, is_open));
            assert_eq!(answer, whole, "{case} {:?}", request.show);
            let kinds = bases.each_ref().map(|base| {
                let own = base.check(&request, &never()).unwrap();
                ([own.extensor, own.imperative, own.implicative, own.supporting, own.foundational], own.stages)
            });
            assert_eq!(kinds[1], kinds[0], "{case}");
        }
    }
    assert!(near > 3000 && changed > 1000, "{near} {changed}");
}

#[test]
fn the_inputs_that_a_rule_waits_on_and_the_warnings_are_listed_as_by_the_whole_base() {
    let text = r#"row(a,1). row(b,0). row(c,"n/a"). row(d,9). #open insured/1. #open vetted/1.
                  ok(A) :- row(A,N), 8 / N > 1, (insured(A) or N > 5). big(A) :- row(A,N), N > 3, not vetted(A)."#;
    let [whole, answer] = both(text).map(|base| base.eval(&Request::default(), &never()).unwrap());
    assert_eq!(whole.unknown, ["big(c)", "big(d)", "insured(a)", "ok(a)", "vetted(c)", "vetted(d)"]);
    assert_eq!((whole.remarks.warnings.len(), &answer), (2, &whole));
}

#[test]
fn why_near_a_goal_gives_the_value_and_as_few_steps_as_the_whole_base() {
    for mut rng in seeds(700) {
        let policy = any_policy(&mut rng);
        let bases = both(&policy.text);
        for _ in 0..4 {
            let goal = Vec::from_iter((rng.f32() < 0.9).then(|| pick(&mut rng, &policy.atoms)));
            let request = build!(Request { scenario: policy.scenario(&mut rng), goal });
            let case = format!("{} {:?}", case(&policy.text, &request), request.goal);
            let [Ok(whole), answer] = bases.each_ref().map(|base| base.why(&request, &never())) else { continue };
            let answer = answer.unwrap_or_else(|error| panic!("{case}{error}"));
            assert_eq!((answer.value, answer.roots.is_empty()), (whole.value, whole.roots.is_empty()), "{case}");
            if !request.goal.is_empty() {
                assert_eq!(set(&answer.inputs), set(&whole.inputs), "{case}");
                assert_eq!(answer.steps[0].kind, whole.steps[0].kind, "{case}");
            }
        }
    }
}

#[test]
fn how_near_a_goal_lists_what_the_whole_base_does_and_each_explanation_replays() {
    let (mut compared, mut replayed) = (0, 0);
    for mut rng in seeds(500) {
        let policy = any_policy(&mut rng);
        let bases = both(&policy.text);
        let mut scenario =
            if rng.f32() < 0.3 { policy.scenario(&mut rng) } else { build!(Scenario { overrides: rng.bool() }) };
        scenario.semantics = Some(pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded]));
        let goal = format!(
            "{}{}({})",
            pick(&mut rng, &["", "", "-"]),
            pick(&mut rng, &["p0", "p1"]),
            pick(&mut rng, &["c1", "c2"])
        );
        let among = pick(&mut rng, &[Among::Inputs, Among::Inputs, Among::Marked, Among::Marked, Among::Occurrences]);
        let request = build!(Request {
            scenario,
            goal: vec![goal],
            among: Some(among),
            limit: Some(30),
            max_size: Some(2),
            timeout: Some(20.0)
        });
        let case = format!("{} {:?} {among}", case(&policy.text, &request), request.goal);
        let [Ok(whole), answer] = bases.each_ref().map(|base| base.how(&request, &never())) else { continue };
        let answer = answer.unwrap_or_else(|error| panic!("{case}{error}"));
        assert!(!answer.remarks.interrupted && !whole.remarks.interrupted, "{case}");
        let found =
            |answer: &HowAnswer| answer.explanations.iter().map(|own| set(&own.assume)).collect::<BTreeSet<Set>>();
        if [&whole, &answer].iter().all(|own| own.count < 30 && own.remarks.notes.is_empty()) {
            assert_eq!(found(&answer), found(&whole), "{case}");
            compared += whole.explanations.len();
        }
        for explanation in answer.explanations.iter().take(4) {
            let mut replay = build!(Request { scenario: request.scenario.clone(), show: request.goal.clone() });
            replay.scenario.assume.extend(explanation.assume.clone());
            let result = bases[0].eval(&replay, &never()).unwrap();
            assert!(result.consistent && super::derived(&result).contains(&request.goal[0]), "{case} {explanation:?}");
            replayed += 1;
        }
    }
    assert!(compared > 100 && replayed > 100, "{compared} {replayed}");
}

#[test]
fn each_row_of_value_columns_is_what_eval_gives_for_its_settings() {
    for mut rng in seeds(400) {
        let policy = any_policy(&mut rng);
        let (whole, base) = (load_as(&policy.text, false), load_as(&policy.text, rng.bool()));
        let mut scenario = policy.scenario(&mut rng);
        scenario.assume.retain(|_| rng.f32() < 0.15);
        scenario.set.retain(|literal| !["limit", "row", "slump"].iter().any(|name| literal.contains(name)));
        let mut show = rng.choose_multiple(policy.atoms.iter().cloned(), 12);
        show.sort();
        show.dedup();
        let request = build!(Request { scenario, show });
        let patterns = ["limit(_)", "row(c1,_,own)"];
        let holding = |pattern: &str| {
            whole.eval(&build!(Request { scenario: request.scenario.clone(), show: vec![pattern.into()] }), &never())
        };
        let Ok(replaced) = patterns.map(holding).into_iter().collect::<Result<Vec<_>, _>>() else { continue };
        let cell = |rng: &mut fastrand::Rng| pick(rng, &["", "0", "1", "3", "2.5"]);
        let rows: Vec<[&str; 3]> =
            (0..9).map(|_| [cell(&mut rng), cell(&mut rng), pick(&mut rng, &["", "1", "0"])]).collect();
        let table =
            rows.iter().fold("limit(_),\"row(c1,_,own)\",slump".to_owned(), |table, row| table + "\n" + &row.join(","));
        let mut output = Vec::new();
        base.batch(&request, Scenarios::Csv(&mut table.as_bytes()), Some(&mut output), &|_| {}, &never()).unwrap();
        let output = String::from_utf8(output).unwrap();
        assert_eq!(output.lines().count(), 1 + rows.len());
        for (line, row) in output.lines().skip(1).zip(&rows) {
            let mut own = request.clone();
            for ((pattern, cell), before) in
                patterns.iter().zip(row).zip(&replaced).filter(|((_, cell), _)| !cell.is_empty())
            {
                let atom = pattern.replace('_', cell);
                own.scenario
                    .set
                    .extend(before.true_atoms.iter().filter(|&other| *other != atom).map(|other| format!("-{other}")));
                own.scenario.set.push(atom);
            }
            own.scenario.set.extend(
                [("1", "slump"), ("0", "-slump")].iter().filter(|pair| pair.0 == row[2]).map(|pair| pair.1.into()),
            );
            if whole.eval(&own, &never()).is_ok() {
                assert_eq!(
                    line.split_once(',').unwrap().1,
                    super::batches::by_eval(&whole, &own),
                    "{} {:?}",
                    case(&policy.text, &own),
                    own.show
                );
            }
        }
    }
}
