//! Ordinary slips that would give a wrong answer in silence. Each is told of alike by both evaluators.

use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::EvalAnswer;

use super::{never, request};
use crate::{KnowledgeBase, Scenarios};

const PEOPLE: (&str, &str) = ("person.csv", "id,home,income\nann,h1,1200\nbo,h1,1200\ncy,h2,900\n");
const LOANS: (&str, &str) =
    ("loan.csv", "id,amount,value\nA-1002,95,100\nC3,50,100\n00123,1,\nAnn Lee,2,3\n2024-01-13,4,5\n");

fn base(rules: &str, tables: &[(&str, &str)], is_large: bool) -> KnowledgeBase {
    let sources = [("a.lp", rules)].iter().chain(tables).map(|&(name, text)| Source::new(name, text)).collect();
    let mut base = KnowledgeBase::load(sources, &LoadOptions::default()).unwrap();
    std::sync::Arc::get_mut(&mut base.compiled).unwrap().count_as_large(is_large);
    base
}

fn answer(rules: &str, tables: &[(&str, &str)], json: &str) -> EvalAnswer {
    let [whole, columns] =
        [false, true].map(|large| base(rules, tables, large).eval(&request(json), &never()).unwrap());
    assert_eq!((&whole.true_atoms, &whole.remarks), (&columns.true_atoms, &columns.remarks), "{rules}");
    whole
}

fn warnings(rules: &str, tables: &[(&str, &str)], json: &str) -> String {
    let warnings = answer(rules, tables, json).remarks.warnings.into_iter();
    warnings.map(|own| format!("{} ({})\n", own.message, own.help.unwrap_or_default())).collect()
}

#[track_caller]
fn assert_one(warnings: String, parts: &[&str]) {
    assert!(warnings.lines().count() == 1 && parts.iter().all(|part| warnings.contains(part)), "{warnings}");
}

