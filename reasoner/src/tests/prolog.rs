//! Prolog's reading against a recursive interpreter with no loop check, and its lint against that reading.

use fastrand::Rng;
use suppose_ui_protocol::{CompareAnswer, FindingKind, PrologOutcome, PrologReading, Truth};

use super::generate::pick;
use super::{load, load_both, never, request, seeds, set};
use crate::Error;

fn ask(text: &str, goal: &str, json: &str) -> Result<CompareAnswer, Error> {
    let mut request = request(json);
    (request.prolog, request.goal) = (true, vec![goal.to_owned()]);
    load(text).compare(&request, &never())
}

fn brief(reading: &PrologReading) -> String {
    let calls = [("at", &reading.stopped_at), ("flounders", &reading.flounders)];
    let calls = calls.iter().filter_map(|(word, call)| Some(format!("{word} {}", call.as_ref()?.text)));
    let parts = reading.answers.iter().cloned().chain([reading.outcome.unwrap().to_string()]).chain(calls);
    parts.collect::<Vec<_>>().join("; ")
}

fn read(text: &str, goal: &str) -> String {
    brief(&ask(text, goal, r#"{"limit": 3, "max_ground": 20000, "depth": 4}"#).unwrap().prolog.unwrap())
}

/// Each row with Prolog's verdict, and the values under Kripke-Kleene and well-founded.
fn rows(text: &str, goal: &str) -> String {
    let rows = ask(text, goal, "{}").unwrap().prolog.unwrap().rows.into_iter().map(|row| {
        let values: Vec<_> = row.values.values().map(|truth| truth.name()).collect();
        format!("{}: {:?} {}", row.answer, row.prolog, values.join(" "))
    });
    rows.collect::<Vec<_>>().join("; ")
}

#[test]
fn worked_readings() {
    let facts = "p(a). q(b).";
    assert_eq!(read(facts, "p(X), not q(X)"), "X = a; finished");
    assert_eq!(read(facts, "not q(X), p(X)"), "finished; flounders not q(X)");
    assert_eq!(rows(facts, "not q(X), p(X)"), "X = a: Some(false) true true");
    assert_eq!(read("even(0). even(s(X)) :- not even(X).", "even(X)"), "X = 0; finished; flounders not even(X)");
    assert_eq!(read("p :- not q. q :- q. q.", "p"), "loops; at q");
    assert_eq!(read("p :- not q. q. q :- q.", "p"), "finished");
    assert_eq!(read("p :- p, q.", "p"), "loops; at p");
    assert_eq!(rows("p :- p, q.", "p"), "p: None false false");
    let paths = "path(X,Y) :- edge(X,Y). path(X,Y) :- edge(X,Z), path(Z,Y). edge(a,b). edge(b,a). edge(c,d).";
    assert_eq!(read(paths, "path(a,c)"), "loops; at path(a,c)");
    assert_eq!(rows(paths, "path(a,c)"), "path(a,c): None unknown false");
}

#[test]
fn terms_arithmetic_and_limits() {
    let lists = "app(nil,L,L). app(c(H,T),L,c(H,R)) :- app(T,L,R).";
    assert_eq!(read(lists, "app(X,_,c(1,nil))"), "X = nil; X = c(1,nil); finished");
    assert_eq!(read(lists, "app(c(1,nil),Y,Z)"), "Y = _1, Z = c(1,_1); finished");
    assert_eq!(rows("p(X). d(a).", "p(Y)"), "Y = _1: Some(true) ; Y = a: Some(true) true true");
    assert_eq!(read("n(0). n(X+1) :- n(X).", "n(X)"), "X = 0; X = 1; X = 2; more");
    assert_eq!(read("p(X) :- p(s(X)).", "p(0)"), "undecided");
    assert_eq!(read("p(X) :- p(f(X,X)).", "p(Y)"), "undecided");
    assert_eq!(
        read("#const n = 3. d(1..n;7). p(Y) :- d(X), X > 1, Y = X * n.", "p(Y)"),
        "Y = 6; Y = 9; Y = 21; finished"
    );
    assert_eq!(read("d(1). p(X) :- X > 0, d(X).", "p(X)"), "unbound; at X > 0");
    assert_eq!(read("d(1). d(0). p(6/X) :- d(X).", "p(X)"), "X = 6; undefined; at p(6 / 0)");
    assert_eq!(read("d(1).", "X != 2, d(X)"), "finished; flounders X != 2");
    assert_eq!(read("d(1). e(2,2).", "d(X), not e(X,_), not X >= 2"), "X = 1; finished");
    assert_eq!(read(r#"d("a,<\"").  "#, r#"d(X), X = "a,<\"""#), r#"X = "a,<\""; finished"#);
    let cyclic = ask("same(X,X).", "same(Y,f(Y))", "{}").unwrap();
    assert!(cyclic.prolog.unwrap().answers.is_empty() && cyclic.remarks.notes[0].contains("occurs check"));
    let chain: String = (0..20_000).map(|at| format!("p{at} :- not p{}.\n", at + 1)).collect();
    assert_eq!(brief(&ask(&chain, "p1", "{}").unwrap().prolog.unwrap()), "p1; finished");
}

#[test]
fn a_table_is_looked_up_and_can_be_edited() {
    let table = (0..2000).fold("id,boss,pay\n".to_owned(), |text, at| text + &format!("e{at},e{},{at}\n", at / 2));
    let json = r#"{"prolog": true, "goal": ["over(E)"], "max_ground": 200000, "value": ["staff(e700).pay=9999"]}"#;
    for base in load_both("over(E) :- staff(E, boss: B, pay: P), staff(B, pay: Q), Q > P.", &[("staff.csv", &table)]) {
        let reading = base.compare(&request(json), &never()).unwrap().prolog.unwrap();
        assert_eq!(brief(&reading), "E = e1400; E = e1401; finished");
        assert!(reading.rows.iter().all(|row| row.values["well-founded"] == Truth::True) && reading.rows.len() == 2);
    }
}

#[test]
fn the_rest_is_refused_by_name() {
    for (text, goal, json, cause) in [
        ("{p}.", "p", "{}", "a choice"),
        ("p ; q.", "p", "{}", "a disjunction"),
        ("p :- q. #open q.", "p", "{}", "`#open`"),
        ("p :- not q. -q.", "p", "{}", "a negated head"),
        ("p :- -q.", "p", "{}", "classical negation"),
        ("p :- q or r.", "p", "{}", "an `or`"),
        ("p :- #count { 1 : q } > 0.", "p", "{}", "an aggregate"),
        ("p :- forall X (q(X)).", "p", "{}", "a quantifier"),
        ("p(X) :- X = 1..3.", "p(X)", "{}", "an interval"),
        ("p(#missing).", "p(X)", "{}", "a missing value"),
        ("p(1).", "p(1;2)", "{}", "a pool"),
        ("p.", "q", "{}", "no predicate `q/0`"),
        ("p.", "\\+ p", "{}", "write `not`"),
        ("p(1).", "p(X), X =< 2", "{}", "write `<=`"),
        ("p.", "not not p", "{}", "a double negation"),
        ("p.", " ", "{}", "needs a goal"),
        ("p.", "p", r#"{"set": ["p"]}"#, "--set"),
        ("p :- q.", "p", r#"{"assume": ["q@*"]}"#, "--assume"),
    ] {
        let error = ask(text, goal, json).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
    assert_eq!(read("p. {q}. r :- q or p.", "p"), "p; finished");
}

/// A constant is a letter in lower case, and a variable is any other number.
type Term = u32;
type Atom = (char, Vec<Term>);
type Clause = (Atom, Vec<(bool, Atom)>);

fn is_constant(term: Term) -> bool {
    char::from_u32(term).is_some_and(|own| own.is_ascii_lowercase())
}

fn written((name, terms): &Atom) -> String {
    let terms: Vec<String> = terms.iter().map(|&term| char::from_u32(term).unwrap().to_string()).collect();
    if terms.is_empty() { name.to_string() } else { format!("{name}({})", terms.join(",")) }
}

fn random_clauses(rng: &mut Rng) -> Vec<Clause> {
    let atom = |rng: &mut Rng, names: &[u8], terms: &[u8]| {
        let name = pick(rng, names) as char;
        let arity = usize::from(name != 't') + usize::from("er".contains(name));
        (name, (0..arity).map(|_| pick(rng, terms).into()).collect())
    };
    let mut clauses: Vec<Clause> = (0..rng.usize(4..20)).map(|_| (atom(rng, b"deeeepr", b"abc"), Vec::new())).collect();
    for head in [b"p", b"q", b"r", b"t", b"p", b"q", b"r"] {
        let body =
            (0..rng.usize(1..4)).map(|at| (rng.usize(..8) <= 2 * at, atom(rng, b"ddeeepqrt", b"XXXYYa"))).collect();
        clauses.push((atom(rng, head, b"XXXYb"), body));
    }
    rng.shuffle(&mut clauses);
    clauses
}

/// Resolution by substituting into the list of goals.
struct Interpreter<'a> {
    clauses: &'a [Clause],
    fuel: u32,
    renamings: u32,
    flounders: bool,
}

impl Interpreter<'_> {
    /// Adds what becomes of `wanted` in each answer, up to `most` of them. `None` if it runs out of fuel or depth.
    fn solve(
        &mut self,
        goals: &[(bool, Atom)],
        wanted: Term,
        found: &mut Vec<Term>,
        most: usize,
        depth: u32,
    ) -> Option<()> {
        (self.fuel, _) = (self.fuel.checked_sub(1)?, depth.checked_sub(1)?);
        let Some(((is_negated, atom), rest)) = goals.split_first() else {
            found.push(wanted);
            return Some(());
        };
        if *is_negated {
            self.flounders |= !atom.1.iter().all(|&term| is_constant(term));
            let mut proofs = Vec::new();
            self.solve(&[(false, atom.clone())], wanted, &mut proofs, 1, depth - 1)?;
            return if proofs.is_empty() { self.solve(rest, wanted, found, most, depth - 1) } else { Some(()) };
        }
        'clauses: for (head, body) in self.clauses.iter().filter(|clause| clause.0.0 == atom.0) {
            self.renamings += 1000;
            let rename = |(name, terms): &Atom| {
                (*name, terms.iter().map(|&own| if is_constant(own) { own } else { own + self.renamings }).collect())
            };
            let mut all = vec![(false, ('?', vec![wanted])), (false, atom.clone()), (false, rename(head))];
            all.extend(body.iter().map(|(is_negated, own)| (*is_negated, rename(own))).chain(rest.iter().cloned()));
            for at in 0..atom.1.len() {
                let (old, new) = match (all[1].1.1[at], all[2].1.1[at]) {
                    (one, other) if !is_constant(one) || one == other => (one, other),
                    (one, other) if !is_constant(other) => (other, one),
                    _ => continue 'clauses,
                };
                all.iter_mut().flat_map(|goal| &mut goal.1.1).filter(|own| **own == old).for_each(|own| *own = new);
            }
            self.solve(&all[3..], all[0].1.1[0], found, most, depth - 1)?;
            if found.len() == most {
                break;
            }
        }
        Some(())
    }
}

#[test]
fn the_reading_is_that_of_plain_resolution() {
    let (mut cases, mut looping, mut floundering, mut agreeing) = (0, 0, 0, 0);
    for mut rng in seeds(500) {
        let clauses = random_clauses(&mut rng);
        let clause = |(head, body): &Clause| {
            let body: Vec<_> =
                body.iter().map(|own| format!("{}{}", if own.0 { "not " } else { "" }, written(&own.1))).collect();
            format!("{}{}{}.\n", written(head), if body.is_empty() { "" } else { " :- " }, body.join(", "))
        };
        let text: String = clauses.iter().map(clause).collect();
        let goal: Atom = (pick(&mut rng, &['p', 'q']), vec!['X'.into()]);
        let reading = ask(&text, &written(&goal), r#"{"limit": 8, "max_ground": 20000}"#).unwrap().prolog.unwrap();
        let (mut oracle, mut found) =
            (Interpreter { clauses: &clauses, fuel: 5000, renamings: 0, flounders: false }, vec![]);
        let has_ended = oracle.solve(&[(false, goal.clone())], 'X'.into(), &mut found, 9, 150).is_some();
        let answer =
            |&own: &Term| if is_constant(own) { format!("X = {}", own as u8 as char) } else { "X = _1".into() };
        let (expected, outcome): (Vec<String>, _) =
            (found.iter().take(8).map(answer).collect(), reading.outcome.unwrap());
        let case = format!("{text}{goal:?} {reading:?}");
        if has_ended {
            assert_eq!(outcome, if found.len() > 8 { PrologOutcome::More } else { PrologOutcome::Finished }, "{case}");
        }
        if has_ended || outcome == PrologOutcome::Loops {
            assert_eq!((&reading.answers, reading.flounders.is_some()), (&expected, oracle.flounders), "{case}");
        }

        // Our side is what `eval` gives, and a search that ends without floundering agrees with it.
        let base = load(&text);
        for semantics in &reading.semantics {
            let json = format!(r#"{{"semantics": "{semantics}", "show": ["{}/1"]}}"#, goal.0);
            let ours = base.eval(&request(&json), &never()).unwrap();
            for (truth, atoms) in [(Truth::True, &ours.true_atoms), (Truth::Unknown, &ours.unknown)] {
                let rows = reading.rows.iter().filter(|row| row.values.get(semantics.name()) == Some(&truth));
                assert_eq!(set(rows.map(|row| format!("{}({})", goal.0, &row.answer[4..]))), set(atoms), "{case}");
            }
        }
        if outcome == PrologOutcome::Finished && reading.flounders.is_none() {
            let agrees = |row: &suppose_ui_protocol::PrologRow| row.values.values().all(|&own| own == Truth::True);
            assert!(reading.rows.iter().all(|row| row.prolog == Some(true) && agrees(row)), "{case}");
            agreeing += usize::from(!reading.rows.is_empty());
        }
        assert_eq!(reading.semantics.len(), 2, "{case}");
        cases += 1;
        looping += usize::from(outcome == PrologOutcome::Loops);
        floundering += usize::from(reading.flounders.is_some());
    }
    assert!([looping, floundering, agreeing].iter().all(|&own| own > cases / 12), "{looping} {floundering} {agreeing}");
}

fn linted(text: &str, json: &str) -> Vec<String> {
    let findings = load(text).lint(&request(json), &never()).unwrap().findings.into_iter();
    findings.filter(|own| own.kind == Some(FindingKind::Flounders)).map(|own| own.diagnostic.message).collect()
}

#[test]
fn lint_names_negations_that_come_too_soon() {
    for (body, expected) in [
        ("d(X), not q(X)", None),
        ("not q(X), d(X)", Some("`not q(X)` while `X`")),
        ("d(X), not e(X,_)", None),
        ("d(X), not e(X,Y), d(Y)", Some("`not e(X,Y)` while `Y`")),
        ("d(Y), X = Y + 1, not q(X)", None),
        ("X != 1, d(X)", Some("`X != 1` while `X`")),
        ("(d(X) or q(X)), not q(X)", None),
        ("(d(X) or q(1)), not q(X)", Some("`not q(X)` while `X`")),
        ("X = #count { Y : d(Y), not q(Y) }, not q(X)", None),
        ("d(X), exists Y (not q(Y), d(Y))", Some("`not q(Y)` while `Y`")),
    ] {
        let text = format!("d(1). q(2). e(1,1). p(X) :- {body}.");
        let expected = Vec::from_iter(expected.map(|own| format!("Prolog may reach {own} has no value")));
        assert_eq!((linted(&text, r#"{"prolog": true}"#), linted(&text, "{}")), (expected, vec![]), "{body}");
    }
}
