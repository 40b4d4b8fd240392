//! The models of a grounding as a search problem.

use std::collections::BTreeMap;

use suppose_kb::Diagnostic;
use suppose_kb::internal::Number;
use suppose_ui_protocol::{Cost, Semantics};

use super::{Question, World, directions};
use crate::circuit::{Circuit, Constraint, Feed, Node, Origin};
use crate::error::Result;
use crate::ground::Grounding;
use crate::rules::{COST, FIRST_USER_PREDICATE, PredicateId, Rules, Spelling};
use crate::search::{Input, Lit, Objective, Read, Solver, Translation, Verdict};

/// The layer of what is true, and that of what is not false. They differ only in partial stable models.
pub const TRUE: usize = 0;
pub const POSSIBLE: usize = 1;

const MAX_TOTAL_COST: i128 = 1 << 61;

/// What a model must satisfy besides its rules.
#[derive(Clone, Copy)]
pub enum Requirement {
    Constraint(Constraint),
    /// No atom of the predicate holds together with its negation.
    Consistency(PredicateId),
}

pub struct Encoding<'a> {
    pub translation: Translation<'a>,
    pub semantics: Semantics,
    circuit: &'a Circuit,
    /// By layer and node, for the literals of atoms.
    literals: Vec<Vec<Lit>>,
    /// Highest priority first, each with the number of decimals that its weights were shifted by.
    pub objectives: Vec<(Objective, u32)>,
}

/// Whether an input holds when the opposite of its source is not derived.
pub fn is_by_default(rules: &Rules, circuit: &Circuit, semantics: Semantics, feed: Feed) -> bool {
    match semantics {
        Semantics::AnswerSet => {
            circuit.edges()[feed.edge].leaf().is_some_and(|leaf| rules.leaf(leaf).spelling == Spelling::Not)
        }
        _ => feed.source.is_negative(),
    }
}

fn reading<'a>(rules: &'a Rules, circuit: &'a Circuit, semantics: Semantics) -> impl Fn(usize, Feed) -> Read + 'a {
    move |layer, feed| {
        let (source, by_default) = (feed.source, is_by_default(rules, circuit, semantics, feed));
        match semantics {
            Semantics::PartialStable | Semantics::Coherent if by_default => Read::Fails(1 - layer, !source),
            _ if by_default => Read::Fails(layer, !source),
            Semantics::Supported => Read::Holds(layer, source),
            _ => Read::Rests(layer, source),
        }
    }
}

/// Whether the models of a semantics are three-valued.
pub fn leaves_undecided(semantics: Semantics) -> bool {
    matches!(semantics, Semantics::PartialStable | Semantics::Coherent)
}

/// A literal is not possible once its opposite is true or a veto fires, and each input has one of its two signs.
fn make_coherent(rules: &Rules, circuit: &Circuit, translation: &mut Translation<'_>) {
    let [never, always] = [Lit::FALSE, Lit::TRUE].map(Input::Literal);
    for atom in circuit.atoms.iter().filter(|atom| circuit.is_contestable(atom)) {
        let Some(signs) = circuit.signs(atom.gate).map(|signs| signs.map(|sign| Node::new(sign, false))) else {
            let vetoes = circuit.fired(Node::new(atom.gate, true)).expect("a closed atom is contestable by its vetoes");
            let is_vetoed = translation.node(TRUE, Node::new(vetoes, false));
            translation.amend(POSSIBLE, Node::new(atom.gate, false), never, !is_vetoed);
            continue;
        };
        let choice = rules.predicate(atom.predicate).input.then(|| translation.solver.fresh());
        for (own, other) in [(0, 1), (1, 0)] {
            let chosen = choice.map_or(never, |choice| Input::Literal(choice.negated_if(own == 1)));
            let is_opposed = translation.node(TRUE, signs[other]);
            translation.amend(TRUE, signs[own], chosen, always);
            translation.amend(POSSIBLE, signs[own], chosen, !is_opposed);
        }
    }
    // A comparison with a blank cell may go either way.
    [Node::UNKNOWN, !Node::UNKNOWN].into_iter().for_each(|gap| translation.amend(POSSIBLE, gap, always, always));
}

