//! Invocations of knowledge models, and calls of FEEL's own functions.

use super::boxed::logic_of;
use super::operands::{Closure, Operand, Scalar, Wanted};
use super::{Compiled, Compiler, Place, name_of};
use crate::builtin::Builtin;
use crate::diagnostic::{Diagnostic, closest};
use crate::feel::{Datum, Expression, Function, Type};
use crate::syntax::{Operator, Term, UnaryOperator};

/// Each may have the name of its parameter.
pub type Arguments<'a> = Vec<(Option<String>, Operand<'a>)>;

/// The arguments in the order of some parameters, with `None` for one that is not given, if they fit those.
fn ordered<'a>(arguments: &Arguments<'a>, parameters: &[String]) -> Option<Vec<Option<Operand<'a>>>> {
    if arguments.iter().all(|own| own.0.is_none()) && !arguments.is_empty() {
        return (arguments.len() == parameters.len())
            .then(|| arguments.iter().map(|own| Some(own.1.clone())).collect());
    }
    let given = |name| arguments.iter().find(|own| own.0.as_ref() == Some(name)).map(|own| own.1.clone());
    let found = Vec::from_iter(parameters.iter().map(given));
    (found.iter().flatten().count() == arguments.len()).then_some(found)
}

impl<'a> Compiler<'a> {
    pub fn invoke(&mut self, callee: &Expression, arguments: Arguments<'a>, wanted: &Wanted) -> Compiled<Operand<'a>> {
        let value = match callee {
            Expression::Name(name) => match self.defined(name)? {
                Some(own @ Operand::Function(_)) => own,
                _ => return self.library(name, arguments).map(Into::into),
            },
            other => self.expression(other, &Wanted::ANY)?,
        };
        let Operand::Function(closure) = value else { return self.refuse("what is called is no function") };
        self.written_out(&closure, arguments, wanted)
    }

    fn written_out(
        &mut self,
        closure: &Closure<'a>,
        arguments: Arguments<'a>,
        wanted: &Wanted,
    ) -> Compiled<Operand<'a>> {
        let Closure { name, definition, .. } = closure;
        if let Some(kind) =
            definition.attribute("kind").or(definition.prefixed("kind")).filter(|own| !own.starts_with('F'))
        {
            return self.unsupported(&format!("`{name}` is a function of the kind {kind}, which is"));
        }
        let (parameters, mut locals) = (Vec::from_iter(definition.all("formalParameter")), closure.locals.clone());
        let names = Vec::from_iter(parameters.iter().map(|own| name_of(own)));
        let Some(arguments) = ordered(&arguments, &names) else {
            return self.refuse(format!("the arguments do not fit `{name}({})`", names.join(", ")));
        };
        for ((parameter, name), argument) in parameters.into_iter().zip(names).zip(arguments) {
            let (kind, argument) =
                (self.type_of(parameter)?, argument.unwrap_or_else(|| self.constant(&Datum::Null).into()));
            let argument = self.conformed(argument, &kind).and_then(|own| self.named(own, &name))?;
            locals.push((name, argument));
        }
        if logic_of(definition).is_none() {
            return self.refuse(format!("`{name}` has no logic"));
        }
        if !self.under_way.insert(definition.span) {
            return self.unsupported(&format!("`{name}` invokes itself, and recursion is"));
        }
        self.steps += locals.len() / 16;
        let (outer, place) =
            (std::mem::replace(&mut self.locals, locals), Place { title: name.clone(), ..self.place.clone() });
        let result = self.at(place, |own| own.inside(Some(definition), wanted))?;
        self.under_way.remove(&definition.span);
        self.locals = outer;
        Ok(result)
    }

    fn library(&mut self, name: &str, arguments: Arguments<'a>) -> Compiled<Scalar> {
        let Some(function) = Function::ALL.iter().find(|own| own.name == name) else {
            if Function::OTHERS.split(',').any(|own| own == name) {
                return self.unsupported(&format!("the function `{name}` is"));
            }
            let help =
                closest(name, Function::ALL.iter().map(|own| own.name)).map(|meant| format!("did you mean `{meant}`?"));
            return Err(self.fault(Diagnostic { help, ..Diagnostic::new(format!("there is no function `{name}`")) }));
        };
        let parameters = |form: &str| Vec::from_iter(form.split(' ').map(|own| own.replace('_', " ")));
        let fitted = function.forms.iter().find_map(|form| match form.ends_with("...") {
            true => arguments
                .iter()
                .map(|own| own.0.is_none().then(|| own.1.clone()))
                .collect::<Option<Vec<_>>>()
                .filter(|all| !all.is_empty()),
            false => ordered(&arguments, &parameters(form))?.into_iter().collect(),
        });
        let Some(fitted) = fitted else {
            let forms =
                Vec::from_iter(function.forms.iter().map(|form| format!("`{name}({})`", parameters(form).join(", "))));
            return self.unsupported(&format!("any other call than {} is", forms.join(" or ")));
        };
        let arguments = fitted.iter().map(|own| self.scalar(own)).collect::<Compiled<Vec<_>>>()?;
        if let Some(term) = self.of_rules(name, &arguments) {
            return Ok(Scalar { term, kind: Type::Number, is_partial: true });
        }
        let kind = match (name, &arguments[..]) {
            ("min" | "max", [_, _, ..]) => Type::common(arguments.iter().map(|own| own.kind.base().clone())),
            _ => function.gives.clone(),
        };
        let result = self.call(name, &Vec::from_iter(&arguments), kind)?;
        if result.is(&Type::Null) && arguments.iter().all(|own| !own.is(&Type::Null)) {
            self.warn(format!("`{name}` does not take these arguments, so it gives null, in `{}`", self.place.text));
        }
        Ok(result)
    }

    /// The same call by a function that rules have, if its arguments are numbers or null.
    fn of_rules(&mut self, name: &str, arguments: &[Scalar]) -> Option<Term> {
        let are_known = arguments.iter().all(|own| own.term.as_value().is_some());
        let has_places = arguments[1..]
            .iter()
            .all(|own| own.term.as_value().and_then(|own| own.as_small()).is_some_and(|own| own.abs() < 30));
        let function = match name {
            _ if are_known || arguments.iter().any(|own| !own.is(&Type::Number)) => return None,
            "decimal" if has_places => Some(Builtin::RoundEven),
            "round half up" if has_places => Some(Builtin::Round),
            "floor" if has_places => Some(Builtin::Floor),
            "ceiling" if has_places => Some(Builtin::Ceil),
            "min" if arguments.len() > 1 => Some(Builtin::Min),
            "max" if arguments.len() > 1 => Some(Builtin::Max),
            "sqrt" => Some(Builtin::Sqrt),
            "log" => Some(Builtin::Ln),
            "exp" => Some(Builtin::Exp),
            "abs" => None,
            _ => return None,
        };
        // Those functions refuse null, but null plus zero is undefined before they see it.
        let zero = self.constant(&Datum::from(0)).term;
        let number = |own: &Scalar| match own.term {
            Term::Value(value) if value.is_inline() => own.term.clone(),
            _ if own.is_partial => own.term.clone(),
            _ => Term::Binary(Operator::Add, Box::new([own.term.clone(), zero.clone()])),
        };
        Some(match function {
            Some(function) => Term::Call(function, arguments.iter().map(number).collect()),
            None => Term::Unary(UnaryOperator::Absolute, number(&arguments[0]).into()),
        })
    }
}
