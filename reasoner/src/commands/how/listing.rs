//! All the explanations at once: the circuit is evaluated on decision diagrams over the candidates.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::problem::Problem;
use crate::circuit::{Bias, Node, Rails, State, swapped};
use crate::diagram::{Abandoned, Built, Diagrams, FALSE, Id, Sets, TRUE};

/// Past about a second of work, the solver takes over.
const MAX_WORK: usize = 12_000_000;
/// The operations on diagrams recurse once a variable.
const MAX_CANDIDATES: usize = 3000;

/// `None` if the diagrams grow too large.
pub fn all_explanations(problem: &Problem<'_>) -> Option<Sets> {
    if problem.candidates.len() > MAX_CANDIDATES {
        return None;
    }
    // Where more hypotheses can never hurt, each node's minimal sets are enough. Unlike its function, they stay small
    // when alternatives share inputs, and grow when conjunctions do.
    let is_unconditional = problem.candidates.iter().all(|candidate| problem.conditions_of(candidate).next().is_none());
    let is_monotone = is_unconditional
        && !problem.question.scenario.overrides
        && problem.forbidden.is_empty()
        && problem.rivals.is_empty();
    is_monotone.then(|| build(problem, true, MAX_WORK / 8)).flatten().or_else(|| build(problem, false, MAX_WORK))
}

fn build(problem: &Problem<'_>, of_minimal_sets: bool, work: usize) -> Option<Sets> {
    let mut diagrams = Diagrams::new(work, &problem.question.budget);
    let variables: Vec<Id> = (0..problem.candidates.len() as u32).map(|at| diagrams.variable(at)).collect();
    let sides = problem
        .candidates
        .iter()
        .zip(&variables)
        .flat_map(|(candidate, &id)| candidate.sites.iter().map(move |&site| (site, id)));
    let values = vec![FALSE; 2 * problem.world.circuit().gate_count()];
    let mut evaluation = Evaluation { problem, diagrams, of_minimal_sets, sides: sides.collect(), values };
    let condition = evaluation.condition(&variables).ok()?;
    let family = if of_minimal_sets { condition } else { evaluation.diagrams.minimal(condition).ok()? };
    Some(evaluation.diagrams.into_sets(family))
}

struct Evaluation<'e, 'a> {
    problem: &'e Problem<'a>,
    diagrams: Diagrams<'e>,
    of_minimal_sets: bool,
    sides: HashMap<(usize, Rails), Id>,
    /// For each node, the choices under which it holds.
    values: Vec<Id>,
}

impl Evaluation<'_, '_> {
    fn and(&mut self, left: Id, right: Id) -> Built {
        if self.of_minimal_sets {
            self.diagrams.combine_minimal(true, left, right)
        } else {
            self.diagrams.and(left, right)
        }
    }

    fn or(&mut self, left: Id, right: Id) -> Built {
        if self.of_minimal_sets {
            self.diagrams.combine_minimal(false, left, right)
        } else {
            self.diagrams.or(left, right)
        }
    }

    /// The choices that meet every condition of the problem.
    fn condition(&mut self, variables: &[Id]) -> Built {
        let problem = self.problem;
        let conditions = || {
            problem
                .candidates
                .iter()
                .zip(variables)
                .flat_map(|(candidate, &id)| problem.conditions_of(candidate).map(move |c| (id, c)))
        };
        let roots = problem
            .goals
            .iter()
            .chain(problem.forbidden.iter().flatten())
            .copied()
            .chain(conditions().map(|(_, (node, _))| node));
        self.evaluate(roots.collect())?;
        let mut allowed = self.all(&problem.goals)?;
        for nodes in &problem.forbidden {
            let together = self.all(nodes)?;
            allowed = self.diagrams.and_not(allowed, together)?;
        }
        for (chosen, (node, wanted)) in conditions() {
            let holds = self.values[node.index()];
            let broken = if wanted { self.diagrams.and_not(chosen, holds) } else { self.and(chosen, holds) }?;
            allowed = self.diagrams.and_not(allowed, broken)?;
        }
        for groups in &problem.rivals {
            let [one, other] = groups
                .each_ref()
                .map(|group| group.iter().rev().try_fold(FALSE, |any, &at| self.or(any, variables[at])));
            let both = self.and(one?, other?)?;
            allowed = self.diagrams.and_not(allowed, both)?;
        }
        Ok(allowed)
    }

    fn all(&mut self, nodes: &[Node]) -> Built {
        nodes.iter().try_fold(TRUE, |all, node| self.and(all, self.values[node.index()]))
    }

