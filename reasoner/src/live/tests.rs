//! Each fast path against `eval`, on random bases with and without variables.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use serde_json::{Value, json};
use suppose_ui_protocol::server::{ClientMessage, ConditionRow, Event, Picture, RuleRow, Update};
use suppose_ui_protocol::{Request, Scenario, Truth};

use super::preview::{Effort, previews};
use super::{Follower, Session};
use crate::{Cancellation, KnowledgeBase};

const ATOMS: [&str; 5] = ["a", "b", "c", "d", "e"];
const TERMS: [&str; 3] = ["1", "2", "3"];

fn base(text: &str) -> Arc<KnowledgeBase> {
    Arc::new(crate::tests::load(text))
}

fn random_rule(rng: &mut Rng, variables: bool) -> String {
    let atom = |rng: &mut Rng| match variables {
        true => format!("{}({})", ATOMS[rng.usize(..5)], ["X", "X", "X", "1", "2"][rng.usize(..5)]),
        false => ATOMS[rng.usize(..5)].to_owned(),
    };
    let condition = |rng: &mut Rng| ["", "", "not ", "?", "-"][rng.usize(..5)].to_owned() + &atom(rng);
    let body: Vec<String> = (0..rng.usize(1..4)).map(|_| condition(rng)).collect();
    let head = match rng.usize(..12) {
        0 => String::new(),
        1 => format!("-{}", atom(rng)),
        _ => atom(rng),
    };
    format!("{head} :- {}({}).", if variables { "n(X), " } else { "" }, body.join([", ", ", ", " or "][rng.usize(..3)]))
}

/// The base, and all its atoms.
fn random_base(rng: &mut Rng) -> (String, Vec<String>) {
    let variables = rng.bool();
    let mut atoms: Vec<String> = ATOMS.map(str::to_owned).into();
    let mut text = String::new();
    if variables {
        atoms = ATOMS.iter().chain(&["n"]).flat_map(|name| TERMS.map(|term| format!("{name}({term})"))).collect();
        text += "n(1). n(2). n(3).";
    }
    for name in ATOMS {
        text += &format!("#{} {name}/{}.\n", if rng.usize(..5) == 0 { "open" } else { "defined" }, u8::from(variables));
    }
    text.extend(atoms.iter().filter(|_| rng.usize(..5) == 0).map(|atom| format!("{atom}.\n")));
    text.extend((0..rng.usize(2..8)).map(|_| random_rule(rng, variables) + "\n"));
    (text, atoms)
}

fn send(session: &mut Session, mut message: Value) -> Event {
    message["seq"] = 1.into();
    let ClientMessage { action, view, .. } = serde_json::from_value(message.clone()).unwrap();
    session.handle(action, view, None, &Cancellation::default()).unwrap_or_else(|error| panic!("{message}: {error}"))
}

fn update(session: &mut Session, message: Value) -> Update {
    let Event::Update(update) = send(session, message) else { panic!("not an update") };
    *update
}

fn values(base: &KnowledgeBase, scenario: &Scenario, atoms: &[String]) -> (BTreeMap<String, Truth>, Vec<String>) {
    let mut request = Request::from(scenario.clone());
    request.show = atoms.to_vec();
    let answer = base.eval(&request, &Cancellation::default()).unwrap();
    let lists = [answer.true_atoms, answer.false_atoms, answer.unknown, answer.conflict];
    let truths = lists.into_iter().zip([Truth::True, Truth::False, Truth::Unknown, Truth::Conflict]);
    (truths.flat_map(|(atoms, truth)| atoms.into_iter().map(move |atom| (atom, truth))).collect(), answer.violated)
}

fn conditions(rows: &[RuleRow]) -> Vec<ConditionRow> {
    rows.iter().flat_map(|row| &row.parts).filter_map(|part| part.condition.clone()).collect()
}

