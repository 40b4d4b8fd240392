//! The ground instances of draws, each with a gate of its own for each alternative.

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::Value;

use super::status::Context;
use super::table::Flags;
use super::{Grounder, Grounding};
use crate::budget::Budget;
use crate::circuit::{Builder, Gate, Kind, Node};
use crate::error::Result;
use crate::rules::{
    ALTERNATIVES_ADVICE, Condition, DrawId, OccurrenceId, PROBABILITY_ADVICE, PredicateId, Rule, Rules,
    checked_probabilities,
};

/// One independent draw. At most one of its alternatives is on.
#[derive(Clone, Debug)]
pub struct Drawn {
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Copy, Debug)]
pub struct Alternative {
    /// An input gate, which is no atom's.
    pub gate: Gate,
    pub probability: f64,
    /// The atom under whose name it is an input.
    pub atom: Value,
}

/// An alternative as the grounder met it. A value is `NONE` if its arithmetic is undefined.
#[derive(Debug)]
struct Met {
    draw: DrawId,
    node: Node,
    probability: Value,
    atom: Value,
    /// Whether the scenario may take away a row that the instance reads, as a supposed value does.
    is_withdrawn: bool,
}

#[derive(Debug, Default)]
pub struct Draws {
    /// The alternatives of an instance are adjacent.
    met: Vec<Met>,
    /// Where they start, for each binding.
    firsts: HashMap<(DrawId, Value), usize>,
}

impl Draws {
    pub(super) fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.firsts = HashMap::new();
        self.met.iter_mut().map(|own| &mut own.node)
    }
}

impl Grounder<'_> {
    /// The free choice of the current instance, if the rule is that of a draw.
    pub(super) fn draw_gate(&mut self, context: Context) -> Result<Option<Node>> {
        let rule = &self.rules.rules[self.current.rule];
        let Some((draw, alternative)) = rule.draw else { return Ok(None) };
        if !context.emit || rule.scope.variables.iter().any(|&slot| self.calculator.environment[slot] == Value::NONE) {
            return Ok(Some(Node::UNKNOWN));
        }
        let (binding, count) = (self.binding_of(&rule.scope.variables), self.findings.draws.met.len());
        let first = *self.findings.draws.firsts.entry((draw, binding)).or_insert(count);
        let own = &self.rules.draws[draw];
        let is_withdrawn = first == count && own.inputs.len() > 1 && self.reads_withdrawn(rule)?;
        for (probability, (_, atom)) in own.probabilities.iter().zip(&own.inputs).filter(|_| first == count) {
            let [probability, atom] =
                [self.evaluate(probability)?, self.evaluate(atom)?].map(|own| own.unwrap_or(Value::NONE));
            let node = self.builder.gate(Kind::Input, &[]);
            self.findings.draws.met.push(Met { draw, node, probability, atom, is_withdrawn });
        }
        Ok(Some(self.findings.draws.met[first + alternative as usize].node))
    }

    fn reads_withdrawn(&mut self, rule: &Rule) -> Result<bool> {
        let (rules, mut leaves) = (self.rules, Vec::new());
        if !self.scenario.settings.is_empty() || !self.scenario.optional_settings.is_empty() {
            let parts = rule.scope.body.conjuncts().iter();
            leaves.extend(
                parts.filter_map(|part| if let Condition::Leaf(leaf) = part { Some(rules.leaf(*leaf)) } else { None }),
            );
        }
        for leaf in leaves.into_iter().filter(|leaf| !leaf.relation.is_negative()) {
            let atom = self.evaluate(&leaf.atom)?.and_then(|atom| self.table.find(atom));
            let Some(atom) = atom.filter(|&atom| self.table.atom(atom).flags.has(Flags::SET)) else { continue };
            let bound = &self.entered.bound;
            if bound.settings.iter().chain(&bound.optional_settings).any(|&own| own == Builder::literal(atom.0, true)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The predicates that this grounding has to follow down to their draws.
    pub(super) fn drawn_predicates(&self) -> Vec<PredicateId> {
        let draws = self.rules.draws.iter().filter(|_| self.purpose.weighs_draws);
        draws.flat_map(|draw| &draw.inputs).map(|input| input.0).collect()
    }

    /// Whether the only loop through a predicate is that by which alternatives exclude one another. An alternative that
    /// is met while its rival is being unfolded may then ignore that rival, as no world has both.
    pub(super) fn only_excludes(&mut self, predicate: PredicateId) -> bool {
        let (rules, dependencies) = (self.rules, &self.focus().base.data.dependencies);
        let members = || rules.user_predicates().filter(|&own| dependencies.are_in_one_component(predicate, own));
        let mut is_so = self.purpose.weighs_draws;
        for &id in is_so.then(members).into_iter().flatten().flat_map(|own| dependencies.rules_for(own)) {
            rules.rules[id].scope.body.for_each_leaf(|leaf| {
                let leaf = rules.leaf(leaf);
                let is_rival = rules.rules[id].draw.is_some() && leaf.occurrence == OccurrenceId::UNWRITTEN;
                is_so &= is_rival || !dependencies.are_in_one_component(predicate, leaf.relation.predicate());
            });
        }
        is_so
    }
}

impl Grounding {
    /// The draws of this grounding. It fails if one has a probability that cannot be.
    pub fn draws(&self, rules: &Rules, budget: &Budget) -> Result<Vec<Drawn>> {
        rules.program.misreading.clone().map_or(Ok(()), Err)?;
        let (mut all, mut rest, mut exclusive) = (Vec::new(), &self.draws.met[..], HashSet::new());
        while let Some(first) = rest.first() {
            budget.check_at(all.len())?;
            let draw = &rules.draws[first.draw];
            let (own, later) = rest.split_at(draw.inputs.len());
            rest = later;
            // As with any rule, an instance whose head is undefined is dropped.
            if own.iter().any(|own| own.atom == Value::NONE) {
                continue;
            }
            let span = rules.program.statements[rules.written[draw.written].statement as usize].span;
            let name = |at: usize| self.values.display(own[at].atom);
            let fail = |message: String, help| Err(rules.program.diagnostic(span, message).with_help(help).into());
            let probabilities =
                match checked_probabilities(&Vec::from_iter(own.iter().map(|own| own.probability)), &self.values) {
                    Ok(probabilities) => probabilities,
                    Err((Some(at), fault)) => {
                        return fail(format!("the probability of `{}` {fault}", name(at)), PROBABILITY_ADVICE);
                    }
                    Err((None, fault)) => {
                        return fail(format!("`{}` and its alternatives {fault}", name(0)), ALTERNATIVES_ADVICE);
                    }
                };
            if let Some(at) =
                own.iter().position(|met| own.len() > 1 && !met.is_withdrawn && !exclusive.insert(met.atom))
            {
                let message = format!("the scenario gives `{}` a second set of alternatives", name(at));
                return fail(message, "take the first row away, or change it with `--value`");
            }
            let alternative =
                |(met, probability): (&Met, f64)| Alternative { gate: met.node.gate(), probability, atom: met.atom };
            all.push(Drawn { alternatives: own.iter().zip(probabilities).map(alternative).collect() });
        }
        Ok(all)
    }
}
