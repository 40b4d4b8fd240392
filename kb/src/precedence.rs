//! Directives that take the place of others: `#const` with `[override]`, and `#external` with `[release]`.

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::span::Span;
use crate::syntax::{Directive, Literal, Statement, StatementKind, Term};
use crate::value::{Symbol, Value, Values};

fn directive(statement: &Statement) -> Option<&Directive> {
    if let StatementKind::Directive(directive) = &statement.kind { Some(directive) } else { None }
}

/// The name of a literal's predicate, and its atom if that is the only one that it stands for.
fn external(literal: &Literal, has_condition: bool, values: &Values) -> (Symbol, Option<(Value, bool)>) {
    let mut atom = &literal.atom;
    while let Term::Pool(parts) = atom {
        atom = &parts[0];
    }
    match (atom, &literal.atom) {
        (_, &Term::Value(only)) => (values.name(only), (!has_condition).then_some((only, literal.negative))),
        (&Term::Value(first), _) => (values.name(first), None),
        (Term::Function(name, _), _) => (*name, None),
        _ => (Symbol::EMPTY, None),
    }
}

/// Removes the directives that give way to those at these spans.
pub fn apply(prevailing: &HashSet<Span>, program: &mut Program) -> Result<(), Diagnostic> {
    if prevailing.is_empty() {
        return Ok(());
    }
    let (mut constants, mut released) = (HashSet::new(), HashMap::<_, HashSet<_>>::new());
    for statement in program.statements.iter().filter(|statement| prevailing.contains(&statement.span)) {
        match directive(statement) {
            Some(Directive::Const { name, .. }) => _ = constants.insert(*name),
            Some(Directive::External { literal, condition, .. }) => {
                let (name, atom) = external(literal, condition.is_some(), &program.values);
                released.entry(name).or_default().insert(atom);
            }
            _ => {}
        }
    }
    let mut unclear = None;
    program.statements.retain(|statement| match directive(statement) {
        Some(Directive::Const { name, .. }) => prevailing.contains(&statement.span) || !constants.contains(name),
        Some(Directive::External { literal, condition, value: None | Some(true) }) => {
            let (name, atom) = external(literal, condition.is_some(), &program.values);
            let Some(atoms) = released.get(&name) else { return true };
            unclear = unclear.or((atom.is_none() || atoms.contains(&None)).then_some(statement.span));
            !atoms.contains(&atom)
        }
        _ => true,
    });
    let refusal = |span| {
        (program.diagnostic(
            span,
            "this `#external` may be released by another, which is not supported with variables or conditions",
        ))
        .with_help("leave the released atoms out of this one")
    };
    unclear.map_or(Ok(()), |span| Err(refusal(span)))
}
