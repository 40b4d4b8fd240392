//! `remedies` and `questions` against trying every choice with `eval`.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use suppose_ui_protocol::{LeverKind, RemediesAnswer, Remedy, Request, Scenario, Semantics, Truth};

use super::generate::pick;
use super::{Set, load, load_as, never, policies, seeds, set};
use crate::KnowledgeBase;

/// A lever as the oracle knows it: its name, and the option and cost of each value.
#[derive(Clone, Debug)]
struct Lever {
    name: String,
    values: Vec<(&'static str, String, f64)>,
}

impl Lever {
    fn input(atom: &str, cost: f64) -> Lever {
        Lever { name: atom.to_owned(), values: vec![("set", atom.to_owned(), cost), ("set", format!("-{atom}"), cost)] }
    }

    fn cell(name: &str, values: impl IntoIterator<Item = (String, f64)>) -> Lever {
        let values = values.into_iter().map(|(value, cost)| ("value", format!("{name}={value}"), cost)).collect();
        Lever { name: name.to_owned(), values }
    }
}

/// For each lever 0, or one more than the place of its value.
type Choices = Vec<usize>;

struct Trial {
    text: String,
    base: KnowledgeBase,
    request: Request,
    levers: Vec<Lever>,
}

impl std::fmt::Display for Trial {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}\n{}", self.text, serde_json::to_string(&self.request).unwrap())
    }
}

impl Trial {
    /// The goal's value, unless the result is inconsistent. `Err` if `eval` refuses the scenario.
    fn value(&self, more: Scenario) -> Result<Option<Truth>, ()> {
        let atom = self.request.goal[0].trim_start_matches('-').to_owned();
        let mut request = build!(Request { scenario: self.request.scenario.clone(), show: vec![atom.clone()] });
        request.scenario.add(more);
        let answer = self.base.eval(&request, &never()).map_err(drop)?;
        let signs = [answer.true_atoms.contains(&atom), answer.false_atoms.contains(&atom)];
        let value = match signs.map(|own| own.then_some(atom == self.request.goal[0])) {
            [Some(true), _] | [_, Some(false)] => Truth::True,
            [Some(false), _] | [_, Some(true)] => Truth::False,
            _ => Truth::Unknown,
        };
        Ok(answer.consistent.then_some(value))
    }

    fn scenario(&self, choices: &[usize]) -> Scenario {
        let mut scenario = Scenario::default();
        for (option, text, _) in
            self.levers.iter().zip(choices).filter(|own| *own.1 > 0).map(|(lever, at)| &lever.values[at - 1])
        {
            match *option {
                "set" => &mut scenario.set,
                "value" => &mut scenario.value,
                "waive" => &mut scenario.waive,
                _ => &mut scenario.fail,
            }
            .push(text.clone());
        }
        scenario
    }

    /// All choices from `first` on that move at most `most` levers.
    fn choices(&self, first: usize, most: usize) -> Vec<Choices> {
        self.levers.iter().fold(vec![Vec::new()], |all, lever| {
            let longer =
                all.iter().flat_map(|own| (first..=lever.values.len()).map(move |at| [&own[..], &[at]].concat()));
            longer.filter(|own: &Choices| own.iter().filter(|&&at| at > 0).count() <= most).collect()
        })
    }

    /// The least sets of at most `most` levers that work, with their least costs.
    fn least_sets(&self, most: usize, may_be_refused: bool) -> Option<BTreeMap<Set, f64>> {
        let mut working = BTreeMap::<Set, f64>::new();
        for choices in self.choices(0, most) {
            if self.value(self.scenario(&choices)).or(if may_be_refused { Ok(None) } else { Err(()) }).ok()?
                == Some(Truth::True)
            {
                let moved = || self.levers.iter().zip(&choices).filter(|own| *own.1 > 0);
                let cost = moved().map(|(lever, at)| lever.values[at - 1].2).sum::<f64>();
                working
                    .entry(set(moved().map(|own| &own.0.name)))
                    .and_modify(|own| *own = own.min(cost))
                    .or_insert(cost);
            }
        }
        let sets = Vec::from_iter(working.keys().cloned());
        working.retain(|own, _| !sets.iter().any(|other| other != own && other.is_subset(own)));
        Some(working)
    }

