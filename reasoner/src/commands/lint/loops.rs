//! The loops among predicates, or among atoms where a predicate is only ever written without variables.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use suppose_kb::internal::{Comparison, Value};
use suppose_ui_protocol::{BaseClass, FindingKind};

use super::Linter;
use crate::budget::Budget;
use crate::error::Result;
use crate::ground::Logic;
use crate::rules::{Condition, Expression, FIRST_USER_PREDICATE, Hazard, LeafId, Relation, Role, Rules, Spelling};

/// In a huge component the search for a shorter example stops after this many edges.
const MAX_WORK: usize = 5_000_000;

/// How many negations a path has gone through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Negations {
    None,
    Odd,
    Even,
}

impl Negations {
    fn then(self, more: Negations) -> Negations {
        match (self, more) {
            (own, Negations::None) | (Negations::None, own) => own,
            _ if self == more => Negations::Even,
            _ => Negations::Odd,
        }
    }
}

type Dependencies = DiGraph<(Relation, Option<Value>), (LeafId, Negations)>;

fn conditions(rules: &Rules, condition: &Condition, outer: Negations, found: &mut Vec<(LeafId, Relation, Negations)>) {
    let mut inner =
        |negations| condition.parts().for_each(|part| conditions(rules, part, outer.then(negations), found));
    match condition {
        Condition::Hidden(..) => inner(Negations::Odd),
        Condition::Aggregate(aggregate) => {
            let has = |other_way: [Comparison; 2]| aggregate.guards.iter().any(|guard| !other_way.contains(&guard.0));
            let (lower, upper) = (
                has([Comparison::Less, Comparison::LessOrEqual]),
                has([Comparison::Greater, Comparison::GreaterOrEqual]),
            );
            let is_min = aggregate.function == suppose_kb::internal::AggregateFunction::Min;
            [(lower, is_min), (upper, !is_min)]
                .into_iter()
                .filter(|bound| bound.0)
                .for_each(|(_, hurts)| inner(if hurts { Negations::Odd } else { Negations::None }));
        }
        Condition::Leaf(id) => {
            let leaf = rules.leaf(*id);
            let is_negation = if Logic::Duals.closes(rules, leaf.relation.predicate()) {
                leaf.relation.is_negative()
            } else {
                leaf.spelling == Spelling::Not
            };
            let (relation, negations) =
                if is_negation { (leaf.relation.opposite(), Negations::Odd) } else { (leaf.relation, Negations::None) };
            found.push((*id, relation, outer.then(negations)));
        }
        _ => inner(Negations::None),
    }
}

/// The graph, whether any condition is negated, and whether any head leaves a choice.
fn dependencies(rules: &Rules) -> (Dependencies, bool, bool) {
    let derivers = || {
        rules
            .rules
            .iter()
            .filter(|rule| rule.role == Role::Ordinary)
            .filter_map(|rule| Some((rule, rule.head.as_ref()?)))
    };
    let atoms = rules
        .leaves
        .iter()
        .map(|leaf| (leaf.relation, &leaf.atom))
        .chain(derivers().map(|(_, head)| (head.relation, &head.atom)));
    let general: HashSet<_> =
        atoms.filter(|(_, atom)| atom.as_value().is_none()).map(|(relation, _)| relation.predicate()).collect();
    let (mut graph, mut nodes, mut has_negation, mut has_choice) = (Dependencies::new(), HashMap::new(), false, false);
    for (rule, head) in derivers().filter(|(_, head)| head.relation.predicate() >= FIRST_USER_PREDICATE) {
        let mut found = Vec::new();
        conditions(rules, &rule.scope.body, Negations::None, &mut found);
        for (leaf, relation, negations) in found {
            let mut node = |relation: Relation, atom: &Expression| {
                let key = (relation, atom.as_value().filter(|_| !general.contains(&relation.predicate())));
                *nodes.entry(key).or_insert_with(|| graph.add_node(key))
            };
            let (from, to, own) =
                (node(head.relation, &head.atom), node(relation, &rules.leaf(leaf).atom), rules.leaf(leaf));
            // The loop that a choice or disjunction is translated to is no news to its author.
            let is_choice =
                own.hazard == Some(Hazard::HeadCycle) || negations == Negations::Even && own.atom == head.atom;
            (has_negation, has_choice) =
                (has_negation || negations != Negations::None || head.relation.is_negative(), has_choice || is_choice);
            if !is_choice {
                graph.add_edge(from, to, (leaf, negations));
            }
        }
    }
    (graph, has_negation, has_choice)
}

