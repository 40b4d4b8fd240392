//! Reads a graph of steps off the circuit. Gates inside a rule and hidden atoms are looked through.

use hashbrown::{HashMap, HashSet};
use suppose_ui_protocol::{Step, StepKind};

use super::shortest::Derivations;
use super::wording::Wording;
use crate::circuit::{Bias, Feed, Gate, Kind, Node, Origin, State};
use crate::error::Result;
use crate::ground::LAST_RESORT;
use crate::prepared::{Question, World};
use crate::rules::{FIRST_USER_PREDICATE, Role};

/// What a step is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Derived(Node),
    Unknown(Gate),
    Violation(Gate),
    /// The edge of a rule instance whose dual holds.
    Blocked(usize),
    /// The edge of a rule instance that may yet fire.
    Waiting(usize),
    /// A literal, and an occurrence's leaf at which it is assumed.
    Assumed(Node, Origin),
    /// One of the circuit's unknown constants.
    Beyond(Node),
}

pub struct Steps<'a> {
    question: &'a Question<'a>,
    world: &'a World,
    state: &'a State,
    derivations: Derivations<'a>,
    wording: Wording<'a>,
    subjects: Vec<Subject>,
    ids: HashMap<Subject, u32>,
}

impl<'a> Steps<'a> {
    pub fn new(question: &'a Question<'a>, world: &'a World, state: &'a State, bias: Bias) -> Result<Self> {
        let derivations = Derivations::new(world.circuit(), &world.overlay, bias, &question.budget)?;
        Ok(Steps {
            question,
            world,
            state,
            derivations,
            wording: Wording::new(question, world),
            subjects: Vec::new(),
            ids: HashMap::new(),
        })
    }

    /// The steps, breadth first, and the ids of the subjects'.
    pub fn explain(mut self, subjects: Vec<Subject>) -> Result<(Vec<Step>, Vec<u32>)> {
        let (roots, mut steps) = (self.ids_of(subjects), Vec::new());
        while let Some(&subject) = self.subjects.get(steps.len()) {
            self.question.budget.check_at(steps.len())?;
            let (mut step, premises) = self.step(subject);
            (step.id, step.premises) = (steps.len() as u32, self.ids_of(premises));
            steps.push(step);
        }
        Ok((steps, roots))
    }

    fn ids_of(&mut self, subjects: Vec<Subject>) -> Vec<u32> {
        let mut seen = HashSet::new();
        let id = |subject| {
            *self.ids.entry(subject).or_insert_with(|| {
                self.subjects.push(subject);
                self.subjects.len() as u32 - 1
            })
        };
        subjects.into_iter().filter(|&subject| seen.insert(subject)).map(id).collect()
    }

    fn step(&self, subject: Subject) -> (Step, Vec<Subject>) {
        let (circuit, wording) = (self.world.circuit(), &self.wording);
        match subject {
            Subject::Derived(literal) => self.derived(literal),
            Subject::Unknown(gate) => self.unknown(gate),
            Subject::Violation(gate) => {
                let node = Node::new(gate, false);
                (wording.instance(wording.bare(StepKind::Violation), node), self.premises(node))
            }
            Subject::Blocked(edge) => {
                let node = circuit.edges()[edge].node;
                let mut step = wording.instance(wording.bare(StepKind::Blocked), node);
                let premises = self.premises(!node);
                step.reason =
                    step.reason.take().or_else(|| premises.is_empty().then(|| self.unnamed_obstacle(!node).to_owned()));
                (step, premises)
            }
            Subject::Waiting(edge) => {
                let node = circuit.edges()[edge].node;
                (wording.instance(wording.bare(StepKind::Waiting), node), self.awaited(node))
            }
            Subject::Assumed(literal, origin) => (wording.hypothesis(literal, origin), Vec::new()),
            Subject::Beyond(node) => {
                (wording.bare(if node == Node::UNKNOWN { StepKind::Gap } else { StepKind::Truncated }), Vec::new())
            }
        }
    }

