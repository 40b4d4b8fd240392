//! The names of columns.

use suppose_kb::internal::normalised_column;
use suppose_kb::{LoadOptions, Source, load};

use super::{options, read_all};

const TABLE: (&str, &[u8]) = ("t.csv", b"ID,Monthly Income ($),2024 Tax,Note,note!\na,1,2,x,y\n");

fn with_table(rules: &str) -> String {
    read_all(&[("a.lp", rules.as_bytes()), TABLE], &LoadOptions::default()).replace("t(a,1,2,x,y). ", "")
}

#[test]
fn a_header_gives_a_name() {
    let headers = ["Monthly Income ($)", "__a__b ", "GRÖSSE/m²", "Cafe\u{301}\nno.", "%", "मूल्य"];
    assert_eq!(headers.map(normalised_column), ["monthly_income", "a_b", "grösse_m²", "café_no", "", "मूल्य"]);
}

#[test]
fn a_literal_prints_with_the_columns_that_it_names() {
    for rule in [
        "p(A) :- t(2024_tax: 2, id: A), not t(A, monthly_income: -5), #sum{ I : t(monthly_income: I) } > 1.",
        "#columns q(id, _, n). q(A,1, n: 2) :- t(id: A), ?-q(A, n: (1;2)).",
    ] {
        assert_eq!(with_table(rule).replace("A, 1", "A,1"), rule);
    }
    assert_eq!(with_table("p :- t(monthly_income:-5)."), "p :- t(monthly_income: -5).");
    assert_eq!(with_table("q(b: 2, a: 1). #columns q(a, b)."), "q(1,2). #columns q(a, b).");
}

#[test]
fn a_name_that_cannot_be_used_is_an_error_that_says_why() {
    for (rules, message) in [
        (
            "p :- t(income: 1).",
            "1:8: `t` has no column `income` (did you mean `monthly_income`? its columns are id, monthly_income, 2024_tax, note, note)",
        ),
        (
            "p :- t(note: x).",
            "1:8: `t` has two columns named `note`: arguments 4 and 5 (rename one in t.csv; its columns are id,",
        ),
        ("p :- t(a, id: a).", "1:11: the column `id` is given twice"),
        ("p :- t(1,2,3,4,5,6, id: a).", "1:21: the column `id` is given twice"),
        (
            "p :- t(id: a, 1).",
            "1:15: expected the name of a column and `:`, found `1` (arguments with no name come first)",
        ),
        ("p :- t(ID: a).", "1:8: `ID` is a variable, so it cannot name a column (write `id:`)"),
        ("p :- t(id: a; b).", "1:13: `;` cannot stand between arguments"),
        ("p :- u(id: a).", "1:8: no table or `#columns` names the columns of `u`"),
        ("t(id: b).", "1:1: this head leaves out the column `monthly_income`"),
        ("{ t(id: b) }.", "1:1: this head leaves out the column `monthly_income`"),
        ("#columns q(a, a).", "1:15: two columns are named `a`"),
        ("#columns t(a,b,c,d,e).", "1:1: the columns of `t` have other names in t.csv"),
        ("#columns q(a). p :- q(#row: 1).", "1:23: the rows of `q` have no numbers"),
        ("t(b,1,2,3,4). p :- t(#row: 1).", "1:1: a rule reads `#row` of `t`, which this fact lacks"),
        ("t(B,1,2,3,4) :- q(B). p :- t(#row: 1).", "1:1: this head leaves out the column `#row`"),
    ] {
        let found = with_table(rules);
        assert!(found.starts_with(&format!("error: a.lp:{message}")), "{rules}\n{found}");
    }
}

#[test]
fn the_files_of_one_table_are_matched_by_their_headers() {
    let read = |rules: &str, other: &str| {
        let files = [("a.lp", rules), ("a/t.csv", "x,y,z\n1,2,3\n"), ("b/t.csv", other)];
        read_all(&files.map(|(name, text)| (name, text.as_bytes())), &LoadOptions::default())
    };
    assert_eq!(read("p :- t(x: 1).", "Z,X,Y\n6,4,5\n"), "t(1,2,3). t(4,5,6). p :- t(x: 1).");
    assert!(
        read("", "z,x,y\n6,4,5\n")
            .starts_with("t(1,2,3). t(4,5,6).\nwarning: b/t.csv has the columns of a/t.csv in another order")
    );
    assert!(read("", "y,x,w\n5,4,6\n").contains("have `y` in different columns"));
    assert_eq!(read("p :- t(x: 1).", "x,y,w\n4,5,6\n"), "t(1,2,3). t(4,5,6). p :- t(x: 1).");
    assert!(read("p :- t(z: 1).", "x,y,w\n4,5,6\n").contains("a/t.csv has a column `z` where b/t.csv does not"));
    assert!(
        read("p :- t(x: 1).", "x,y\n4,5\n").contains("the number of columns of `t` is 3 in a/t.csv, but 2 in b/t.csv")
    );
}

#[test]
fn a_cell_keeps_its_place_in_a_file_with_another_order() {
    let sources = vec![Source::new("a/t.csv", "x,Y y\n1,2\n"), Source::new("b/t.csv", "Y y,x\n4,3\n")];
    let program = load(sources, &LoadOptions::default()).unwrap();
    let (table, signature) = (&program.table_details[1], program.named_predicate("t").unwrap());
    let place = program.cell_place(table, program.facts.get(1).span, 0);
    assert_eq!((place.column, place.column_name.as_deref()), (2, Some("x")));
    assert_eq!(program.column_names(signature).unwrap(), ["x", "y_y"]);
    assert_eq!(program.find_column(signature, "Y y"), Ok(1));
}

#[test]
fn a_table_with_no_header_takes_its_names_from_a_directive() {
    let files = [("t.csv", &b"1,2\n"[..]), ("a.lp", b"#columns t(a, b). p :- t(b: 2, #row: 1).")];
    assert_eq!(
        read_all(&files, &options(|own| own.no_header = true)),
        "t(1,2,1). #columns t(a, b). p :- t(b: 2, #row: 1)."
    );
}
