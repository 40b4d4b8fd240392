//! Draws, ProbLog's programs and fault trees.

use suppose_kb::internal::{Formula, Printer, StatementKind};
use suppose_kb::{LoadOptions, Source, load};

use super::{brief, read, read_all};

/// The inputs that draws get besides their atoms.
fn inputs(text: &str) -> String {
    let program = load(vec![Source::new("a.lp", text)], &LoadOptions::default()).unwrap();
    let rules = program
        .statements
        .iter()
        .filter_map(|own| if let StatementKind::Rule(rule) = &own.kind { rule.alternatives() } else { None });
    let name = |own: &Formula| Printer::new(&program.values).formula(own);
    Vec::from_iter(rules.flatten().flat_map(|own| &own.condition).map(name)).join(" ")
}

#[test]
fn a_draw_has_its_atoms_name_only_if_setting_the_atom_fixes_the_draw() {
    for (text, expected) in [
        ("0.1::f(grid). P::f(C) :- part(C,_,P). part(a,x,0.1). 0.5::c(1..3). f(x,y).", ""),
        ("P::w(D,dry); Q::w(D,wet) :- day(D,P,Q,_). day(1,0.1,0.2,a). day(2,0.1,0.2,a).", ""),
        ("0.5::s(X) :- f(X,Y), Z = Y + 1. f(a,1). f(b,1).", ""),
        ("0.5::s(X) :- f(X,Y), Z = Y + 1. f(a,1). f(a,2).", "s_by_r1(X,Y)"),
        ("0.1::a. @ring 0.9::b :- c. c :- a.", "b_by_ring"),
        ("0.1::a. 0.2::a. a_by_r1.", "a_by_r1_ a_by_r2"),
        ("0.1::p(a). 0.1::p(b). p(a). 0.1::q(n). #const n = 1. q(1).", "p_by_r1(a) q_by_r3(n)"),
        ("0.1::p(f(a)). 0.1::p(g(a)). p(f(X)) :- d(X). 0.1::q(1). #open q/1.", "p_by_r1(f(a)) q_by_r4(1)"),
        ("0.5::p(X); 0.5::p(Y) :- d(X,Y).", "p_by_r1_1(X,Y) p_by_r1_2(Y,X)"),
        ("0.5::h; 0.5::t :- d(_). d(1). d(2).", "h_by_r1(_V1) t_by_r1(_V1)"),
        ("0.5::-a.", "not_a_by_r1"),
    ] {
        assert_eq!(inputs(text), expected, "{text}");
    }
}

#[test]
fn draws_print_as_they_read() {
    let text = "0.5::a; 1 / 6:: -b :- c. P * 2::d(X) :- e(X,P). @\"a-b\" f :- a.";
    assert_eq!(read("a.lp", text), text);
    assert_eq!(read("a.lp", "35%::a. 2.5e-3 :: b. 0.1::-c."), "0.35::a. 0.0025::b. 0.1:: -c.");
}

#[test]
fn the_same_text_is_never_read_both_ways_in_silence() {
    assert_eq!(read("a.pl", "a :- b; c. b. c. query(a)."), "b. c. query(a). a :- b, c.");
    assert_eq!(read("a.pl", "a :- b; c. b. 0.5::c."), "b. a :- b or c. 0.5::c.");
    assert!(read("a.lp", "a :- b; c. b. 0.5::c.").contains("has to say which"));
    assert_eq!(read("a.lp", "a :- b; 1 =< 2. 0.5::b <- true."), "a :- b or 1 <= 2. 0.5::b :- #true.");
    assert_eq!(read("a.pl", "#open b. 0.5::a :- b."), "#open b. 0.5::a :- b.");
    let files: [(_, &[u8]); 2] = [("rules.pl", b"a :- b; b."), ("facts.pl", b"0.5::b.")];
    assert_eq!(read_all(&files, &LoadOptions::default()), "a :- b or b. 0.5::b.");
    assert_eq!(
        read("a.pl", "/* x */ .5::p('it''s', 'a', -1e1, _x) :- _x = 0x1f."),
        "0.5::p(\"it's\",a,-10,_V__x) :- _V__x = 31."
    );
}

