//! The goals and the evidence that a base states, as atoms of `query/1`, `evidence/1` and `evidence/2`.

use suppose_kb::Diagnostic;
use suppose_kb::internal::Signature;
use suppose_ui_protocol::Truth;

use super::worlds::semantics;
use crate::circuit::Node;
use crate::error::Result;
use crate::ground::Purpose;
use crate::prepared::{Question, reading, selection};
use crate::rules::{Dependencies, PredicateId, Rules};

/// Literals, as a request would spell them.
#[derive(Default)]
pub struct Stated {
    pub queries: Vec<String>,
    pub evidence: Vec<String>,
}

fn find(rules: &Rules, name: &str, arity: u32) -> Option<PredicateId> {
    rules.predicate_ids.get(Signature { name: rules.program.values.find_symbol(name)?, arity })
}

/// The predicates that state evidence, and with `queries` the one that states goals.
pub fn predicates(rules: &Rules, queries: bool) -> Vec<PredicateId> {
    let all = [find(rules, "evidence", 1), find(rules, "evidence", 2), find(rules, "query", 1).filter(|_| queries)];
    all.into_iter().flatten().collect()
}

impl Stated {
    /// Rules may give those atoms too, so the part of the base below them is evaluated, with every draw unknown.
    pub fn read(question: &Question<'_>, queries: bool) -> Result<Stated> {
        let (rules, mut stated) = (question.rules, Stated::default());
        let wanted = predicates(rules, queries);
        if wanted.is_empty() {
            return Ok(stated);
        }
        let (semantics, only) = (semantics(question), Dependencies::new(rules, |_| true).at_or_below(wanted.clone()));
        let world = question.world(&Purpose { only, simplify: true, ..question.purpose_for(semantics)? })?;
        let (grounding, values) = (&*world.grounding, &world.grounding.values);
        let state = world.circuit().evaluate(&world.overlay, reading(semantics)?.0, &question.budget)?;
        let atoms = world.circuit().atoms.iter().filter(|atom| wanted.contains(&atom.predicate));
        let possible = atoms.filter(|atom| state.truth(atom.gate) != Truth::False);
        let mut nodes: Vec<Node> = possible.map(|atom| Node::new(atom.gate, false)).collect();
        selection::sort(rules, grounding, &mut nodes);
        let query = find(rules, "query", 1);
        for node in nodes {
            let (atom, arguments) = (grounding.atom(node), values.arguments(grounding.atom(node).value));
            let fault = |cause: &str, help: &str| {
                Err(Diagnostic::new(format!("`{}` {cause}", grounding.text(node))).with_help(help).into())
            };
            let literal = values.display(arguments[0]);
            if Some(atom.predicate) == query {
                stated.queries.push(literal);
                continue;
            }
            if state.truth(atom.gate) != Truth::True {
                return fault("may or may not hold", "evidence cannot rest on a draw, or on an input that is not set");
            }
            stated.evidence.push(match arguments.get(1).map(|&value| values.display(value)).as_deref() {
                None | Some("true") => literal,
                Some("false") => literal.strip_prefix('-').map_or_else(|| format!("-{literal}"), str::to_owned),
                Some("none") => continue,
                Some(_) => return fault("does not say whether its atom holds", "write `true` or `false` there"),
            });
        }
        Ok(stated)
    }
}