    fn remedies(&self, limit: u64) -> RemediesAnswer {
        let request = build!(Request {
            scenario: self.request.scenario.clone(),
            goal: self.request.goal.clone(),
            using: self.request.using.clone(),
            vary: self.request.vary.clone(),
            limit: Some(limit),
            timeout: Some(600.0),
        });
        self.base.remedies(&request, &never()).unwrap_or_else(|error| panic!("{error}{self}"))
    }

    /// Says how many remedies there are, unless `eval` fails for some choice.
    fn check_remedies(&self, most: usize) -> Option<usize> {
        let expected = self.least_sets(most, self.request.using.contains(&LeverKind::Waivers))?;
        let answer = self.remedies(0);
        let found = BTreeMap::from_iter(
            answer.remedies.iter().map(|own| (names(own), own.cost)).filter(|own| own.0.len() <= most),
        );
        assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(expected.keys()), "{self}");
        assert!(
            found.values().zip(expected.values()).all(|(one, other)| (one - other).abs() < 1e-9 * other.max(1.0)),
            "{found:?} {expected:?}{self}"
        );
        assert!(answer.complete && answer.remedies.is_sorted_by(|a, b| a.cost <= b.cost + 1e-9), "{answer:?}{self}");
        for remedy in &answer.remedies {
            assert_eq!(self.value(remedy.scenario.clone().into()), Ok(Some(Truth::True)), "{remedy:?}{self}");
        }
        let (first, costs) =
            (self.remedies(1), |own: &[Remedy]| Vec::from_iter(own.iter().take(1).map(|own| (own.cost * 1e6).round())));
        assert_eq!(
            (costs(&first.remedies), first.complete),
            (costs(&answer.remedies), answer.remedies.len() <= 1),
            "{self}"
        );
        self.check_ranges(&answer);
        Some(answer.remedies.iter().filter(|own| !names(own).is_empty()).count())
    }

    fn check_ranges(&self, answer: &RemediesAnswer) {
        let cells =
            Vec::from_iter(self.levers.iter().filter(|own| own.values.first().is_none_or(|value| value.0 == "value")));
        let [cell] = cells[..] else { return assert_eq!(answer.ranges, None, "{self}") };
        let works = |text: &String| self.value(build!(Scenario { value: vec![text.clone()] })) == Ok(Some(Truth::True));
        let values = Vec::from_iter(
            cell.values.iter().map(|own| (works(&own.1), own.1.split_once('=').unwrap().1.trim_matches('"'))),
        );
        let runs = values.chunk_by(|a, b| a.0 == b.0 && !a.1.starts_with(char::is_alphabetic)).filter(|run| run[0].0);
        let plain = |end: &serde_json::Value| end.to_string().trim_matches('"').to_owned();
        let found = Vec::from_iter(
            answer.ranges.as_ref().unwrap_or_else(|| panic!("{self}")).iter().map(|own| own.each_ref().map(plain)),
        );
        assert_eq!(found, Vec::from_iter(runs.map(|run| [run[0].1, run[run.len() - 1].1])), "{self}");
    }

    /// Says how many items matter, unless no way of answering is consistent or `eval` fails for one.
    fn check_questions(&self) -> Option<usize> {
        let all = self.choices(1, usize::MAX).into_iter().map(|own| Some((self.value(self.scenario(&own)).ok()?, own)));
        let ways =
            Vec::from_iter(all.collect::<Option<Vec<_>>>()?.into_iter().filter_map(|(value, own)| Some((own, value?))));
        let first = ways.first()?.1;
        let groups = |kept: &dyn Fn(usize) -> bool| {
            let mut groups = BTreeMap::<Choices, BTreeSet<&str>>::new();
            for (choices, value) in &ways {
                groups
                    .entry((0..choices.len()).filter(|&at| kept(at)).map(|at| choices[at]).collect())
                    .or_default()
                    .insert(value.name());
            }
            groups.into_values()
        };
        let matters = |&item: &usize| groups(&|at| at != item).any(|values| values.len() > 1);
        let expected = set((0..self.levers.len()).filter(matters).map(|at| &self.levers[at].name));
        let settled =
            (ways.iter().all(|own| own.1 == first) && first != Truth::Unknown).then_some(first == Truth::True);
        let answer = self.base.questions(&self.request, &never()).unwrap_or_else(|error| panic!("{error}{self}"));
        let items = Vec::from_iter(answer.questions.iter().map(|own| own.item.clone()));
        assert_eq!((set(&items), answer.settled, answer.complete), (expected.clone(), settled, true), "{self}");
        // Samples of amounts may miss a smallest set.
        if self.levers.iter().filter(|own| own.values.len() > 4).count() == 0 {
            let settles = |&members: &usize| {
                groups(&|at| members >> at & 1 == 1).any(|values| values.len() == 1 && !values.contains("unknown"))
            };
            let sets = Vec::from_iter((0..1usize << self.levers.len()).filter(settles));
            let least = sets.iter().map(|own| own.count_ones()).min();
            let members = sets.iter().filter(|own| Some(own.count_ones()) == least).fold(0, |all, own| all | own);
            let rank = |item: &String| {
                self.levers
                    .iter()
                    .position(|own| own.name == *item)
                    .map(|at| (members >> at & 1 == 0, self.levers[at].values[0].2))
            };
            assert!(items.iter().map(rank).is_sorted(), "{items:?}{self}");
        }
        Some(items.len())
    }
}