#[test]
fn what_prolog_has_besides_is_refused_by_name() {
    for (clause, name) in [
        ("p([1|_]).", "lists are"),
        ("p :- findall(X,a,Y).", "the built-in `findall/3` is"),
        ("p :- a, !.", "the cut (`!`) is"),
        ("p :- (a -> a ; a).", "if-then-else (`->`) is"),
        ("p(X) :- X = 1+2.", "`+` in this place is"),
        ("p :- X is sin(1).", "`sin/1` in arithmetic is"),
        ("t(_)::p.", "probabilities to be learnt (`t(_)`) are"),
        ("0.5::\\+p.", "a negated head is"),
        (":- use_module(library(lists)).", "the directive `use_module` is"),
        ("p :- X > 1.", "as `X` in this comparison, is"),
        ("p(X) :- X > 1. query(p(_)).", "as `_` where the clauses of `p` need one, is"),
        ("p :- (X = 1 ; a), \\+ X = 2.", "as `X` in this negation, is"),
    ] {
        let message = read("a.pl", format!("0.5::a. {clause}"));
        assert!(message.contains(&format!("{name} not supported")), "{clause}: {message}");
    }
    assert!(read("a.pl", "0.5::a :- member(1,2).").contains("gives `member/2`"));
    for nest in ["(", "\\+ ", "f(", "1+", "- ", "[", "a^"] {
        assert!(read("a.pl", format!("0.5::a :- X is {}", nest.repeat(100_000))).contains("nests deeper"), "{nest}");
    }
}

fn tree(definitions: &str) -> String {
    format!("<opsa-mef><define-fault-tree name='T'>{definitions}</define-fault-tree></opsa-mef>")
}

#[test]
fn a_fault_tree_may_be_spread_over_files() {
    let gates = tree(
        "<define-gate name='r1'><nand><event name='a'/><gate name='C.g-2'/></nand></define-gate>
         <define-component name='C' role='private'><define-gate name='g-2'><house-event name='h'/></define-gate>
         <define-house-event name='h'/></define-component>",
    );
    let data = "<!DOCTYPE opsa-mef><opsa-mef><model-data><define-parameter name='p'><float value='1e-3'/></define-parameter>
        <define-basic-event name='a'><label> Pump {A} </label><exponential><parameter name='p'/><system-mission-time/></exponential>
        </define-basic-event></model-data></opsa-mef>";
    let files = [("a.lp", &b"b :- occurs(\"a\")."[..]), ("t.xml", gates.as_bytes()), ("d.XML", data.as_bytes())];
    assert_eq!(
        read_all(&files, &LoadOptions::default()),
        r##"@r1 occurs("r1") :- not occurs("a") or not occurs("T.C.g-2"). @"T.C.g-2" occurs("T.C.g-2") :- occurs("T.C.h"). @"T.C.h" occurs("T.C.h") :- #false. @a 1 - @exp(-(0.001 * mission_time))::occurs("a"). #describe occurs("a") "Pump (A)". #const mission_time = 8760. #show. #show occurs("r1") : occurs("r1"). #show b/0. b :- occurs("a")."##
    );
    assert_eq!(read("rules.xml", "a :- not b."), "a :- not b.");
}

#[test]
fn a_faulty_tree_is_refused_with_the_cause() {
    let gate = |formula: &str| format!("<define-gate name='g'>{formula}</define-gate>");
    let event = |value: &str| format!("<define-basic-event name='e'>{value}</define-basic-event>");
    let parameter = |value: &str| format!("<define-parameter name='p' unit='years-1'>{value}</define-parameter>");
    for (definitions, cause) in [
        (gate("<or><gate name='g'/></or>"), "the gate `g` depends on itself"),
        (gate("<gate name='h'/>"), "the gate `h` is not defined"),
        (gate("<gate name='e'/>") + &event(""), "`e` is a basic event, and not a gate"),
        (gate("<iff/>"), "`<iff>` is not supported"),
        (
            gate("<atleast min='2'><event name='e'/></atleast>"),
            "`<atleast>` needs a `min` from 1 to 1, the number of its parts",
        ),
        (
            gate(&format!("{}<event name='e'/>{}", "<xor><event name='e'/>".repeat(40), "</xor>".repeat(40))),
            "limit of 1000000 conditions",
        ),
        (event("") + &event(""), "`e` is defined already, as a basic event"),
        (event("<float value='0,1'/>"), "`0,1` is not a number"),
        (event("<Weibull/>"), "`<Weibull>` is not supported"),
        (event("<parameter name='p'/>") + &parameter("<parameter name='p'/>"), "the parameter `p` depends on itself"),
        (
            event("<exponential><parameter name='p'/><system-mission-time/></exponential>")
                + &parameter("<int value='1'/>"),
            "a rate in `years-1` with a time in `hours` is not supported",
        ),
        ("<define-CCF-group/>".to_owned(), "`<define-CCF-group>` is not supported"),
    ] {
        let message = brief(&read("t.xml", tree(&definitions)));
        assert!(message.starts_with("error: t.xml:1:") && message.ends_with(cause), "{message}");
    }
}
