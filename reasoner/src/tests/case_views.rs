//! The grid of cases against `table`, and one case on a slice of the base against the whole of it.

use suppose_ui_protocol::server::{
    CaseCondition, CasePart, CaseRequest, CaseView, CasesRequest, StripRequest, Supposition, WordingRequest,
};
use suppose_ui_protocol::{Request, Scenario, Truth};

use super::generate::pick;
use super::policies::any_policy;
use super::{case, load_as, load_both, never, request, seeds};
use crate::KnowledgeBase;
use crate::live::cases::{self, Asking};

pub fn ask<T>(base: &KnowledgeBase, question: impl FnOnce(&Asking<'_>) -> T) -> T {
    question(&Asking { base, limits: &Request::default(), cancellation: &never() })
}

fn lending() -> [KnowledgeBase; 2] {
    let table = include_str!("../../../examples/lending/application.csv");
    load_both(include_str!("../../../examples/lending/policy.lp"), &[("application.csv", table)])
}

fn view(base: &KnowledgeBase, case: &str, json: &str) -> CaseView {
    let asked = build!(CaseRequest { case: case.into(), scenario: request(json).scenario });
    ask(base, |asking| cases::case(asking, &asked)).unwrap()
}

fn condition<'a>(view: &'a CaseView, id: &str) -> &'a CaseCondition {
    let mut all = view.rules.iter().flat_map(|rule| &rule.parts).filter_map(|part| part.condition.as_ref());
    all.find(|own| own.id.as_deref() == Some(id)).unwrap()
}

/// What the marks of a rule's conditions come to, as 0, 1 or 2, if each has one.
fn by_marks(parts: &mut std::slice::Iter<'_, CasePart>) -> Option<u8> {
    let (mut value, mut is_or) = (None, false);
    while let Some(part) = parts.next() {
        let own = match (part.word.as_deref(), &part.condition) {
            (Some("("), _) => by_marks(parts)?,
            (Some(")"), _) => break,
            (Some(word), _) => {
                is_or = word == "or";
                continue;
            }
            (_, own) => match own.as_ref().filter(|own| own.supposed != Some(Supposition::Assumed))? {
                CaseCondition { supposed: Some(Supposition::Waived), .. } => 2,
                CaseCondition { supposed: Some(Supposition::Failed), .. } => 0,
                own => level(own.value?)?,
            },
        };
        value = Some(value.map_or(own, |other: u8| if is_or { other.max(own) } else { other.min(own) }));
    }
    value
}

fn level(truth: Truth) -> Option<u8> {
    [Truth::False, Truth::Unknown, Truth::True].iter().position(|&own| own == truth).map(|at| at as u8)
}

