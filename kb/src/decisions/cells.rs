//! Reads the cells of a decision table. A test is written as in DMN, and its values as a spreadsheet has them.

use hashbrown::HashMap;

use super::writer::{Scale, Writer, all, any, compare};
use crate::cell::{Cell, DecimalMark, Sort, Spelling, Style, truth};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Comparison, Formula, Term};
use crate::value::{Symbol, Value};

const SIGNS: [(&str, Comparison); 10] = {
    use Comparison::*;
    [
        ("<=", LessOrEqual),
        (">=", GreaterOrEqual),
        ("!=", NotEqual),
        ("<>", NotEqual),
        ("≤", LessOrEqual),
        ("≥", GreaterOrEqual),
        ("≠", NotEqual),
        ("<", Less),
        (">", Greater),
        ("=", Equal),
    ]
};
const QUOTES: [char; 4] = ['"', '“', '”', '„'];
const FORMS: &str =
    "write a test such as `>= 700`, `[600..700)`, `own, rent` or `not(rent)`, and put other text in quotes";

type Read<T> = Result<T, Diagnostic>;

pub struct Reader<'w, 'a> {
    pub writer: &'w mut Writer<'a>,
    pub spelling: Spelling,
    pub delimiter: u8,
    /// Those of the condition, by name. A test may compare with one.
    pub variables: HashMap<String, Symbol>,
    /// What each `#const` is ordered among.
    pub constants: &'w HashMap<Value, Scale>,
    pub warnings: Vec<Diagnostic>,
}

pub fn is_any(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—")
}

/// Whether a note would be a test under another header.
pub fn looks_like_test(cell: &str) -> bool {
    SIGNS.iter().any(|own| cell.starts_with(own.0)) || cell.starts_with(['[', '(', ']']) && cell.contains("..")
}

pub fn unquoted(text: &str) -> Option<&str> {
    text.strip_prefix(QUOTES)?.strip_suffix(QUOTES).filter(|inner| !inner.contains(QUOTES))
}

fn inside<'t>(text: &'t str, function: &str) -> Option<&'t str> {
    let rest =
        text.get(..function.len()).filter(|own| own.eq_ignore_ascii_case(function)).map(|_| &text[function.len()..])?;
    Some(rest.trim_start().strip_prefix('(')?.strip_suffix(')')?.trim())
}

impl Reader<'_, '_> {
    /// Whether a comma belongs to a number, and so does not part two tests.
    fn is_in_number(&self, before: &str, after: &str) -> Read<bool> {
        let digits = after.bytes().take_while(u8::is_ascii_digit).count();
        if digits == 0 || !before.ends_with(|own: char| own.is_ascii_digit()) {
            return Ok(false);
        }
        let mark = self.spelling.decimal_mark.or((self.delimiter == b';').then_some(DecimalMark::Comma));
        let (item, rest) = (before.rsplit(", ").next().unwrap_or(before), &after[digits..]);
        let is_amount = item.contains(['$', '€', '£', '¥']) || rest.starts_with('.') && !rest.starts_with("..");
        match mark {
            Some(DecimalMark::Comma) => Ok(true),
            _ if digits == 3 && (mark.is_some() || is_amount || after.starts_with('0')) => Ok(true),
            _ if digits != 3 && !item.contains("..") && !item.contains(['<', '>', '[', ']']) => Ok(false),
            _ => Err(Diagnostic::new("a comma between digits may part two values, or belong to one number")
                .with_help("put a space after it for two values, and for one leave it out or pass --decimal-mark")),
        }
    }

