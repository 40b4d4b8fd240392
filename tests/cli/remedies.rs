//! `remedies` and `questions` as people use them: wide ranges, errors, and the interview.

use serde_json::{Value, json};

use super::{shell, transcript};

fn answer(line: &str, rules: &str) -> Value {
    let outcome = shell(&format!("suppose {line} --json"), rules);
    serde_json::from_str(&outcome.out).expect(&outcome.errors)
}

#[test]
fn a_hundred_million_values_give_every_range_of_a_goal_that_is_not_monotone() {
    let rules = "#arithmetic decimal. #columns t(id, x). t(a, 10). #vary t.x in 0..1000000 step 0.01.
                 ok(A) :- t(A, X), X * X - 3000 * X + 2000000 <= 0, @round(X / 100) != 15.";
    let found = answer("remedies - --goal 'ok(a)'", rules);
    assert_eq!(found["ranges"], json!([[1000, 1449.99], [1550, 2000]]));
    assert_eq!(found["remedies"][0]["scenario"], json!({"value": ["t(a).x=1000"], "set": [], "waive": [], "fail": []}));
    assert_eq!((&found["remedies"][0]["cost"], &found["complete"]), (&json!(0.00099), &json!(true)));
}

#[test]
fn two_incomes_of_equal_cost_share_a_sum_and_each_row_keeps_its_address() {
    let rules = "#columns pay(person, kind, amount). pay(ann, wage, 100.25). pay(ann, rent, 100.25).
                 ok :- #sum { X, K : pay(ann, K, X) } > 150000.";
    let found = answer("remedies - --goal ok --vary 'pay.amount in 0..100000 cost 1'", rules);
    assert_eq!((&found["remedies"][0]["cost"], &found["complete"]), (&json!(149799.51), &json!(true)));
    let values = found["remedies"][0]["scenario"]["value"].as_array().unwrap().iter();
    let options: String = values.map(|own| format!(" --value '{}'", own.as_str().unwrap())).collect();
    assert!(options.contains("pay(ann, kind: rent).amount="), "{options}");
    assert_eq!(answer(&format!("eval - --show ok {options}"), rules)["true"], json!(["ok"]));
}

#[test]
fn a_search_that_is_cut_short_lists_no_remedy_that_may_not_be_the_cheapest() {
    let rules = "#columns t(id, x). t(a, 0). #open sure. #cost sure = 5. ok :- sure. ok :- t(a, X), X > 900000000.";
    let line = "suppose remedies - --goal ok --vary 't.x in 0..1000000000' --semantics coherent --timeout 1 --json";
    let outcome = shell(line, rules);
    let found: Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
    assert_eq!((outcome.status, &found["remedies"], &found["complete"]), (3, &json!([]), &json!(false)));
}

#[test]
fn what_people_read() {
    let (remedies, questions) =
        ("suppose remedies examples/lending/* --goal", "suppose questions examples/lending/* --goal");
    let mut lines = vec![
        format!("{remedies} 'approve(a2)' --limit 2"),
        format!("{remedies} 'approve(a1)'"),
        format!("{remedies} 'approve(a3)' --vary 'application.housing' --vary 'application.amount'"),
        format!("{remedies} 'approve(a5)' --vary application.income"),
        format!("{remedies} 'approve(a2)' --vary 'share in 30%..50%'"),
        format!("{questions} 'approve(a1)'"),
        format!(
            "printf 'lots\\n\\nperhaps\\nn\\n' | {questions} 'approve(a3)' --value 'application(a3).income=' --interactive | grep -v '^ *[│├└]'"
        ),
        "suppose how examples/lending/* --goal 'approve(a8)' | tail -1".to_owned(),
        "echo '#const k = 1. #vary k in 2..1.' | suppose eval -".to_owned(),
        "echo '#open a. #cost a = -1.' | suppose eval -".to_owned(),
        "echo 'a. #cost a = 1.' | suppose eval -".to_owned(),
        "suppose table examples/lending/* --vary application.income".to_owned(),
    ];
    let faults = [
        ".income in 5..1",
        ".income step 0",
        ".income cost -1",
        ".incom",
        "(a99).income",
        ".income in {own}",
        ".housing up",
        ".income in 0..1 sideways",
    ];
    lines.extend(faults.map(|own| format!("{remedies} 'approve(a2)' --vary 'application{own}'")));
    insta::assert_snapshot!(transcript("", &Vec::from_iter(lines.iter().map(String::as_str))));
}
