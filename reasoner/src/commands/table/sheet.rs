//! The cases under one scenario, kept by column so that a grid can scroll, sort and filter them.

use std::sync::{Arc, Mutex, PoisonError};

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Signature, Value, Values};
use suppose_ui_protocol::server::{CaseCell, CasePage, CaseRow, CasesRequest, Count, OutcomeTotals};
use suppose_ui_protocol::{ColumnKind, Request, Scenario};

use super::builder::Builder;
use super::cases::Cases;
use super::cells::{Cells, Column, Reasons};
use super::paging::{self, Paging};
use super::{chances, totals};
use crate::budget::Cancellation;
use crate::commands::reasons::Explainer;
use crate::error::Result;
use crate::prepared::{Compiled, Edited, Prepared, Question, Snapshot};
use crate::relations::Tuples;
use crate::rules::{PredicateId, Rules};

const MOST_ROWS: usize = 500;
/// The plain one, and as many as the base keeps edited copies for.
const KEPT_SHEETS: usize = 3;
const CELLS_TO_TELL_BY: usize = 1000;

/// Which table lists the cases, and which predicates are their outcomes.
#[derive(Clone)]
pub struct Layout {
    pub table: Signature,
    pub outcomes: Vec<(Signature, String)>,
}

pub struct Sheet {
    pub layout: Layout,
    pub values: Values,
    edited: Edited,
    request: Request,
    pub prepared: Prepared,
    cases: Cases,
    pub table: Arc<Tuples>,
    /// Those of the table, and then the outcomes.
    columns: Vec<Arc<Column>>,
    /// For each column, what it was in the sheet that this one is compared with, if that differs.
    before: Vec<Option<Cells>>,
    changed: Vec<u32>,
    totals: Vec<OutcomeTotals>,
    /// The last tests and order that were asked for, and the cases that they give.
    listing: Mutex<Option<(String, Arc<Vec<u32>>)>>,
}

fn predicate(rules: &Rules, signature: Signature) -> Result<PredicateId> {
    rules.predicate_ids.get(signature).ok_or_else(|| Diagnostic::new("the base has no such table").into())
}

impl Sheet {
    /// All the cases, or with `only`, that one. A scenario's sheet takes the layout of the `plain` one that has none.
    pub fn new(
        edited: Edited,
        request: Request,
        plain: Option<&Sheet>,
        only: Option<Value>,
        cancellation: &Cancellation,
    ) -> Result<Sheet> {
        let mut question = edited.question(&request, cancellation)?;
        let (shown, prepared) = super::prepare(&mut question)?;
        let (question, rules) = (&question, question.rules);
        let mut snapshot = Snapshot::new(question, &prepared);
        let cases = match (plain.map(|own| predicate(rules, own.layout.table)).transpose()?, only) {
            (Some(table), Some(case)) => Cases::only(table, case),
            (Some(table), None) => Cases::of(question, table, &prepared, &mut snapshot),
            (None, _) => Cases::find(question, &shown, &prepared, &mut snapshot)?,
        };
        let source = snapshot.source(&prepared, cases.predicate);
        let mut builder = Builder { question, snapshot, columns: Vec::new(), warnings: Vec::new(), cases: &cases };
        let layout = plain.map(|own| own.layout.clone()).unwrap_or_else(|| {
            let outcomes = builder.predicates(&shown, &prepared).into_iter();
            let outcomes = outcomes.map(|(own, name)| (rules.predicate(own).signature, name)).collect();
            Layout { table: rules.predicate(cases.predicate).signature, outcomes }
        });
        let shared = plain
            .filter(|own| only.is_none() && Arc::ptr_eq(&own.table, &source.tuples) && source.tuples.fact(0).is_some());
        let mut columns = shared.map_or_else(Vec::new, |own| own.columns[..layout.table.arity as usize].to_vec());
        if shared.is_none() {
            builder.add(cases.name(rules), Cells::Terms(cases.terms.clone()));
            (1..layout.table.arity as usize).for_each(|argument| builder.copy(&source, argument));
        }
        for (signature, name) in &layout.outcomes {
            question.budget.check()?;
            let cells = builder.cells(&prepared, predicate(rules, *signature)?, name);
            builder.add(name.clone(), cells);
        }
        let Builder { snapshot: Snapshot { values, .. }, columns: built, .. } = builder;
        for mut column in built {
            plain.inspect(|plain| column.name.clone_from(&plain.columns[columns.len()].name));
            columns.push(Arc::new(column));
        }
        let before = columns.iter().map(|_| None).collect();
        let (table, changed, totals, listing) = (source.tuples, Vec::new(), Vec::new(), Mutex::default());
        Ok(Sheet { layout, values, edited, request, prepared, cases, table, columns, before, changed, totals, listing })
    }

