//! What an explanation must achieve and avoid, cut down to the candidates that can matter.
//!
//! Every node is monotone in the sides that are active and, under `--override`, falls as their mirrors are. So a
//! candidate is in some minimal explanation only if it helps a goal or a confirmation, or hinders something forbidden.

use hashbrown::{HashMap, HashSet};

use crate::circuit::{Active, Bias, Circuit, Node, Overlay, Rails, State, swapped};
use crate::error::Result;
use crate::prepared::selection;
use crate::prepared::{Question, World};
use crate::rules::FIRST_USER_PREDICATE;
use crate::scenario::Place;

pub struct Candidate {
    pub hypothesis: Active,
    pub sites: Vec<(usize, Rails)>,
    /// Its place in the order in which answers list hypotheses.
    pub rank: (usize, Place),
}

pub struct Problem<'a> {
    pub question: &'a Question<'a>,
    pub world: &'a World,
    pub bias: Bias,
    /// In the order in which a walk from the goal meets them, which keeps diagrams small.
    pub candidates: Vec<Candidate>,
    pub goals: Vec<Node>,
    /// Nodes that must not all hold.
    pub forbidden: Vec<Vec<Node>>,
    /// Groups of candidates of which at most one may have a member chosen.
    pub rivals: Vec<[Vec<usize>; 2]>,
    /// The result with no candidate, and a bound on the result with any.
    pub base: State,
    pub utmost: State,
}

/// All that could be derived with these hypotheses or some of them.
pub fn utmost(
    question: &Question<'_>,
    world: &World,
    hypotheses: impl Iterator<Item = Active>,
    bias: Bias,
) -> Result<State> {
    let mut overlay = world.overlay.clone();
    overlay.overrides = false;
    hypotheses
        .for_each(|hypothesis| overlay.assume(world.circuit(), question.rules, &question.scenario.marks, hypothesis));
    world.circuit().evaluate(&overlay, bias, &question.budget)
}

/// Walks down from nodes, and gathers the candidates on the way.
struct Walk<'w> {
    circuit: &'w Circuit,
    overlay: &'w Overlay,
    /// The nodes that hold whatever is chosen.
    settled: Option<&'w State>,
    at_site: HashMap<(usize, Rails), usize>,
    found: Vec<usize>,
    is_found: Vec<bool>,
}

impl Walk<'_> {
    /// Finds the candidates that help `root` hold, or with `hindering`, those that keep it from holding.
    fn from(&mut self, root: Node, hindering: bool, seen: &mut State) {
        let mut pending = vec![(None, root)];
        while let Some((site, node)) = pending.pop() {
            if self.settled.is_some_and(|settled| settled.holds(node)) {
                continue;
            }
            if let Some(&candidate) = site.and_then(|site| self.at_site.get(&site)) {
                self.found.extend((!std::mem::replace(&mut self.is_found[candidate], true)).then_some(candidate));
            }
            if seen.add(node) && self.overlay.setting(node.gate()).is_none() {
                let (side, first) = (if hindering { swapped(node.rail()) } else { node.rail() }, pending.len());
                let open = self.circuit.feeds(node).filter(|feed| self.overlay.forced(feed.edge, node) != Some(true));
                pending.extend(open.map(|feed| (Some((feed.edge, side)), feed.source)));
                pending[first..].reverse();
            }
        }
    }
}

impl<'a> Problem<'a> {
    pub fn new(question: &'a Question<'a>, world: &'a World, bias: Bias, mut all: Vec<Active>) -> Result<Self> {
        let (circuit, overrides) = (world.circuit(), question.scenario.overrides);
        let base = circuit.evaluate(&world.overlay, bias, &question.budget)?;
        let key =
            |hypothesis: Active| (hypothesis.literal, question.scenario.allows_refuted().then_some(hypothesis.place));
        let opposed: HashSet<_> =
            world.bound.hypotheses.iter().map(|given| key(Active { literal: !given.literal, ..*given })).collect();
        all.retain(|&candidate| !opposed.contains(&key(candidate)) && (overrides || !base.holds(!candidate.literal)));
        let sites = |hypothesis| Overlay::sites(circuit, question.rules, &question.scenario.marks, hypothesis);
        // Under `coherent` and `conservative` a condition has no value for being assumed both ways.
        let meets_mirror = |(edge, side): (usize, Rails)| world.overlay.active(edge) & swapped(side) != 0;
        all.retain(|&candidate| !(circuit.is_explicit() && sites(candidate).any(meets_mirror)));
        let goals = world.bound.asked[..question.scenario.goals.len()].to_vec();

        let at_site =
            all.iter().enumerate().flat_map(|(at, &candidate)| sites(candidate).map(move |site| (site, at))).collect();
        let settled = (!overrides).then_some(&base);
        let mut walk = Walk {
            circuit,
            overlay: &world.overlay,
            settled,
            at_site,
            found: Vec::new(),
            is_found: vec![false; all.len()],
        };
        let (mut helped, mut hindered) = (State(vec![0; circuit.gate_count()]), State(vec![0; circuit.gate_count()]));
        goals.iter().for_each(|&goal| walk.from(goal, false, &mut helped));
        if overrides {
            let threats = forbidden(question, world, &utmost(question, world, all.iter().copied(), bias)?);
            threats.into_iter().flatten().for_each(|node| walk.from(node, true, &mut hindered));
        }
        let mut next = 0;
        while let Some(&candidate) = walk.found.get(next) {
            if question.request.all_confirmed {
                walk.from(all[candidate].literal, false, &mut helped);
            }
            if question.scenario.overrides_unasked {
                walk.from(!all[candidate].literal, true, &mut hindered);
            }
            next += 1;
        }

        let mut chosen: Vec<Active> = walk.found.iter().map(|&at| all[at]).collect();
        let mut first_met = HashMap::new();
        let twin = |hypothesis: &Active| (hypothesis.literal.gate(), hypothesis.place);
        chosen.iter().for_each(|hypothesis| _ = first_met.try_insert(twin(hypothesis), first_met.len()));
        chosen.sort_by_cached_key(|hypothesis| first_met[&twin(hypothesis)]);
        let utmost = utmost(question, world, chosen.iter().copied(), bias)?;
        let mut groups: HashMap<_, Vec<usize>> = HashMap::new();
        chosen.iter().enumerate().for_each(|(at, &hypothesis)| groups.entry(key(hypothesis)).or_default().push(at));
        let rivals_of = |(at, &own): (usize, &Active)| {
            let (group, others) = (&groups[&key(own)], groups.get(&key(Active { literal: !own.literal, ..own }))?);
            (group[0] == at && at < others[0]).then(|| [group.clone(), others.clone()])
        };
        let rivals = chosen.iter().enumerate().filter_map(rivals_of).collect();
        let mut forbidden = forbidden(question, world, &utmost);
        let contradicts_itself = !question.scenario.allows_refuted()
            && world.bound.hypotheses.iter().any(|&given| opposed.contains(&key(given)));
        forbidden.extend(contradicts_itself.then(Vec::new));
        let candidates = ranked(question, world, &chosen)
            .map(|(hypothesis, rank)| Candidate { hypothesis, sites: sites(hypothesis).collect(), rank })
            .collect();
        Ok(Problem { question, world, bias, candidates, goals, forbidden, rivals, base, utmost })
    }

