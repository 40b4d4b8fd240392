//! The hypotheses that an explanation may use, and a grounding that has room for them all.

use hashbrown::HashSet;
use suppose_kb::internal::Value;
use suppose_ui_protocol::Among;

use crate::circuit::{Active, Bias, Circuit, Node, Origin, State};
use crate::error::{ErrorKind, Result};
use crate::ground::{Invention, Logic, Needs, Purpose, Quest};
use crate::prepared::selection::Selection;
use crate::prepared::{Near, Question, World};
use crate::rules::{Expression, FIRST_USER_PREDICATE, Leaf, LeafId, OccurrenceId, Relation, Role, RuleId, Template};
use crate::scenario::{BOTH_SIDES, DUAL_SIDE, Entry, Hypothesis, Place, RULE_SIDE, Scenario, Selector, Sides};

/// Suggestions can lead to more suggestions, so the walk from the goal is made only this often.
const MOST_ROUNDS: usize = 8;
/// What grounding with invented values may take, for each fact and besides, before suggested ones take their place.
const STEPS_A_FACT: usize = 200;
const SPARE_STEPS: usize = 1_500_000;
/// In a base with this many facts, a condition is left out if assuming it takes more steps than this to follow.
const FACTS_TO_STAY_NEAR: usize = 20_000;
const STEPS_NEAR: usize = 20_000;

pub struct Found {
    pub world: World,
    pub candidates: Vec<Active>,
    /// Whether values from all the universe were tried, and whether only some that the data suggest.
    pub has_invented: bool,
    pub has_suggested: bool,
    /// The conditions that were left out as they reach too many cases.
    pub far_reaching: Vec<OccurrenceId>,
}

/// The search for the candidates in a base with variables.
struct Gathering<'g, 'a> {
    question: &'g mut Question<'a>,
    among: Among,
    purpose: &'g Purpose,
    bias: Bias,
    invention: Invention,
    /// By leaf.
    open: Vec<Sides>,
    invents: Vec<bool>,
    is_probed: Vec<bool>,
    declared: HashSet<(Relation, Value, Place)>,
    violations: Vec<(RuleId, Vec<Value>)>,
    has_invented: bool,
    has_suggested: bool,
    far_reaching: Vec<OccurrenceId>,
}

/// Unless `exact`, it makes do with the values that the data suggest where the universe has too many.
pub fn find(question: &mut Question<'_>, among: Among, purpose: &Purpose, bias: Bias, exact: bool) -> Result<Found> {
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
    if !question.rules.has_variables {
        let world = question.world(purpose)?;
        return Ok(Found::among(in_circuit(question, &world, among, only.as_ref()), world));
    }
    let start = Scenario { is_tentative: true, ..question.scenario.clone() };
    let mut gather = |invention| {
        question.scenario = start.clone();
        let mut gathering = Gathering::new(question, among, purpose, bias, invention, &relations);
        (gathering.run(only.as_ref()), gathering.has_invented && !gathering.question.budget.is_spent())
    };
    match gather(if exact { Invention::Exact } else { Invention::Affordable }) {
        (Err(error), true) if error.kind() == ErrorKind::Limit && !exact => gather(Invention::Suggested).0,
        (found, _) => found,
    }
}

impl Found {
    fn among(candidates: Vec<Active>, world: World) -> Found {
        Found { world, candidates, has_invented: false, has_suggested: false, far_reaching: Vec::new() }
    }
}

impl<'g, 'a> Gathering<'g, 'a> {
    fn new(
        question: &'g mut Question<'a>,
        among: Among,
        purpose: &'g Purpose,
        bias: Bias,
        invention: Invention,
        only: &HashSet<Relation>,
    ) -> Self {
        let (rules, allowed) =
            (question.rules, |relation, side| if only.is_empty() || only.contains(&relation) { side } else { 0 });
        let open = |leaf: &Leaf| {
            open_sides(question, among, leaf)
                & (allowed(leaf.relation, RULE_SIDE) | allowed(leaf.relation.opposite(), DUAL_SIDE))
        };
        // An input with a condition is in the base's own result, so none has to be made up.
        let invents = |leaf: &Leaf| {
            among != Among::Inputs || !Logic::Duals.closes(rules, leaf.relation.predicate()) || !question.scenario.duals
        };
        Gathering {
            open: rules.leaves.iter().map(open).collect(),
            invents: rules.leaves.iter().map(invents).collect(),
            is_probed: vec![false; rules.leaves.len()],
            declared: HashSet::new(),
            violations: Vec::new(),
            has_invented: false,
            has_suggested: false,
            far_reaching: Vec::new(),
            question,
            among,
            purpose,
            bias,
            invention,
        }
    }