#[test]
fn a_case_has_the_cells_of_table_and_rules_that_come_to_them() {
    let (mut sliced, mut marked, mut changed) = (0, 0, 0);
    for mut rng in seeds(200) {
        let policy = any_policy(&mut rng);
        let (text, mut scenario) =
            (policy.text.clone() + "#show p0/1. #show p0/2. #show p1/1. #show p1/2.", policy.scenario(&mut rng));
        let [whole, large] = [false, true].map(|is_large| load_as(&text, is_large));
        scenario.assume.truncate(rng.usize(..2));
        scenario.value.extend(rng.bool().then(|| format!("row({},_,own)=2", pick(&mut rng, &["c1", "c2"]))));
        let id = pick(&mut rng, &policy.occurrences).0;
        if rng.bool() { &mut scenario.waive } else { &mut scenario.fail }.extend(rng.bool().then(|| format!("@{id}")));
        if whole.eval(&scenario.clone().into(), &never()).is_err() {
            scenario = Scenario::default();
        }
        let asked = build!(Request { scenario: scenario.clone(), rows: Some("case".into()), reasons: true });
        let Ok(table) = whole.tabulate(&asked, &never()) else { continue };
        let (case, rows) = (case(&text, &asked), asked.rows.clone());
        let listing = build!(CasesRequest { scenario: scenario.clone(), rows: rows.clone(), limit: 10 });
        let Ok(page) = ask(&large, |asking| cases::page(asking, &listing)) else { continue };
        let columns = Vec::from_iter(
            (0..table.outline.columns.len()).filter(|&at| !table.outline.columns[at].ends_with("_reasons")),
        );
        let only_changed = build!(Request { scenario: scenario.clone(), rows: rows.clone(), changed: true });
        let is_same_cases = scenario.set.iter().all(|own| !own.contains("case("));
        assert!(
            !is_same_cases || page.changed == whole.tabulate(&only_changed, &never()).unwrap().row_count(),
            "{case}"
        );
        changed += page.changed;
        for (at, row) in page.rows.iter().enumerate().filter(|own| own.1.case != "new") {
            let texts = Vec::from_iter(row.cells.iter().map(|cell| cell.text.clone()));
            assert_eq!(
                texts,
                Vec::from_iter(columns.iter().map(|&column| table.cell(at, column).text().into_owned())),
                "{case}"
            );
            let asked = build!(CaseRequest { scenario: scenario.clone(), rows: rows.clone(), case: row.case.clone() });
            let Ok(view) = ask(&large, |asking| cases::case(asking, &asked)) else {
                assert!(!is_same_cases, "{case}");
                continue;
            };
            let moves = |row: &suppose_ui_protocol::server::CaseRow| {
                Vec::from_iter(row.cells.iter().map(|own| (own.text.clone(), own.was.clone())))
            };
            assert_eq!(moves(&view.row), moves(row), "{case} {}", row.case);
            for rule in &view.rules {
                let marks =
                    by_marks(&mut rule.parts.iter()).filter(|_| rule.value.is_some_and(|own| own != Truth::Conflict));
                assert!(marks.is_none() || marks == rule.value.and_then(level), "{case} {rule:?}");
                marked += usize::from(marks.is_some());
            }
        }
        let rules = &large.compiled.rules;
        let wanted =
            Vec::from_iter(rules.user_predicates().filter(|&own| rules.signature_text(own).starts_with("p0/")));
        let (c1, budget) = (
            rules.program.values.arguments(rules.program.facts.atoms()[1])[0],
            crate::budget::Budget::new(&asked, &never()).unwrap(),
        );
        let slice = large.compiled.slice(&wanted, c1, &scenario, &budget);
        sliced += usize::from(slice.is_some_and(|own| own.0.rules.program.facts.atoms().len() < 9));
    }
    assert!(sliced > 30 && marked > 1000 && changed > 50, "{sliced} {marked} {changed}");
}

