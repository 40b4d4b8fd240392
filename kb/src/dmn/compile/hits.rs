//! The rules that make one value of the rows that fire. An `if` is a table too, whose first row that fires counts.

use std::sync::Arc;

use super::operands::{Operand, Scalar, Wanted};
use super::rules::free_variables;
use super::{Compiled, Compiler};
use crate::builtin::Builtin;
use crate::decisions::{DecisionTable, Row, TableInput, any, atom, compare, holds, lacks, variables_of};
use crate::feel::{Datum, Type};
use crate::span::Span;
use crate::syntax::{
    Aggregate, AggregateFunction, Comparison, Element, Formula, Head, Operator, Policy, Quantifier, Signature, Term,
    Test,
};
use crate::value::{Symbol, Value};

/// A sum may have 18 digits.
const ROWS_A_NUMBER: usize = 50;

#[derive(Clone, Copy)]
pub enum Gathering {
    List,
    Figure(AggregateFunction),
}

pub struct Entry<'a> {
    pub span: Span,
    pub rank: usize,
    pub tests: Vec<Formula>,
    pub value: Operand<'a>,
}

pub struct Draft<'a> {
    pub policy: Policy,
    pub is_written: bool,
    pub inputs: Vec<TableInput>,
    pub entries: Vec<Entry<'a>>,
    /// What holds if no row fires.
    pub default: Option<Operand<'a>>,
}

impl<'a> Compiler<'a> {
    /// The result of the first branch whose condition holds. Each comes with the text of that.
    pub fn choice(
        &mut self,
        branches: Vec<(Formula, String, Operand<'a>)>,
        mut otherwise: Operand<'a>,
        wanted: &Wanted,
    ) -> Compiled<Operand<'a>> {
        let mut entries = Vec::new();
        for (holds, text, value) in branches {
            match holds {
                Formula::Constant(false) => {}
                Formula::Constant(true) => {
                    otherwise = value;
                    break;
                }
                holds => {
                    let tests = vec![Formula::Test(Test { text, subjects: free_variables(&holds), holds }.into())];
                    entries.push(Entry { span: self.place.span, rank: entries.len(), tests, value });
                }
            }
        }
        if entries.is_empty() {
            return Ok(otherwise);
        }
        let draft =
            Draft { policy: Policy::First, is_written: false, inputs: Vec::new(), entries, default: Some(otherwise) };
        self.picked(draft, wanted).map(Into::into)
    }

    fn result(&mut self, value: &Operand<'a>, kind: &Type) -> Compiled<Scalar> {
        self.conformed(value.clone(), kind).and_then(|own| self.scalar(&own))
    }

    /// Adds the rules of the rows, which have these values.
    fn rows(&mut self, draft: Draft<'a>, result: Symbol, values: &[Scalar]) -> Arc<DecisionTable> {
        let mut rows = Vec::new();
        for (Entry { span, rank, tests, .. }, value) in draft.entries.into_iter().zip(values) {
            let tests = self.loosened(tests, &value.term);
            let (body, arguments) = (self.bound(result, &value.term, tests), vec![self.case.clone(), value.total()]);
            rows.push(Row { span, rank, arguments, body });
        }
        let table = DecisionTable {
            name: self.place.title.clone(),
            span: self.place.span,
            policy: draft.policy,
            result: Signature { name: result, arity: 2 },
            fired: Signature { name: self.writer.helper(result, "row"), arity: 0 },
            keys: vec![0],
            owner: self.place.predicate,
            is_written: draft.is_written,
            has_default: draft.default.is_some(),
            inputs: draft.inputs,
            rows: Vec::new(),
        };
        self.writer.rows(table, rows)
    }

    fn add_default(&mut self, table: &DecisionTable, value: &Scalar, mut body: Vec<Formula>) {
        let mut arguments = vec![Term::Anonymous; table.fired.arity as usize];
        arguments[0] = self.case.clone();
        body.push(lacks(table.fired.name, arguments));
        let body = self.bound(table.result.name, &value.term, body);
        self.rule(table.result.name, "_otherwise", value.total(), body);
    }

