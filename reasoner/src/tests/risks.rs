//! Worked cases of `chance`: its defaults and errors, the counts that a base keeps, sampling, and columns of chances.

use serde_json::json;
use suppose_ui_protocol::ChanceAnswer;
use suppose_ui_protocol::server::CasesRequest;

use super::{load, load_both, never, request};
use crate::commands::chance::interval::interval;
use crate::{ErrorKind, KnowledgeBase, Scenarios};

const ALARM: &str = "0.1::burglary. 0.2::quake. @ring alarm :- burglary. alarm :- quake. @call calls :- burglary.";
const SITES: &str = "0.5::storm. P::fails(S) :- site(name: S, risk: P). down(S) :- fails(S), storm. #show down/1.";
const TABLE: [(&str, &str); 1] = [("site.csv", "name,risk\na,0.2\nb,0.4\nc,0\n")];

fn ask(base: &KnowledgeBase, json: &str) -> ChanceAnswer {
    base.chance(&request(json), &never()).unwrap_or_else(|error| panic!("{json}\n{error}"))
}

fn listed(base: &KnowledgeBase, json: &str) -> String {
    Vec::from_iter(ask(base, json).chances.iter().map(|own| format!("{} {}", own.goal, own.holds))).join(", ")
}

fn refusal(text: &str, json: &str) -> String {
    load(text).chance(&request(json), &never()).unwrap_err().to_string()
}

