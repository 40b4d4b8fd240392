//! A supposed value is the edited source, a waiver is the rewritten rule, and `table` is `eval`.

use fastrand::Rng;
use serde_json::{Value, json};
use suppose_ui_protocol::{EvalAnswer, Request};

use super::{Set, load_both, never, request, seeds};
use crate::{KnowledgeBase, Scenarios};

const SEMANTICS: [&str; 5] = ["kripke-kleene", "well-founded", "dual-well-founded", "coherent", "conservative"];
const CASES: [&str; 4] = ["a", "b", "c", "d"];
/// The conditions of the rule `ok`, each with its id.
const CONDITIONS: [(&str, &str); 4] =
    [("X >= least", "c1"), ("not bad(A)", "2"), ("X + Y < 7", "c2"), ("(sure(A) or Y = 1)", "")];

#[derive(Clone)]
struct Policy {
    least: u32,
    rows: Vec<[Option<u32>; 2]>,
    has_loop: bool,
    conditions: Vec<String>,
}

impl Policy {
    fn new(rng: &mut Rng) -> Policy {
        let rows = CASES.map(|_| [(); 2].map(|()| Some(rng.u32(1..5)).filter(|_| rng.u32(..8) > 0))).into();
        Policy {
            least: rng.u32(1..4),
            rows,
            has_loop: rng.bool(),
            conditions: CONDITIONS.map(|own| own.0.to_owned()).into(),
        }
    }

    fn bases(&self) -> [KnowledgeBase; 2] {
        let Policy { least, rows, has_loop, conditions } = self;
        let rules = format!(
            "#const least = {least}. #open sure(A) : t(id: A). #show ok/1. #show bad/1. #show fee/2.
             @ok ok(A) :- t(id: A, x: X, y: Y), {}.
             bad(A) :- t(id: A, y: Y), Y > least + 1. {}
             fee(A, X * least) :- t(id: A, x: X), not bad(A).",
            conditions.join(", "),
            if *has_loop { "bad(A) :- t(id: A, x: X), X > 3, bad(A)." } else { "" }
        );
        let cell = |cell: Option<u32>| cell.map_or(String::new(), |cell| cell.to_string());
        let lines = CASES.iter().zip(rows).map(|(case, row)| format!("{case},{},{}\n", cell(row[0]), cell(row[1])));
        load_both(&rules, &[("t.csv", &format!("id,x,y\n{}", lines.collect::<String>()))])
    }

    /// Makes a random edit, and gives its left and right sides.
    fn suppose(&mut self, rng: &mut Rng) -> (String, u32) {
        let (row, at, value) = (rng.usize(..CASES.len()), rng.usize(..2), rng.u32(1..5));
        let column = ["x", "y"][at];
        let left = match rng.u32(..4) {
            0 => {
                self.least = value;
                "least".to_owned()
            }
            1 => {
                self.rows.iter_mut().for_each(|row| row[at] = row[at].map(|cell| cell + value));
                format!("t.{column}+")
            }
            _ => {
                self.rows[row][at] = Some(value);
                format!("t({}).{column}", CASES[row])
            }
        };
        (left, value)
    }
}

fn asking(scenario: &Value, semantics: &str) -> Request {
    let mut scenario = scenario.clone();
    scenario["semantics"] = semantics.into();
    request(&scenario.to_string())
}

fn decided(answer: &EvalAnswer) -> [Set; 3] {
    [&answer.true_atoms, &answer.unknown, &answer.conflict].map(super::set)
}

fn assert_same(original: &Policy, scenario: &Value, edited: &Policy, seed: u64) {
    let (bases, [expected, _]) = (original.bases(), edited.bases());
    for (base, semantics) in bases.iter().flat_map(|base| SEMANTICS.map(|semantics| (base, semantics))) {
        let answer = base.eval(&asking(scenario, semantics), &never()).unwrap();
        let expected = expected.eval(&asking(&json!({}), semantics), &never()).unwrap();
        assert_eq!(decided(&answer), decided(&expected), "seed {seed}: {scenario} {semantics}");
    }
}

#[test]
fn supposed_values_equal_edited_sources() {
    for mut rng in seeds(150) {
        let (seed, original) = (rng.get_seed(), Policy::new(&mut rng));
        let mut edited = original.clone();
        let values = Vec::from_iter(
            (0..rng.usize(1..4)).map(|_| edited.suppose(&mut rng)).map(|(left, right)| format!("{left}={right}")),
        );
        assert_same(&original, &json!({"value": values}), &edited, seed);
    }
}

#[test]
fn a_waiver_equals_the_rewritten_rule() {
    for mut rng in seeds(150) {
        let (seed, original, at) = (rng.get_seed(), Policy::new(&mut rng), rng.usize(..3));
        let (mut edited, (condition, id), case) =
            (original.clone(), CONDITIONS[at], rng.choice(["a", "b", "A"]).unwrap());
        let kind = if rng.bool() { "waive" } else { "fail" };
        edited.conditions[at] = match kind {
            "waive" => format!("(A = {case} or {condition})"),
            _ => format!("A != {case}, {condition}"),
        };
        assert_same(&original, &json!({kind: [format!("ok({case})@ok.{id}")]}), &edited, seed);
    }
}

