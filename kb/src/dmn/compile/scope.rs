//! What a name stands for, and the inputs that names lead to.

use std::rc::Rc;

use super::operands::{Closure, Operand, Scalar};
use super::{Compiled, Compiler, Origin, Place, name_of};
use crate::builtin::Builtin;
use crate::columns::normalised_column;
use crate::diagnostic::{Diagnostic, closest};
use crate::dmn::inputs::Input;
use crate::feel::{Datum, Type, property_type, tidied};
use crate::syntax::Term;
use crate::xml::Element;

const MOST_INPUTS: usize = 10_000;

impl<'a> Compiler<'a> {
    /// Gives an input, or each of its components, a column.
    pub fn declare_input(&mut self, path: &str, kind: &Type) -> Compiled<()> {
        let at = self.column(path, kind)?;
        self.writer.decisions.inputs[at].is_optional |= self.is_camunda;
        let Type::Record(fields) = kind.base() else { return Ok(()) };
        fields.iter().try_for_each(|(key, kind)| self.declare_input(&format!("{path}.{key}"), kind))
    }

    fn column(&mut self, path: &str, kind: &Type) -> Compiled<usize> {
        let (name, count) = (normalised_column(path), self.writer.decisions.inputs.len());
        let kind = if kind.is_open() { self.hints.get(&name).unwrap_or(&Type::Plain) } else { kind }.clone();
        if let Some(&at) = self.columns.get(&name) {
            let known = &self.writer.decisions.inputs[at];
            return match (known.name == path || self.is_camunda, known.kind == kind) {
                (true, true) => Ok(at),
                (true, false) => self.refuse(format!("the input `{path}` has another type in another place")),
                _ => self.refuse(format!("the inputs `{}` and `{path}` would be one column; rename one", known.name)),
            };
        }
        if name.is_empty() || count == MOST_INPUTS {
            return self.refuse(format!(
                "an input needs a letter or a digit in its name, and there can be {MOST_INPUTS} inputs"
            ));
        }
        let truths = [true, false].into_iter().filter(|_| *kind.base() == Type::Boolean);
        let suggested = truths.map(|own| Datum::Boolean(own).term(self.writer.values)).collect();
        let (variable, is_optional) = (self.fresh_variable(path), matches!(kind.base(), Type::Record(_)));
        let input = Input {
            name: path.to_owned(),
            variable,
            argument: None,
            suggested,
            is_optional,
            kind,
            is_read: false,
            allowed: None,
        };
        self.writer.decisions.inputs.push(input);
        self.origins.insert(variable, Origin::Input(count));
        self.columns.insert(name, count);
        Ok(count)
    }

    /// The cell of an input, as it stands.
    fn cell(&mut self, at: usize, is_optional: bool) -> Scalar {
        let input = &mut self.writer.decisions.inputs[at];
        input.is_optional = is_optional && (input.is_optional || !input.is_read);
        input.is_read = true;
        Scalar::new(Term::Variable(input.variable), input.kind.base().clone())
    }

    pub fn input(&mut self, path: &str, kind: &Type) -> Compiled<Scalar> {
        let at = self.column(path, kind)?;
        if let Some(known) = self.read_inputs.get(&at) {
            return Ok(known.clone());
        }
        let kind = self.writer.decisions.inputs[at].kind.clone();
        let mut value = self.cell(at, matches!(kind.base(), Type::Record(_)));
        if let Type::Record(fields) = kind.base() {
            // The structure's own cell is blank, unless the whole of it is null.
            let field =
                |(key, kind): &(String, Type)| (key.clone(), Operand::Input(format!("{path}.{key}"), kind.clone()));
            let whole = self.scalar(&Operand::Record(fields.iter().map(field).collect()))?;
            let [is_there, null] = [Datum::Boolean(true), Datum::Null].map(|own| self.constant(&own));
            value.term = Term::Call(Builtin::Coalesce, [value.term, is_there.term].into());
            value = self.call("if", &[&value, &whole, &null], kind.clone())?;
        }
        let place = Place { title: path.to_owned(), span: self.place.span, ..Place::default() };
        let (mut limits, cell) = (&kind, value.clone());
        while let Type::Limited(limited) = limits {
            let allowed = self.tests(&cell, &limited.allowed)?.holds;
            self.writer.decisions.inputs[at].allowed = Some((allowed, limited.text.clone()));
            value = self.at(place.clone(), |own| own.allowed(value, limited))?;
            limits = &limited.base;
        }
        self.read_inputs.insert(at, Scalar { kind: kind.clone(), ..value.clone() });
        Ok(Scalar { kind, ..value })
    }

    /// Notes a value that an input is compared with, and for an order, its neighbours. `questions` tries those.
    pub fn suggest(&mut self, subject: &Scalar, value: &Scalar, is_ordered: bool) {
        let (Term::Variable(variable), Some(datum)) = (&subject.term, self.datum(value)) else { return };
        let Some(&Origin::Input(at)) = self.origins.get(variable).filter(|_| value.kind.is_simple()) else { return };
        let step = match datum {
            _ if !is_ordered || matches!(self.writer.decisions.inputs[at].kind, Type::Limited(_)) => None,
            Datum::Number(_) => Some(Datum::from(1)),
            _ => Some(Datum::Seconds(jiff::SignedDuration::from_hours(24))),
        };
        let step = step.map(|own| self.constant(&own));
        let neighbours = step.iter().flat_map(|step| ["-", "+"].map(|sign| (sign, step)));
        let all = Vec::from_iter(neighbours.filter_map(|(sign, step)| self.call(sign, &[value, step], Type::Any).ok()));
        let all = all.iter().chain([value]).filter(|own| own.kind == value.kind).filter_map(|own| own.term.as_value());
        self.writer.decisions.inputs[at].suggested.extend(all);
    }

