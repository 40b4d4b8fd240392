//! `by-cases` against trying every set of atoms as a world.

use fastrand::Rng;
use suppose_ui_protocol::{Request, Semantics};

use super::{under, values};
use crate::tests::generate::pick;
use crate::tests::oracle::{fixpoint, subsets};
use crate::tests::{Set, load, never, request, seeds, set};

#[test]
fn the_worked_examples_have_their_theories() {
    let birds = "penguin(tweety). bird(bob). flies(X) ; penguin(X) :- bird(X). flies(X) :- bird(X), not grounded(X).
        bird(X) :- penguin(X). grounded(X) :- penguin(X). #exclusive flies(X); grounded(X).";
    let examples = [
        (birds, ["bird(bob) bird(tweety) flies(bob) grounded(tweety) penguin(tweety)", "", "", ""]),
        ("flu ; cold. viral :- flu. viral :- cold. rest :- viral.", ["rest viral", "cold flu", "", ""]),
        ("a ; b. c :- not a.", ["c", "a b", "", ""]),
        ("a ; b. a :- not b. b :- not a.", ["", "", "a b", ""]),
        ("car ; van. heavy. toll :- van. #exclusive car; heavy.", ["heavy toll van", "car", "", ""]),
        ("p :- q. p :- r. #exclusive q; r.", ["", "p q r", "", ""]),
        ("p :- q. p :- r. #exclusive q; r. q ; r.", ["p", "q r", "", ""]),
        ("a ; b. a :- b. b :- a.", ["a b", "", "", ""]),
        ("a ; b. :- a. :- b.", ["", "", "", "a b"]),
        ("#open i. a ; b. c :- i. d :- not c. e :- a. e :- b.", ["e", "a b", "c d i", ""]),
    ];
    for (text, expected) in examples {
        let answer = load(text).eval(&under(Semantics::ByCases), &never()).unwrap();
        assert_eq!(
            (values(&answer), answer.consistent),
            (expected.map(str::to_owned), expected[3].is_empty()),
            "{text}"
        );
    }
}

#[test]
fn a_scenario_is_followed_and_the_rest_is_refused_by_name() {
    let base = load("#semantics by-cases. #const k = 1. flu ; cold. rest :- flu, k = 1. tea :- cold, thirsty.");
    let changed = |json| set(base.eval(&request(json), &never()).unwrap().changes.iter().map(|change| &change.atom));
    assert_eq!(changed(r#"{"set": ["-cold"]}"#), set(["flu", "rest"]));
    assert_eq!(changed(r#"{"assume": ["flu@*"]}"#), set(["rest"]));
    assert_eq!(changed(r#"{"set": ["-cold"], "value": ["k=2"]}"#), set(["flu"]));
    let asked = request(r#"{"goal": ["rest"]}"#);
    let refusals = [
        base.how(&asked, &never()).err(),
        base.why(&asked, &never()).err(),
        base.remedies(&asked, &never()).err(),
        base.models(&under(Semantics::ByCases), &never()).err(),
        base.eval(&request(r#"{"witness": true}"#), &never()).err(),
        base.eval(&request(r#"{"duals": false}"#), &never()).err(),
        load("{a}.").eval(&under(Semantics::ByCases), &never()).err(),
        load("-a :- b.").eval(&under(Semantics::ByCases), &never()).err(),
    ];
    for (at, refusal) in refusals.into_iter().enumerate() {
        assert!(refusal.is_some_and(|error| error.to_string().contains("`by-cases`")), "{at}");
    }
    assert!(!crate::live::semantics().contains(&Semantics::ByCases));
}

/// The atoms of its head, of its body, and under `not`.
type Rule = [Vec<String>; 3];

fn rule(rng: &mut Rng, atoms: &[&str]) -> Rule {
    let sizes = [pick(rng, &[0, 1, 1, 1, 1, 2, 2, 2, 4]), pick(rng, &[0, 0, 1, 1, 2]), pick(rng, &[0, 0, 0, 1, 1])];
    let sizes = if sizes == [0; 3] { [1, 0, 0] } else { sizes };
    sizes.map(|size| (0..size).map(|_| pick(rng, atoms).to_owned()).collect())
}

fn text([head, body, defaults]: &Rule) -> String {
    let conditions = Vec::from_iter(body.iter().cloned().chain(defaults.iter().map(|atom| format!("not {atom}"))));
    format!("{}{}{}.\n", head.join(" ; "), if conditions.is_empty() { "" } else { " :- " }, conditions.join(", "))
}

#[test]
fn the_theory_is_the_least_fixpoint_of_its_definition() {
    let (mut by_cases, mut undecided) = (0, 0);
    for mut rng in seeds(900) {
        let spellings: &[&str] =
            if rng.bool() { &["a", "b", "c", "d", "e"] } else { &["p(X)", "q(X)", "r(X)", "p(1)", "q(2)"] };
        let rules = Vec::from_iter((0..rng.usize(2..7)).map(|_| rule(&mut rng, spellings)));
        let instance = |rule: &Rule, term| {
            rule.clone().map(|atoms| Vec::from_iter(atoms.iter().map(|atom| atom.replace('X', term))))
        };
        let ground = Vec::from_iter(rules.iter().flat_map(|rule| ["1", "2"].map(|term| instance(rule, term))));
        let atoms = set(ground.iter().flatten().flatten());
        let sets = subsets(&Vec::from_iter(atoms.clone()));
        // `None` when no world is left.
        let consequences = |given: &Option<Set>| {
            let satisfies = |world: &Set, [head, body, defaults]: &Rule| {
                head.iter().any(|atom| world.contains(atom))
                    || body.iter().any(|atom| !world.contains(atom))
                    || defaults.iter().any(|atom| given.as_ref().is_none_or(|given| given.contains(atom)))
            };
            let worlds = sets.iter().filter(|world| ground.iter().all(|rule| satisfies(world, rule)));
            worlds.cloned().reduce(|all, world| &all & &world)
        };
        let sure = fixpoint(Some(Set::new()), |own| own.as_ref().and_then(|_| consequences(&consequences(own))));
        let program = rules.iter().map(text).collect::<String>() + "term(1). term(2).";
        let asked =
            build!(Request { scenario: under(Semantics::ByCases).scenario, show: Vec::from_iter(atoms.clone()) });
        let answer = load(&program).eval(&asked, &never()).unwrap_or_else(|error| panic!("{program}{error}"));
        assert_eq!(answer.consistent, sure.is_some(), "{program}");
        let (possible, Some(sure)) = (consequences(&sure).unwrap_or(atoms.clone()), sure) else { continue };
        let found = [&answer.true_atoms, &answer.unknown, &answer.false_atoms].map(set);
        assert_eq!(found, [sure.clone(), &possible - &sure, &atoms - &possible], "{program}");
        let is_direct = |atom: &String| {
            ground.iter().any(|[head, body, _]| head == std::slice::from_ref(atom) && set(body).is_subset(&sure))
        };
        by_cases += usize::from(!sure.iter().all(is_direct));
        undecided += usize::from(possible != sure);
    }
    assert!(by_cases > 50 && undecided > 50, "{by_cases} {undecided}");
}
