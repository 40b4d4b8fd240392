//! What `--vary` and `#vary` say: `CELL [in LOW..HIGH | in {A, B}] [step N] [up | down] [cost N]`.

use std::cmp::Ordering;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Directive, Number, Span, StatementKind, Value, Values};

use super::address::{Target, find_outside};
use crate::error::{Error, Result};
use crate::rules::{Role, Rules, day_number, substitute};

const FORM: &str =
    "write a cell or a constant, then any of `in LOW..HIGH` or `in {A, B}`, `step N`, `up` or `down`, and `cost N`";
const KEYWORDS: [&str; 5] = ["in", "step", "up", "down", "cost"];

/// The values that are to be tried.
#[derive(Clone, Debug, Default)]
pub enum Offer {
    /// Those that the column has.
    #[default]
    Usual,
    Between([Value; 2]),
    Among(Vec<Value>),
}

#[derive(Clone, Debug)]
pub struct Variation {
    pub text: String,
    /// Where the base says it, if it does.
    span: Option<Span>,
    pub target: Target,
    pub offer: Offer,
    pub step: Option<Number>,
    /// How a new value has to compare with the present one.
    pub direction: Option<Ordering>,
    pub cost: Option<Number>,
}

/// The parts between the separators that stand outside brackets, braces and quotes.
fn split(mut text: &str, separator: char) -> Vec<&str> {
    let mut parts = Vec::new();
    while !text.is_empty() {
        let mut end = find_outside(text, separator).unwrap_or(text.len());
        if find_outside(text, '{').is_some_and(|open| open < end) {
            end = find_outside(text, '}').map_or(text.len(), |close| end.max(close + 1));
        }
        parts.extend(Some(text[..end].trim()).filter(|part| !part.is_empty()));
        text = text[end..].strip_prefix(separator).unwrap_or(&text[end..]);
    }
    parts
}

impl Variation {
    /// Lets some cells take the values that their column has.
    pub fn of(target: Target, text: String) -> Variation {
        Variation { text, span: None, target, offer: Offer::Usual, step: None, direction: None, cost: None }
    }

    /// Those of the base's `#vary`. `values` extends the base's.
    pub fn of_base(rules: &Rules, values: &mut Values) -> Result<Vec<Variation>> {
        let texts = rules.program.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Directive(own) => {
                if let Directive::Vary(text) = &**own {
                    Some((text, statement.span))
                } else {
                    None
                }
            }
            StatementKind::Rule(_) => None,
        });
        texts.map(|(text, span)| Variation::parse(rules, text, Some(span), values)).collect()
    }

    pub fn parse(rules: &Rules, text: &str, span: Option<Span>, values: &mut Values) -> Result<Variation> {
        let text = text.replace(char::is_whitespace, " ").replacen(" in{", " in {", 1);
        let read = Variation::read(rules, &text, values).map(|own| Variation { span, ..own });
        read.map_err(|error| place(rules, &text, span, error))
    }

    /// An error that says which variation it is about.
    pub fn fault(&self, rules: &Rules, cause: Diagnostic) -> Error {
        place(rules, &self.text, self.span, cause.into())
    }

    fn read(rules: &Rules, text: &str, values: &mut Values) -> Result<Variation> {
        let words = split(text, ' ');
        let mut clauses = words.chunk_by(|_, next| !KEYWORDS.contains(next));
        let cell = clauses.next().ok_or_else(|| Diagnostic::new("it names no cell").with_help(FORM))?;
        let mut variation = Variation::of(Target::parse(rules, cell[0], values)?, text.to_owned());
        variation.check_target(rules)?;
        let unexpected =
            |word: &str| Err(Diagnostic::new(format!("`{word}` does not fit there")).with_help(FORM).into());
        if let Some(word) = cell.get(1) {
            return unexpected(word);
        }
        for clause in clauses {
            let rest = clause[1..].join(" ");
            match (clause[0], clause.get(1)) {
                ("up" | "down", Some(word)) => return unexpected(word),
                ("up", _) if variation.direction.is_none() => variation.direction = Some(Ordering::Greater),
                ("down", _) if variation.direction.is_none() => variation.direction = Some(Ordering::Less),
                (word @ ("in" | "step" | "cost"), None) => {
                    return Err(Diagnostic::new(format!("nothing follows `{word}`")).with_help(FORM).into());
                }
                ("in", _) if matches!(variation.offer, Offer::Usual) => {
                    variation.offer = offer(rules, &variation.target, &rest, values)?
                }
                ("step", _) if variation.step.is_none() => variation.step = Some(number(rules, &rest, values)?),
                ("cost", _) if variation.cost.is_none() => variation.cost = Some(number(rules, &rest, values)?),
                (word, _) => return unexpected(word),
            }
        }
        variation.check_figures()?;
        Ok(variation)
    }

    fn check_target(&self, rules: &Rules) -> Result<(), Diagnostic> {
        let (Target::Column(cells) | Target::Atoms(cells)) = &self.target else { return Ok(()) };
        let derives = |rule: &crate::rules::Rule| {
            rule.role != Role::Exclusion
                && rule.head.as_ref().is_some_and(|head| head.relation.predicate() == cells.predicate)
        };
        if rules.rules.iter().any(derives) {
            let error = Diagnostic::new(format!("`{}` is not only a table", rules.signature_text(cells.predicate)));
            return Err(error.with_help("vary the cells or constants that its rules read"));
        }
        Ok(())
    }

    fn check_figures(&self) -> Result<(), Diagnostic> {
        let (cause, help) = match (&self.target, &self.offer) {
            _ if self.step.is_some_and(|step| step <= Number::ZERO) => {
                ("the step has to be more than zero", "`down` gives the direction")
            }
            _ if self.cost.is_some_and(|cost| cost < Number::ZERO) => {
                ("a cost cannot be negative", "write 0 for what is free")
            }
            (_, Offer::Among(_)) if self.step.is_some() => ("a list of values has no step", "leave it out"),
            (Target::Constant(_), Offer::Usual) => ("a constant has no range of its own", "add `in LOW..HIGH`"),
            _ => return Ok(()),
        };
        Err(Diagnostic::new(cause).with_help(help))
    }
}

