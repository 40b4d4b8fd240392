//! Writes a result's marking and extensor, together with the scenario under it, as one scenario.

use std::collections::BTreeSet;

use suppose_ui_protocol::{self as protocol, Marking, Semantics};

use crate::circuit::{Active, Node, Overlay, State, swapped};
use crate::prepared::{Question, World, selection};
use crate::rules::{OccurrenceId, Relation};
use crate::scenario::{Holders, Marks, Place, RULE_SIDE, Sides};

pub struct Witness {
    pub marking: Marking,
    pub extensor: Vec<Node>,
    /// The choices of a model, beside the scenario's own settings.
    pub settings: Vec<Node>,
    pub duals: bool,
}

impl Witness {
    pub fn write(mut self, question: &Question<'_>, world: &World, state: &State) -> protocol::Scenario {
        let (rules, grounding, circuit) = (question.rules, &*world.grounding, world.circuit());
        let sites = |marks, hypothesis| {
            let occurrence = |edge: usize| {
                circuit.edges()[edge].leaf().map_or(OccurrenceId::UNWRITTEN, |leaf| rules.leaf(leaf).occurrence)
            };
            Overlay::sites(circuit, rules, marks, hypothesis).map(move |(edge, side)| (edge, side, occurrence(edge)))
        };
        // The witness has a marking of its own, so the scenario's plain hypotheses are pinned to where they were active.
        let mut placed: BTreeSet<(Node, Place)> = BTreeSet::new();
        let holders = Holders::new(rules, &question.scenario);
        for &hypothesis in &world.bound.hypotheses {
            match hypothesis.place {
                Place::Marked => {
                    let atom = grounding.atom(hypothesis.literal);
                    let relation = Relation::new(atom.predicate, hypothesis.literal.is_negative());
                    let occurrences = holders.occurrences(relation, &grounding.values, atom.value, hypothesis.place);
                    placed.extend(occurrences.into_iter().map(|at| (hypothesis.literal, Place::At(at))));
                }
                place => _ = placed.insert((hypothesis.literal, place)),
            }
        }
        let overrides = question.scenario.overrides && !placed.is_empty();
        let marks = Marks::named(self.marking);
        let own_sites = || {
            let of = |&literal: &Node| {
                sites(&marks, Active { literal, place: Place::Marked }).map(move |site| (literal, site))
            };
            self.extensor.iter().filter(|_| overrides).flat_map(of)
        };
        // Where the scenario makes a side false, the extensor must keep off it and name its other places one by one.
        let denied = |edge, side| world.overlay.active(edge) == swapped(side);
        let unmarked: BTreeSet<(OccurrenceId, Sides)> = own_sites()
            .filter(|&(_, (edge, side, _))| denied(edge, side))
            .map(|(_, (_, side, at))| (at, side))
            .collect();
        for (literal, (edge, side, at)) in own_sites().filter(|&(_, (edge, side, _))| !denied(edge, side)) {
            placed.extend(unmarked.contains(&(at, side)).then_some((literal, Place::At(at))));
            // The extensor would override too, which must not hide one side of a conflict.
            let contested = state.holds(literal) && state.holds(!literal) && world.overlay.active(edge) == 0;
            placed.extend(contested.then_some((!literal, Place::At(at))));
        }

        self.settings.extend(&world.bound.settings);
        selection::sort(rules, grounding, &mut self.extensor);
        let pinned = placed.into_iter().filter(|&(_, place)| place != Place::At(OccurrenceId::UNWRITTEN));
        let pinned: BTreeSet<String> =
            pinned.map(|(literal, place)| question.hypothesis_text(grounding, Active { literal, place })).collect();
        let side_name =
            |(at, side)| format!("{}:{}", rules.occurrence_id(at), if side == RULE_SIDE { "rule" } else { "dual" });
        build!(protocol::Scenario {
            semantics: rules.semantics.map(|_| Semantics::KripkeKleene),
            marking: Some(self.marking),
            unmark: unmarked.into_iter().filter(|&(at, _)| at != OccurrenceId::UNWRITTEN).map(side_name).collect(),
            assume: self.extensor.iter().map(|&literal| grounding.text(literal)).chain(pinned).collect(),
            set: selection::texts(rules, grounding, self.settings),
            value: question.request.scenario.value.clone(),
            waive: question.request.scenario.waive.clone(),
            fail: question.request.scenario.fail.clone(),
            overrides,
            duals: (!self.duals).then_some(false),
        })
    }
}

pub fn no_witness(semantics: Semantics) -> crate::Error {
    let error = suppose_kb::Diagnostic::new(format!("`{semantics}` is not a marking, so it has no witness"));
    crate::Error::usage(error.with_help("leave out --witness"))
}
