//! `eval`: what follows.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Change, EvalAnswer, Marking, Semantics, Truth};

use super::contradictions::{contested_defaults, contradiction};
use super::listing::{self, Shown};
use super::witness::Witness;
use super::{Question, UNKNOWN_LOOPS, World};
use crate::circuit::{Bias, Explicit, Gate, Node, Overlay, REFUTED, State};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Logic, Purpose, Truncation};
use crate::rules::{FIRST_USER_PREDICATE, Spelling};

/// A result, and what it would be if the instances that were cut off changed nothing.
pub struct Outcome {
    pub state: State,
    without_cut: Option<State>,
}

impl Outcome {
    pub fn new(question: &Question<'_>, world: &World, overlay: &Overlay, bias: Bias) -> Result<Self> {
        let (circuit, budget) = (world.circuit(), &question.budget);
        let without_cut = matches!(world.grounding.truncation, Some(Truncation::Loop(_))).then(|| {
            let mut overlay = overlay.clone();
            overlay.fix(circuit, Node::CUT.gate(), Some(REFUTED));
            circuit.evaluate(&overlay, bias, budget)
        });
        Ok(Outcome { state: circuit.evaluate(overlay, bias, budget)?, without_cut: without_cut.transpose()? })
    }

    /// The true value lies between the two results, so where they agree it is exact.
    pub fn is_exact(&self, gate: Gate) -> bool {
        self.without_cut.as_ref().is_none_or(|other| other.truth(gate) == self.state.truth(gate))
    }

    pub fn is_consistent(&self, world: &World) -> bool {
        let mut atoms = world.circuit().atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
        atoms.all(|atom| self.state.truth(atom.gate) != Truth::Conflict)
            && self.state.violated(world.circuit()).next().is_none()
    }

    /// Fails unless the atoms that the request names have their exact values.
    pub fn require_exact(&self, world: &World) -> Result<()> {
        let mut named = world.bound.asked.iter().copied().chain(world.assumed());
        named.find(|literal| !self.is_exact(literal.gate())).map_or(Ok(()), |literal| {
            let message =
                format!("deciding `{}` through its loop would pass the grounding limit", world.grounding.text(literal));
            Err(Diagnostic::new(message)
                .with_help("use --semantics well-founded, or raise --max-ground")
                .into_limit()
                .into())
        })
    }
}

/// How a three-valued semantics treats loops, in the circuit and in the grounder.
pub fn reading(semantics: Semantics) -> Result<(Bias, KeptLoops)> {
    match semantics {
        Semantics::KripkeKleene => Ok((Bias::None, UNKNOWN_LOOPS)),
        Semantics::WellFounded => Ok((Bias::Negative, KeptLoops { open_negative: true, ..KeptLoops::default() })),
        Semantics::DualWellFounded => {
            Ok((Bias::Positive, KeptLoops { closed: true, open_positive: true, ..KeptLoops::default() }))
        }
        Semantics::Coherent => Ok((Bias::Negative, KeptLoops::default())),
        Semantics::Conservative => {
            Ok((Bias::None, KeptLoops { open_positive: true, open_negative: true, ..UNKNOWN_LOOPS }))
        }
        other => Err(Error::usage(Diagnostic::new(format!("this command has no `{other}` semantics")))),
    }
}

/// The semantics that `eval` uses. A base's own may be one that only `models` has.
pub fn semantics_of(question: &Question<'_>) -> Semantics {
    let by_base = question.rules.semantics.filter(|&semantics| reading(semantics).is_ok());
    question.request.scenario.semantics.or(by_base).unwrap_or(Semantics::KripkeKleene)
}