#[test]
fn a_setting_that_gives_a_key_a_second_row_says_how_to_replace_the_first() {
    let rules = "rate(0.05). edge(a,b). edge(b,c). age(ann,31). rich(P) :- person(P,_,I), I > 1000.";
    let days = ("day.csv", "shop,day,sales\ns1,mon,5\ns1,tue,5\ns2,mon,7\n");
    let of = |set: &str| warnings(rules, &[PEOPLE, days], &format!(r#"{{"set": [{set}]}}"#));
    assert_one(of(r#""person(cy,h2,1900)""#), &["a second row for `cy`", "also set `-person(cy,h2,900)`"]);
    assert_one(of(r#""day(s1,tue,9)""#), &["a second row for `s1,tue`"]);
    assert_one(of(r#""rate(0.06)""#), &["also set `-rate(0.05)`"]);
    assert_one(of(r#""age(ann,32)""#), &["also set `-age(ann,31)`"]);
    for harmless in [
        r#""person(cy,h2,1900)", "-person(cy,h2,900)""#,
        r#""person(cy,h2,1900)", "-person(cy,_,_)""#,
        r#""person(cy,h2,900)", "person(di,h2,900)", "day(s2,tue,7)", "edge(a,c)""#,
    ] {
        assert_eq!(of(harmless), "");
    }
}

#[test]
fn a_sum_that_merges_rows_keeps_its_value_and_names_them() {
    let total = |elements: &str| {
        format!("home(h1;h2). owns(ann,(car;boat)). total(H,S) :- home(H), S = #sum {{ {elements} }}. #show total/2.")
    };
    assert_eq!(answer(&total("I : person(_,H,I)"), &[PEOPLE], "{}").true_atoms, ["total(h1,1200)", "total(h2,900)"]);
    for slip in ["I : person(_,H,I)", "I,H : person(P,H,I)", "2*I : person(P,H,I)", "W,H : person(P,H,I), W = I*12"] {
        let rows = "counts once for `person(ann,h1,1200)` at person.csv:2 and `person(bo,h1,1200)` at person.csv:3";
        for json in ["{}", r#"{"set": ["person(di,h1,7)"]}"#] {
            assert_one(
                warnings(&total(slip), &[PEOPLE], json),
                &["rule r1 adds equal amounts only once", rows, "tells the rows apart"],
            );
        }
    }
    for sound in ["I,P : person(P,H,I)", "I,P : person(P,H,I), owns(P,_)", "1,P : owns(P,_)", "0 : person(_,H,_)"] {
        assert_eq!(warnings(&total(sound), &[PEOPLE], "{}"), "", "{sound}");
    }
    let set = r#"{"set": ["person(di,h2,900)"]}"#;
    let fewer = ("person.csv", "id,home,income\nann,h1,1200\ncy,h2,900\n");
    assert_one(warnings(&total("I : person(_,H,I)"), &[fewer], set), &["900 counts once", "`person(di,h2,900)`"]);
}

#[test]
fn equal_rows_are_told_of_only_where_they_would_be_added_up() {
    let paid = [("paid.csv", "who,day,amount\nann,mon,50\nbo,mon,50\nann,mon,50\n")];
    for rules in [
        "all(S) :- S = #sum { A,W,D : paid(W,D,A) }.",
        "own(W,A) :- paid(W,_,A). all(S) :- S = #sum { A,W : own(W,A) }.",
        "all(N) :- N = #count { W,D,A : paid(W,D,A) }.",
    ] {
        assert_one(warnings(rules, &paid, "{}"), &["repeats `paid(ann,mon,50)` at paid.csv:2", "add a column"]);
    }
    assert_eq!(warnings("any(W) :- paid(W,_,_). all(N) :- N = #count { W : paid(W,_,_) }.", &paid, "{}"), "");
}

#[test]
fn a_truncated_quotient_is_followed_into_other_rules() {
    let of = |rules: &str| warnings(&format!("loan(a,95,100). {rules}"), &[], "{}");
    for ratio in ["ltv(A,R) :- loan(A,L,V), R = L / V.", "ltv(A,L/V) :- loan(A,L,V)."] {
        for reader in [
            "ok(A) :- ltv(A,R), R <= 0.80.",
            "cap(0.8). ok(A) :- ltv(A,R), cap(C), R <= C.",
            "copy(A,Q) :- ltv(A,R), Q = R. ok(A) :- copy(A,Q), 0.8 >= Q.",
            "ok(A) :- ltv(A,R), R * 100 <= 80.",
            "ok(A) :- ltv(A,R), R * 1.5 <= 1.",
            "ok :- #max { R : ltv(_,R) } <= 0.8.",
        ] {
            assert_one(of(&format!("@ltv {ratio} {reader}")), &["truncated", "rule ltv divides; there, `@ratio(A,B)`"]);
        }
    }
    assert_eq!(of("ltv(A,@ratio(L,V)) :- loan(A,L,V). ok(A) :- ltv(A,R), R <= 0.80."), "");
    assert_eq!(of("half(A,L/2,V) :- loan(A,L,V). ok(A) :- half(A,H,V), H < 50, V > 0.5, V / 100 * 100 = V."), "");
}

#[test]
fn truncating_what_comes_from_a_table_gets_one_warning_at_the_rule_that_divides() {
    let of = |rules: &str| warnings(rules, &[("loan.csv", "id,amount,value\na,95,100\n")], "{}");
    for rules in [
        "@ltv ltv(A,L/V) :- loan(A,L,V).",
        "@ltv ok(A) :- loan(A,L,V), L / V <= 0.8.",
        "@ltv ltv(A,R) :- loan(A,L,V), R = L / V. ok(A) :- ltv(A,R), R <= 0.80, R * 100 < 90.",
        "total(S) :- S = #sum { L,A : loan(A,L,_) }. @ltv half(S/2) :- total(S).",
    ] {
        assert_one(of(rules), &["rule ltv divides a value from a table", "`#arithmetic decimal.`"]);
        assert_eq!(of(&format!("#arithmetic decimal. {rules}")), "");
    }
    assert_eq!(of("n(7). p(A,L + N/2) :- loan(A,L,_), n(N)."), "");
}

#[test]
fn a_variable_that_only_an_inner_scope_or_one_alternative_has_is_unbound() {
    let of = |rule: &str| warnings(&format!("skill(x). has(ann,x). rare. #open vip/1. {rule}"), &[], "{}");
    for body in
        ["has(P,S) : skill(S)", "forall S (skill(S) -> has(P,S))", "#count { S : has(P,S) } < 2", "has(P,x) or rare"]
    {
        assert_one(of(&format!("all(P) :- {body}.")), &["no positive condition that binds `P`"]);
    }
    for body in ["has(P,_), has(P,S) : skill(S)", "vip(P), has(P,S) : skill(S)", "vip(P) or has(P,x)"] {
        assert_eq!(of(&format!("all(P) :- {body}.")), "");
    }
}

#[test]
fn bounds_and_intervals_take_whole_numbers_of_any_size() {
    for low in [3_000_000_000i128, -3_000_000_002, (1 << 30) - 2, 10i128.pow(30)] {
        let atoms = Vec::from_iter((low..low + 4).map(|whole| format!("p({whole})")));
        let found = answer(&format!("p(X) :- {low} <= X, X < {}.", low + 4), &[], "{}");
        assert_eq!((&found.true_atoms, found.remarks.warnings.len()), (&atoms, 0));
        assert_eq!(answer("#open p/1.", &[], &format!(r#"{{"set": ["p({low}..{})"]}}"#, low + 3)).true_atoms, atoms);
    }
}

#[test]
fn unknowns_that_a_loop_leaves_get_a_note_that_names_the_cure() {
    let reach = "reach(X,Y) :- edge(X,Y). reach(X,Z) :- edge(X,Y), reach(Y,Z). edge(1,2). edge(3,1). ";
    let notes = |more: &str, json| answer(&format!("{reach}{more}"), &[], json).remarks.notes.concat();
    for json in ["{}", r#"{"show": ["reach(1,3)"]}"#, r#"{"set": ["edge(4,1)"]}"#] {
        let note = notes("edge(2,1).", json);
        assert!(note.contains("`reach/2` depends on itself") && note.contains("--semantics well-founded"), "{note}");
    }
    assert_eq!(notes("edge(2,1).", r#"{"semantics": "kripke-kleene"}"#), "");
    assert_eq!(notes("edge(2,1). #open x. y :- x.", r#"{"show": ["y"]}"#), "");
    assert_eq!(notes("#open edge(2,4) : edge(1,2).", "{}"), "");
}

#[test]
fn a_value_typed_as_its_table_has_it_is_never_a_plain_false() {
    let base = base("ok(A) :- loan(A,_,_).", &[LOANS], true);
    for (typed, meant) in [
        ("A-1002", "A-1002"),
        ("a-1002", "A-1002"),
        ("'A-1002'", "A-1002"),
        ("C3", "C3"),
        ("c3", "C3"),
        ("00123", "00123"),
        ("Ann Lee", "Ann Lee"),
        ("2024-01-13", "2024-01-13"),
    ] {
        for field in ["goal", "show", "set"] {
            let request = request(&format!(r#"{{"{field}": ["ok({typed})"]}}"#));
            let remarks = match field {
                "goal" => base.why(&request, &never()).map(|answer| answer.remarks),
                _ => base.eval(&request, &never()).map(|answer| answer.remarks),
            };
            let told = remarks.map_or_else(|error| error.diagnostics().to_vec(), |remarks| remarks.warnings);
            let text = String::from_iter(told.into_iter().map(|own| own.message + &own.help.unwrap_or_default()));
            assert!(text.contains(&format!("`\"{meant}\"`")), "{field} {typed}: {text}");
        }
    }
    let of = |show: &str| warnings("ok(A,L) :- loan(A,L,_).", &[LOANS], &format!(r#"{{"show": [{show:?}]}}"#));
    assert_one(of(r#"ok("C3","50")"#), &[r#"write `ok("C3",50)`"#]);
    assert_eq!([r#"ok("C3",50)"#, "ok(A,Amount)", r#"ok("A-1002",_)"#].map(of), [""; 3]);
}

#[test]
fn text_that_looks_like_a_number_is_named_with_its_cell_wherever_it_is_ordered() {
    let table = [("item.csv", "id,weight\na,heavy\nb,12 kg\nc,light\n")];
    for rule in [
        "big(A) :- item(A,W), W > 5.",
        "held(f(A,W)) :- item(A,W). big(A) :- held(f(A,W)), W > 5.",
        "big(A) :- item(A,W), (W,A) > (5,a).",
        "held(f(A,W)) :- item(A,W). big :- #min { W : held(f(_,W)), W != heavy, W != light } > 5.",
        "top(M) :- M = #max { W : item(_,W); 5 }.",
    ] {
        assert_one(warnings(rule, &table, "{}"), &["12 kg", "at item.csv:3, column `weight`", "write a plain number"]);
    }
    let words = [("item.csv", "id,weight\na,heavy\n")];
    assert_one(warnings("big(A) :- item(A,W), W > 5.", &words, "{}"), &["`heavy` at item.csv:2, column `weight`"]);
    let clean = [("item.csv", "id,weight,day\na,12.5,2024-01-13\nb,,2024-02-01\n")];
    assert_eq!(
        warnings(
            r#"big(A) :- item(A,W,D), W > 5, D < "2024-02-01". top(M) :- M = #max { D : item(_,_,D) }."#,
            &clean,
            "{}"
        ),
        ""
    );
}

fn batch(rules: &str, table: &str) -> Result<(String, String), String> {
    let (mut output, base) = (Vec::new(), base(rules, &[], false));
    let answer =
        base.batch(&request("{}"), Scenarios::Csv(&mut table.as_bytes()), Some(&mut output), &|_| {}, &never());
    let warnings = answer.map_err(|error| error.to_string())?.remarks.warnings.into_iter();
    Ok((String::from_utf8(output).unwrap(), warnings.map(|own| own.message + "\n").collect()))
}

#[test]
fn a_batch_copies_what_describes_a_row_and_keeps_its_headers_apart() {
    let rules = "#open insured. id :- insured. error :- insured. name(x). #show id/0. #show error/0.";
    let (rows, warnings) =
        batch(rules, "Name,id,insured,notes\n\"Lee, Ann\",a,1,=1+1\nBo,b,0\nCy,c,perhaps,x\n").unwrap();
    let expected = "id,Name,notes,error(),id(),consistent,error\na,\"Lee, Ann\",'=1+1,true,true,true,\nb,Bo,,false,false,true,\nc,Cy,x,,,,";
    assert!(rows.starts_with(expected) && warnings.is_empty(), "{rows}{warnings}");
    let (rows, warnings) = batch(rules, "Branch office,insured\nnorth,1\n").unwrap();
    assert!(rows.starts_with("id,Branch office,error(),id(),consistent,error\n1,north,true,"), "{rows}");
    assert_one(warnings, &["`Branch office`", "only copied"]);
    for slip in ["insurd\nmaybe\n", "covered\n1\n0\n"] {
        assert!(batch(rules, slip).unwrap_err().contains("has no predicate"));
    }
}

#[test]
fn a_batch_tells_of_totals_and_of_a_column_that_adds_a_second_row() {
    for table in
        ["id,x\na,1\nb,0\nTotal,1\n", "id,pay(_)\na,5\nb,6\nTOTAL,11\n,\n", "name,x\na,1\nb,1\nGrand total,2\n"]
    {
        assert_one(batch("#open x. pay(1).", table).unwrap().1, &["line 4 of the scenarios looks like totals"]);
    }
    assert_one(batch("pay(1).", "pay(2)\n1\n").unwrap().1, &["setting `pay(2)` adds a second row"]);
    assert_eq!(batch("pay(1).", "pay(2),pay(1)\n1,0\n").unwrap().1, "");
}
