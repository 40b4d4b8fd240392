//! Makes rules of a model.
//!
//! A decision is a predicate that has exactly one value for each case, which may be `null`. An expression is a term over
//! variables, each of which stands for an input or for such a predicate. What a term cannot say, such as `if` or a table,
//! gets a predicate of its own. A knowledge model is written out wherever it is invoked.

mod boxed;
mod calls;
mod conditions;
mod expressions;
mod hits;
mod operands;
mod rules;
mod scope;
mod tables;
mod variety;

use std::collections::BTreeSet;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use self::operands::{Operand, Scalar, Wanted};
use super::cases::CASES;
use super::items::Items;
use crate::columns::normalised_column;
use crate::decisions::Writer;
use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::feel::{Names, Type, tidied};
use crate::lexer::is_name;
use crate::program::Program;
use crate::source::Source;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{Statement, Term};
use crate::value::Symbol;
use crate::xml::Element;

const MOST_LEVELS: u32 = 220;
/// Knowledge models that invoke one another can multiply without end.
const MOST_STEPS: usize = 3_000_000;
const MOST_RULES: usize = 200_000;

type Compiled<T> = Result<T, Fault>;

/// What gives a variable its value.
#[derive(Clone, Copy)]
enum Origin {
    Input(usize),
    Predicate(Symbol),
}

/// What the compiler is working on.
#[derive(Clone, Default)]
struct Place<'a> {
    decision: Option<&'a Element>,
    predicate: Option<Symbol>,
    /// The name of the innermost decision, knowledge model or entry.
    title: String,
    span: Span,
    /// The expression, as it is written.
    text: String,
    /// Whether it is below a branch, and so may not be wanted for a case.
    is_conditional: bool,
}

struct Compiler<'a> {
    writer: Writer<'a>,
    stop: &'a Stop,
    names: Names,
    items: Items<'a>,
    /// The decisions, knowledge models, inputs and services, by name and by id.
    named: HashMap<String, &'a Element>,
    identified: HashMap<&'a str, &'a Element>,
    /// Whether a name that nothing defines is an input, as in Camunda's models.
    has_free_names: bool,
    is_camunda: bool,
    /// Camunda 7 means a date and time by the type `date`.
    has_times_in_dates: bool,
    /// The types that tables give to what they test, by the name of its column.
    hints: HashMap<String, Type>,
    /// By the place of its element, each decision's predicate, and its value once it is compiled.
    predicates: HashMap<Span, Symbol>,
    decided: HashMap<Span, Operand<'a>>,
    under_way: HashSet<Span>,
    locals: Vec<(String, Operand<'a>)>,
    /// The inputs by the names of their columns, and the values of those that have been read.
    columns: HashMap<String, usize>,
    read_inputs: HashMap<usize, Scalar>,
    origins: HashMap<Symbol, Origin>,
    variables: HashMap<Symbol, Symbol>,
    /// For each predicate's variable, the variables of the inputs that it rests on.
    rests_on: HashMap<Symbol, BTreeSet<Symbol>>,
    /// For each predicate's variable, how many values stay possible for a case with blanks.
    varieties: HashMap<Symbol, u64>,
    case: Term,
    place: Place<'a>,
    levels: u32,
    steps: usize,
    warnings: Vec<Fault>,
}

/// Adds a model's rules to `statements`, and gives the place of the model.
pub fn compile(
    source: &Source,
    index: u32,
    stop: &Stop,
    program: &mut Program,
    statements: &mut Vec<Statement>,
) -> Result<Span, Fault> {
    let root = Element::parse(source.text(), index, stop)?;
    if root.name != "definitions" || !root.attributes.iter().any(|own| own.1.contains("/DMN/")) {
        return Err(Fault::new(root.span, "this is not a DMN model").help("it has to start with DMN's `<definitions>`"));
    }
    let Program { values, decisions, warnings, .. } = program;
    let mut compiler = Compiler::new(&root, Writer { values, decisions: Arc::make_mut(decisions), statements }, stop);
    compiler.declare(&root)?;
    for decision in compiler.in_order(&root) {
        compiler.decision(decision)?;
    }
    let mut seen = HashSet::new();
    let located = compiler.warnings.into_iter().take(100).map(|own| own.locate(source));
    warnings.extend(located.filter(|own| seen.insert(own.to_string())));
    Ok(root.span)
}