/// A shortest cycle through `members` with these negations.
fn shortest(
    graph: &Dependencies,
    members: &[NodeIndex],
    wanted: Negations,
    budget: &Budget,
) -> Result<Option<Vec<EdgeIndex>>> {
    let (mut best, mut work, mut allowed): (Option<Vec<EdgeIndex>>, _, HashSet<NodeIndex>) =
        (None, 0, members.iter().copied().collect());
    for &start in members {
        let (mut reached_by, mut queue) = (HashMap::new(), VecDeque::from([((start, Negations::None), 1)]));
        while let Some((state, length)) =
            queue.pop_front().filter(|next| best.as_ref().is_none_or(|best| next.1 < best.len()))
        {
            for edge in graph.edges(state.0).filter(|edge| allowed.contains(&edge.target())) {
                work += 1;
                budget.check_at(work)?;
                let next = (edge.target(), state.1.then(edge.weight().1));
                if next == (start, wanted) && best.as_ref().is_none_or(|best| length < best.len()) {
                    let steps =
                        std::iter::successors(Some((state, edge.id())), |(state, _)| reached_by.get(state).copied());
                    let (nodes, mut cycle): (HashSet<NodeIndex>, Vec<EdgeIndex>) =
                        steps.map(|((node, _), edge)| (node, edge)).unzip();
                    cycle.reverse();
                    // Twice round an odd loop is not an even loop.
                    best = if nodes.len() == cycle.len() { Some(cycle) } else { best };
                } else if next.0 != start
                    && (wanted != Negations::None || next.1 == wanted)
                    && reached_by.try_insert(next, (state, edge.id())).is_ok()
                {
                    queue.push_back((next, length + 1));
                }
            }
        }
        allowed.remove(&start);
        if work > MAX_WORK {
            break;
        }
    }
    Ok(best)
}

impl Linter<'_> {
    /// Reports the loops, and gives the class if that needs no grounding.
    pub(super) fn check_loops(&mut self, budget: &Budget) -> Result<Option<BaseClass>> {
        let (graph, has_negation, has_choice) = dependencies(self.rules);
        let kinds = [
            (
                Negations::None,
                FindingKind::PositiveLoop,
                "with no negation",
                "it stays unknown under kripke-kleene unless something outside starts it; use well-founded if it should be false",
            ),
            (
                Negations::Even,
                FindingKind::EvenLoop,
                "through an even number of negations",
                "it is a choice, which `eval` leaves unknown and `models` makes both ways; add a fact or condition to decide it",
            ),
            (
                Negations::Odd,
                FindingKind::OddLoop,
                "through an odd number of negations",
                "it can contradict itself and leave no stable model; break it, or write a constraint if that is the aim",
            ),
        ];
        for mut members in petgraph::algo::kosaraju_scc(&graph) {
            if members.len() == 1 && !graph.contains_edge(members[0], members[0]) {
                continue;
            }
            members.sort_unstable();
            for (negations, kind, how, help) in kinds {
                let Some(cycle) = shortest(&graph, &members, negations, budget)?.filter(|_| self.has_room(kind)) else {
                    continue;
                };
                let example: Vec<String> = cycle.iter().map(|&edge| self.step(&graph, edge)).collect();
                let more = if members.len() > cycle.len() {
                    format!(", among {} that depend on one another", members.len())
                } else {
                    String::new()
                };
                let shown = example
                    .iter()
                    .take(8)
                    .map(String::as_str)
                    .chain((example.len() > 8).then_some("..."))
                    .collect::<Vec<_>>()
                    .join(" <- ");
                let message = format!("a loop {how}{more}: {} <- {shown}", self.name(&graph, start_of(&graph, &cycle)));
                self.report(
                    kind,
                    negations == Negations::Odd,
                    self.leaf(graph[cycle[0]].0),
                    message,
                    help.to_owned(),
                )
                .example = example;
            }
        }
        // Stratification is a matter of predicates, even where the loops above are told atom by atom.
        let predicate = |node: NodeIndex| graph[node].0.0;
        let edges = graph.edge_references().map(|edge| (predicate(edge.source()), predicate(edge.target())));
        let relations = 2 * self.rules.predicates.len();
        let owners = crate::graph::all_components(&crate::graph::Lists::group(relations, edges)).owners(relations);
        let is_looped = |edge: petgraph::graph::EdgeReference<'_, _>| {
            owners[predicate(edge.source()) as usize] == owners[predicate(edge.target()) as usize]
        };
        let is_stratified = !graph.edge_references().any(|edge| edge.weight().1 != Negations::None && is_looped(edge));
        Ok(match (has_negation, has_choice) {
            (_, true) => Some(BaseClass::None),
            (false, _) => Some(BaseClass::Definite),
            _ => is_stratified.then_some(BaseClass::Stratified),
        })
    }

    fn name(&self, graph: &Dependencies, node: NodeIndex) -> String {
        let (relation, atom) = graph[node];
        let name = atom.map_or_else(
            || self.rules.signature_text(relation.predicate()),
            |atom| self.rules.program.values.display(atom),
        );
        format!("{}{name}", if relation.is_negative() { "-" } else { "" })
    }

    fn step(&self, graph: &Dependencies, edge: EdgeIndex) -> String {
        let prefix = match graph[edge].1 {
            Negations::None => "",
            Negations::Odd => "not ",
            Negations::Even => "not not ",
        };
        format!("{prefix}{}", self.name(graph, graph.raw_edges()[edge.index()].target()))
    }
}

fn start_of(graph: &Dependencies, cycle: &[EdgeIndex]) -> NodeIndex {
    graph.raw_edges()[cycle[0].index()].source()
}
