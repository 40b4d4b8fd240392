//! The boxes that a model's logic is drawn in.

use std::rc::Rc;

use super::conditions::is_condition;
use super::operands::{Closure, Operand, Wanted};
use super::{Compiled, Compiler, Place, name_of};
use crate::decisions::all;
use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::feel::{Datum, Expression, Type, parse_expression, tidied};
use crate::syntax::{Comparison, Formula};
use crate::xml::Element;

const BOXES: [&str; 12] = [
    "literalExpression",
    "decisionTable",
    "context",
    "invocation",
    "list",
    "relation",
    "functionDefinition",
    "conditional",
    "filter",
    "for",
    "some",
    "every",
];

pub fn logic_of(element: &Element) -> Option<&Element> {
    element.children.iter().find(|own| BOXES.contains(&&*own.name))
}

/// The start of an expression, for messages.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 160;
    let text = tidied(text);
    text.char_indices().nth(MOST_CHARACTERS).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

impl<'a> Compiler<'a> {
    /// Fails unless an element's text is FEEL, or is so plain that it means the same in any language.
    pub fn check_language(&self, element: &Element) -> Compiled<()> {
        let is_plain =
            element.content().trim_matches('"').chars().all(|own| own.is_alphanumeric() || " _.".contains(own));
        match element.attribute("expressionLanguage").filter(|own| !own.to_lowercase().contains("feel") && !is_plain) {
            Some(language) => self.unsupported(&format!("the expression language {language} is")),
            None => Ok(()),
        }
    }

    /// An error in some text of the element at hand.
    pub fn misread(&self, cause: Diagnostic) -> Fault {
        self.fault(Diagnostic { message: format!("{}, in `{}`", cause.message, self.place.text), ..cause })
    }

    /// Works on the expression that an element's text is.
    pub fn with_text<T>(
        &mut self,
        element: &Element,
        work: impl FnOnce(&mut Self, &Expression) -> Compiled<T>,
    ) -> Compiled<T> {
        self.at(Place { span: element.span, text: excerpt(element.content()), ..self.place.clone() }, |own| {
            own.check_language(element)?;
            let text = if matches!(element.content(), "" | "-") { "null" } else { element.content() };
            let parsed = parse_expression(text, &mut own.names).map_err(|cause| own.misread(cause))?;
            work(own, &parsed)
        })
    }

