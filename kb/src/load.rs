//! Reads a list of sources, and those that they include, into one program.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use crate::cell::Spelling;
use crate::columns::{self, Pending};
use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::include::{self, Included};
use crate::limits::MAX_ERRORS;
use crate::options::LoadOptions;
use crate::parser::{Item, Parser};
use crate::parts::Parts;
use crate::problog::{Clauses, dialect};
use crate::program::Program;
use crate::source::{Content, Source, extension};
use crate::span::Span;
use crate::syntax::{Directive, Statement, StatementKind};
use crate::{constants, decisions, dmn, draws, lookalikes, mismatches, network, precedence, table, trees, xml};

/// Parses the sources of a knowledge base. On failure it gives all their errors.
pub fn load(sources: Vec<Source>, options: &LoadOptions) -> Result<Program, Vec<Diagnostic>> {
    let spelling = Spelling { decimal_mark: options.decimal_mark, date_order: options.date_order };
    let mut program = Program { spelling, ..Program::default() };
    let errors = options.constants.iter().filter_map(|text| constants::add(text, &mut program).err()).collect();
    let given = sources.iter().map(|source| source.name().to_owned()).collect();
    let (seen, prevailing, pending, made, parts, clauses) = Default::default();
    let is_of_problog = dialect::is_of_problog(&sources);
    let mut loader =
        Loader { options, program, errors, given, seen, prevailing, pending, made, parts, clauses, is_of_problog };
    loader.all(sources).map_err(|stopped| vec![stopped])?;
    if loader.errors.is_empty() { Ok(loader.program) } else { Err(loader.errors) }
}

const MOST_FACTS_TO_EXPECT: usize = 1 << 24;
const MOST_RULES_TO_EXPECT: usize = 1 << 21;

/// Its methods fail only when they are told to stop. Faults of the sources go to `errors`.
struct Loader<'a> {
    options: &'a LoadOptions,
    program: Program,
    errors: Vec<Diagnostic>,
    given: Vec<String>,
    /// The files read so far. It is filled at the first `#include`.
    seen: Option<HashSet<PathBuf>>,
    /// The directives that take the place of others.
    prevailing: HashSet<Span>,
    pending: Pending,
    made: Made,
    parts: Parts,
    clauses: Clauses,
    is_of_problog: bool,
}

/// What is kept of decision tables, models and fault trees until every source is read.
#[derive(Default)]
struct Made {
    /// The names of the decision tables, and the places of those that have come among the sources.
    names: HashSet<String>,
    tables: Vec<u32>,
    /// The place of a model, if there is one, and the rules of all.
    model: Option<Span>,
    statements: Vec<Statement>,
    trees: Vec<xml::Element>,
}

/// What a source holds besides facts, in the order written.
enum Part {
    Statement(Statement),
    Include(String, Span),
}

