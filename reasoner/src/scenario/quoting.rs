//! Tells how to write a value that a request gives as its table spells it.
//!
//! A cell `A-1002` is a string. Typed without quotes it is a subtraction, `C3` is a variable and `2024-01-13` is 2010.

use suppose_kb::internal::{Number, Shape};
use suppose_kb::{Diagnostic, Program};

/// Shorter words and numbers are in most tables by chance, and are meant as variables and numbers.
const FEWEST_LETTERS: usize = 2;
const FEWEST_DIGITS: usize = 3;

/// The text before a literal's arguments, each of them, and the text after.
fn arguments(text: &str) -> Option<(&str, Vec<&str>, &str)> {
    let (open, close) = (text.find('(')? + 1, text.rfind(')')?);
    let (mut depth, mut is_quoted) = (0, false);
    let splits = |c: char| {
        is_quoted ^= c == '"';
        depth += if is_quoted { 0 } else { i32::from(c == '(') - i32::from(c == ')') };
        c == ',' && depth == 0 && !is_quoted
    };
    Some((&text[..open], text.get(open..close)?.split(splits).map(str::trim).collect(), &text[close..]))
}

/// The base's spelling of an argument, if it has one that differs. `is_refused` allows looser likenesses.
fn respelled(program: &Program, typed: &str, is_refused: bool) -> Option<String> {
    let values = &program.values;
    if let Some(quoted) = typed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        let is_number = Number::parse(quoted).is_ok_and(|number| number.to_string() == quoted);
        return (is_number && values.find_string(quoted).is_none()).then(|| quoted.to_owned());
    }
    let bare = typed.trim_matches(['\'', '‘', '’']);
    let is_name = bare.starts_with(char::is_lowercase) && bare.chars().all(|c| c.is_alphanumeric() || c == '_');
    let fewest = if bare.bytes().all(|byte| byte.is_ascii_digit()) { FEWEST_DIGITS } else { FEWEST_LETTERS };
    let is_told_elsewhere = is_name && bare == typed;
    if is_told_elsewhere || bare.chars().count() < fewest && !is_refused {
        return None;
    }
    let is_like_an_id = bare.contains(|c: char| c.is_ascii_digit()) && bare.contains(char::is_alphabetic);
    let like = || (is_refused && bare.len() > 1 || is_like_an_id).then(|| program.word_like(bare))?;
    let word = values.find_string(bare).or_else(like)?;
    let is_truth = matches!(values.shape(word), Shape::Function { .. }) && Number::parse(bare).is_ok();
    (!is_truth).then(|| values.display(word))
}

/// The first argument that the base spells otherwise, that spelling, and the literal with all such mended.
fn mended(program: &Program, text: &str, is_refused: bool) -> Option<(String, String, String)> {
    let (before, typed, after) = arguments(text)?;
    let spellings: Vec<_> = typed.iter().map(|typed| respelled(program, typed, is_refused)).collect();
    let (first, spelling) = typed.iter().zip(&spellings).find_map(|(typed, own)| Some((typed, own.clone()?)))?;
    let all: Vec<_> = typed.iter().zip(&spellings).map(|(typed, own)| own.as_deref().unwrap_or(typed)).collect();
    Some((first.to_string(), spelling, format!("{before}{}{after}", all.join(","))))
}

/// For a literal that was refused.
pub fn with_advice(program: &Program, text: &str, error: Diagnostic) -> Diagnostic {
    match mended(program, text, true) {
        Some((_, spelling, whole)) => error.with_help(format!("the base has `{spelling}`, so write `{whole}`")),
        None => error,
    }
}

/// For a literal that was read, but likely not as it was meant.
pub fn slip(program: &Program, text: &str) -> Option<Diagnostic> {
    let (typed, spelling, whole) = (!program.tables.is_empty()).then(|| mended(program, text, false))??;
    let reading = match typed.chars().next() {
        Some('"') => "text that the base does not have, and not the number",
        Some(first) if first.is_uppercase() => "a variable, which matches any value and not only",
        _ => "read as a number or a term, and not as the base's",
    };
    Some(
        Diagnostic::new(format!("in `{text}`, `{typed}` is {reading} `{spelling}`"))
            .with_help(format!("write `{whole}`")),
    )
}
