//! Random policies over tables, with amounts, blank cells, aggregates and loops. They are only text.

use fastrand::Rng;
use suppose_ui_protocol::{Scenario, Semantics};

use super::generate::pick;

const CASES: [&str; 6] = ["c1", "c2", "c3", "c10", "\"C 5\"", "7"];
const AMOUNTS: [&str; 8] = ["0", "1", "2", "3", "-2", "2.5", "0.35", "3000000000.125"];
const KINDS: [&str; 3] = ["own", "rent", "\"Other\""];

pub struct Policy {
    pub text: String,
    /// Atoms of every predicate, true or not.
    pub atoms: Vec<String>,
    /// For each occurrence, its id and its predicate.
    pub occurrences: Vec<(String, String)>,
}

struct Writer<'r> {
    rng: &'r mut Rng,
    /// The predicates of one case, and those of a case and an amount, that a rule may read.
    tests: Vec<String>,
    amounts: Vec<String>,
    read: Vec<String>,
}

impl Writer<'_> {
    fn literal(&mut self, name: &str, arguments: &str) -> String {
        self.read.push(name.to_owned());
        format!("{name}({arguments})")
    }

    fn test(&mut self, case: &str) -> String {
        let (name, prefix) =
            (pick(self.rng, &self.tests), pick(self.rng, &["", "", "", "not ", "not ", "?", "-", "not -"]));
        prefix.to_owned() + &self.literal(&name, case)
    }

    fn amount(&mut self, case: &str, variable: &str) -> String {
        match pick(self.rng, &self.amounts).as_str() {
            "row" => self.literal("row", &format!("{case},{variable},_")),
            name => self.literal(name, &format!("{case},{variable}")),
        }
    }

    fn comparison(&mut self, left: &str) -> String {
        let right = pick(self.rng, &AMOUNTS[..7]);
        format!("{left} {} {right}", pick(self.rng, &["<", "<=", ">", ">=", "=", "!="]))
    }

    fn term(&mut self, variable: &str) -> String {
        pick(self.rng, &["X", "X", "X + 1", "X * 0.35", "2 - X", "-X", "|X|", "@ratio(6,X)", "X * X"])
            .replace('X', variable)
    }

    fn aggregate(&mut self, variable: &str) -> String {
        let function = pick(self.rng, &["#count", "#sum", "#sum", "#sum+", "#min", "#max"]);
        let link = if self.rng.f32() < 0.8 { self.literal("link", "A,B") + ", " } else { String::new() };
        let amount = self.amount("B", variable);
        let test = if self.rng.bool() { format!(", {}", self.test("B")) } else { String::new() };
        format!("{function} {{ {variable},B : {link}{amount}{test} }}")
    }

    /// Which values an aggregate of unknown tuples is tried for depends on the scenarios that a grounding has room for.
    fn aggregate_of_data(&mut self) -> String {
        let function = pick(self.rng, &["#count", "#sum", "#min", "#max"]);
        format!("{function} {{ W,B : {}, {} }}", self.literal("link", "A,B"), self.literal("row", "B,W,_"))
    }

    fn condition(&mut self, number: usize) -> String {
        let variable = format!("V{number}");
        match self.rng.u8(..16) {
            0..5 => self.test("A"),
            5 => format!("({} or {})", self.test("A"), self.test("A")),
            6 | 7 => {
                let (amount, term) = (self.amount("A", &variable), self.term(&variable));
                format!("{amount}, {}", self.comparison(&term))
            }
            8 => {
                let (prefix, kind) = (pick(self.rng, &["", "not "]), pick(self.rng, &KINDS));
                prefix.to_owned() + &self.literal("row", &format!("A,_,{kind}"))
            }
            9 => format!("{}, {}", self.literal("link", &format!("A,{variable}")), self.test(&variable)),
            10 => format!("forall B ({} -> {})", self.literal("link", "A,B"), self.test("B")),
            11 => format!("not {}", self.literal("link", "A,_")),
            12 => {
                let aggregate = self.aggregate("W");
                self.comparison(&aggregate)
            }
            13 => {
                let amount = self.amount("A", &variable);
                format!("{amount}, {}, {variable} <= L{number}", self.literal("limit", &format!("L{number}")))
            }
            14 => format!("{}, {variable} = 1..2", self.amount("A", &variable)),
            _ => {
                self.read.push("slump".to_owned());
                pick(self.rng, &["slump", "not slump"]).to_owned()
            }
        }
    }

    fn body(&mut self) -> String {
        let first = self.literal("case", "A");
        (0..self.rng.usize(1..4)).fold(first, |body, number| format!("{body}, {}", self.condition(number)))
    }
}