fn names(remedy: &Remedy) -> Set {
    let own = &remedy.scenario;
    let cells = own.value.iter().map(|text| text.split('=').next().unwrap());
    set(cells
        .chain(own.set.iter().map(|text| text.trim_start_matches('-')))
        .chain(own.waive.iter().chain(&own.fail).map(String::as_str)))
}

/// A random policy with aggregates, loops and hypotheses, all but a few of whose inputs are set. It gives the rows too.
fn general_trial(rng: &mut Rng) -> Option<(Trial, Vec<[String; 3]>)> {
    let policy = policies::any_policy(rng);
    let text = policy.text.clone() + "#columns row(id, x, kind). #cost asked(A) = 0.5. #cost asked(c2) = 3.\n";
    let mut scenario = policy.scenario(rng);
    scenario.assume.retain(|_| rng.u8(..3) == 0);
    scenario.set.retain(|own| {
        !own.contains("asked") && !own.contains("slump") && !own.contains("row") && !own.contains("limit")
    });
    let goals = Vec::from_iter(
        policy.atoms.iter().filter(|own| own.starts_with('p') && own.contains("(c") && !own.contains(',')),
    );
    let goal =
        format!("{}{}", pick(rng, &["", "", "-"]), goals[goals.len().checked_sub(1)? - rng.usize(..goals.len()) / 2]);
    let is_open =
        |atom: &str, rng: &mut Rng| atom == "slump" || goal.contains(&atom[5..]) || atom == "asked(c2)" && rng.bool();
    let mut levers = Vec::new();
    for atom in policy.atoms.iter().filter(|own| own.starts_with("asked") || *own == "slump") {
        match is_open(atom, rng) {
            true => levers.push(Lever::input(
                atom,
                if atom == "slump" {
                    1.0
                } else if atom == "asked(c2)" {
                    3.0
                } else {
                    0.5
                },
            )),
            false => scenario.set.push(format!("{}{atom}", pick(rng, &["", "-"]))),
        }
    }
    let rows =
        text.split(' ').filter_map(|own| own.strip_prefix("row(c")?.split(')').next()).filter(|own| !own.contains('_'));
    let rows = rows
        .filter_map(|own| Vec::from_iter(format!("c{own}").split(',').map(str::to_owned)).try_into().ok())
        .collect();
    let base = load(&text);
    let trial =
        Trial { text, base, request: build!(Request { scenario, goal: vec![goal], timeout: Some(600.0) }), levers };
    // With a condition on them, only some of those are inputs.
    let is_input = |lever: &Lever| {
        let request = build!(Request { scenario: trial.request.scenario.clone(), show: vec![lever.name.clone()] });
        trial.base.eval(&request, &never()).is_ok_and(|own| own.unknown.contains(&lever.name))
    };
    let levers = trial.levers.iter().filter(|own| is_input(own)).cloned().collect();
    Some((Trial { levers, ..trial }, rows))
}