    fn evaluate(&mut self, mut pending: Vec<Node>) -> Result<(), Abandoned> {
        let (circuit, overlay) = (self.problem.world.circuit(), &self.problem.world.overlay);
        let (mut seen, mut needed) = (State(vec![0; circuit.gate_count()]), Vec::new());
        while let Some(node) = pending.pop() {
            match self.problem.fixed(node).or(overlay.setting(node.gate()).map(|rails| rails & node.rail() != 0)) {
                Some(value) => self.values[node.index()] = Id::from(value),
                None if seen.add(node) => {
                    needed.push(node);
                    pending.extend(circuit.feeds(node).map(|feed| feed.source));
                }
                None => {}
            }
        }
        needed.sort_unstable();
        let loop_of = |node: Node| circuit.loop_of(node.gate());
        for nodes in needed.chunk_by(|a, b| loop_of(*a).is_some() && loop_of(*a) == loop_of(*b)) {
            match loop_of(nodes[0]) {
                None => self.values[nodes[0].index()] = self.combine(nodes[0], &HashMap::new())?,
                Some(_) => {
                    while self.grow(nodes)? || self.problem.bias == Bias::Negative && self.reject_loops(nodes)? {}
                }
            }
        }
        Ok(())
    }

    /// One pass towards the least fixpoint. It says whether anything changed.
    fn grow(&mut self, nodes: &[Node]) -> Result<bool, Abandoned> {
        let mut changed = false;
        for &node in nodes {
            let value = self.combine(node, &HashMap::new())?;
            changed |= self.raise(node, value)?;
        }
        Ok(changed)
    }

    fn raise(&mut self, node: Node, value: Id) -> Result<bool, Abandoned> {
        let raised = self.or(self.values[node.index()], value)?;
        Ok(std::mem::replace(&mut self.values[node.index()], raised) != raised)
    }

    /// Adds the largest set of negative literals that support one another.
    fn reject_loops(&mut self, nodes: &[Node]) -> Result<bool, Abandoned> {
        let circuit = self.problem.world.circuit();
        let self_supporting: Vec<Node> =
            nodes.iter().copied().filter(|&node| circuit.is_assumable(node, Bias::Negative)).collect();
        let mut upper_bounds: HashMap<Node, Id> = self_supporting.iter().map(|&node| (node, TRUE)).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &node in &self_supporting {
                let value = self.combine(node, &upper_bounds)?;
                changed |= upper_bounds.insert(node, value) != Some(value);
            }
        }
        self_supporting.iter().try_fold(false, |changed, node| Ok(changed | self.raise(*node, upper_bounds[node])?))
    }

    fn combine(&mut self, node: Node, upper_bounds: &HashMap<Node, Id>) -> Built {
        let (circuit, overlay) = (self.problem.world.circuit(), &self.problem.world.overlay);
        self.problem.question.budget.check_at(node.index()).map_err(|_| Abandoned)?;
        let mut inputs = Vec::new();
        for feed in circuit.feeds(node) {
            let side = |rail: Rails| {
                if overlay.active(feed.edge) & rail != 0 {
                    TRUE
                } else {
                    self.sides.get(&(feed.edge, rail)).copied().unwrap_or(FALSE)
                }
            };
            let (active, denied) =
                (side(node.rail()), if overlay.overrides { side(swapped(node.rail())) } else { FALSE });
            let read = self
                .diagrams
                .and_not(upper_bounds.get(&feed.source).copied().unwrap_or(self.values[feed.source.index()]), denied)?;
            inputs.push((self.or(active, read)?, feed.weight));
        }
        // Later inputs have later variables, so working from the last adds each diagram on top of the rest.
        let need = circuit.need(node);
        let mut rest: i64 = inputs.iter().map(|input| input.1).sum();
        // For each weight still to be found, the choices under which no more than that is.
        let mut open = BTreeMap::from([(need, TRUE)]);
        for (input, weight) in inputs.into_iter().rev() {
            rest -= weight;
            let mut next = BTreeMap::new();
            for (left, choices) in open {
                let with = if left > 0 { Some(((left - weight).max(0), self.and(choices, input)?)) } else { None };
                for (left, choices) in [(left, choices)]
                    .into_iter()
                    .chain(with)
                    .filter(|&(left, choices)| left <= rest && choices != FALSE)
                {
                    let either = self.or(next.get(&left).copied().unwrap_or(FALSE), choices)?;
                    next.insert(left, either);
                }
            }
            open = next;
        }
        Ok(open.get(&0).copied().unwrap_or(FALSE))
    }
}