#[test]
fn the_goals_are_the_queries_or_else_what_is_shown() {
    assert_eq!(listed(&load(ALARM), "{}"), "alarm 0.28, burglary 0.1, calls 0.1, quake 0.2");
    assert_eq!(listed(&load(&format!("{ALARM} #show alarm/0.")), "{}"), "alarm 0.28");
    let stated = load(&format!("{ALARM} query(quake). evidence(alarm,true). evidence(calls,false)."));
    assert_eq!((listed(&stated, "{}"), ask(&stated, "{}").kept), ("quake 1".to_owned(), 0.18));
    assert_eq!(listed(&stated, r#"{"goal": ["-burglary"]}"#), "-burglary 1");
    let by_rule = "n(1..3). 0.5::p(X) :- n(X). q(X) :- p(X), p(1). query(q(X)) :- n(X), X < 3. query(p(_)).";
    assert_eq!(listed(&load(by_rule), "{}"), "q(1) 0.5, q(2) 0.25, p(1) 0.5, p(2) 0.5, p(3) 0.5");
}

#[test]
fn an_observation_is_made_without_the_scenario() {
    let base = load(ALARM);
    let counterfactual = ask(&base, r#"{"goal": ["alarm"], "set": ["-burglary"], "observed": ["alarm"]}"#);
    assert_eq!((counterfactual.chances[0].holds, counterfactual.chances[0].before), (0.714285714286, Some(1.0)));
    let one_path =
        r#"{"goal": ["alarm", "calls"], "assume": ["-burglary@ring.1"], "override": true, "observed": ["calls"]}"#;
    assert_eq!(listed(&base, one_path), "alarm 0.2, calls 1");
}

#[test]
fn impossible_evidence_names_only_what_clashes() {
    let error = refusal(ALARM, r#"{"given": ["calls", "-quake", "-alarm"]}"#);
    assert!(error.starts_with("the evidence `calls` and the evidence `-alarm` are impossible together"), "{error}");
    let error = refusal(&format!("{ALARM} @calm :- quake."), r#"{"given": ["alarm", "quake"]}"#);
    assert!(error.contains("the evidence `quake` and the constraint calm are"), "{error}");
    assert!(refusal(ALARM, r#"{"given": ["quake"], "set": ["-quake"]}"#).contains("use --observed"));
    assert!(
        refusal(ALARM, r#"{"given": ["quake"], "set": ["-quake"], "samples": 9}"#).contains("`quake` is impossible")
    );
    assert!(refusal("0.7::a; 0.2::b; 0.1::c.", r#"{"given": ["-a", "-b", "-c"]}"#).contains("impossible"));
    assert!(refusal("0.7::a; 0.2::b.", r#"{"set": ["a", "b"]}"#).contains("at most one alternative"));
    assert!(refusal("0.5::a. evidence(a) :- a.", "{}").contains("may or may not hold"));
}

#[test]
fn options_that_do_not_fit_are_refused() {
    let misfits = [
        r#"{"samples": 0}"#,
        r#"{"seed": 1}"#,
        r#"{"samples": 9, "importance": true}"#,
        r#"{"semantics": "stable"}"#,
        r#"{"waive": ["alarm@ring.1"], "observed": ["alarm"]}"#,
    ];
    for json in misfits {
        assert_eq!(load(ALARM).chance(&request(json), &never()).unwrap_err().kind(), ErrorKind::Usage, "{json}");
    }
    assert!(refusal("0.7::a; 0.2::b.", r#"{"duals": false}"#).contains("--no-duals"));
    let [base, _] = load_both(SITES, &TABLE);
    assert_eq!(base.table(&request(r#"{"given": ["storm"]}"#), &never()).unwrap_err().kind(), ErrorKind::Usage);
    assert!(
        refusal(SITES.replace("name: S, risk: P", "S,P").as_str(), r#"{"given": ["fails(S)"]}"#)
            .contains("not a ground literal")
    );
}

#[test]
fn another_probability_or_a_sure_draw_needs_no_new_count() {
    for base in load_both(SITES, &TABLE) {
        assert_eq!(listed(&base, r#"{"goal": ["down(a)"], "value": ["site(a).risk=0.6"]}"#), "down(a) 0.3");
        let counts = base.compiled.counts.len();
        assert_eq!(listed(&base, r#"{"goal": ["down(a)"], "value": ["site(a).risk=0.8"]}"#), "down(a) 0.4");
        assert_eq!(listed(&base, r#"{"goal": ["down(a)"], "given": ["storm"]}"#), "down(a) 0.2");
        assert_eq!(listed(&base, r#"{"goal": ["down(a)"], "set": ["-storm"]}"#), "down(a) 0");
        assert!(counts < 3 && base.compiled.counts.len() == counts);
    }
}

#[test]
fn a_supposed_value_changes_alternatives_that_come_from_a_table() {
    for base in load_both("P::hit(S); 0.1::near(S) :- site(name: S, risk: P).", &TABLE) {
        let supposed = r#"{"goal": ["hit(a)", "near(a)"], "value": ["site(a).risk=0.6"]}"#;
        assert_eq!(listed(&base, supposed), "hit(a) 0.6, near(a) 0.1");
    }
}

#[test]
fn samples_depend_on_the_seed_and_not_on_the_threads() {
    let base = load(ALARM);
    let sampled = |seed: u64, threads: u32| {
        ask(&base, &json!({"samples": 100_001, "seed": seed, "threads": threads, "given": ["alarm"]}).to_string())
    };
    assert_eq!(sampled(1, 1), sampled(1, 3));
    assert_ne!(sampled(1, 1), sampled(2, 1));
    let [low, high] = ask(&load("0.000000001::a."), r#"{"samples": 1000}"#).chances[0].interval.unwrap();
    assert!(low == 0.0 && (0.0036..0.0037).contains(&high));
}

#[test]
fn an_interval_covers_each_probability_at_least_95_times_in_100() {
    for trials in [1, 2, 3, 7, 30, 200] {
        let intervals = Vec::from_iter((0..=trials).map(|hits| interval(hits, trials)));
        // Coverage is least just outside the end of an interval.
        let edges = intervals.iter().flat_map(|&[low, high]| [low - 1e-7, high + 1e-7]);
        for truth in edges.filter(|own| (0.0..1.0).contains(own)) {
            let (mut log_ways, mut covered) = (0.0, 0.0);
            for (hits, &[low, high]) in (0..).zip(&intervals) {
                let (hits, misses) = (hits as f64, (trials - hits) as f64);
                let chance = (log_ways + hits * truth.ln() + misses * (1.0 - truth).ln()).exp();
                covered += if (low..=high).contains(&truth) { chance } else { 0.0 };
                log_ways += (misses / (hits + 1.0)).ln();
            }
            assert!(covered >= 0.95, "{covered} for {truth} in {trials}");
        }
    }
    let [low, high] = interval(500_000, 1_000_000);
    assert!((0.00195..0.00197).contains(&(high - low)));
}

#[test]
fn tables_grids_and_batches_have_columns_of_chances() {
    for base in load_both(SITES, &TABLE) {
        let rows = |json: &str| json!(base.table(&request(json), &never()).unwrap().rows);
        let sorted = json!([["b", "unknown", 0.2], ["a", "unknown", 0.1], ["c", "unknown", 0]]);
        assert_eq!(rows(r#"{"chances": true, "sort": ["-down_chance"]}"#), sorted);
        let moved = rows(r#"{"chances": true, "changed": true, "value": ["site(b).risk=0.1"]}"#);
        assert_eq!(moved, json!([["b", "unknown", "unknown", 0.2, 0.05]]));

        let asked = json!({"chances": true, "sort": ["-down_chance"], "filter": ["down_chance>0.15"], "limit": 1, "scenario": {"set": ["storm"]}});
        let asked: CasesRequest = serde_json::from_value(asked).unwrap();
        let page = super::case_views::ask(&base, |asking| crate::live::cases::page(asking, &asked)).unwrap();
        assert_eq!((&*page.rows[0].case, page.matching), ("b", 2));

        let (mut input, mut output) = (&b"storm,site(a).risk\n,\ntrue,\ntrue,0.9\n,7\n"[..], Vec::new());
        let asked = request(r#"{"chances": true, "show": ["down(a)"]}"#);
        base.batch(&asked, Scenarios::Csv(&mut input), Some(&mut output), &|_| {}, &never()).unwrap();
        let text = String::from_utf8(output).unwrap();
        let chances = Vec::from_iter(text.lines().map(|line| line.split(',').nth(2).unwrap()));
        assert_eq!(chances, ["down(a)_chance", "0.1", "0.2", "0.9", ""]);
        assert!(text.contains("not between 0 and 1"), "{text}");
    }
}
