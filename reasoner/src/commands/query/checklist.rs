//! `rules --unfold`: a formula over inputs, as one line and as a checklist.

use suppose_kb::internal::Symbol;
use suppose_ui_protocol::Unfolded;

use super::inquiry::{Inquiry, USUAL_ALLOWANCE};
use crate::error::Result;
use crate::rules::{Relation, Rules};
use crate::symbolic::{Case, Names, Region, Sort, Term, Tree, Unfolder};

/// A goal as a tree, whose first variables are the goal's own.
pub struct Unfolding {
    pub tree: Tree,
    pub start: Region,
    pub hints: Vec<Symbol>,
    /// The names of the goal's variables that range over numbers.
    pub numbers: Vec<String>,
}

impl Inquiry<'_> {
    pub fn unfolded(&mut self) -> Result<Unfolding> {
        let request = self.question.request;
        self.allow(request.timeout.is_none().then_some(USUAL_ALLOWANCE));
        let mut start = Region::everything(self.goal.variables.len());
        loop {
            let mut unfolder = Unfolder::new(&mut self.solver, request.rounds);
            unfolder.hints.clone_from(&self.goal.variables);
            let tree = unfolder.body(&self.bodies[0], &start, true);
            let Unfolder { hints, compared, has_preferred, stuck, .. } = unfolder;
            self.check()?;
            let numeric = (0..start.width).filter(|variable| compared.contains(variable));
            let sorts: Vec<_> = numeric.map(|variable| (variable, Sort::Number)).collect();
            if start.sorts.is_empty() && !sorts.is_empty() {
                start.sorts = sorts;
                continue;
            }
            stuck.map_or(Ok(()), |stuck| Err(self.refusal(stuck)))?;
            let names = self.goal.names(self.solver.space.values());
            let numbers: Vec<String> = start.sorts.iter().map(|own| names[own.0 as usize].clone()).collect();
            self.numbers_note(&numbers);
            let note = "An argument of an input that the rules compare with a number is taken to be a number.";
            self.remarks.notes.extend(has_preferred.then(|| note.to_owned()));
            self.note_semantics();
            return Ok(Unfolding { tree, start, hints, numbers });
        }
    }
}

pub fn unfold(mut inquiry: Inquiry<'_>) -> Result<Unfolded> {
    let unfolding = inquiry.unfolded()?;
    let values = inquiry.solver.space.values();
    let mut names = Names::new(values, Vec::new());
    inquiry.goal.variables.iter().zip(0..).for_each(|(&name, variable)| _ = names.introduce(variable, name));
    let phrase =
        Phrase::of(&unfolding.tree, false, &names, &Wording { rules: inquiry.question.rules, unfolding: &unfolding });
    let mut checklist = Vec::new();
    phrase.list(0, &mut checklist);
    Ok(build!(Unfolded {
        goal: inquiry.goal.text(&mut values.clone(), &names.taken),
        formula: phrase.text(false),
        checklist,
        complete: !unfolding.tree.is_cut(),
        notes: inquiry.remarks.notes,
    }))
}

pub struct Wording<'w> {
    pub rules: &'w Rules,
    pub unfolding: &'w Unfolding,
}

impl Wording<'_> {
    pub fn literal(&self, relation: Relation, terms: &[Term], names: &Names<'_>) -> String {
        let name = self.rules.predicate(relation.predicate()).signature.name;
        let atom = if terms.is_empty() {
            names.values.text(name).to_owned()
        } else {
            names.term(&Term::Compound(name, terms.into()))
        };
        if relation.is_negative() { format!("-{atom}") } else { atom }
    }
}

/// A formula with its negations pushed inward. The flags are true for "and" and for "forall".
#[derive(PartialEq)]
pub enum Phrase {
    Plain(String),
    Junction(bool, Vec<Phrase>),
    Quantified(bool, Vec<String>, Box<Phrase>),
}