fn name_of(element: &Element) -> String {
    tidied(element.attribute("name").or(element.attribute("id")).unwrap_or_default())
}

impl<'a> Compiler<'a> {
    fn new(root: &'a Element, mut writer: Writer<'a>, stop: &'a Stop) -> Self {
        let is_camunda = root.attributes.iter().any(|own| own.1.contains("camunda.org/"));
        let known = writer.decisions.inputs.iter().enumerate();
        Compiler {
            columns: known.clone().map(|(at, own)| (normalised_column(&own.name), at)).collect(),
            origins: known.map(|(at, own)| (own.variable, Origin::Input(at))).collect(),
            case: writer.variable("Case"),
            names: Names::default(),
            items: Items::new(root),
            has_free_names: is_camunda || root.child("inputData").is_none(),
            place: Place { span: root.span, ..Place::default() },
            named: HashMap::new(),
            identified: HashMap::new(),
            hints: HashMap::new(),
            predicates: HashMap::new(),
            decided: HashMap::new(),
            under_way: HashSet::new(),
            locals: Vec::new(),
            read_inputs: HashMap::new(),
            variables: HashMap::new(),
            rests_on: HashMap::new(),
            varieties: HashMap::new(),
            has_times_in_dates: false,
            levels: 0,
            steps: 0,
            warnings: Vec::new(),
            is_camunda,
            writer,
            stop,
        }
    }

    /// An error that names the element at hand.
    fn fault(&self, cause: Diagnostic) -> Fault {
        let Place { decision, title, span, .. } = &self.place;
        let outer = decision.map(name_of).filter(|own| own != title);
        let outer = outer.map_or_else(String::new, |own| format!(", for the decision `{own}`"));
        let place = if title.is_empty() { String::new() } else { format!("in `{title}`{outer}: ") };
        Fault::at(*span, Diagnostic { message: place + &cause.message, ..cause })
    }

    fn refuse<T>(&self, cause: impl Into<String>) -> Compiled<T> {
        Err(self.fault(Diagnostic::new(cause)))
    }

    fn unsupported<T>(&self, what: &str) -> Compiled<T> {
        self.refuse(format!("{what} not supported"))
    }

    fn warn(&mut self, cause: String) {
        if self.warnings.len() < 100 {
            self.warnings.push(self.fault(Diagnostic::new(cause)));
        }
    }

