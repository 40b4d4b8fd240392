//! Copies what a question needs of the circuit into a network, under a scenario that the search may partly choose.

use hashbrown::HashMap;

use super::engine::Need;
use super::network::{Id, Input, Network};
use super::reduct::{Reduct, Role};
use super::{Lit, Solver, minimality};
use crate::budget::Budget;
use crate::circuit::{Circuit, Feed, Gate, Kind, Node, Overlay, Rails, swapped};
use crate::error::Result;
use crate::ground::Cycles;
use crate::rules::HIDDEN;

const UNSEEN: Id = Id::MAX;

/// How an edge reads a literal. Some questions need several copies of the circuit, which are numbered *layers*.
#[derive(Clone, Copy)]
pub enum Read {
    Fixed(bool),
    /// The node must be derived first.
    Rests(usize, Node),
    Holds(usize, Node),
    Fails(usize, Node),
}

pub struct Translation<'a> {
    pub solver: Solver,
    network: Network,
    circuit: &'a Circuit,
    overlay: &'a Overlay,
    layers: Vec<Vec<Id>>,
    pending: Vec<(usize, Node)>,
    clauses: Vec<Vec<Input>>,
    /// Whether inputs are freely true or false, rather than unknown.
    pub has_free_inputs: bool,
    inputs: HashMap<Gate, Lit>,
    /// For an edge and a rail, the literal that makes that side active.
    sides: HashMap<(usize, Rails), Lit>,
    /// For a gate, the literal that gives it these rails.
    settings: HashMap<Gate, (Lit, Rails)>,
    /// For the edge of a rule instance, the literal without which its head is free to hold or not.
    rules: HashMap<usize, Lit>,
    /// For a layer and a node, what else makes it hold, and what it cannot hold without.
    amendments: HashMap<(usize, Node), [Input; 2]>,
    /// The loops of the first layer on which a solution must be minimal.
    cycles: Option<&'a Cycles>,
    roles: HashMap<Id, Role>,
}

impl<'a> Translation<'a> {
    pub fn new(circuit: &'a Circuit, overlay: &'a Overlay, budget: &Budget) -> Self {
        Translation {
            solver: Solver::new(budget),
            network: Network::default(),
            circuit,
            overlay,
            layers: Vec::new(),
            pending: Vec::new(),
            clauses: Vec::new(),
            has_free_inputs: false,
            inputs: HashMap::new(),
            sides: HashMap::new(),
            settings: HashMap::new(),
            rules: HashMap::new(),
            amendments: HashMap::new(),
            cycles: None,
            roles: HashMap::new(),
        }
    }

    pub fn switch_side(&mut self, edge: usize, side: Rails, switch: Lit) {
        let either = self.sides.get(&(edge, side)).map_or(switch, |&other| self.solver.any(vec![other, switch], None));
        self.sides.insert((edge, side), either);
    }

    pub fn switch_setting(&mut self, literal: Node, switch: Lit) {
        self.settings.insert(literal.gate(), (switch, literal.rail()));
    }

    /// The literal that holds when a gate is set.
    pub fn setting(&self, gate: Gate) -> Lit {
        self.settings.get(&gate).map_or(Lit::constant(self.overlay.setting(gate).is_some()), |setting| setting.0)
    }

    pub fn switch_rule(&mut self, edge: usize, switch: Lit) {
        self.rules.insert(edge, switch);
    }

    /// Makes a node that is no threshold hold by `also` too, and only with `only_if`. A setting still prevails.
    pub fn amend(&mut self, layer: usize, node: Node, also: Input, only_if: Input) {
        self.amendments.insert((layer, node), [also, only_if]);
    }

    /// Reads these loops as answer sets do. It is for a translation with one layer, and takes the solver's judge.
    pub fn require_minimal(&mut self, cycles: &'a Cycles) {
        self.cycles = Some(cycles).filter(|cycles| !cycles.is_empty());
    }