#[test]
fn remedies_of_random_policies_are_those_of_brute_force() {
    let mut with_remedies = 0;
    for mut rng in seeds(150) {
        let Some((mut trial, rows)) = general_trial(&mut rng) else { continue };
        let is_only = |row: &&[String; 3]| rows.iter().filter(|own| own[0] == row[0]).count() == 1;
        let is_near = |row: &&[String; 3]| trial.request.goal[0].contains(&format!("({})", row[0])) || rng.u8(..6) == 0;
        for [id, x, kind] in Vec::from_iter(rows.iter().filter(is_only).filter(is_near).take(2)) {
            let free = |cell: &str| f64::from(u8::from(cell != "#missing"));
            if rng.u8(..4) > 0 {
                let costs =
                    [-2.0, 0.5, 3.0].map(|own: f64| (own.to_string(), (own - x.parse().unwrap_or(own)).abs() / 5.0));
                trial.request.vary.push(format!("row({id}).x in -2..3 step 2.5"));
                trial.levers.push(Lever::cell(&format!("row({id}).x"), costs));
            }
            if rng.u8(..3) == 0 && trial.levers.len() < 5 {
                trial.request.vary.push(format!("row({id}).kind in {{own, rent}} cost 2"));
                trial.levers.push(Lever::cell(
                    &format!("row({id}).kind"),
                    ["own", "rent"].map(|own| (own.to_owned(), 2.0 * free(kind))),
                ));
            }
        }
        trial.request.using = vec![LeverKind::Inputs, LeverKind::Values];
        with_remedies += usize::from(trial.check_remedies(usize::MAX).is_some_and(|count| count > 0));
    }
    assert!(with_remedies >= 15, "{with_remedies}");
}

#[test]
fn questions_of_random_policies_are_those_of_brute_force() {
    let mut with_questions = 0;
    for mut rng in seeds(200) {
        let Some((mut trial, rows)) = general_trial(&mut rng) else { continue };
        let blanks = rows.iter().flat_map(|row| {
            [(1, "x"), (2, "kind")].into_iter().filter(|own| row[own.0] == "#missing").map(move |own| (row, own.1))
        });
        for (row, column) in blanks.filter(|own| rows.iter().filter(|other| other[0] == own.0[0]).count() == 1) {
            let values = if column == "x" { &["0", "1", "3"][..] } else { &["own", "rent"] };
            trial.levers.push(Lever::cell(
                &format!("row({}).{column}", row[0]),
                values.iter().map(|&own| (own.to_owned(), 0.0)),
            ));
        }
        trial.request.vary = vec!["row.x in {0, 1, 3}".to_owned(), "row.kind in {own, rent}".to_owned()];
        let has_all_blanks = trial.text.matches("#missing").count()
            == trial.levers.iter().filter(|own| own.name.starts_with("row")).count();
        if has_all_blanks && trial.levers.len() <= 6 && trial.text.contains("own)") {
            with_questions += usize::from(trial.check_questions().is_some_and(|count| count > 0));
        }
    }
    assert!(with_questions >= 15, "{with_questions}");
}

