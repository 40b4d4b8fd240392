//! Loops through disjunctions, aggregates and conditions, against the definition of an answer set.

use fastrand::Rng;
use suppose_ui_protocol::{Request, Truth};

use super::{Set, load, never, request, seeds, set};
use crate::KnowledgeBase;

/// A set of atoms, as bits.
type Atoms = u32;

/// An atom under so many `not`.
#[derive(Clone, Copy)]
struct Literal(u32, usize);

enum Condition {
    Literal(Literal),
    Conditional(Literal, Vec<Literal>),
    Sum(Vec<(i32, Literal)>, &'static str, i32),
}

struct Rule {
    /// Each atom with its condition, if it has one.
    head: Vec<(u32, Option<Literal>)>,
    is_choice: bool,
    body: Vec<Condition>,
}

impl Literal {
    fn holds(self, smaller: Atoms, model: Atoms) -> bool {
        (if self.1 == 0 { smaller } else { model } >> self.0 & 1 == 1) != (self.1 == 1)
    }

    fn text(self) -> String {
        format!("{}p({})", "not ".repeat(self.1), self.0)
    }
}

fn joined(texts: impl Iterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(texts).join(separator)
}

impl Condition {
    /// In Ferraris's reduct by `model`.
    fn holds(&self, smaller: Atoms, model: Atoms) -> bool {
        [smaller, model].into_iter().all(|atoms| match self {
            Condition::Literal(own) => own.holds(atoms, model),
            Condition::Conditional(own, given) => {
                own.holds(atoms, model) || !given.iter().all(|own| own.holds(atoms, model))
            }
            Condition::Sum(terms, comparison, bound) => {
                let sum: i32 = terms.iter().filter(|term| term.1.holds(atoms, model)).map(|term| term.0).sum();
                [(">=", sum >= *bound), ("<", sum < *bound), ("=", sum == *bound), ("!=", sum != *bound)]
                    .contains(&(comparison, true))
            }
        })
    }

    fn text(&self) -> String {
        match self {
            Condition::Literal(own) => own.text(),
            Condition::Conditional(own, given) => {
                format!("{} : {}", own.text(), joined(given.iter().map(|own| own.text()), ", "))
            }
            Condition::Sum(terms, comparison, bound) => {
                let terms = terms.iter().enumerate().map(|(at, term)| format!("{},{at} : {}", term.0, term.1.text()));
                format!("#sum {{ {} }} {comparison} {bound}", joined(terms, "; "))
            }
        }
    }
}

impl Rule {
    fn random(rng: &mut Rng, atoms: u32) -> Rule {
        let literal = |rng: &mut Rng| Literal(rng.u32(..atoms), [1, 1, 2].get(rng.usize(..16)).copied().unwrap_or(0));
        let condition = |rng: &mut Rng| match rng.u8(..8) {
            0 => Condition::Conditional(literal(rng), (0..rng.usize(1..3)).map(|_| literal(rng)).collect()),
            1 | 2 => {
                let terms = (0..rng.usize(1..5)).map(|_| (rng.i32(-2..3), literal(rng))).collect();
                Condition::Sum(terms, rng.choice([">=", "<", "=", "!="]).unwrap(), rng.i32(-1..3))
            }
            _ => Condition::Literal(literal(rng)),
        };
        let parts = rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4]).unwrap();
        let is_conditional = parts > 1 && rng.u8(..4) == 0;
        let heads = rng.choose_multiple(0..atoms, parts).into_iter();
        Rule {
            head: heads.map(|atom| (atom, (is_conditional && rng.bool()).then(|| literal(rng)))).collect(),
            is_choice: parts == 1 && rng.u8(..8) == 0,
            body: (0..rng.usize(usize::from(parts < 2)..2) + usize::from(rng.u8(..6) == 0))
                .map(|_| condition(rng))
                .collect(),
        }
    }

    fn holds(&self, smaller: Atoms, model: Atoms) -> bool {
        let part = |&(atom, given): &(u32, Option<Literal>)| {
            let [is_given, was_given] = [smaller, model].map(|atoms| given.is_none_or(|own| own.holds(atoms, model)));
            let [is_kept, was_held] = [smaller, model].map(|atoms| atoms >> atom & 1 == 1);
            was_given && was_held && (is_kept || !is_given) || self.is_choice && !was_held
        };
        self.head.iter().any(part) || !self.body.iter().all(|condition| condition.holds(smaller, model))
    }

    /// With a variable it is grounded with pruning, and else kept whole.
    fn text(&self, has_variable: bool) -> String {
        let part = |(atom, given): &(u32, Option<Literal>)| {
            format!("p({atom}){}", given.map_or(String::new(), |own| format!(" : {}", own.text())))
        };
        let (head, first) = (joined(self.head.iter().map(part), " ; "), if has_variable { "X = 1" } else { "#true" });
        let body = joined([first.to_owned()].into_iter().chain(self.body.iter().map(Condition::text)), "; ");
        if self.is_choice { format!("{{ {head} }} :- {body}.\n") } else { format!("{head} :- {body}.\n") }
    }
}

