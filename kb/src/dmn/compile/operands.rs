//! What an expression comes to, and how that is given a type.

use std::rc::Rc;

use super::{Compiled, Compiler, Place};
use crate::builtin::Builtin;
use crate::feel::{self, Datum, Type};
use crate::number::ArithmeticError;
use crate::syntax::Term;
use crate::value::Symbol;
use crate::xml::Element;

#[derive(Clone)]
pub struct Scalar {
    pub term: Term,
    pub kind: Type,
    /// Whether it is arithmetic, which is undefined where FEEL has null.
    pub is_partial: bool,
}

pub struct Closure<'a> {
    pub name: String,
    /// It has the parameters and the body.
    pub definition: &'a Element,
    pub locals: Vec<(String, Operand<'a>)>,
}

/// Structures stay apart for as long as they can, so that a rule reads only the components that it needs.
#[derive(Clone)]
pub enum Operand<'a> {
    Scalar(Scalar),
    Record(Rc<[(String, Operand<'a>)]>),
    /// An input or a component, by its path. It is read when its value is needed.
    Input(String, Type),
    Function(Rc<Closure<'a>>),
}

/// What is to become of a value.
#[derive(Clone)]
pub struct Wanted {
    /// If the value needs a predicate, this one may be it, provided that it has the type.
    pub predicate: Option<Symbol>,
    pub kind: Type,
}

impl Wanted {
    pub const ANY: Wanted = Wanted { predicate: None, kind: Type::Any };
}

impl Scalar {
    pub fn new(term: Term, kind: Type) -> Scalar {
        Scalar { term, kind, is_partial: false }
    }

    /// A term that always has a value.
    pub fn total(&self) -> Term {
        if self.is_partial { Term::Call(Builtin::OrNull, [self.term.clone()].into()) } else { self.term.clone() }
    }

    pub fn is(&self, kind: &Type) -> bool {
        self.kind.base() == kind
    }
}

impl From<Scalar> for Operand<'_> {
    fn from(scalar: Scalar) -> Self {
        Operand::Scalar(scalar)
    }
}

impl<'a> Compiler<'a> {
    pub fn constant(&mut self, datum: &Datum) -> Scalar {
        Scalar::new(Term::Value(datum.term(self.writer.values)), Type::of(datum))
    }

    pub fn datum(&self, scalar: &Scalar) -> Option<Datum> {
        Some(Datum::of(scalar.term.as_value()?, self.writer.values))
    }

    pub fn scalar(&mut self, operand: &Operand<'a>) -> Compiled<Scalar> {
        let scalar = self.deeper(|own| match operand {
            Operand::Scalar(scalar) => Ok(scalar.clone()),
            Operand::Input(path, kind) => own.input(path, kind),
            Operand::Function(closure) => own.unsupported(&format!("the function `{}` as a value is", closure.name)),
            Operand::Record(fields) => {
                let (mut pairs, mut kinds) = (Vec::new(), Vec::new());
                for (key, field) in fields.iter() {
                    let (field, name) = (own.scalar(field)?, Term::Value(own.writer.values.string(key)));
                    pairs.push(Term::function(own.writer.values, Symbol::EMPTY, vec![name, field.total()]));
                    kinds.push((key.clone(), field.kind));
                }
                let (name, pairs) =
                    (own.writer.values.symbol("context"), Term::function(own.writer.values, Symbol::EMPTY, pairs));
                Ok(Scalar::new(Term::function(own.writer.values, name, vec![pairs]), Type::Record(kinds.into())))
            }
        })?;
        Ok(if self.has_too_many_values(&scalar.term) { self.shared(scalar, &self.place.title.clone()) } else { scalar })
    }

    /// A call of FEEL's library, which is made at once if it has only values.
    pub fn call(&mut self, name: &str, arguments: &[&Scalar], kind: Type) -> Compiled<Scalar> {
        let name = Term::Value(self.writer.values.string(name));
        let terms = Vec::from_iter([name].into_iter().chain(arguments.iter().map(|own| own.total())));
        let Some(known) = terms.iter().map(Term::as_value).collect::<Option<Vec<_>>>() else {
            return Ok(Scalar::new(Term::Call(Builtin::Feel, terms.into()), kind));
        };
        match feel::call(&known, self.writer.values) {
            Ok(value) => Ok(Scalar::new(Term::Value(value), Type::of(&Datum::of(value, self.writer.values)))),
            Err(ArithmeticError::TermTooLarge) => self.refuse("a text or a list is too long"),
            Err(_) => {
                self.unsupported("named time zones, years outside 1 to 9999, and numbers of more than 38 digits are")
            }
        }
    }

    /// A value that does not have the type is null.
    pub fn conformed(&mut self, operand: Operand<'a>, kind: &Type) -> Compiled<Operand<'a>> {
        self.deeper(|own| match (&operand, kind) {
            (Operand::Function(_), _) | (_, Type::Any | Type::Plain) => Ok(operand),
            (Operand::Input(_, had) | Operand::Scalar(Scalar { kind: had, .. }), _) if had.is_within(kind) => {
                Ok(operand)
            }
            (Operand::Record(fields), Type::Record(kinds)) if kinds.iter().all(|kind| has_field(fields, kind)) => {
                let field = |(key, field): &(String, Operand<'a>)| {
                    let kind = kinds.iter().find(|own| own.0 == *key).map_or(&Type::Any, |own| &own.1);
                    Ok((key.clone(), own.conformed(field.clone(), kind)?))
                };
                fields.iter().map(field).collect::<Compiled<_>>().map(Operand::Record)
            }
            (_, Type::Limited(limited)) => {
                let inner = own.conformed(operand.clone(), &limited.base)?;
                let inner = own.scalar(&inner)?;
                own.allowed(inner, limited).map(|value| Scalar { kind: kind.clone(), ..value }.into())
            }
            _ => {
                let (value, described) = (own.scalar(&operand)?, own.constant(&kind.described()));
                if value.kind.is_within(kind) {
                    return Ok(value.into());
                }
                let converted = own.call("as", &[&value, &described], kind.clone())?;
                if converted.is(&Type::Null) || value.kind.is_simple() && kind.is_simple() {
                    own.warn(format!(
                        "a {} stands where the type is {}, so it counts as null",
                        value.kind.name(),
                        kind.name()
                    ));
                }
                Ok(Scalar { kind: kind.clone(), ..converted }.into())
            }
        })
    }

    pub fn allowed(&mut self, value: Scalar, limited: &feel::Limited) -> Compiled<Scalar> {
        let value = self.shared(value, "value");
        let (verdict, text) = (self.tests(&value, &limited.allowed)?, format!("the value is among {}", limited.text));
        let null = self.constant(&Datum::Null);
        let chosen = self.choice(vec![(verdict.holds, text, value.into())], null.into(), &Wanted::ANY)?;
        self.scalar(&chosen)
    }

    /// Works out what an element gives, which has a type of its own, for a place that may want another.
    pub fn typed(
        &mut self,
        kind: &Type,
        wanted: &Wanted,
        work: impl FnOnce(&mut Self, &Wanted) -> Compiled<Operand<'a>>,
    ) -> Compiled<Operand<'a>> {
        let inner = match kind {
            _ if kind.is_open() || *kind == wanted.kind => wanted.clone(),
            _ => Wanted { predicate: wanted.predicate.filter(|_| kind.is_within(&wanted.kind)), kind: kind.clone() },
        };
        let value = work(self, &inner)?;
        self.conformed(value, kind)
    }

    /// The same value, such that a rule may use it many times.
    pub fn named(&mut self, operand: Operand<'a>, name: &str) -> Compiled<Operand<'a>> {
        self.at(Place { title: name.to_owned(), ..self.place.clone() }, |own| match operand {
            Operand::Scalar(scalar) => Ok(own.shared(scalar, name).into()),
            other => Ok(other),
        })
    }
}

/// Whether a structure has a component that is sure to be of a type, whatever its allowed values.
fn has_field(fields: &[(String, Operand<'_>)], (key, kind): &(String, Type)) -> bool {
    fields.iter().any(|(own, field)| {
        own == key
            && match (field, kind.base()) {
                (Operand::Record(inner), Type::Record(kinds)) => kinds.iter().all(|kind| has_field(inner, kind)),
                (Operand::Input(_, had) | Operand::Scalar(Scalar { kind: had, .. }), kind) => had.is_within(kind),
                (_, kind) => kind.is_open(),
            }
    })
}
