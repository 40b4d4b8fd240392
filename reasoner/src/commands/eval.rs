//! `eval`: what follows.

use suppose_ui_protocol::{EvalAnswer, Marking, Semantics};

use super::loop_note::loop_note;
use super::witness::{Witness, no_witness};
use crate::circuit::{Bias, Node, State};
use crate::error::Result;
use crate::prepared::selection::Shown;
use crate::prepared::{Near, Prepared, Question, World, language};

pub fn eval(mut question: Question<'_>) -> Result<EvalAnswer> {
    if question.semantics() == Semantics::ByCases {
        return super::by_cases::eval(question);
    }
    let shown = Shown::new(&mut question)?;
    let question = &question;
    let (rules, request, (bias, mut purpose)) = (question.rules, question.request, question.reading()?);
    if request.witness && purpose.logic.explicit().is_some() {
        return Err(no_witness(question.semantics()));
    }
    // A witness is replayed under Kripke-Kleene, so it has to settle the loops that this keeps.
    purpose.loops.closed |= request.witness;
    purpose.loops.optional |= request.witness
        && bias == Bias::Negative
        && !rules.predicates.iter().any(|predicate| predicate.has_negated_head);
    purpose.simplify = !request.witness;
    purpose.listed = shown.predicates().filter(|_| rules.has_variables && !request.witness);
    // A base that is mostly loops gets its own result from a whole grounding anyway.
    let is_plain = question.scenario.is_empty() && !question.base.is_mostly_columns();
    let world = match request.witness || is_plain {
        true => question.world(&purpose)?,
        false => question.world_near(&question.scenario, &purpose, Near::all_effects(bias))?,
    };
    let prepared = Prepared::new(question, world, purpose, bias)?;
    let conclusions = prepared.conclusions(question, &shown, prepared.listing_beyond(question, &shown)?)?;
    let mut answer = prepared.standing(question, &conclusions);
    conclusions.fill(&mut answer);
    let note = loop_note(question, &prepared, &answer);
    answer.remarks.notes.extend(note);
    answer.witness = request.witness.then(|| witness(question, &prepared.world, &prepared.outcome.state, bias));
    Ok(answer)
}

fn witness(question: &Question<'_>, world: &World, state: &State, bias: Bias) -> suppose_ui_protocol::Scenario {
    let (marking, negative) = match bias {
        Bias::None => (Marking::None, None),
        Bias::Negative => (Marking::NegativeInNegative, Some(true)),
        Bias::Positive => (Marking::PositiveInPositive, Some(false)),
    };
    let literals = language(world.circuit()).filter_map(|atom| Some(Node::new(atom.gate, negative?)));
    let extensor = literals.filter(|&literal| state.holds(literal)).collect();
    Witness { marking, extensor, settings: Vec::new(), duals: question.scenario.duals }.write(question, world, state)
}
