//! Once all sources are read: gathers the headers, and parses again the statements that need them.

use hashbrown::{HashMap, HashSet};

use super::arranging;
use super::headers::{Header, ROW};
use crate::diagnostic::Diagnostic;
use crate::facts::Facts;
use crate::limits::MAX_ERRORS;
use crate::parser::{Item, Parser};
use crate::program::Program;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{Directive, Signature, StatementKind};
use crate::value::Symbol;

/// What the first parsing leaves open.
#[derive(Default)]
pub struct Pending {
    /// The statements that name columns.
    pub statements: HashSet<Span>,
    /// The predicates whose columns they name, and whether `#row` is among those.
    pub predicates: HashMap<Symbol, bool>,
}

/// Gives the faults of the sources, and fails only if it is told to stop.
pub fn resolve(program: &mut Program, pending: &Pending, stop: &Stop) -> Result<Vec<Diagnostic>, Diagnostic> {
    (0..program.table_details.len()).try_for_each(|table| add_table(program, table, pending, stop))?;
    let mut errors = add_declared(program);
    let numbered = number_rows(program, pending, stop)?;
    errors.extend(unnumbered_fact(program, &numbered));
    if errors.is_empty() && !pending.statements.is_empty() {
        let names: Vec<String> = numbered.keys().map(|own| program.values.text(own.name).to_owned()).collect();
        errors = parse_again(program, pending, &names, stop)?;
    }
    Ok(errors)
}

/// A later file of a table takes the order of the first.
fn add_table(program: &mut Program, at: usize, pending: &Pending, stop: &Stop) -> Result<(), Diagnostic> {
    let table = &program.table_details[at];
    let (predicate, names) = (program.values.text(table.signature.name).to_owned(), arranging::names(table));
    let (file, is_named) = (
        program.sources[table.source as usize].name().to_owned(),
        pending.predicates.contains_key(&table.signature.name),
    );
    if let Some(line) = table.disorder.filter(|_| !is_named) {
        let message = format!("this line has its keys in another order than the arguments: {}", names.join(", "));
        program.warnings.push(program.diagnostic(line, message).with_help("name the columns in rules"));
    }
    let Some(first) = program.headers.get_mut(&predicate, names.len()) else {
        program.headers.add(Header { predicate, names, disputed: Vec::new(), origin: file, is_numbered: false });
        return Ok(());
    };
    let origin = first.origin.clone();
    if let Some(order) = arranging::other_order(&names, &first.names) {
        let message = format!("{file} has the columns of {origin} in another order, and is read in that one's");
        program.warnings.extend((!is_named).then(|| Diagnostic::new(message).with_help("name the columns in rules")));
        return arranging::reorder(program, at, order, stop);
    }
    let known: HashSet<&String> = first.names.iter().filter(|name| !name.is_empty()).collect();
    if let Some((moved, _)) = names.iter().zip(&first.names).find(|(own, other)| own != other && known.contains(own)) {
        let message = format!("{file} and {origin} are one table, but have `{moved}` in different columns");
        program.warnings.push(Diagnostic::new(message).with_help("give them the same headers, in any order"));
    }
    drop(known);
    for (own, agreed) in names.into_iter().zip(&mut first.names).filter(|(own, agreed)| own != *agreed) {
        let sides = [(std::mem::take(agreed), [origin.clone(), file.clone()]), (own, [file.clone(), origin.clone()])];
        first.disputed.extend(sides.into_iter().filter(|side| !side.0.is_empty()));
    }
    Ok(())
}

fn add_declared(program: &mut Program) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for statement in &program.statements {
        let StatementKind::Directive(directive) = &statement.kind else { continue };
        let Directive::Columns { predicate, names } = &**directive else { continue };
        let (predicate, origin) = (program.values.text(*predicate).to_owned(), program.place(statement.span));
        match program.headers.get_mut(&predicate, names.len()) {
            None => {
                let names = names.clone();
                program.headers.add(Header { predicate, names, disputed: Vec::new(), origin, is_numbered: false });
            }
            Some(known) if known.disputed.is_empty() && known.names.iter().all(String::is_empty) => {
                (known.names, known.origin) = (names.clone(), origin);
            }
            Some(known) if known.names == *names || errors.len() == MAX_ERRORS => {}
            Some(known) => {
                let message = format!("the columns of `{predicate}` have other names in {}", known.origin);
                errors.push(program.diagnostic(statement.span, message).with_help("use those, and remove this"));
            }
        }
    }
    errors
}

/// Gives the tables that are numbered, as they were, each with its last number.
fn number_rows(program: &mut Program, pending: &Pending, stop: &Stop) -> Result<HashMap<Signature, i64>, Diagnostic> {
    let mut numbered = HashMap::new();
    for table in 0..program.tables.len() {
        let signature = program.tables[table];
        let name = program.values.text(signature.name);
        if pending.predicates.get(&signature.name) != Some(&true) || program.headers.only(name).is_err() {
            continue;
        }
        if let Some(header) = program.headers.get_mut(name, signature.arity as usize) {
            header.names.push(ROW.to_owned());
            header.is_numbered = true;
        }
        arranging::number(program, table, numbered.entry(signature).or_default(), stop)?;
    }
    Ok(numbered)
}

/// Such a fact would belong to a predicate that no rule reads any more.
fn unnumbered_fact(program: &Program, numbered: &HashMap<Signature, i64>) -> Option<Diagnostic> {
    let values = &program.values;
    let signature = |atom| Signature { name: values.name(atom), arity: values.arguments(atom).len() as u32 };
    let atoms = if numbered.is_empty() { &[] } else { program.facts.atoms() };
    let fact = program.facts.get(atoms.iter().position(|&atom| numbered.contains_key(&signature(atom)))?);
    let message = format!("a rule reads `#row` of `{}`, which this fact lacks", values.text(values.name(fact.atom)));
    Some(program.diagnostic(fact.span, message).with_help("put it in the table, or give its number as a last argument"))
}

fn parse_again(
    program: &mut Program,
    pending: &Pending,
    numbered: &[String],
    stop: &Stop,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let (mut errors, mut steps) = (Vec::new(), 0);
    for statement in std::mem::take(&mut program.statements) {
        stop.step(&mut steps)?;
        let (span, source) = (statement.span, &program.sources[statement.span.source as usize]);
        let text = &source.text()[..span.end as usize];
        let may_read_numbered =
            numbered.iter().any(|name| text[span.start as usize..].contains(name)) && !source.is_translated();
        if !pending.statements.contains(&span) && !may_read_numbered {
            program.statements.push(statement);
            continue;
        }
        let is_decimal = program.is_decimal(span);
        let parser = Parser::new(text, span.source, &mut program.values).knowing(&program.headers);
        match parser.from(span.start, is_decimal).next_item(&mut Facts::default()) {
            Some(Ok(Item::Statement(again) | Item::Prevailing(again))) => program.statements.push(again),
            Some(Ok(Item::Fact(fact))) => program.facts.push(fact),
            Some(Err(fault)) if errors.len() < MAX_ERRORS => errors.push(fault.locate(source)),
            _ => {}
        }
    }
    Ok(errors)
}