fn amount(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return pick(
            rng,
            &[
                "X",
                "X",
                "Y",
                "Y",
                "Z",
                "k",
                "twice",
                "2",
                "-3",
                "0.5",
                "R",
                "S",
                "@day(D)",
                "@months(D, \"2024-04-28\")",
                "@weekday(@add_days(D, Y))",
            ],
        )
        .to_owned();
    }
    let forms = [
        "(A + B)",
        "(A + B)",
        "(A - B)",
        "(A * B)",
        "(A / B)",
        "@min(A, B)",
        "@max(A, B)",
        "@round(A / 3, 1)",
        "@floor(A / 2)",
        "@ceil(A * 0.3)",
        "|A - 4|",
        "(@floor(A) \\ 3)",
        "(A ** 2)",
        "(1.1 ** @min(9, A))",
        "@sqrt(A)",
        "@ln(A)",
        "@coalesce(A, B)",
        "(-A)",
        "@round_even(A * 0.25, 1)",
        "(@abs ** -2)",
    ];
    let [one, other] = [(); 2].map(|()| {
        let depth = rng.u32(..depth);
        amount(rng, depth)
    });
    pick(rng, &forms)
        .replace("@abs", "(1 + |A|)")
        .chars()
        .map(|own| match own {
            'A' => one.clone(),
            'B' => other.clone(),
            _ => own.to_string(),
        })
        .collect()
}

/// A policy of amounts and dates for the case `a`, whose household `b` shares. With `asks` its varied cells are blank.
fn arithmetic_trial(rng: &mut Rng, asks: bool) -> Trial {
    let mut test = || {
        format!("{} {} {}", amount(rng, 3), pick(rng, &["<", "<=", "<=", ">", ">=", ">=", "=", "!="]), amount(rng, 2))
    };
    let body = "t(id: A, x: X, y: Y, z: Z, d: D), rate(A, R), total(A, S)";
    let mut text = format!(
        "#arithmetic decimal. #const k = 3. #const twice = 2 * k. #open sure/1. #cost sure(A) = 1.5.
         #columns t(id, x, y, z, d). tier(-9, 3, 0.5). tier(3, twice, 2). tier(twice, 99, 1).
         rate(A, R) :- t(id: A, x: X), tier(Low, High, R), Low <= X, X < High.
         total(A, S) :- t(id: A), S = #sum {{ Y, B : t(id: B, y: Y); 2 : t(id: A, x: X), X > 4 }}.
         ok(A) :- {body}, {}, ({} or sure(A)), not bad(A).
         bad(A) :- {body}, {}, {}.\n",
        test(),
        test(),
        test(),
        test()
    );
    let constraint = format!(":- {body}, {}, {}, A = a.\n", test(), test());
    text += if rng.u8(..4) == 0 { &constraint } else { "" };
    let mut present = [rng.i32(0..8), rng.i32(0..6), rng.i32(0..4), rng.i32(0..9), rng.i32(0..6), 3].map(Some);
    let (mut levers, mut vary) = (vec![Lever::input("sure(a)", 1.5)], Vec::new());
    let mut places = Vec::from_iter(0..if asks { 5 } else { 6 });
    rng.shuffle(&mut places);
    let count = rng.usize(1..4);
    for at in places.into_iter().take(count) {
        let (name, last) = (["t(a).x", "t(a).y", "t(a).z", "t(a).d", "t(b).y", "k"][at], [0, 24, 9, 4][count]);
        present[at] = present[at].filter(|_| !asks && (at == 5 || rng.u8(..8) > 0));
        let (step, direction, cost) = (
            if at % 2 == 0 { pick(rng, &[1.0, 0.5]) } else { 1.0 },
            pick(rng, &["", "", "up", "down"]),
            pick(rng, &[None, Some(0.25)]),
        );
        let spelled = |figure: f64| {
            if at == 3 {
                (jiff::civil::date(2024, 2, 22) + jiff::Span::new().days(figure as i64)).to_string()
            } else {
                figure.to_string()
            }
        };
        let distance = |figure: f64| present[at].map_or(0.0, |own| figure - f64::from(own));
        let figures = (0..=last)
            .map(|own| f64::from(own) * step)
            .filter(|&own| direction.is_empty() || distance(own) * if direction == "up" { 1.0 } else { -1.0 } >= 0.0);
        levers.push(Lever::cell(
            name,
            figures.map(|own| (spelled(own), distance(own).abs() * cost.unwrap_or(1.0 / (f64::from(last) * step)))),
        ));
        let price = cost.map_or_else(String::new, |own| format!("cost {own}"));
        vary.push(format!(
            "{name} in {}..{} step {step} {direction} {price}",
            spelled(0.0),
            spelled(f64::from(last) * step)
        ));
    }
    let [x, y, z, _, other, _] = present.map(|own| own.map_or("#missing".to_owned(), |own| own.to_string()));
    let day = present[3].map_or("#missing".to_owned(), |own| {
        format!("\"{}\"", jiff::civil::date(2024, 2, 22) + jiff::Span::new().days(own))
    });
    text += &format!("t(a, {x}, {y}, {z}, {day}). t(b, 1, {other}, 1, \"2024-01-31\").\n");
    let goal = vec![pick(rng, &["ok(a)", "ok(a)", "-ok(a)"]).to_owned()];
    let request =
        build!(Request { goal, vary, using: vec![LeverKind::Inputs, LeverKind::Values], timeout: Some(600.0) });
    Trial { base: load(&text), text, request, levers }
}

