//! Which kinds of extensor the hypotheses are, and what breaks the others.

use hashbrown::HashSet;
use suppose_ui_protocol::CheckAnswer;

use super::{Near, Prepared, Question, UNKNOWN_LOOPS, World, selection};
use crate::circuit::{Active, Atom, Bias, Circuit, Node, Overlay, State, swapped};
use crate::error::Result;
use crate::rules::{FIRST_USER_PREDICATE, HIDDEN};

/// What breaks a kind, and a sentence about it.
type Failure = (String, String);

/// The atoms that "every literal" speaks of.
pub fn language(circuit: &Circuit) -> impl Iterator<Item = &Atom> {
    circuit
        .atoms
        .iter()
        .filter(|atom| atom.mentioned && (atom.predicate == HIDDEN || atom.predicate >= FIRST_USER_PREDICATE))
}

impl Question<'_> {
    /// The scenario under Kripke-Kleene, over which the kinds are defined. An `earlier` one moves on to it, if it can.
    pub fn prepare_for_kinds(&self, earlier: Option<Prepared>) -> Result<Prepared> {
        let purpose = self.purpose(UNKNOWN_LOOPS);
        if let Some(followed) = Prepared::following(earlier, self, &purpose, Bias::None)? {
            return Ok(followed);
        }
        let near = self.try_near(&self.scenario, &purpose, Near::all_effects(Bias::None))?;
        let world = near.filter(|world| world.decides_kinds(self)).map_or_else(|| self.world(&purpose), Ok)?;
        Prepared::new(self, world, purpose, Bias::None)
    }
}

impl World {
    /// A part of the base does only while the rest has a literal that is neither assumed nor refuted.
    pub fn decides_kinds(&self, question: &Question<'_>) -> bool {
        self.rest.is_none() || literal_beyond(question, self).is_some()
    }
}

/// A literal that is not refuted, of an atom that the circuit lacks and so no hypothesis is about.
fn literal_beyond(question: &Question<'_>, world: &World) -> Option<String> {
    let (rules, relations) = (question.rules, &world.rest.as_ref()?.relations);
    let mut values = world.grounding.values.clone();
    rules.user_predicates().find_map(|predicate| {
        let tuples = &relations.source(predicate).tuples;
        (0..tuples.len() as u32).find_map(|row| {
            let atom = relations.atom(rules, predicate, row, &mut values);
            let sign = if tuples.marks(row).is_derived(true) { "-" } else { "" };
            world.grounding.gate(atom).is_none().then(|| format!("{sign}{}", values.display(atom)))
        })
    })
}

impl Prepared {
    /// The first literal of the language that is neither assumed nor refuted.
    fn undecided(&self, question: &Question<'_>, assumed: &HashSet<Node>) -> Option<String> {
        let (world, state) = (&self.world, &self.outcome.state);
        let atoms = self.language.get_or_init(|| {
            let mut atoms: Vec<Node> = language(world.circuit()).map(|atom| Node::new(atom.gate, false)).collect();
            selection::sort(question.rules, &world.grounding, &mut atoms);
            atoms.sort_by_key(|&atom| world.grounding.atom(atom).predicate == HIDDEN);
            atoms
        });
        let mut literals = atoms.iter().flat_map(|&atom| [atom, !atom]);
        let found = literals.find(|&literal| !assumed.contains(&literal) && !state.holds(!literal));
        first(question, world, Vec::from_iter(found)).or_else(|| literal_beyond(question, world))
    }

    fn inconsistency(&self, question: &Question<'_>) -> Option<Failure> {
        let conflict = self.conflicts(question).names.into_iter().next();
        let conflict = conflict.map(|atom| (atom.clone(), format!("both {atom} and -{atom} are derived")));
        conflict.or_else(|| {
            self.violated(question).first().map(|id| (id.clone(), format!("the constraint {id} is violated")))
        })
    }

