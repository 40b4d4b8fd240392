//! The rules of a table's rows, and the conditions by which a policy picks among those that fire.

use std::sync::Arc;

use super::writer::{Writer, atom, compare, holds};
use super::{DecisionTable, TableRow};
use crate::span::Span;
use crate::syntax::{Comparison, Directive, Formula, Head, Policy, Quantifier, Statement, StatementKind, Term};
use crate::value::Symbol;

pub struct Row {
    pub span: Span,
    pub rank: usize,
    pub arguments: Vec<Term>,
    pub body: Vec<Formula>,
}

impl DecisionTable {
    /// Variables for the arguments of `fired`. The keys are the same whatever the suffix.
    pub(crate) fn variables(&self, suffix: &str, writer: &mut Writer<'_>) -> Vec<Term> {
        let count = self.result.arity as usize;
        let name = |at: usize| {
            let number = |among: usize| if among > 1 { (at + 1).to_string() } else { String::new() };
            match at.checked_sub(count) {
                None if self.keys.contains(&at) => format!("Case{}", number(self.keys.len())),
                None => format!("{suffix}Value{}", number(count - self.keys.len())),
                Some(0) => format!("{suffix}Row"),
                Some(_) => format!("{suffix}Rank"),
            }
        };
        (0..self.fired.arity as usize).map(|at| writer.variable(&name(at))).collect()
    }
}

impl Writer<'_> {
    /// Adds a rule for each row, and completes what is known of their table.
    pub fn rows(&mut self, mut table: DecisionTable, rows: Vec<Row>) -> Arc<DecisionTable> {
        let is_ranked = rows.iter().enumerate().any(|(at, own)| own.rank != at);
        table.fired.arity = table.result.arity + 1 + u32::from(is_ranked);
        for (at, Row { span, rank, arguments, body }) in rows.into_iter().enumerate() {
            let numbers = [at, rank].map(|own| Term::Value(self.values.integer(own as i64 + 1)));
            let all = arguments.iter().cloned().chain(numbers).take(table.fired.arity as usize).collect();
            let label = format!("{}_{}", self.values.text(table.result.name), at + 1);
            let label = self.rule(&label, Head::Literal(atom(table.fired.name, all)), body, span);
            self.decisions.rows.insert(label, [self.decisions.tables.len(), at]);
            table.rows.push(TableRow { label, rank, arguments });
        }
        let text = match (table.is_written, table.keys.len()) {
            (true, 1) => "{name}, row {Row} applies to {Case}",
            (true, _) => "{name}, row {Row} applies",
            (false, _) => "{name}, branch {Row} applies to {Case}",
        };
        let described = atom(table.fired.name, table.variables("", self));
        self.describe(described, text, &table.name, table.span);
        if table.rows.is_empty() {
            let kind = StatementKind::Directive(Box::new(Directive::Defined(table.fired)));
            self.statements.push(Statement { kind, span: table.span });
        }
        let table = Arc::new(table);
        self.decisions.tables.push(table.clone());
        table
    }

    /// The arguments of the result, and the conditions under which a row gives them.
    pub fn picked(&mut self, table: &DecisionTable) -> (Vec<Term>, Vec<Formula>) {
        let (mut own, other) = (table.variables("", self), table.variables("Other", self));
        let mut body = vec![holds(table.fired.name, own.clone())];
        if table.policy == Policy::First && table.rows.len() > 1 {
            let is_earlier = Formula::added(compare(&other[other.len() - 1], Comparison::Less, &own[own.len() - 1]));
            let name = |term: &Term| if let Term::Variable(name) = term { Some(*name) } else { None };
            let names = other.iter().filter(|term| !own.contains(term)).filter_map(name).collect();
            let both = Formula::And(vec![holds(table.fired.name, other), is_earlier]);
            body.push(Formula::Not(Formula::Quantified(Quantifier::Exists, names, both.into()).into()));
        }
        own.truncate(table.result.arity as usize);
        (own, body)
    }

    /// The conditions under which two rows fire that the policy does not allow together, if there can be such.
    pub fn clash(&mut self, table: &DecisionTable) -> Option<Vec<Formula>> {
        let (own, other, count) =
            (table.variables("", self), table.variables("Other", self), table.result.arity as usize);
        let mut body = vec![holds(table.fired.name, own.clone()), holds(table.fired.name, other.clone())];
        body.push(compare(&own[count], Comparison::Less, &other[count]));
        let outputs = |terms: &[Term]| {
            let outputs = Vec::from_iter((0..count).filter(|at| !table.keys.contains(at)).map(|at| terms[at].clone()));
            if let [only] = &outputs[..] { only.clone() } else { Term::Function(Symbol::EMPTY, outputs.into()) }
        };
        match table.policy {
            _ if table.rows.len() < 2 => return None,
            Policy::Unique => {}
            Policy::Any if count > table.keys.len() => {
                body.push(compare(&outputs(&own), Comparison::NotEqual, &outputs(&other)));
            }
            _ => return None,
        }
        Some(body)
    }
}