impl<'a> Encoding<'a> {
    pub fn new(question: &Question<'a>, world: &'a World, semantics: Semantics) -> Result<Self> {
        if leaves_undecided(semantics) || semantics == Semantics::WellFounded {
            world.refuse_cycles(question, &format!("under `{semantics}`"), "use --semantics answer-set")?;
        }
        let translation = Translation::new(world.circuit(), &world.overlay, &question.budget);
        let mut encoding =
            Encoding::switched(question.rules, &world.grounding, translation, semantics, &mut |_, _| Lit::TRUE)?;
        encoding.objectives = encoding.objectives(world)?;
        directions::steer(&world.grounding, &mut encoding);
        Ok(encoding)
    }

    /// The models of a translation in which each requirement applies while the literal that `switch` gives it holds.
    pub fn switched(
        rules: &'a Rules,
        grounding: &'a Grounding,
        mut translation: Translation<'a>,
        semantics: Semantics,
        switch: &mut dyn FnMut(&mut Solver, Requirement) -> Lit,
    ) -> Result<Self> {
        let circuit = &grounding.circuit;
        let read = reading(rules, circuit, semantics);
        if matches!(semantics, Semantics::AnswerSet | Semantics::Stable) {
            translation.require_minimal(&grounding.cycles);
        }
        let layers = if leaves_undecided(semantics) { 2 } else { 1 };
        translation.has_free_inputs = true;
        if semantics == Semantics::Coherent {
            make_coherent(rules, circuit, &mut translation);
        }
        let mut asked: Vec<(usize, Node, Input)> = Vec::new();
        for atom in &circuit.atoms {
            let positive = Node::new(atom.gate, false);
            let [true_, possible] = [TRUE, layers - 1].map(|layer| translation.node(layer, positive));
            asked.extend([(TRUE, positive, true_), (layers - 1, positive, possible)]);
            if layers > 1 {
                translation.require_any(vec![!true_, possible]);
            }
            if !atom.closed && semantics == Semantics::Coherent {
                let [true_, possible] = [TRUE, POSSIBLE].map(|layer| translation.node(layer, !positive));
                asked.extend([(TRUE, !positive, true_), (POSSIBLE, !positive, possible)]);
                translation.require_any(vec![!true_, possible]);
            } else if !atom.closed
                && (circuit.instances(!positive).next().is_some() || translation.setting(atom.gate) != Lit::FALSE)
            {
                let denied = translation.node(TRUE, !positive);
                asked.push((TRUE, !positive, denied));
                let switch = switch(&mut translation.solver, Requirement::Consistency(atom.predicate));
                translation.require_any(vec![!true_, !denied, Input::Literal(!switch)]);
            }
        }
        for (step, &Constraint { gate, origin }) in circuit.constraints.iter().enumerate() {
            translation.solver.budget.check_at(step)?;
            // A negative fact leaves its atom no room even to be unknown.
            let is_denial = !matches!(origin, Origin::Rule(rule) if rules.rules[rule].head.is_none());
            let switch = switch(&mut translation.solver, Requirement::Constraint(Constraint { gate, origin }));
            // Setting an atom puts that fact aside too.
            let is_set = if is_denial { translation.setting(circuit.inputs(gate)[0].node.gate()) } else { Lit::FALSE };
            let switch = translation.solver.all(vec![switch, !is_set], None);
            translation.forbid(if is_denial { layers - 1 } else { TRUE }, gate, switch, &read);
        }
        // Under `coherent` the base has a constraint for this.
        if semantics != Semantics::Coherent {
            directions::require_acyclic(grounding, &mut translation);
        }
        translation.encode(&read)?;
        let mut literals = vec![vec![Lit::FALSE; 2 * circuit.gate_count()]; layers];
        asked.into_iter().for_each(|(layer, node, input)| literals[layer][node.index()] = translation.literal(input));
        Ok(Encoding { translation, semantics, circuit, literals, objectives: Vec::new() })
    }

