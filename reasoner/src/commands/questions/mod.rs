//! `questions`: the inputs and blank cells whose answers can still change a goal's value.
//!
//! One diagram sorts the ways of answering by what they make of the goal. Where blank cells meet in one comparison it has
//! only samples of their values, and a search then decides what the samples leave open.

mod ladder;
mod outcomes;

use suppose_ui_protocol::{LeverKind, OpenItem, QuestionsAnswer, Truth};

use ladder::Ladder;
use outcomes::{GOAL_FALSE, GOAL_TRUE, GOAL_UNKNOWN, Outcomes};

use super::remedies::{Wording, add_goals, json_of, patience};
use crate::budget::Budget;
use crate::error::Result;
use crate::levers::{
    Addresses, Baseline, Claim, Goal, Lever, LeverId, Menu, Model, ON, Outcome, Precision, Problem, Vertex, Wanted,
    in_time,
};
use crate::prepared::{Edited, Question};

const MOST_CHOICES: u64 = 20;

/// What is known so far. `None` is in doubt.
struct Findings {
    /// Whether some consistent answers leave the goal not true, and whether some leave it not false.
    escapes: [Option<bool>; 2],
    /// By lever.
    matters: Vec<Option<bool>>,
    /// The levers of the smallest sets of answers that settle the goal.
    settling: Vec<LeverId>,
}

struct Inquiry<'a> {
    baseline: &'a Baseline<'a>,
    goals: &'a [Goal],
    model: &'a Model,
    budget: &'a Budget,
    findings: Findings,
}

impl Inquiry<'_> {
    fn sample(&mut self) -> Outcome<()> {
        let Model { formula, derived, refuted, consistent, .. } = self.model;
        let (mut problem, [derived, refuted, consistent]) = Problem::new(
            self.baseline,
            self.goals,
            formula.clone(),
            [*derived, *refuted, *consistent],
            Precision::Sampled,
            self.budget,
        )?;
        let (diagram, is_exact) = (&mut problem.diagram, problem.sampled == Vertex::TRUE);
        let (counts, witnessed) =
            (diagram.and(consistent, problem.sampled)?, |is_seen: bool| (is_seen || is_exact).then_some(is_seen));
        let is_two_valued = counts == Vertex::TRUE && diagram.not(derived)? == refuted;
        let ladder = if is_two_valued { Ladder::of(diagram, derived, self.budget)? } else { None };
        let (escapes, deciding, settling) = if let Some(ladder) = ladder {
            ([true; 2], ladder.variables(), Ok(ladder.smallest_settling()))
        } else {
            let not_true = diagram.choose(refuted, GOAL_FALSE, GOAL_UNKNOWN)?;
            let value = diagram.choose(derived, GOAL_TRUE, not_true)?;
            let sorted = diagram.choose(counts, value, Vertex::FALSE)?;
            let mut outcomes = Outcomes::new(diagram, sorted, self.budget);
            let escapes = [GOAL_TRUE, GOAL_FALSE].map(|end| outcomes.has_other_than(end));
            (escapes, outcomes.deciding_variables()?, outcomes.smallest_settling([derived, refuted], counts))
        };
        self.findings.escapes = escapes.map(witnessed);
        self.findings.matters.fill(witnessed(false));
        deciding
            .into_iter()
            .filter_map(|variable| problem.lever_at(variable))
            .for_each(|lever| self.findings.matters[lever] = Some(true));
        self.findings.settling = settling?.into_iter().filter_map(|variable| problem.lever_at(variable)).collect();
        Ok(())
    }

    fn can_hold(&self, model: Model, claim: Claim) -> Outcome<bool> {
        let limits = Vec::from_iter(model.formula.levers.iter().map(|lever| lever.choices));
        let (mut problem, [root]) =
            Problem::new(self.baseline, self.goals, model.formula, [claim], Precision::Exact, self.budget)?;
        Ok(problem.find(root, &limits, f64::INFINITY, Wanted::Any)?.is_some())
    }

    fn search(&mut self) -> Outcome<()> {
        for (at, rail) in [self.model.derived, self.model.refuted].into_iter().enumerate() {
            if self.findings.escapes[at].is_none() {
                let mut model = self.model.clone();
                let claim = model.formula.all([model.consistent, !rail]);
                self.findings.escapes[at] = Some(self.can_hold(model, claim)?);
            }
        }
        if self.findings.escapes.contains(&Some(false)) {
            self.findings.matters.fill(Some(false));
        }
        for lever in LeverId::all(self.findings.matters.len()).filter(|_| !self.model.is_replayed) {
            if self.findings.matters[lever].is_none() {
                let differs = self.model.doubled(lever).map(|(model, claim)| self.can_hold(model, claim));
                self.findings.matters[lever] = Some(differs.transpose()?.unwrap_or(false));
            }
        }
        Ok(())
    }

    /// Those that settle the goal soonest come first, and then the cheaper.
    fn items(&self, is_listed: impl Fn(LeverId) -> bool) -> Vec<OpenItem> {
        let (levers, mut values) = (&self.model.formula.levers, self.model.formula.values().clone());
        let mut item = |lever: &Lever| {
            let [first, last] = lever.choices;
            let words = (first..=last.min(MOST_CHOICES)).filter(|_| lever.has_values() && !lever.has_figures());
            build!(OpenItem {
                item: Addresses::new(self.baseline, &mut values).of(lever),
                text: Wording { baseline: self.baseline, values: &mut values }.question(lever),
                kind: Some(if lever.has_values() { LeverKind::Values } else { LeverKind::Inputs }),
                cost: lever.cost(ON),
                range: lever
                    .has_figures()
                    .then(|| [first, last].map(|end| json_of(lever.value(end, &mut values), &values))),
                choices: words
                    .map(|choice| {
                        let word = lever.value(choice, &mut values);
                        Addresses::new(self.baseline, &mut values).spelled(lever, word)
                    })
                    .collect(),
            })
        };
        let listed = LeverId::all(levers.len()).filter(|&own| is_listed(own));
        let mut items = Vec::from_iter(listed.map(|own| (!self.findings.settling.contains(&own), item(&levers[own]))));
        items.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.cost.total_cmp(&b.1.cost)));
        items.into_iter().map(|own| own.1).collect()
    }
}