    /// The answer of `check`. It must come from [`Question::prepare_for_kinds`], or have the same purpose.
    pub fn kinds(&self, question: &Question<'_>) -> Result<CheckAnswer> {
        let (world, state, literals) = (&self.world, &self.outcome.state, self.world.assumed());
        let assumed: HashSet<Node> = literals.iter().copied().collect();
        let blame = |culprits: Vec<Node>, what: &str| {
            let culprit = first(question, world, culprits)?;
            Some((culprit.clone(), format!("{culprit} {what}")))
        };
        let among =
            |breaks: &dyn Fn(Node) -> bool| literals.iter().copied().filter(|&literal| breaks(literal)).collect();
        let not_extensor = blame(among(&|literal| state.holds(!literal)), "is refuted: its opposite is derived")
            .or_else(|| self.inconsistency(question));

        let stages =
            if not_extensor.is_some() || literals.is_empty() || literals.iter().any(|&literal| !state.holds(literal)) {
                Vec::new()
            } else {
                let settings = world.bound.settings_overlay(world.circuit(), question.scenario.overrides);
                stages_over(question, world, &settings, &world.bound.hypotheses)?
            };
        let outside = |stages: &[Vec<Node>]| {
            let staged: HashSet<Node> = stages.iter().flatten().copied().collect();
            among(&|literal| !staged.contains(&literal))
        };
        let undecided = self
            .undecided(question, &assumed)
            .map(|literal| (literal.clone(), format!("{literal} is neither assumed nor refuted")));
        let unconfirmed = blame(among(&|literal| !state.holds(literal)), "is assumed but not derived");
        let failures = [
            ("imperative", undecided),
            ("implicative", unconfirmed.clone()),
            (
                "supporting",
                unconfirmed.clone().or_else(|| {
                    blame(
                        outside(&stages[..stages.len().min(1)]),
                        "needs more than the hypotheses and what the base derives alone",
                    )
                }),
            ),
            (
                "foundational",
                unconfirmed.or_else(|| {
                    blame(
                        outside(&stages),
                        "is in no stage: it rests on a conclusion that needs a hypothesis of no earlier stage",
                    )
                }),
            ),
        ];

        let mut answer = build!(CheckAnswer {
            hypotheses_consistent: !literals.iter().any(|&literal| assumed.contains(&!literal)),
            remarks: question.remarks(world, false),
        });
        let inherited =
            not_extensor.clone().map(|(culprit, reason)| (culprit, format!("it is not an extensor, as {reason}")));
        let failures = failures.map(|(kind, failure)| (kind, inherited.clone().or(failure)));
        [answer.imperative, answer.implicative, answer.supporting, answer.foundational] =
            failures.each_ref().map(|(_, failure)| failure.is_none());
        answer.extensor = not_extensor.is_none();
        for (kind, (culprit, reason)) in
            failures.into_iter().chain([("extensor", not_extensor)]).filter_map(|(kind, f)| Some((kind, f?)))
        {
            answer.culprits.insert(kind.to_owned(), culprit);
            answer.reasons.insert(kind.to_owned(), reason);
        }
        if answer.foundational {
            let stages = stages.into_iter().map(|stage| selection::texts(question.rules, &world.grounding, stage));
            answer.stages = stages.filter(|stage| !stage.is_empty()).collect();
        }
        Ok(answer)
    }
}

/// The first culprit in listing order. A hidden one is named by its rule, and only if there is no other.
fn first(question: &Question<'_>, world: &World, culprits: Vec<Node>) -> Option<String> {
    let (hidden, mut visible): (Vec<Node>, Vec<Node>) =
        culprits.into_iter().partition(|&node| world.grounding.atom(node).predicate == HIDDEN);
    selection::sort(question.rules, &world.grounding, &mut visible);
    visible.first().map(|&literal| world.grounding.text(literal)).or_else(|| {
        let circuit = world.circuit();
        let origin =
            circuit.uses(hidden.first()?.gate()).first().map(|used| circuit.edges()[used.edge as usize].origin());
        Some(format!(
            "a choice or bound of {}",
            origin.map_or("a rule".to_owned(), |origin| question.origin_name(origin))
        ))
    })
}

/// The stages in which hypotheses come to support themselves, on top of the scenario `base`.
pub fn stages_over(
    question: &Question<'_>,
    world: &World,
    base: &Overlay,
    hypotheses: &[Active],
) -> Result<Vec<Vec<Node>>> {
    let (circuit, budget) = (world.circuit(), &question.budget);
    let mut literals: Vec<Node> = hypotheses.iter().map(|hypothesis| hypothesis.literal).collect();
    literals.sort_unstable();
    literals.dedup();
    let overlay_of = |chosen: &HashSet<Node>| {
        let mut overlay = base.clone();
        let hypotheses = hypotheses.iter().filter(|hypothesis| chosen.contains(&hypothesis.literal));
        hypotheses
            .for_each(|&hypothesis| overlay.assume(circuit, question.rules, &question.scenario.marks, hypothesis));
        overlay
    };
    if !question.scenario.overrides {
        return circuit.stages(base, &overlay_of(&literals.iter().copied().collect()), &literals, budget);
    }
    // Overriding takes conclusions away, so each stage is worked out afresh, as the definition has it.
    let (mut chain, mut stages) = (HashSet::new(), Vec::new());
    loop {
        let base = circuit.evaluate(&overlay_of(&chain), Bias::None, budget)?;
        let mut stage = literals.to_vec();
        loop {
            budget.check()?;
            let fired = one_step(world, &base, &overlay_of(&chain.iter().chain(&stage).copied().collect()));
            if stage.extract_if(.., |literal| !fired.holds(*literal)).count() == 0 {
                break;
            }
        }
        stage.retain(|&literal| chain.insert(literal));
        if stage.is_empty() {
            return Ok(stages);
        }
        stages.push(stage);
    }
}

/// Which bodies hold when every literal in them is read from `base`.
fn one_step(world: &World, base: &State, overlay: &Overlay) -> State {
    let circuit = world.circuit();
    let mut fired = State(vec![0; circuit.gate_count()]);
    loop {
        let before = fired.clone();
        for gate in circuit.gates() {
            let read = |edge: usize| {
                let node = circuit.edges()[edge].node;
                let rails = if circuit.is_atom(node.gate()) { &base.0 } else { &fired.0 }[node.gate()];
                overlay.through(edge, if node.is_negative() { swapped(rails) } else { rails })
            };
            fired.0[gate] = overlay.setting(gate).unwrap_or_else(|| circuit.combine(gate, read));
        }
        if fired == before {
            return fired;
        }
    }
}