fn answer_sets(rules: &[Rule], atoms: u32) -> Vec<Set> {
    let closed = |smaller, model| rules.iter().all(|rule| rule.holds(smaller, model));
    let is_minimal = |model: Atoms| (0..model).all(|smaller| smaller & !model != 0 || !closed(smaller, model));
    let named = |model: Atoms| set((0..atoms).filter(|atom| model >> atom & 1 == 1).map(|atom| format!("p({atom})")));
    sorted((0..1 << atoms).filter(|&model| closed(model, model) && is_minimal(model)).map(named))
}

fn sorted(models: impl Iterator<Item = Set>) -> Vec<Set> {
    let mut models = Vec::from_iter(models);
    models.sort();
    models
}

fn models(base: &KnowledgeBase, json: &str) -> Vec<Set> {
    let mut request = request(json);
    request.limit = Some(0);
    sorted(base.models(&request, &never()).unwrap().models.iter().map(|own| set(&own.true_atoms)))
}

fn random(rng: &mut Rng) -> (Vec<Rule>, u32, String) {
    let atoms = rng.u32(3..8);
    let rules = Vec::from_iter((0..rng.u32(3..3 * atoms)).map(|_| Rule::random(rng, atoms)));
    let text = String::from_iter(rules.iter().map(|rule| rule.text(rng.u8(..3) == 0))) + "#defined p/1.\n";
    (rules, atoms, text)
}

