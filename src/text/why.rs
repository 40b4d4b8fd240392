//! The text of `why`: the graph as a tree, with repeats referred back to and long stretches folded.

use anstyle::Style;
use suppose_ui_protocol::{Step, StepKind, Truth, WhyAnswer};

use super::search::clash;
use super::{ALARM, BAD, DIM, GOOD, ID, OPEN, heading, paint, plural, safe, wrapped};

/// Unless asked for everything: how many steps, how many premises of one step, and how much of a chain to show.
const MOST_STEPS: usize = 80;
const MOST_PREMISES: usize = 12;
const CHAIN_ENDS: usize = 4;
/// Past this depth the tree stops moving right.
const MOST_INDENTS: usize = 24;

enum Line {
    Step(u32),
    /// Another derivation of the literal above.
    Alternative(u32),
    Fold(String),
}

struct Tree<'a> {
    answer: &'a WhyAnswer,
    unfolds: bool,
    /// For each step, whether it has been shown.
    shown: Vec<bool>,
    count: usize,
    has_folded: bool,
    hides_derivations: bool,
    out: String,
}

pub fn why(answer: &WhyAnswer, unfolds: bool) -> String {
    if let Some(drawing) = &answer.drawing {
        return drawing.clone();
    }
    if let Some(found) = &answer.clash {
        return heading("No model") + &clash(found);
    }
    let mut tree = Tree {
        answer,
        unfolds,
        shown: vec![false; answer.steps.len()],
        count: 0,
        has_folded: false,
        hides_derivations: false,
        out: String::new(),
    };
    if let (Some(goal), Some(Truth::Conflict)) = (&answer.goal, answer.value) {
        tree.out =
            format!("{}\n\n", paint(ALARM, &format!("{goal} is in conflict: the rules make it both true and false")));
    }
    for (at, &root) in answer.roots.iter().enumerate() {
        tree.out += if at > 0 { "\n" } else { "" };
        tree.write(root);
    }
    let mut out = tree.out;
    if tree.has_folded {
        out += &paint(DIM, &format!("Folded from {}. --unfold shows them all.", plural(answer.steps.len(), "step")));
        out += "\n";
    }
    out.extend(tree.hides_derivations.then(|| paint(DIM, "--all lists the other derivations.") + "\n"));
    if answer.value == Some(Truth::Unknown) && answer.steps.len() > 1 {
        out += &format!("\n{}", heading("It waits on"));
        out.extend((!answer.inputs.is_empty()).then(|| format!("  inputs  {}\n", some(&answer.inputs))));
        out.extend(answer.loops.iter().take(MOST_PREMISES).map(|atoms| format!("  a loop  {}\n", some(atoms))));
        let kinds = [StepKind::Gap, StepKind::Truncated, StepKind::Open];
        let others =
            answer.steps.iter().filter(|step| step.kind.is_some_and(|kind| kinds.contains(&kind))).take(MOST_PREMISES);
        out.extend(others.map(|step| format!("  {}\n", safe(&step.text))));
    }
    out.extend(
        answer
            .withdraw
            .iter()
            .map(|hypotheses| format!("\n{}  {}\n", heading("To end it, withdraw"), wrapped(hypotheses, "  ", 2))),
    );
    out
}

fn some(atoms: &[String]) -> String {
    let more = (atoms.len() > MOST_STEPS).then(|| format!("and {} more", atoms.len() - MOST_STEPS));
    wrapped(atoms.iter().take(MOST_STEPS).chain(&more), "  ", 10)
}

fn style(step: &Step) -> Style {
    match step.kind {
        Some(StepKind::Violation) => ALARM,
        Some(StepKind::Hypothesis | StepKind::Setting) => ID,
        Some(StepKind::Blocked | StepKind::Waiting) => Style::new(),
        Some(StepKind::Tally) if step.value != Some(Truth::Unknown) => {
            if step.value == Some(Truth::True) {
                GOOD
            } else {
                BAD
            }
        }
        Some(StepKind::Fact | StepKind::Rule | StepKind::NoRule | StepKind::Refuted | StepKind::Choice) => {
            if step.literal.as_ref().is_some_and(|literal| literal.starts_with('-')) { BAD } else { GOOD }
        }
        _ => OPEN,
    }
}