#[test]
fn remedies_through_arithmetic_are_those_of_brute_force() {
    let counts = seeds(60).filter_map(|mut rng| arithmetic_trial(&mut rng, false).check_remedies(usize::MAX));
    assert!(counts.filter(|&count| count > 0).count() >= 12);
}

#[test]
fn questions_through_arithmetic_are_those_of_brute_force() {
    let counts = seeds(60).filter_map(|mut rng| arithmetic_trial(&mut rng, true).check_questions());
    assert!(counts.filter(|&count| count > 1).count() >= 12);
}

/// Rules with no variables, loops of all kinds, choices and constraints, under any semantics of `eval`.
fn looping_trial(rng: &mut Rng) -> Trial {
    let atoms = ["p", "q", "r", "s", "i", "j", "k"];
    let mut text =
        "#open i. #open j. #open k. #cost j = 2. #defined p/0. #defined q/0. #defined r/0. #defined s/0.\n".to_owned();
    for _ in 0..rng.usize(3..9) {
        let body = Vec::from_iter(
            (0..rng.usize(1..4))
                .map(|_| pick(rng, &["", "", "", "not ", "-", "not not "]).to_owned() + pick(rng, &atoms)),
        );
        text += &format!(
            "{} :- {}.\n",
            pick(rng, &["p", "p", "p", "q", "q", "r", "r", "s", "s", "-s", "{ r }", ""]),
            body.join(", ")
        );
    }
    text += pick(rng, &["", "", "", "#exclusive i; j."]);
    let semantics = pick(
        rng,
        &[
            Semantics::KripkeKleene,
            Semantics::WellFounded,
            Semantics::WellFounded,
            Semantics::DualWellFounded,
            Semantics::Coherent,
            Semantics::Conservative,
        ],
    );
    let (scenario, goal) =
        (build!(Scenario { semantics: Some(semantics) }), vec![pick(rng, &["p", "p", "-p", "q"]).to_owned()]);
    let levers = vec![Lever::input("i", 1.0), Lever::input("j", 2.0), Lever::input("k", 1.0)];
    Trial {
        base: load(&text),
        text,
        request: build!(Request { scenario, goal, using: vec![LeverKind::Inputs], timeout: Some(600.0) }),
        levers,
    }
}

#[test]
fn loops_are_followed_under_every_semantics() {
    let trials = seeds(300).map(|mut rng| looping_trial(&mut rng));
    let counts = Vec::from_iter(trials.map(|trial| [trial.check_remedies(usize::MAX), trial.check_questions()]));
    assert!((0..2).all(|at| counts.iter().filter(|own| own[at] > Some(0)).count() >= 50));
}