    /// Notes what differs from an older sheet, and works out the totals. Their stores have `common` terms in common.
    pub fn compared_with(mut self, old: Option<&Sheet>, common: usize) -> Sheet {
        if let Some(old) = old {
            self.before = self.cells_in(old, common);
        }
        let outcomes = self.layout.table.arity as usize..self.columns.len();
        let pairs = Vec::from_iter(
            outcomes.clone().filter_map(|at| Some((self.before[at].as_ref()?, &self.columns[at].cells))),
        );
        let is_changed = |&case: &u32| pairs.iter().any(|(before, now)| before.differs(now, case as usize));
        self.changed = (0..self.count() as u32).filter(is_changed).collect();
        self.totals = outcomes
            .map(|at| {
                totals::of(&self.columns[at], self.kind(at), self.before[at].as_ref(), self.count(), &self.values)
            })
            .collect();
        self
    }

    /// For each column, the cells that an older sheet has for these cases. One that it lacks has this sheet's.
    fn cells_in(&mut self, old: &Sheet, common: usize) -> Vec<Option<Cells>> {
        let is_common = |term: Value| term.is_inline() || term == Value::NONE || term.index() < common;
        let row = |&term: &Value| {
            old.cases.row_of(if is_common(term) { term } else { old.values.counterpart(&self.values, term)? })
        };
        let (rows, values) = (Vec::from_iter(self.cases.terms.iter().map(row)), &mut self.values);
        let before = |(at, column): (usize, &Arc<Column>)| {
            // Between two revisions only the outcomes are compared.
            let is_compared = common > 0 || at >= self.layout.table.arity as usize;
            let theirs =
                old.columns.iter().find(|own| own.name == column.name && is_compared && !Arc::ptr_eq(own, column))?;
            let cells = match (&column.cells, &theirs.cells) {
                (Cells::Truths(now), Cells::Truths(then)) => {
                    Cells::Truths(rows.iter().zip(now).map(|(row, &now)| row.map_or(now, |row| then[row])).collect())
                }
                (Cells::Terms(now), Cells::Terms(then)) => {
                    let mut adopt = |term| if is_common(term) { term } else { values.import(&old.values, term) };
                    Cells::Terms(
                        rows.iter().zip(now).map(|(row, &now)| row.map_or(now, |row| adopt(then[row]))).collect(),
                    )
                }
                _ => return None,
            };
            (0..rows.len()).any(|case| cells.differs(&column.cells, case)).then_some(cells)
        };
        self.columns.iter().enumerate().map(before).collect()
    }

    pub fn rules(&self) -> &Rules {
        &self.edited.base.rules
    }

