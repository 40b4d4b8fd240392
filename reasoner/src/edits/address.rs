//! The left side of a supposed value: a constant, a column of some rows, or an atom with one `_`.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Signature, Symbol, Term, Value, Values, closest};

use crate::error::Result;
use crate::rules::{Calculator, PredicateId, Rules, expand, substitute};
use crate::scenario::with_advice;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Replace,
    Add,
    Subtract,
    Multiply,
}

/// One argument of the atoms that fit a pattern.
#[derive(Clone, Debug)]
pub struct Cells {
    pub predicate: PredicateId,
    /// [`Value::NONE`] fits anything.
    pub pattern: Vec<Value>,
    pub argument: usize,
}

impl Cells {
    pub fn fit(&self, arguments: &[Value]) -> bool {
        self.pattern.iter().zip(arguments).all(|(&wanted, &own)| wanted == Value::NONE || wanted == own)
    }
}

#[derive(Clone, Debug)]
pub enum Target {
    Constant(Value),
    /// Cells of rows.
    Column(Cells),
    /// Facts or derived atoms.
    Atoms(Cells),
}

/// The place of the first such character outside brackets and quotes.
pub fn find_outside(text: &str, wanted: char) -> Option<usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    text.char_indices().find_map(|(at, own)| {
        match own {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '"' | '“' | '”' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' => depth += 1,
            ')' => depth -= 1,
            _ if own == wanted && depth == 0 => return Some(at),
            _ => {}
        }
        None
    })
}

/// The left side, what is done, and the right side.
pub fn split_supposal(text: &str) -> Option<(&str, Operation, &str)> {
    let (left, right) = text.split_at(find_outside(text, '=')?);
    let signs = [('+', Operation::Add), ('-', Operation::Subtract), ('*', Operation::Multiply)];
    let signed = signs.into_iter().find_map(|(sign, operation)| Some((left.strip_suffix(sign)?, operation)));
    let (left, operation) = signed.unwrap_or((left, Operation::Replace));
    Some((left.trim(), operation, right[1..].trim()))
}

fn constant(rules: &Rules, name: &str) -> Option<Value> {
    let values = &rules.program.values;
    values.find_function(values.find_symbol(name)?, &[]).filter(|own| rules.constants.contains_key(own))
}

/// Whether a header names a column or a constant, and so not a literal.
pub fn is_address(rules: &Rules, header: &str) -> bool {
    let name = rules.program.values.find_symbol(header);
    let is_atom = name.is_some_and(|name| rules.predicate_ids.get(Signature { name, arity: 0 }).is_some());
    let table = header.split(['(', '.']).next().unwrap_or_default().trim();
    let is_column = find_outside(header, '.').is_some() && find_outside(header, '@').is_none();
    is_column && (header.contains('(') || rules.program.named_predicate(table).is_ok())
        || !is_atom && constant(rules, header).is_some()
}

/// Fails unless a value could be supposed for what this header names.
pub fn check_address(rules: &Rules, header: &str) -> Result<()> {
    Target::parse(rules, header.trim_end_matches(['*', '+', '-']).trim(), &mut rules.program.values.clone()).map(drop)
}

/// A literal's name and ground arguments, with [`Value::NONE`] for each `_`.
fn pattern(rules: &Rules, text: &str, values: &mut Values) -> Result<(Symbol, Vec<Value>)> {
    let advised = |error| with_advice(&rules.program, text, error);
    let literal = rules.program.headers.parse_literal(text, values).map_err(advised)?;
    let (name, arguments) = match literal.atom {
        Term::Value(atom) if !literal.negative => {
            (values.name(atom), values.arguments(atom).iter().copied().map(Term::Value).collect())
        }
        Term::Function(name, arguments) if !literal.negative => (name, arguments),
        _ => return Err(Diagnostic::new(format!("`{text}` is not one atom")).into()),
    };
    let ground = |argument: &Term| {
        if *argument == Term::Anonymous {
            return Ok(Value::NONE);
        }
        let mut calculator = Calculator::new(std::mem::take(values));
        let templates = expand(argument, &mut calculator);
        *values = calculator.values;
        let value = if let Ok([only]) = templates.as_deref() { only.atom.as_value() } else { None };
        let error = || {
            Diagnostic::new(format!("in `{text}`, each argument has to be one value or `_`"))
                .with_help("a name in upper case needs double quotes")
        };
        Ok(substitute(&rules.constants, values, value.ok_or_else(|| advised(error()))?))
    };
    Ok((name, arguments.iter().map(ground).collect::<Result<_>>()?))
}

