//! The probabilities of basic events: numbers, and the chance that a part with a constant rate fails in a time.

use super::formulas::truth;
use super::model::{Definition, Model, only_part, parts, required, unsupported};
use crate::builtin::Builtin;
use crate::fault::Fault;
use crate::number::Number;
use crate::span::Span;
use crate::syntax::{Operator, Term, UnaryOperator};
use crate::value::Values;
use crate::xml::Element;

pub const MISSION_TIME: &str = "mission_time";

/// What an expression comes to once parameters are followed.
#[derive(Clone, Copy)]
struct Resolved<'a> {
    element: &'a Element,
    within: &'a Definition<'a>,
    unit: Option<&'a str>,
}

pub struct Probabilities<'a> {
    model: &'a Model<'a>,
    parameters: Vec<Option<Resolved<'a>>>,
    /// Where the mission time is first used.
    pub timed: Option<Span>,
}

impl<'a> Probabilities<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Probabilities { model, parameters: vec![None; model.parameters.len()], timed: None }
    }

    pub fn of(&mut self, event: &'a Definition<'a>, values: &mut Values) -> Result<Option<Term>, Fault> {
        let Some(expression) = only_part(event.element)? else { return Ok(None) };
        let Resolved { element, within, .. } = self.resolve(expression, event)?;
        if element.name != "exponential" {
            return self.figure(element, values).map(Some);
        }
        let [rate, time] = Vec::from_iter(parts(element))[..] else {
            return Err(Fault::new(element.span, "`<exponential>` takes a rate and a time"));
        };
        let (rate, time) = (self.resolve(rate, within)?, self.resolve(time, within)?);
        let period = time.unit.or((time.element.name == "system-mission-time").then_some("hours"));
        if let Some(unit) = rate.unit.filter(|&unit| unit != "float")
            && (unit == "fit"
                || period.is_some_and(|period| period != "float" && unit.strip_suffix("-1") != Some(period)))
        {
            let what = format!("a rate in `{unit}` with a time in `{}` is", period.unwrap_or("hours"));
            return Err(Fault::unsupported(element.span, &what)
                .help("units are not converted, so give the rate for one unit of that time"));
        }
        let product = Term::Binary(
            Operator::Multiply,
            Box::new([self.figure(rate.element, values)?, self.figure(time.element, values)?]),
        );
        let survival = Term::Call(Builtin::Exp, [Term::Unary(UnaryOperator::Minus, Box::new(product))].into());
        Ok(Some(Term::Binary(Operator::Subtract, Box::new([Term::Value(values.integer(1)), survival]))))
    }

    fn resolve(&mut self, element: &'a Element, within: &'a Definition<'a>) -> Result<Resolved<'a>, Fault> {
        let (mut found, mut passed) = (Resolved { element, within, unit: None }, Vec::new());
        while found.element.name == "parameter" {
            let name = required(found.element, "name")?;
            let fault = |cause: &str| Fault::new(found.element.span, format!("the parameter `{name}` {cause}"));
            let at = self.model.find(name, true, found.within).ok_or_else(|| fault("is not defined"))?;
            if passed.len() > self.parameters.len() {
                return Err(fault("depends on itself"));
            }
            let within = &self.model.parameters[at];
            found = match self.parameters[at] {
                Some(known) => known,
                None => Resolved {
                    element: only_part(within.element)?.ok_or_else(|| fault("has no value"))?,
                    within,
                    unit: None,
                },
            };
            passed.push(at);
        }
        found.unit = found.unit.or(found.element.attribute("unit"));
        for &at in passed.iter().rev() {
            found.unit = self.model.parameters[at].element.attribute("unit").or(found.unit);
            self.parameters[at] = Some(found);
        }
        Ok(Resolved { unit: element.attribute("unit").or(found.unit), ..found })
    }

    fn figure(&mut self, element: &Element, values: &mut Values) -> Result<Term, Fault> {
        Ok(Term::Value(match &*element.name {
            "system-mission-time" => {
                self.timed.get_or_insert(element.span);
                let name = values.symbol(MISSION_TIME);
                values.function(name, &[])
            }
            "bool" => values.integer(truth(element)?.into()),
            "float" | "int" => {
                let text = required(element, "value")?;
                let fault = |cause| Fault::new(element.span, format!("`{text}` {cause}"));
                match Number::of_float(text) {
                    Some(number) if number >= Number::ZERO => values.number(number),
                    Some(_) => return Err(fault("is negative, which no probability, rate or time can be")),
                    None => return Err(fault("is not a number").help("write it with a point, as in 0.002 or 2e-3")),
                }
            }
            _ => {
                return Err(unsupported(
                    element,
                    "a probability is a number, or an `<exponential>` of a rate and a time that are numbers or parameters",
                ));
            }
        }))
    }
}
