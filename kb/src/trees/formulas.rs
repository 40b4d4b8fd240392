//! The formulas of gates as bodies, with negation pushed onto the events.

use super::model::{Definition, Kind, Model, only_part, parts, required, unsupported};
use super::{holding, occurs};
use crate::fault::Fault;
use crate::span::Span;
use crate::syntax::{Formula, Occurrence, Prefix};
use crate::value::Values;
use crate::xml::Element;

/// `xor` reads each part twice, so nested ones double their conditions. These are all that a model may gain by that.
const MOST_COPIES: usize = 1_000_000;

pub struct Formulas<'a> {
    model: &'a Model<'a>,
    /// For each event, those that it reads.
    reads: Vec<Vec<usize>>,
    pub undefined: Vec<(&'a str, Span)>,
    /// The gate at hand, and its occurrences so far.
    gate: usize,
    occurrences: u32,
    copies: usize,
    is_in_xor: bool,
}

impl<'a> Formulas<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let reads = vec![Vec::new(); model.events.len()];
        Formulas { model, reads, undefined: Vec::new(), gate: 0, occurrences: 0, copies: 0, is_in_xor: false }
    }

    /// For a gate or a house event.
    pub fn body(&mut self, at: usize, values: &mut Values) -> Result<Formula, Fault> {
        let Definition { kind, element, id, .. } = &self.model.events[at];
        (self.gate, self.occurrences, self.is_in_xor) = (at, 0, false);
        match (kind, only_part(element)?) {
            (Kind::House, None) => Ok(Formula::Constant(false)),
            (Kind::House, Some(part)) if part.name != "constant" => {
                Err(unsupported(part, "a house event has a `<constant>`"))
            }
            (_, Some(part)) => self.formula(part, false, values),
            (_, None) => Err(Fault::new(element.span, format!("the gate `{id}` has no formula"))),
        }
    }

    fn formula(&mut self, element: &'a Element, negated: bool, values: &mut Values) -> Result<Formula, Fault> {
        self.copies += usize::from(self.is_in_xor);
        if self.copies > MOST_COPIES {
            return Err(Fault::limit(
                element.span,
                format!("`<xor>` expands to more than the limit of {MOST_COPIES} conditions"),
            )
            .help("give its parts gates of their own"));
        }
        let operands = Vec::from_iter(parts(element));
        let (count, wrong) =
            (operands.len() as i64, |what: &str| Fault::new(element.span, format!("`<{}>` {what}", element.name)));
        let (least, negated) = match &*element.name {
            "event" | "gate" | "basic-event" | "house-event" | "constant" if count > 0 => {
                return Err(wrong("takes no parts"));
            }
            "event" | "gate" | "basic-event" | "house-event" => return self.event(element, negated, values),
            "constant" => return truth(element).map(|holds| Formula::Constant(holds != negated)),
            "not" if count != 1 => return Err(wrong("takes one part")),
            "and" | "or" | "nand" | "nor" | "xor" | "atleast" if count == 0 => return Err(wrong("has no parts")),
            "xor" => return self.parity(&operands, !negated, values),
            "and" => (count, negated),
            "or" => (1, negated),
            "nand" | "not" => (count, !negated),
            "nor" => (1, !negated),
            "atleast" => match required(element, "min")?.parse() {
                Ok(least) if (1..=count).contains(&least) => (least, negated),
                _ => return Err(wrong(&format!("needs a `min` from 1 to {count}, the number of its parts"))),
            },
            _ => return Err(unsupported(element, "the connectives are and, or, not, xor, nand, nor and atleast")),
        };
        let operands = operands.into_iter().map(|own| self.formula(own, negated, values)).collect::<Result<_, _>>()?;
        Ok(Formula::at_least(if negated { count - least + 1 } else { least }, operands, values))
    }

    /// Whether an odd number of them hold, or else an even one.
    fn parity(&mut self, operands: &[&'a Element], is_odd: bool, values: &mut Values) -> Result<Formula, Fault> {
        if let [only] = operands {
            return self.formula(only, !is_odd, values);
        }
        let ((left, right), outer) =
            (operands.split_at(operands.len() / 2), std::mem::replace(&mut self.is_in_xor, true));
        let mut ways = Vec::new();
        for is_left_odd in [true, false] {
            ways.push(Formula::And(vec![
                self.parity(left, is_left_odd, values)?,
                self.parity(right, is_odd != is_left_odd, values)?,
            ]));
        }
        self.is_in_xor = outer;
        Ok(Formula::Or(ways))
    }

    fn event(&mut self, element: &'a Element, negated: bool, values: &mut Values) -> Result<Formula, Fault> {
        let (name, events) = (required(element, "name")?, &self.model.events);
        let wanted = match element.attribute("type").filter(|_| element.name == "event").unwrap_or(&element.name) {
            "gate" => Some(Kind::Gate),
            "basic-event" => Some(Kind::Basic),
            "house-event" => Some(Kind::House),
            "event" => None,
            other => return Err(Fault::new(element.span, format!("`{other}` is not a type of event"))),
        };
        let id = match (self.model.find(name, false, &events[self.gate]), wanted) {
            (Some(at), Some(kind)) if events[at].kind != kind => {
                let message = format!("`{name}` is a {}, and not a {}", events[at].kind.name(), kind.name());
                return Err(Fault::new(element.span, message));
            }
            (Some(at), _) => {
                self.reads[self.gate].push(at);
                &events[at].id
            }
            (None, None | Some(Kind::Basic)) if !name.contains('.') => {
                self.undefined.push((name, element.span));
                name
            }
            (None, kind) => {
                let message = format!("the {} `{name}` is not defined", kind.map_or("event", Kind::name));
                return Err(Fault::new(element.span, message).help("give every file of the model as a source"));
            }
        };
        self.occurrences += 1;
        let prefix = if negated { Prefix::Not } else { Prefix::Plain };
        Ok(Formula::Literal(Occurrence {
            prefix,
            number: self.occurrences,
            ..holding(occurs(id, values), element.span)
        }))
    }

    /// The gates that no other reads.
    pub fn tops(&self) -> impl Iterator<Item = &'a Definition<'a>> {
        let mut is_read = vec![false; self.reads.len()];
        self.reads.iter().flatten().for_each(|&at| is_read[at] = true);
        self.model
            .events
            .iter()
            .zip(is_read)
            .filter(|(own, is_read)| own.kind == Kind::Gate && !is_read)
            .map(|own| own.0)
    }

    pub fn cycle(&self) -> Option<Fault> {
        let (mut is_seen, mut is_open) = (vec![false; self.reads.len()], vec![false; self.reads.len()]);
        let mut path = Vec::from_iter((0..self.reads.len()).rev().map(|root| (root, 0)));
        while let Some((at, next)) = path.pop() {
            if next == 0 && std::mem::replace(&mut is_seen[at], true) {
                continue;
            }
            is_open[at] = next < self.reads[at].len();
            let Some(&read) = self.reads[at].get(next) else { continue };
            if is_open[read] {
                let [own, other] = [at, read].map(|at| &self.model.events[at]);
                let through = if at == read { String::new() } else { format!(", through `{}`", other.id) };
                return Some(Fault::new(own.element.span, format!("the gate `{}` depends on itself{through}", own.id)));
            }
            path.extend([(at, next + 1), (read, 0)]);
        }
        None
    }
}

pub fn truth(element: &Element) -> Result<bool, Fault> {
    match required(element, "value")? {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        other => Err(Fault::new(element.span, format!("`{other}` is neither `true` nor `false`"))),
    }
}