    pub fn literal(&mut self, element: &Element, wanted: &Wanted) -> Compiled<Operand<'a>> {
        self.with_text(element, |own, expression| match is_condition(expression) {
            true => own.boolean(expression, own.place.text.clone(), wanted),
            false => own.expression(expression, wanted),
        })
    }

    /// What the box inside an element gives.
    pub fn inside(&mut self, element: Option<&'a Element>, wanted: &Wanted) -> Compiled<Operand<'a>> {
        match element.and_then(logic_of) {
            Some(logic) => self.boxed(logic, wanted),
            None => Ok(self.constant(&Datum::Null).into()),
        }
    }

    pub fn boxed(&mut self, element: &'a Element, wanted: &Wanted) -> Compiled<Operand<'a>> {
        self.at(Place { span: element.span, ..self.place.clone() }, |own| {
            // Editors differ on what the type of these is the type of.
            let is_typed = !matches!(&*element.name, "decisionTable" | "functionDefinition");
            let kind = if is_typed { own.type_of(element)? } else { Type::Any };
            own.typed(&kind, wanted, |own, wanted| match &*element.name {
                "literalExpression" => own.literal(element, wanted),
                "decisionTable" => own.table(element, wanted),
                "context" => own.context(element, wanted),
                "invocation" => own.invocation(element, wanted),
                "conditional" => own.conditional(element, wanted),
                "list" => own.boxes(element).and_then(|items| own.list(items)),
                "relation" => own.relation(element),
                "functionDefinition" => {
                    let (name, locals) = (own.place.title.clone(), own.locals.clone());
                    Ok(Operand::Function(Rc::new(Closure { name, definition: element, locals })))
                }
                other => own.unsupported(&format!("the boxed expression `{other}` is")),
            })
        })
    }

    fn boxes(&mut self, list: &'a Element) -> Compiled<Vec<Operand<'a>>> {
        list.children
            .iter()
            .filter(|own| BOXES.contains(&&*own.name))
            .map(|own| self.boxed(own, &Wanted::ANY))
            .collect()
    }

    fn relation(&mut self, relation: &'a Element) -> Compiled<Operand<'a>> {
        let mut row = |row| Ok(Operand::Record(relation.all("column").map(name_of).zip(self.boxes(row)?).collect()));
        let rows = relation.all("row").map(&mut row).collect::<Compiled<_>>()?;
        self.list(rows)
    }

    fn context(&mut self, context: &'a Element, wanted: &Wanted) -> Compiled<Operand<'a>> {
        let outer = self.locals.len();
        for entry in context.all("contextEntry") {
            let Some(name) = entry.child("variable").map(name_of) else {
                return self.inside(Some(entry), wanted).inspect(|_| self.locals.truncate(outer));
            };
            let value = self.at(Place { title: name.clone(), span: entry.span, ..self.place.clone() }, |own| {
                let kind = own.variable_type(entry)?;
                own.typed(&kind, &Wanted::ANY, |own, wanted| own.inside(Some(entry), wanted))
            })?;
            self.add_entry(outer, name, value)?;
        }
        Ok(Operand::Record(self.locals.split_off(outer).into()))
    }

    /// Adds to the context whose entries are the locals from `first` on.
    pub fn add_entry(&mut self, first: usize, name: String, value: Operand<'a>) -> Compiled<()> {
        self.steps += (self.locals.len() - first) / 16;
        if self.locals[first..].iter().any(|own| own.0 == name) {
            return self.refuse(format!("a context has two entries named `{name}`"));
        }
        let value = self.named(value, &name)?;
        self.locals.push((name, value));
        Ok(())
    }

    fn invocation(&mut self, invocation: &'a Element, wanted: &Wanted) -> Compiled<Operand<'a>> {
        let Some(callee) = invocation.child("literalExpression") else {
            return self.refuse("an invocation names no function");
        };
        let mut argument = |binding: &'a Element| {
            Ok((binding.child("parameter").map(name_of), self.inside(Some(binding), &Wanted::ANY)?))
        };
        let arguments = invocation.all("binding").map(&mut argument).collect::<Compiled<_>>()?;
        self.with_text(callee, |own, callee| own.invoke(callee, arguments, wanted))
    }

    fn conditional(&mut self, conditional: &'a Element, wanted: &Wanted) -> Compiled<Operand<'a>> {
        let literal = conditional.child("if").and_then(|own| own.child("literalExpression"));
        let text = literal.map_or("its condition".to_owned(), |own| excerpt(own.content()));
        let direct = |own: &mut Self, expression: &Expression| {
            is_condition(expression).then(|| own.verdict(expression)).transpose()
        };
        let (holds, is_mistyped) = match literal.map(|own| self.with_text(own, direct)).transpose()?.flatten() {
            Some(verdict) => (verdict.holds, Formula::Constant(false)),
            None => {
                let value = self.inside(conditional.child("if"), &Wanted::ANY)?;
                let value = self.scalar(&value).map(|own| self.shared(own, "condition"))?;
                let others = [Some(false), None].map(|own| self.constant(&own.into()).term);
                let is_other = others.iter().map(|own| self.writer.compared(&value.term, Comparison::NotEqual, own));
                let is_mistyped = if value.is(&Type::Boolean) { Formula::Constant(false) } else { all(is_other) };
                (self.truth(&value).holds, is_mistyped)
            }
        };
        let [then, otherwise] =
            ["then", "else"].map(|name| self.in_branch(|own| own.inside(conditional.child(name), &Wanted::ANY)));
        // Unlike FEEL's own `if`, this box gives null for a condition that is no boolean.
        let mistyped = (is_mistyped, format!("{text} is no boolean"), self.constant(&Datum::Null).into());
        self.choice(vec![(holds, text, then?), mistyped], otherwise?, wanted)
    }

    pub fn in_branch<T>(&mut self, work: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        self.at(Place { is_conditional: true, ..self.place.clone() }, work)
    }
}
