//! Worked examples, with those of Martin's paper over the numerals.

use suppose_ui_protocol::Unfolded;

use super::{Term, lines, load, never, query, request, verdict};

#[track_caller]
fn complete(program: &str, goal: &str, json: &str, expected: &[&str]) {
    let answer = query(program, goal, json);
    assert_eq!((lines(&answer), answer.complete), (expected.iter().map(ToString::to_string).collect(), true), "{goal}");
}

#[test]
fn answers_have_disequalities() {
    let barred = "eligible(X) :- not barred(X). barred(a). barred(f(Y)).";
    complete(barred, "eligible(X)", "{}", &["true X != a, X != f(_)", "false X = a", "false X = f(Y)"]);
    assert_eq!(
        serde_json::to_string(&query(barred, "eligible(A)", "{}").true_regions).unwrap(),
        r#"[{"pattern":"eligible(A)","except":["eligible(a)","eligible(f(_))"],"where":[],"conditions":["A != a","A != f(_)"]}]"#
    );
    let may = "may(A,B) :- A != B, not boss(B,A). boss(ann,bob).";
    complete(may, "may(A,B)", "{}", &["true A != B, (A,B) != (bob,ann)", "false A = bob, B = ann", "false A = B"]);
    let looping = "ok(X) :- not listed(X), not loop(X). listed(a). loop(b) :- loop(b).";
    complete(looping, "ok(X)", "{}", &["true X != a, X != b", "false X = a", "unknown X = b"]);
}

#[test]
fn the_vocabulary_is_open_and_terms_are_finite() {
    complete("p :- not q(X). q(a).", "p", "{}", &["true"]);
    complete("same(X,X). odd(X) :- not same(X,f(X)).", "odd(X)", "{}", &["true"]);
    let pairs = "bad(pair(X,X)). bad(pair(a,Y)). ok(P) :- not bad(P).";
    let expected = ["true P != pair(_A,_A), P != pair(a,_)", "false P = pair(a,Y)", "false P = pair(Y,Y)"];
    complete(pairs, "ok(P)", "{}", &expected);
}

