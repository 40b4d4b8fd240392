//! The hypotheses that an explanation may use, and a grounding that has room for them all.

use hashbrown::HashSet;
use suppose_ui_protocol::Among;

use super::super::listing::Selection;
use super::super::{Question, World};
use crate::circuit::{Active, Bias, Circuit, Node, Origin, State};
use crate::error::Result;
use crate::ground::{Cone, Purpose};
use crate::rules::{Expression, FIRST_USER_PREDICATE, Leaf, OccurrenceId, Relation, Role, RuleId, Template};
use crate::scenario::{BOTH_SIDES, DUAL_SIDE, Entry, Hypothesis, Place, RULE_SIDE, Selector, Sides};

pub fn find(question: &mut Question<'_>, among: Among, purpose: &Purpose, bias: Bias) -> Result<(World, Vec<Active>)> {
    let mut selectors = Vec::new();
    for text in &question.request.only {
        selectors.extend(question.scenario.selectors(question.rules, text)?);
    }
    // As in `--show`, a pattern with no sign stands for both.
    let negated = |selector: &Selector| Selector {
        relation: Relation::new(selector.relation.predicate(), true),
        ..selector.clone()
    };
    selectors.extend(selectors.iter().map(negated).collect::<Vec<_>>());
    let relations: HashSet<Relation> = selectors.iter().map(|selector| selector.relation).collect();
    let only = (!selectors.is_empty()).then(|| Selection::new(selectors));
    let mut threats = Vec::new();
    loop {
        if question.rules.has_variables {
            let wide = question.rules.leaves.iter().map(|leaf| wide_sides(question, among, &relations, leaf)).collect();
            declare(question, among, &Purpose { wide, ..purpose.clone() }, &threats)?;
        }
        let world = question.world(purpose)?;
        let mut candidates = in_circuit(question, &world, among);
        let (scenario, grounding) = (&question.scenario, &world.grounding);
        candidates.retain(|c| {
            only.as_ref()
                .is_none_or(|only| only.has(scenario, grounding, grounding.atom(c.literal), c.literal.is_negative()))
        });
        if !question.rules.has_variables
            || !question.scenario.overrides
            || !add_threats(question, &world, &candidates, bias, &mut threats)?
        {
            return Ok((world, candidates));
        }
    }
}

/// The sides of a leaf that can hold a candidate.
fn open_sides(question: &Question<'_>, among: Among, leaf: &Leaf) -> Sides {
    let rules = question.rules;
    let in_rule =
        rules.rules[leaf.rule].head.as_ref().is_some_and(|head| head.relation.predicate() >= FIRST_USER_PREDICATE);
    match among {
        _ if !in_rule
            || leaf.occurrence == OccurrenceId::UNWRITTEN
            || leaf.relation.predicate() < FIRST_USER_PREDICATE =>
        {
            0
        }
        Among::Marked => question.scenario.marks.sides(leaf),
        Among::Inputs if !rules.predicate(leaf.relation.predicate()).has_inputs => 0,
        _ => BOTH_SIDES,
    }
}

/// An input with a condition is in every grounding as it is, so it needs no room made for it.
fn is_always_grounded(question: &Question<'_>, among: Among, leaf: &Leaf) -> bool {
    among == Among::Inputs
        && crate::ground::Logic::Duals.closes(question.rules, leaf.relation.predicate())
        && question.scenario.duals
}

fn wide_sides(question: &Question<'_>, among: Among, only: &HashSet<Relation>, leaf: &Leaf) -> Sides {
    let allowed = |relation, side| if only.is_empty() || only.contains(&relation) { side } else { 0 };
    let allowed = allowed(leaf.relation, RULE_SIDE) | allowed(leaf.relation.opposite(), DUAL_SIDE);
    if is_always_grounded(question, among, leaf) { 0 } else { open_sides(question, among, leaf) & allowed }
}

fn place(among: Among, leaf: &Leaf) -> Place {
    if matches!(among, Among::Inputs | Among::Literals) { Place::Everywhere } else { Place::At(leaf.occurrence) }
}

/// Makes the conditions in the goal's cone options of the scenario.
fn declare(question: &mut Question<'_>, among: Among, purpose: &Purpose, constraints: &[RuleId]) -> Result<()> {
    question.scenario.options.clear();
    question.scenario.is_tentative = true;
    if purpose.wide.iter().all(|&sides| sides == 0) {
        return Ok(());
    }
    let cone = Cone::new(question.rules, &question.scenario, purpose, constraints, &question.budget)?;
    let mut seen = HashSet::new();
    for (id, atom) in cone.conditions {
        let leaf = question.rules.leaf(id);
        for (side, relation) in [(RULE_SIDE, leaf.relation), (DUAL_SIDE, leaf.relation.opposite())] {
            if purpose.wide[id] & side != 0 && seen.insert((relation, atom, place(among, leaf))) {
                let template = Template {
                    atom: Expression::Value(question.scenario.values.import(&cone.values, atom)),
                    variables: 0,
                };
                question
                    .scenario
                    .options
                    .push(Hypothesis { literal: Entry { relation, template }, place: place(among, leaf) });
            }
        }
    }
    Ok(())
}

