//! Finds what a claim rests on. Gates inside a rule and hidden atoms are looked through.

use hashbrown::HashSet;

use super::blanks::Blanks;
use super::result::{Claim, Explained};
use crate::circuit::{Feed, Gate, Kind, Node, Origin};
use crate::ground::{Finding, LAST_RESORT};

/// How many inputs of one gate are given beyond those that the claim needs.
const MOST_FURTHER: usize = 100;

/// What a step is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Derived(Node),
    /// A literal, and the edge of a fact or rule instance that derives it too.
    Alternative(Node, usize),
    /// A literal that a model lacks.
    Absent(Node),
    Unknown(Gate),
    Violation(Gate),
    /// The edge of a rule instance that cannot fire.
    Blocked(usize),
    /// The edge of a rule instance that may yet fire.
    Waiting(usize),
    /// A literal, and an occurrence's leaf at which it is assumed.
    Assumed(Node, Origin),
    /// A check's gate, and whether it is said to hold.
    Tally(Gate, Option<bool>),
    /// The atom that brought in a blank cell, and its argument.
    Blank(Node, usize),
    /// One of the circuit's unknown constants.
    Beyond(Node),
}

#[derive(Default)]
pub struct Grounds {
    pub premises: Vec<Subject>,
    /// The gates of the checks that fail.
    pub obstacles: Vec<Gate>,
    /// Whether it fails only by the grounder's own reasoning.
    pub is_last_resort: bool,
}

pub struct GroundsReader<'a> {
    result: &'a Explained<'a>,
    blanks: Blanks<'a>,
    /// Whether to give every condition that fails, and not only enough of them.
    pub is_thorough: bool,
}

impl<'a> GroundsReader<'a> {
    pub fn new(result: &'a Explained<'a>) -> Self {
        GroundsReader { result, blanks: Blanks::new(result), is_thorough: true }
    }

    /// The inputs to speak of, last first.
    fn inputs(&self, Claim { node, holds }: Claim) -> impl Iterator<Item = (Node, Feed, bool)> + use<> {
        let Explained { circuit, derivations, question, .. } = self.result;
        let wants_more = match circuit.kind(node.gate()) {
            Kind::And => node.is_negative() && self.is_thorough,
            Kind::Or => !node.is_negative() && question.request.all,
            _ => false,
        };
        let mut room = if wants_more || !holds { MOST_FURTHER } else { 0 };
        let is_listed = |feed: &Feed| {
            if holds && derivations.is_chosen(node, feed) {
                return true;
            }
            let is_further = room > 0
                && self.result.passes(node, feed) == holds
                && circuit.edges()[feed.edge].origin() != LAST_RESORT
                && (!holds || derivations.can_add(node, feed));
            room -= usize::from(is_further);
            is_further
        };
        circuit.feeds(node).filter(is_listed).map(|feed| (node, feed, holds)).collect::<Vec<_>>().into_iter().rev()
    }

    pub fn of(&self, claim: Claim) -> Grounds {
        self.below(self.inputs(claim).collect())
    }

    /// The visible conditions that some inputs lead to, in the order written.
    fn below(&self, mut pending: Vec<(Node, Feed, bool)>) -> Grounds {
        let (result, mut grounds, mut seen) = (self.result, Grounds::default(), HashSet::new());
        while let Some((node, feed, holds)) = pending.pop() {
            let (origin, claim) = (result.circuit.edges()[feed.edge].origin(), result.claim_on(feed, holds));
            let gate = claim.node.gate();
            grounds.is_last_resort |= origin == LAST_RESORT;
            grounds.premises.push(match result.checks.get(&gate).map(|check| &check.finding) {
                _ if result.world.overlay.forced(feed.edge, node) == Some(holds) => {
                    Subject::Assumed(result.circuit.literal_of(feed.source).negated_if(!holds), origin)
                }
                _ if result.is_visible(claim.node) && claim.holds => self.holding(claim.node),
                _ if result.is_visible(claim.node) => Subject::Absent(claim.node),
                Some(Finding::Tally(_)) => Subject::Tally(gate, Some(claim.holds != claim.node.is_negative())),
                Some(_) => {
                    grounds.obstacles.push(gate);
                    continue;
                }
                None => {
                    pending.extend(seen.insert(claim).then(|| self.inputs(claim)).into_iter().flatten());
                    continue;
                }
            });
        }
        grounds
    }

    /// Under `coherent` and `conservative`, `not L` can hold of an open atom although the opposite of `L` does not.
    fn holding(&self, node: Node) -> Subject {
        let (circuit, literal) = (self.result.circuit, self.result.circuit.literal_of(node));
        let is_default = circuit.is_explicit() && node.is_negative() && !self.result.world.grounding.atom(node).closed;
        if is_default { Subject::Absent(!literal) } else { Subject::Derived(literal) }
    }

