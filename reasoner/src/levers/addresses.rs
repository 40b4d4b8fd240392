//! Levers as a scenario writes them.

use hashbrown::HashMap;
use suppose_kb::internal::{Shape, Signature, Value, Values, is_name};
use suppose_ui_protocol::RemedyScenario;

use super::baseline::Baseline;
use super::lever::{Handle, KEEP, Lever, ON};
use crate::edits::Waiver;
use crate::rules::{PredicateId, Relation};

pub struct Addresses<'a> {
    baseline: &'a Baseline<'a>,
    values: &'a mut Values,
}

/// A cell, by the arguments that tell its row from the others.
pub struct Named {
    pub predicate: PredicateId,
    /// [`Value::NONE`] for those that are not needed.
    pub key: Vec<Value>,
    pub argument: usize,
    /// The names of all the arguments, if this one has a name.
    pub columns: Option<Vec<String>>,
}

impl<'a> Addresses<'a> {
    pub fn new(baseline: &'a Baseline<'a>, values: &'a mut Values) -> Self {
        Addresses { baseline, values }
    }

    fn argument(&self, value: Value) -> String {
        if value == Value::NONE { "_".to_owned() } else { self.values.display(value) }
    }

    /// It has `_` for [`Value::NONE`].
    pub fn literal(&self, relation: Relation, arguments: &[Value]) -> String {
        let name = self.values.text(self.baseline.rules().predicate(relation.predicate()).signature.name);
        let (sign, listed) = (
            if relation.is_negative() { "-" } else { "" },
            Vec::from_iter(arguments.iter().map(|&own| self.argument(own))),
        );
        if listed.is_empty() { format!("{sign}{name}") } else { format!("{sign}{name}({})", listed.join(",")) }
    }

    /// The head that a waiver is for.
    pub fn head(&self, waiver: &Waiver) -> (Relation, Vec<Value>) {
        let rules = self.baseline.rules();
        let head = rules.rules.iter().filter(|rule| rule.written == waiver.rule).find_map(|rule| rule.head.as_ref());
        let decision = rules.row(waiver.rule).and_then(|(table, _)| {
            rules.predicate_ids.get(Signature { name: table.owner.unwrap_or(table.result.name), ..table.result })
        });
        let own = head.expect("only a rule with a head has levers").relation;
        let relation = decision.map_or(own, |decision| Relation::new(decision, false));
        let mut arguments = vec![Value::NONE; rules.predicate(relation.predicate()).signature.arity as usize];
        waiver.fixed.iter().for_each(|&(at, value)| arguments[at] = value);
        (relation, arguments)
    }

    /// `edited` has the rows that earlier parts of the scenario have changed, and what they are now.
    fn name(&self, predicate: PredicateId, row: Value, argument: usize, edited: &HashMap<Value, Vec<Value>>) -> Named {
        let (rules, facts) = (self.baseline.rules(), self.baseline.facts(predicate).expect("the row is among them"));
        let now = |row: Value| edited.get(&row).map_or(self.values.arguments(row), Vec::as_slice);
        let (own, columns) = (now(row), rules.program.column_names(rules.predicate(predicate).signature));
        let columns = columns.filter(|names| !names[argument].is_empty());
        let mut order = Vec::from_iter((0..own.len()).filter(|&at| at != argument));
        if columns.is_none() {
            return Named {
                predicate,
                key: (0..own.len()).map(|at| if at == argument { Value::NONE } else { own[at] }).collect(),
                argument,
                columns,
            };
        }
        order.sort_by_key(|&at| {
            (
                at > 0,
                columns.as_ref().is_some_and(|names| names[at] != "#row"),
                self.values.as_number(own[at]).is_some(),
            )
        });
        order.push(argument);
        let (mut key, mut rivals) = (vec![Value::NONE; own.len()], Vec::new());
        key[order[0]] = own[order[0]];
        facts.matching(self.values, &key, |other| {
            rivals.extend(facts.fact(other).map(|fact| fact.0));
            true
        });
        rivals.extend(
            edited
                .keys()
                .filter(|&&other| self.values.name(other) == self.values.name(row) && now(other).len() == own.len()),
        );
        rivals.retain(|&other| other != row && now(other)[order[0]] == own[order[0]]);
        for &at in &order[1..] {
            let count = rivals.len();
            rivals.retain(|&other| now(other)[at] == own[at]);
            key[at] = if rivals.len() < count { own[at] } else { Value::NONE };
        }
        Named { predicate, key, argument, columns }
    }