fn value_of(baseline: &Baseline<'_>, goals: &[Goal]) -> Truth {
    let each = Vec::from_iter(goals.iter().map(|goal| {
        match baseline.truth(goal.relation.predicate(), &baseline.values, &goal.arguments) {
            Truth::True if goal.relation.is_negative() => Truth::False,
            Truth::False if goal.relation.is_negative() => Truth::True,
            truth => truth,
        }
    }));
    [Truth::False, Truth::Conflict, Truth::Unknown]
        .into_iter()
        .find(|truth| each.contains(truth))
        .unwrap_or(Truth::True)
}

pub fn questions(edited: &Edited, mut question: Question<'_>) -> Result<QuestionsAnswer> {
    add_goals(&mut question, "questions")?;
    let (question, prepared) = (&question, question.prepare()?);
    let (mut baseline, _, goals) = Baseline::for_goals(edited, question, &prepared);
    let (menu, budget) = (
        Menu { inputs: true, waivers: false, asks: true, values: Menu::variations(&mut baseline)? },
        patience(question),
    );
    let model = Model::new(&baseline, &menu, &goals, &budget)?;
    let findings =
        Findings { escapes: [None; 2], matters: vec![None; model.formula.levers.len()], settling: Vec::new() };
    let mut inquiry = Inquiry { baseline: &baseline, goals: &goals, model: &model, budget: &budget, findings };
    in_time(inquiry.sample(), &budget)?;
    in_time(inquiry.search(), &budget)?;
    let Findings { escapes, matters, settling } = &inquiry.findings;
    let is_decided = !escapes.contains(&None) && !matters.contains(&None);
    let mut answer = build!(QuestionsAnswer {
        value: Some(value_of(&baseline, &goals)),
        settled: match escapes {
            [Some(not_true), Some(not_false)] if not_true != not_false => Some(*not_false),
            _ => None,
        },
        can_be_consistent: *escapes != [Some(false); 2],
        questions: inquiry.items(|lever| matters[lever] != Some(false)),
        complete: is_decided && model.omissions.is_empty(),
        remarks: question.remarks(&prepared.world, true),
    });
    let notes = &mut answer.remarks.notes;
    notes.extend(model.omissions.iter().cloned());
    notes.extend(
        (!is_decided).then(|| "The search was cut short, so some of these questions may not matter.".to_owned()),
    );
    if !answer.can_be_consistent {
        notes.push("No way of answering gives a consistent result. `suppose why` with no goal explains a conflict or a violated constraint.".to_owned());
    } else if answer.questions.is_empty() && answer.settled.is_none() {
        answer.together = inquiry.items(|lever| settling.contains(&lever));
        notes.extend(
            answer
                .together
                .is_empty()
                .then(|| "No answer would settle the goal. `suppose why` shows what keeps it unknown.".to_owned()),
        );
    }
    super::stopped_early(question, if is_decided { Ok(()) } else { question.budget.check() }, &mut answer.remarks)?;
    Ok(answer)
}
