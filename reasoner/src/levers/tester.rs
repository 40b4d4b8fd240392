//! Judges claims while each lever ranges over some of its choices.

use hashbrown::HashMap;
use suppose_kb::internal::Operator;

use super::baseline::{Baseline, Goal, Replayed};
use super::figures::{compared, has_property, summed};
use super::formula::{Aspect, Bounds, Claim, Formula, Node, NodeId, Term};
use super::lever::{Choices, LeverId};
use super::spans::{Arithmetic, Extent, Operation, Span};
use crate::error::Result;

/// A claim with what it is made of.
#[derive(Clone, Debug)]
pub struct Test {
    pub node: NodeId,
    pub cone: Vec<NodeId>,
    pub levers: Vec<LeverId>,
}

pub struct Tester<'a> {
    baseline: &'a Baseline<'a>,
    goals: &'a [Goal],
    pub formula: Formula,
    /// By lever.
    region: Vec<Choices>,
    /// It counts the changes of the region. Each reading has the count at which it was made.
    moment: u64,
    spans: HashMap<NodeId, (u64, Span)>,
    verdicts: HashMap<NodeId, (u64, Option<bool>)>,
    replays: HashMap<Vec<u64>, Replayed>,
    has_tried_fault: bool,
}

impl Test {
    pub fn new(formula: &Formula, node: NodeId) -> Test {
        let cone = formula.cone([node], |_| false);
        Test { node, levers: formula.levers_in(&cone), cone }
    }
}

impl<'a> Tester<'a> {
    pub fn new(baseline: &'a Baseline<'a>, goals: &'a [Goal], formula: Formula) -> Self {
        Tester {
            region: formula.levers.iter().map(|lever| lever.choices).collect(),
            moment: 1,
            spans: HashMap::new(),
            verdicts: HashMap::new(),
            replays: HashMap::new(),
            has_tried_fault: false,
            baseline,
            goals,
            formula,
        }
    }

    pub fn choices(&self, lever: LeverId) -> Choices {
        self.region[lever]
    }

    pub fn restrict(&mut self, lever: LeverId, choices: Choices) {
        self.moment += u64::from(std::mem::replace(&mut self.region[lever], choices) != choices);
    }

    /// Gives a term a span, in place of working it out.
    pub fn pin(&mut self, node: NodeId, span: Span) {
        self.moment += 1;
        self.spans.insert(node, (self.moment, span));
    }

    pub fn unpin(&mut self) {
        self.moment += 1;
    }

    /// Of a term in a cone that has just been judged.
    pub fn span(&self, term: Term) -> Span {
        term.node().map_or_else(|| self.formula.bounds(term).span, |node| self.spans[&node].1)
    }

    pub fn verdict(&self, claim: Claim) -> Option<bool> {
        self.verdicts[&claim.node()].1.map(|holds| holds != claim.is_negated())
    }

    /// What `eval` says of one choice for each lever.
    pub fn replay(&mut self, choices: &[u64]) -> Result<Replayed> {
        if let Some(known) = self.replays.get(choices) {
            return Ok(known.clone());
        }
        let Formula { levers, calculator, .. } = &mut self.formula;
        let replayed = self.baseline.replay(self.goals, &levers[..choices.len()], choices, &mut calculator.values)?;
        self.replays.insert(choices.to_vec(), replayed.clone());
        Ok(replayed)
    }

    fn first_choices(&self) -> Vec<u64> {
        self.region.iter().map(|own| own[0]).collect()
    }

    /// Whether a test holds for all of the region, or for none of it.
    pub fn judge(&mut self, test: &Test) -> Result<Option<bool>> {
        let had_fault = std::mem::take(&mut self.formula.has_met_fault);
        for &id in &test.cone {
            if let Some(&bounds) = self.formula.bounds.get(&id) {
                if self.spans.get(&id).is_none_or(|own| own.0 != self.moment) {
                    let span = self.span_of(id).unwrap_or(bounds.span);
                    self.spans.insert(id, (self.moment, span));
                }
            } else if self.verdicts.get(&id).is_none_or(|own| own.0 != self.moment) {
                let verdict = self.verdict_of(id)?;
                self.verdicts.insert(id, (self.moment, verdict));
            }
        }
        // `eval` has the words for it, and may never get that far.
        if self.formula.has_met_fault && !std::mem::replace(&mut self.has_tried_fault, true) {
            self.replay(&self.first_choices())?;
        }
        self.formula.has_met_fault |= had_fault;
        Ok(self.verdict(test.node.into()))
    }

    fn span_of(&mut self, id: NodeId) -> Option<Span> {
        Some(match self.formula.node(id) {
            &Node::Value(lever) => {
                self.formula.levers[lever].span(self.region[lever], &mut self.formula.calculator.values)
            }
            Node::Apply(operation, terms) => {
                let (operation, spans, are_whole) = (
                    *operation,
                    Vec::from_iter(terms.iter().map(|&own| self.span(own))),
                    self.formula.are_whole(terms),
                );
                let Formula { calculator, has_met_fault, .. } = &mut self.formula;
                Arithmetic { calculator, has_met_fault }.apply(operation, &spans, are_whole)
            }
            Node::Sum(parts) => summed(
                parts.iter().map(|&(claim, weight)| (self.verdict(claim), self.span(weight))),
                self.formula.values(),
            ),
            _ => return None,
        })
    }

    fn verdict_of(&mut self, id: NodeId) -> Result<Option<bool>> {
        Ok(match self.formula.node(id) {
            Node::All(claims) => {
                let each = claims.iter().map(|&claim| self.verdict(claim));
                if each.clone().any(|own| own == Some(false)) {
                    Some(false)
                } else {
                    each.collect::<Option<Vec<bool>>>().map(|_| true)
                }
            }
            &Node::Picks(lever, choice) => {
                let [first, last] = self.region[lever];
                (first == last || choice < first || choice > last).then_some(first == choice)
            }
            node @ (Node::AtMost(sides) | Node::Equal(sides)) => {
                let (is_equation, spans) = (matches!(node, Node::Equal(_)), sides.map(|side| self.span(side)));
                compared(is_equation, spans, &mut self.formula.calculator.values)
            }
            &Node::Is(property, term) => has_property(
                property,
                Bounds { span: self.span(term), ..self.formula.bounds(term) },
                self.formula.values(),
            ),
            &Node::Replayed(aspect) if self.region.iter().all(|own| own[0] == own[1]) => {
                let replayed = self.replay(&self.first_choices())?;
                Some(match aspect {
                    Aspect::Derived => replayed.is_derived,
                    Aspect::Refuted => replayed.is_refuted,
                    Aspect::Consistent => replayed.is_consistent,
                })
            }
            _ => None,
        })
    }

    /// The levers below the first term of a judged test that has no bounds, or below its divisor.
    pub fn levers_to_blame(&self, test: &Test) -> Vec<LeverId> {
        let is_loose = |id: &&NodeId| {
            self.spans.get(*id).is_some_and(|(_, span)| {
                span.extent == Extent::Anything || span.extent != Extent::Nothing && !span.is_sure()
            })
        };
        let Some(&loose) = test.cone.iter().find(is_loose) else { return Vec::new() };
        let culprit = match self.formula.node(loose) {
            Node::Apply(Operation::Binary(Operator::Divide | Operator::DecimalDivide | Operator::Ratio), terms) => {
                terms[1].node()
            }
            _ => None,
        };
        Test::new(&self.formula, culprit.unwrap_or(loose)).levers
    }
}