impl Phrase {
    fn junction(is_conjunction: bool, parts: Vec<Phrase>) -> Phrase {
        const MOST_TO_COMPARE: usize = 100;
        let mut flat = Vec::new();
        for part in parts {
            let parts = match part {
                Phrase::Junction(own, parts) if own == is_conjunction => parts,
                Phrase::Junction(_, ref parts) if parts.is_empty() => return part,
                part => vec![part],
            };
            parts
                .into_iter()
                .for_each(|part| flat.extend((flat.len() > MOST_TO_COMPARE || !flat.contains(&part)).then_some(part)));
        }
        if flat.len() == 1 { flat.remove(0) } else { Phrase::Junction(is_conjunction, flat) }
    }

    fn quantified(is_universal: bool, names: Vec<String>, inner: Phrase) -> Phrase {
        let is_constant = matches!(&inner, Phrase::Junction(_, parts) if parts.is_empty());
        if names.is_empty() || is_constant { inner } else { Phrase::Quantified(is_universal, names, Box::new(inner)) }
    }

    fn of(tree: &Tree, negated: bool, names: &Names<'_>, wording: &Wording<'_>) -> Phrase {
        match tree {
            Tree::Assumed(relation, terms) => Phrase::Plain(wording.literal(*relation, terms, names)),
            Tree::And(parts) | Tree::Or(parts) => {
                let parts = parts.iter().map(|part| Phrase::of(part, negated, names, wording)).collect();
                Phrase::junction(matches!(tree, Tree::And(_)) != negated, parts)
            }
            Tree::Not(inner) => Phrase::of(inner, !negated, names, wording),
            Tree::Case(case) => Phrase::of_case(case, negated, names, wording),
            Tree::Cut => Phrase::Junction(false, Vec::new()),
        }
    }

    pub fn of_case(case: &Case, negated: bool, names: &Names<'_>, wording: &Wording<'_>) -> Phrase {
        let (mut names, Unfolding { hints, numbers, .. }) = (names.clone(), wording.unfolding);
        let locals = case.locals.iter().filter_map(|&own| names.introduce(own, hints[own as usize])).collect();
        let columns: Vec<String> = case.outer.iter().chain(&case.locals).map(|own| names.texts[own].clone()).collect();
        let guard = |region: &Region| {
            let mut own = Names::new(names.values, names.taken.clone());
            let (mut statements, hidden) = own.equations(&region.terms, &columns);
            statements.extend(own.conditions(region, numbers));
            let parts = statements.iter().map(|statement| Phrase::Plain(statement.text(negated))).collect();
            Phrase::quantified(negated, hidden, Phrase::junction(!negated, parts))
        };
        let guard = Phrase::junction(negated, case.guard.iter().map(guard).collect());
        let parts = vec![guard, Phrase::of(&case.body, negated, &names, wording)];
        Phrase::quantified(negated, locals, Phrase::junction(!negated, parts))
    }

    pub fn text(&self, is_conjunct: bool) -> String {
        match self {
            Phrase::Plain(text) => text.clone(),
            Phrase::Junction(is_conjunction, parts) if parts.is_empty() => format!("#{is_conjunction}"),
            Phrase::Junction(is_conjunction, parts) => {
                let parts: Vec<String> = parts.iter().map(|part| part.text(*is_conjunction)).collect();
                let text = parts.join(if *is_conjunction { ", " } else { " or " });
                if is_conjunct && !is_conjunction { format!("({text})") } else { text }
            }
            Phrase::Quantified(is_universal, names, inner) => {
                format!(
                    "{} {} ({})",
                    if *is_universal { "forall" } else { "exists" },
                    names.join(","),
                    inner.text(false)
                )
            }
        }
    }

    fn list(&self, depth: usize, lines: &mut Vec<String>) {
        let (line, parts) = match self {
            Phrase::Junction(true, parts) if !parts.is_empty() => ("all of".to_owned(), &parts[..]),
            Phrase::Junction(false, parts) if !parts.is_empty() => ("any of".to_owned(), &parts[..]),
            Phrase::Quantified(is_universal, names, inner) => (
                format!("for {} {}", if *is_universal { "every" } else { "some" }, names.join(", ")),
                std::slice::from_ref(&**inner),
            ),
            _ => (self.text(false), &[][..]),
        };
        lines.push("  ".repeat(depth) + &line);
        parts.iter().for_each(|part| part.list(depth + 1, lines));
    }
}
