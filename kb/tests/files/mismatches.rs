//! Rules that compare values of different sorts.

use suppose_kb::internal::{Signature, Values};
use suppose_kb::{LoadOptions, Source, load};

use super::read_all;

const TABLE: &str = "id,born,at,amount,zip,weight,stamp\nann,13/01/2008,9:30,5,02134,12 kg,9:30:15\nbob,,10:00,7.5,90210,9 kg,12:00:00\n";

/// Rules may name one column, as in `born(X)`.
fn read(rules: &str) -> String {
    let names: Vec<_> = TABLE.lines().next().unwrap().split(',').collect();
    let literal =
        |name: &str| names.iter().map(|own| if *own == name { "X" } else { "_" }).collect::<Vec<_>>().join(",");
    let rules = names
        .iter()
        .fold(rules.to_owned(), |rules, name| rules.replace(&format!("{name}(X)"), &format!("t({})", literal(name))));
    read_all(&[("r.lp", rules.as_bytes()), ("t.csv", TABLE.as_bytes())], &LoadOptions::default())
}

fn warnings(rules: &str) -> String {
    read(rules).split_once('\n').map_or("", |(_, warnings)| warnings).to_owned()
}

#[test]
fn a_date_in_another_spelling_gets_the_iso_one() {
    assert_eq!(
        warnings(r#"p :- born(X), X <= "11/30/2008"."#),
        "warning: r.lp:1:1: this rule orders the date `13/01/2008` at t.csv:2, column `born` against the text \
         `\"11/30/2008\"` (write the date as \"2008-11-30\")"
    );
    for rules in [
        r#"p :- born(X), "30 Nov 2008" = X."#,
        r#"p :- t(_,"2008/11/30",_,_,_,_,_)."#,
        r#"#const last = "11/30/2008". q(X) :- born(X). p :- q(B), B < last."#,
        r#"last("30.11.2008"). p :- born(X), last(L), not X > L."#,
        r#"p :- M = #max { X : born(X) }, M < "11/30/2008"."#,
        r#"{ p(X) : born(X), Y = X, Y < "11/30/2008" }."#,
        "p :- born(X), X <= 2008-11-30.",
        "p :- born(X), X <= 11/30/2008.",
    ] {
        assert!(warnings(rules).contains("(write the date as \"2008-11-30\""), "{rules}: {}", warnings(rules));
    }
    assert!(warnings(r#"p :- born(X), X < "1/2/2008"."#).ends_with("as \"2008-01-02\" or \"2008-02-01\")"));
    let without_table = super::read("r.lp", r#"b("2008-01-13"). p :- b(B), B < "11/30/2008"."#);
    assert!(without_table.ends_with("(write the date as \"2008-11-30\")"));
}

#[test]
fn a_number_against_text_that_looks_like_one_names_the_cell() {
    for (rules, cell) in [
        ("p :- born(X), X < 2008.", "`13/01/2008` at t.csv:2, column `born`"),
        ("p :- at(X), X < 12.", "`9:30` at t.csv:2, column `at`"),
        ("p :- weight(X), X > 2 * 5.", "`12 kg` at t.csv:2, column `weight`"),
        ("p :- zip(X), X > 90000.", "`02134` at t.csv:2, column `zip`"),
        ("p :- zip(X), X = 90210.", "`02134` at t.csv:2, column `zip`"),
        ("near(90210). p :- zip(X), near(X).", "`02134` at t.csv:2, column `zip`"),
        (r#"p :- amount(X), X > "1000"."#, "`5` at t.csv:2, column `amount`"),
        (r#"p :- #sum { X : amount(X) } > "35%"."#, "the number that an aggregate gives"),
        (r#"p :- weight(X), X > "2008-01-01"."#, "`12 kg` at t.csv:2, column `weight`"),
    ] {
        assert!(warnings(rules).contains(cell) && warnings(rules).lines().count() == 1, "{rules}: {}", warnings(rules));
    }
}

#[test]
fn a_written_time_takes_the_spelling_of_its_column() {
    assert!(read(r#"p :- stamp(X), X <= "12:00"."#).ends_with(r#"X <= "12:00:00"."#));
    assert!(read(r#"p :- at(X), "9:30 PM" > X, X != "10:00:00"."#).ends_with(r#""21:30" > X, X != "10:00"."#));
    assert!(
        warnings(r#"noon("12:00"). p :- stamp(X), noon(N), X <= N."#).ends_with(r#"(write the time as "12:00:00")"#)
    );
}

#[test]
fn sound_comparisons_get_no_warning() {
    for rules in [
        r#"p :- born(X), X <= "2008-11-30", X >= "2008", X < "2009-01", X != #missing."#,
        r#"p :- amount(X), X > 1, X * 2 < 20. q :- zip(X), X < "50000". r :- id(X), X < "m", X != bob."#,
        "v(X) :- born(X). v(X) :- amount(X). p :- amount(X), X > 1. q :- v(5).",
        "p :- born(X) or amount(X). q :- #count { X : born(X); X : amount(X) } > 1.",
    ] {
        assert_eq!(warnings(rules), "", "{rules}");
    }
}

#[test]
fn a_program_knows_its_columns_and_cells() {
    let table = Source::new("t.csv", "Loans\n\n,id,Net weight,\n,ann,5,x\n,bob,12 kg,y\n");
    let mut program = load(vec![Source::new("r.lp", "p(1)."), table], &LoadOptions::default()).unwrap();
    let signature = Signature { name: program.values.symbol("t"), arity: 3 };
    assert_eq!([0, 1, 2].map(|at| program.column_name(signature, at)), [Some("id"), Some("Net weight"), None]);
    assert_eq!(program.table_details[0].facts, 1..3);
    let [weight, unnamed, absent] = ["12 kg", "y", "13 kg"].map(|cell| program.values.cell(cell, b',').unwrap());
    let place = |value| program.cell_of(value).map(|place| place.to_string());
    assert_eq!(place(weight).unwrap(), "t.csv:5, column `Net weight`");
    assert_eq!((place(unnamed).unwrap(), place(absent)), ("t.csv:5, column 4".into(), None));

    let mut values = Values::default();
    let mut advice = |text| {
        let value = values.string(text);
        values.looks_like_number_or_date(value)
    };
    assert!(advice("11/30/2008").unwrap().contains("\"2008-11-30\"") && advice("950").is_some());
    assert_eq!(advice("Ann"), None);
}