/// What `eval` says of one case: `ok`, `bad` and `fee`.
fn row_of(answer: &EvalAnswer, case: &str) -> Value {
    let truth = |name| {
        let lists = [("true", &answer.true_atoms), ("unknown", &answer.unknown), ("conflict", &answer.conflict)];
        lists.iter().find(|list| list.1.contains(&format!("{name}({case})"))).map_or("false", |list| list.0)
    };
    let fee = |atoms: &[String]| {
        atoms.iter().find_map(|atom| Some(atom.strip_prefix(&format!("fee({case},"))?.replace(')', "")))
    };
    let fee = match fee(&answer.true_atoms) {
        Some(fee) => fee.parse::<u32>().map_or(json!(fee), |fee| json!(fee)),
        None => json!(fee(&answer.unknown).map(|_| "#missing")),
    };
    json!([case, truth("ok"), truth("bad"), fee])
}

#[test]
fn a_table_has_what_eval_lists_and_a_reason_for_each_refusal() {
    for mut rng in seeds(100) {
        let (seed, policy) = (rng.get_seed(), Policy::new(&mut rng));
        let (left, right) = policy.clone().suppose(&mut rng);
        let scenarios = [
            json!({}),
            json!({"value": [format!("{left}={right}")]}),
            json!({"waive": ["ok(a)@ok.c1"], "set": ["sure(a)"]}),
        ];
        let scenario = rng.choice(scenarios).unwrap();
        for (base, semantics) in policy.bases().iter().flat_map(|base| SEMANTICS.map(|semantics| (base, semantics))) {
            let (mut request, case) = (asking(&scenario, semantics), format!("seed {seed}: {scenario} {semantics}"));
            let rows = |request: &Request| {
                let answer = base.eval(request, &never()).unwrap();
                CASES.map(|case| row_of(&answer, case))
            };
            let (expected, before) = (rows(&request), rows(&asking(&json!({}), semantics)));
            assert_eq!(json!(base.table(&request, &never()).unwrap().rows), json!(expected), "{case}");
            request.reasons = true;
            for row in base.table(&request, &never()).unwrap().rows {
                assert_eq!(row[1] == "true", row[2] == json!([]), "{case} {row:?}");
            }
            request.changed = true;
            let changed = expected.iter().zip(&before).filter(|(now, before)| now != before).map(|own| &own.0[0]);
            let listed = base.table(&request, &never()).unwrap().rows;
            assert_eq!(Vec::from_iter(listed.iter().map(|row| &row[0])), Vec::from_iter(changed), "{case}");
        }
    }
}

#[test]
fn a_batch_header_supposes_a_value_and_a_column_reads_one() {
    for mut rng in seeds(100) {
        let original = Policy::new(&mut rng);
        let mut edited = original.clone();
        let ((left, right), semantics) = (edited.suppose(&mut rng), rng.choice(SEMANTICS).unwrap());
        let request = asking(&json!({"show": ["ok(a)", "bad(a)"], "column": ["fee(a,_)"]}), semantics);
        let line = |policy: &Policy, number: u32| {
            let row = row_of(&policy.bases()[0].eval(&asking(&json!({}), semantics), &never()).unwrap(), "a");
            format!("{number},{},{},{},true,\n", row[1], row[2], row[3]).replace('"', "").replace("null", "")
        };
        let expected =
            format!("id,ok(a),bad(a),\"fee(a,_)\",consistent,error\n{}{}", line(&edited, 1), line(&original, 2));
        for base in original.bases() {
            let (text, mut output) = (format!("id,{left}\n1,{right}\n2,\n"), Vec::new());
            base.batch(&request, Scenarios::Csv(&mut text.as_bytes()), Some(&mut output), &|_| {}, &never()).unwrap();
            assert_eq!(String::from_utf8(output).unwrap(), expected, "{text}{semantics}");
        }
    }
}

#[test]
fn a_condition_is_not_waived_if_only_parts_out_of_its_reach_have_its_variable() {
    for (body, refused) in [
        ("forall P (m(H, P) -> s(P))", Some("P")),
        ("s(P) : m(H, P)", Some("P")),
        ("m(H, P), not (s(P), t(P))", Some("P")),
        ("m(H, P), #count { Q : m(Q, P) } > 0", Some("P")),
        ("forall P (m(H, P), t(P) -> s(P))", None),
        ("(exists Q (m(H, Q), t(Q)) -> s(p))", None),
    ] {
        let text = format!("h(a). m(a, p). s(p). t(p). @r ok(H) :- h(H), {body}.");
        let [base, _] = load_both(&text, &[]);
        let number = if body.starts_with("s(P)") { 3 } else { 2 };
        let asked = request(&json!({"waive": [format!("ok(a)@r.{number}")]}).to_string());
        let error = base.eval(&asked, &never()).err().map(|own| own.to_string());
        let named = error.as_deref().map(|own| own.split_once("it alone gives `").map_or(own, |own| &own.1[..1]));
        assert_eq!(named, refused, "{text}");
    }
}