#[test]
fn models_are_those_that_are_minimal_in_their_reduct() {
    let (mut cyclic, mut simplified) = (0, 0);
    for mut rng in seeds(900) {
        let (rules, atoms, text) = random(&mut rng);
        let (base, expected) = (load(&text), answer_sets(&rules, atoms));
        assert_eq!(models(&base, "{}"), expected, "\n{text}");
        assert_eq!(models(&base, r#"{"semantics": "stable"}"#), expected, "\n{text}");
        match base.eval(&request(r#"{"semantics": "well-founded"}"#), &never()) {
            Err(error) => {
                assert!(error.to_string().contains("not supported under a three-valued semantics"), "{error}");
                cyclic += usize::from(!expected.is_empty());
            }
            Ok(result) => {
                let fits = |model: &Set| {
                    set(&result.true_atoms).is_subset(model) && set(&result.false_atoms).is_disjoint(model)
                };
                assert!(expected.iter().all(fits), "\n{text}");
                simplified += 1;
            }
        }
    }
    assert!(cyclic > 100 && simplified > 100, "{cyclic} {simplified}");
}

#[test]
fn settings_consequences_and_why_follow_those_models() {
    let mut underived = 0;
    for mut rng in seeds(400) {
        let (mut rules, atoms, text) = random(&mut rng);
        let (base, expected) = (load(&text), answer_sets(&rules, atoms));
        let answer = base.models(&request(r#"{"brave": true}"#), &never()).unwrap();
        assert_eq!(set(answer.brave.iter().flatten()), set(expected.iter().flatten()), "\n{text}");
        assert!(
            answer.clash.is_none_or(|clash| clash.minimal && !(clash.rules.is_empty() && clash.constraints.is_empty())),
            "\n{text}"
        );
        let why = base.why(&request(r#"{"semantics": "answer-set", "goal": ["p(0)"]}"#), &never()).unwrap();
        assert_eq!(why.value == Some(Truth::True), expected.iter().any(|model| model.contains("p(0)")), "\n{text}");
        underived += usize::from(why.value.is_some() && why.steps.is_empty());
        // Where an atom is set true, a rule that has it as a part of its head is satisfied.
        rules.push(Rule { head: vec![(0, None)], is_choice: false, body: Vec::new() });
        assert_eq!(models(&base, r#"{"set": ["p(0)"]}"#), answer_sets(&rules, atoms), "\n{text}");
    }
    assert!(underived > 5, "{underived}");
}

#[test]
fn edges_leave_the_models_with_no_cycle_and_projection_one_of_each_kind() {
    let mut thinned = [0, 0];
    for mut rng in seeds(300) {
        let edges = Vec::from_iter((0..rng.usize(2..7)).map(|_| (rng.usize(..4), rng.usize(..4), rng.u32(..5))));
        let lines = edges.iter().map(|(from, to, atom)| format!("#edge ({from},{to}) : p({atom}).\n"));
        let rules = "{ p(0..2) }. p(3) ; p(4) :- p(0). p(3) :- p(4). p(4) :- p(3), p(1).\n";
        let (all, text) = (models(&load(rules), "{}"), rules.to_owned() + &String::from_iter(lines));
        let is_acyclic = |model: &&Set| {
            let held = || edges.iter().filter(|edge| model.contains(&format!("p({})", edge.2)));
            let step = |ends: Vec<usize>, _| held().filter(|edge| ends.contains(&edge.0)).map(|edge| edge.1).collect();
            (0..4).fold(vec![0, 1, 2, 3], step).is_empty()
        };
        let expected = sorted(all.iter().filter(is_acyclic).cloned());
        assert_eq!(models(&load(&text), "{}"), expected, "\n{text}");

        let kept = set(rng.choose_multiple(0..5, 2).into_iter().map(|atom| format!("p({atom})")));
        let text = text + &String::from_iter(kept.iter().map(|atom| format!("#project {atom}.\n")));
        let found = models(&load(&text), r#"{"project": true}"#);
        let mut kinds = sorted(expected.iter().map(|model| model & &kept));
        kinds.dedup();
        assert_eq!(sorted(found.iter().map(|model| model & &kept)), kinds, "\n{text}");
        assert!(found.iter().all(|model| expected.contains(model)), "\n{text}");
        thinned = [
            thinned[0] + usize::from(expected.len() < all.len()),
            thinned[1] + usize::from(kinds.len() < expected.len()),
        ];
    }
    assert!(thinned.iter().all(|&count| count > 100), "{thinned:?}");
}

#[test]
fn what_takes_a_model_to_be_derived_refuses_a_cycle_by_name() {
    for (text, name) in [
        ("a; b. a :- b. b :- a.", "head cycles"),
        ("a :- #sum { 1 : a; -1 : b } >= 0. b :- a.", "not monotone"),
        ("{ c }. a :- #count { 1 : a; 2 : c } != 1.", "not monotone"),
        ("a :- b : c. b :- a. c :- b. b :- c.", "not monotone"),
    ] {
        let base = load(text);
        let searches = ["partial-stable", "coherent", "well-founded"].map(|own| format!(r#"{{"semantics": "{own}"}}"#));
        let searches = searches.iter().map(String::as_str).chain([r#"{"witness": true}"#]);
        let errors = searches.map(|json| base.models(&request(json), &never()).unwrap_err());
        let others = [
            base.eval(&Request::default(), &never()).unwrap_err(),
            base.extensors(&Request::default(), &never()).unwrap_err(),
        ];
        for message in errors.chain(others).map(|error| error.to_string()) {
            assert!(message.contains(name) && message.contains("not supported"), "{message}");
        }
    }
}

#[test]
fn a_cycle_that_simplification_removes_is_not_refused() {
    for (more, expected) in [("a. c. d.", set(["a", "b", "c", "d"])), ("c.", set(["c"])), ("d.", set(["d"]))] {
        let base = load(&format!("a ; b :- c. a :- b. b :- a, d. #defined c/0. #defined d/0. {more}"));
        assert_eq!(set(base.eval(&Request::default(), &never()).unwrap().true_atoms), expected);
        base.models(&request(r#"{"semantics": "partial-stable"}"#), &never()).unwrap();
    }
}

/// With clauses that rule out one model each, this would take 2^40 rounds.
#[test]
fn a_saturation_encoding_learns_from_each_counterexample() {
    let base = load("{ x(1..40) }. y ; n. y :- w. n :- w. w :- y, x(1..40). :- not w.");
    assert_eq!(base.models(&request(r#"{"timeout": 20}"#), &never()).unwrap().satisfiable, Some(false));
}

#[test]
fn steps_are_added_until_the_constants_say_to_stop() {
    let text = "#include <incmode>. at(0). #program step(t). { at(t) } :- at(t-1), t < 5. #program check(t). :- query(t), not at(t). ";
    for (more, step, count) in [
        ("", 0, 1),
        (":- query(t), t < 3.", 3, 1),
        ("#const imin = 3.", 2, 1),
        (":- query(t), t < 3. #const imax = 2.", 1, 0),
        (r#"#const istop = "UNSAT"."#, 5, 0),
        (r#"#const istop = "UNSAT". #const imax = 4."#, 3, 1),
        (r#"#const istop = "UNKNOWN". #const imax = 8."#, 7, 0),
    ] {
        let answer = load(&format!("{text}{more}")).models(&request(r#"{"limit": 0}"#), &never()).unwrap();
        assert_eq!(answer.remarks.notes[0], format!("This is the answer at step {step}."), "{more}");
        assert_eq!((answer.models.len(), answer.clash.is_some()), (count, count == 0), "{more}");
    }
}

#[test]
fn a_heuristic_picks_the_first_model_and_takes_none_away() {
    for first in 1..=6 {
        let base = load(&format!("1 {{ p(1..6) }} 1. #heuristic p(X). [-|X-{first}|+9, true]"));
        assert_eq!(base.models(&Request::default(), &never()).unwrap().models[0].true_atoms, [format!("p({first})")]);
        assert_eq!(models(&base, r#"{"threads": 2}"#).len(), 6);
    }
}
