//! Fault trees in the Open-PSA Model Exchange Format.
//!
//! The event or gate `G1` is the atom `occurs("G1")`, and its definition is the rule labelled `G1`. A model may be spread
//! over several files, so all are parsed before any is turned into rules.

mod formulas;
mod model;
mod probabilities;

use hashbrown::HashSet;

use crate::diagnostic::Diagnostic;
use crate::facts::Fact;
use crate::fault::Fault;
use crate::limits::MAX_ERRORS;
use crate::program::Program;
use crate::source::Source;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{
    Directive, Element, Formula, Head, Literal, Occurrence, Prefix, Rule, Statement, StatementKind, Term,
};
use crate::value::{Value, Values};
use crate::xml;
use formulas::Formulas;
use model::{Definition, Kind, Model};
use probabilities::{MISSION_TIME, Probabilities};

/// A year in hours, as in SCRAM.
const USUAL_MISSION_TIME: i64 = 8760;

pub fn parse(source: &Source, index: u32, stop: &Stop) -> Result<xml::Element, Fault> {
    let root = xml::Element::parse_with_bare_doctype(source.text(), index, stop)?;
    match &*root.name {
        "opsa-mef" | "open-psa" => Ok(root),
        "definitions" => {
            Err(Fault::new(root.span, "this is not a fault tree").help("a DMN model's name ends in `.dmn`"))
        }
        other => Err(Fault::new(root.span, format!("`<{other}>` does not start a fault tree"))
            .help("an `.xml` source is a model in Open-PSA's format, which starts with `<opsa-mef>`")),
    }
}

fn occurs(name: &str, values: &mut Values) -> Value {
    let (predicate, name) = (values.symbol("occurs"), values.string(name));
    values.function(predicate, &[name])
}

fn literal(atom: Value) -> Literal {
    Literal::new(false, Term::Value(atom))
}

fn holding(atom: Value, span: Span) -> Occurrence {
    Occurrence { prefix: Prefix::Plain, literal: literal(atom), number: 1, span }
}

fn directive(directive: Directive, span: Span) -> Statement {
    Statement { kind: StatementKind::Directive(Box::new(directive)), span }
}

fn directives(program: &Program) -> impl Iterator<Item = &Directive> {
    program
        .statements
        .iter()
        .filter_map(|own| if let StatementKind::Directive(own) = &own.kind { Some(&**own) } else { None })
}

/// Gives the faults of the model, and fails only if it is told to stop.
pub fn compile(roots: &[xml::Element], program: &mut Program, stop: &Stop) -> Result<Vec<Diagnostic>, Diagnostic> {
    let (model, mut faults) = Model::gather(roots);
    let (mut formulas, mut probabilities) = (Formulas::new(&model), Probabilities::new(&model));
    let (mut statements, mut steps) = (Vec::new(), 0);
    let is_whole = faults.is_empty();
    for (at, definition) in model.events.iter().enumerate().filter(|_| is_whole) {
        stop.step(&mut steps)?;
        let (values, span) = (&mut program.values, definition.element.span);
        let (atom, label) = (occurs(&definition.id, values), Some(values.symbol(&definition.id)));
        let rule = |head, body| Statement { kind: StatementKind::Rule(Rule { label, head, body }), span };
        let statement = match definition.kind {
            Kind::Basic => probabilities.of(definition, values).map(|probability| match probability {
                Some(own) => rule(Head::draw(vec![Element::alternative(own, holding(atom, span))]), None),
                None => directive(Directive::Open { atom: Term::Value(atom), condition: None }, span),
            }),
            _ => formulas.body(at, values).map(|body| rule(Head::Literal(literal(atom)), Some(body))),
        };
        match statement {
            Ok(statement) => statements.extend([statement].into_iter().chain(description(definition, atom))),
            Err(fault) if faults.len() + 1 == MAX_ERRORS || fault.is_limit() => {
                faults.push(fault);
                break;
            }
            Err(fault) => faults.push(fault),
        }
    }
    faults.extend(formulas.cycle().filter(|_| faults.is_empty()));
    if !faults.is_empty() {
        return Ok(program.locate(faults));
    }
    statements.extend(undefined_events(&formulas.undefined, program));
    let time = program.values.symbol(MISSION_TIME);
    let is_given = directives(program).any(|own| matches!(own, Directive::Const { name, .. } if *name == time));
    if let Some(span) = probabilities.timed.filter(|_| !is_given) {
        let value = Term::Value(program.values.integer(USUAL_MISSION_TIME));
        statements.push(directive(Directive::Const { name: time, value }, span));
    }
    let tops = Vec::from_iter(formulas.tops().map(|own| (occurs(&own.id, &mut program.values), own.element.span)));
    statements.extend(show(&tops, program));
    // Rules of other files are numbered after these, so that none has the id `r1` beside a gate of that name.
    program.statements.splice(0..0, statements);
    program.is_probabilistic = true;
    Ok(Vec::new())
}

