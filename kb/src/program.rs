//! What loading gives: the statements, facts and tables of all sources.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use crate::cell::{Sort, Spelling};
use crate::columns::Headers;
use crate::decisions::Decisions;
use crate::diagnostic::{Diagnostic, Position};
use crate::facts::Facts;
use crate::fault::Fault;
use crate::folding::FoldedWords;
use crate::lexer::{Kind, Lexer};
use crate::limits::MAX_ERRORS;
use crate::parts::Steps;
use crate::source::Source;
use crate::span::Span;
use crate::syntax::{Signature, Statement, Term};
use crate::value::{Symbol, Value, Values};

/// The text of a cell, and its row.
#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub text: String,
    pub row: Span,
}

/// Where a cell is. It prints as ``loans.csv:7, column `income` ``.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellPlace {
    pub row: Span,
    pub file: String,
    pub line: usize,
    /// From 1, as the file has it.
    pub column: usize,
    pub column_name: Option<String>,
}

impl fmt::Display for CellPlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.column_name {
            Some(name) => write!(f, "{}:{}, column `{name}`", self.file, self.line),
            None => write!(f, "{}:{}, column {}", self.file, self.line, self.column),
        }
    }
}

/// What is known of a table besides its facts.
#[derive(Clone, Debug)]
pub struct Table {
    pub signature: Signature,
    /// The header's cell for each argument. There are none if the table has no header.
    pub names: Vec<String>,
    /// The number that the file gives the first argument's column, from 1.
    pub first_column: usize,
    /// If the file has the columns in another order, the place that it gives each argument, from 0.
    pub(crate) order: Vec<usize>,
    /// The first line of JSON whose keys are not in the order of the arguments.
    pub(crate) disorder: Option<Span>,
    /// A place in [`Program::sources`].
    pub source: u32,
    /// Its rows, as places in [`Program::facts`].
    pub facts: Range<usize>,
    /// For each argument, the sorts of value that it has, each with a cell.
    pub(crate) sorts: Vec<Vec<(Sort, Example)>>,
}

/// The predicate that says for which arguments the clauses of another are asked, and which arguments those are.
#[derive(Clone, Debug)]
pub struct Asked {
    pub name: Symbol,
    pub arguments: Vec<usize>,
}

/// The parsed sources of one knowledge base.
#[derive(Clone, Debug, Default)]
pub struct Program {
    #[doc(hidden)]
    pub sources: Vec<Source>,
    #[doc(hidden)]
    pub values: Values,
    /// Plain ground facts, kept apart from `statements` because they come in millions.
    #[doc(hidden)]
    pub facts: Facts,
    #[doc(hidden)]
    pub statements: Vec<Statement>,
    /// Predicates that a table defines, even one with no rows.
    #[doc(hidden)]
    pub tables: Vec<Signature>,
    /// One for each of `tables`.
    #[doc(hidden)]
    pub table_details: Vec<Table>,
    /// The names of the arguments of tables, and those that `#columns` gives.
    #[doc(hidden)]
    pub headers: Headers,
    /// What is known of the rules that were made from decision tables and models.
    #[doc(hidden)]
    pub decisions: Arc<Decisions>,
    /// By source, where its first `#arithmetic decimal.` is.
    #[doc(hidden)]
    pub decimal_from: HashMap<u32, u32>,
    /// Whether it has draws, or is written for ProbLog. `query` and `evidence` then speak of chances.
    #[doc(hidden)]
    pub is_probabilistic: bool,
    /// For each predicate of ProbLog's whose clauses need values from their caller.
    #[doc(hidden)]
    pub asked: HashMap<Signature, Asked>,
    /// Why its chances would not be those that ProbLog gives, if it looks like ProbLog and was read as rules.
    #[doc(hidden)]
    pub misreading: Option<Diagnostic>,
    /// What `#include <incmode>.` repeats, if the sources have that.
    #[doc(hidden)]
    pub steps: Option<Arc<Steps>>,
    /// For each statement that is such a copy, its part's parameter and the step that this stands for.
    #[doc(hidden)]
    pub parameters: HashMap<u32, (Value, Value)>,
    /// Values that replace those of `#const`.
    #[doc(hidden)]
    pub constants: Vec<(Symbol, Term)>,
    /// What the options say of numbers and dates, which holds for tables of scenarios too.
    #[doc(hidden)]
    pub spelling: Spelling,
    #[doc(hidden)]
    pub warnings: Vec<Diagnostic>,
    /// Built when a scenario first has a word that `values` lacks.
    #[doc(hidden)]
    pub folded_words: OnceLock<FoldedWords>,
}