impl Loader<'_> {
    fn all(&mut self, mut sources: Vec<Source>) -> Result<(), Diagnostic> {
        let stop = &self.options.stop;
        self.make_room_for_rows(&sources);
        // Models and `#decision` say how tables are to be read.
        sources.sort_by_key(|source| !source.is_model());
        let rules = sources.iter().filter(|source| !source.is_table() && !source.is_model());
        self.made.names.extend(rules.flat_map(|source| decisions::named_tables(source.text())));
        sources.into_iter().try_for_each(|source| self.source_with_includes(source))?;
        if let Some(model) = self.made.model.filter(|_| self.errors.is_empty()) {
            self.errors = dmn::fit_cases(&mut self.program, model, stop)?;
        }
        if self.errors.is_empty() {
            self.errors = columns::resolve(&mut self.program, &self.pending, stop)?;
        }
        if self.made.model.is_some() && self.errors.is_empty() {
            self.errors.extend(dmn::join_cases(&mut self.program, std::mem::take(&mut self.made.statements)).err());
        }
        if self.errors.is_empty() {
            self.errors = decisions::expand(&mut self.program, &self.made.tables, stop)?;
        }
        if self.errors.is_empty() {
            self.errors.extend(self.parts.set_aside(&mut self.program).err());
        }
        if !self.made.trees.is_empty() && self.errors.is_empty() {
            self.errors = trees::compile(&self.made.trees, &mut self.program, stop)?;
        }
        if self.clauses.is_used && self.errors.is_empty() {
            let faults = self.clauses.compile(&mut self.program, stop)?;
            self.errors = self.program.locate(faults);
        }
        constants::follow_arithmetic(&mut self.program);
        self.errors.extend(precedence::apply(&self.prevailing, &mut self.program).err());
        if self.errors.is_empty() {
            let unused = constants::unused(&self.program);
            self.program.warnings.extend(unused);
            mismatches::check(&mut self.program, &self.options.stop)?;
            let lookalikes = lookalikes::find(&self.program, &self.options.stop)?;
            self.program.warnings.extend(lookalikes);
            self.errors = draws::name(&mut self.program, stop)?;
            self.program.misreading = dialect::misreading(&self.program, stop)?;
        }
        Ok(())
    }

    /// Included rules take their place, and so their ids, where the `#include` stands.
    fn source_with_includes(&mut self, source: Source) -> Result<(), Diagnostic> {
        let mut open = vec![self.source(source)?];
        while let Some(parts) = open.last_mut() {
            match parts.pop_front() {
                Some(Part::Statement(statement)) => self.program.statements.push(statement),
                Some(Part::Include(path, span)) => match self.included(&path, span) {
                    Ok(Some(source)) => {
                        let place = if source.is_table() { u32::MAX } else { self.program.sources.len() as u32 };
                        self.parts.include(span, place);
                        open.push(self.source(source)?);
                    }
                    Ok(None) => {}
                    Err(error) => self.errors.push(self.options.stop.check().map(|()| error)?),
                },
                None => drop(open.pop()),
            }
        }
        Ok(())
    }

    /// Reads a source up to its first `#include`, and returns the rest.
    fn source(&mut self, mut source: Source) -> Result<VecDeque<Part>, Diagnostic> {
        self.options.stop.check()?;
        let (index, mut rest) = (self.program.sources.len() as u32, VecDeque::new());
        self.program.warnings.extend(source.warning.take().map(|warning| *warning));
        let name = source.name().to_owned();
        source.is_problog = false;
        let faults = match source.content {
            Content::Workbook(sheets) => {
                if sheets.is_empty() {
                    self.program.warnings.push(table::empty(&name));
                }
                return sheets.into_iter().try_for_each(|sheet| self.source(sheet).map(drop)).map(|()| rest);
            }
            _ if source.is_table()
                && table::predicate_of(&source).is_some_and(|own| self.made.names.contains(&own)) =>
            {
                self.made.tables.push(index);
                Vec::new()
            }
            _ if source.is_model() => {
                let model =
                    dmn::compile(&source, index, &self.options.stop, &mut self.program, &mut self.made.statements);
                self.options.stop.check()?;
                Vec::from_iter(model.map(|model| self.made.model = Some(model)).err())
            }
            _ if source.is_fault_tree() => {
                let root = trees::parse(&source, index, &self.options.stop);
                self.options.stop.check()?;
                Vec::from_iter(root.map(|root| self.made.trees.push(root)).err())
            }
            _ if source.is_table() => table::read(&source, index, self.options, &mut self.program)?,
            _ if extension(&name) == "bnet" => network::read(&source, index, &self.options.stop, &mut self.program)?,
            _ if dialect::is_problog(&source, self.is_of_problog, &self.options.stop)? => {
                source.is_problog = true;
                self.clauses.read(source.text(), index, &self.options.stop, &mut self.program)?
            }
            _ => self.rules(&source, index, &mut rest)?,
        };
        let stopped = faults.len() >= MAX_ERRORS;
        self.errors.extend(faults.into_iter().map(|fault| fault.locate(&source)));
        if stopped {
            self.errors.push(Diagnostic::new(format!("stopped reading {name} after {MAX_ERRORS} errors")));
        }
        self.program.sources.push(source);
        Ok(rest)
    }

    fn rules(&mut self, source: &Source, index: u32, rest: &mut VecDeque<Part>) -> Result<Vec<Fault>, Diagnostic> {
        self.make_room_for(source.text());
        let Program { values, facts, statements, decimal_from, .. } = &mut self.program;
        let mut parser = Parser::new(source.text(), index, values).until(&self.options.stop);
        let (mut faults, mut steps) = (Vec::new(), 0);
        while let Some(item) = parser.next_item(facts).filter(|_| faults.len() < MAX_ERRORS) {
            self.options.stop.step(&mut steps)?;
            if let Ok(Item::Prevailing(statement)) = &item {
                self.prevailing.insert(statement.span);
            }
            if let Ok(Item::Statement(statement) | Item::Prevailing(statement)) = &item {
                for &(predicate, names_row) in &parser.named_predicates {
                    self.pending.statements.insert(statement.span);
                    *self.pending.predicates.entry(predicate).or_default() |= names_row;
                }
                if matches!(&statement.kind, StatementKind::Directive(own) if matches!(**own, Directive::DecimalArithmetic))
                {
                    decimal_from.entry(index).or_insert(statement.span.start);
                }
            }
            match item {
                Ok(Item::Fact(fact)) => facts.push(fact),
                Ok(Item::Statement(statement) | Item::Prevailing(statement)) if rest.is_empty() => {
                    statements.push(statement)
                }
                Ok(Item::Statement(statement) | Item::Prevailing(statement)) => {
                    rest.push_back(Part::Statement(statement))
                }
                Ok(Item::Include(path, span)) => rest.push_back(Part::Include(path, span)),
                Ok(Item::Part(heading, is_base)) => self.parts.start(heading, is_base),
                Ok(Item::Incmode(span)) => self.parts.incmode = Some(span),
                Err(fault) => faults.push(parser.stopped.take().map_or(Ok(fault), Err)?),
            }
        }
        if let (true, Some(span)) = (parser.has_draws, parser.joining_semicolon) {
            let fault = Fault::new(
                span,
                "`;` between conditions is \"and\" in clingo and \"or\" in ProbLog, so a file with draws has to say which",
            );
            faults.push(fault.help("write `,` or `or`; a ProbLog program is read as one if its name ends in `.pl`"));
        }
        Ok(faults)
    }

    /// Growing would copy, and so write twice the memory.
    fn make_room_for_rows(&mut self, sources: &[Source]) {
        let tables =
            sources.iter().flat_map(|source| source.sheets().iter().chain([source])).filter(|it| it.is_table());
        // A row with several cells has four bytes or more.
        let rows = |text: &str| memchr::memchr_iter(b'\n', text.as_bytes()).count().min(text.len() / 4) + 1;
        let most_rows = tables.map(|table| rows(table.text())).sum::<usize>().min(MOST_FACTS_TO_EXPECT);
        self.program.facts.reserve(most_rows + most_rows / 8);
        self.program.values.reserve_hashed(most_rows);
    }

    fn make_room_for(&mut self, text: &str) {
        let count = |byte| memchr::memchr_iter(byte, text.as_bytes()).count();
        let most_facts = count(b'.').min(MOST_FACTS_TO_EXPECT);
        self.program.facts.reserve(most_facts);
        self.program.values.reserve(most_facts + most_facts / 8);
        self.program.statements.reserve(most_facts.min(count(b':')).min(MOST_RULES_TO_EXPECT));
        // A fact with several arguments has each of these marks.
        self.program.values.reserve_hashed(most_facts.min(count(b',')).min(count(b'(')));
    }

    /// The included source, or `None` if it is part of the program already.
    fn included(&mut self, path: &str, span: Span) -> Result<Option<Source>, Diagnostic> {
        let Some(read) = self.options.include else {
            return Err((self.program.diagnostic(span, "`#include` works only on the command line"))
                .with_help("add the file as a source of its own"));
        };
        let Included { path, identity, bytes } = include::find(path, span, read, &mut self.program)?;
        let seen = (self.seen)
            .get_or_insert_with(|| self.given.iter().filter_map(|name| Some(read(Path::new(name)).ok()?.0)).collect());
        let source =
            seen.insert(identity).then(|| Source::decode_until(path.to_string_lossy(), bytes, &self.options.stop));
        let source = source.transpose()?;
        self.made
            .names
            .extend(source.iter().filter(|own| !own.is_table()).flat_map(|own| decisions::named_tables(own.text())));
        Ok(source)
    }
}