pub fn eval(mut question: Question<'_>) -> Result<EvalAnswer> {
    let shown = Shown::new(&mut question)?;
    let question = &question;
    let (rules, request) = (question.rules, question.request);
    let semantics = semantics_of(question);
    let (bias, mut purpose) = (reading(semantics)?.0, question.purpose_for(semantics)?);
    if request.witness && purpose.logic.explicit().is_some() {
        let error = Diagnostic::new(format!("`{semantics}` is not a marking, so it has no witness"));
        return Err(Error::usage(error.with_help("leave out --witness")));
    }
    // A witness is replayed under Kripke-Kleene, so it has to settle the loops that this keeps.
    purpose.loops.closed |= request.witness;
    purpose.loops.optional |= request.witness
        && bias == Bias::Negative
        && !rules.predicates.iter().any(|predicate| predicate.has_negated_head);
    purpose.simplify = !request.witness;
    purpose.listed = shown.predicates().filter(|_| rules.has_variables && !request.witness);
    let world = question.world(&purpose)?;
    let outcome = Outcome::new(question, &world, &world.overlay, bias)?;
    outcome.require_exact(&world)?;
    let (grounding, state) = (&*world.grounding, &outcome.state);

    let mut answer = build!(EvalAnswer { semantics: Some(semantics), remarks: question.remarks(&world, true) });
    let before = baseline(question, &world, &purpose, bias)?;
    let in_request: HashSet<Gate> =
        world.bound.asked.iter().chain(&world.bound.settings).chain(&world.assumed()).map(|n| n.gate()).collect();
    let mut atoms = shown.atoms(&question.scenario, grounding, &world.bound.asked);
    let changed = |literal: Node| {
        before.as_ref().and_then(|before| before(literal)).filter(|&was| was != state.truth(literal.gate()))
    };
    atoms.retain(|&literal| {
        let atom = grounding.atom(literal);
        let informative = match state.truth(atom.gate) {
            Truth::False => !atom.closed,
            Truth::Unknown => atom.closed || atom.mentioned,
            _ => true,
        };
        outcome.is_exact(atom.gate)
            && (informative || atom.named || in_request.contains(&atom.gate) || changed(literal).is_some())
    });
    listing::sort(rules, grounding, &mut atoms);
    for literal in atoms {
        let (text, truth) = (listing::text(grounding, literal), state.truth(literal.gate()));
        answer.changes.extend(changed(literal).map(|was| Change::new(text.clone(), was, truth)));
        match truth {
            Truth::True => answer.true_atoms.push(text),
            Truth::False => answer.false_atoms.push(text),
            Truth::Unknown => answer.unknown.push(text),
            _ => answer.conflict.push(text),
        }
    }

    let assumed = world.assumed();
    let standing = |held: fn(bool, bool) -> bool| {
        listing::texts(
            rules,
            grounding,
            assumed.iter().copied().filter(|&literal| held(state.holds(literal), state.holds(!literal))),
        )
    };
    answer.confirmed = standing(|derived, refuted| derived && !refuted);
    answer.refuted = standing(|_, refuted| refuted);
    answer.unconfirmed = standing(|derived, refuted| !derived && !refuted);
    answer.violated = violated(question, &world, state);
    let conflicts = conflicts(question, &world, state);
    answer.consistent = conflicts.is_empty() && answer.violated.is_empty();
    match purpose.logic.explicit() {
        None => add_notes(question, &conflicts, &mut answer),
        Some(Explicit::Coherent) => answer.remarks.notes.extend(contradiction(question, &world, state)),
        Some(Explicit::Conservative) => answer.remarks.warnings.extend(contested_defaults(question, &world, state)),
    }
    answer.witness = request.witness.then(|| witness(question, &world, state, bias));
    Ok(answer)
}

type Baseline<'a> = Box<dyn Fn(Node) -> Option<Truth> + 'a>;

