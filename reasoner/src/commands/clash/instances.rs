//! Narrows a clash of rules down to a few of their instances.

use hashbrown::{HashMap, HashSet};
use suppose_ui_protocol::Semantics;

use super::parts::{Part, Switched, bare_overlay, cost_since};
use crate::circuit::Node;
use crate::error::Result;
use crate::ground::{Purpose, Trace};
use crate::prepared::{Question, World, models};
use crate::search::{Lit, Solver, Verdict};

/// More than this many would tell a reader nothing.
const MOST_INSTANCES: usize = 200;
/// A clash from which nothing can be dropped need not be the smallest, so a few others are tried.
const OTHERS_TRIED: usize = 12;

/// Each instance as its statement and its text. `parts` are over `first`. There are none if `conflicts` do not suffice.
pub fn find(
    question: &Question<'_>,
    first: &World,
    purpose: &Purpose,
    semantics: Semantics,
    parts: &[Part],
    conflicts: i64,
) -> Result<Vec<(u32, String)>> {
    let (rules, world) = (question.rules, &models::world(question, &Purpose { explains: true, ..purpose.clone() })?);
    let traces: HashMap<Node, &Trace> = world.grounding.traces.iter().map(|trace| (trace.node, trace)).collect();
    let entry = |world: &World, part| match part {
        Part::Hypothesis(hypothesis) => Some((true, question.hypothesis_text(&world.grounding, hypothesis))),
        Part::Setting(setting) => Some((false, world.grounding.text(setting))),
        _ => None,
    };
    let entries: HashSet<_> = parts.iter().filter_map(|&part| entry(first, part)).collect();
    let key = |part: Part, node| match part {
        _ if part.is_entry() => Err(entry(world, part).is_some_and(|own| entries.contains(&own))),
        Part::Constraint(statement) | Part::Rule(statement) if parts.contains(&part) && traces.contains_key(&node) => {
            Ok((statement, node))
        }
        _ => Err(parts.contains(&part)),
    };
    let overlay = bare_overlay(world);
    let Switched { mut encoding, switches } = Switched::new(question, world, &overlay, semantics, key)?;
    let all: Vec<Lit> = switches.iter().map(|own| own.1).collect();
    let chosen: HashSet<Lit> = Shrinking { solver: encoding.solver(), conflicts }.smallest(&all)?.into_iter().collect();
    let (mut seen, values) = (HashSet::new(), &world.grounding.values);
    let mut found: Vec<_> = switches
        .iter()
        .filter(|own| chosen.contains(&own.1))
        .map(|&((statement, node), _)| (statement, traces[&node]))
        .collect();
    found.sort_by(|a, b| {
        let pairs = a.1.bindings(rules).into_iter().zip(b.1.bindings(rules));
        pairs.fold(a.0.cmp(&b.0), |order, (own, other)| order.then_with(|| values.compare(own.1, other.1)))
    });
    let has_variables = found.iter().any(|(_, trace)| !trace.bindings(rules).is_empty());
    let texts =
        found.into_iter().filter(|_| has_variables).map(|(statement, trace)| (statement, trace.text(rules, values)));
    Ok(texts.filter(|own| seen.insert(own.clone())).collect())
}

struct Shrinking<'s> {
    solver: &'s mut Solver,
    conflicts: i64,
}

impl Shrinking<'_> {
    /// The switches that were needed, if these clash.
    fn core(&mut self, switches: &[Lit]) -> Result<Option<Vec<Lit>>> {
        if self.conflicts <= 0 {
            return Ok(None);
        }
        let before = self.solver.conflicts();
        let verdict = self.solver.solve_within(switches, None, Some(self.conflicts))?;
        self.conflicts -= 1 + cost_since(self.solver, before);
        let needed = || switches.iter().copied().filter(|&switch| self.solver.failed(switch)).collect();
        Ok((verdict == Verdict::Unsatisfiable).then(needed))
    }

    fn minimal(&mut self, switches: &[Lit]) -> Result<Option<Vec<Lit>>> {
        let Some(mut core) = self.core(switches)?.filter(|core| core.len() <= 10 * MOST_INSTANCES) else {
            return Ok(None);
        };
        let mut needed = 0;
        while needed < core.len() {
            match self.core(&[&core[..needed], &core[needed + 1..]].concat())? {
                Some(smaller) => core = smaller,
                None => needed += 1,
            }
        }
        Ok((core.len() <= MOST_INSTANCES).then_some(core))
    }

    fn smallest(&mut self, all: &[Lit]) -> Result<Vec<Lit>> {
        all.iter().for_each(|&switch| self.solver.keep(switch));
        let mut best = self.minimal(all)?.unwrap_or_default();
        for left_out in best.clone().into_iter().take(OTHERS_TRIED) {
            let others: Vec<Lit> = all.iter().copied().filter(|&switch| switch != left_out).collect();
            best = self.minimal(&others)?.filter(|other| other.len() < best.len()).unwrap_or(best);
        }
        Ok(best)
    }
}
