//! Answers for all individuals. The regions of an answer are read back from their text, with no code of the engine.

mod abduction;
mod examples;
mod ground;
mod limits;
mod numbers;
mod rounds;

use std::collections::BTreeMap;
use std::fmt;

use suppose_ui_protocol::{QueryAnswer, QueryRegion, Request};

use super::{load, never, request};

#[derive(Clone, Debug, PartialEq)]
struct Term(String, Vec<Term>);

type Values = BTreeMap<String, Term>;

/// Splits at the commas outside brackets.
fn items(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_between = |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    text.split(is_between).map(str::trim).collect()
}

impl Term {
    fn read(text: &str) -> Term {
        match text.split_once('(') {
            Some((name, rest)) => {
                Term(name.into(), items(&rest[..rest.len() - 1]).into_iter().map(Term::read).collect())
            }
            None => Term(text.into(), Vec::new()),
        }
    }

    fn is_variable(&self) -> bool {
        self.0.starts_with(|c: char| c.is_uppercase() || c == '_')
    }

    fn matches(&self, ground: &Term, values: &mut Values) -> bool {
        match self.is_variable() {
            true => self.0 == "_" || values.entry(self.0.clone()).or_insert_with(|| ground.clone()) == ground,
            false => {
                (&self.0, self.1.len()) == (&ground.0, ground.1.len())
                    && self.1.iter().zip(&ground.1).all(|(own, ground)| own.matches(ground, values))
            }
        }
    }

    fn with(&self, values: &Values) -> Term {
        let parts = || Term(self.0.clone(), self.1.iter().map(|part| part.with(values)).collect());
        values.get(&self.0).cloned().unwrap_or_else(parts)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> = self.1.iter().map(Term::to_string).collect();
        if parts.is_empty() { f.write_str(&self.0) } else { write!(f, "{}({})", self.0, parts.join(",")) }
    }
}

/// A sum of products, as in `2 * X - 3`. The tests' numbers are exact in binary.
fn amount(text: &str, values: &Values) -> f64 {
    let factor = |text: &str| {
        let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
        sign * values.get(text).map_or(text, |own| &own.0).parse::<f64>().unwrap()
    };
    text.replace(" - ", " + -").split(" + ").map(|term| term.split(" * ").map(factor).product::<f64>()).sum()
}

fn meets(condition: &str, values: &Values) -> bool {
    if let Some((name, sort)) = condition.split_once(" is ") {
        return values[name].0.parse::<f64>().is_ok() == (sort == "a number");
    }
    let split = |sign| condition.split_once(&format!(" {sign} ")).map(|sides| (sign, sides));
    let (sign, (left, right)) = ["<", "<=", ">", ">=", "=", "!="].into_iter().find_map(split).unwrap();
    let is_sum = sign.contains(['<', '>']) || condition.matches(' ').count() > 2;
    if !is_sum {
        let [left, right] = [left, right].map(|side| Term::read(side).with(values));
        return right.matches(&left, &mut Values::new()) == (sign == "=");
    }
    let is_number =
        |word: &str| values.get(word.trim_start_matches('-')).is_none_or(|own| own.0.parse::<f64>().is_ok());
    condition.split(' ').all(is_number) && {
        let excess = amount(left, values) - amount(right, values);
        match sign {
            "!=" => excess != 0.0,
            _ => sign.contains(if excess == 0.0 { '=' } else { ['<', '>'][usize::from(excess > 0.0)] }),
        }
    }
}

fn holds(region: &QueryRegion, atom: &Term) -> bool {
    let mut values = Values::new();
    Term::read(&region.pattern).matches(atom, &mut values)
        && !region.except.iter().any(|own| Term::read(own).matches(atom, &mut Values::new()))
        && region.inequalities.iter().all(|own| meets(own, &values))
}

/// The one verdict that an answer gives a ground atom.
fn verdict(answer: &QueryAnswer, atom: &Term) -> &'static str {
    let found: Vec<_> =
        verdicts(answer).into_iter().filter(|own| own.1.iter().any(|region| holds(region, atom))).collect();
    assert_eq!(found.len(), 1, "{atom} in {:#?}", lines(answer));
    found[0].0
}

fn verdicts(answer: &QueryAnswer) -> [(&'static str, &[QueryRegion]); 5] {
    [
        ("true", &answer.true_regions),
        ("false", &answer.false_regions),
        ("conflict", &answer.conflict),
        ("unknown", &answer.unknown),
        ("undecided", &answer.undecided),
    ]
}

fn lines(answer: &QueryAnswer) -> Vec<String> {
    let line =
        |word: &str, region: &QueryRegion| format!("{word} {}", region.conditions.join(", ")).trim_end().to_owned();
    let regions =
        verdicts(answer).into_iter().flat_map(|(word, regions)| regions.iter().map(move |own| line(word, own)));
    regions.chain(answer.explanations.iter().flatten().map(|own| own.text.clone())).collect()
}

fn asking(goal: &str, json: &str) -> Request {
    let mut request = request(json);
    request.goal = vec![goal.into()];
    request
}

fn attempt(program: &str, goal: &str, json: &str) -> Result<QueryAnswer, String> {
    load(program).query(&asking(goal, json), &never()).map_err(|error| error.to_string())
}

fn query(program: &str, goal: &str, json: &str) -> QueryAnswer {
    attempt(program, goal, json).unwrap_or_else(|error| panic!("{program}\n{goal} {json}\n{error}"))
}

/// Every list of this many of the choices.
fn tuples(choices: &[&str], length: usize) -> Vec<Vec<Term>> {
    (0..length).fold(vec![Vec::new()], |all, _| {
        all.iter().flat_map(|start| choices.iter().map(move |own| [&start[..], &[Term::read(own)]].concat())).collect()
    })
}