/// The value of each atom with no hypotheses and settings, if there are any.
fn baseline<'a>(
    question: &Question<'_>,
    world: &'a World,
    purpose: &Purpose,
    bias: Bias,
) -> Result<Option<Baseline<'a>>> {
    if question.scenario.is_empty() {
        return Ok(None);
    }
    if purpose.logic != Logic::NoDuals || !world.grounding.is_pruned {
        let outcome = Outcome::new(question, world, &Overlay::default(), bias)?;
        return Ok(Some(Box::new(move |atom| outcome.is_exact(atom.gate()).then(|| outcome.state.truth(atom.gate())))));
    }
    // With no duals the grounding took the hypotheses as given. The base alone may be too large, and then so be it.
    let Ok(plain) = question.world_for(&question.scenario.emptied(), purpose) else {
        return question.budget.check().map(|()| None);
    };
    let state = plain.circuit().evaluate(&plain.overlay, bias, &question.budget)?;
    Ok(Some(Box::new(move |atom| {
        let value = plain.grounding.values.counterpart(&world.grounding.values, world.grounding.atom(atom).value);
        Some(value.and_then(|value| plain.grounding.gate(value)).map_or(Truth::Unknown, |gate| state.truth(gate)))
    })))
}

/// The ids of the violated constraints, in the base's order.
pub fn violated(question: &Question<'_>, world: &World, state: &State) -> Vec<String> {
    let mut origins: Vec<_> = state.violated(world.circuit()).map(|constraint| constraint.origin).collect();
    origins.dedup();
    let mut seen = HashSet::new();
    origins.into_iter().map(|origin| question.origin_name(origin)).filter(|name| seen.insert(name.clone())).collect()
}

/// The atoms in conflict, shown or not. A hidden atom's conflict counts only where it reaches one of these.
pub fn conflicts(question: &Question<'_>, world: &World, state: &State) -> Vec<String> {
    let atoms = world.circuit().atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
    let contested = atoms.filter(|atom| state.truth(atom.gate) == Truth::Conflict);
    listing::texts(question.rules, &world.grounding, contested.map(|atom| Node::new(atom.gate, false)))
}

/// The first few of a list, for a sentence.
pub fn some_of(items: &[String]) -> String {
    const MOST: usize = 3;
    let more = if items.len() > MOST { format!(" and {} more", items.len() - MOST) } else { String::new() };
    items[..items.len().min(MOST)].join(", ") + &more
}

fn add_notes(question: &Question<'_>, conflicts: &[String], answer: &mut EvalAnswer) {
    let (rules, notes) = (question.rules, &mut answer.remarks.notes);
    if !conflicts.is_empty() && !answer.refuted.is_empty() && !question.scenario.overrides {
        notes.push(format!(
            "The rules refute {}, so assuming it derives both sides of {}. Add --override to suppose that it held whatever the rules say.",
            some_of(&answer.refuted),
            some_of(conflicts)
        ));
    } else if !conflicts.is_empty() && answer.conflict.is_empty() {
        notes.push(format!("In conflict, though not shown: {}.", some_of(conflicts)));
    }
    let is_default = |leaf: &crate::rules::Leaf| {
        let predicate = leaf.relation.predicate();
        leaf.spelling == Spelling::Not
            && predicate >= FIRST_USER_PREDICATE
            && (rules.predicate(predicate).has_negated_head || !question.scenario.duals)
    };
    if answer.semantics == Some(Semantics::WellFounded) && rules.leaves.iter().any(is_default) {
        notes.push(
            "For an open predicate, well-founded reads `not p` as needing `-p` derived, and `not -p` as needing `p`. \
             For defaults, coherent or answer-set is usually what is meant."
                .to_owned(),
        );
    }
}

fn witness(question: &Question<'_>, world: &World, state: &State, bias: Bias) -> suppose_ui_protocol::Scenario {
    let (marking, negative) = match bias {
        Bias::None => (Marking::None, None),
        Bias::Negative => (Marking::NegativeInNegative, Some(true)),
        Bias::Positive => (Marking::PositiveInPositive, Some(false)),
    };
    let literals = super::witness::language(world.circuit()).filter_map(|atom| Some(Node::new(atom.gate, negative?)));
    let extensor = literals.filter(|&literal| state.holds(literal)).collect();
    Witness { marking, extensor, settings: Vec::new(), duals: question.scenario.duals }.write(question, world, state)
}
