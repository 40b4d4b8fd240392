//! A base as a table of cases: its outline, a page of its rows, and one case with its rules.

mod conditions;
mod outline;
mod rules;
mod strip;
mod wording;

use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Term, Value, parse_term};
use suppose_ui_protocol::server::{CaseColumn, CasePage, CaseRequest, CaseView, CasesRequest};
use suppose_ui_protocol::{Request, Scenario};

pub use outline::outline;
pub use strip::strip;
pub use wording::wordings;

use crate::base::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::commands::table::{Sheet, case_tables, unsupposed};
use crate::error::{Error, ErrorKind, Result};
use crate::prepared::{Compiled, Edited, Question};

const CHANGED_CASES_LISTED: usize = 20;

/// A base, with the limits of one request.
pub struct Asking<'a> {
    pub base: &'a KnowledgeBase,
    pub limits: &'a Request,
    pub cancellation: &'a Cancellation,
}

impl Asking<'_> {
    fn request(&self, rows: Option<&str>, scenario: &Scenario) -> Request {
        let mut request = self.limits.clone();
        (request.rows, request.scenario) = (rows.map(str::to_owned), scenario.clone());
        request
    }

    fn tables(&self) -> Result<Vec<String>> {
        let program = &self.base.compiled.rules.program;
        if program.tables.is_empty() && program.decisions.cases.is_none() {
            return Ok(Vec::new());
        }
        case_tables(Question::new(&self.base.compiled, self.limits, self.cancellation)?)
    }

    /// Where several tables fit equally and none is named, the first lists the cases.
    fn sheet(&self, rows: Option<&str>, scenario: &Scenario) -> Result<Arc<Sheet>> {
        let get = |rows| self.base.sheets.get(&self.base.compiled, &self.request(rows, scenario), self.cancellation);
        let tables = if rows.is_none() { self.tables()? } else { Vec::new() };
        match &tables[..] {
            [only] => get(Some(only)),
            [first, ..] => {
                get(None).or_else(|error| if error.kind() == ErrorKind::Usage { get(Some(first)) } else { Err(error) })
            }
            [] => get(rows),
        }
    }

    /// The sheet with no scenario, and a case of it.
    fn find(&self, rows: Option<&str>, case: &str) -> Result<(Arc<Sheet>, Value)> {
        let plain = self.sheet(rows, &Scenario::default())?;
        let own = &self.base.compiled.rules.program.values;
        match parse_term(case, &mut own.clone()) {
            Ok(Term::Value(term)) if (term.is_inline() || term.index() < own.count()) && plain.has_case(term) => {
                Ok((plain, term))
            }
            _ => Err(Error::usage(Diagnostic::new(format!("the base has no case `{case}`")))),
        }
    }

    /// Runs `work` on a base with only this case's rows if that gives the same, and else on the whole base. `work` says
    /// whether it has met the universe, which a slice does not have in full.
    fn near<T>(
        &self,
        (plain, case): (&Sheet, Value),
        scenario: &Scenario,
        work: impl Fn(&Arc<Compiled>, &Scenario) -> Result<(T, bool)>,
    ) -> Result<T> {
        let (whole, budget) = (&self.base.compiled, Budget::new(self.limits, self.cancellation)?);
        let signatures = plain.layout.outcomes.iter().map(|own| own.0).chain([plain.layout.table]);
        let wanted = Vec::from_iter(signatures.filter_map(|own| whole.rules.predicate_ids.get(own)));
        // An error is the whole base's to give, as a slice lacks rows that the scenario may name.
        match whole.slice(&wanted, case, scenario, &budget).map(|(slice, scenario)| work(&slice, &scenario)) {
            Some(Ok((found, false))) => Ok(found),
            _ => work(whole, scenario).map(|own| own.0),
        }
    }
}

pub fn page(asking: &Asking<'_>, request: &CasesRequest) -> Result<CasePage> {
    let sheet = asking.sheet(request.rows.as_deref(), &request.scenario)?;
    sheet.page(&sheet.question(asking.cancellation)?, request)
}

pub fn case(asking: &Asking<'_>, request: &CaseRequest) -> Result<CaseView> {
    let ((plain, case), cancellation) = (asking.find(request.rows.as_deref(), &request.case)?, asking.cancellation);
    asking.near((&plain, case), &request.scenario, |base, scenario| {
        let sheet = |scenario: &Scenario| {
            let request = asking.request(Some(plain.name()), scenario);
            Sheet::new(Edited::new(base, &request, cancellation)?, request, Some(&plain), Some(case), cancellation)
        };
        let before = Some(unsupposed(scenario)).filter(|own| own != scenario).map(|own| sheet(&own)).transpose()?;
        let now = sheet(scenario)?.compared_with(before.as_ref(), base.rules.program.values.count());
        let question = now.question(cancellation)?;
        let mut view = rules::view(&now, &question, case)?;
        view.row = now.page(&question, &build!(CasesRequest { limit: 1 }))?.rows.remove(0);
        Ok((view, before.iter().chain([&now]).any(|own| own.prepared.world.grounding.universe_size.is_some())))
    })
}

/// The cases whose outcomes differ in an edit of a base, with their columns. `None` if the two have no cases in common.
pub fn changes(old: &Asking<'_>, new: &KnowledgeBase) -> Result<Option<(Vec<CaseColumn>, CasePage)>> {
    if old.tables()?.is_empty() {
        return Ok(None);
    }
    let (before, new) = (old.sheet(None, &Scenario::default())?, Asking { base: new, ..*old });
    if !new.tables()?.iter().any(|own| own == before.name()) {
        return Ok(None);
    }
    let request = new.request(Some(before.name()), &Scenario::default());
    let edited = Edited::new(&new.base.compiled, &request, new.cancellation)?;
    let sheet = Sheet::new(edited, request, None, None, new.cancellation)?.compared_with(Some(&before), 0);
    let asked = build!(CasesRequest { changed: true, limit: CHANGED_CASES_LISTED });
    Ok(Some((outline::columns(&sheet), sheet.page(&sheet.question(new.cancellation)?, &asked)?)))
}