fn facts(rng: &mut Rng) -> String {
    let (mut text, blanks) = (format!("limit({}).\n", pick(rng, &AMOUNTS)), pick(rng, &[0.0, 0.15]));
    for case in CASES {
        for _ in 0..pick(rng, &[1, 1, 1, 1, 0, 2]) {
            let mut cell = |values: &[&'static str]| if rng.f32() < blanks { "#missing" } else { pick(rng, values) };
            text += &format!("case({case}). row({case},{},{}).\n", cell(&AMOUNTS), cell(&KINDS));
        }
    }
    text.extend((0..rng.usize(1..7)).map(|_| format!("link({},{}). ", pick(rng, &CASES), pick(rng, &CASES))));
    text + "\n"
}

/// Some of these have vetoes.
pub fn any_policy(rng: &mut Rng) -> Policy {
    let has_vetoes = rng.f32() < 0.4;
    let mut closed = String::new();
    let mut text = facts(rng) + "#defined case/1. #defined row/3. #open slump.\n";
    text += pick(rng, &["#open asked/1.\n", "#open asked(A) : case(A).\n"]);
    let (tests, amounts) = (vec!["asked".to_owned()], vec!["row".to_owned()]);
    let (mut writer, mut occurrences, mut rules) = (Writer { rng, tests, amounts, read: Vec::new() }, Vec::new(), 0);
    let mut add = |writer: &mut Writer<'_>, rule: String| {
        rules += 1;
        occurrences.extend(writer.read.drain(..).zip(1..).map(|(name, at)| (format!("r{rules}.{at}"), name)));
        text += &(rule + ".\n");
    };
    for number in 0..writer.rng.usize(2..7) {
        let (name, kind) = (format!("p{number}"), writer.rng.u8(..10));
        for _ in 0..writer.rng.usize(1..3) {
            let body = writer.body();
            let rule = match kind {
                0 => format!("{name}(A,S) :- {body}, S = {}", writer.aggregate_of_data()),
                1 => format!("{name}(A,S) :- {body}, {}, S = {}", writer.amount("A", "U"), writer.term("U")),
                2 => format!("{}{name}(A) :- {body}", pick(writer.rng, &["", "-"])),
                _ => format!("{name}(A) :- {body}"),
            };
            add(&mut writer, rule);
        }
        if kind == 3 {
            let (link, sign) = (writer.literal("link", "A,B"), pick(writer.rng, &["", "", "not "]));
            let rule = format!("{name}(A) :- {link}, {sign}{}", writer.literal(&name, "B"));
            add(&mut writer, rule);
        }
        if has_vetoes && kind >= 2 && writer.rng.bool() {
            let rule = format!("-{name}(A) :- {}", writer.body());
            add(&mut writer, rule);
            closed += &format!("#closed {name}/1.\n");
            closed.extend((writer.rng.f32() < 0.2).then(|| format!("-{name}({}).\n", pick(writer.rng, &CASES))));
        }
        if kind < 2 { &mut writer.amounts } else { &mut writer.tests }.push(name);
        if writer.rng.f32() < 0.12 {
            let rule = format!(":- {}", writer.body());
            add(&mut writer, rule);
        }
    }
    let Writer { rng, tests, amounts, .. } = writer;
    let mut atoms = vec!["slump".to_owned(), "limit(1)".to_owned(), "limit(3)".to_owned()];
    for case in CASES.into_iter().chain(["new"]) {
        atoms.extend(tests.iter().map(String::as_str).chain(["case"]).map(|name| format!("{name}({case})")));
        atoms.extend(amounts[1..].iter().map(|name| format!("{name}({case},{})", pick(rng, &AMOUNTS[..4]))));
        atoms.push(format!("row({case},{},{})", pick(rng, &AMOUNTS), pick(rng, &KINDS)));
        atoms.push(format!("link({case},{})", pick(rng, &CASES)));
    }
    let links = text.lines().filter(|line| line.starts_with("link(")).flat_map(|line| line.split_terminator(". "));
    atoms.extend(links.map(str::to_owned));
    Policy { text: text + &closed, atoms, occurrences }
}

impl Policy {
    pub fn literal(&self, rng: &mut Rng) -> String {
        pick(rng, &["", "-"]).to_owned() + &pick(rng, &self.atoms)
    }

    pub fn hypothesis(&self, rng: &mut Rng) -> String {
        let (id, name) = pick(rng, &self.occurrences);
        let fitting: Vec<&String> = self.atoms.iter().filter(|atom| atom.split('(').next() == Some(&name)).collect();
        let literal = pick(rng, &["", "", "-"]).to_owned() + pick(rng, &fitting).as_str();
        literal + &pick(rng, &[format!("@{id}"), format!("@{id}"), "@*".to_owned(), String::new()])
    }

    pub fn scenario(&self, rng: &mut Rng) -> Scenario {
        let semantics =
            [Semantics::KripkeKleene, Semantics::KripkeKleene, Semantics::WellFounded, Semantics::DualWellFounded];
        build!(Scenario {
            semantics: Some(pick(rng, &semantics)),
            overrides: rng.bool(),
            assume: (0..rng.usize(..3)).map(|_| self.hypothesis(rng)).collect(),
            set: Vec::from_iter((rng.f32() < 0.4).then(|| self.literal(rng))),
        })
    }
}