fn description(definition: &Definition<'_>, atom: Value) -> Option<Statement> {
    let label = definition.element.child("label")?;
    let text = Vec::from_iter(label.text.split_whitespace()).join(" ").replace('{', "(").replace('}', ")");
    (!text.is_empty()).then(|| directive(Directive::Describe { literal: literal(atom), text }, label.span))
}

/// They are inputs, unless another source gives them.
fn undefined_events(events: &[(&str, Span)], program: &mut Program) -> Vec<Statement> {
    let heads = program.statements.iter().flat_map(|own| own.kind.given().0).filter_map(Term::as_value);
    let mut given = HashSet::<Value>::from_iter(
        heads.chain(program.facts.atoms().iter().copied()).take_while(|_| !events.is_empty()),
    );
    let atoms = events.iter().map(|&(name, span)| (name, span, occurs(name, &mut program.values)));
    let inputs = Vec::from_iter(atoms.filter(|own| given.insert(own.2)));
    if let Some((name, span, _)) = inputs.first() {
        let message = match inputs.len() {
            1 => format!("`{name}` is not defined, so it is an input with no probability"),
            count => format!(
                "`{name}` and {} other events are not defined, so they are inputs with no probability",
                count - 1
            ),
        };
        program
            .warnings
            .push(program.diagnostic(*span, message).with_help("add the file that defines the basic events"));
    }
    let open = |(_, span, atom)| directive(Directive::Open { atom: Term::Value(atom), condition: None }, span);
    inputs.into_iter().map(open).collect()
}

/// Unless the base says what to show, that is the top gates, and what the rules of other files derive.
fn show(tops: &[(Value, Span)], program: &mut Program) -> Vec<Statement> {
    use Directive::{ShowNothing, ShowPredicate, ShowTerm};
    let is_told = directives(program).any(|own| matches!(own, ShowNothing | ShowPredicate { .. } | ShowTerm { .. }));
    let Some(&(first, span)) = tops.first().filter(|_| !is_told) else { return Vec::new() };
    let mut shown = vec![directive(ShowNothing, span)];
    let term = |&(atom, span)| {
        directive(ShowTerm { term: Term::Value(atom), condition: Some(Formula::Literal(holding(atom, span))) }, span)
    };
    shown.extend(tops.iter().map(term));
    let mut seen = HashSet::<_>::from_iter([Term::Value(first).signature(&program.values)]);
    for statement in
        program.statements.iter().filter(|own| matches!(&own.kind, StatementKind::Rule(rule) if !rule.is_fact()))
    {
        let signatures = statement.kind.given().0.into_iter().map(|atom| atom.signature(&program.values));
        let new = signatures.filter(|&own| seen.insert(own));
        shown.extend(new.map(|signature| directive(ShowPredicate { negative: false, signature }, statement.span)));
    }
    let query = program.values.symbol("query");
    if seen.len() == 1 && !program.facts.atoms().iter().any(|&atom| program.values.name(atom) == query) {
        for &(top, span) in tops {
            program.facts.push(Fact { atom: program.values.function(query, &[top]), negative: false, span });
        }
    }
    shown
}