    /// The value that a node has whatever is chosen, if it is known to have one.
    pub fn fixed(&self, node: Node) -> Option<bool> {
        let is_settled = !self.question.scenario.overrides && self.base.holds(node);
        (is_settled || !self.utmost.holds(node)).then_some(is_settled)
    }

    /// The nodes that must hold if a candidate is chosen, each with `true`, and those that must not.
    pub fn conditions_of(&self, candidate: &Candidate) -> impl Iterator<Item = (Node, bool)> {
        let literal = candidate.hypothesis.literal;
        let unrefuted =
            (!self.question.scenario.allows_refuted() && self.utmost.holds(!literal)).then_some((!literal, false));
        unrefuted.into_iter().chain(self.question.request.all_confirmed.then_some((literal, true)))
    }

    pub fn result(&self, set: &[usize], overrides: bool) -> Result<State> {
        let (circuit, mut overlay) = (self.world.circuit(), self.world.overlay.clone());
        overlay.overrides = overrides;
        for &(edge, side) in set.iter().flat_map(|&at| &self.candidates[at].sites) {
            overlay.set_active(circuit, edge, overlay.active(edge) | side);
        }
        circuit.evaluate(&overlay, self.bias, &self.question.budget)
    }

    pub fn reaches_goals(&self, state: &State) -> bool {
        self.goals.iter().all(|&goal| state.holds(goal))
    }

    /// Whether something forbidden holds, or a chosen candidate is refuted.
    pub fn is_spoiled(&self, set: &[usize], state: &State) -> bool {
        let refuted =
            |&at: &usize| self.conditions_of(&self.candidates[at]).any(|(node, wanted)| !wanted && state.holds(node));
        self.forbidden.iter().any(|nodes| nodes.iter().all(|&node| state.holds(node))) || set.iter().any(refuted)
    }
}

/// The conflicts, violations and refutations that could come about.
fn forbidden(question: &Question<'_>, world: &World, utmost: &State) -> Vec<Vec<Node>> {
    let (circuit, overrides) = (world.circuit(), question.scenario.overrides);
    // A closed atom is in conflict only if a contestable one is, or a condition holds both ways. Of the candidates that is ruled
    // out already, but under `--override` the scenario's own hypotheses can bring it about.
    // The conflict that one comes from may also lie outside a focused grounding.
    let watches_closed = overrides && !world.bound.hypotheses.is_empty()
        || world.rest.as_ref().is_some_and(|rest| rest.conflict_count() > 0);
    let watched = circuit
        .atoms
        .iter()
        .filter(|atom| atom.predicate >= FIRST_USER_PREDICATE && (circuit.is_contestable(atom) || watches_closed));
    let conflicts = watched.map(|atom| vec![Node::new(atom.gate, false), Node::new(atom.gate, true)]);
    let violations = circuit.constraints.iter().map(|constraint| vec![Node::new(constraint.gate, false)]);
    let refutations =
        world.assumed().into_iter().filter(|_| !question.scenario.allows_refuted()).map(|literal| vec![!literal]);
    conflicts
        .chain(violations)
        .chain(refutations)
        .filter(|nodes| nodes.iter().all(|&node| utmost.holds(node)))
        .collect()
}

fn ranked<'h>(
    question: &Question<'_>,
    world: &World,
    hypotheses: &'h [Active],
) -> impl Iterator<Item = (Active, (usize, Place))> + use<'h> {
    let mut literals: Vec<Node> = hypotheses.iter().map(|hypothesis| hypothesis.literal).collect();
    literals.sort_unstable();
    literals.dedup();
    selection::sort(question.rules, &world.grounding, &mut literals);
    let ranks: HashMap<Node, usize> = literals.into_iter().zip(0..).collect();
    hypotheses.iter().map(move |&hypothesis| (hypothesis, (ranks[&hypothesis.literal], hypothesis.place)))
}