impl Tree<'_> {
    fn write(&mut self, root: u32) {
        // Each line with the margin before it, the margin under it, and how long the chain above it is.
        let mut pending = vec![(Line::Step(root), String::new(), String::new(), 0)];
        while let Some((line, margin, under, chain)) = pending.pop() {
            let (id, lead) = match line {
                Line::Step(id) => (id, ""),
                Line::Alternative(id) => (id, "or: "),
                Line::Fold(text) => {
                    self.has_folded = true;
                    self.out += &format!("{margin}{}\n", paint(DIM, &text));
                    continue;
                }
            };
            let step = &self.answer.steps[id as usize];
            let is_repeat = std::mem::replace(&mut self.shown[id as usize], true)
                && step.premises.len() + step.alternatives.len() > 0;
            let ground = if is_repeat { Some("as above".to_owned()) } else { step.ground() };
            let has_more = step.other_derivations > 0 && !is_repeat;
            self.hides_derivations |= has_more && step.alternatives.is_empty();
            let ground = ground.map(|own| {
                if has_more { format!("{own}; one of {} derivations", step.other_derivations + 1) } else { own }
            });
            let ground = ground.map_or_else(String::new, |ground| format!("  {}", paint(DIM, &format!("({ground})"))));
            self.out += &format!("{margin}{lead}{}{ground}\n", paint(style(step), &step.text));
            self.count += 1;
            if is_repeat {
                continue;
            }
            let mut lines = self.premises(step, chain);
            lines.extend(step.alternatives.iter().copied().map(Line::Alternative));
            if let Some(instance) = &step.instance {
                self.out += &format!("{under}{}{}\n", if lines.is_empty() { "  " } else { "│ " }, paint(DIM, instance));
            }
            let (last, is_deep) = (lines.len().saturating_sub(1), under.chars().count() >= 3 * MOST_INDENTS);
            let chain = if step.premises.len() == 1 { chain + 1 } else { 0 };
            for (at, line) in lines.into_iter().enumerate().rev() {
                let (branch, trunk) = if at == last { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                pending.push((
                    line,
                    format!("{under}{branch}"),
                    format!("{under}{}", if is_deep { "" } else { trunk }),
                    chain,
                ));
            }
        }
    }

    fn premises(&mut self, step: &Step, chain: usize) -> Vec<Line> {
        let premises = if self.unfolds { step.premises.clone() } else { self.answer.telling_premises(step) };
        let mut lines: Vec<Line> = premises.iter().copied().map(Line::Step).collect();
        if self.unfolds || lines.is_empty() {
            return lines;
        }
        if self.count >= MOST_STEPS {
            return vec![Line::Fold(format!("… {}", plural(lines.len(), "premise")))];
        }
        if lines.len() > MOST_PREMISES {
            lines.truncate(MOST_PREMISES);
            lines.push(Line::Fold(format!("… {} more", premises.len() - MOST_PREMISES)));
        }
        let stretch = if chain == CHAIN_ENDS { self.stretch(step) } else { Vec::new() };
        if let Some(skipped) = stretch.len().checked_sub(CHAIN_ENDS).filter(|&skipped| skipped > CHAIN_ENDS) {
            lines =
                vec![Line::Fold(format!("… {skipped} steps, each resting on the next")), Line::Step(stretch[skipped])];
        }
        lines
    }

    /// The steps below this one, for as long as each has one premise that has not come before.
    fn stretch(&self, step: &Step) -> Vec<u32> {
        let mut seen = std::collections::HashSet::new();
        let only = |step: &Step| if let [only] = step.premises[..] { Some(only) } else { None };
        let chain = std::iter::successors(only(step), |&id| only(&self.answer.steps[id as usize]));
        chain.take_while(|&id| !self.shown[id as usize] && seen.insert(id)).collect()
    }
}
