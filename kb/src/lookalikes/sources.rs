//! Lookalikes among the sources of a base. Only values that can meet count, so a table may have `ann` as an id and
//! `Ann` as a name without a warning.

use hashbrown::{HashMap, HashSet};

use super::classes::{Classes, Place};
use crate::diagnostic::Diagnostic;
use crate::folding::{FoldedWords, folded};
use crate::parallel;
use crate::program::Program;
use crate::source::Source;
use crate::span::Span;
use crate::stop::Stop;
use crate::value::Value;

pub const HELP: &str = "spell them alike; a cell such as ann is a constant, and one such as Ann is the string \"Ann\"";
pub const MAX_WARNINGS: usize = 10;

/// The values that look like another value, or like a loose variable, each with its folded text.
fn suspects(program: &Program, classes: &Classes<'_>, stop: &Stop) -> Result<HashMap<Value, String>, Diagnostic> {
    let (values, mut suspects, mut pairs) = (&program.values, HashMap::new(), Vec::new());
    let words = FoldedWords::new(values, |one, other| pairs.push([one, other]));
    let mut steps = 0;
    for pair in pairs {
        stop.step(&mut steps)?;
        let key = folded(values.word_text(pair[0]));
        suspects.extend(pair.map(|value| (value, key.clone())));
    }
    let loose = classes.loose.iter().map(|&(_, name, _)| folded(values.text(name)));
    for key in loose.chain(["0".into(), "1".into()]) {
        let Some(word) = words.first(values, &key) else { continue };
        suspects.extend(key.parse().ok().and_then(Value::small).map(|number| (number, key.clone())));
        suspects.insert(word, key);
    }
    Ok(suspects)
}

/// The suspects among the arguments of facts. Of those that repeat in a column, most are left out.
fn suspect_arguments(
    program: &Program,
    suspects: &HashMap<Value, String>,
    is_cell: impl Fn(Span) -> bool + Sync,
) -> Vec<(Place, Value, Span)> {
    let (values, atoms) = (&program.values, program.facts.atoms());
    let mut is_suspect = vec![false; values.count()];
    suspects.keys().filter(|value| !value.is_inline()).for_each(|value| is_suspect[value.index()] = true);
    let numbers = [0, 1].map(|number| Value::small(number).filter(|number| suspects.contains_key(number)));
    let in_block = |block: std::ops::Range<usize>| {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        for fact in block {
            let arguments = values.arguments(atoms[fact]);
            for (at, &value) in arguments.iter().enumerate() {
                if if value.is_inline() { numbers.contains(&Some(value)) } else { is_suspect[value.index()] } {
                    let place = Place::Argument(values.name(atoms[fact]), arguments.len(), at);
                    let span = program.facts.get(fact).span;
                    found.extend(seen.insert((place, value, is_cell(span))).then_some((place, value, span)));
                }
            }
        }
        found
    };
    let (blocks, mut found) = (parallel::blocks(if suspects.is_empty() { 0 } else { atoms.len() }), Vec::new());
    parallel::each(blocks, in_block, |own| found.extend(own));
    found
}

pub fn find(program: &Program, stop: &Stop) -> Result<Vec<Diagnostic>, Diagnostic> {
    if program.tables.is_empty() {
        return Ok(Vec::new());
    }
    let mut classes = Classes::new(program, stop)?;
    let (values, suspects) = (&program.values, suspects(program, &classes, stop)?);
    let tables: Vec<bool> = program.sources.iter().map(Source::is_table).collect();
    let is_cell = |span: Span| tables[span.source as usize];
    let cells = suspect_arguments(program, &suspects, is_cell);
    let (mut seen, mut warned, mut warnings) = (HashMap::new(), HashSet::new(), Vec::new());
    let (mut in_tables, mut steps) = (HashMap::new(), 0);
    for (place, value, span) in std::mem::take(&mut classes.written).into_iter().chain(cells) {
        stop.step(&mut steps)?;
        let Some(key) = suspects.get(&value) else { continue };
        let class = classes.root(place);
        if is_cell(span) {
            in_tables.entry((class, key)).or_insert((value, span));
        }
        let (other, there) = *seen.entry((class, key)).or_insert((value, span));
        if other != value && (is_cell(span) || is_cell(there)) && warnings.len() < MAX_WARNINGS && warned.insert(class)
        {
            let (own, other) = (values.display(value), values.display(other));
            let message = format!("`{own}` here will not match `{other}` at {}", program.place(there));
            warnings.push(program.diagnostic(span, message).with_help(HELP));
        }
    }
    for (place, name, span) in std::mem::take(&mut classes.loose) {
        let (name, class) = (values.text(name), classes.root(place));
        if let Some(&(value, there)) = in_tables.get(&(class, &folded(name))).filter(|_| warnings.len() < MAX_WARNINGS)
        {
            let (value, there) = (values.display(value), program.place(there));
            let message = format!("`{name}` is a variable, so it matches any value and not only `{value}` at {there}");
            warnings.push(
                program.diagnostic(span, message).with_help(format!("write `{value}` for that value, or `_` for any")),
            );
        }
    }
    Ok(warnings)
}
