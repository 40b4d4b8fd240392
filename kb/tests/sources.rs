//! Rule files, tables and networks, from their bytes to the statements that they print as.

use suppose_kb::internal::Printer;
use suppose_kb::{LoadOptions, Source, load};

fn try_read(name: &str, text: &str) -> Result<String, String> {
    let source = Source::decode(name, text.into()).map_err(|error| error.to_string())?;
    let program = load(vec![source], &LoadOptions::default())
        .map_err(|errors| errors.iter().map(|error| format!("{error}\n")).collect::<String>())?;
    let facts = program
        .facts
        .iter()
        .map(|fact| format!("{}{}.", if fact.negative { "-" } else { "" }, program.values.display(fact.atom)));
    let statements = program.statements.iter().map(|statement| Printer::new(&program.values).statement(statement));
    Ok(facts.chain(statements).collect::<Vec<_>>().join(" "))
}

fn read(name: &str, text: &str) -> String {
    try_read(name, text).unwrap_or_else(|errors| errors)
}

#[test]
fn every_form_of_statement_prints_as_it_reads() {
    for statement in [
        r#"p(a,-1,0.5,"x\"y",(a,),(),f(g(1)))."#,
        "@l -p(X) :- ?q(X), not -r(X,_), not not s, (t or u, v), X + 1 < 2 * (Y - 3) ** 2.",
        "p :- forall X,Y (q(X,Y) -> r(X) or #false), exists Z (s(Z)).",
        "p(1..n,(a;b)) :- q(1;2,3), X = |Y| \\ 2, Z = @ratio(X,Y).",
        "1 <= { p(X) : q(X), not r; s } <= 2 :- #sum+{ W,X : t(X,W) } != 3, not #min{ X : p(X) } > a.",
        "a; b : c; not d :- (p(X) : q(X)), or(X).",
        ":~ p(X). [X@1,a]",
        "#maximize { 1@2,X : p(X); 3 }.",
        "#open p(X) : q(X). #open r/2. #exclusive p(X); q(X). #show. #show -p/1. #show (X + 1) : p(X). #external e(X) : p(X). [true] #semantics well-founded.",
    ] {
        assert_eq!(read("a.lp", statement), statement);
    }
}

#[test]
fn other_spellings_mean_the_same() {
    let clean = read("a.lp", "p(\"é\") :- not q, -r, X != -1.");
    for text in
        ["p(“é”) ← \\+ q and ¬r; X <> −1.", "%* a %* b *% *%p(\"e\u{301}\")\u{a0}:- not q, % c\r\n-r,\rX != -1."]
    {
        assert_eq!(read("a.LP", text), clean);
    }
}

#[test]
fn the_corners_of_clingo_read_as_they_do_there() {
    for (text, meant) in [
        ("%* \n% note *%\n *% a.", "a."),
        ("%* 35% *% a. %* b *% c.", "a. c."),
        ("#const n=4. #const n=3. [override] #const m=1. [default]", "#const n = 3. #const m = 1."),
        ("#external a. [true] #external a. [release] #external b. [free]", "#external a. #external b. [free]"),
        ("#program base(). a.", "a."),
        ("p(1..2..3).", "p((1..2)..3)."),
        ("'b. p('X,_'Y) :- q('X,_'Y,''a).", "'b. p('X,_'Y) :- q('X,_'Y,''a)."),
    ] {
        assert_eq!(read("a.lp", text), meant);
    }
    for quoted in ["p('ann').", "p('Ann Lee').", "p('1')."] {
        assert!(read("a.lp", quoted).ends_with("(strings take double quotes)\n"), "{quoted}");
    }
    assert!(read("a.lp", "#external p(1..3). [true] #external p(2). [release]").contains("not supported"));
    assert_eq!(read("t.csv", "x\n'tis\n"), "t(\"'tis\").");
}

#[test]
fn what_boolnet_has_beyond_boolean_functions_is_refused_by_name() {
    for (network, name) in [
        ("targets, factors, probabilities\na, b, 0.5\n", "`probabilities` column, are not supported"),
        ("a, b, 0.5\n", "a column of `probabilities` is not supported"),
        ("a, timegt(3)\n", "the operator `timegt` is not supported"),
        ("a, b[-2]\n", "time delays"),
        ("a, sumgt(b, c)\n", "`sumgt` needs a whole number"),
    ] {
        assert!(read("n.bnet", network).contains(name), "{network}");
    }
}

