//! `#decision`: makes the rows of a table that people wrote into rules.

use hashbrown::{HashMap, HashSet};

use super::cells::{Reader, is_any, looks_like_test, unquoted};
use super::policies::Row;
use super::writer::{Scale, Writer, atom, variables_of, worded};
use super::{DecisionTable, TableInput};
use crate::cell::{Sort, Style};
use crate::columns::normalised_column;
use crate::diagnostic::{Diagnostic, closest};
use crate::fault::Fault;
use crate::lexer::{Kind, Lexer};
use crate::limits::MAX_ERRORS;
use crate::program::Program;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{Decision, Directive, Formula, Head, Literal, Signature, StatementKind, Term, Test};
use crate::table::{Grid, predicate_of};
use crate::value::{Symbol, Value};

const MOST_WARNINGS: usize = 20;

/// The tables that the `#decision`s of a rule file name. They must be known before any table is read as data.
pub fn named_tables(text: &str) -> Vec<String> {
    let (mut lexer, mut tokens, mut names) = (Lexer::new(text), Vec::new(), Vec::new());
    let mut goes_on = memchr::memmem::find(text.as_bytes(), b"#decision").is_some();
    while goes_on {
        tokens.clear();
        lexer.fill(&mut tokens, Kind::Dot);
        let mut words = tokens.iter().map(|own| &text[own.start as usize..own.end as usize]).filter(|&own| own != "-");
        match (words.next(), words.next()) {
            (Some("#decision"), Some(name)) => names.push(name.to_owned()),
            (Some("#arithmetic"), _) => lexer.is_decimal = true,
            _ => {}
        }
        goes_on = tokens.last().is_some_and(|own| own.kind != Kind::End);
    }
    names
}

/// `Credit Score`, `credit_score` and `CreditScore` are one name.
fn folded(name: &str) -> String {
    normalised_column(name).replace('_', "")
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Test(Symbol),
    Output(Symbol),
    Note,
}

struct Sheet<'a> {
    decision: &'a Decision,
    span: Span,
    grid: Grid,
    columns: Vec<Column>,
    /// The variables of the condition.
    bound: Vec<Symbol>,
}

/// Replaces each `#decision` with its rules, which come after all that are written. `tables` are places among the sources.
pub fn expand(program: &mut Program, tables: &[u32], stop: &Stop) -> Result<Vec<Diagnostic>, Diagnostic> {
    let is_decision =
        |own: &StatementKind| matches!(own, StatementKind::Directive(own) if matches!(**own, Directive::Decision(_)));
    let directives = Vec::from_iter(program.statements.extract_if(.., |own| is_decision(&own.kind)));
    let (mut faults, mut warnings, constants) = (Vec::new(), Vec::new(), scales(program, directives.is_empty()));
    for statement in directives {
        let StatementKind::Directive(own) = &statement.kind else { continue };
        let Directive::Decision(decision) = &**own else { continue };
        match Sheet::new(program, tables, decision, statement.span, &mut warnings) {
            Ok(sheet) => faults.extend(sheet.write(program, &constants, &mut warnings, stop)?),
            Err(fault) => faults.push(fault),
        }
    }
    let locate = |own: Fault| {
        let source = &program.sources[own.span().source as usize];
        own.locate(source)
    };
    let located = |faults: Vec<Fault>, most| Vec::from_iter(faults.into_iter().take(most).map(locate));
    let (faults, warnings) = (located(faults, MAX_ERRORS), located(warnings, MOST_WARNINGS));
    program.warnings.extend(warnings);
    Ok(faults)
}

fn scales(program: &mut Program, is_needless: bool) -> HashMap<Value, Scale> {
    let mut scales = HashMap::new();
    for statement in program.statements.iter().take_while(|_| !is_needless) {
        if let StatementKind::Directive(own) = &statement.kind
            && let Directive::Const { name, value } = &**own
        {
            let is_date = match value {
                Term::Value(own) => {
                    Sort::of_value(&program.values, *own) == Some(Sort::Date) || scales.get(own) == Some(&Scale::Dates)
                }
                Term::Call(function, _) => function.name().starts_with("add_"),
                _ => false,
            };
            scales.insert(program.values.function(*name, &[]), if is_date { Scale::Dates } else { Scale::Numbers });
        }
    }
    scales
}

