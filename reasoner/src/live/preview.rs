//! What one more hypothesis would do, for many candidates on one grounding, each in a vector lane.

use hashbrown::HashMap;
use suppose_ui_protocol::server::Preview;
use suppose_ui_protocol::{Change, Request, Truth};

use crate::base::KnowledgeBase;
use crate::budget::Cancellation;
use crate::circuit::lanes::{LANES, Lanes, Machine, Program, Switches, Width};
use crate::circuit::{Active, Bias, Circuit, Gate, Node, Origin, Overlay, Rails, State};
use crate::error::Result;
use crate::ground::{Grounding, Purpose};
use crate::prepared::selection::{self, Shown};
use crate::prepared::{Edited, Moved, Near, Outcome, Question, World, differences, some_of};
use crate::rules::FIRST_USER_PREDICATE;
use crate::scenario::{Hypothesis, Scenario};

const MAX_CHANGES: usize = 6;
/// In a large base, the work that previews may take when nobody has asked for them.
const BRIEF_STEPS: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Brief,
    Full,
    /// Each candidate gets a grounding of its own.
    #[cfg(test)]
    Apart,
}

struct Previewer<'a> {
    question: Question<'a>,
    shown: Shown,
    effort: Effort,
    bias: Bias,
    purpose: Purpose,
}

/// The effect of each candidate, added alone to the request's scenario.
pub fn previews(
    base: &KnowledgeBase,
    request: &Request,
    candidates: &[String],
    effort: Effort,
    cancellation: &Cancellation,
) -> Result<Vec<Preview>> {
    let edited = Edited::for_values(&base.compiled, request, cancellation)?;
    let mut question = edited.question(request, cancellation)?;
    question.scenario.is_tentative = true;
    let (shown, (bias, purpose)) = (Shown::new(&mut question)?, question.reading()?);
    let parsed = candidates.iter().map(|text| question.scenario.hypotheses(question.rules, text));
    let parsed: Vec<Vec<Hypothesis>> = parsed.collect::<Result<_>>()?;
    let previewer = Previewer { question, shown, effort, bias, purpose: Purpose { simplify: true, ..purpose } };
    let Previewer { question, purpose, .. } = &previewer;
    let previews: Vec<Option<Preview>> = match previewer.together(&parsed)? {
        Some(previews) => previews.into_iter().map(Some).collect(),
        None if effort == Effort::Brief && question.own_result(&question.scenario, purpose, bias)?.is_some() => {
            let alone =
                |candidate| Ok(previewer.together(std::slice::from_ref(candidate))?.and_then(|mut one| one.pop()));
            parsed.iter().map(alone).collect::<Result<_>>()?
        }
        None => previewer.apart(&parsed)?.into_iter().map(Some).collect(),
    };
    let named = |(preview, text): (Option<Preview>, &String)| {
        let mut preview = preview?;
        preview.hypothesis.clone_from(text);
        Some(preview)
    };
    Ok(previews.into_iter().zip(candidates).filter_map(named).collect())
}