#[test]
fn all_the_errors_of_a_file_are_reported_with_their_places() {
    let errors = read("a.lp", "p :- q r.\nok.\nP(a).\ns :- (a; b).\n#shw p/1.\nt :- \"x.\nu.\nv");
    assert_eq!(
        errors.lines().collect::<Vec<_>>(),
        [
            "a.lp:1:8: expected `,` or `.`, found `r`",
            "a.lp:3:1: `P` is a variable, so it cannot take arguments (start the name of a predicate with a lower-case letter)",
            "a.lp:4:8: `;` between conditions in parentheses is ambiguous (write `or` for alternatives, or `,` if both must hold)",
            "a.lp:5:1: there is no directive `#shw` (did you mean `#show`?)",
            "a.lp:6:6: this string is never closed (end it with `\"` on this line)",
            "a.lp:8:2: expected `:-` or `.` here (every statement ends with `.`)",
        ]
    );
    assert!(read("a.lp", "#include \"b.lp\".").contains("only on the command line"));
}

/// Random runs of tokens are seldom programs, so this also shows that no text makes the parser panic.
#[test]
fn whatever_parses_prints_as_text_that_parses_to_the_same() {
    let tokens: Vec<&str> = "p|q(X)|p(|f(X,a)|X|_|1|2.5|\"s\"|(|)|)|,|,|;|:|:-|:-| not | or |?|-|+|*|**|..|=|<|{|}|#count|->| forall X |@l |.|é|#".split('|').collect();
    let mut parsed = 0;
    for seed in 0..150_000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let text: String = (0..rng.usize(1..9)).map(|_| tokens[rng.usize(..tokens.len())]).chain(["."]).collect();
        for text in [format!("h :- {text}"), text] {
            if let Ok(printed) = try_read("a.lp", &text) {
                assert_eq!(read("a.lp", &printed), printed, "{text}");
                parsed += 1;
            }
        }
    }
    assert!(parsed > 3000);
}

#[test]
fn cells_are_numbers_constants_strings_dates_or_missing() {
    let table = "a,b,c,d,e\n007,ann,Ann Lee,2024-02-29,\n-1.50,1.2E+3,\"x,\"\"y\",3 March 2024,12E3\n";
    assert_eq!(
        read("My Data.csv", table),
        r#"my_data("007",ann,"Ann Lee","2024-02-29",#missing). my_data(-1.5,1200,"x,\"y","2024-03-03","12E3")."#
    );
}

#[test]
fn a_network_is_labelled_rules_with_negation_pushed_inward() {
    let network = "targets, factors\n# a comment\nA, !(B & !C) | 0\nB, (A & (B & C)) # more\n";
    assert_eq!(
        read("n.bnet", network),
        r#"@A on("A") :- not on("B") or on("C") or #false. @B on("B") :- on("A"), on("B"), on("C"). #open on("C")."#
    );
    assert!(
        read("n.bnet", "A, B &\nA, C\nD, (E\n").starts_with("n.bnet:1:7: expected a variable, but the line ends here")
    );
    assert!(read("n.bnet", "A, B\nA, C\n").starts_with("n.bnet:2:1: this variable has a line already"));
}

#[test]
fn every_variable_of_a_network_is_a_label_that_reads_back() {
    let printed = read("n.bnet", "not, _\n_, 4EBP1\n4EBP1, x'\n");
    assert!(printed.starts_with("@not on("));
    assert_eq!(read("a.lp", &printed), printed);
    assert!(read("n.bnet", "²a, b").starts_with("n.bnet:1:1: expected a variable, found `²`"));
}

#[test]
fn facts_keep_their_order_and_places_however_they_are_spelled() {
    let (mut rng, mut sources, mut expected) = (fastrand::Rng::with_seed(1), Vec::new(), Vec::new());
    for (name, others) in [("a.lp", 0.0), ("b.lp", 0.01), ("t.csv", 0.0), ("none.lp", 0.0), ("c.lp", 0.5)] {
        let (is_table, mut text) = (name.ends_with("csv"), String::new());
        text += if is_table { "who,count\n" } else { "% facts\n" };
        for line in (2..302).filter(|_| name != "none.lp") {
            let cells = format!("c{},{}", rng.u8(..9), rng.u8(..9));
            let form =
                if rng.f32() < others { rng.choice(["-t(_)", "t(f(_))", "t", "t(_,\"s\")"]).unwrap() } else { "t(_)" };
            let fact = form.replace('_', &cells);
            text += &if is_table { cells + "\n" } else { format!("{fact}.\n") };
            expected.push(format!("{fact} {name}:{line}"));
        }
        sources.push(Source::new(name, text));
    }
    let program = load(sources, &LoadOptions::default()).unwrap();
    let found = program.facts.iter().map(|fact| {
        format!(
            "{}{} {}",
            if fact.negative { "-" } else { "" },
            program.values.display(fact.atom),
            program.place(fact.span)
        )
    });
    assert_eq!(found.collect::<Vec<_>>(), expected);
}
