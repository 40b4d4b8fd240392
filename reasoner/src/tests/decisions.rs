//! Random decision tables, as sheets and as DMN, against a naive evaluator and brute force.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value as Json, json};
use suppose_ui_protocol::FindingKind;

use super::{load_both, never, request, seeds};
use crate::KnowledgeBase;

const NAMES: [&str; 3] = ["Size", "Day", "Kind"];
/// Tests name only every second value, so that there are others between and around them. No test names the last word.
const VALUES: [usize; 3] = [9, 9, 4];
const WORDS: [&str; 4] = ["own", "Rent", "at home", "other"];
const SHEET_POLICIES: [&str; 4] = ["unique", "first", "any", "collect"];
const MODEL_POLICIES: [&str; 11] =
    ["UNIQUE", "FIRST", "ANY", "PRIORITY", "RULE ORDER", "OUTPUT ORDER", "COLLECT", "SUM", "MIN", "MAX", "COUNT"];

type Case = [usize; 3];

fn cell(column: usize, value: usize) -> String {
    match column {
        0 => (value as f64 / 2.0 + 0.5).to_string(),
        1 => format!("2024-01-{}", 11 + value),
        _ => WORDS[value].to_owned(),
    }
}

/// A cell's text, and the values that pass it.
struct Test(String, Vec<bool>);

fn test(rng: &mut Rng, column: usize, is_model: bool) -> Test {
    let literal = |value| match column {
        1 if is_model => format!("date(\"{}\")", cell(1, value)),
        2 if is_model || value == 2 => format!("\"{}\"", cell(2, value)),
        _ => cell(column, value),
    };
    let part = |rng: &mut Rng| {
        let [low, high] = [(); 2].map(|()| if column == 2 { rng.usize(..3) } else { 2 * rng.usize(..4) + 1 });
        let (one, other) = (literal(low), literal(high));
        let (text, passes): (_, &dyn Fn(usize) -> bool) = match if column == 2 { 0 } else { rng.u8(..8) } {
            0 => (one, &|own| own == low),
            1 => (format!("< {one}"), &|own| own < low),
            2 => (format!("<= {one}"), &|own| own <= low),
            3 => (format!("> {one}"), &|own| own > low),
            4 => (format!(">={one}"), &|own| own >= low),
            5 => (format!("[{one}..{other}]"), &|own| low <= own && own <= high),
            6 => (format!("[{one}..{other})"), &|own| low <= own && own < high),
            _ => (format!("({one}..{other}]"), &|own| low < own && own <= high),
        };
        Test(text, (0..VALUES[column]).map(passes).collect())
    };
    if rng.u8(..3) == 0 {
        return Test("-".into(), vec![true; VALUES[column]]);
    }
    let (parts, is_negated) = (Vec::from_iter((0..rng.u8(1..=2)).map(|_| part(rng))), rng.u8(..5) == 0);
    let text = Vec::from_iter(parts.iter().map(|own| &*own.0)).join(", ");
    let passing = (0..VALUES[column]).map(|value| parts.iter().any(|own| own.1[value]) != is_negated);
    Test(if is_negated { format!("not({text})") } else { text }, passing.collect())
}

struct Table {
    policy: &'static str,
    is_model: bool,
    rows: Vec<([Test; 3], i64)>,
}

fn every_case() -> impl Iterator<Item = Case> + Clone {
    (0..VALUES.iter().product()).map(|at: usize| [at % 9, at / 9 % 9, at / 81])
}

impl Table {
    fn random(rng: &mut Rng) -> Table {
        let is_model = rng.bool();
        let policy = *rng.choice(if is_model { &MODEL_POLICIES[..] } else { &SHEET_POLICIES }).unwrap();
        let rows = (0..rng.u8(1..=6)).map(|_| ([0, 1, 2].map(|column| test(rng, column, is_model)), rng.i64(1..=3)));
        Table { rows: rows.collect(), policy, is_model }
    }

