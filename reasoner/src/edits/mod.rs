//! Supposed values and waivers, as edits of a base's data and rules. Their answers are those of the edited sources.
//!
//! An edit keeps the number of every predicate, fact, rule and occurrence, so a scenario's literals mean the same in the
//! edited base.

mod address;
mod supposal;
mod variation;
mod waiver;

use suppose_kb::internal::Value;
use suppose_kb::{Diagnostic, Program};
use suppose_ui_protocol::Scenario;

pub use address::{Cells, Target, check_address, find_outside, is_address, split_supposal};
pub use supposal::Supposal;
pub use variation::{Offer, Variation};
pub use waiver::{
    ConditionNumber, Waiver, apply as apply_waivers, can_waive, condition as named_condition, find as find_condition,
};

use crate::budget::Budget;
use crate::error::Result;
use crate::rules::Rules;

/// With more new rows than this, every copy of a store would be slow to make unless they are shared too.
const MOST_UNSHARED_ROWS: usize = 1000;

/// The program with a scenario's edits, and the waivers among them.
pub fn edited(rules: &Rules, scenario: &Scenario, budget: &Budget) -> Result<(Program, Vec<Waiver>, Vec<Diagnostic>)> {
    let (mut program, mut warnings) = (rules.program.clone(), Vec::new());
    let mut scratch = rules.program.values.clone();
    let first: Vec<Supposal> =
        scenario.value.iter().map(|text| Supposal::parse(rules, text, &mut scratch)).collect::<Result<_>>()?;
    if first.iter().any(|own| own.may_change_more_than(rules, MOST_UNSHARED_ROWS)) {
        program.values = program.values.unshared();
    }
    for text in &scenario.value {
        let supposal = Supposal::parse(rules, text, &mut program.values)?;
        warnings.extend(supposal.warning.clone());
        supposal.apply(rules, &mut program, budget)?;
    }
    let is_unedited = |&&(fact, _): &&(u32, Value)| {
        program.facts.atoms()[fact as usize] == rules.program.facts.atoms()[fact as usize]
    };
    for (fact, written) in rules.facts_with_constants.iter().filter(is_unedited).copied().collect::<Vec<_>>() {
        program.facts.atoms_mut()[fact as usize] = written;
    }
    let texts = scenario.waive.iter().map(|text| (text, true)).chain(scenario.fail.iter().map(|text| (text, false)));
    let mut waivers = Vec::new();
    for (text, holds) in texts {
        waivers.extend(Waiver::parse(rules, text, holds, &mut program.values)?);
    }
    waiver::apply(rules, &waivers, &mut program)?;
    Ok((program, waivers, warnings))
}