    /// The question that made it, with new limits.
    pub fn question(&self, cancellation: &Cancellation) -> Result<Question<'_>> {
        self.edited.question(&self.request, cancellation)
    }

    /// The name of the table that lists the cases.
    pub fn name(&self) -> &str {
        self.values.text(self.layout.table.name)
    }

    pub fn count(&self) -> usize {
        self.cases.terms.len()
    }

    pub fn has_case(&self, term: Value) -> bool {
        self.cases.row_of(term).is_some()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.name)
    }

    pub fn find(&self, name: &str) -> Result<usize> {
        paging::find(&self.columns, name)
    }

    pub fn kind(&self, column: usize) -> ColumnKind {
        self.columns[column].cells.kind_by_first(CELLS_TO_TELL_BY, &self.values)
    }

    /// The terms of a column, unless it has truth values.
    pub fn terms(&self, column: usize) -> &[Value] {
        if let Cells::Terms(terms) = &self.columns[column].cells { terms } else { &[] }
    }

    /// A column's values with their counts, commonest first, if they are few.
    pub fn commonest(&self, column: usize) -> Vec<(Value, u64)> {
        totals::commonest(self.terms(column))
    }

    /// What reasons are read from, for the outcomes.
    pub fn explainer<'a>(&self, question: &'a Question<'a>) -> Result<Explainer<'a>> {
        let mut snapshot = Snapshot::new(question, &self.prepared);
        snapshot.values = self.values.clone();
        let outcomes = self.layout.outcomes.iter().map(|own| predicate(question.rules, own.0));
        Ok(Explainer::new(question, &self.prepared, &mut snapshot, outcomes.collect::<Result<Vec<_>>>()?.into_iter()))
    }

    /// For each outcome with truth values, its column and the reasons of some cases.
    fn reasons(&self, question: &Question<'_>, rows: &[u32]) -> Result<Vec<(usize, Reasons)>> {
        let outcomes = (self.layout.table.arity as usize..).zip(&self.layout.outcomes);
        let explained = Vec::from_iter(outcomes.filter(|own| own.1.0.arity == 1));
        let Some(explainer) =
            (!explained.is_empty() && !rows.is_empty()).then(|| self.explainer(question)).transpose()?
        else {
            return Ok(explained.into_iter().map(|own| (own.0, Reasons::default())).collect());
        };
        let column = |(at, (signature, _)): (usize, &(Signature, String))| {
            let (predicate, cells) = (predicate(question.rules, *signature)?, &self.columns[at].cells);
            Ok((at, explainer.column(predicate, &self.cases.terms, cells, rows)?))
        };
        explained.into_iter().map(column).collect()
    }

    /// For each outcome with truth values, its column and the chance of each case.
    fn chances(&self, question: &Question<'_>) -> Result<Vec<(usize, Vec<f64>)>> {
        let outcomes = (self.layout.table.arity as usize..).zip(&self.layout.outcomes);
        let (places, signatures): (Vec<_>, Vec<_>) = outcomes.filter(|own| own.1.0.arity == 1).unzip();
        let predicates = signatures.iter().map(|own| predicate(question.rules, own.0)).collect::<Result<Vec<_>>>()?;
        Ok(places
            .into_iter()
            .zip(chances::of(question.clone(), &predicates, &self.cases.terms, &self.values)?)
            .collect())
    }

    fn listed(&self, question: &Question<'_>, asked: &CasesRequest) -> Result<Arc<Vec<u32>>> {
        let key = format!("{:?}", (&asked.filter, &asked.sort, asked.changed, asked.chances));
        let lock = || self.listing.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, rows)) = lock().as_ref().filter(|own| own.0 == key) {
            return Ok(rows.clone());
        }
        let mut rows = if asked.changed { self.changed.clone() } else { (0..self.count() as u32).collect() };
        let (mut columns, mut values) = (self.columns.clone(), self.values.clone());
        // The chances of all the cases are dear, so they are worked out only if they may decide the listing.
        if asked.chances && asked.filter.iter().chain(&asked.sort).any(|text| text.contains("_chance")) {
            for (at, own) in self.chances(question)? {
                let name = format!("{}_chance", self.columns[at].name);
                columns.push(Arc::new(Column { name, cells: chances::cells(&own, &mut values) }));
            }
        }
        let ready = columns.len();
        let named = |(at, reasons): (usize, Reasons)| {
            Arc::new(Column { name: format!("{}_reasons", self.columns[at].name), cells: Cells::Reasons(reasons) })
        };
        columns.extend(self.reasons(question, &[])?.into_iter().map(named));
        let request = build!(Request { filter: asked.filter.clone(), sort: asked.sort.clone() });
        let paging = Paging::new(question.rules, &request, &columns, &mut values)?;
        paging.filter(&columns, &values, &mut rows, |column| column < ready);
        if paging.reads(|column| column >= ready) {
            columns.truncate(ready);
            columns.extend(self.reasons(question, &rows)?.into_iter().map(named));
            paging.filter(&columns, &values, &mut rows, |column| column >= ready);
        }
        question.budget.check()?;
        paging.sort_and_cut(&columns, &values, &mut rows);
        Ok(lock().insert((key, Arc::new(rows))).1.clone())
    }

    pub fn page(&self, question: &Question<'_>, asked: &CasesRequest) -> Result<CasePage> {
        let listed = self.listed(question, asked)?;
        let rows = &listed[asked.offset.min(listed.len())..];
        let rows = &rows[..asked.limit.min(MOST_ROWS).min(rows.len())];
        let reasons = self.reasons(question, if asked.count_reasons { &listed } else { rows })?;
        let cell = |at: usize, case: usize| {
            let (now, text) =
                (&self.columns[at].cells, |cells: &Cells| cells.cell(&self.values, case).text().into_owned());
            let reasons = reasons.iter().filter(|own| own.0 == at).flat_map(|own| own.1.of(case));
            build!(CaseCell {
                text: text(now),
                was: self.before[at].as_ref().filter(|before| before.differs(now, case)).map(text),
                reasons: reasons.map(|own| own.1.to_owned()).collect()
            })
        };
        let row = |&case: &u32| {
            let cells = (0..self.columns.len()).map(|at| cell(at, case as usize)).collect();
            build!(CaseRow { case: self.values.display(self.cases.terms[case as usize]), cells })
        };
        let mut outcomes = self.totals.clone();
        for (at, reasons) in reasons.iter().filter(|_| asked.count_reasons) {
            let counts = &mut outcomes[at - self.layout.table.arity as usize].reasons;
            counts.extend(reasons.counts(&listed).into_iter().map(|(value, cases)| build!(Count { value, cases })));
            counts.sort_by_key(|own| std::cmp::Reverse(own.cases));
        }
        let rows = rows.iter().map(row).collect();
        Ok(build!(CasePage {
            total: self.count(),
            matching: listed.len(),
            changed: self.changed.len(),
            rows,
            outcomes
        }))
    }
}

