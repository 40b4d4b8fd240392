//! Builds the graph of steps, breadth first from the goal.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Head, StatementKind, Values};
use suppose_ui_protocol::{Step, StepKind, Truth};

use super::figures::figures;
use super::grounds::{GroundsReader, Subject};
use super::result::{Claim, Explained};
use super::tables::Mention;
use super::wording::Wording;
use crate::circuit::{Bias, Gate, Kind, Node, Origin};
use crate::error::Result;
use crate::ground::{Finding, Obstacle, Tally};
use crate::rules::Role;

/// Past this many steps, a blocked instance gives only what suffices to block it.
const MOST_THOROUGH_STEPS: usize = 5000;
const MOST_REASONS: usize = 5;

/// Whether a blocked instance also gives the rows whose values its tests failed on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    WithGivens,
    OnlyFailures,
}

struct Steps<'a> {
    detail: Detail,
    /// For the figures of aggregates.
    scratch: RefCell<Values>,
    result: &'a Explained<'a>,
    grounds: GroundsReader<'a>,
    wording: Wording<'a>,
    subjects: Vec<Subject>,
    ids: HashMap<Subject, u32>,
}

/// The steps, and the ids of the subjects' own.
pub fn explain(result: &Explained<'_>, subjects: Vec<Subject>, detail: Detail) -> Result<(Vec<Step>, Vec<u32>)> {
    let (grounds, wording) = (GroundsReader::new(result), Wording::new(result));
    let mut own = Steps {
        detail,
        scratch: result.world.grounding.values.clone().into(),
        result,
        grounds,
        wording,
        subjects: Vec::new(),
        ids: HashMap::new(),
    };
    let (roots, mut steps) = (own.ids_of(subjects), Vec::new());
    let (has_tables, mut mentions) = (!result.question.rules.program.decisions.is_empty(), Vec::new());
    while let Some(&subject) = own.subjects.get(steps.len()) {
        result.question.budget.check()?;
        own.grounds.is_thorough = own.subjects.len() < MOST_THOROUGH_STEPS;
        let (mut step, mut premises) = own.step(subject);
        if has_tables && result.model.is_none() {
            mentions.extend(
                own.mentions(subject, &mut step, &mut premises).into_iter().map(|found| (steps.len() as u32, found)),
            );
        }
        (step.id, step.premises) = (steps.len() as u32, own.ids_of(premises));
        if let (Subject::Derived(literal), Some(StepKind::Rule | StepKind::Fact)) = (subject, step.kind) {
            let others = result.derivations_of(literal).split_off(1);
            step.other_derivations = others.len() as u32;
            if result.question.request.all {
                step.alternatives =
                    own.ids_of(others.into_iter().map(|edge| Subject::Alternative(literal, edge)).collect());
            }
        }
        steps.push(step);
    }
    super::rows::shorten(result, &own.subjects, &mut steps);
    if !mentions.is_empty() {
        super::tables::add_rows(result, &mentions, &mut steps)?;
    }
    Ok((steps, roots))
}

