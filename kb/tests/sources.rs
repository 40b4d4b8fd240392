//! Rule files, tables and networks, from their bytes to the statements that they print as.

use suppose_kb::internal::Printer;
use suppose_kb::{DateOrder, DecimalMark, LoadOptions, Source, load};

fn read_with(name: &str, bytes: &[u8], options: &LoadOptions) -> Result<String, String> {
    let source = Source::decode(name, bytes.to_vec()).map_err(|error| error.to_string())?;
    let program = load(vec![source], options)
        .map_err(|errors| errors.iter().map(|error| format!("{error}\n")).collect::<String>())?;
    let facts = program
        .facts
        .iter()
        .map(|fact| format!("{}{}.", if fact.negative { "-" } else { "" }, program.values.display(fact.atom)));
    let statements = program.statements.iter().map(|statement| Printer::new(&program.values).statement(statement));
    Ok(facts.chain(statements).collect::<Vec<_>>().join(" "))
}

fn read(name: &str, text: &str) -> String {
    read_with(name, text.as_bytes(), &LoadOptions::default()).unwrap_or_else(|errors| errors)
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
    let utf16: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&utf16[..], &utf16[2..], format!("\u{feff}{clean}").as_bytes(), b"p(\"\xe9\") :- not q, -r, X != -1."]
    {
        assert_eq!(read_with("a.lp", bytes, &LoadOptions::default()), Ok(clean.clone()));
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
            if let Ok(printed) = read_with("a.lp", text.as_bytes(), &LoadOptions::default()) {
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
fn tables_as_spreadsheets_save_them_give_the_same_facts() {
    let clean = read("t.csv", "id,amount,day\na,1234.5,2024-01-13\nb,7,2024-02-01\n");
    for (name, table) in [
        ("t.csv", "id;amount;day\r\na;1.234,5;13.01.2024\r\nb;7;01.02.2024"),
        ("t.CSV", "sep=|\nid|amount|day\na|1 234.5|1/13/2024\nb|7|2/1/2024\n"),
        ("t.tsv", "id\tamount\tday\t\t\n\n a \t1,234.50\t2024/01/13\t\t\n\t\t\t\t\nb\t7.0\t2024-02-01 00:00:00\t\t\n"),
        ("t.csv", "id, amount, day\n\"a\",\"1,234.5\", \"13-Jan-2024\"\nb,7,\"Feb 1, 2024\"\n"),
    ] {
        assert_eq!(read(name, table), clean, "{table}");
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused_until_an_option_settles_it() {
    let (amounts, days) = ("id,n\na,\"1,234\"\n", "id,day\na,01/02/2024\n");
    assert!(
        read("t.csv", amounts)
            .contains("t.csv:2:1: column 2: `1,234` may have a decimal mark or a thousands separator")
    );
    assert!(read("t.csv", days).contains("--date-order"));
    let mut options = LoadOptions::default();
    (options.decimal_mark, options.date_order) = (Some(DecimalMark::Comma), Some(DateOrder::MonthFirst));
    assert_eq!(read_with("t.csv", amounts.as_bytes(), &options).unwrap(), "t(a,1.234).");
    assert_eq!(read_with("t.csv", days.as_bytes(), &options).unwrap(), "t(a,\"2024-01-02\").");
    assert!(read("t.csv", "a,b\n1,2\n3\n4,5\n").contains("t.csv:3:1: this row has 1 cells, but the first has 2"));
    assert!(read("t.csv", "a,b\n1,\"2\n3,4\n").contains("t.csv:2:1: a quote in this row is never closed"));
    assert!(read("t.csv", "Report\na,b\n1,2\n").contains("if it is a title"));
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