    fn items<'t>(&self, text: &'t str) -> Read<Vec<&'t str>> {
        let (mut items, mut start, mut is_quoted) = (Vec::new(), 0, false);
        for (at, own) in text.char_indices() {
            is_quoted ^= QUOTES.contains(&own);
            if own == ',' && !is_quoted && !self.is_in_number(&text[start..at], &text[at + 1..])? {
                items.push(text[std::mem::replace(&mut start, at + 1)..at].trim());
            }
        }
        items.push(text[start..].trim());
        if is_quoted { Err(Diagnostic::new("a quote is never closed").with_help(FORMS)) } else { Ok(items) }
    }

    /// Reads text as a cell of its own, in which a comma is no longer in doubt.
    fn cell(&mut self, text: &str) -> Read<Value> {
        let usual = if self.delimiter == b';' { None } else { Some(DecimalMark::Point) };
        let spelling = Spelling { decimal_mark: self.spelling.decimal_mark.or(usual), ..self.spelling };
        self.styled(text, &Style::survey([text].into_iter(), self.delimiter, spelling))
    }

    pub fn styled(&mut self, text: &str, style: &Style) -> Read<Value> {
        let text = inside(text, "date").and_then(unquoted).unwrap_or(text);
        let (cell, note) =
            unquoted(text).map_or_else(|| style.read_noting(text), |own| Ok((Cell::Text(own.into()), None)))?;
        self.warnings.extend(note.map(|note| note.warning(text, &cell.to_string())));
        Ok(self.writer.values.of_cell(&cell))
    }

    /// Every term that a column of data may have made of a value.
    fn spellings(&mut self, text: &str) -> Read<Vec<Term>> {
        let bare = unquoted(text).unwrap_or(text);
        if text.is_empty()
            || bare == text && (text.contains(QUOTES) && inside(text, "date").is_none() || text.contains(['<', '>']))
        {
            return Err(Diagnostic::new("this is no test").with_help(FORMS));
        }
        let mut found = vec![self.cell(text)?];
        if found[0] == Value::MISSING {
            return Err(Diagnostic::new("the cell has a formula's error"));
        }
        if let Some(holds) = truth(bare).filter(|_| bare.starts_with(char::is_alphabetic)) {
            let words = if holds { ["yes", "true", bare] } else { ["no", "false", bare] };
            found.extend(words.map(|own| self.writer.values.of_cell(&Cell::Text(own.into()))));
        }
        let mut seen = hashbrown::HashSet::new();
        Ok(found.into_iter().filter(|&own| seen.insert(own)).map(Term::Value).collect())
    }

    /// What a value is ordered among is not known for a variable.
    fn bound(&mut self, text: &str) -> Read<(Term, Option<Scale>)> {
        if let Some(&name) = self.variables.get(text) {
            return Ok((Term::Variable(name), None));
        }
        let value = self.cell(text)?;
        let scale = match Sort::of_value(self.writer.values, value) {
            Some(Sort::Number) => Some(Scale::Numbers),
            Some(Sort::Date) => Some(Scale::Dates),
            Some(Sort::Minutes | Sort::Seconds) => return Ok((Term::Value(value), None)),
            _ => self.constants.get(&value).copied(),
        };
        let error = || {
            Diagnostic::new(format!(
                "`{text}` is no number, date or time, no `#const`, and no variable of the condition"
            ))
            .with_help(FORMS)
        };
        scale.map(|scale| (Term::Value(value), Some(scale))).ok_or_else(error)
    }

    /// That a value lies between some bounds, each with whether it may equal it.
    fn between(&mut self, subject: &Term, bounds: [Option<(&str, bool)>; 2]) -> Read<Formula> {
        let (mut parts, mut scales, mut is_open) = (Vec::new(), Vec::new(), [true; 2]);
        for (at, (text, may_equal)) in bounds.into_iter().enumerate().filter_map(|(at, own)| Some((at, own?))) {
            let (bound, scale) = self.bound(text.trim())?;
            let comparison = if may_equal { Comparison::GreaterOrEqual } else { Comparison::Greater };
            parts.push(compare(subject, if at == 0 { comparison } else { comparison.flipped() }, &bound));
            is_open[at] = false;
            scales.extend(scale);
        }
        if scales.first() != scales.last() {
            return Err(Diagnostic::new("the range has a number at one end and a date at the other"));
        }
        let needs_kind = |scale: &&Scale| is_open[1] || is_open[0] && **scale == Scale::Dates;
        parts.extend(scales.first().filter(needs_kind).map(|&scale| self.writer.ascending(scale, subject, &[])));
        Ok(all(parts))
    }

    /// The conditions under which one test holds, or fails.
    fn item(&mut self, subject: &Term, text: &str, holds: bool) -> Read<Formula> {
        use Comparison::*;
        let signed = SIGNS.iter().find_map(|own| Some((own.1, text.strip_prefix(own.0)?.trim())));
        let range = text.split_once("..").filter(|_| unquoted(text).is_none() && signed.is_none());
        if let Some((low, high)) = range {
            let low = (low.trim_start_matches(['[', '(', ']']), !low.starts_with(['(', ']']));
            let high = (high.trim_end_matches([']', ')', '[']), !high.ends_with([')', '[']));
            if text.starts_with(['[', '(', ']'])
                != (text.ends_with([']', '[']) || text.ends_with(')') && !text.ends_with("\")"))
            {
                return Err(Diagnostic::new("the range has a bracket at only one end").with_help(FORMS));
            }
            return match holds {
                true => self.between(subject, [Some(low), Some(high)]),
                false => Ok(any([
                    self.between(subject, [None, Some((low.0, !low.1))])?,
                    self.between(subject, [Some((high.0, !high.1)), None])?,
                ])),
            };
        }
        let (comparison, value) = signed.unwrap_or((Equal, text));
        match if holds { comparison } else { comparison.opposite() } {
            own @ (Greater | GreaterOrEqual) => self.between(subject, [Some((value, own == GreaterOrEqual)), None]),
            own @ (Less | LessOrEqual) => self.between(subject, [None, Some((value, own == LessOrEqual))]),
            own => {
                let variable = signed.and(self.variables.get(value)).map(|&name| vec![Term::Variable(name)]);
                let terms = variable.map_or_else(|| self.spellings(value), Ok)?;
                Ok(Formula::joined(own == NotEqual, terms.iter().map(|term| compare(subject, own, term))))
            }
        }
    }

    pub fn test(&mut self, subject: Symbol, cell: &str) -> Read<Formula> {
        let (subject, negated) = (Term::Variable(subject), inside(cell, "not"));
        let items =
            self.items(negated.unwrap_or(cell))?.into_iter().map(|own| self.item(&subject, own, negated.is_none()));
        Ok(Formula::joined(negated.is_some(), items.collect::<Read<Vec<_>>>()?))
    }
}