    pub fn named(&self, predicate: PredicateId, row: Value, argument: usize) -> Named {
        self.name(predicate, row, argument, &HashMap::new())
    }

    fn cell(&self, Named { predicate, key, argument, columns }: &Named) -> String {
        let Some(columns) = columns else { return self.literal(Relation::new(*predicate, false), key) };
        let given = Vec::from_iter((0..key.len()).filter(|&at| key[at] != Value::NONE));
        let can_name = given.iter().all(|&at| at == 0 || is_name(&columns[at]) || columns[at] == "#row");
        let named = |&at: &usize| {
            if at == 0 { self.argument(key[0]) } else { format!("{}: {}", columns[at], self.argument(key[at])) }
        };
        let rows = match can_name {
            true => format!(
                "{}({})",
                self.literal(Relation::new(*predicate, false), &[]),
                Vec::from_iter(given.iter().map(named)).join(", ")
            ),
            false => self.literal(Relation::new(*predicate, false), key),
        };
        format!("{rows}.{}", columns[*argument])
    }

    /// The left side of a supposed value, an input's atom, or a waiver.
    pub fn of(&self, lever: &Lever) -> String {
        match &lever.handle {
            Handle::Input { atom: own, .. } | Handle::Constant(own) => self.values.display(*own),
            &Handle::Cell { predicate, row, argument } => self.cell(&self.named(predicate, row, argument)),
            Handle::Condition(waiver) => {
                let (relation, arguments) = self.head(waiver);
                format!("{}@{}", self.literal(relation, &arguments), waiver.id)
            }
        }
    }

    /// The plainest text that is read as this value, which depends on how the base's cells are spelled.
    pub fn spelled(&mut self, lever: &Lever, value: Value) -> String {
        let (program, written) = (&self.baseline.rules().program, self.values.display(value));
        let plain = if let Shape::String(text) = self.values.shape(value) {
            self.values.text(text).to_owned()
        } else {
            written.clone()
        };
        let texts = [plain.clone(), plain.clone() + "0", plain.replace('.', ","), plain.replace('.', ",") + "0"];
        let column = match lever.handle {
            Handle::Cell { predicate, argument, .. } => {
                Some((self.baseline.rules().predicate(predicate).signature, argument))
            }
            _ => None,
        };
        let is_read =
            |text: &String| matches!(program.read_cell(column, text, self.values), Ok((read, None)) if read == value);
        texts.into_iter().find(is_read).unwrap_or(written)
    }

    pub fn scenario(&mut self, levers: &[Lever], choices: &[u64]) -> RemedyScenario {
        let (mut scenario, mut edited) = (RemedyScenario::default(), HashMap::new());
        for (lever, &choice) in levers.iter().zip(choices).filter(|own| *own.1 != KEEP) {
            let value = lever.value(choice, self.values);
            match lever.handle {
                Handle::Input { .. } => {
                    scenario.set.push(format!("{}{}", if choice == ON { "" } else { "-" }, self.of(lever)))
                }
                Handle::Condition(_) => {
                    if choice == ON { &mut scenario.waive } else { &mut scenario.fail }.push(self.of(lever))
                }
                Handle::Constant(_) => {
                    scenario.value.push(format!("{}={}", self.of(lever), self.spelled(lever, value)))
                }
                Handle::Cell { predicate, row, argument } => {
                    scenario.value.push(format!(
                        "{}={}",
                        self.cell(&self.name(predicate, row, argument, &edited)),
                        self.spelled(lever, value)
                    ));
                    edited.entry(row).or_insert_with(|| self.values.arguments(row).to_vec())[argument] = value;
                }
            }
        }
        scenario
    }
}