    /// Does one step of the work, a level deeper.
    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        (self.levels, self.steps) = (self.levels + 1, self.steps + 1);
        if self.steps.is_multiple_of(4096) {
            self.stop.check().map_err(|stopped| Fault::at(self.place.span, stopped))?;
        }
        let cause = match self.levels {
            _ if self.steps > MOST_STEPS || self.writer.statements.len() > MOST_RULES => {
                "the model is too large once its invocations are written out"
            }
            ..=MOST_LEVELS => return work(self).inspect(|_| self.levels -= 1),
            _ => "its expressions and invocations nest too deeply",
        };
        Err(self.fault(Diagnostic::new(cause).into_limit()))
    }

    /// Works at another place, and comes back.
    fn at<T>(&mut self, place: Place<'a>, work: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        let outer = std::mem::replace(&mut self.place, place);
        self.deeper(work).inspect(|_| self.place = outer)
    }

    fn type_of(&mut self, element: &Element) -> Compiled<Type> {
        match element.attribute("typeRef") {
            Some("date") if self.has_times_in_dates => Ok(Type::Moment),
            _ => self.items.of(element, &mut self.names),
        }
    }

    fn variable_type(&mut self, element: &Element) -> Compiled<Type> {
        element.child("variable").map_or(Ok(Type::Any), |own| self.type_of(own))
    }

    /// Learns every name, and gives the decisions their predicates and the inputs their columns.
    fn declare(&mut self, root: &'a Element) -> Compiled<()> {
        if let Some(import) = root.child("import") {
            self.place.span = import.span;
            return self.unsupported("`<import>` is");
        }
        let (mut tested, mut has_moments) = (Vec::new(), false);
        root.walk(&mut |element| {
            let is_label =
                matches!(&*element.name, "definitions" | "itemDefinition" | "annotation" | "knowledgeSource");
            element.attribute("name").filter(|_| !is_label).into_iter().for_each(|name| self.names.add(name));
            tested.extend((element.name == "inputExpression").then_some(element));
            has_moments |= element.text.contains("date and time(");
        });
        self.has_times_in_dates = self.is_camunda && has_moments;
        for expression in
            tested.into_iter().filter(|own| !own.content().contains(['(', '+', '-', '*', '/', '<', '>', '=']))
        {
            let kind = self.type_of(expression).ok().filter(|own| own.is_simple() || *own == Type::Moment);
            self.hints.extend(kind.map(|kind| (normalised_column(expression.content()), kind.base().clone())));
        }
        let kinds = ["decision", "businessKnowledgeModel", "inputData", "decisionService"];
        for element in root.children.iter().filter(|own| kinds.contains(&&*own.name)) {
            self.place = Place { title: name_of(element), span: element.span, ..Place::default() };
            self.identified.extend(element.attribute("id").map(|id| (id, element)));
            if self.named.insert(name_of(element), element).is_some() && !self.is_camunda {
                return self.refuse("another element has this name too");
            }
            match &*element.name {
                "decision" => self.reserve(element),
                "inputData" => {
                    self.variable_type(element).and_then(|kind| self.declare_input(&name_of(element), &kind))?
                }
                _ => {}
            }
        }
        self.place = Place { span: root.span, ..Place::default() };
        if self.predicates.is_empty() { self.refuse("the model has no decision") } else { Ok(()) }
    }

    fn reserve(&mut self, decision: &Element) {
        let (name, word) = (name_of(decision), normalised_column(&name_of(decision)));
        let word = if is_name(&word) && word != CASES { word } else { format!("decision_{word}") };
        let predicate =
            self.writer.unused(&word, |known, own| known.names.contains_key(&own) || known.helpers.contains(&own));
        self.writer.decisions.names.insert(predicate, name.clone());
        self.writer.decisions.shown.push(predicate);
        self.predicates.insert(decision.span, predicate);
        self.add_variable(predicate, &name);
    }

    /// Each decision after those that it requires, so that a long chain needs no deep recursion.
    fn in_order(&self, root: &'a Element) -> Vec<&'a Element> {
        let (mut order, mut seen) = (Vec::new(), HashSet::new());
        let mut pending = Vec::from_iter(root.all("decision").map(|own| (own, false)));
        pending.reverse();
        while let Some((decision, is_ready)) = pending.pop() {
            if is_ready {
                order.push(decision);
            } else if seen.insert(decision.span) {
                pending.push((decision, true));
                pending.extend(self.required(decision).map(|own| (own, false)));
            }
        }
        order
    }

    fn required(&self, decision: &'a Element) -> impl Iterator<Item = &'a Element> {
        let links =
            decision.all("informationRequirement").filter_map(|own| own.child("requiredDecision")?.attribute("href"));
        links
            .filter_map(|href| self.identified.get(href.rsplit('#').next()?).copied())
            .filter(|own| own.name == "decision")
    }

    fn decision(&mut self, decision: &'a Element) -> Compiled<Operand<'a>> {
        if let Some(known) = self.decided.get(&decision.span) {
            return Ok(known.clone());
        }
        if !self.under_way.insert(decision.span) {
            return self.refuse(format!("the decision `{}` depends on itself", name_of(decision)));
        }
        let (predicate, locals) = (self.predicates[&decision.span], std::mem::take(&mut self.locals));
        let place = Place {
            decision: Some(decision),
            predicate: Some(predicate),
            title: name_of(decision),
            span: decision.span,
            ..Place::default()
        };
        let value = self.at(place, |own| {
            let Some(logic) = boxed::logic_of(decision) else { return own.unsupported("a decision with no logic is") };
            let kind = own.variable_type(decision)?;
            let value = own.boxed(logic, &Wanted { predicate: Some(predicate), kind: kind.clone() })?;
            let value = own.conformed(value, &kind)?;
            let scalar = own.scalar(&value)?;
            let whole = own.define(predicate, scalar);
            own.describe(predicate, &name_of(decision));
            Ok(if matches!(value, Operand::Record(_)) { value } else { whole.into() })
        })?;
        self.locals = locals;
        self.decided.insert(decision.span, value.clone());
        Ok(value)
    }
}