#[test]
fn conditions_and_previews_agree_with_eval() {
    let mut conflicts = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (text, atoms) = random_base(&mut rng);
        let base = base(&text);
        let mut session = Session::new((1, base.clone()), Request::default());
        let view = json!({"rules": {"count": 20}, "prefer": {"X": rng.choice(TERMS)}});
        let semantics = rng.choice(super::semantics());
        let scenario = json!({"semantics": semantics, "override": rng.bool(), "duals": rng.usize(..5) > 0});
        let first = update(&mut session, json!({"type": "load", "scenario": scenario, "view": view}));
        let (mut rows, mut scenario) = (first.rules.unwrap().rows, first.scenario.unwrap());
        for _ in 0..4 {
            let context = format!("seed {seed}: {text}\n{scenario:?}");
            let (before, violated) = values(&base, &scenario, &atoms);
            for ConditionRow { literal, .. } in conditions(&rows) {
                let expected = match (literal.literal.strip_prefix('-').map(|atom| before[atom]), literal.value) {
                    (None, _) => before[&literal.literal],
                    (Some(Truth::True), _) => Truth::False,
                    (Some(Truth::False), _) => Truth::True,
                    (Some(same), _) => same,
                };
                assert_eq!(literal.value, Some(expected), "{} in {context}", literal.literal);
            }
            let Some(Event::Previews(found)) = session.previews_in_view(&Cancellation::default()).unwrap() else {
                break;
            };
            let candidates: Vec<String> = found.previews.iter().map(|one| one.hypothesis.clone()).collect();
            let apart = previews(&base, &scenario.clone().into(), &candidates, Effort::Apart, &Cancellation::default());
            for preview in found.previews.iter().chain(&apart.unwrap()) {
                let mut supposed = scenario.clone();
                supposed.assume.push(preview.hypothesis.clone());
                let (after, now_violated) = values(&base, &supposed, &atoms);
                let changed: Vec<_> = after.iter().filter(|(atom, truth)| before[*atom] != **truth).collect();
                assert_eq!((preview.count, preview.idle), (changed.len(), changed.is_empty()), "{preview:?} {context}");
                assert!(preview.changes.iter().all(|one| (before[&one.atom], after[&one.atom]) == (one.from, one.to)));
                let clash = changed.iter().any(|(_, truth)| **truth == Truth::Conflict)
                    || now_violated.iter().any(|id| !violated.contains(id));
                // A constraint that is violated already may gain an instance, which `eval` does not tell.
                let told = preview.conflict.is_some();
                assert!(told == clash || told && !violated.is_empty(), "{preview:?} {context}");
                conflicts += usize::from(clash);
            }
            let message = match rng.usize(..4) {
                0 => {
                    json!({"type": "toggle", "set": format!("{}{}", ["", "-"][rng.usize(..2)], rng.choice(&atoms).unwrap())})
                }
                _ => json!({"type": "toggle", "assume": rng.choice(&found.previews).unwrap().hypothesis}),
            };
            let next = update(&mut session, message);
            scenario = next.scenario.unwrap();
            for row in next.rules.into_iter().flat_map(|page| page.rows) {
                let at = rows.iter().position(|old| old.id == row.id).unwrap();
                rows[at] = row;
            }
        }
    }
    assert!(conflicts > 100);
}

#[test]
fn an_occurrence_follows_only_to_the_same_condition_of_the_same_rule() {
    let (mut followed, mut stale) = (0, 0);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let rule = |rng: &mut Rng, at| {
            (if rng.usize(..3) == 0 { format!("@l{at} ") } else { String::new() }) + &random_rule(rng, false)
        };
        let old: Vec<String> = (0..6).map(|at| rule(&mut rng, at)).collect();
        let mut new = old.clone();
        new[rng.usize(..6)] = rule(&mut rng, 6);
        new.push(rule(&mut rng, 7));
        rng.shuffle(&mut new);
        let bases = [&old, &new].map(|rules| base(&rules.join("\n")));
        let [before, after] = bases.each_ref().map(|base| base.rules(&Request::default(), &Cancellation::default()));
        let (before, after, follower) =
            (before.unwrap().rules, after.unwrap().rules, Follower::new(&bases[0], &bases[1]));
        for (rule, occurrence) in before.iter().flat_map(|rule| rule.occurrences.iter().map(move |one| (rule, one))) {
            let (moved, left) = follower.follow(&build!(Scenario { mark: vec![format!("{}:dual", occurrence.id)] }));
            let copies = [&before, &after].map(|rules| rules.iter().filter(|other| other.text == rule.text).count());
            assert_eq!(moved.mark.len() + left.len(), 1);
            if let Some(side) = moved.mark.first() {
                let (id, number) = side.strip_suffix(":dual").unwrap().rsplit_once('.').unwrap();
                assert_eq!(after.iter().find(|other| other.id == id).unwrap().text, rule.text);
                assert!(occurrence.id.ends_with(&format!(".{number}")));
                followed += 1;
            } else {
                assert_ne!(copies, [1, 1], "seed {seed}");
                stale += 1;
            }
        }
    }
    assert!(followed > 1000 && stale > 100);
}