    /// For a policy under which one row gives the value.
    pub fn picked(&mut self, draft: Draft<'a>, wanted: &Wanted) -> Compiled<Scalar> {
        let values =
            draft.entries.iter().map(|own| self.result(&own.value, &wanted.kind)).collect::<Compiled<Vec<_>>>()?;
        let null = self.constant(&Datum::Null);
        let default = draft.default.as_ref().map_or(Ok(null.clone()), |own| self.result(own, &wanted.kind))?;
        let result = wanted.predicate.unwrap_or_else(|| self.part(&self.place.title.clone()));
        let table = self.rows(draft, result, &values);
        let (arguments, mut body) = self.writer.picked(&table);
        if let Some(rows) = self.writer.clash(&table) {
            let (clash, case, span) = (self.writer.helper(result, "clash"), vec![self.case.clone()], self.place.span);
            let label = self.writer.values.text(clash).to_owned();
            self.writer.rule(&label, Head::Literal(atom(clash, case.clone())), rows, span);
            self.writer.describe(atom(clash, case.clone()), "{name} has rows that clash for {Case}", &table.name, span);
            self.rule(result, "_null", null.term, vec![holds(clash, case.clone())]);
            if !self.place.is_conditional {
                let label = format!("{}_{}", self.writer.values.text(result), table.policy.name());
                self.writer.rule(&label, Head::None, vec![holds(clash, case.clone())], span);
            }
            body.push(lacks(clash, case));
        }
        self.rule(result, "_result", arguments[1].clone(), body);
        self.add_default(&table, &default, Vec::new());
        let (known, others): (Vec<_>, Vec<_>) =
            values.iter().chain([&default]).map(|own| &own.term).partition(|own| own.as_value().is_some());
        let count = hashbrown::HashSet::<_>::from_iter(known.iter().map(|own| own.as_value())).len() as u64;
        self.varieties.insert(
            self.variables[&result],
            others.iter().fold(count, |all, own| all.saturating_add(self.variety(own))),
        );
        let own = Type::common(values.into_iter().chain([default]).map(|own| own.kind));
        Ok(Scalar::new(self.value_of(result), if wanted.kind.is_open() { own } else { wanted.kind.clone() }))
    }

    /// An unknown row would double the possible sums or lists. So a case with a blank among the inputs that the table
    /// rests on gets `#missing`, and this gives the condition that it has none.
    pub fn without_blanks(&mut self, result: Symbol) -> Vec<Formula> {
        let greatest = Term::Value(Value::SUPREMUM);
        let is_blank = |&input: &Symbol| {
            let filled = Term::Call(Builtin::Coalesce, [Term::Variable(input), greatest.clone()].into());
            compare(&filled, Comparison::Equal, &greatest)
        };
        let inputs = self.rests_on.get(&self.variables[&result]).filter(|own| !own.is_empty());
        let Some(has_blank) = inputs.map(|own| any(own.iter().map(is_blank))) else { return Vec::new() };
        let (blank, case, span) = (self.writer.helper(result, "blank"), vec![self.case.clone()], self.place.span);
        let (label, body) = (self.writer.values.text(blank).to_owned(), self.bound(result, &greatest, vec![has_blank]));
        self.writer.rule(&label, Head::Literal(atom(blank, case.clone())), body, span);
        self.writer.describe(
            atom(blank, case.clone()),
            "an input of {name} is blank for {Case}",
            &self.place.title,
            span,
        );
        self.rule(result, "_undecided", Term::Value(Value::MISSING), vec![holds(blank, case.clone())]);
        vec![lacks(blank, case)]
    }

    /// A new variable, and the condition that it is an aggregate of the rows that fire and pass some tests.
    fn tally(
        &mut self,
        table: &DecisionTable,
        function: AggregateFunction,
        weight: Term,
        tests: Vec<Formula>,
    ) -> (Term, Formula) {
        let (row, total) = (table.variables("", &mut self.writer), Term::Variable(self.fresh_variable("Total")));
        let condition = Some(Formula::joined(true, [holds(table.fired.name, row.clone())].into_iter().chain(tests)));
        let elements = vec![Element { terms: vec![weight, row[2].clone()], subject: None, condition }];
        (
            total.clone(),
            Formula::Aggregate(Aggregate { function, elements, guards: vec![(Comparison::Equal, total)] }.into()),
        )
    }

