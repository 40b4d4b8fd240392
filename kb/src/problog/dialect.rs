//! Whether a source is read as ProbLog. A base that has no draws and is valid as rules is always read as rules.

use super::Clauses;
use super::tree::Reader;
use crate::diagnostic::Diagnostic;
use crate::facts::Facts;
use crate::lexer::{Kind, Lexer};
use crate::parser::{Item, Parser};
use crate::program::Program;
use crate::source::{Source, extension};
use crate::stop::Stop;
use crate::syntax::{Head, Literal, Rule, Statement, StatementKind, Term};
use crate::value::Values;

fn has_prologs_name(source: &Source) -> bool {
    matches!(&*extension(source.name()), "pl" | "plp" | "problog")
}

fn has_draws(source: &Source) -> bool {
    let (mut lexer, mut tokens) = (Lexer::new(source.text()), Vec::new());
    let mut more = memchr::memmem::find(source.text().as_bytes(), b"::").is_some();
    while more {
        tokens.clear();
        lexer.fill(&mut tokens, Kind::Dot);
        if tokens.windows(2).any(|pair| pair.iter().all(|own| own.kind == Kind::Colon) && pair[0].end == pair[1].start)
        {
            return true;
        }
        more = tokens.last().is_some_and(|own| own.kind != Kind::End);
    }
    false
}

fn has_questions(source: &Source) -> bool {
    ["query(", "evidence(", "consult("]
        .iter()
        .any(|word| memchr::memmem::find(source.text().as_bytes(), word.as_bytes()).is_some())
}

/// Whether the base has a ProbLog file with draws, which makes its other such files ProbLog too.
pub fn is_of_problog(sources: &[Source]) -> bool {
    sources.iter().any(|source| has_prologs_name(source) && !source.is_table() && has_draws(source))
}

/// Whether it parses as rules, and has none that could only be meant for ProbLog.
fn is_valid_as_rules(source: &Source, has_draws: bool, stop: &Stop) -> Result<bool, Diagnostic> {
    let (mut values, mut steps) = (Values::default(), 0);
    let mut parser = Parser::new(source.text(), 0, &mut values).until(stop);
    while let Some(item) = parser.next_item(&mut Facts::default()) {
        stop.step(&mut steps)?;
        let is_valid = match &item {
            Ok(Item::Statement(Statement { kind: StatementKind::Rule(rule), .. })) => {
                !is_foreign(rule, has_draws, parser.values())
            }
            other => other.is_ok(),
        };
        if !is_valid {
            return stop.check().map(|()| false);
        }
    }
    Ok(true)
}

/// With no draws, a query with free variables would build terms for ever, and a directive is a constraint that nothing violates.
fn is_foreign(rule: &Rule, has_draws: bool, values: &Values) -> bool {
    let (mut read, mut is_foreign) = (Vec::new(), false);
    rule.body.iter().for_each(|body| body.atoms(&mut read));
    let name = |atom: &Term| values.text(atom.signature(values).name);
    match (&rule.head, &read[..]) {
        _ if has_draws => {
            is_foreign = read.iter().any(|atom| name(atom) == "true" && atom.signature(values).arity == 0)
        }
        (Head::None, [only]) => {
            is_foreign = matches!(name(only), "consult" | "unknown" | "use_module") && only.as_value().is_some()
        }
        (Head::Literal(Literal { atom: atom @ Term::Function(_, parts), .. }), _) => {
            let mut bound = Vec::new();
            rule.body.iter().for_each(|body| body.outer_variables(&mut bound));
            let is_pattern = name(atom) == "query" && matches!(parts[..], [Term::Function(..)]);
            atom.walk(&mut |part| {
                is_foreign |= *part == Term::Anonymous
                    || is_pattern && matches!(part, Term::Variable(own) if !bound.contains(own))
            });
        }
        _ => {}
    }
    is_foreign
}

fn has_prologs_syntax(source: &Source, stop: &Stop) -> Result<bool, Diagnostic> {
    let (mut reader, mut steps) = (Reader::new(source.text(), 0), 0);
    while let Some(clause) = reader.clause() {
        stop.step(&mut steps)?;
        if clause.is_err() {
            return Ok(false);
        }
    }
    Ok(true)
}

pub fn is_problog(source: &Source, is_of_problog: bool, stop: &Stop) -> Result<bool, Diagnostic> {
    Ok(match has_prologs_name(source) {
        true if is_of_problog => has_prologs_syntax(source, stop)? || !is_valid_as_rules(source, false, stop)?,
        true => has_questions(source) && !is_valid_as_rules(source, false, stop)?,
        false => {
            has_draws(source)
                && !is_valid_as_rules(source, true, stop)?
                && Clauses::default().read(source.text(), 0, stop, &mut Program::default())?.is_empty()
        }
    })
}

/// For a base of one `.pl` file with queries that was read as rules: why its chances would not be ProbLog's, if so.
pub fn misreading(program: &Program, stop: &Stop) -> Result<Option<Diagnostic>, Diagnostic> {
    let [source] = &program.sources[..] else { return Ok(None) };
    if program.is_probabilistic
        || !has_prologs_name(source)
        || !has_questions(source)
        || !has_prologs_syntax(source, stop)?
    {
        return Ok(None);
    }
    let (mut clauses, mut other) = (Clauses::default(), Program::default());
    let mut faults = clauses.read(source.text(), 0, stop, &mut other)?;
    if faults.is_empty() {
        faults = clauses.compile(&mut other, stop)?;
    }
    let difference = |span| {
        (program.diagnostic(
            span,
            "a file with no draws is read as clingo reads it, and ProbLog's meaning of this is not supported there",
        ))
        .with_help("add any draw, such as `1::sure.`, to have it read as ProbLog")
    };
    Ok(faults.into_iter().next().map(|fault| fault.locate(source)).or(clauses.difference.map(difference)))
}