#[test]
fn the_questions_of_a_scorecard_come_in_the_order_of_brute_force() {
    let counts = seeds(60).filter_map(|mut rng| {
        let weights = Vec::from_iter((0..6).map(|at| format!("weight({at}, {}).", rng.i32(-3..9))));
        let (weights, test, bound) = (weights.join(" "), pick(&mut rng, &[">=", ">=", "<", "="]), rng.i32(1..14));
        let text = format!("#open x/1. {weights} p :- #sum {{ W, I : weight(I, W), x(I) }} {test} {bound}.");
        let levers = Vec::from_iter((0..6).map(|at| Lever::input(&format!("x({at})"), 1.0)));
        let request = build!(Request { goal: vec!["p".to_owned()], timeout: Some(600.0) });
        Trial { base: load(&text), text, request, levers }.check_questions()
    });
    assert!(counts.filter(|&count| count > 3).count() >= 30);
}

#[test]
fn waivers_are_those_of_brute_force() {
    let mut with_remedies = 0;
    for mut rng in seeds(25) {
        let cell = |rng: &mut Rng| pick(rng, &["1", "2", "3", "4", "5", "#missing"]);
        let text = format!(
            "#open sure/1. #columns t(id, x, y). t(a, {}, {}). t(b, 2, 5). near(a, {}). good(n). case(a). case(b).
             @ok ok(A) :- t(id: A, x: X), X >= {}, not bad(A), (sure(A) or placed(A)).
             @bad bad(A) :- t(id: A, y: Y), 6 / (Y - 1) {} 2.
             @placed placed(A) :- case(A), near(A, R), good(R). {}",
            cell(&mut rng),
            cell(&mut rng),
            pick(&mut rng, &["n", "s"]),
            rng.u32(1..5),
            pick(&mut rng, &["<", ">="]),
            pick(&mut rng, &["", "", ":- ok(A), bad(A).", ":- case(A), placed(A), not ok(A), A = a."]),
        );
        let ids = ["ok.1", "ok.2", "ok.3", "ok.4", "ok.c1", "bad.1", "bad.c1", "placed.1", "placed.2", "placed.3"];
        let waivers = ids.map(|id| format!("{}(a)@{id}", id.split('.').next().unwrap()));
        let waivers =
            waivers.map(|name| Lever { values: vec![("waive", name.clone(), 1.0), ("fail", name.clone(), 1.0)], name });
        let cell = Lever::cell("t(a).x", ["2", "4"].map(|own| (own.to_owned(), 0.0)));
        let levers = [Lever::input("sure(a)", 1.0), cell].into_iter().chain(waivers).collect();
        let (goal, vary) = (
            vec![pick(&mut rng, &["ok(a)", "ok(a)", "-ok(a)"]).to_owned()],
            vec!["t(a).x in {2, 4} cost 0".to_owned()],
        );
        let request = build!(Request { goal, vary, using: LeverKind::ALL.to_vec() });
        let trial = Trial { base: load_as(&text, rng.bool()), text, request, levers };
        with_remedies += usize::from(trial.check_remedies(2) > Some(0));
    }
    assert!(with_remedies >= 12, "{with_remedies}");
}

#[test]
fn a_rule_with_many_possible_heads_keeps_its_own_value_among_their_waivers() {
    let tiers: String = (1..=4).map(|tier| format!("r(A,{tier}) :- t(A,X), X = {tier}. ")).collect();
    let text = format!("t(a,1). {tiers} p(A,P) :- t(A,X), r(A,R), P = X * R * 2. @ok ok(A) :- p(A,P), P > 9.");
    let request = build!(Request { goal: vec!["ok(a)".to_owned()], using: vec![LeverKind::Waivers] });
    let answer = load_as(&text, false).remedies(&request, &never()).unwrap();
    assert_eq!(Vec::from_iter(answer.remedies.iter().map(|own| &own.scenario.waive[..])), [["ok(a)@ok.c1"]]);
    assert!(answer.complete);
}