    fn objectives(&mut self, world: &World) -> Result<Vec<(Objective, u32)>> {
        let values = &world.grounding.values;
        let mut levels: BTreeMap<Number, Vec<(Lit, Number)>> = BTreeMap::new();
        for atom in self.circuit.atoms.iter().filter(|atom| atom.predicate == COST) {
            if let [Some(weight), Some(priority)] = [0, 1].map(|at| values.as_number(values.arguments(atom.value)[at]))
            {
                levels.entry(priority).or_default().push((self.literal(TRUE, Node::new(atom.gate, false)), weight));
            }
        }
        let objective = |(priority, terms): (Number, Vec<(Lit, Number)>)| {
            let scale = terms.iter().map(|term| term.1.scale()).max().unwrap_or(0);
            let weights: Option<Vec<i128>> = terms.iter().map(|term| term.1.scaled(scale).ok()).collect();
            let fits = |weights: &Vec<i128>| {
                weights.iter().fold(0i128, |sum, weight| sum.saturating_add(weight.abs())) <= MAX_TOTAL_COST
            };
            let Some(weights) = weights.filter(fits) else {
                return Err(Diagnostic::new(format!(
                    "overflow: the costs at priority {priority} need more than 18 digits together"
                ))
                .into());
            };
            let terms = terms.iter().zip(weights).map(|(term, weight)| (term.0, weight as i64)).collect();
            Ok((Objective::new(&mut self.translation.solver, terms), scale))
        };
        levels.into_iter().rev().map(objective).collect()
    }

    pub fn solver(&mut self) -> &mut Solver {
        &mut self.translation.solver
    }

    pub fn literal(&self, layer: usize, literal: Node) -> Lit {
        self.literals[layer.min(self.literals.len() - 1)][literal.index()]
    }

    /// In the last model found.
    pub fn holds(&self, layer: usize, literal: Node) -> bool {
        self.translation.solver.holds(self.literal(layer, literal))
    }

    /// The literals on which any two models differ, or with a `projection`, those that are to count as two.
    pub fn distinguishing(&self, projection: Option<Vec<Node>>) -> impl Iterator<Item = Lit> {
        let atoms = self.circuit.atoms.iter().filter(|atom| atom.predicate >= FIRST_USER_PREDICATE);
        let all = || atoms.flat_map(|atom| [false, true].map(|sign| Node::new(atom.gate, sign))).collect();
        projection
            .unwrap_or_else(all)
            .into_iter()
            .flat_map(|own| self.literals.iter().map(move |layer| layer[own.index()]))
    }

    /// Given a model, finds an optimal one and rules out all that are not.
    pub fn optimise(&mut self) -> Result<()> {
        self.objectives.iter().try_for_each(|(objective, _)| objective.minimise(&mut self.translation.solver))
    }

    /// Given a model, finds for each list of literals whether one holds in some model and in every model. Each call asks
    /// for a model that changes an answer, so there are at most two a list. An error leaves the answers found so far.
    pub fn consequences(
        &mut self,
        lists: &[&[Lit]],
        brave: bool,
        cautious: bool,
    ) -> (Vec<bool>, Vec<bool>, Result<()>) {
        let (mut somewhere, mut everywhere, solver) =
            (vec![false; lists.len()], vec![true; lists.len()], self.solver());
        let literals: Vec<Lit> = lists.iter().map(|list| solver.any(list.to_vec(), None)).collect();
        literals.iter().for_each(|&literal| solver.keep(literal));
        loop {
            let mut would_change = Vec::new();
            for (at, list) in lists.iter().enumerate() {
                let holds = list.iter().any(|&literal| solver.holds(literal));
                (somewhere[at], everywhere[at]) = (somewhere[at] || holds, everywhere[at] && holds);
                would_change.extend((brave && !somewhere[at]).then_some(literals[at]));
                would_change.extend((cautious && everywhere[at]).then_some(!literals[at]));
            }
            match solver.solve_within(&[], Some(&would_change), None) {
                Ok(Verdict::Satisfiable) => {}
                last => return (somewhere, everywhere, last.map(drop)),
            }
        }
    }

    pub fn costs(&self) -> Option<Vec<Cost>> {
        let cost = |(objective, scale): &(Objective, u32)| {
            let cost = Number::new(objective.cost(&self.translation.solver).into(), *scale).expect("18 digits fit");
            cost.whole().map_or_else(
                || Cost::Decimal(cost.to_string().parse().expect("a decimal reads as a float")),
                |whole| Cost::Whole(whole as i64),
            )
        };
        (!self.objectives.is_empty()).then(|| self.objectives.iter().map(cost).collect())
    }
}