fn is_input(question: &Question<'_>, world: &World, literal: Node) -> bool {
    let (rules, circuit) = (question.rules, world.circuit());
    let chooses = |edge: usize| matches!(circuit.edges()[edge].origin(), Origin::Rule(rule) if rules.rules[rule].role == Role::Input);
    rules.predicate(world.grounding.atom(literal).predicate).input
        || circuit.instances(Node::new(literal.gate(), false)).any(chooses)
}

/// Calls `visit` on each rail of each edge in the body of a literal, down to the atoms of the base.
pub fn for_each_side(circuit: &Circuit, heads: impl Iterator<Item = Node>, mut visit: impl FnMut(usize, Node, Node)) {
    let (mut pending, mut seen): (Vec<Node>, _) = (heads.collect(), State(vec![0; circuit.gate_count()]));
    while let Some(node) = pending.pop() {
        for feed in circuit.feeds(node) {
            if circuit.atom(feed.source.gate()).is_some_and(|atom| atom.predicate >= FIRST_USER_PREDICATE) {
                visit(feed.edge, node, feed.source);
            } else if seen.add(feed.source) {
                pending.push(feed.source);
            }
        }
    }
}

fn in_circuit(question: &Question<'_>, world: &World, among: Among) -> Vec<Active> {
    let circuit = world.circuit();
    let declared: HashSet<Active> = world.bound.options.iter().copied().collect();
    let atoms = circuit
        .atoms
        .iter()
        .filter(|atom| atom.predicate >= FIRST_USER_PREDICATE && world.overlay.setting(atom.gate).is_none());
    let mut candidates = Vec::new();
    for_each_side(
        circuit,
        atoms.flat_map(|atom| [false, true].map(|sign| Node::new(atom.gate, sign))),
        |edge, node, literal| {
            let Some(leaf) = circuit.edges()[edge].leaf().map(|leaf| question.rules.leaf(leaf)) else { return };
            // Where there is no dual, its side can still be assumed in order to override the rule's.
            let mirror = (question.scenario.overrides && !node.is_negative()).then_some((!node, !literal));
            for (node, literal) in [(node, literal)].into_iter().chain(mirror) {
                let candidate = Active { literal, place: place(among, leaf) };
                let has_room = !world.grounding.is_pruned
                    || declared.contains(&candidate)
                    || is_always_grounded(question, among, leaf);
                if open_sides(question, among, leaf) & node.rail() != 0 && has_room {
                    candidates.push(candidate);
                }
            }
        },
    );
    candidates.sort_unstable();
    candidates.dedup();
    let given: HashSet<Active> = world.bound.hypotheses.iter().copied().collect();
    candidates.retain(|candidate| {
        !given.contains(candidate) && (among != Among::Inputs || is_input(question, world, candidate.literal))
    });
    candidates
}

/// Under `--override`, a hypothesis far from the goal can be what averts a conflict or a violation. So the cone is
/// widened to those atoms and constraints. It says whether any is new.
fn add_threats(
    question: &mut Question<'_>,
    world: &World,
    candidates: &[Active],
    bias: Bias,
    constraints: &mut Vec<RuleId>,
) -> Result<bool> {
    let circuit = world.circuit();
    let utmost = super::problem::utmost(question, world, candidates.iter().copied(), bias)?;
    let is_contested = |gate| utmost.holds(Node::new(gate, false)) && utmost.holds(Node::new(gate, true));
    let open = circuit.atoms.iter().filter(|atom| !atom.closed || !world.bound.hypotheses.is_empty());
    let mut threats: Vec<Node> = open
        .filter(|atom| atom.predicate >= FIRST_USER_PREDICATE && is_contested(atom.gate))
        .map(|atom| Node::new(atom.gate, false))
        .collect();
    let known = constraints.len();
    constraints.extend(
        utmost.violated(circuit).filter_map(|own| if let Origin::Rule(rule) = own.origin { Some(rule) } else { None }),
    );
    constraints.sort_unstable();
    constraints.dedup();
    let mut asked: HashSet<_> = world.bound.asked.iter().map(|literal| literal.gate()).collect();
    threats.retain(|literal| asked.insert(literal.gate()));
    for &literal in &threats {
        let entry = world.grounding.entry(&mut question.scenario, literal);
        question.scenario.asked.push(entry);
    }
    Ok(!threats.is_empty() || constraints.len() > known)
}