    fn source(&self) -> (&'static str, String) {
        if !self.is_model {
            let row = |(tests, out): &([Test; 3], i64)| {
                tests.iter().map(|own| format!("\"{}\",", own.0.replace('"', "\"\""))).collect::<String>()
                    + &format!("{out}\n")
            };
            return ("out.csv", "Size,Day,Kind,Out\n".to_owned() + &self.rows.iter().map(row).collect::<String>());
        }
        let text =
            |element: &str, text: &str| format!("<{element}><text>{}</text></{element}>", text.replace('<', "&lt;"));
        let inputs = NAMES.iter().zip(["number", "date", "string"]);
        let inputs: String = inputs
            .map(|(name, kind)| format!(r#"<inputData name="{name}"><variable typeRef="{kind}"/></inputData>"#))
            .collect();
        let columns: String =
            NAMES.iter().map(|name| format!("<input>{}</input>", text("inputExpression", name))).collect();
        let row = |(tests, out): &([Test; 3], i64)| {
            let tests: String = tests.iter().map(|own| text("inputEntry", &own.0)).collect();
            format!("<rule>{tests}{}</rule>\n", text("outputEntry", &out.to_string()))
        };
        let policy = match self.policy {
            own @ ("SUM" | "MIN" | "MAX" | "COUNT") => format!(r#"COLLECT" aggregation="{own}"#),
            own => own.to_owned(),
        };
        let (order, rows) = (text("outputValues", "3,2,1"), self.rows.iter().map(row).collect::<String>());
        let table =
            format!("<decisionTable hitPolicy=\"{policy}\">{columns}<output>{order}</output>\n{rows}</decisionTable>");
        (
            "out.dmn",
            format!(r#"<definitions xmlns="/DMN/">{inputs}<decision name="out">{table}</decision></definitions>"#),
        )
    }

    /// A value of `usize::MAX` is a blank cell.
    fn load(&self, cases: &[Case]) -> [KnowledgeBase; 2] {
        let row = |(id, case): (usize, &Case)| {
            let cells = (0..3).map(|at| if case[at] == usize::MAX { String::new() } else { cell(at, case[at]) });
            format!("c{id},{}\n", Vec::from_iter(cells).join(","))
        };
        let cases = "id,Size,Day,Kind\n".to_owned() + &cases.iter().enumerate().map(row).collect::<String>();
        let rules = format!("#decision out(Id, Out) {} : cases(Id, Size, Day, Kind).", self.policy);
        let (name, text) = self.source();
        load_both(if self.is_model { "" } else { &rules }, &[(name, &text), ("cases.csv", &cases)])
    }

    fn firing(&self, case: Case) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| (0..3).all(|at| self.rows[row].0[at].1[case[at]])).collect()
    }

    /// The cell of a case, and whether its rows keep to the policy.
    fn result(&self, case: Case) -> (Json, bool) {
        let hits = Vec::from_iter(self.firing(case).into_iter().map(|row| self.rows[row].1));
        let (distinct, mut falling) = (BTreeSet::from_iter(hits.clone()), hits.clone());
        falling.sort_by(|a, b| b.cmp(a));
        let is_allowed = match &*self.policy.to_lowercase() {
            "unique" => hits.len() < 2,
            "any" => distinct.len() < 2,
            _ => true,
        };
        let cell = match self.policy {
            "UNIQUE" | "ANY" if !is_allowed => Json::Null,
            "unique" | "any" | "collect" if distinct.len() > 1 => json!(distinct),
            "RULE ORDER" | "COLLECT" => json!(hits),
            "OUTPUT ORDER" => json!(falling),
            "COUNT" => json!(hits.len()),
            "SUM" if !hits.is_empty() => json!(hits.iter().sum::<i64>()),
            "MIN" => json!(falling.last()),
            "MAX" | "PRIORITY" => json!(falling.first()),
            _ => json!(hits.first()),
        };
        (cell, is_allowed)
    }
}

#[test]
fn tables_give_what_a_naive_evaluator_does() {
    for mut rng in seeds(300) {
        let table = Table::random(&mut rng);
        let cases = Vec::from_iter((0..12).map(|_| VALUES.map(|count| rng.usize(..count))));
        for base in table.load(&cases) {
            let answer = base.table(&request(r#"{"reasons": true}"#), &never()).unwrap();
            let found = Vec::from_iter(answer.rows.iter().map(|row| row[1].clone()));
            assert_eq!(found, Vec::from_iter(cases.iter().map(|&own| table.result(own).0)), "{}", table.source().1);
            assert_eq!(answer.consistent, cases.iter().all(|&own| table.result(own).1), "{}", table.source().1);
        }
    }
}

#[test]
fn a_blank_cell_decides_nothing() {
    let mut decided = 0;
    for mut rng in seeds(200) {
        let table = Table::random(&mut rng);
        let cases = Vec::from_iter(
            (0..8).map(|_| VALUES.map(|count| if rng.u8(..3) == 0 { usize::MAX } else { rng.usize(..count) })),
        );
        let [small, large] =
            table.load(&cases).map(|base| base.table(&request(r#"{"reasons": true}"#), &never()).unwrap().rows);
        assert_eq!(small, large, "{}", table.source().1);
        for (case, row) in cases.iter().zip(small) {
            let fillings = every_case().filter(|own| (0..3).all(|at| [own[at], usize::MAX].contains(&case[at])));
            // A sheet's several values are listed as far as they are known.
            let agrees = |own: Json| own == row[1] || !table.is_model && own.is_array();
            if row[1] == "#missing" {
                assert!(row[2].to_string().contains("is blank"), "{row:?} {case:?}\n{}", table.source().1);
            } else {
                assert!(fillings.map(|own| table.result(own).0).all(agrees), "{row:?} {case:?}\n{}", table.source().1);
                decided += usize::from(case.contains(&usize::MAX));
            }
        }
    }
    assert!(decided > 50);
}

#[test]
fn lint_finds_the_overlaps_gaps_and_unreachable_rows_that_brute_force_does() {
    for mut rng in seeds(500) {
        let table = Table::random(&mut rng);
        let (policy, text) = (table.policy.to_lowercase(), table.source().1);
        let findings = table.load(&[[0; 3]])[0].lint(&request("{}"), &never()).unwrap().findings;
        let of_kind = |kind| findings.iter().filter(move |own| own.kind == Some(kind));
        let row_of = |own: &suppose_ui_protocol::Finding| {
            own.rule.as_ref().unwrap()["out_".len()..].parse::<usize>().unwrap() - 1
        };
        // A column that has no test has no value in an example, and one between two values may have any.
        let case_of = |example: &[String]| {
            [0, 1, 2].map(|at| {
                let given = example.iter().find_map(|own| own.strip_prefix(&format!("{}=", NAMES[at])));
                let is_past = |value, given: &str| match at {
                    0 => cell(0, value).parse::<f64>().unwrap().total_cmp(&given.parse().unwrap()),
                    _ => cell(at, value).as_str().cmp(given),
                };
                given.map_or(0, |given| match at {
                    2 => WORDS.iter().position(|&own| own == given).unwrap(),
                    _ => (1..9)
                        .step_by(2)
                        .find(|&own| is_past(own, given).is_ge())
                        .map_or(8, |own| own - usize::from(is_past(own, given).is_gt())),
                })
            })
        };
        let clash = |&(one, other): &(usize, usize)| {
            one < other && (policy == "unique" || policy == "any" && table.rows[one].1 != table.rows[other].1)
        };
        let pairs =
            |rows: Vec<usize>| Vec::from_iter(rows.iter().flat_map(|&one| rows.iter().map(move |&other| (one, other))));
        let overlaps = BTreeSet::from_iter(every_case().flat_map(|own| pairs(table.firing(own))).filter(clash));
        assert_eq!(of_kind(FindingKind::Overlap).count(), overlaps.len(), "{text}");
        for finding in of_kind(FindingKind::Overlap) {
            let mut shown = pairs(table.firing(case_of(&finding.example))).into_iter().filter(clash);
            assert!(
                shown.any(|(one, other)| finding.diagnostic.message.contains(&format!(
                    "rows {} and {} ",
                    one + 1,
                    other + 1
                ))),
                "{finding:?}\n{text}"
            );
        }
        assert_eq!(
            of_kind(FindingKind::Gap).count() > 0,
            every_case().any(|own| table.firing(own).is_empty()),
            "{text}"
        );
        assert!(
            of_kind(FindingKind::Gap).all(|own| table.firing(case_of(&own.example)).is_empty()),
            "{findings:?}\n{text}"
        );
        let counting = |case| match &*policy {
            "first" => Vec::from_iter(table.firing(case).first().copied()),
            "priority" => Vec::from_iter(table.firing(case).into_iter().min_by_key(|&row| -table.rows[row].1)),
            _ => table.firing(case),
        };
        let reached = BTreeSet::from_iter(every_case().flat_map(counting));
        let unreached = Vec::from_iter((0..table.rows.len()).filter(|row| !reached.contains(row)));
        assert_eq!(Vec::from_iter(of_kind(FindingKind::UnreachableRow).map(row_of)), unreached, "{text}");
    }
}

#[test]
fn remedies_and_proofs_find_the_values_that_brute_force_does() {
    let vary = "cases.Size in 0.5..4.5 step 0.5";
    for mut rng in seeds(150) {
        let (table, case) = (Table::random(&mut rng), VALUES.map(|count| rng.usize(..count)));
        let (results, text) =
            (Vec::from_iter((0..9).map(|size| table.result([size, case[1], case[2]]))), table.source().1);
        let works = |size: usize| {
            results[size].1
                && (results[size].0 == 2
                    || !table.is_model && results[size].0.as_array().is_some_and(|own| own.contains(&json!(2))))
        };
        let base = &table.load(&[case])[rng.usize(..2)];
        let asked = request(&json!({"goal": ["out(c0,2)"], "vary": [vary], "using": ["values"]}).to_string());
        let ranges = base.remedies(&asked, &never()).unwrap().ranges.unwrap_or_default();
        let is_inside = |size: usize| {
            ranges.iter().any(|[low, high]| (low.as_f64()..=high.as_f64()).contains(&cell(0, size).parse().ok()))
        };
        let reads_size = table.rows.iter().any(|row| row.0[0].0 != "-");
        assert!(
            ranges.is_empty() && !reads_size
                || (0..9).all(|size| is_inside(size) == works(size))
                || ranges.is_empty() && (0..9).all(works),
            "{ranges:?} {case:?}\n{text}"
        );
        let proof = base.test(&request(&json!({"prove": true, "vary": [vary]}).to_string()), &never()).unwrap();
        assert_eq!((proof.failed > 0, proof.complete), (results.iter().any(|own| !own.1), true), "{case:?}\n{text}");
        for scenario in proof.results.into_iter().filter_map(|own| own.scenario) {
            assert!(
                !base
                    .eval(&suppose_ui_protocol::Scenario::from(scenario).into(), &never())
                    .unwrap()
                    .violated
                    .is_empty()
            );
        }
    }
}

#[test]
fn a_table_of_dates_gives_no_warning() {
    let rules = "#decision fee(A, Fee) first : cases(id: A, start: Start).";
    let tables = [
        ("cases.csv", "id,start\na,2024-03-15\nb,2025-06-20\nc,2023-01-01\n"),
        ("fee.csv", "Start,Fee\n>= 2025-01-15,1\n< 2024-01-01,2\n[2024-01-01..2024-12-31],3\n"),
    ];
    for base in load_both(rules, &tables) {
        let answer = base.table(&request("{}"), &never()).unwrap();
        assert_eq!(json!(answer.rows), json!([["a", 3], ["b", 1], ["c", 2]]));
        assert!(answer.remarks.warnings.is_empty(), "{:?}", answer.remarks.warnings);
    }
}
