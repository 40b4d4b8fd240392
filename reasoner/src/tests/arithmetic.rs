//! Decimal arithmetic and the functions. Columns estimate and remember, and must give what the calculator does alone.

use fastrand::Rng;

use super::{eval_both, load, never, request, seeds};

fn number(rng: &mut Rng) -> String {
    let sign = if rng.usize(..5) == 0 { "-" } else { "" };
    match rng.usize(..12) {
        0 => String::new(),
        1..5 => format!("{sign}{}", rng.u32(..13)),
        5..8 => format!("{sign}{}.{}", rng.u32(..30), rng.choice(["5", "25", "1250", "0050", "01"]).unwrap()),
        8..10 => format!("{sign}{}.{:02}", rng.u32(..3_000_000), rng.u32(..100)),
        // A float cannot tell these from a tie or from a whole number.
        10 => {
            format!("{sign}{}.{}", rng.u32(..4), rng.choice(["49999999999999999999", "00000000000000000001"]).unwrap())
        }
        _ => format!("{sign}{}", rng.u64(..) >> rng.u32(..40)),
    }
}

fn date(rng: &mut Rng) -> String {
    let day = rng.choice(["01-31", "02-28", "03-01", "06-15", "12-31"]).unwrap();
    if rng.usize(..9) == 0 { String::new() } else { format!("{}-{day}", rng.u32(1998..2003)) }
}

fn term(rng: &mut Rng, depth: u32) -> String {
    let leaves =
        ["X", "Y", "Z", "X", "Y", "3", "8", "0.1", "12.5%", "@years(D,E)", "@days(D,E)", "@months(D,\"2000-02-29\")"];
    if depth == 0 {
        return rng.choice(leaves).unwrap().to_owned();
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| term(rng, depth));
    match rng.usize(..16) {
        0..5 => format!("({a} {} {b})", rng.choice(["+", "-", "*"]).unwrap()),
        5..8 => format!("({a} / {b})"),
        8 => format!("({a} / 3 * 3)"),
        9 => format!("(@min(|{a}|,3) ** {})", rng.choice(["2", "-3", "0.5", "-12", "(1/3)"]).unwrap()),
        10 => format!("@{}({a},{b})", rng.choice(["min", "max", "coalesce"]).unwrap()),
        11 => format!("@{}({a})", rng.choice(["sqrt", "ln"]).unwrap()),
        12 => format!("@exp(@max(-40,@min(-{a},5)))"),
        _ => rounded(rng, &a),
    }
}

fn rounded(rng: &mut Rng, term: &str) -> String {
    let function = rng.choice(["round", "round_even", "floor", "ceil"]).unwrap();
    format!("@{function}({term},{})", rng.choice([0, 0, 1, 2, 2, 3, 9, 14, 20, -1]).unwrap())
}

#[test]
fn columns_calculate_what_the_calculator_does() {
    let mut answered = 0;
    for mut rng in seeds(100) {
        let rng = &mut rng;
        let row = |at| format!("r{at},{},{},{},{},{}\n", number(rng), number(rng), number(rng), date(rng), date(rng));
        let table = "id,x,y,z,d,e\n".to_owned() + &(0..14).map(row).collect::<String>();
        let [a, b, c] = [rng.u32(1..4), rng.u32(..2), rng.u32(1..3)].map(|depth| term(rng, depth));
        let (a_rounded, comparison) = (rounded(rng, &a), rng.choice(["<", "<=", "=", "!=", ">="]).unwrap());
        let body = "t(I,X,Y,Z,D,E)";
        let rules = format!(
            "#arithmetic decimal. #show p/2. #show q/1. #show r/2. #show s/1.
             p(I,{a_rounded}) :- {body}. q(I) :- {body}, {a} {comparison} {b}.
             r(I,V) :- {body}, V = {c}. s(I) :- {body}, {b} / 3 * 3 {comparison} {b}."
        );
        match eval_both(&rules, &[("t.csv", &table)], "{}") {
            Ok(answer) => answered += usize::from(answer.true_atoms.len() > 10),
            Err(error) => assert!(error.contains("overflow"), "{error}"),
        }
    }
    assert!(answered > 75, "{answered}");
}

fn value(term: &str) -> String {
    let answer = eval_both(&format!("#arithmetic decimal. one(1). p({term}) :- one(X). #show p/1."), &[], "{}");
    let of = |atom: &String| atom[2..atom.len() - 1].to_owned();
    answer.map_or_else(|error| error, |answer| answer.true_atoms.first().map_or("undefined".to_owned(), of))
}

