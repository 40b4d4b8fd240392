//! What rules conclude from tables, networks and constants as people write them.

use super::{Outcome, shell};

/// Evaluates rules beside one other source.
fn eval(rules: &str, name: &str, text: &str, options: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    shell(&format!("cd {} && suppose eval - {name} --json {options}", folder.path().display()), rules)
}

/// The shown atoms that are true. There must be no warning.
fn holding(outcome: &Outcome) -> Vec<String> {
    let answer: serde_json::Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
    assert!(answer["warnings"].as_array().is_none_or(Vec::is_empty), "{answer}");
    serde_json::from_value(answer["true"].clone()).unwrap()
}

#[test]
fn a_percentage_as_a_constant_is_a_share() {
    let rules = "#const share = 1. ok(A) :- t(A,I,R), R <= I * share. #show ok/1.";
    let table = "id,income,repayment\nann,1000.00 EUR,350.00 EUR\nbob,1000.00 EUR,950.00 EUR\n";
    assert_eq!(holding(&eval(rules, "t.csv", table, "--const share=35%")), ["ok(ann)"]);
    assert!(eval(rules, "t.csv", table, "--const shar=35%").out.contains("did you mean `share`?"));
}

#[test]
fn times_are_compared_as_times() {
    let rules = r#"early(A) :- t(A,T,_), T <= "12:00". sent(A) :- t(A,_,S), S < "2024-01-13T10:30:00". #show early/1. #show sent/1."#;
    let table = "id,at,sent\nann,9:30 AM,2024-01-13 11:00:00+01:00\nbob,12:00:00,2024-01-13T11:00:00Z\n\
                 cy,1:00 PM,2024-01-13 10:29:59.500 UTC\n";
    assert_eq!(holding(&eval(rules, "t.csv", table, "")), ["early(ann)", "early(bob)", "sent(ann)", "sent(cy)"]);
}

#[test]
fn the_operators_of_boolnet_count_their_operands() {
    type Meaning = fn(usize) -> bool;
    let operators: [(&str, Meaning); 9] = [
        ("all(_)", |count| count == 4),
        ("any(_)", |count| count > 0),
        ("MAJ(_)", |count| count > 2),
        ("sumgt(_, 1)", |count| count > 1),
        ("sumgt(_, 4)", |_| false),
        ("sumlt(_, 0)", |_| false),
        ("sumlt(_, 1)", |count| count < 1),
        ("sumlt(_, 3)", |count| count < 3),
        ("sumlt(_, 9)", |_| true),
    ];
    for inputs in 0..16 {
        let [a, b, c, d] = [0, 1, 2, 3].map(|bit| inputs >> bit & 1 == 1);
        let count = [a, !b, c && a, d || b].iter().filter(|&&holds| holds).count();
        let (mut network, mut expected) = (format!("a, {a}\nb, {b}\nc, {c}\nd, {d}\n"), Vec::new());
        for (at, (operator, meaning)) in operators.iter().enumerate() {
            let call = operator.replace('_', "a, !b, c & a, any(d, b)");
            network += &format!("yes{at}, {call}\nno{at}, !{call}\n");
            expected.push(format!("on(\"{}{at}\")", if meaning(count) { "yes" } else { "no" }));
        }
        expected.sort();
        let mut found = holding(&eval("#show on/1.", "n.bnet", &network, ""));
        found.retain(|atom| atom.len() > "on(\"a\")".len());
        assert_eq!(found, expected, "{network}");
    }
}