#[test]
fn a_changed_constant_a_lost_copy_and_a_lost_predicate_are_stale() {
    for (old, new, hypothesis, reason) in [
        ("#const n=1. a :- p(n).", "#const n=2. a :- p(n).", "p(1)@r1.1", "constant"),
        ("#const n=1. a :- p(X,n).", "#const n=2. a :- p(X,n).", "p(1,1)@r1.1", "constant"),
        ("a :- b. a :- b.", "a :- b.", "b@r1.1", "copy"),
        ("@x a :- b.", "@x a :- c, b. a :- b.", "b@x.1", "is now"),
        ("a :- b.", "a :- c.", "b@*", "no predicate"),
    ] {
        let scenario = build!(Scenario { assume: vec![hypothesis.to_owned()] });
        let (moved, stale) = Follower::new(&base(old), &base(new)).follow(&scenario);
        assert!(moved.assume.is_empty() && stale[0].reason.contains(reason), "{new}: {stale:?}");
    }
}

#[test]
fn instances_include_those_that_fail_and_respect_equations() {
    let heads = |text: &str, search: &str| {
        let mut session = Session::new((1, base(text)), Request::default());
        let message = json!({"type": "instances", "rule": "r1", "search": search});
        let Event::Instances(found) = send(&mut session, message) else { panic!("not instances") };
        (found.instances.into_iter().map(|instance| instance.head).collect::<Vec<_>>().join(" "), found.complete)
    };
    assert_eq!(heads("p(X) :- q(X), r(X). q(1). q(2). r(2). r(3).", ""), ("p(1) p(2) p(3)".into(), true));
    assert_eq!(heads("p(X,Y) :- q(X), Y = X + 1, not q(Y). q(1). q(2).", "y=3").0, "p(2,3)");
    assert_eq!(heads(r#"p("X\"X",X) :- q(X). q("a b")."#, "").0, r#"p("X\"X","a b")"#);
    assert_eq!(heads("p(X) :- q(X). q(1..5000).", "4999"), ("p(4999)".into(), true));
    assert!(!heads("p(X) :- q(X). q(1..5000).", "").1);
}

#[test]
fn a_condition_with_an_anonymous_variable_has_the_value_of_a_rule_that_has_no_other() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let bodies = ["#true", "u", "f"];
        let rules: String = (0..rng.usize(..4))
            .map(|_| format!("p({},{}) :- {}.", rng.u8(1..3), rng.u8(1..3), rng.choice(bodies).unwrap()))
            .collect();
        let text = format!("a(X) :- n(X), p(X,_). b(X) :- n(X), not p(X,_). n(1). #open u. {rules}");
        let mut session = Session::new((1, base(&text)), Request::default());
        for row in update(&mut session, json!({"type": "view", "view": {"rules": {"count": 2}, "prefer": {"X": "1"}}}))
            .rules
            .unwrap()
            .rows
        {
            let (condition, head) = (conditions(std::slice::from_ref(&row)).remove(1), row.head.unwrap());
            assert!(head.value.is_some() && condition.literal.value == head.value, "{text}");
        }
    }
}

fn picture(text: &str, atom: &str) -> Picture {
    let mut session = Session::new((1, base(text)), Request::default());
    let Event::Picture(picture) = send(&mut session, json!({"type": "picture", "atom": atom, "radius": 3})) else {
        panic!("not a picture")
    };
    picture
}

#[test]
fn a_picture_has_the_rules_edges_and_no_overlap() {
    let drawn = |picture: &Picture| {
        let name = |at: usize| &picture.nodes[at].label;
        let edges =
            picture.edges.iter().map(|e| format!("{}>{} {} {}", name(e.from), name(e.to), e.occurrence, e.in_loop));
        edges.collect::<std::collections::BTreeSet<_>>().into_iter().collect::<Vec<_>>()
    };
    assert_eq!(drawn(&picture("a :- b, not c. b :- a.", "a")), ["a>b r2.1 true", "b>a r1.1 true", "c>a r1.2 false"]);
    let failing = picture("p(X) :- q(X), r(X). q(1). r(2).", "p(1)");
    assert_eq!(drawn(&failing), ["q(1)>p(1) r1.1 false", "r(1)>p(1) r1.2 false"]);
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let atoms = rng.usize(2..50);
        let mut atom = || format!("a{}", rng.usize(..atoms));
        let rules: String = (0..2 * atoms).map(|_| format!("{} :- {}, {}.", atom(), atom(), atom())).collect();
        let Picture { nodes, width, height, .. } = picture(&format!("a0 :- a1. {rules}"), "a0");
        for (at, node) in nodes.iter().enumerate() {
            let [x, y] = node.centre;
            assert!(x >= node.size[0] / 2.0 && x + node.size[0] / 2.0 <= width && y < height, "seed {seed}");
            for other in &nodes[..at] {
                assert!(other.centre[1] != y || (other.centre[0] - x).abs() > (other.size[0] + node.size[0]) / 2.0);
            }
        }
    }
}
