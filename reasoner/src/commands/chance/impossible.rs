//! Says why no world is kept.

use suppose_kb::Diagnostic;

use super::worlds::{ACTUAL, Requirement, Worlds};
use crate::error::{Error, Result};
use crate::prepared::Question;

const MOST_NAMED: usize = 5;

/// Whether some world meets all of some requirements.
pub type Test<'a> = &'a dyn Fn(&[Requirement]) -> Result<bool>;

/// A few requirements that no world meets, none of which can be spared. Each is the last of the shortest start of the
/// list that clashes with those found so far.
fn clash(all: &[Requirement], is_possible: Test<'_>) -> Result<Option<Vec<Requirement>>> {
    let (mut found, mut rest) = (Vec::new(), all);
    while found.is_empty() || is_possible(&found)? {
        if found.len() == MOST_NAMED || rest.is_empty() {
            return Ok(None);
        }
        let (mut low, mut high) = (0, rest.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if is_possible(&[&found, &rest[..middle]].concat())? { &mut low } else { &mut high } = middle;
        }
        found.insert(0, rest[low]);
        rest = &rest[..low];
    }
    Ok(Some(found))
}

fn name(question: &Question<'_>, worlds: &Worlds, requirement: &Requirement) -> String {
    let (grounding, is_actual) = (&worlds.world.grounding, requirement.overlay == ACTUAL);
    match requirement.constraint {
        None if is_actual => format!("the observation `{}`", grounding.text(requirement.node)),
        None => format!("the evidence `{}`", grounding.text(requirement.node)),
        Some(origin) if origin.rule(question.rules).is_some_and(|rule| question.rules.is_draw(rule)) => {
            format!("the rule that at most one alternative of {} holds", question.origin_name(origin))
        }
        Some(origin) if is_actual => format!("the constraint {} without the scenario", question.origin_name(origin)),
        Some(origin) => format!("the constraint {}", question.origin_name(origin)),
    }
}

/// `requirements` are known to clash.
pub fn error(question: &Question<'_>, worlds: &Worlds, requirements: &[Requirement], is_possible: Test<'_>) -> Error {
    let Ok(Some(clash)) = clash(requirements, is_possible) else {
        let error =
            Diagnostic::new("the evidence and the constraints are impossible together: no world meets them all");
        return error.with_help("leave out some of the evidence").into();
    };
    let mut names: Vec<String> = clash.iter().map(|own| name(question, worlds, own)).collect();
    names.dedup();
    let message = match names.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("{} and {last} are impossible together: no world meets them all", others.join(", "))
        }
        _ => format!("{} is impossible: no world meets it", names.concat()),
    };
    let is_given = |own: &Requirement| own.constraint.is_none() && own.overlay != ACTUAL;
    let help = if clash.iter().all(|own| own.constraint.is_some()) {
        "the worlds that violate a constraint are left out; `suppose why` with no goal explains a sure violation"
    } else if clash.iter().any(is_given) && !question.scenario.is_empty() {
        "--given is about the worlds under the scenario; use --observed for what was seen without it"
    } else if clash.len() > 1 {
        "leave one of them out, or check the rules that tie them together"
    } else {
        "evidence must follow from some draws; an input that is not set never holds, so give it with --set"
    };
    let (error, rules) = (Error::from(Diagnostic::new(message).with_help(help)), question.rules);
    match clash.iter().find_map(|own| own.constraint?.rule(rules)) {
        Some(rule) => error.at(&rules.program, rules.span(rule)),
        None => error,
    }
}