    /// Rules out each cycle of edges that hold. An edge is its input, and the numbers of the nodes that it joins.
    pub fn require_acyclic(&mut self, nodes: usize, edges: &[(Input, [u32; 2])]) {
        // A node is in order if each edge into it is off or comes from one that is. On a cycle none can be derived.
        let in_order: Vec<Id> = (0..nodes).map(|_| self.network.reserve()).collect();
        let mut entering = vec![Vec::new(); nodes];
        for &(edge, [from, to]) in edges {
            entering[to as usize]
                .push((self.network.add(Need::Any, [!edge, Input::Rests(in_order[from as usize])]), 1));
        }
        for (node, inputs) in in_order.into_iter().zip(entering) {
            self.network.define(node, Need::All, inputs);
            self.clauses.push(vec![Input::Holds(node)]);
        }
    }

    /// The literal of each free input that has been brought in.
    pub fn free_inputs(&self) -> &HashMap<Gate, Lit> {
        &self.inputs
    }

    /// Brings a node, and so all that it reads, into the translation.
    pub fn node(&mut self, layer: usize, node: Node) -> Input {
        Input::Holds(self.id(layer, node))
    }

    fn id(&mut self, layer: usize, node: Node) -> Id {
        self.layers.resize_with(self.layers.len().max(layer + 1), || vec![UNSEEN; 2 * self.circuit.gate_count()]);
        let id = &mut self.layers[layer][node.index()];
        if *id == UNSEEN {
            *id = self.network.reserve();
            self.pending.push((layer, node));
        }
        *id
    }

    pub fn require_any(&mut self, inputs: Vec<Input>) {
        self.clauses.push(inputs);
    }

    /// Rules out an instance of a constraint while `switch` holds. It gets no variable of its own.
    pub fn forbid(&mut self, layer: usize, gate: Gate, switch: Lit, read: &impl Fn(usize, Feed) -> Read) {
        let node = Node::new(gate, false);
        let parts = self.circuit.feeds(node).map(|feed| !self.input(layer, node, feed, read));
        let clause = parts.chain([Input::Literal(!switch)]).collect();
        self.clauses.push(clause);
    }

    /// Encodes everything asked for so far. `read` says how each edge out of an atom is read in each layer.
    pub fn encode(&mut self, read: &impl Fn(usize, Feed) -> Read) -> Result<()> {
        let mut step = 0;
        while let Some((layer, node)) = self.pending.pop() {
            self.solver.budget.check_at(step)?;
            step += 1;
            self.define(layer, node, read);
        }
        let mut reducts = Vec::new();
        for literals in self.cycles.iter().flat_map(|cycles| &cycles.components) {
            let atoms =
                literals.iter().map(|literal| self.layers[0][literal.index()]).filter(|&id| id != UNSEEN).collect();
            reducts.push(Reduct::new(&mut self.network, atoms, &self.roles, &mut self.clauses, &self.solver.budget)?);
        }
        self.network.encode(&std::mem::take(&mut self.clauses), &mut self.solver)?;
        if !reducts.is_empty() {
            self.solver.judge = Some(minimality::judge(reducts, &self.network, &mut self.solver));
        }
        Ok(())
    }

    /// After [`Translation::encode`].
    pub fn literal(&self, input: Input) -> Lit {
        self.network.literal(input)
    }

