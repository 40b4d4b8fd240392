//! The literals that a world must have to be kept.

use suppose_kb::Diagnostic;

use super::stated::Stated;
use crate::error::Result;
use crate::prepared::Question;
use crate::rules::FIRST_USER_PREDICATE;
use crate::scenario::{Entry, with_advice};

pub struct Evidence {
    /// Under the scenario.
    pub given: Vec<Entry>,
    /// Without it.
    pub observed: Vec<Entry>,
}

impl Evidence {
    pub fn new(question: &mut Question<'_>, stated: &Stated) -> Result<Evidence> {
        let mut given = literals(question, &stated.evidence).map_err(|error| error.within("in `evidence`"))?;
        given.extend(literals(question, &question.request.given)?);
        Ok(Evidence { given, observed: literals(question, &question.request.observed)? })
    }
}

fn literals(question: &mut Question<'_>, texts: &[String]) -> Result<Vec<Entry>> {
    let mut all = Vec::new();
    for (at, text) in texts.iter().enumerate() {
        question.budget.check_at(at)?;
        let own = question.scenario.literals(question.rules, text)?;
        if own.iter().any(|own| own.template.variables > 0 || own.relation.predicate() < FIRST_USER_PREDICATE) {
            let error = Diagnostic::new(format!("the evidence `{text}` is not a ground literal of the base"));
            let error = error.with_help("give a value for each variable; a name in upper case needs double quotes");
            return Err(with_advice(&question.rules.program, text, error).into());
        }
        all.extend(own);
    }
    Ok(all)
}
