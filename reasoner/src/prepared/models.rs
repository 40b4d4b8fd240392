//! A question under a semantics that has models, made ready for the solver.

use suppose_kb::Diagnostic;
use suppose_ui_protocol::Semantics;

pub use super::encoding::{Encoding, POSSIBLE, Requirement, TRUE, is_by_default, leaves_undecided};
use super::{Question, World};
use crate::circuit::{DERIVED, Node, REFUTED, Rails};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Logic, Purpose, Truncation};
use crate::rules::{Rule, Rules, WrittenId};
use crate::search::Lit;

pub fn logic_of(semantics: Semantics) -> Option<Logic> {
    match semantics {
        Semantics::AnswerSet => Some(Logic::AnswerSet),
        Semantics::Stable | Semantics::Supported | Semantics::PartialStable => Some(Logic::Stable),
        _ => None,
    }
}

pub fn purpose(question: &Question<'_>, semantics: Semantics, replayable: bool) -> Result<Purpose> {
    let Some(logic) = logic_of(semantics) else {
        let error = Diagnostic::new(format!("`{semantics}` has one three-valued result rather than models"));
        return Err(Error::usage(error.with_help("use `eval`")));
    };
    if logic == Logic::Stable {
        refuse_negated_heads(question.rules, semantics)?;
    }
    let optional = semantics != Semantics::Supported;
    let loops = KeptLoops { closed: replayable || !optional, optional, ..KeptLoops::default() };
    Ok(Purpose { simplify: !replayable, replayable, ..Purpose::new(logic, loops, question.request.depth) })
}

/// For a semantics that reads `-p` as `not p`. A veto is then a constraint, unless it would have to decide an undecided atom.
pub fn refuse_negated_heads(rules: &Rules, semantics: Semantics) -> Result<()> {
    let takes_vetoes = !matches!(semantics, Semantics::PartialStable | Semantics::WellFounded);
    let opens = |rule: &&Rule| {
        let head = rule.head.as_ref().map(|head| head.relation).filter(|head| head.is_negative());
        rule.written != WrittenId::UNWRITTEN && head.is_some_and(|head| !rules.predicate(head.predicate()).has_vetoes)
    };
    if let Some(rule) = rules.rules.iter().find(opens) {
        let message = format!("{} has a negated head, which `{semantics}` has no meaning for", rules.rule_name(rule));
        return Err(rules.program.diagnostic(rules.span(rule), message).with_help("use --semantics answer-set").into());
    }
    match rules.user_predicates().find(|&own| rules.predicate(own).has_vetoes && !takes_vetoes) {
        Some(vetoed) => {
            let name = rules.signature_text(vetoed);
            let error = Diagnostic::new(format!("`{name}` has vetoes, which the models of `{semantics}` do not take"));
            Err(error.with_help("use --semantics stable or coherent").into())
        }
        None => Ok(()),
    }
}

pub fn world(question: &Question<'_>, purpose: &Purpose) -> Result<World> {
    let mut world = question.world(purpose)?;
    if let Some(Truncation::Depth(rule)) = world.grounding.truncation {
        let (rules, rule) = (question.rules, &question.rules.rules[rule]);
        let message = format!(
            "{} builds terms past the limit of --depth, and a model cannot leave them unknown",
            rules.rule_name(rule)
        );
        return Err(rules
            .program
            .diagnostic(rules.span(rule), message)
            .with_help("bound the rule with a condition")
            .into_limit()
            .into());
    }
    // What a loop's truncation leaves out can never fire.
    world.overlay.fix(&world.grounding.circuit, Node::CUT.gate(), Some(REFUTED));
    Ok(world)
}

impl World {
    /// For what takes a model to be all that its rules derive. `setting` completes "not supported".
    pub fn refuse_cycles(&self, question: &Question<'_>, setting: &str, help: &str) -> Result<()> {
        self.grounding.refuse_cycles(question.rules, Some(&self.overlay), setting, help, &question.budget)
    }
}

/// For each atom asked for: true if it is in every optimal model, false if in none, and else unknown. With no model each
/// is both, and the second value is false.
pub fn agreement(question: &Question<'_>, purpose: &Purpose, semantics: Semantics) -> Result<(Vec<Rails>, bool)> {
    let world = world(question, purpose)?;
    let mut encoding = Encoding::new(question, &world, semantics)?;
    if !encoding.solver().solve(&[])? {
        return Ok((vec![DERIVED | REFUTED; world.bound.asked.len()], false));
    }
    encoding.optimise()?;
    let literals: Vec<[Lit; 1]> = world.bound.asked.iter().map(|&atom| [encoding.literal(TRUE, atom)]).collect();
    let (somewhere, everywhere, outcome) =
        encoding.consequences(&literals.iter().map(|own| &own[..]).collect::<Vec<_>>(), true, true);
    outcome.map(|()| {
        (
            somewhere
                .into_iter()
                .zip(everywhere)
                .map(|(some, every)| Rails::from(every) | Rails::from(!some) << 1)
                .collect(),
            true,
        )
    })
}