impl<'a> Sheet<'a> {
    fn new(
        program: &Program,
        tables: &[u32],
        decision: &'a Decision,
        span: Span,
        warnings: &mut Vec<Fault>,
    ) -> Result<Sheet<'a>, Fault> {
        let (values, name) = (&program.values, program.values.text(decision.predicate));
        let named = |&&at: &&u32| predicate_of(&program.sources[at as usize]).as_deref() == Some(name);
        let grid = match Vec::from_iter(tables.iter().filter(named))[..] {
            [&only] => Grid::read(&program.sources[only as usize], only)?,
            [] => return Err(no_table(program, name, span)),
            _ => return Err(Fault::new(span, format!("several tables are named `{name}`")).help("keep one")),
        };
        let conditions = decision.condition.as_slice();
        let (bound, in_head) = (variables_of([], conditions), variables_of(&decision.arguments, &[]));
        let outputs = Vec::from_iter(in_head.iter().copied().filter(|own| !bound.contains(own)));
        let mut columns = Vec::new();
        for (at, header) in grid.names.iter().enumerate() {
            let (name, all) = (folded(header), bound.iter().chain(&outputs));
            columns.push(match Vec::from_iter(all.filter(|&&own| folded(values.text(own)) == name))[..] {
                [] => Column::Note,
                [&only] if bound.contains(&only) => Column::Test(only),
                [&only] if !columns.contains(&Column::Output(only)) => Column::Output(only),
                [_] => return Err(Fault::new(grid.header, format!("two columns give `{header}`")).help("keep one")),
                _ => {
                    return Err(Fault::new(span, format!("two variables fit the header `{header}`")).help("rename one"));
                }
            });
            if columns[at] == Column::Note && grid.rows.iter().any(|row| looks_like_test(grid.cell(row, at))) {
                let help = match closest(header, bound.iter().map(|&own| values.text(own))) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "give it a value in the condition of `#decision`".to_owned(),
                };
                let message = format!("the column `{header}` has tests, but names no variable, so it is read as notes");
                warnings.push(Fault::new(grid.header, message).help(help));
            }
        }
        let lacking = |name: Symbol| {
            let (name, notes) =
                (values.text(name), grid.names.iter().zip(&columns).filter(|own| *own.1 == Column::Note));
            let help = closest(name, notes.map(|own| own.0))
                .map_or_else(String::new, |meant| format!("did you mean `{meant}`? "));
            let help = format!("{help}its headers are {}", grid.names[..grid.names.len().min(40)].join(", "));
            Fault::new(span, format!("the table has no column for `{name}`")).help(help)
        };
        if let Some(&name) = outputs.iter().find(|&&own| !columns.contains(&Column::Output(own))) {
            return Err(lacking(name));
        }
        let written = program.variables_in(span);
        let is_alone = |&&name: &&Symbol| {
            let text = values.text(name);
            !text.starts_with('_')
                && written.iter().filter(|own| own.0 == text).count() == 1
                && !columns.contains(&Column::Test(name))
        };
        let is_compared =
            |&&name: &&Symbol| grid.rows.iter().flat_map(|row| &row.1).any(|cell| cell.contains(values.text(name)));
        warnings.extend(bound.iter().filter(is_alone).filter(|own| !is_compared(own)).map(|&own| lacking(own)));
        Ok(Sheet { decision, span, grid, columns, bound })
    }

    fn rows(
        &self,
        reader: &mut Reader<'_, '_>,
        warnings: &mut Vec<Fault>,
        stop: &Stop,
    ) -> Result<(Vec<Row>, Vec<Fault>), Diagnostic> {
        let (Sheet { grid, decision, .. }, mut rows, mut faults, mut steps) = (self, Vec::new(), Vec::new(), 0);
        let style = |(at, column): (usize, &Column)| {
            let cells =
                grid.rows.iter().take_while(|_| matches!(column, Column::Output(_))).map(|row| grid.cell(row, at));
            Style::survey(cells.filter(|own| unquoted(own).is_none() && !is_any(own)), grid.delimiter, reader.spelling)
        };
        let styles = Vec::from_iter(self.columns.iter().enumerate().map(style));
        for (rank, row) in grid.rows.iter().enumerate() {
            let (mut body, mut outputs) = (Vec::from_iter(decision.condition.clone()), HashMap::new());
            for (at, &column) in self.columns.iter().enumerate() {
                stop.step(&mut steps)?;
                let (name, cell) = (&grid.names[at], grid.cell(row, at));
                let read = match column {
                    Column::Test(subject) if !is_any(cell) => reader.test(subject, cell).map(|holds| {
                        body.push(Formula::Test(
                            Test { text: worded(name, cell), subjects: vec![subject], holds }.into(),
                        ));
                    }),
                    Column::Output(own) => {
                        let value = if is_any(cell) { Ok(Value::MISSING) } else { reader.styled(cell, &styles[at]) };
                        value.map(|value| _ = outputs.insert(own, value))
                    }
                    _ => Ok(()),
                };
                let placed = |own: Diagnostic| {
                    let cell: String = cell.chars().take(80).collect();
                    let message = format!("row {}, column `{name}`, in `{cell}`: {}", rank + 1, own.message);
                    Fault::at(row.0, Diagnostic { message, ..own })
                };
                warnings.extend(reader.warnings.drain(..).map(placed));
                faults.extend(read.err().filter(|_| faults.len() < MAX_ERRORS).map(placed));
            }
            let arguments =
                decision.arguments.iter().map(|own| own.substituted(&|name| outputs.get(&name).copied())).collect();
            rows.push(Row { span: row.0, rank, arguments, body });
        }
        Ok((rows, faults))
    }

    fn write(
        &self,
        program: &mut Program,
        constants: &HashMap<Value, Scale>,
        warnings: &mut Vec<Fault>,
        stop: &Stop,
    ) -> Result<Vec<Fault>, Diagnostic> {
        let (Program { values, decisions, statements, spelling, .. }, decision) = (program, self.decision);
        let (name, decisions) = (values.text(decision.predicate).to_owned(), std::sync::Arc::make_mut(decisions));
        let variables = self.bound.iter().map(|&own| (values.text(own).to_owned(), own)).collect();
        // A word that the sources have may be a predicate of theirs.
        let taken =
            (0..).map(|count| format!("{name}_row{}", "_".repeat(count))).find(|own| values.find_symbol(own).is_none());
        let fired = Signature { name: values.symbol(&taken.expect("names do not run out")), arity: 0 };
        decisions.helpers.insert(fired.name);
        let mut writer = Writer { values, decisions, statements };
        let (spelling, delimiter) = (*spelling, self.grid.delimiter);
        let mut reader =
            Reader { writer: &mut writer, spelling, delimiter, variables, constants, warnings: Vec::new() };
        let (rows, faults) = self.rows(&mut reader, warnings, stop)?;
        let is_key =
            |&at: &usize| variables_of([&decision.arguments[at]], &[]).iter().all(|own| self.bound.contains(own));
        let mut tested = HashSet::new();
        let input = |(name, column): (&String, &Column)| match *column {
            Column::Test(variable) if tested.insert(variable) => {
                Some(TableInput { name: name.clone(), variable, domain: None, is_whole: false })
            }
            _ => None,
        };
        let table = DecisionTable {
            name: name.clone(),
            span: self.grid.header,
            policy: decision.policy,
            result: Signature { name: decision.predicate, arity: decision.arguments.len() as u32 },
            fired,
            keys: (0..decision.arguments.len()).filter(is_key).collect(),
            owner: Some(decision.predicate),
            is_written: true,
            has_default: false,
            inputs: self.grid.names.iter().zip(&self.columns).filter_map(input).collect(),
            rows: Vec::new(),
        };
        let table = writer.rows(table, rows);
        let (arguments, body) = writer.picked(&table);
        let head = match arguments.is_empty() {
            true => Literal::new(decision.is_negative, Term::Value(writer.constant(&name))),
            false => Literal { negative: decision.is_negative, ..atom(decision.predicate, arguments) },
        };
        writer.rule(&format!("{name}_result"), Head::Literal(head), body, self.span);
        if let Some(body) = writer.clash(&table) {
            writer.rule(&format!("{name}_{}", decision.policy.name()), Head::None, body, self.span);
        }
        Ok(faults)
    }
}

fn no_table(program: &Program, name: &str, span: Span) -> Fault {
    let tables = program.tables.iter().map(|own| program.values.text(own.name));
    let help = match closest(name, tables) {
        Some(meant) if meant == name => {
            "it was read as data before this file was included; put it after the rules".to_owned()
        }
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("add {name}.csv as a source, or a workbook with a sheet of that name"),
    };
    Fault::new(span, format!("there is no decision table `{name}`")).help(help)
}