#[test]
fn rounds_decide_ever_more() {
    let answer = query("even(0). even(s(X)) :- not even(X).", "even(X)", r#"{"rounds":4}"#);
    let expected = [
        "true X = 0",
        "true X = s(Y), Y != 0, Y != s(_)",
        "true X = s(s(0))",
        "true X = s(s(s(Y))), Y != 0, Y != s(_)",
        "false X != 0, X != s(_)",
        "false X = s(0)",
        "false X = s(s(Y)), Y != 0, Y != s(_)",
        "false X = s(s(s(0)))",
        "undecided X = s(s(s(s(Y))))",
    ];
    assert_eq!((lines(&answer), answer.complete), (expected.map(String::from).to_vec(), false));
    for json in ["{}", r#"{"rounds":3}"#, r#"{"rounds":4000000000}"#] {
        complete("p(X) :- p(s(s(X))).", "p(X)", json, &["unknown"]);
        complete("p(X) :- p(s(s(X))).", "p(0)", json, &["unknown"]);
    }
    for json in [r#"{"rounds":8}"#, "{}"] {
        let answer = query("r(a). r(b) :- not q. q :- p(X). p(f(X)) :- p(X).", "r(X)", json);
        assert_eq!(lines(&answer), ["true X = a", "false X != a, X != b", "undecided X = b"]);
        assert!(!answer.complete && !answer.remarks.interrupted);
    }
}

#[test]
fn thresholds_come_out_as_such() {
    complete("ok(I,R) :- R <= I * 0.35.", "ok(I,700)", "{}", &["true I >= 2000", "false I < 2000"]);
    complete("ok(I,R) :- R <= I * 0.35.", "ok(I,R)", "{}", &["true R <= 0.35 * I", "false R > 0.35 * I"]);
    complete("ok(I,R) :- R <= I * 0.3.", "ok(I,700)", "{}", &["true 3 * I >= 7000", "false 3 * I < 7000"]);
    let ages = "minor(A) :- A < 18. may(A) :- not minor(A), A < 65.";
    complete(ages, "may(A)", "{}", &["true A >= 18, A < 65", "false A < 18", "false A >= 65"]);
    complete("fits(X) :- X < Y, Y < 10, Y > 3.", "fits(X)", "{}", &["true X < 10", "false X >= 10"]);
    complete("cap(none). cap(X) :- X < 5.", "cap(X)", "{}", &["true X = none", "true X < 5", "false X >= 5"]);
    let mixed = query("p(X) :- X > 1. p(f(X)) :- X < 0.", "p(X)", "{}");
    assert_eq!(
        ["p(2)", "p(1)", "p(f(-1))", "p(a)"].map(|own| verdict(&mixed, &Term::read(own))),
        ["true", "false", "true", "true"]
    );
    complete("third :- 3 * X = 1.", "third", "{}", &["false"]);
    complete("n(1..3).", "n(X), X > 1", "{}", &["true X = 2", "true X = 3", "false X != 2, X != 3"]);
}

#[test]
fn a_name_that_is_bound_later_still_comes_after_every_number() {
    let program =
        "high(X) :- X > 700. low(X) :- X < 700. name(X) :- X = a. p :- high(X), name(X). q :- low(X), name(X).";
    complete(program, "p", "{}", &["true"]);
    complete(program, "q", "{}", &["false"]);
}

#[test]
fn other_arithmetic_waits_for_its_values() {
    let program = "square(X,Y) :- Y = X * X. side(X) :- X = 3. area(A) :- square(S,A), side(S).";
    complete(program, "area(A)", "{}", &["true A = 9", "false A != 9"]);
    complete("f(0,1). f(N,N*F) :- N > 0, f(N-1,F).", "f(5,F)", "{}", &["true F = 120", "false F != 120"]);
    complete("p(X) :- (1 / X > 0 or X = 0).", "p(0)", "{}", &["false"]);
}

#[test]
fn a_goal_has_conditions_constants_and_blanks() {
    let program = "#const boss = ann. owes(ann,bob). owes(bob,cy).";
    complete(program, "owes(boss,X)", "{}", &["true X = bob", "false X != bob"]);
    complete(program, "owes(_,X), not owes(X,_)", "{}", &["true X = cy", "false X != cy"]);
    complete(
        program,
        "owes(ann,X)",
        r#"{"set":["owes(ann,X)","-owes(ann,bob)"]}"#,
        &["true X != bob", "false X = bob"],
    );
    complete("#const n = 1. p(X) :- X > n.", "p(X)", r#"{"value":["n=4"]}"#, &["true X > 4", "false X <= 4"]);
    let cells = "t(a,5). t(b,#missing). t(c,1). big(X) :- t(X,V), V > 3.";
    complete(cells, "big(X)", "{}", &["true X = a", "false X != a, X != b", "unknown X = b"]);
}

#[test]
fn the_negative_rules_of_a_closed_predicate_are_vetoes() {
    let rules = "grant(a). grant(b). grant(c) :- grant(c). -grant(b). -grant(c). refuse(X) :- not grant(X).";
    let base = load(&format!("#closed grant/1. {rules}"));
    let answer = |goal| lines(&base.query(&super::asking(goal, "{}"), &never()).unwrap());
    assert_eq!(answer("grant(X)"), ["true X = a", "false X != a, X != b", "conflict X = b"]);
    assert_eq!(answer("refuse(X)"), ["true X != a, X != b", "false X = a", "conflict X = b"]);
}

const ABDUCE: &str = r#"{"abduce":true}"#;
const BIRDS: &str = "#open penguin/1. #open ostrich/1. bird(tweety). flies(X) :- bird(X), not ab(X).
    ab(X) :- penguin(X). ab(X) :- ostrich(X).";

#[test]
fn an_input_for_each_row_of_a_long_table_can_be_abduced() {
    let rows: String = (0..110_000).map(|row| format!("case({row}). ")).collect();
    complete(&(rows + "#open insured(A) : case(A). ok(A) :- insured(A)."), "ok(3)", ABDUCE, &["insured(3)"]);
}

#[test]
fn explanations_have_some_and_every_individuals() {
    let notes = "#open q/2. p(a,b). p(a,X) :- q(X,Y). :- q(a,b).";
    complete(notes, "p(a,a)", ABDUCE, &["q(a,Y) for some Y != b"]);
    complete(&format!("{notes} :- q(a,a)."), "p(a,a)", ABDUCE, &["q(a,Y) for some Y != a, Y != b"]);
    let expected = ["X != tweety", "X = tweety with penguin(tweety)", "X = tweety with ostrich(tweety)"];
    complete(BIRDS, "-flies(X)", ABDUCE, &expected);
    let debts = "#open debt/2. clear(X) :- not owes(X). owes(X) :- debt(X,D), D != fee.";
    complete(debts, "clear(ann)", ABDUCE, &["-debt(ann,D) for every D != fee"]);
    complete(debts, "-clear(ann)", ABDUCE, &["debt(ann,D) for some D != fee"]);
    complete(
        debts,
        "clear(ann), debt(ann,X)",
        ABDUCE,
        &["X = fee with -debt(ann,D) for every D != fee and debt(ann,fee)"],
    );
    complete("#open q. p(c) :- q. all :- forall X (p(X)).", "all", ABDUCE, &[]);
    complete("#open a. p :- a. p :- not a.", "p", ABDUCE, &["a", "-a"]);
    complete(
        "#open i/2. rich(P) :- i(P,I), I > 90. :- i(P,I), I > 99.",
        "rich(a)",
        ABDUCE,
        &["i(a,I) for some I > 90, I <= 99"],
    );
    complete("#open i(X) : d(X). d(a). p(X) :- i(X).", "p(X)", ABDUCE, &["X = a with i(a)"]);
}

#[test]
fn every_over_an_or_is_unchecked() {
    let found = query("#open a/1. #open b/1. ok :- not bad. bad :- a(X), b(X).", "ok", ABDUCE).explanations.unwrap();
    assert_eq!((found.len(), &*found[0].text, found[0].unchecked), (1, "forall X (-a(X) or -b(X))", true));
}

fn unfolded(program: &str, json: &str) -> (String, bool) {
    let Unfolded { formula, complete, .. } = load(program).rules(&request(json), &never()).unwrap().unfolded.unwrap();
    (formula, complete)
}

#[test]
fn goals_unfold_to_formulas_over_inputs() {
    let expected = "X = tweety, -penguin(tweety), -ostrich(tweety)";
    assert_eq!(unfolded(BIRDS, r#"{"unfold":"flies(X)"}"#), (expected.into(), true));
    let paths = "#open arc/2. path(X,Z) :- arc(X,Z). path(X,Z) :- arc(X,Y), path(Y,Z).";
    let expected = "arc(X,Z) or exists Y (arc(X,Y), arc(Y,Z))";
    assert_eq!(unfolded(paths, r#"{"unfold":"path(X,Z)","rounds":2}"#), (expected.into(), false));
    assert!(!unfolded(paths, r#"{"unfold":"path(X,Z)"}"#).1);
    assert_eq!(unfolded("#open a. #open b. g :- a, h. h :- not b.", r#"{"unfold":"-g"}"#), ("-a or b".into(), true));
}

/// The program of the paper's Example 2. The rules for `-p1` are its dual, and the other predicates have both signs.
const NUMERALS: &str = "
    p1(0). p1(s(s(X))) :- p1(X).
    p2(0). p2(s(s(X))) :- p2(X). -p2(s(0)). -p2(s(s(X))) :- -p2(X).
    p3(0). @up p3(s(X)) :- -p3(X). @down -p3(s(X)) :- p3(X).
    @far p4(X) :- p4(s(s(X))). -p4(X) :- -p4(s(s(X))).
    q1. q2 :- q3. -q2 :- -q3. q3 :- q2. -q3 :- -q2. q4 :- q4. q5 :- -q5. -q4 :- #false. -q5 :- #false.";

fn numeral(number: usize) -> String {
    format!("{}0{}", "s(".repeat(number), ")".repeat(number))
}

fn value(atom: &str, json: &str) -> &'static str {
    let answer = query(NUMERALS, atom, json);
    assert!(answer.complete, "{atom} {json}");
    verdict(&answer, &Term::read(atom))
}

/// The first letter of the verdict on each of the first six numerals.
fn along(predicate: &str, json: &str) -> String {
    (0..6).map(|number| &value(&format!("{predicate}({})", numeral(number)), json)[..1]).collect()
}

#[test]
fn the_papers_program_generates_what_its_example_3_says() {
    for predicate in ["p1", "p2", "p3"] {
        assert_eq!(along(predicate, "{}"), "tftftf");
        assert_eq!(value(&format!("{predicate}({})", numeral(101)), "{}"), "false");
        let all = query(NUMERALS, &format!("{predicate}(X)"), r#"{"rounds":6}"#);
        let verdicts: String =
            (0..6).map(|at| &verdict(&all, &Term::read(&format!("{predicate}({})", numeral(at))))[..1]).collect();
        assert_eq!(verdicts, "tftftf");
    }
    assert_eq!(along("p4", "{}"), "uuuuuu");
    complete(NUMERALS, "p4(X)", "{}", &["unknown"]);
    assert_eq!(["q1", "q2", "q3", "q4", "q5"].map(|atom| &value(atom, "{}")[..1]).concat(), "tuuuu");
}

#[test]
fn the_hypotheses_of_its_example_4_act_where_they_are_marked() {
    let assumed =
        r#""assume":["p3(s(s(0)))","p3(s(s(s(0))))","-p3(s(0))","-p3(s(s(0)))","p4(s(s(0)))","-p4(s(0))","-q5"]"#;
    let [negative, all] = ["negative", "all"].map(|marking| format!(r#"{{"marking":"{marking}",{assumed}}}"#));
    assert_eq!(along("p3", &negative), "tftccc");
    assert_eq!(along("p4", &negative), "uuuuuu");
    assert_eq!(along("p4", &all), "tuuuuu");
    assert_eq!([value("q5", &negative), value("q2", &negative)], ["true", "unknown"]);
    assert_eq!(along("p3", r#"{"assume":["-p3(s(s(0)))@up.1"]}"#), "tftccc");
}

#[test]
fn its_example_5_needs_no_instances() {
    let program = "p(X,Y) :- X = Y. -p(X,Y) :- #false.";
    let assumed = r#"{"marking":"none","assume":["p(X,Y)","-p(s(X),X)","-p(X,s(X))"]}"#;
    complete(program, "p(X,Y)", assumed, &["true X = Y", "unknown X != Y"]);
    complete(program, "p(s(X),X)", assumed, &["unknown"]);
}

#[test]
fn the_supporting_extensors_of_its_example_6_confirm_themselves() {
    let assuming = |literals: &str| format!(r#"{{"marking":"all","assume":[{literals}]}}"#);
    complete(NUMERALS, "p4(X)", &assuming(r#""p4(s(s(X)))""#), &["true"]);
    complete(NUMERALS, "p4(X)", &assuming(r#""-p4(s(s(s(s(X)))))""#), &["false"]);
    // No pattern says "every even numeral", but each one that is assumed gives all below it.
    assert_eq!(along("p4", &assuming(&format!(r#""p4({})","-p4({})""#, numeral(20), numeral(5)))), "tftftu");
    assert_eq!(along("p4", r#"{"assume":["p4(s(s(s(s(0)))))@far.1"]}"#), "tutuuu");
    for (literals, expected) in [(r#""q2","q3""#, "ttuu"), (r#""-q2","-q3""#, "ffuu"), (r#""q4""#, "uutu")] {
        assert_eq!(["q2", "q3", "q4", "q5"].map(|atom| &value(atom, &assuming(literals))[..1]).concat(), expected);
    }
}

#[test]
fn eval_says_when_it_decides_only_for_want_of_terms() {
    let notes =
        |program: &str, json: &str| load(program).eval(&request(json), &never()).unwrap().remarks.notes.concat();
    let martin = "p(X) :- p(s(s(X))). n(0). q :- not p(0).";
    assert!(notes(martin, "{}").contains("`suppose query`"));
    assert!(notes(martin, r#"{"show":["p(0)"]}"#).starts_with("`p(0)` is decided only"));
    assert_eq!(notes(martin, r#"{"show":["n/1"]}"#), "");
    assert_eq!(notes(martin, r#"{"semantics":"well-founded"}"#), "");
    assert_eq!(notes("p(X) :- p(s(X)), n(X). n(0). q :- not p(0).", "{}"), "");
    assert_eq!(notes("p(X) :- r(s(X)). r(s(0)). q :- not p(1).", "{}"), "");
}
