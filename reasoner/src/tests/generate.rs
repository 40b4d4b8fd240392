//! Random programs and scenarios, small enough for the oracle. They share no type with the engine.

use fastrand::Rng;
use suppose_ui_protocol::{Marking, Scenario};

use super::oracle::{World, opposite};

#[derive(Clone, Debug)]
pub struct Atom {
    pub name: char,
    pub arguments: Vec<char>,
}

#[derive(Clone, Debug)]
pub enum Formula {
    Literal {
        prefix: &'static str,
        atom: Atom,
    },
    Same(char, char, bool),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Box<Formula>),
    Forall(Box<Formula>),
    /// At least this many values of `W` make the formula hold.
    Count(usize, Box<Formula>),
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// Whether the head is negated, and its atom.
    pub head: Option<(bool, Atom)>,
    pub body: Option<Formula>,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub inputs: Vec<Atom>,
    /// The predicates whose negated heads are vetoes.
    pub closed: Vec<Atom>,
    pub rules: Vec<Rule>,
}

impl Atom {
    pub fn text(&self, value: impl Fn(char) -> char) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(|&term| value(term).to_string()).collect();
        if arguments.is_empty() { self.name.to_string() } else { format!("{}({})", self.name, arguments.join(",")) }
    }
}

impl Formula {
    fn text(&self) -> String {
        let joined = |parts: &[Formula], word| parts.iter().map(Formula::text).collect::<Vec<_>>().join(word);
        match self {
            Formula::Literal { prefix, atom } => format!("{prefix}{}", atom.text(|term| term)),
            Formula::Same(left, right, wanted) => format!("{left} {} {right}", if *wanted { "=" } else { "!=" }),
            Formula::And(parts) => joined(parts, ", "),
            Formula::Or(parts) => format!("({})", joined(parts, " or ")),
            Formula::Exists(inner) => format!("exists W ({})", inner.text()),
            Formula::Forall(inner) => format!("forall W ({})", inner.text()),
            Formula::Count(least, inner) => format!("#count {{ W : {} }} >= {least}", inner.text()),
        }
    }
}

impl Program {
    pub fn text(&self) -> String {
        let inputs = self.inputs.iter().map(|atom| format!("#open {}/{}.\n", atom.name, atom.arguments.len()));
        let rules = self.rules.iter().map(|rule| {
            let head = rule
                .head
                .as_ref()
                .map(|(negated, atom)| format!("{}{}", if *negated { "-" } else { "" }, atom.text(|term| term)));
            format!(
                "{}{}.\n",
                head.unwrap_or_default(),
                rule.body.as_ref().map(|body| format!(" :- {}", body.text())).unwrap_or_default()
            )
        });
        let closed = self.closed.iter().map(|atom| format!("#closed {}/{}.\n", atom.name, atom.arguments.len()));
        inputs.chain(rules).chain(closed).collect()
    }

    /// Negates some more heads, and makes vetoes of most of those that are negated.
    pub fn with_vetoes(mut self, rng: &mut Rng) -> Program {
        for (negated, atom) in self.rules.iter_mut().filter_map(|rule| rule.head.as_mut()) {
            *negated |= atom.name != 'd' && rng.f32() < 0.2;
            let is_new = self.closed.iter().chain(&self.inputs).all(|own| own.name != atom.name);
            self.closed.extend((*negated && is_new && rng.f32() < 0.9).then(|| atom.clone()));
        }
        self
    }

