//! `eval --semantics by-cases`: the well-founded theory of defaults over disjunctive knowledge.

mod worlds;

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::Value;
use suppose_ui_protocol::{Change, EvalAnswer, Semantics, Truth};

use super::witness::no_witness;
use crate::circuit::{Gate, Node};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Logic, Purpose};
use crate::prepared::selection::{self, Shown};
use crate::prepared::{Question, World, models};
use crate::rules::{Condition, Hazard, Leaf, PredicateId, Rules};
use crate::scenario::BOTH_SIDES;
use worlds::{Theory, Worlds, has};

/// What is established, and what may be.
struct Bounds {
    world: World,
    sure: Theory,
    possible: Theory,
}

pub fn eval(mut question: Question<'_>) -> Result<EvalAnswer> {
    refuse_what_has_no_reading(&question)?;
    let shown = Shown::new(&mut question)?;
    question.scenario.overrides = true;
    let (now, rules) = (Bounds::new(&question)?, question.rules);
    let (world, grounding) = (&now.world, &now.world.grounding);
    let before = (!question.scenario.is_empty() || question.original.is_some()).then(|| {
        let (base, scenario) = (question.original.unwrap_or(question.base), question.scenario.emptied());
        Bounds::new(&Question { base, rules: &base.rules, scenario, original: None, ..question.clone() })
    });
    let before = before.transpose()?;
    let hypotheses = |wanted: fn(Node) -> Truth| {
        selection::texts(
            rules,
            grounding,
            world.assumed().into_iter().filter(|&own| now.truth(own.gate()) == wanted(own)),
        )
    };
    let mut answer = build!(EvalAnswer {
        semantics: Some(Semantics::ByCases),
        consistent: now.sure.is_some(),
        confirmed: hypotheses(|own| if own.is_negative() { Truth::False } else { Truth::True }),
        refuted: hypotheses(|own| if own.is_negative() { Truth::True } else { Truth::False }),
        unconfirmed: hypotheses(|_| Truth::Unknown),
        remarks: question.remarks(world, true),
    });
    list(&question, &shown, &now, before.as_ref(), &mut answer);
    answer.remarks.notes.extend(now.note().map(str::to_owned));
    Ok(answer)
}

/// Fills in the shown atoms by value, and those that the scenario changes.
fn list(question: &Question<'_>, shown: &Shown, now: &Bounds, before: Option<&Bounds>, answer: &mut EvalAnswer) {
    let mut values = now.world.grounding.values.clone();
    // For each atom: its value now and before, and whether it is listed even if it is false.
    let mut atoms: HashMap<(PredicateId, Value), ([Truth; 2], bool)> = HashMap::new();
    let absent = [now, before.unwrap_or(now)].map(Bounds::truth_of_unmentioned);
    for (at, bounds) in [now].into_iter().chain(before).enumerate() {
        let (grounding, bound) = (&bounds.world.grounding, &bounds.world.bound);
        let requested = bound.asked.iter().chain(&bound.settings).copied().chain(bounds.world.assumed());
        let requested: hashbrown::HashSet<Gate> = requested.map(Node::gate).collect();
        for node in shown.atoms(&question.scenario, grounding, &bound.asked) {
            let atom = grounding.atom(node);
            let value = if at == 0 { atom.value } else { values.import(&grounding.values, atom.value) };
            let entry = atoms.entry((atom.predicate, value)).or_insert((absent, false));
            entry.0[at] = bounds.truth(atom.gate);
            entry.1 |= atom.named || requested.contains(&atom.gate);
        }
    }
    let mut atoms = Vec::from_iter(atoms);
    atoms.sort_unstable_by(|a, b| selection::order(question.rules, &values, a.0, b.0));
    for ((predicate, atom), ([truth, was], is_named)) in atoms {
        let (text, has_changed) = (selection::spelled(&values, predicate, atom), before.is_some() && was != truth);
        answer.changes.extend(has_changed.then(|| Change::new(text.clone(), was, truth)));
        match truth {
            Truth::True => answer.true_atoms.push(text),
            Truth::False => answer.false_atoms.extend((is_named || has_changed).then_some(text)),
            Truth::Unknown => answer.unknown.push(text),
            _ => answer.conflict.push(text),
        }
    }
}

impl Bounds {
    fn new(question: &Question<'_>) -> Result<Bounds> {
        let rules = question.rules;
        // The grounder may not settle a default, since with no world left every atom follows and blocks it.
        let is_default = |leaf: &Leaf| leaf.relation.is_negative() && leaf.hazard != Some(Hazard::HeadCycle);
        let purpose = Purpose {
            simplify: true,
            is_classical: true,
            wide: rules.leaves.iter().map(|leaf| if is_default(leaf) { BOTH_SIDES } else { 0 }).collect(),
            ..Purpose::new(Logic::Stable, KeptLoops::default(), question.request.depth)
        };
        let world = models::world(question, &purpose)?;
        let mut worlds = Worlds::new(rules, &world, &question.budget)?;
        let mut sure = Some(vec![false; world.circuit().gate_count()]);
        loop {
            let possible = worlds.consequences(&sure, true)?;
            let next = worlds.consequences(&possible, false)?;
            if next == sure || next.is_none() {
                return Ok(Bounds { world, sure: next, possible });
            }
            sure = next;
        }
    }

    fn truth(&self, atom: Gate) -> Truth {
        match (has(&self.sure, atom), has(&self.possible, atom)) {
            _ if self.sure.is_none() => Truth::Conflict,
            (true, true) => Truth::True,
            (false, true) => Truth::Unknown,
            (false, false) => Truth::False,
            (true, false) => Truth::Conflict,
        }
    }

    fn truth_of_unmentioned(&self) -> Truth {
        match (&self.sure, &self.possible) {
            (None, _) => Truth::Conflict,
            (_, None) => Truth::Unknown,
            _ => Truth::False,
        }
    }

    fn note(&self) -> Option<&'static str> {
        match (&self.sure, &self.possible) {
            (None, _) => Some("No world satisfies the rules and the constraints, so every atom is in conflict."),
            (_, None) => Some(
                "No world is left if all the undecided defaults and inputs hold together, so no atom is ruled out. \
                 `suppose models` tries them one way and the other.",
            ),
            _ => None,
        }
    }
}

fn refuse_what_has_no_reading(question: &Question<'_>) -> Result<()> {
    let rules: &Rules = question.rules;
    if question.request.witness {
        return Err(no_witness(Semantics::ByCases));
    }
    if !question.scenario.duals {
        return Err(Error::usage(Diagnostic::new("`by-cases` has no open atoms").with_help("leave out --no-duals")));
    }
    models::refuse_negated_heads(rules, Semantics::ByCases)?;
    if let Some(edge) = rules.edge_statement {
        let error = rules
            .program
            .diagnostic(rules.program.statements[edge as usize].span, "`by-cases` has no meaning for `#edge`");
        return Err(error.with_help("use `suppose models`").into());
    }
    for rule in &rules.rules {
        let mut is_unreadable = false;
        rule.scope
            .body
            .walk(&mut |part| is_unreadable |= matches!(part, Condition::Aggregate(_) | Condition::Hidden(..)));
        if is_unreadable {
            let name = rules.rule_name(rule);
            let message =
                format!("{name} has a choice, an aggregate or a double negation, which `by-cases` has no meaning for");
            let help = "write the cases as a disjunction, such as `a ; b.`, or use `suppose models`";
            return Err(rules.program.diagnostic(rules.span(rule), message).with_help(help).into());
        }
    }
    Ok(())
}