    fn unnamed_obstacle(&self, dual: Node) -> &'static str {
        let is_last_resort =
            self.derivations.inputs(dual).any(|feed| self.world.circuit().edges()[feed.edge].origin() == LAST_RESORT);
        if is_last_resort { "nothing can derive its conditions" } else { "no values meet its conditions" }
    }

    fn derived(&self, literal: Node) -> (Step, Vec<Subject>) {
        let (circuit, wording) = (self.world.circuit(), &self.wording);
        let closed = self.world.grounding.atom(literal).closed;
        if self.world.overlay.setting(literal.gate()).is_some() {
            return (wording.literal(StepKind::Setting, literal), Vec::new());
        }
        if closed && literal.is_negative() {
            let ways: Vec<Subject> = circuit.instances(!literal).map(Subject::Blocked).collect();
            return (
                wording.literal(if ways.is_empty() { StepKind::NoRule } else { StepKind::Refuted }, literal),
                ways,
            );
        }
        let chosen = |node| self.derivations.inputs(node).next().expect("a derived literal has a chosen instance");
        let instance = if closed { chosen(literal) } else { chosen(chosen(literal).source) };
        match circuit.edges()[instance.edge].origin() {
            Origin::Fact(fact) => {
                (wording.fact(literal, self.question.rules.program.facts.get(fact as usize).span), Vec::new())
            }
            _ => (
                wording.instance(wording.literal(StepKind::Rule, literal), instance.source),
                self.premises(instance.source),
            ),
        }
    }

    fn is_visible(&self, node: Node) -> bool {
        self.world.circuit().atom(node.gate()).is_some_and(|atom| atom.predicate >= FIRST_USER_PREDICATE)
    }

    /// The visible conditions that `inputs` leads to from a gate, in the order written.
    fn below<I: Iterator<Item = Feed>>(
        &self,
        root: Node,
        inputs: impl Fn(Node) -> I,
        subject: impl Fn(Node, Feed) -> Option<Subject>,
    ) -> Vec<Subject> {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        let mut open = vec![(root, inputs(root))];
        while let Some((node, feeds)) = open.last_mut() {
            match feeds.next().map(|feed| (feed.source, subject(*node, feed))) {
                Some((_, Some(subject))) => found.push(subject),
                Some((source, None)) if seen.insert(source) => open.push((source, inputs(source))),
                Some(_) => {}
                None => drop(open.pop()),
            }
        }
        found
    }

    fn premises(&self, instance: Node) -> Vec<Subject> {
        self.below(
            instance,
            |node| self.derivations.inputs(node),
            |node, feed| match self.world.overlay.forced(feed.edge, node) {
                Some(true) => Some(Subject::Assumed(feed.source, self.world.circuit().edges()[feed.edge].origin())),
                _ => self.is_visible(feed.source).then_some(Subject::Derived(feed.source)),
            },
        )
    }

    fn awaited(&self, instance: Node) -> Vec<Subject> {
        let circuit = self.world.circuit();
        let undecided =
            |node| circuit.feeds(node).filter(|feed| circuit.read(feed.edge, &self.world.overlay, self.state) == 0);
        self.below(instance, undecided, |_, Feed { source, .. }| {
            let positive = Node::new(source.gate(), false);
            let beyond = [Node::UNKNOWN, Node::CUT].contains(&positive).then_some(Subject::Beyond(positive));
            beyond.or(self.is_visible(source).then_some(Subject::Unknown(source.gate())))
        })
    }

    fn unknown(&self, gate: Gate) -> (Step, Vec<Subject>) {
        let (circuit, rules, atom) = (self.world.circuit(), self.question.rules, Node::new(gate, false));
        let node_of = |edge: usize| circuit.edges()[edge].node;
        let alive =
            circuit.instances(atom).chain(circuit.instances(!atom)).filter(|&edge| !self.state.holds(!node_of(edge)));
        let is_choice = |&edge: &usize| {
            circuit.edges()[edge]
                .origin()
                .rule(rules)
                .is_some_and(|rule| matches!(rule.role, Role::Input | Role::External(_)))
        };
        let (choices, ways): (Vec<usize>, Vec<usize>) = alive.partition(is_choice);
        let kind = if !choices.is_empty() || rules.predicate(self.world.grounding.atom(atom).predicate).input {
            StepKind::Input
        } else if circuit.kind(gate) == Kind::Open && ways.is_empty() {
            StepKind::Open
        } else {
            StepKind::Unknown
        };
        let way =
            |edge: usize| if node_of(edge) == Node::CUT { Subject::Beyond(Node::CUT) } else { Subject::Waiting(edge) };
        (self.wording.literal(kind, atom), ways.into_iter().map(way).collect())
    }
}
