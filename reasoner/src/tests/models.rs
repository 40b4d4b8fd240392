//! FEEL's expressions and the boxes of DMN, on worked cases.

use serde_json::{Value as Json, json};
use suppose_kb::{LoadOptions, Source};

use super::{load_both, never, request};
use crate::KnowledgeBase;

const CASES: &str = "id,n,m,my text,day,flag\nc,6,0,Yes,2024-01-31,true\n";

fn literal(text: &str) -> String {
    format!("<literalExpression><text>{}</text></literalExpression>", text.replace('<', "&lt;"))
}

fn model(elements: &str) -> String {
    let kinds = [("n", "number"), ("m", "number"), ("my text", "string"), ("day", "date"), ("flag", "boolean")];
    let inputs =
        kinds.map(|(name, kind)| format!(r#"<inputData name="{name}"><variable typeRef="{kind}"/></inputData>"#));
    format!("<definitions xmlns=\"/DMN/\">{}\n{elements}</definitions>", inputs.concat())
}

fn decision(name: &str, text: &str) -> String {
    format!(r#"<decision name="{name}">{}</decision>"#, literal(text))
}

fn rows(elements: &str, cases: &str) -> Vec<Vec<Json>> {
    let bases = load_both("", &[("m.dmn", &model(elements)), ("cases.csv", cases)]);
    let [small, large] = bases.map(|base| base.table(&request(r#"{"max_ground": 100000}"#), &never()).unwrap().rows);
    assert_eq!(small, large, "{elements}");
    small
}

fn refusal(text: &str) -> String {
    KnowledgeBase::load(vec![Source::new("m.dmn", text)], &LoadOptions::default()).unwrap_err().to_string()
}

#[test]
fn expressions_have_the_values_that_the_standard_gives() {
    let cases = [
        ("n / 4 + 2 ** -1", json!(2)),
        ("n / m", json!(null)),
        ("if n / m > 1 then 1 else 2", json!(2)),
        ("n / m > 1 or flag", json!(true)),
        ("n / m > 1 and flag", json!(null)),
        ("not(n between 1 and 5)", json!(true)),
        ("n > my text", json!(null)),
        (r#"my text + "!""#, json!("Yes!")),
        (r#"my text in ("Yes", "No")"#, json!(true)),
        (r#""true""#, json!("true")),
        ("decimal(n / 2.4, 0)", json!(2)),
        (r#"day + duration("P1M")"#, json!("2024-02-29")),
        (r#"years and months duration(date("2000-02-01"), day).years"#, json!(23)),
        (r#"day < date("2024-02-01")"#, json!(true)),
        ("{a: n, b: [a + 1, flag, null]}", json!({"a": 6, "b": [7, true, null]})),
        ("max([n, 9, m]) - abs(m - n)", json!(3)),
    ];
    for (text, expected) in cases {
        assert_eq!(rows(&decision("r", text), CASES)[0][1], expected, "{text}");
    }
}

#[test]
fn blank_cells_do_not_multiply_the_instances_of_a_rule() {
    let parts = (0..12).map(|at| {
        decision(&format!("p{at}"), &format!("if n > {at} then 1 else if m > {at} then 2 else if flag then 3 else 4"))
    });
    let [sum, every] = [("", " + "), (" < 3", " and ")]
        .map(|(test, sign)| Vec::from_iter((0..12).map(|at| format!("p{at}{test}"))).join(sign));
    let elements = parts.chain([decision("sum", &sum), decision("every", &every)]).collect::<String>();
    let found = rows(&elements, "id,n,m,flag\nfull,6,8,false\nblank,,,\n");
    assert_eq!(
        [&found[0][13..], &found[1][13..]],
        [[json!(6 + 2 * 2 + 4 * 4), json!(false)], [json!("#missing"), json!("#missing")]]
    );
}

#[test]
fn a_remedy_passes_over_the_values_at_which_arithmetic_gives_null() {
    let text = model(&decision("r", r#"if n / (m - 3) >= 2 then "yes" else "no""#));
    for base in load_both("", &[("m.dmn", &text), ("cases.csv", CASES)]) {
        let ranges = |goal: &str| {
            let asked = json!({"goal": [goal], "vary": ["cases.m in 0..1000000"], "using": ["values"]});
            json!(base.remedies(&request(&asked.to_string()), &never()).unwrap().ranges)
        };
        assert_eq!([ranges("r(c,yes)"), ranges("r(c,no)")], [json!([[4, 6]]), json!([[0, 3], [7, 1000000]])]);
    }
}

#[test]
fn what_is_broken_or_out_of_scope_is_refused_with_its_element() {
    let entity = r#"<!DOCTYPE d [<!ENTITY x SYSTEM "secret.txt">]>"#.to_owned() + &model(&decision("r", "&x;"));
    let cases = [
        (model(&decision("Total", "for i in [1] return i")), "m.dmn:2:24: in `Total`: `for` is not supported"),
        (model(&decision("r", "n +")), "in `n +`"),
        (model(&decision("r", "my txt")), "did you mean `my text`?"),
        (model(&decision("r", "r + 1")), "the decision `r` depends on itself"),
        (model(r#"<import locationURI="other.dmn"/>"#), "`<import>` is not supported"),
        (model(&decision("r", &"(".repeat(100_000))), "nest"),
        (model("<decision>"), "not well-formed XML"),
        (entity, "DOCTYPE"),
    ];
    for (text, expected) in cases {
        assert!(refusal(&text).contains(expected), "{}", refusal(&text));
    }
}