#[test]
fn worked_values() {
    for (term, expected) in [
        ("X / 3", "0.3333333333333333333333333333333333"),
        ("35% * 200", "70"),
        ("2 ** -2 + 4 ** 0.5 + 0.25 ** 1.5", "2.375"),
        ("2.25 ** 14.5", "127834.03948858939111232757568359375"),
        (
            "(@round(2.5), @round(-2.5,0), @round_even(2.5,0), @round(1250,-2), @floor(-0.5), @ceil(0.01))",
            "(3,-3,2,1300,-1,1)",
        ),
        ("(@exp(-5000), 0.5 ** 99999999999, (-1) ** -99999999999, 1 ** 0.3)", "(0,0,-1,1)"),
        ("X / 0", "undefined"),
        ("@sqrt(-X)", "undefined"),
        ("@ln(0)", "undefined"),
        ("(-8) ** 0.5", "undefined"),
        (
            r#"(@years("2000-02-29","2001-02-28"), @years("2000-02-29","2001-03-01"), @months("2024-03-31","2024-01-31"))"#,
            "(0,1,-2)",
        ),
        (r#"@add_months("2024-01-31T09:30:00",X)"#, r#""2024-02-29T09:30:00""#),
        (r#"(@max("2024-01-31","2023-05-06"), @weekday("2024-01-14"))"#, r#"("2024-01-31",7)"#),
        (r#"(@lower("Ann"), @upper(straße), @concat(a,"-",X), @length("Zoë"))"#, r#"(ann,"STRASSE","a-1",3)"#),
        (r#"(@contains("Ann Lee","n L"), @starts_with(ann,"A"))"#, "(true,false)"),
        (
            "(@coalesce(#missing,#missing,7), @coalesce(X,X/0), @years(#missing,3), @max(X,#missing))",
            "(7,1,#missing,#missing)",
        ),
    ] {
        assert_eq!(value(term), expected, "{term}");
    }
    assert!(value("@exp(100)").contains("overflow") && value("1.5 ** 99999999999").contains("overflow"));
}

#[test]
fn decimal_arithmetic_holds_from_its_directive_to_the_end_of_its_file() {
    let files = [("b.lp", "c(7/2, 2 ** -1, 1.5 ** 40). d(5). e(35% a comment\n).")];
    let answer = eval_both("a(7/2). #arithmetic decimal. b(7/2, 35%). % a comment", &files, "{}").unwrap();
    assert_eq!(
        answer.true_atoms,
        ["a(3)", "b(3.5,0.35)", "c(3,0,11057332.32094001214227318996563554)", "d(5)", "e(35)"]
    );
}

#[test]
fn a_function_that_is_given_the_wrong_kind_names_the_rule_and_the_values() {
    let table = [("t.csv", "id,born,note\na,1990-01-01,7\nb,unknown,x\n")];
    let error = |rule: &str| eval_both(&format!("@own {rule}"), &table, "{}").unwrap_err();
    let age = error(r#"p(@years(B,"2026-01-01")) :- t(born: B)."#);
    assert!(
        age.contains(
            r#"rule own calls `@years(unknown,"2026-01-01")`, but `unknown` at t.csv:3, column `born` is not a date"#
        ),
        "{age}"
    );
    for (call, fault) in [
        (r#"@year("2023-02-30")"#, r#"`"2023-02-30"` is an impossible date"#),
        ("@year(2024-01-13)", "`2010` is not a date"),
        (r#"@add_days("2024-01-13",9999999)"#, "`9999999` leads to an impossible date"),
        ("@round(1.5,0.5)", "`0.5` is not a whole number"),
        ("@max(1,f(2))", "`f(2)` is not a number"),
        ("@lower(5)", "`5` is not text"),
    ] {
        let found = error(&format!("p({call}) :- t(id: a)."));
        assert!(found.contains("rule own calls") && found.contains(fault), "{found}");
    }
    for guard in ["B != unknown", "known(I)"] {
        let rules = format!(r#"known(a). p(I) :- t(I,B,_), @year(B) < 2000, {guard}. #show p/1."#);
        assert_eq!(eval_both(&rules, &table, "{}").unwrap().true_atoms, ["p(a)"]);
    }
    assert!(eval_both("p(a). p(@concat(X,X)) :- p(X).", &[], "{}").unwrap_err().contains("32767 characters"));
}

#[test]
fn text_from_a_function_matches_cells_and_quoted_text() {
    let rules = r#"a(I) :- t(I,H), @lower(H) = own. b(I) :- t(I,H), "own" = @lower(H). #show a/1. #show b/1."#;
    let answer = eval_both(rules, &[("t.csv", "id,home\nx,OWN\ny,Rent\nz,\n")], "{}").unwrap();
    assert_eq!((answer.true_atoms.join(" "), answer.unknown.join(" ")), ("a(x) b(x)".into(), "a(z) b(z)".into()));
}

#[test]
fn a_search_for_hypotheses_may_try_terms_that_a_function_does_not_take() {
    let base = load(r#"#open born/2. day("1990-01-01"). who(ann). old(P) :- who(P), ?born(P,D), @year(D) < 2000."#);
    assert_eq!(base.eval(&request(r#"{"show": ["old/1"]}"#), &never()).unwrap().unknown, ["old(ann)"]);
    let answer = base.how(&request(r#"{"goal": ["old(ann)"]}"#), &never()).unwrap();
    assert!(format!("{:?}", answer.explanations).contains("1990-01-01"), "{answer:?}");
}