impl<'a> Steps<'a> {
    /// The tables that a step speaks of. What only picks among their rows is taken out of it.
    fn mentions(&self, subject: Subject, step: &mut Step, premises: &mut Vec<Subject>) -> Vec<Mention<'a>> {
        let (result, rules) = (self.result, self.result.question.rules);
        let edge_node = |edge: usize| result.circuit.edges()[edge].node;
        let is_picking = |node: Node| {
            let written = result.traces.get(&node).map(|trace| rules.rules[trace.rule].written);
            written.is_some_and(|own| rules.is_made(own) && rules.row(own).is_none())
        };
        match subject {
            Subject::Derived(literal) if step.kind != Some(StepKind::Setting) => {
                let mention = Mention::of_literal(result, literal);
                if mention.is_some() {
                    // Such an instance fails for want of a row, and the rows then say why.
                    let lacks_row =
                        |node| {
                            self.grounds.of(result.failing(node)).premises.iter().all(|own| {
                                !matches!(own, Subject::Derived(_) | Subject::Absent(_) | Subject::Assumed(..))
                            })
                        };
                    let has_earlier_row = |node| {
                        self.grounds
                            .of(result.failing(node))
                            .premises
                            .iter()
                            .any(|own| matches!(own, Subject::Tally(..)))
                    };
                    premises.retain(|own| match *own {
                        Subject::Tally(..) => false,
                        Subject::Blocked(edge) => {
                            !is_picking(edge_node(edge))
                                || !lacks_row(edge_node(edge))
                                || has_earlier_row(edge_node(edge))
                        }
                        Subject::Derived(own) => {
                            !own.is_negative() || !rules.is_helper(result.world.grounding.atom(own).predicate)
                        }
                        _ => true,
                    });
                }
                Vec::from_iter(mention)
            }
            Subject::Blocked(edge) if !is_picking(edge_node(edge)) => {
                let obstacles = self.grounds.of(result.failing(edge_node(edge))).obstacles;
                obstacles.into_iter().filter_map(|gate| Mention::of_obstacle(result, gate)).collect()
            }
            Subject::Waiting(edge) if is_picking(edge_node(edge)) && premises.len() > 1 => {
                let predicate = |gate| result.world.grounding.atom(Node::new(gate, false)).predicate;
                let is_clash = |own| rules.is_helper(own) && rules.predicate(own).signature.arity == 1;
                premises.retain(|own| !matches!(*own, Subject::Unknown(gate) if is_clash(predicate(gate))));
                Vec::new()
            }
            _ => Vec::new(),
        }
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
        let (result, wording) = (self.result, &self.wording);
        match subject {
            Subject::Derived(literal) | Subject::Absent(literal)
                if result.overlay.setting(literal.gate()).is_some() =>
            {
                let is_set = result.state.holds(literal);
                (wording.literal(StepKind::Setting, literal.negated_if(!is_set)), Vec::new())
            }
            Subject::Derived(literal)
                if literal.is_negative()
                    && result.world.grounding.atom(literal).closed
                    && !result.rests_on_rule_for(literal, literal) =>
            {
                self.absent(!literal)
            }
            Subject::Derived(literal) => self.derived(literal, result.first_instance(literal).edge),
            Subject::Absent(literal) if result.circuit.is_explicit() => self.ruled_out(literal),
            Subject::Alternative(literal, edge) => self.derived(literal, edge),
            Subject::Absent(literal) => self.absent(literal),
            Subject::Unknown(gate) => self.unknown(gate),
            Subject::Violation(gate) => {
                let node = Node::new(gate, false);
                (
                    wording.instance(wording.bare(StepKind::Violation), node),
                    self.grounds.of(Claim::holding(node)).premises,
                )
            }
            Subject::Blocked(edge) => self.blocked(edge),
            Subject::Waiting(edge) => {
                let node = result.circuit.edges()[edge].node;
                (wording.instance(wording.bare(StepKind::Waiting), node), self.grounds.awaited_by_instance(edge))
            }
            Subject::Assumed(literal, origin) => (wording.hypothesis(literal, origin), Vec::new()),
            Subject::Tally(gate, holds) => self.tally(gate, holds),
            Subject::Blank(atom, argument) => (wording.blank(atom, argument), Vec::new()),
            Subject::Beyond(node) => {
                (wording.bare(if node == Node::UNKNOWN { StepKind::Gap } else { StepKind::Truncated }), Vec::new())
            }
        }
    }

    fn is_input(&self, edge: usize) -> bool {
        let rule = self.result.circuit.edges()[edge].origin().rule(self.result.question.rules);
        rule.is_some_and(|rule| matches!(rule.role, Role::Input | Role::External(None)))
    }

    /// In a model, a choice rule's head is its own last condition. This takes that premise out, and says if it was there.
    fn take_choice(&self, edge: usize, premises: &mut Vec<Subject>) -> bool {
        let Explained { circuit, question, model, .. } = self.result;
        let rule = circuit.edges()[edge].origin().rule(question.rules).filter(|_| model.is_some());
        let statement = rule.map(|rule| &question.rules.program.statements[rule.statement as usize].kind);
        let is_choice = matches!(statement, Some(StatementKind::Rule(rule)) if matches!(rule.head, Head::Choice(_)));
        let is_head = |premise: &mut Subject| matches!(*premise, Subject::Derived(own) | Subject::Absent(own) if circuit.instances(own).contains(&edge));
        is_choice && premises.extract_if(.., is_head).count() > 0
    }

    fn fired(&self, literal: Node, edge: usize) -> (Step, Vec<Subject>) {
        let (instance, wording) = (self.result.circuit.edges()[edge], &self.wording);
        if let Origin::Fact(fact) = instance.origin() {
            return (wording.fact(literal, fact), Vec::new());
        }
        if self.is_input(edge) && self.result.model.is_some() {
            return (wording.literal(StepKind::Choice, literal), Vec::new());
        }
        let mut step = wording.instance(wording.literal(StepKind::Rule, literal), instance.node);
        let mut premises = self.grounds.of(Claim::holding(instance.node)).premises;
        step.reason = self.take_choice(edge, &mut premises).then(|| "chosen in this model".to_owned()).or(step.reason);
        (step, premises)
    }

    fn derived(&self, literal: Node, edge: usize) -> (Step, Vec<Subject>) {
        let ((mut step, mut premises), Explained { circuit, world, state, .. }) =
            (self.fired(literal, edge), self.result);
        if literal.is_negative() && world.grounding.atom(literal).closed {
            step.reason.get_or_insert_with(|| "a veto".to_owned());
        } else if self.result.bias == Bias::None && circuit.signs(literal.gate()).is_some() && !state.holds(!literal) {
            // Under `conservative` it holds only because no rule for its opposite can fire.
            premises.extend(circuit.instances(!literal).map(Subject::Blocked));
        }
        (step, premises)
    }

    /// Why `not` holds of a literal of an open atom, under `coherent` or `conservative`.
    fn ruled_out(&self, literal: Node) -> (Step, Vec<Subject>) {
        let (result, wording) = (self.result, &self.wording);
        let signs = result.circuit.signs(literal.gate()).expect("an open atom has a gate for each sign");
        if result.rests_on_rule_for(Node::new(signs[usize::from(literal.is_negative())], true), !literal) {
            let (opposite, premises) = self.fired(!literal, result.first_instance(!literal).edge);
            return (wording.opposed(literal, opposite), premises);
        }
        let ways = result.circuit.instances(literal);
        let kind = if ways.is_empty() { StepKind::NoRule } else { StepKind::Refuted };
        (wording.not_holding(kind, literal), ways.map(Subject::Blocked).collect())
    }

    fn absent(&self, literal: Node) -> (Step, Vec<Subject>) {
        let (result, ways) = (self.result, self.result.circuit.instances(literal));
        let is_free = |edge| {
            self.is_input(edge) && {
                let grounds = self.grounds.of(result.failing(result.circuit.edges()[edge].node));
                grounds.premises.is_empty() && grounds.obstacles.is_empty()
            }
        };
        if result.model.is_some() && ways.clone().any(is_free) {
            return (self.wording.absence(StepKind::Choice, literal), Vec::new());
        }
        let kind = if ways.is_empty() { StepKind::NoRule } else { StepKind::Refuted };
        (self.wording.absence(kind, literal), ways.map(Subject::Blocked).collect())
    }

    fn blocked(&self, edge: usize) -> (Step, Vec<Subject>) {
        let (result, wording, node) = (self.result, &self.wording, self.result.circuit.edges()[edge].node);
        let (mut step, mut grounds) =
            (wording.instance(wording.bare(StepKind::Blocked), node), self.grounds.of(result.failing(node)));
        let is_unchosen = self.take_choice(edge, &mut grounds.premises);
        let mut reasons = Vec::from_iter(step.reason.take());
        for check in grounds.obstacles.iter().map(|gate| result.checks[gate]) {
            let Finding::Obstacle(obstacle) = &check.finding else { continue };
            if matches!(obstacle, Obstacle::NoMatch(_, true)) {
                let rules = result.question.rules;
                step.text = format!("{} has no other instance", rules.rule_name(&rules.rules[check.rule]));
                (step.instance, step.incidental) = (None, true);
            }
            let reason = wording.obstacle(check, obstacle);
            reasons.extend((!reasons.contains(&reason) && !wording.is_of_waiver(check, obstacle)).then_some(reason));
        }
        step.reason = match reasons.is_empty() {
            false => Some(reasons.join("; ")),
            true if !grounds.premises.is_empty() => None,
            true if is_unchosen => Some("this model does not choose it".to_owned()),
            true if grounds.is_last_resort => Some("nothing can derive its conditions".to_owned()),
            true => Some("no values meet its conditions".to_owned()),
        };
        let inputs = result.circuit.inputs(node.gate()).iter().map(|edge| edge.node.gate());
        let are_givens =
            |gate: &Gate| result.checks.get(gate).is_some_and(|check| matches!(check.finding, Finding::Givens));
        let givens =
            inputs.filter(are_givens).filter(|_| self.detail == Detail::WithGivens && self.grounds.is_thorough);
        grounds.premises.splice(..0, givens.flat_map(|check| self.grounds.rows(check, result.failing(node))));
        (step, grounds.premises)
    }

    fn tally(&self, gate: Gate, holds: Option<bool>) -> (Step, Vec<Subject>) {
        let (result, node) = (self.result, Node::new(gate, false));
        let Finding::Tally(tally) = &result.checks[&gate].finding else {
            unreachable!("only a tally is such a subject")
        };
        let rows = result.circuit.inputs(gate)[1].node;
        let decisions: Vec<_> =
            result.circuit.edge_range(rows.gate()).skip(1).map(|edge| result.decision(edge)).collect();
        let mut step = build!(Step {
            kind: Some(StepKind::Tally),
            text: figures(tally, &decisions, holds, &mut self.scratch.borrow_mut()),
            value: Some(holds.map_or(Truth::Unknown, |holds| if holds { Truth::True } else { Truth::False })),
        });
        let Some(holds) = holds else { return (step, self.grounds.awaited(node)) };
        let claim = if holds { Claim::holding(node) } else { result.failing(node) };
        let counted = match tally {
            Tally::Aggregate { .. } => self.grounds.rows(gate, claim),
            Tally::Every(_) if holds => self.grounds.instances(gate, claim),
            Tally::Every(_) => Vec::new(),
        };
        let grounds = self.grounds.of(claim);
        let words = grounds.obstacles.iter().map(|gate| result.checks[gate]).filter_map(|check| match &check.finding {
            Finding::Obstacle(obstacle) => Some(self.wording.obstacle(check, obstacle)),
            _ => None,
        });
        step.reason = words.take(MOST_REASONS).reduce(|all, one| all + "; " + &one);
        (step, [counted, grounds.premises].concat())
    }

    fn unknown(&self, gate: Gate) -> (Step, Vec<Subject>) {
        let (Explained { circuit, question, world, state, .. }, atom) = (self.result, Node::new(gate, false));
        let node_of = |edge: usize| circuit.edges()[edge].node;
        let alive =
            circuit.instances(atom).chain(circuit.instances(!atom)).filter(|&edge| state.0[node_of(edge).gate()] == 0);
        let (choices, ways): (Vec<usize>, Vec<usize>) = alive.partition(|&edge| self.is_input(edge));
        let kind = if !choices.is_empty() || question.rules.predicate(world.grounding.atom(atom).predicate).input {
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