impl Previewer<'_> {
    fn world_with(&self, more: &[Hypothesis]) -> Result<World> {
        let scenario = &self.question.scenario;
        let scenario = Scenario { hypotheses: [&scenario.hypotheses[..], more].concat(), ..scenario.clone() };
        self.question.world_for(&scenario, &self.purpose)
    }

    /// The ground hypotheses that some hypotheses stand for, in a world that was made for them.
    fn actives(&self, world: &World, hypotheses: &[Hypothesis]) -> Vec<Active> {
        let (scenario, grounding) = (&self.question.scenario, &world.grounding);
        let mut actives = Vec::new();
        for Hypothesis { literal, place } in hypotheses {
            if literal.template.variables == 0 {
                actives.extend(grounding.node(scenario, literal).map(|literal| Active { literal, place: *place }));
                continue;
            }
            actives.extend(world.bound.hypotheses.iter().chain(&world.bound.options).filter(|active| {
                let atom = grounding.atom(active.literal).value;
                active.place == *place
                    && active.literal.is_negative() == literal.relation.is_negative()
                    && literal.template.matches(&scenario.values, &grounding.values, atom).is_some()
            }));
        }
        actives
    }

    /// `None` if a grounding for all the candidates would not be exact for each alone.
    fn together(&self, candidates: &[Vec<Hypothesis>]) -> Result<Option<Vec<Preview>>> {
        let roomy = Scenario { options: candidates.concat(), ..self.question.scenario.clone() };
        let near = match self.effort {
            Effort::Brief => Near { most_steps: BRIEF_STEPS, ..Near::all_effects(self.bias) },
            Effort::Full => Near::all_effects(self.bias),
            #[cfg(test)]
            Effort::Apart => return Ok(None),
        };
        let Some(world) = self.question.shared_world(&roomy, &self.purpose, Some(near))? else { return Ok(None) };
        let (circuit, overlay, budget) = (world.circuit(), &world.overlay, &self.question.budget);
        let before = circuit.evaluate(overlay, self.bias, budget)?;
        let mut previews = Vec::new();
        for chunk in candidates.chunks(LANES) {
            let actives: Vec<Vec<Active>> = chunk.iter().map(|candidate| self.actives(&world, candidate)).collect();
            let changed_gates = self.run_lanes(circuit, overlay, &before, &actives)?;
            for (lane, added) in actives.iter().enumerate() {
                budget.check()?;
                let mut after = before.clone();
                let mut moved = Vec::new();
                for &(gate, [derived, refuted]) in &changed_gates {
                    after.0[gate] = Rails::from(derived.has(lane)) | Rails::from(refuted.has(lane)) << 1;
                    let change = (Node::new(gate, false), before.truth(gate), after.truth(gate));
                    moved.extend((circuit.is_atom(gate) && change.1 != change.2).then_some(change));
                }
                let mut preview = self.judge((&world, &before), (&world, &after), added);
                self.add_changes(&mut preview, &world.grounding, moved);
                previews.push(preview);
            }
        }
        Ok(Some(previews))
    }

    /// Gives each candidate a lane, and returns the rails of the atoms and constraints that change in any.
    fn run_lanes(
        &self,
        circuit: &Circuit,
        overlay: &Overlay,
        before: &State,
        candidates: &[Vec<Active>],
    ) -> Result<Vec<(Gate, [Lanes; 2])>> {
        let (Question { rules, scenario, budget, .. }, mut switches) = (&self.question, Switches::default());
        for actives in candidates {
            let switch = switches.add();
            let sites = actives.iter().flat_map(|&active| Overlay::sites(circuit, rules, &scenario.marks, active));
            sites.for_each(|(edge, side)| switches.activate(switch, edge, side));
        }
        let gates = circuit.atoms.iter().map(|atom| atom.gate).chain(circuit.constraints.iter().map(|one| one.gate));
        let outputs: Vec<Node> = gates.map(|gate| Node::new(gate, false)).collect();
        let program = Program::compile(circuit, overlay, self.bias, before, &switches, &outputs, budget)?;
        let mut machine = Machine::new(&program, Width::best());
        machine.switches(&program).chunks_mut(2).enumerate().for_each(|(lane, rails)| rails[0].set(lane));
        machine.run(&program, budget)?;
        let unchanged =
            |node: Node| [node, !node].map(|rail| if before.holds(rail) { Lanes::ALL } else { Lanes::NONE });
        let results = outputs.iter().enumerate().map(|(place, &node)| (node, machine.output(&program, place)));
        Ok(results
            .filter(|&(node, rails)| rails != unchanged(node))
            .map(|(node, rails)| (node.gate(), rails))
            .collect())
    }

    fn apart(&self, candidates: &[Vec<Hypothesis>]) -> Result<Vec<Preview>> {
        let evaluated = |more: &[Hypothesis]| -> Result<_> {
            let world = self.world_with(more)?;
            Ok((Outcome::new(&self.question, &world, &world.overlay, self.bias)?, world))
        };
        let (before, old) = evaluated(&[])?;
        let preview = |candidate: &Vec<Hypothesis>| {
            self.question.budget.check()?;
            let (after, new) = evaluated(candidate)?;
            let mut preview = self.judge((&old, &before.state), (&new, &after.state), &self.actives(&new, candidate));
            self.add_changes(
                &mut preview,
                &new.grounding,
                differences(self.question.rules, self.purpose.logic, (&new, &after), (&old, &before), true),
            );
            let lost = differences(self.question.rules, self.purpose.logic, (&old, &before), (&new, &after), false);
            let lost = lost.into_iter().map(|(atom, other, own)| (atom, own, other)).collect();
            self.add_changes(&mut preview, &old.grounding, lost);
            Ok(preview)
        };
        candidates.iter().map(preview).collect()
    }

    /// A preview with no changes yet.
    fn judge(&self, before: (&World, &State), after: (&World, &State), added: &[Active]) -> Preview {
        let mut known: HashMap<Origin, isize> = HashMap::new();
        before.1.violated(before.0.circuit()).for_each(|one| *known.entry(one.origin).or_default() += 1);
        let violated = after.1.violated(after.0.circuit()).find(|one| {
            let left = known.entry(one.origin).or_default();
            *left -= 1;
            *left < 0
        });
        let sentence = |origin| format!("the constraint {} would be violated", self.question.origin_name(origin));
        build!(Preview {
            conflict: violated.map(|constraint| sentence(constraint.origin)),
            refuted: added.iter().any(|active| after.1.holds(!active.literal)),
            // What a truncated grounding leaves out may change unseen.
            idle: after.0.grounding.truncation.is_none(),
        })
    }

    fn add_changes(&self, preview: &mut Preview, grounding: &Grounding, mut moved: Vec<Moved>) {
        let Question { rules, scenario, .. } = &self.question;
        let is_user = |&(atom, ..): &Moved| grounding.atom(atom).predicate >= FIRST_USER_PREDICATE;
        preview.idle &= !moved.iter().any(is_user);
        let contested = moved.iter().filter(|moved| is_user(moved) && moved.2 == Truth::Conflict);
        let contested = selection::texts(rules, grounding, contested.map(|moved| moved.0));
        if !contested.is_empty() {
            preview.conflict = Some(format!("{} would be both true and false", some_of(&contested)));
        }
        moved.retain(|&(atom, ..)| self.shown.has(scenario, grounding, atom));
        preview.count += moved.len();
        let mut atoms: Vec<Node> = moved.iter().map(|moved| moved.0).collect();
        selection::sort(rules, grounding, &mut atoms);
        let listed = atoms.into_iter().filter_map(|atom| moved.iter().find(|moved| moved.0 == atom));
        let changes = listed.map(|&(atom, from, to)| Change::new(selection::text(grounding, atom), from, to));
        let room = MAX_CHANGES - preview.changes.len();
        preview.changes.extend(changes.take(room));
    }
}