fn predicate(rules: &Rules, name: &str, signature: Signature) -> Result<PredicateId> {
    rules.predicate_ids.get(signature).ok_or_else(|| {
        let error = Diagnostic::new(format!("the base has no predicate `{name}/{}`", signature.arity));
        let meant = rules.similar_predicate(&rules.program.values, name, |_| true);
        meant.into_iter().fold(error, |error, meant| error.with_help(format!("did you mean `{meant}`?"))).into()
    })
}

impl Target {
    /// Its table and its argument there, unless it is a constant.
    pub fn column(&self, rules: &Rules) -> Option<(Signature, usize)> {
        let (Target::Column(cells) | Target::Atoms(cells)) = self else { return None };
        Some((rules.predicate(cells.predicate).signature, cells.argument))
    }

    pub fn is_of_model(&self, rules: &Rules) -> bool {
        self.column(rules).is_some_and(|(table, argument)| rules.program.decisions.input(table, argument).is_some())
    }

    /// `values` extends the base's.
    pub fn parse(rules: &Rules, left: &str, values: &mut Values) -> Result<Target> {
        let rows = find_outside(left, '.').map_or(left, |at| left[..at].trim());
        if rows.len() == left.len() && !left.contains('(') {
            return constant(rules, left).map(Target::Constant).ok_or_else(|| no_such_constant(rules, left).into());
        }
        let (name, mut pattern) = pattern(rules, rows, values)?;
        let text = values.text(name).to_owned();
        let Some(column) = find_outside(left, '.').map(|at| left[at + 1..].trim().trim_matches('"')) else {
            let mut blanks = (0..pattern.len()).filter(|&at| pattern[at] == Value::NONE);
            let (Some(argument), None) = (blanks.next(), blanks.next()) else {
                let error = Diagnostic::new(format!("`{left}` needs exactly one `_`, where the value goes"));
                return Err(error.with_help(format!("for a cell of a table, write `{text}(CASE).COLUMN`")).into());
            };
            let predicate = predicate(rules, &text, Signature { name, arity: pattern.len() as u32 })?;
            return Ok(Target::Atoms(Cells { predicate, pattern, argument }));
        };
        let signature = rules.program.named_predicate(&text)?;
        if pattern.len() > signature.arity as usize {
            return Err(Diagnostic::new(format!("`{text}` has only {} columns", signature.arity)).into());
        }
        pattern.resize(signature.arity as usize, Value::NONE);
        let argument = rules.program.find_column(signature, column)?;
        Ok(Target::Column(Cells { predicate: predicate(rules, &text, signature)?, pattern, argument }))
    }
}

fn no_such_constant(rules: &Rules, name: &str) -> Diagnostic {
    let program = &rules.program;
    let mut constants: Vec<String> = rules.constants.keys().map(|&own| program.values.display(own)).collect();
    constants.sort_unstable();
    let table = program.tables.iter().find(|&&table| program.find_column(table, name).is_ok());
    let help = match (table, closest(name, constants.iter())) {
        (Some(table), _) => {
            format!("for the column, write `{0}.{name}` or `{0}(CASE).{name}`", program.values.text(table.name))
        }
        (None, Some(meant)) => format!("did you mean `{meant}`?"),
        (None, None) if constants.is_empty() => "the base has no `#const`".to_owned(),
        (None, None) => format!("its constants are {}", constants[..constants.len().min(20)].join(", ")),
    };
    Diagnostic::new(format!("the base has no constant `{name}`")).with_help(help)
}
