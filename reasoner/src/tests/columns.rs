//! Named columns mean what their places do, in rules and in requests, and are kept in what is printed.

use super::{eval_both, load, load_both, never, request, seeds};

const LOANS: (&str, &str) = ("loan.csv", "ID,Monthly Income ($),Home,Paid\na,900,own,5\nb,,rent,5\nc,3000,rent,7\n");

#[test]
fn a_rule_with_names_over_shuffled_files_means_what_one_with_places_does() {
    for mut rng in seeds(150) {
        let cell = |rng: &mut fastrand::Rng| rng.choice(["1", "2", "3", "2", ""]).unwrap();
        let rows: Vec<[&str; 4]> =
            (0..6).map(|at| [["k", "l", "m"][at % 3], cell(&mut rng), cell(&mut rng), cell(&mut rng)]).collect();
        let file = |rows: &[[&str; 4]], order: [usize; 4]| {
            let lines = [["Id", "A a", "(B)", "c"]].iter().chain(rows).map(|row| order.map(|at| row[at]).join(","));
            lines.collect::<Vec<_>>().join("\n")
        };
        let mut shuffled = || {
            let mut order = [0, 1, 2, 3];
            rng.shuffle(&mut order);
            order
        };
        let (orders, files) =
            ([(); 3].map(|()| shuffled()), [file(&rows[..3], shuffled()), file(&rows[3..], shuffled())]);
        let (mut named, mut placed) = (Vec::new(), Vec::new());
        for (at, order) in orders.into_iter().enumerate() {
            let choices: &[&str] = if at == 0 { &["_", "Y", "2"] } else { &["_", "_", "X", "2", "(1;3)"] };
            let mut terms = [(); 4].map(|()| *rng.choice(choices).unwrap());
            // Which blank a repeated variable takes goes by the table's order, so the first literal repeats none.
            (terms[0], terms[1]) = ("I", if at == 0 { "X" } else { terms[1] });
            terms[3] = if terms[3] == "Y" { "Z" } else { terms[3] };
            let given = order.into_iter().filter(|&at| terms[at] != "_");
            let given: Vec<_> = given.map(|at| format!("{}: {}", ["id", "a_a", "b", "c"][at], terms[at])).collect();
            let prefix = if at == 2 { "not " } else { "" };
            named.push(format!("{prefix}t({})", given.join(", ")));
            placed.push(format!("{prefix}t({})", terms.join(",")));
        }
        let answer = |body: &[String], tables: &[(&str, &str)]| {
            let rules =
                format!("p(I,X) :- {}, {}. q(I) :- {}, {}. #show p/2. #show q/1.", body[0], body[1], body[0], body[2]);
            eval_both(&rules, tables, "{}").map(|answer| (answer.true_atoms, answer.unknown)).unwrap()
        };
        let expected = answer(&placed, &[("t.csv", &file(&rows, [0, 1, 2, 3]))]);
        assert_eq!(
            answer(&named, &[("one/t.csv", &files[0]), ("two/t.csv", &files[1])]),
            expected,
            "{named:?} {files:?}"
        );
    }
}

#[test]
fn row_numbers_tell_equal_rows_apart() {
    let rules = "sum(S) :- S = #sum { A,R : paid(#row: R, amount: A) }. who(W) :- paid(W,_). #show sum/1. #show who/1.";
    let files = [("a/paid.csv", "who,amount\nann,5\nann,5\n"), ("b/paid.csv", "amount,who\n5,ann\n")];
    let answer = eval_both(rules, &files, "{}").unwrap();
    assert_eq!((answer.true_atoms.join(" "), answer.remarks.warnings.len()), ("sum(15) who(ann)".into(), 0));
    let shown = |pattern: &str| eval_both(rules, &files, &format!(r#"{{"show": ["{pattern}"]}}"#)).unwrap().true_atoms;
    assert_eq!(shown("paid(#row: 3)"), ["paid(ann,5,3)"]);
    assert!(shown("paid/2").len() == 3 && shown("paid(ann,5)").len() == 3);
}

#[test]
fn a_request_may_name_columns() {
    let rules = "#columns ok(id). @own ok(id: A) :- ?loan(A, home: own). #show ok/1.";
    let ask = |json| eval_both(rules, &[LOANS], json).map(|answer| answer.true_atoms.join(" "));
    assert_eq!(ask(r#"{"show": ["loan(paid: 7)"]}"#).unwrap(), "loan(c,3000,rent,7)");
    assert_eq!(ask(r#"{"set": ["ok(id: z)", "-loan(id: a)"]}"#).unwrap(), "ok(z)");
    assert_eq!(
        ask(r#"{"assume": ["loan(z, paid: 1, home: own, monthly_income: 2)@own.1"], "override": true}"#).unwrap(),
        "ok(a) ok(z)"
    );
    assert!(ask(r#"{"set": ["loan(z, home: own)"]}"#).unwrap_err().contains("leaves out the column `monthly_income`"));
    assert!(ask(r#"{"show": ["loan(hom: own)"]}"#).unwrap_err().contains("did you mean `home`?"));
}

#[test]
fn an_explanation_has_only_the_columns_that_its_rules_name() {
    for base in load_both("ok(A) :- loan(A, paid: P, home: own), P < 6.", &[LOANS]) {
        let why = |goal: &str| base.why(&request(&format!(r#"{{"goal": ["{goal}"]}}"#)), &never()).unwrap().steps;
        let steps = why("ok(a)");
        assert_eq!(steps[0].instance.as_deref(), Some("ok(a) :- loan(a, paid: 5, home: own), 5 < 6."));
        assert_eq!(
            (&*steps[1].text, steps[1].literal.as_deref()),
            ("loan(a, home: own, paid: 5)", Some("loan(a,900,own,5)"))
        );
        assert_eq!(why("ok(b)")[1].reason.as_deref(), Some("no loan(b, paid: _, home: own) holds"));
    }
}

#[test]
fn rules_are_listed_as_written_and_transformed_into_ones_that_need_no_table() {
    let rules = "half(7/2). #arithmetic decimal. share(A, P / 2) :- loan(paid: P, id: A), ?half(6 / 2). #show share/2.";
    let [base, _] = load_both(rules, &[LOANS]);
    let listing = base.rules(&request(r#"{"transformed": true}"#), &never()).unwrap();
    assert_eq!(listing.rules[0].text, "share(A,P / 2) :- loan(paid: P, id: A), ?half(6 / 2).");
    let [own, again] =
        [&base, &load(&listing.transformed.unwrap())].map(|base| base.eval(&request("{}"), &never()).unwrap());
    assert_eq!(own.true_atoms, ["share(a,2.5)", "share(b,2.5)", "share(c,3.5)"]);
    assert_eq!(own.true_atoms, again.true_atoms);
}