/// What a scenario is compared with, which reads the base the same way and supposes nothing.
pub fn unsupposed(scenario: &Scenario) -> Scenario {
    build!(Scenario { semantics: scenario.semantics, duals: scenario.duals })
}

/// A base's last few sheets, by their table and scenario. The most recently used is last.
#[derive(Default)]
pub struct Sheets(Mutex<Vec<(String, Arc<Sheet>)>>);

impl std::fmt::Debug for Sheets {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Sheets")
    }
}

impl Sheets {
    /// The sheet of the request's `rows` and scenario, compared with the one that supposes nothing.
    pub fn get(&self, base: &Arc<Compiled>, request: &Request, cancellation: &Cancellation) -> Result<Arc<Sheet>> {
        let key = format!("{:?}", (&request.rows, &request.scenario));
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut kept = lock();
        if let Some(at) = kept.iter().position(|own| own.0 == key) {
            kept[at..].rotate_left(1);
            return Ok(kept[kept.len() - 1].1.clone());
        }
        drop(kept);
        let other = |scenario: Scenario| {
            let mut other = request.clone();
            other.scenario = scenario;
            (other != *request).then(|| self.get(base, &other, cancellation)).transpose()
        };
        let (before, plain) = (other(unsupposed(&request.scenario))?, other(Scenario::default())?);
        let edited = Edited::for_values(base, request, cancellation)?;
        let sheet = Sheet::new(edited, request.clone(), plain.as_deref(), None, cancellation)?;
        let sheet = Arc::new(sheet.compared_with(before.as_deref(), base.rules.program.values.count()));
        let mut kept = lock();
        let excess = (kept.len() + 1).saturating_sub(KEPT_SHEETS);
        let dropped = Vec::from_iter(kept.drain(..excess));
        kept.push((key, sheet.clone()));
        // Freeing a large sheet takes a while, so it comes after the lock is given up.
        drop((kept, dropped));
        Ok(sheet)
    }

    pub fn memory(&self) -> usize {
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter().map(|own| size_of::<Value>() * own.1.count() * (own.1.columns.len() + 3)).sum()
    }
}