    pub fn at_times_with_vetoes(self, rng: &mut Rng) -> Program {
        if rng.f32() < 0.3 { self.with_vetoes(rng) } else { self }
    }
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn letter(rng: &mut Rng, letters: &str) -> char {
    pick(rng, &letters.chars().collect::<Vec<_>>())
}

fn conjunction(rng: &mut Rng, explicit: bool, atom: &impl Fn(&mut Rng) -> Atom) -> Vec<Formula> {
    let prefixes: &[&str] = if explicit {
        &["", "", "", "not ", "not ", "?", "-", "-", "not -", "?-"]
    } else {
        &["", "", "", "not ", "not ", "?", "-"]
    };
    let literal = |rng: &mut Rng| Formula::Literal { prefix: pick(rng, prefixes), atom: atom(rng) };
    let condition =
        |rng: &mut Rng| if rng.f32() < 0.15 { Formula::Or(vec![literal(rng), literal(rng)]) } else { literal(rng) };
    (0..pick(rng, &[1, 1, 2, 2, 3])).map(|_| condition(rng)).collect()
}

fn rule(rng: &mut Rng, explicit: bool, head: Atom, body: Vec<Formula>) -> Rule {
    Rule { head: (rng.f32() > 0.07).then(|| (explicit && rng.f32() < 0.3, head)), body: Some(Formula::And(body)) }
}

/// With `explicit`, some heads are negated.
pub fn propositional(rng: &mut Rng, size: usize, explicit: bool) -> Program {
    let (names, inputs) = (&"abcdefghijklmnopqrstuvwxyz"[..size], pick(rng, &[0, 0, 1, 2]));
    let plain = |name| Atom { name, arguments: Vec::new() };
    let mut program = Program { inputs: names.chars().take(inputs).map(plain).collect(), ..Program::default() };
    for _ in 0..rng.usize(size - 1..size + 2 + size / 2) {
        let (head, body) =
            (plain(letter(rng, &names[inputs..])), conjunction(rng, explicit, &|rng| plain(letter(rng, names))));
        let fact = Rule { head: Some((explicit && rng.f32() < 0.3, head.clone())), body: None };
        program.rules.push(if rng.f32() < 0.07 { fact } else { rule(rng, explicit, head, body) });
    }
    program
}

pub fn first_order(rng: &mut Rng, explicit: bool, constants: &str) -> Program {
    let atom = |rng: &mut Rng, names: &str, terms: &str| {
        let name = letter(rng, names);
        Atom { name, arguments: (0..if "er".contains(name) { 2 } else { 1 }).map(|_| letter(rng, terms)).collect() }
    };
    let mut facts: Vec<Atom> =
        constants.chars().map(|constant| Atom { name: 'd', arguments: vec![constant] }).collect();
    facts.extend((0..rng.usize(1..5)).map(|_| atom(rng, "eeefp", constants)));
    let rules = facts.into_iter().map(|atom| Rule { head: Some((false, atom)), body: None }).collect();
    let mut program =
        Program { inputs: (0..rng.usize(..2)).map(|_| atom(rng, "i", "X")).collect(), closed: Vec::new(), rules };
    for _ in 0..rng.usize(2..6) {
        let mut body = conjunction(rng, explicit, &|rng| atom(rng, "pqrrefid", "XXYYZa"));
        if rng.f32() < 0.3 {
            let guard = |prefix| Formula::Literal { prefix, atom: Atom { name: 'd', arguments: vec!['W'] } };
            let inner = Formula::And(conjunction(rng, explicit, &|rng| atom(rng, "pqre", "WWX")));
            body.push(match rng.u8(..4) {
                0 => Formula::Exists(Box::new(inner)),
                1 => Formula::Forall(Box::new(Formula::Or(vec![guard("not "), inner]))),
                2 => Formula::Forall(Box::new(inner)),
                _ => Formula::And(vec![
                    Formula::Same('X', 'X', true),
                    Formula::Count(rng.usize(1..4), Box::new(Formula::And(vec![guard(""), inner]))),
                ]),
            });
        }
        if rng.f32() < 0.2 {
            body.push(Formula::Same('X', 'Y', rng.bool()));
        }
        let head = atom(rng, "pqr", "XXY");
        program.rules.push(rule(rng, explicit, head, body));
    }
    program
}

pub fn any_program(rng: &mut Rng) -> Program {
    let (explicit, size) = (rng.f32() < 0.3, rng.usize(3..16));
    if rng.bool() { propositional(rng, size, explicit) } else { first_order(rng, explicit, "abc") }
}

pub fn scenario(rng: &mut Rng, program: &Program) -> Scenario {
    let world = World::new(program, &Scenario::default());
    let (literals, sites) = (world.literals(), world.sites());
    let mut scenario = build!(Scenario {
        marking: Some(pick(rng, Marking::ALL)),
        overrides: rng.f32() < 0.35,
        duals: (rng.f32() < 0.1).then_some(false)
    });
    for _ in 0..rng.usize(..5) {
        let hypothesis = match rng.u8(..4) {
            0 | 1 if !sites.is_empty() => {
                let site = pick(rng, &sites);
                format!("{}@{}", if rng.bool() { site.literal } else { opposite(&site.literal) }, site.occurrence)
            }
            2 => pick(rng, &literals) + "@*",
            _ => pick(rng, &literals),
        };
        // Some bring a new constant, and some a variable.
        scenario.assume.push(hypothesis.replacen("(c", pick(rng, &["(c", "(c", "(c", "(k", "(V"]), 1));
    }
    if !sites.is_empty() && rng.f32() < 0.3 {
        let side = pick(rng, &sites).occurrence + pick(rng, &["", ":rule", ":dual"]);
        if rng.bool() { &mut scenario.mark } else { &mut scenario.unmark }.push(side);
    }
    scenario.set.extend((rng.f32() < 0.3).then(|| pick(rng, &literals)));
    scenario
}