    fn define(&mut self, layer: usize, node: Node, read: &impl Fn(usize, Feed) -> Read) {
        let (id, gate) = (self.id(layer, node), node.gate());
        if let Some(cycles) = self.cycles {
            let roles = [
                (Role::Literal, self.circuit.atom(gate).is_some_and(|atom| atom.predicate != HIDDEN)),
                (Role::Whole, cycles.wholes.contains(&gate)),
                (Role::ConditionalPart, cycles.conditional_parts.contains(&gate)),
            ];
            self.roles.extend(roles.into_iter().find(|role| role.1).map(|role| (id, role.0)));
        }
        let given = |rails: Rails| Input::Literal(Lit::constant(rails & node.rail() != 0));
        let (need, inputs) = match (self.overlay.setting(gate), self.circuit.kind(gate), node.is_negative()) {
            (Some(rails), ..) => (Need::Any, vec![(given(rails), 1)]),
            (_, Kind::Input, negative) if self.has_free_inputs => {
                let choice = *self.inputs.entry(gate).or_insert_with(|| self.solver.fresh());
                (Need::Any, vec![(Input::Literal(choice.negated_if(negative)), 1)])
            }
            (_, Kind::Threshold(_), _) => (Need::Weight(self.circuit.need(node)), self.inputs_of(layer, node, read)),
            _ if self.circuit.needs_all(node) => (Need::All, self.inputs_of(layer, node, read)),
            _ => (Need::Any, self.inputs_of(layer, node, read)),
        };
        let amendment = self.amendments.get(&(layer, node)).filter(|_| self.overlay.setting(gate).is_none());
        if let Some(&[also, only_if]) = amendment {
            let own = self.network.add(need, inputs.into_iter().map(|input| input.0));
            let ways = [own, also].map(|way| (self.network.add(Need::All, [way, only_if]), 1));
            return self.network.define(id, Need::Any, ways);
        }
        match self.settings.get(&gate).copied() {
            // Every loop has to pass through a disjunction, which is where the propagator looks for its support.
            None if need == Need::All && self.circuit.is_atom(gate) => {
                let whole = self.network.add(need, inputs.into_iter().map(|input| input.0));
                self.network.define(id, Need::Any, [(whole, 1)]);
            }
            None => self.network.define(id, need, inputs),
            Some((switch, rails)) => {
                let own = self.network.add(need, inputs.into_iter().map(|input| input.0));
                let ways = [[Input::Literal(switch), given(rails)], [Input::Literal(!switch), own]];
                let ways = ways.map(|way| (self.network.add(Need::All, way), 1));
                self.network.define(id, Need::Any, ways);
            }
        }
    }

    fn inputs_of(&mut self, layer: usize, node: Node, read: &impl Fn(usize, Feed) -> Read) -> Vec<(Input, i64)> {
        let (mut inputs, mut lifted) = (Vec::new(), Vec::new());
        for feed in self.circuit.feeds(node) {
            let mut input = self.input(layer, node, feed, read);
            if let Some(&switch) = self.rules.get(&feed.edge) {
                input = self.network.add(Need::All, [Input::Literal(switch), input]);
                lifted.push(Input::Literal(!switch));
            }
            inputs.push((input, feed.weight));
        }
        if !lifted.is_empty() {
            let parts = [self.network.add(Need::Any, lifted), Input::Literal(self.solver.fresh())];
            inputs.push((self.network.add(Need::All, parts), 1));
        }
        inputs
    }

    fn input(&mut self, layer: usize, node: Node, feed: Feed, read: &impl Fn(usize, Feed) -> Read) -> Input {
        let side = |rail: Rails| match self.overlay.active(feed.edge) & rail {
            0 if self.sides.is_empty() => Lit::FALSE,
            0 => self.sides.get(&(feed.edge, rail)).copied().unwrap_or(Lit::FALSE),
            _ => Lit::TRUE,
        };
        let (active, denied) =
            (side(node.rail()), if self.overlay.overrides { side(swapped(node.rail())) } else { Lit::FALSE });
        if active == Lit::TRUE || denied == Lit::TRUE {
            return Input::Literal(active);
        }
        let how =
            if self.circuit.is_atom(feed.source.gate()) { read(layer, feed) } else { Read::Rests(layer, feed.source) };
        let mut input = match how {
            Read::Fixed(value) => Input::Literal(Lit::constant(value)),
            Read::Rests(layer, source) => Input::Rests(self.id(layer, source)),
            Read::Holds(layer, source) => Input::Holds(self.id(layer, source)),
            Read::Fails(layer, source) => Input::Fails(self.id(layer, source)),
        };
        if matches!(how, Read::Fails(..)) && self.cycles.is_some_and(|cycles| cycles.lacking.contains(&feed.edge)) {
            let lacks = self.network.reserve();
            self.network.define(lacks, Need::Any, [(input, 1)]);
            self.roles.insert(lacks, Role::Lacks);
            input = Input::Rests(lacks);
        }
        if denied != Lit::FALSE {
            input = self.network.add(Need::All, [Input::Literal(!denied), input]);
        }
        if active == Lit::FALSE { input } else { self.network.add(Need::Any, [Input::Literal(active), input]) }
    }
}