#[doc(hidden)]
impl Program {
    /// The rules alone, over a store that extends this one's.
    pub fn without_facts(&self, values: Values) -> Program {
        Program {
            values,
            sources: self.sources.clone(),
            statements: self.statements.clone(),
            headers: self.headers.clone(),
            decisions: self.decisions.clone(),
            decimal_from: self.decimal_from.clone(),
            constants: self.constants.clone(),
            is_probabilistic: self.is_probabilistic,
            asked: self.asked.clone(),
            misreading: self.misreading.clone(),
            steps: self.steps.clone(),
            parameters: self.parameters.clone(),
            spelling: self.spelling,
            ..Program::default()
        }
    }

    /// The program with only the facts that have these numbers, which are in order.
    pub fn with_only_facts(&self, numbers: &[u32]) -> Program {
        let mut program = Program { tables: self.tables.clone(), ..self.without_facts(self.values.clone()) };
        numbers.iter().for_each(|&number| program.facts.push(self.facts.get(number as usize)));
        let place = |fact: usize| numbers.partition_point(|&number| (number as usize) < fact);
        let cut = |table: &Table| Table { facts: place(table.facts.start)..place(table.facts.end), ..table.clone() };
        Program { table_details: self.table_details.iter().map(cut).collect(), ..program }
    }

    pub fn position(&self, span: Span) -> Position {
        self.sources[span.source as usize].position(span)
    }

    pub fn file_and_line(&self, span: Span) -> (&str, usize) {
        let source = &self.sources[span.source as usize];
        (source.name(), source.line(span.start))
    }

    /// `file:line`
    pub fn place(&self, span: Span) -> String {
        let (file, line) = self.file_and_line(span);
        format!("{file}:{line}")
    }

    /// Whether `#arithmetic decimal.` holds at a place.
    pub fn is_decimal(&self, span: Span) -> bool {
        self.decimal_from.get(&span.source).is_some_and(|&from| from < span.start)
    }

    /// Each variable that is written in a span, with its own. A label is not one.
    pub fn variables_in(&self, span: Span) -> Vec<(&str, Span)> {
        let (text, mut tokens) =
            (&self.sources[span.source as usize].text()[span.start as usize..span.end as usize], Vec::new());
        if !self.sources[span.source as usize].is_translated() {
            Lexer::within(text, 0, self.is_decimal(span)).fill(&mut tokens, Kind::End);
        }
        let label = if tokens.first().is_some_and(|first| first.kind == Kind::At) { 2 } else { 0 };
        let variables = tokens.into_iter().skip(label).filter(|token| token.kind == Kind::Variable);
        variables
            .map(|own| {
                (
                    &text[own.start as usize..own.end as usize],
                    Span { start: span.start + own.start, end: span.start + own.end, ..span },
                )
            })
            .collect()
    }

    /// The header of a table's column. `argument` counts from 0.
    pub fn column_name(&self, predicate: Signature, argument: usize) -> Option<&str> {
        let tables = self.table_details.iter().filter(|table| table.signature == predicate);
        tables.filter_map(|table| table.names.get(argument)).map(String::as_str).find(|name| !name.is_empty())
    }

    /// The place of a table's cell in one of its rows.
    pub fn cell_place(&self, table: &Table, row: Span, argument: usize) -> CellPlace {
        let (file, line) = self.file_and_line(row);
        let column_name = table.names.get(argument).filter(|name| !name.is_empty()).cloned();
        let column = table.first_column + table.order.get(argument).unwrap_or(&argument);
        CellPlace { row, file: file.to_owned(), line, column, column_name }
    }

    /// The first cell of any table that has this value. It searches them all, so it is for messages only.
    pub fn cell_of(&self, value: Value) -> Option<CellPlace> {
        self.table_details.iter().find_map(|table| {
            table.facts.clone().find_map(|fact| {
                let argument =
                    self.values.arguments(self.facts.atoms()[fact]).iter().position(|&cell| cell == value)?;
                Some(self.cell_place(table, self.facts.get(fact).span, argument))
            })
        })
    }

    /// The first of these faults, each with its line.
    pub(crate) fn locate(&self, faults: Vec<Fault>) -> Vec<Diagnostic> {
        let locate = |fault: Fault| {
            let source = &self.sources[fault.span().source as usize];
            fault.locate(source)
        };
        let mut errors = Vec::from_iter(faults.into_iter().take(MAX_ERRORS).map(locate));
        errors.dedup();
        errors
    }

    pub fn diagnostic(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { position: Some(self.position(span).into()), ..Diagnostic::new(message) }
    }
}