#[test]
fn a_comparison_has_its_figures_and_a_waiver_that_works() {
    for base in lending() {
        let refused = view(&base, "a2", "{}");
        let test = condition(&refused, "affordable.c1");
        assert_eq!(test.text, "payment + @coalesce(Other Debts,0) ≤ share * Income");
        assert_eq!(test.figures.as_deref(), Some("554.97 + @coalesce(650,0) = 1204.97 ≤ 0.35 * 3100 = 1085"));
        assert_eq!((test.value, test.waiver.as_deref()), (Some(Truth::False), Some("affordable(a2)@affordable.c1")));
        assert_eq!(condition(&refused, "retired.1").figures.as_deref(), Some("it is employed"));
        assert_eq!(condition(&refused, "payment.c1").waiver, None);
        assert!(!format!("{refused:?}").contains("a1"));
        let waived = view(&base, "a2", r#"{"waive": ["affordable(a2)@affordable.c1"]}"#);
        let (test, approve) = (condition(&waived, "affordable.c1"), &waived.row.cells[15]);
        assert_eq!((test.value, test.supposed), (Some(Truth::False), Some(Supposition::Waived)));
        assert_eq!((&*approve.text, approve.was.as_deref()), ("true", Some("false")));
        let other =
            view(&base, "a21", r#"{"waive": ["affordable(a2)@affordable.c1"], "value": ["application(a2).income=1"]}"#);
        assert_eq!(other, view(&base, "a21", "{}"));
        let assumed = view(&base, "a3", r#"{"assume": ["insured(a3)@secured.2"]}"#);
        assert_eq!(condition(&assumed, "secured.2").entries, ["insured(a3)@secured.2"]);
    }
}

#[test]
fn the_totals_say_which_way_the_cases_go_and_a_search_reads_every_column() {
    for base in lending() {
        let page = |json: &str| ask(&base, |asking| cases::page(asking, &serde_json::from_str(json).unwrap())).unwrap();
        let moved = page(
            r#"{"scenario": {"value": ["share=45%", "application(a1).amount=12000"]}, "changed": true, "limit": 9}"#,
        );
        assert_eq!(Vec::from_iter(moved.rows.iter().map(|row| &*row.case)), ["a1", "a2", "a21", "a27"]);
        let shifts = Vec::from_iter(
            moved.outcomes.iter().flat_map(|own| &own.shifts).map(|own| (own.from.as_deref(), &*own.to, own.cases)),
        );
        assert_eq!(shifts, [(Some("false"), "true", 3), (None, "lower", 1)]);
        let sums = [&moved.outcomes[1].sum_before, &moved.outcomes[1].sum]
            .map(|own| own.as_ref().unwrap().parse::<f64>().unwrap());
        assert!((sums[0] - sums[1] - 225.90).abs() < 0.011, "{sums:?}");
        let found =
            page(r#"{"filter": ["~CAR", "~10000", "approve_reasons=approve.4"], "limit": 9, "count_reasons": true}"#);
        assert_eq!(
            (found.matching, &*found.rows[0].case, &*found.outcomes[0].reasons[0].value),
            (1, "a9", "approve.4")
        );
        let table = base.table(&request(r#"{"filter": ["~mara"], "keep": ["name"]}"#), &never()).unwrap();
        assert_eq!(table.total, 2);
    }
}

#[test]
fn a_strip_ends_where_eval_changes_its_answer() {
    for base in lending() {
        let strip = |column: &str, outcome: &str| {
            let asked = build!(StripRequest { case: "a2".into(), column: column.into(), outcome: outcome.into() });
            ask(&base, |asking| cases::strip(asking, &asked))
        };
        let ends = |column| {
            Vec::from_iter(
                strip(column, "approve").unwrap().stretches.into_iter().map(|own| (own.from, own.to, own.value)),
            )
        };
        assert_eq!(ends("income"), [(1300.0, 3442.0, "false".into()), (3443.0, 8200.0, "true".into())]);
        assert_eq!(ends("missed_payments"), [(0.0, 4.0, "false".into())]);
        let approves = |income| {
            view(&base, "a2", &format!(r#"{{"value": ["application(a2).income={income}"]}}"#)).row.cells[15]
                .text
                .clone()
        };
        assert_eq!([3442, 3443].map(approves), ["false", "true"]);
        let points = strip("amount", "payment").unwrap().points;
        assert_eq!((points.len(), points[0], points[48].0), (49, (2500.0, Some(77.08)), 50000.0));
        assert!(strip("name", "approve").is_err() && strip("income", "name").is_err());
    }
}

#[test]
fn a_decision_table_lights_the_row_that_gives_the_result() {
    let rules = "#decision band(C, Band) first : t(id: C, age: Age). #show band/2.";
    for base in load_both(
        rules,
        &[("t.csv", "id,age\nx,30\ny,\n"), ("band.csv", "Age,Band\n< 18,child\n>= 18,adult\n-,other\n")],
    ) {
        let [grid] = &view(&base, "x", "{}").tables[..] else { panic!("one table decides it") };
        let rows = Vec::from_iter(
            grid.rows.iter().map(|row| (row.tests[0].as_ref().map(|own| &*own.text), &*row.output, row.applies)),
        );
        assert_eq!(rows, [(Some("< 18"), "child", false), (Some(">= 18"), "adult", true), (None, "other", false)]);
        assert_eq!(grid.inputs[0].value.as_deref(), Some("30"));
        let waiver = grid.rows[0].tests[0].as_ref().unwrap().waiver.clone().unwrap();
        assert_eq!(view(&base, "x", &format!(r#"{{"waive": ["{waiver}"]}}"#)).row.cells[2].text, "child");
        assert_eq!(view(&base, "y", "{}").tables[0].rows[0].tests[0].as_ref().unwrap().value, Some(Truth::Unknown));
    }
}

#[test]
fn entries_get_the_words_of_describe_and_a_hint_names_a_column_that_no_lever_reaches() {
    let [base, _] = lending();
    let entries =
        ["-insured(a3)", "approve(a2)@approve.2", "@approve.4", "@eligible.c1", "age(a1,3)", "((("].map(String::from);
    let words = cases::wordings(&base, &build!(WordingRequest { entries: entries.to_vec() })).unwrap().wordings;
    let expected =
        ["it is false that a3 is insured", "a2 can afford the repayments", "the case has a steady income", "Age >= 18"];
    assert_eq!(Vec::from_iter(entries.iter().filter_map(|own| words.get(own))), expected);
    let hints = base.remedies(&request(r#"{"goal": ["approve(a2)"]}"#), &never()).unwrap().hints;
    assert!(hints.iter().any(|own| own.remedy.scenario.value == ["application(a2).income=3443"]), "{hints:?}");
}
