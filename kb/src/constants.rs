//! The values that `--const` gives.

use crate::cell::{Cell, Note, Sort, Spelling, Style};
use crate::diagnostic::{Diagnostic, closest};
use crate::lexer::is_name;
use crate::parser::parse_term;
use crate::program::Program;
use crate::syntax::{Directive, Signature, StatementKind, Term};
use crate::text::normalised;
use crate::value::{Value, Values, WordKind};

/// How many values are searched for a name to suggest.
const MOST_SEARCHED: usize = 1 << 16;

/// Reads `name=value` into a program.
pub fn add(text: &str, program: &mut Program) -> Result<(), Diagnostic> {
    let option = normalised(text.to_owned());
    let Some((name, value)) = option.split_once('=').filter(|(name, _)| is_name(name.trim())) else {
        return Err(Diagnostic::new(format!("`--const {text}` is not of the form `name=value`")));
    };
    let named = |own: Diagnostic| Diagnostic { message: format!("`--const {}`: {}", name.trim(), own.message), ..own };
    let (term, warning) = match cell(value.trim(), program.spelling, &mut program.values).map_err(named)? {
        Some(read) => read,
        None => (term_or_words(value.trim(), &mut program.values)?, None),
    };
    program.warnings.extend(warning.map(named));
    program.constants.push((program.values.symbol(name.trim()), term));
    Ok(())
}

#[doc(hidden)]
impl Program {
    /// Gives a constant another value, as `--const` would have.
    pub fn suppose_constant(&mut self, name: &str, value: &str) -> Result<(), Diagnostic> {
        add(&format!("{name}={value}"), self).map(|()| follow_arithmetic(self))
    }

    /// Reads text as a cell is read, or as a string if it is in quotes. It may come with a warning.
    pub fn read_value(&self, text: &str, values: &mut Values) -> Result<(Value, Option<Diagnostic>), Diagnostic> {
        let text = normalised(text.trim().to_owned());
        if (text.starts_with(['"', '“']) || text == "#missing")
            && let Term::Value(value) = parse_term(&text, values)?
        {
            return Ok((value, None));
        }
        let (cell, note) = Style::survey([&*text].into_iter(), b',', self.spelling).read_noting(&text)?;
        Ok((values.of_cell(&cell), note.map(|note| note.warning(&text, &cell.to_string()))))
    }

    /// The same for one column, which if it is a model's input has a type.
    pub fn read_cell(
        &self,
        column: Option<(Signature, usize)>,
        text: &str,
        values: &mut Values,
    ) -> Result<(Value, Option<Diagnostic>), Diagnostic> {
        let Some(input) = column.and_then(|(table, argument)| self.decisions.input(table, argument)) else {
            return self.read_value(text, values);
        };
        let (cell, warning) = match self.read_value(text, values) {
            read if input.is_verbatim() => (read.map_or(Value::MISSING, |own| own.0), None),
            read => read?,
        };
        Ok((input.read(text, cell, self.spelling, values)?, warning))
    }
}

/// A number, date, time, truth value or code, as a table would have it.
fn cell(text: &str, spelling: Spelling, values: &mut Values) -> Result<Option<(Term, Option<Diagnostic>)>, Diagnostic> {
    // `(1,2)` is a tuple, though in accounts it would be -1.2.
    if text.starts_with('(') && parse_term(text, values).is_ok() {
        return Ok(None);
    }
    let (cell, note) = Style::survey([text].into_iter(), b',', spelling).read_noting(text)?;
    let is_read = match &cell {
        Cell::Missing => false,
        Cell::Number(_) => true,
        Cell::Text(_) if note == Some(Note::TooLarge) => return Err(Note::TooLarge.refusal(text)),

        Cell::Text(read) => read != text || !matches!(Sort::of_text(text), Sort::Figures | Sort::Text),
    };
    Ok(is_read.then(|| (Term::Value(values.of_cell(&cell)), note.map(|note| note.warning(text, &cell.to_string())))))
}

/// A term, or else the string that a cell such as `Ann Lee` or `A-1002` is.
fn term_or_words(text: &str, values: &mut Values) -> Result<Term, Diagnostic> {
    let (term, mut has_variable) = (parse_term(text, values), false);
    term.iter().for_each(|term| term.walk(&mut |part| has_variable |= matches!(part, Term::Variable(_))));
    let is_words = text.starts_with(char::is_alphanumeric)
        && text.ends_with(|c: char| c.is_alphanumeric() || c == '.' && text.starts_with(char::is_uppercase))
        && text.contains(char::is_alphabetic)
        && !text.contains(['(', ')', '"', '%', '+', '*', '=']);
    if is_words && (has_variable || term.is_err()) { Ok(Term::Value(values.string(text))) } else { term }
}

/// A value takes the arithmetic of the file whose `#const` it replaces, so that `--const rate=5/100` is not 0 there.
pub fn follow_arithmetic(program: &mut Program) {
    fn make_decimal(term: &mut Term) {
        match term {
            Term::Binary(operator, parts) => {
                *operator = operator.decimal();
                parts.iter_mut().for_each(make_decimal);
            }
            Term::Function(_, parts) | Term::Call(_, parts) => parts.iter_mut().for_each(make_decimal),
            Term::Unary(_, part) => make_decimal(part),
            _ => {}
        }
    }
    let mut constants = std::mem::take(&mut program.constants);
    for (given, term) in &mut constants {
        let defines = |own: &Directive| matches!(own, Directive::Const { name, .. } if name == given);
        let mut statements = program.statements.iter().filter(|statement| program.is_decimal(statement.span));
        if statements.any(|statement| matches!(&statement.kind, StatementKind::Directive(own) if defines(own))) {
            make_decimal(term);
        }
    }
    program.constants = constants;
}

/// A warning for each name that is given a value and stands nowhere in the sources.
pub fn unused(program: &Program) -> Vec<Diagnostic> {
    if program.constants.is_empty() {
        return Vec::new();
    }
    let values = &program.values;
    let defined = program.statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Directive(own) => match **own {
            Directive::Const { name, .. } => Some(values.text(name)),
            _ => None,
        },
        StatementKind::Rule(_) => None,
    });
    let defined: Vec<&str> = defined.collect();
    let is_unused = |&name: &_| {
        values.find_function(name, &[]).is_none()
            && !defined.contains(&values.text(name))
            && !(program.steps.is_some() && matches!(values.text(name), "imin" | "imax" | "istop"))
    };
    let warning = |name| {
        let name = values.text(name);
        let used = values.words(0..values.count().min(MOST_SEARCHED)).filter(|word| word.1 == WordKind::Constant);
        let help = match closest(name, defined.iter().copied()).or_else(|| closest(name, used.map(|word| word.2))) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if defined.is_empty() => "the sources have no `#const`".into(),
            None => format!("the constants are {}", defined[..defined.len().min(20)].join(", ")),
        };
        Diagnostic::new(format!("`--const {name}` changes nothing, since no source has `{name}`")).with_help(help)
    };
    program.constants.iter().map(|constant| constant.0).filter(is_unused).map(warning).collect()
}