    fn near(&self) -> Near<'static> {
        let scenario = &self.question.scenario;
        // Under `--override` each of the base's own troubles has to be averted, and the scenario's hypotheses can bring a
        // closed atom into conflict.
        let needs =
            if scenario.overrides && !scenario.hypotheses.is_empty() { Needs::Everything } else { Needs::Consistency };
        Near { needs, troubles: if scenario.overrides { usize::MAX } else { 1 }, ..Near::all_effects(self.bias) }
    }

    /// Invented values are worth only so much work, since suggested ones can take their place.
    fn within_means(&self) -> Question<'a> {
        let mut question = self.question.clone();
        if self.has_invented && self.invention == Invention::Affordable {
            question.budget.max_steps = SPARE_STEPS + STEPS_A_FACT * question.rules.program.facts.atoms().len();
        }
        question
    }

    fn run(&mut self, only: Option<&Selection>) -> Result<Found> {
        if let Some(world) = self.hopeless()? {
            return Ok(Found::among(Vec::new(), world));
        }
        let purpose = Purpose { traces_constraints: self.question.scenario.overrides, ..self.purpose.clone() };
        loop {
            let mut rounds = 0;
            while self.declare()? && !(self.has_suggested && rounds == MOST_ROUNDS) {
                rounds += usize::from(self.has_suggested);
            }
            let world = self.within_means().world_near(&self.question.scenario, &purpose, self.near())?;
            let candidates = in_circuit(self.question, &world, self.among, only);
            if !self.question.scenario.overrides || !self.add_threats(&world, &candidates)? {
                let (has_invented, has_suggested) = (self.has_invented, self.has_suggested);
                return Ok(Found {
                    world,
                    candidates,
                    has_invented,
                    has_suggested,
                    far_reaching: std::mem::take(&mut self.far_reaching),
                });
            }
        }
    }

    /// The world with no candidate, if it refutes a goal and hypotheses can only add to it.
    fn hopeless(&self) -> Result<Option<World>> {
        let question = &*self.question;
        if question.scenario.overrides {
            return Ok(None);
        }
        let world = question.world_near(&question.scenario, self.purpose, self.near())?;
        let state = world.circuit().evaluate(&world.overlay, self.bias, &question.budget)?;
        Ok(world.bound.asked.iter().any(|&goal| state.holds(!goal)).then_some(world))
    }

    /// Makes the conditions in the goal's cone options of the scenario, and says whether any is new.
    fn declare(&mut self) -> Result<bool> {
        let (rules, confirms) = (self.question.rules, self.question.request.all_confirmed);
        if self.open.iter().all(|&sides| sides == 0) {
            return Ok(false);
        }
        let quest = Quest {
            open: &self.open,
            invents: &self.invents,
            violations: &self.violations,
            confirms,
            invention: self.invention,
        };
        let cone = self.within_means().cone(self.purpose, self.bias, &quest)?;
        (self.has_invented, self.has_suggested) =
            (self.has_invented | cone.has_invented, self.has_suggested | cone.has_suggested);
        let known = self.declared.len();
        for (id, atom, side) in cone.conditions {
            let (leaf, atom) = (rules.leaf(id), self.question.scenario.values.import(&cone.values, atom));
            let relation = if side == RULE_SIDE { leaf.relation } else { leaf.relation.opposite() };
            let literal = Entry { relation, template: Template { atom: Expression::Value(atom), variables: 0 } };
            let option = Hypothesis { literal, place: place(self.among, leaf) };
            self.leave_out_if_far_reaching(id, &option)?;
            if self.open[id] != 0 && self.declared.insert((relation, atom, option.place)) {
                self.question.scenario.options.push(option);
            }
        }
        Ok(self.declared.len() > known)
    }

    /// A hypothesis about a rate that all cases share could make any of them inconsistent, which takes them all to rule
    /// out. The first option at a leaf stands for the others.
    fn leave_out_if_far_reaching(&mut self, id: LeafId, option: &Hypothesis) -> Result<()> {
        let question = &*self.question;
        let is_limited =
            self.invention != Invention::Exact && question.rules.program.facts.atoms().len() >= FACTS_TO_STAY_NEAR;
        if std::mem::replace(&mut self.is_probed[id], true)
            || !is_limited
            || question.own_result(&question.scenario, self.purpose, self.bias)?.is_none()
        {
            return Ok(());
        }
        let alone = Scenario { options: vec![option.clone()], asked: Vec::new(), ..question.scenario.emptied() };
        if question
            .try_near(&alone, self.purpose, Near { most_steps: STEPS_NEAR, troubles: 0, ..self.near() })?
            .is_none()
        {
            self.open[id] = 0;
            self.far_reaching.push(question.rules.leaf(id).occurrence);
        }
        Ok(())
    }

    /// Under `--override`, a hypothesis far from the goal can be what averts a conflict or a violation. So the cone is
    /// widened to those atoms and instances. It says whether any is new.
    fn add_threats(&mut self, world: &World, candidates: &[Active]) -> Result<bool> {
        let (question, grounding, circuit) = (&mut *self.question, &world.grounding, world.circuit());
        let utmost = super::problem::utmost(question, world, candidates.iter().copied(), self.bias)?;
        let is_contested = |gate| utmost.holds(Node::new(gate, false)) && utmost.holds(Node::new(gate, true));
        let has_own_conflicts = world.rest.as_ref().is_some_and(|rest| rest.conflict_count() > 0);
        let open = circuit
            .atoms
            .iter()
            .filter(|atom| circuit.is_contestable(atom) || !world.bound.hypotheses.is_empty() || has_own_conflicts);
        let mut threats: Vec<Node> = open
            .filter(|atom| atom.predicate >= FIRST_USER_PREDICATE && is_contested(atom.gate))
            .map(|atom| Node::new(atom.gate, false))
            .collect();
        if question.scenario.overrides_unasked {
            let assumed = world.assumed().into_iter().chain(candidates.iter().map(|own| own.literal));
            threats.extend(assumed.filter(|&own| utmost.holds(!own)).map(|own| Node::new(own.gate(), false)));
        }
        let known = self.violations.len();
        for trace in grounding.traces.iter().filter(|trace| utmost.holds(trace.node)) {
            let variables = question.rules.rules[trace.rule].scope.variables.iter();
            let binding =
                variables.map(|&slot| question.scenario.values.import(&grounding.values, trace.environment[slot]));
            self.violations.push((trace.rule, binding.collect()));
        }
        self.violations.sort_unstable();
        self.violations.dedup();
        let mut asked: HashSet<_> =
            world.bound.asked[question.scenario.goals.len()..].iter().map(|literal| literal.gate()).collect();
        threats.retain(|literal| asked.insert(literal.gate()));
        for &literal in &threats {
            let entry = grounding.entry(&mut question.scenario, literal);
            question.scenario.asked.push(entry);
        }
        Ok(!threats.is_empty() || self.violations.len() > known)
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

fn place(among: Among, leaf: &Leaf) -> Place {
    if matches!(among, Among::Inputs | Among::Literals) { Place::Everywhere } else { Place::At(leaf.occurrence) }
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
            // The gates of an atom's signs also read one another.
            let is_condition = !circuit.is_explicit() || circuit.edges()[feed.edge].leaf().is_some();
            if is_condition
                && circuit.atom(feed.source.gate()).is_some_and(|atom| atom.predicate >= FIRST_USER_PREDICATE)
            {
                visit(feed.edge, node, circuit.literal_of(feed.source));
            } else if seen.add(feed.source) {
                pending.push(feed.source);
            }
        }
    }
}

fn in_circuit(question: &Question<'_>, world: &World, among: Among, only: Option<&Selection>) -> Vec<Active> {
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
                let has_room = !world.grounding.is_pruned || declared.contains(&candidate);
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
        let (grounding, literal) = (&world.grounding, candidate.literal);
        !given.contains(candidate)
            && (among != Among::Inputs || is_input(question, world, literal))
            && only.is_none_or(|only| {
                only.has(&question.scenario, grounding, grounding.atom(literal), literal.is_negative())
            })
    });
    candidates
}
