//! With function symbols, round n agrees with evaluating ground goals top-down to level n.

use fastrand::Rng;

use super::{Term, Values, asking, load, never, tuples, verdict};
use crate::tests::generate::pick;
use crate::tests::seeds;

/// A head, and conditions with their signs. Every variable of the body is in the head.
type Rule = (Term, Vec<(bool, Term)>);

fn rule(rng: &mut Rng) -> Rule {
    let atom = |rng: &mut Rng, terms: &[&str]| {
        let (name, arity) = pick(rng, &[("p", 1), ("p", 1), ("q", 1), ("r", 2)]);
        Term(name.into(), (0..arity).map(|_| Term::read(pick(rng, terms))).collect())
    };
    let terms = ["a", "f(a)", "X", "X", "f(X)", "f(X)", "f(f(X))", "Y", "g(X,Y)", "g(X,X)", "g(a,Y)"];
    let head = atom(rng, &terms);
    let is_bound = |term: &&str| ['X', 'Y'].iter().all(|&own| !term.contains(own) || head.to_string().contains(own));
    let bound: Vec<&str> = terms.into_iter().filter(is_bound).collect();
    (head, (0..pick(rng, &[0, 1, 1, 1, 2])).map(|_| (rng.bool(), atom(rng, &bound))).collect())
}

/// 0 is false, 1 unknown and 2 true.
fn top_down(rules: &[Rule], atom: &Term, level: u32) -> usize {
    let fires = |(head, body): &Rule| {
        let mut values = Values::new();
        head.matches(atom, &mut values).then(|| {
            let value = |(is_plain, atom): &(bool, Term)| {
                let value = top_down(rules, &atom.with(&values), level - 1);
                if *is_plain { value } else { 2 - value }
            };
            body.iter().map(value).min().unwrap_or(2)
        })
    };
    if level == 0 { 1 } else { rules.iter().filter_map(fires).max().unwrap_or(0) }
}

#[test]
fn each_round_is_the_top_down_value_at_that_level() {
    let small = [
        "a",
        "k",
        "f(a)",
        "f(k)",
        "f(f(a))",
        "f(f(f(k)))",
        "g(a,a)",
        "g(a,k)",
        "g(k,k)",
        "g(f(a),a)",
        "f(g(k,a))",
        "h(a)",
    ];
    let (mut late, mut unknown) = (0, 0);
    for mut rng in seeds(200) {
        let rules: Vec<Rule> = (0..rng.usize(2..7)).map(|_| rule(&mut rng)).collect();
        let condition = |(is_plain, atom): &(bool, Term)| format!(", {}{atom}", if *is_plain { "" } else { "not " });
        let text: String = rules
            .iter()
            .map(|(head, body)| format!("{head} :- #true{}.\n", body.iter().map(condition).collect::<String>()))
            .collect();
        let (base, rounds, head) = (load(&text), rng.u32(..5), &rules[0].0);
        let goal = if head.1.len() == 2 { "r(X,Y)".to_owned() } else { format!("{}(X)", head.0) };
        let answer = base.query(&asking(&goal, &format!(r#"{{"rounds":{rounds}}}"#)), &never()).unwrap();
        let atoms: Vec<Term> = tuples(&small, head.1.len()).into_iter().map(|own| Term(head.0.clone(), own)).collect();
        for atom in &atoms {
            let (expected, rest) =
                (top_down(&rules, atom, rounds), if answer.complete { "unknown" } else { "undecided" });
            assert_eq!(verdict(&answer, atom), ["false", rest, "true"][expected], "{atom} at {rounds} in\n{text}");
            assert!(
                !answer.complete || top_down(&rules, atom, rounds + 3) == expected,
                "{atom} at {rounds} in\n{text}"
            );
            late += usize::from(expected != 1 && rounds > 1 && top_down(&rules, atom, rounds - 1) == 1);
            unknown += usize::from(expected == 1 && answer.complete);
        }
        // With no number of rounds, whatever some level decides is found.
        let atom = pick(&mut rng, &atoms);
        if let expected @ (0 | 2) = top_down(&rules, &atom, 6) {
            let answer = base.query(&asking(&atom.to_string(), "{}"), &never()).unwrap();
            assert_eq!(verdict(&answer, &atom), ["false", "", "true"][expected], "{atom} in\n{text}");
        }
    }
    assert!(late > 50 && unknown > 50, "{late} {unknown}");
}