    /// The first rows of a check that hold. They are given beside what `claim` rests on.
    fn rows_that_hold(&self, check: Gate, claim: Claim) -> impl Iterator<Item = (Node, Feed, bool)> {
        let (result, rows) = (self.result, self.result.circuit.inputs(check)[1].node);
        let holds = move |feed: &Feed| {
            result.passes(rows, feed) && (!claim.holds || result.derivations.can_add(claim.node, feed))
        };
        result.circuit.feeds(rows).skip(1).filter(holds).take(MOST_FURTHER).map(move |feed| (rows, feed, true))
    }

    /// What an aggregate counts, or what gave failing tests their values.
    pub fn rows(&self, check: Gate, claim: Claim) -> Vec<Subject> {
        let rows: Vec<_> = self.rows_that_hold(check, claim).collect();
        self.below(rows.into_iter().rev().collect()).premises
    }

    /// For each instance of a `forall` that holds, what makes it one to check, and then what it holds by.
    pub fn instances(&self, check: Gate, claim: Claim) -> Vec<Subject> {
        let (result, mut inputs) = (self.result, Vec::new());
        for row in self.rows_that_hold(check, claim) {
            let (instance, Claim { node, holds }) = (row.1.source, result.failing(row.1.source));
            let is_guard = |feed: &Feed| {
                result.passes(node, feed) == holds && (!holds || result.derivations.can_add(claim.node, feed))
            };
            let has_guards =
                result.circuit.kind(instance.gate()) == Kind::Or && !result.circuit.is_atom(instance.gate());
            inputs.extend(
                result.circuit.feeds(node).filter(|feed| has_guards && is_guard(feed)).map(|feed| (node, feed, holds)),
            );
            inputs.push(row);
        }
        self.below(inputs.into_iter().rev().collect()).premises
    }

    /// What keeps a rule instance unknown. Under `coherent` and `conservative`, `p :- not -p.` is no loop: it waits on the
    /// rules for `-p`, unless those lead back to the atom.
    pub fn awaited_by_instance(&self, edge: usize) -> Vec<Subject> {
        let Explained { circuit, state, .. } = self.result;
        let body = |edge: usize| circuit.edges()[edge].node;
        let rivals = |atom: Gate| {
            let signs =
                circuit.signs(atom).filter(|_| !self.result.world.grounding.atom(Node::new(atom, false)).closed)?;
            let head = [false, true]
                .map(|sign| Node::new(atom, sign))
                .into_iter()
                .find(|&own| circuit.instances(own).contains(&edge))?;
            let own_sign = signs[usize::from(head.is_negative())];
            let reads =
                |edge, gates: &[Gate]| self.undecided_below(body(edge)).iter().any(|own| gates.contains(&own.gate()));
            let ways = Vec::from_iter(circuit.instances(!head).filter(|&way| state.0[body(way).gate()] == 0));
            let is_loop = reads(edge, &[own_sign]) || ways.iter().any(|&way| reads(way, &signs));
            (!is_loop && !ways.is_empty()).then(|| Vec::from_iter(ways.into_iter().map(Subject::Waiting)))
        };
        let replaced = |subject| if let Subject::Unknown(atom) = subject { rivals(atom) } else { None };
        self.awaited(body(edge)).into_iter().flat_map(|subject| replaced(subject).unwrap_or(vec![subject])).collect()
    }

    /// What keeps a gate unknown.
    pub fn awaited(&self, root: Node) -> Vec<Subject> {
        let (result, mut found) = (self.result, Vec::new());
        for source in self.undecided_below(root) {
            let (gate, positive) = (source.gate(), Node::new(source.gate(), false));
            match result.checks.get(&gate).map(|check| (check, &check.finding)) {
                _ if result.is_visible(source) => {
                    found.push(Subject::Unknown(result.circuit.literal_of(source).gate()))
                }
                Some((check, Finding::Blank(slots))) => {
                    let cells = self.blanks.behind(check, slots);
                    found.extend(cells.is_empty().then_some(Subject::Beyond(Node::UNKNOWN)));
                    found.extend(cells.into_iter().map(|(atom, argument)| Subject::Blank(atom, argument)));
                }
                Some(_) => found.push(Subject::Tally(gate, None)),
                None => found.push(Subject::Beyond(positive)),
            }
        }
        found
    }

    /// The nearest undecided atoms, checks and unknown constants below a gate, in the order written.
    fn undecided_below(&self, root: Node) -> Vec<Node> {
        let result = self.result;
        let undecided = |node| {
            let feeds = result.circuit.feeds(node).filter(|feed| result.decision(feed.edge).is_none());
            feeds.map(|feed| feed.source).collect::<Vec<_>>().into_iter().rev()
        };
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), Vec::from_iter(undecided(root)));
        while let Some(source) = pending.pop() {
            let is_constant = [Node::UNKNOWN, Node::CUT].contains(&Node::new(source.gate(), false));
            if is_constant || result.is_visible(source) || result.checks.contains_key(&source.gate()) {
                found.push(source);
            } else if seen.insert(source) {
                pending.extend(undecided(source));
            }
        }
        found
    }
}