    /// The values of the rows that fire, in order. Each row is a bit of a sum, which `pick` takes back to its value.
    fn hit_list(&mut self, table: &DecisionTable, values: &[Scalar], body: &mut Vec<Formula>) -> Compiled<Scalar> {
        let (mut ranked, known) = (Vec::from_iter(table.rows.iter().zip(values)), body.clone());
        ranked.sort_by_key(|own| own.0.rank);
        let (rank, mut lists) =
            (table.variables("", &mut self.writer).pop().expect("a row has its number"), Vec::new());
        for (rows, first) in ranked.chunks(ROWS_A_NUMBER).zip((1..).step_by(ROWS_A_NUMBER)) {
            let [two, first, end] = [2, first, first + rows.len() as i64].map(|own| self.constant(&own.into()).term);
            let place = Term::Binary(Operator::Subtract, Box::new([rank.clone(), first.clone()]));
            let within = [compare(&rank, Comparison::GreaterOrEqual, &first), compare(&rank, Comparison::Less, &end)];
            let bit = Term::Binary(Operator::Power, Box::new([two, place]));
            let (bits, tally) =
                self.tally(table, AggregateFunction::Sum, bit, known.iter().cloned().chain(within).collect());
            body.push(tally);
            let bits = Scalar::new(bits, Type::Number);
            lists.push(self.call(
                "pick",
                &Vec::from_iter([&bits].into_iter().chain(rows.iter().map(|own| own.1))),
                Type::Any,
            )?);
        }
        match lists.len() {
            0 => Ok(self.constant(&Datum::List(Vec::new()))),
            1 => Ok(lists.remove(0)),
            _ => self.call("concatenate", &Vec::from_iter(&lists), Type::Any),
        }
    }

    /// For a policy under which all the rows that fire count.
    pub fn gathered(&mut self, draft: Draft<'a>, gathering: Gathering, wanted: &Wanted) -> Compiled<Scalar> {
        use AggregateFunction::{Count, Min, Sum};
        let item = match (gathering, &wanted.kind) {
            (Gathering::List, Type::List(item)) => item,
            _ => &Type::Any,
        };
        let values = draft.entries.iter().map(|own| self.result(&own.value, item)).collect::<Compiled<Vec<_>>>()?;
        let common = Type::common(values.iter().map(|own| own.kind.clone()));
        let (kind, none) = match gathering {
            Gathering::List => {
                (Type::List(if item.is_open() { common } else { item.clone() }.into()), Datum::List(Vec::new()))
            }
            Gathering::Figure(Count) => (Type::Number, 0.into()),
            Gathering::Figure(Sum) => (Type::Number, Datum::Null),
            Gathering::Figure(_) => (common, Datum::Null),
        };
        let default = draft.default.clone().unwrap_or_else(|| self.constant(&none).into());
        let default = self.result(&default, &kind)?;
        let result = wanted
            .predicate
            .filter(|_| kind.is_within(&wanted.kind))
            .unwrap_or_else(|| self.part(&self.place.title.clone()));
        let table = self.rows(draft, result, &values);
        let (known, row) = (self.without_blanks(result), table.variables("", &mut self.writer));
        let (mut body, are_plain) =
            (known.clone(), values.iter().all(|own| own.term.as_value().is_some_and(Value::is_inline)));
        let value = match gathering {
            Gathering::Figure(function) if are_plain || function == Count => {
                let (total, tally) =
                    self.tally(&table, function, row[if function == Count { 2 } else { 1 }].clone(), known.clone());
                body.push(tally);
                total
            }
            Gathering::Figure(function) => {
                let list = self.hit_list(&table, &values, &mut body)?;
                self.call(
                    if function == Sum {
                        "sum"
                    } else if function == Min {
                        "min"
                    } else {
                        "max"
                    },
                    &[&list],
                    Type::Any,
                )?
                .term
            }
            Gathering::List => self.hit_list(&table, &values, &mut body)?.term,
        };
        let other = table.variables("Other", &mut self.writer);
        let names = variables_of(&other[1..], &[]);
        body.push(Formula::Quantified(Quantifier::Exists, names.into(), holds(table.fired.name, other).into()));
        let body = self.bound(result, &value, body);
        self.rule(result, "_result", value, body);
        self.add_default(&table, &default, known);
        Ok(Scalar::new(self.value_of(result), kind))
    }
}