    fn element(&mut self, element: &'a Element) -> Compiled<Operand<'a>> {
        match (&*element.name, element.child("encapsulatedLogic")) {
            ("decision", _) => self.decision(element),
            ("inputData", _) => Ok(Operand::Input(name_of(element), self.variable_type(element)?)),
            ("decisionService", _) => {
                self.unsupported(&format!("invoking the decision service `{}` is", name_of(element)))
            }
            (_, Some(definition)) => {
                Ok(Operand::Function(Rc::new(Closure { name: name_of(element), definition, locals: Vec::new() })))
            }
            (_, None) => self.refuse(format!("the knowledge model `{}` has no logic", name_of(element))),
        }
    }

    /// A required decision may also go by its variable, and in Camunda by its id or the name of an output.
    fn required_by(&mut self, name: &str) -> Compiled<Option<Operand<'a>>> {
        for decision in Vec::from_iter(self.place.decision.into_iter().flat_map(|own| self.required(own))) {
            let outputs = Vec::from_iter(decision.child("decisionTable").into_iter().flat_map(|own| own.all("output")));
            let is_named = |own: &Element| own.attribute("name").is_some_and(|own| tidied(own) == name);
            let is_output = self.has_free_names && outputs.iter().any(|own| is_named(own));
            if is_output && outputs.len() > 1 {
                return self.decision(decision).and_then(|whole| self.field(whole, name)).map(Some);
            }
            let is_id = self.has_free_names && decision.attribute("id") == Some(name);
            if is_output || is_id || is_named(decision) || decision.child("variable").is_some_and(is_named) {
                return self.decision(decision).map(Some);
            }
        }
        Ok(None)
    }

    pub fn defined(&mut self, name: &str) -> Compiled<Option<Operand<'a>>> {
        if let Some(local) = self.locals.iter().rfind(|own| own.0 == name) {
            return Ok(Some(local.1.clone()));
        }
        let is_visible = |own: &&Element| !(self.is_camunda && own.name == "decision");
        match self.named.get(name).copied().filter(is_visible) {
            Some(element) => self.element(element).map(Some),
            None => self.required_by(name),
        }
    }

    pub fn name(&mut self, name: &str) -> Compiled<Operand<'a>> {
        if let Some(known) = self.defined(name)? {
            return Ok(known);
        }
        // Something else in the model has a dot in its name.
        if let Some((start, last)) = name.rsplit_once('.') {
            let whole = self.deeper(|own| own.name(start.trim()))?;
            return self.field(whole, last.trim());
        }
        if self.has_free_names && name != "?" {
            return Ok(Operand::Input(name.to_owned(), Type::Plain));
        }
        let mut known = Vec::from_iter(self.locals.iter().map(|own| &own.0).chain(self.named.keys()));
        known.sort_unstable();
        let help = closest(name, known).map(|meant| format!("did you mean `{meant}`?"));
        Err(self.fault(Diagnostic { help, ..Diagnostic::new(format!("nothing is named `{name}`")) }))
    }

    pub fn field(&mut self, whole: Operand<'a>, key: &str) -> Compiled<Operand<'a>> {
        let among = |fields: &[(String, Type)]| fields.iter().find(|own| own.0 == key).map(|own| own.1.clone());
        let name = self.constant(&Datum::Text(key.to_owned()));
        let found = match &whole {
            Operand::Record(fields) => fields.iter().find(|own| own.0 == key).map(|own| own.1.clone()),
            Operand::Input(path, kind) if kind.is_open() => {
                let inner = format!("{path}.{key}");
                if property_type(key).is_none() {
                    return Ok(Operand::Input(inner, Type::Plain));
                }
                // `loan.months` may be a column, or a property of the column `loan`.
                let [own, whole] = [self.column(&inner, kind)?, self.column(path, kind)?].map(|at| self.cell(at, true));
                let property = self.call(".", &[&whole, &name], Type::Plain)?;
                Some(Scalar::new(Term::Call(Builtin::Coalesce, [own.term, property.term].into()), Type::Plain).into())
            }
            Operand::Input(path, Type::Record(fields)) => {
                among(fields).map(|kind| Operand::Input(format!("{path}.{key}"), kind))
            }
            _ => {
                let whole = self.scalar(&whole)?;
                let kind = match whole.kind.base() {
                    Type::Record(fields) => among(fields),
                    Type::Date | Type::Time | Type::Moment | Type::Seconds | Type::Months => property_type(key),
                    _ => None,
                };
                Some(self.call(".", &[&whole, &name], kind.unwrap_or(Type::Any))?.into())
            }
        };
        match (found, key.split_once('.')) {
            (Some(found), _) => Ok(found),
            (None, Some((first, rest))) => self.field(whole, first).and_then(|inner| self.field(inner, rest)),
            (None, None) => {
                self.warn(format!("the structure has no component `{key}`, so that is null"));
                Ok(self.constant(&Datum::Null).into())
            }
        }
    }
}
