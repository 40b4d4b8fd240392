//! `lint`: what class a base is in, and what in it looks like a slip.

mod bodies;
mod floundering;
mod grounded;
mod loops;
mod names;
mod orders;
mod regions;
mod samples;
mod tables;
mod written;

pub use bodies::conjuncts;

use suppose_kb::internal::{Span, StatementKind};
use suppose_ui_protocol::{BaseClass, Diagnostic, Finding, FindingKind, LintAnswer, Module, Remarks};

use crate::budget::Budget;
use crate::error::{ErrorKind, Result, to_protocol};
use crate::prepared::Question;
use crate::rules::{LeafId, OccurrenceId, Rules, WrittenId};

const MOST_OF_A_KIND: usize = 200;

struct Linter<'a> {
    rules: &'a Rules,
    findings: Vec<(Span, Finding)>,
    counts: hashbrown::HashMap<FindingKind, usize>,
    /// The rules that can never count, whatever the data.
    unreachable: hashbrown::HashSet<WrittenId>,
    notes: Vec<String>,
}

/// A statement, or a fact, and the part of it that a finding points at.
#[derive(Clone, Copy)]
struct Spot {
    span: Span,
    statement: Option<u32>,
}

/// The warnings that need no grounding, and that loading has not given already.
pub fn warnings_of_sources(question: &Question<'_>) -> Result<Vec<Diagnostic>> {
    let mut linter = Linter::new(question.rules);
    linter.check_sources(&question.budget)?;
    linter.findings.sort_by_key(|finding| finding.0);
    let findings = linter.findings.into_iter().map(|own| own.1);
    Ok(findings
        .filter(|own| own.is_warning && own.kind != Some(FindingKind::Undefined))
        .map(|own| own.diagnostic)
        .collect())
}

pub fn lint(question: Question<'_>) -> Result<LintAnswer> {
    let mut linter = Linter::new(question.rules);
    let mut remarks =
        build!(Remarks { warnings: question.rules.program.warnings.iter().cloned().map(to_protocol).collect() });
    let (modules, written_class) = linter.check_sources(&question.budget)?;
    if question.request.prolog {
        linter.check_floundering(&question.budget)?;
    }
    remarks.notes.append(&mut linter.notes);
    let class = match linter.check_grounded(&question, &mut remarks) {
        Ok(is_locally_stratified) => {
            written_class.or(Some(if is_locally_stratified { BaseClass::LocallyStratified } else { BaseClass::None }))
        }
        Err(error) if error.kind() != ErrorKind::Usage && !question.budget.is_spent() => {
            remarks.warnings.extend_from_slice(error.diagnostics());
            remarks.notes.push("The base could not be grounded, so rules that never fire and atoms with both signs were not looked for.".to_owned());
            written_class
        }
        Err(error) => return Err(error),
    };
    let cut = FindingKind::ALL
        .iter()
        .filter_map(|kind| Some((kind, *linter.counts.get(kind)?)))
        .filter(|&(_, count)| count > MOST_OF_A_KIND);
    remarks.notes.extend(
        cut.map(|(kind, count)| {
            format!("Only {MOST_OF_A_KIND} of the {count} findings of the kind {kind} are listed.")
        }),
    );
    linter.findings.sort_by_key(|finding| finding.0);
    Ok(build!(LintAnswer {
        class,
        findings: linter.findings.into_iter().map(|finding| finding.1).collect(),
        modules,
        remarks
    }))
}

impl<'a> Linter<'a> {
    fn new(rules: &'a Rules) -> Self {
        let (findings, counts, unreachable, notes) = Default::default();
        Linter { rules, findings, counts, unreachable, notes }
    }

    fn check_sources(&mut self, budget: &Budget) -> Result<(Vec<Module>, Option<BaseClass>)> {
        let found = (self.check_names(budget)?, self.check_loops(budget)?);
        self.check_written(budget)?;
        self.check_tables(budget).map(|()| found)
    }

    fn statement(&self, statement: u32) -> Spot {
        Spot { span: self.rules.program.statements[statement as usize].span, statement: Some(statement) }
    }

    fn leaf(&self, leaf: LeafId) -> Spot {
        let (rules, leaf) = (self.rules, self.rules.leaf(leaf));
        let (rule, whole) = (&rules.rules[leaf.rule], self.statement(rules.rules[leaf.rule].statement));
        match &rules.program.statements[rule.statement as usize].kind {
            StatementKind::Rule(written) if leaf.occurrence != OccurrenceId::UNWRITTEN => {
                let position = rules.written[rule.written].position(leaf.occurrence);
                Spot { span: written.occurrences()[position].span, ..whole }
            }
            _ => whole,
        }
    }

    /// Counts a finding, and says whether there is still room to list it.
    fn has_room(&mut self, kind: FindingKind) -> bool {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        *count <= MOST_OF_A_KIND
    }

    fn report(
        &mut self,
        kind: FindingKind,
        is_warning: bool,
        spot: Spot,
        message: String,
        help: String,
    ) -> &mut Finding {
        let rules = self.rules;
        let written = spot
            .statement
            .and_then(|statement| rules.written.binary_search_by_key(&statement, |written| written.statement).ok());
        let diagnostic = to_protocol(rules.program.diagnostic(spot.span, message).with_help(help));
        self.findings.push((
            spot.span,
            build!(Finding {
                kind: Some(kind),
                is_warning,
                rule: written.map(|at| rules.written_id(WrittenId::new(at))),
                diagnostic
            }),
        ));
        &mut self.findings.last_mut().expect("one was just added").1
    }
}