fn place(rules: &Rules, text: &str, span: Option<Span>, error: Error) -> Error {
    match span {
        Some(span) => error.at(&rules.program, span),
        None => error.within(&format!("in `--vary {text}`")),
    }
}

fn value(rules: &Rules, target: Option<&Target>, text: &str, values: &mut Values) -> Result<Value, Diagnostic> {
    let read = rules.program.read_cell(target.and_then(|own| own.column(rules)), text, values)?.0;
    let value = substitute(&rules.constants, values, read);
    if value == Value::MISSING { Err(Diagnostic::new("a value is missing").with_help(FORM)) } else { Ok(value) }
}

fn number(rules: &Rules, text: &str, values: &mut Values) -> Result<Number, Diagnostic> {
    let value = value(rules, None, text, values)?;
    values.as_number(value).ok_or_else(|| Diagnostic::new(format!("`{text}` is not a number")).with_help(FORM))
}

fn offer(rules: &Rules, target: &Target, text: &str, values: &mut Values) -> Result<Offer, Diagnostic> {
    if let Some(list) = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        let mut listed: Vec<Value> = split(list, ',')
            .into_iter()
            .map(|own| value(rules, Some(target), own, values))
            .collect::<Result<_, _>>()?;
        listed.sort_unstable_by(|&a, &b| values.compare(a, b));
        listed.dedup();
        let empty = || Diagnostic::new("the list of values is empty").with_help("name at least one");
        return if listed.is_empty() { Err(empty()) } else { Ok(Offer::Among(listed)) };
    }
    let (low, high) = text
        .split_once("..")
        .ok_or_else(|| Diagnostic::new(format!("`{text}` is no range or list")).with_help(FORM))?;
    let ends = [value(rules, Some(target), low, values)?, value(rules, Some(target), high, values)?];
    let are = |kind: &dyn Fn(Value) -> bool| ends.into_iter().all(kind);
    if !are(&|end| values.as_number(end).is_some()) && !are(&|end| day_number(values, end).is_some()) {
        let error = Diagnostic::new(format!("the ends of `{text}` are not two numbers or two dates"));
        return Err(error.with_help("list other values, as in `{own, rent}`"));
    }
    if values.compare(ends[0], ends[1]).is_gt() {
        return Err(Diagnostic::new(format!("the range `{text}` is empty")).with_help("write its least value first"));
    }
    Ok(Offer::Between(ends))
}
