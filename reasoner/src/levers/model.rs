//! The levers of one goal, and the claims about them that say what `eval` would answer.

use suppose_kb::internal::Value;
use suppose_ui_protocol::Truth;

use super::baseline::{Baseline, Goal};
use super::figures::Copies;
use super::formula::{Aspect, Claim, Formula, Node};
use super::lever::{Handle, Lever, LeverId};
use super::menu::Menu;
use super::unfolding::{Holds, Unfolder};
use super::{Outcome, if_fit, waivable};
use crate::budget::Budget;
use crate::edits::apply_waivers;
use crate::error::Result;
use crate::rules::{Dependencies, lever_term};

/// With no way to follow the goal down, a table with more rows than this has levers only in those that start with one of its terms.
const MOST_ROWS_TO_GUESS: usize = 8;

#[derive(Clone)]
pub struct Model {
    pub formula: Formula,
    pub derived: Claim,
    pub refuted: Claim,
    pub consistent: Claim,
    /// Why some levers are missing, if any are.
    pub omissions: Vec<String>,
    /// Whether `eval` has to judge each choice.
    pub is_replayed: bool,
}

impl Model {
    pub fn new(baseline: &Baseline<'_>, menu: &Menu, goals: &[Goal], budget: &Budget) -> Result<Model> {
        let (mut formula, mut omissions) = (Formula::new(baseline.values.clone()), Vec::new());
        if menu.waivers {
            let (reached, is_whole) = Unfolder::survey(baseline, menu, goals, budget)?;
            if !(waivable::add_levers(baseline, &reached, &mut formula) && is_whole) {
                omissions.push("Not every condition that the goal reaches was tried as a waiver.".to_owned());
            }
        }
        for (constant, domain) in menu.constants() {
            let lever = Lever::dial(
                Handle::Constant(constant),
                baseline.rules().constants[&constant],
                domain.clone(),
                formula.values(),
            );
            formula.add_lever(lever);
        }
        let unfolded =
            baseline.can_unfold.then(|| if_fit(Model::unfolded(baseline, menu, goals, formula.clone(), budget)));
        let mut model =
            unfolded.transpose()?.flatten().unwrap_or_else(|| Model::replayed(baseline, menu, goals, formula));
        model.omissions.extend(omissions);
        Ok(model)
    }

    fn unfolded(
        baseline: &Baseline<'_>,
        menu: &Menu,
        goals: &[Goal],
        mut formula: Formula,
        budget: &Budget,
    ) -> Outcome<Model> {
        let rules = baseline.rules();
        if formula.levers.is_empty() {
            return Unfolder::new(baseline, menu, formula, budget).model(goals, Claim::TRUE);
        }
        let mut program = rules.program.without_facts(std::mem::take(&mut formula.calculator.values));
        apply_waivers(rules, &waivable::switched(&formula.levers), &mut program)?;
        let constant = |(at, lever): (usize, &Lever)| {
            if let Handle::Constant(own) = lever.handle { Some((own, lever_term(at))) } else { None }
        };
        let constants = Vec::from_iter(formula.levers.iter().enumerate().filter_map(constant));
        let (levered, replaced_facts) = rules.with_levers(program, &constants, budget).map_err(crate::Error::from)?;
        formula.calculator.values = levered.program.values.clone();
        let dependencies = Dependencies::new(&levered, |rule| crate::logic::Logic::Duals.uses(&levered, rule));
        let (allowed, is_exact) = waivable::allowed(baseline, &mut formula);
        let unfolder = Unfolder::new(baseline, menu, formula, budget).on(&levered, &dependencies, replaced_facts);
        let mut model = unfolder.model(goals, allowed)?;
        model
            .omissions
            .extend((!is_exact).then(|| "Only one condition of a long rule was waived at a time.".to_owned()));
        Ok(model)
    }

    /// Takes as levers all that the goal's predicates could read.
    fn replayed(baseline: &Baseline<'_>, menu: &Menu, goals: &[Goal], mut formula: Formula) -> Model {
        let (rules, mut holds) = (baseline.rules(), Holds::new(baseline, menu, &mut formula));
        let is_read = baseline.data.dependencies.at_or_below(goals.iter().map(|goal| goal.relation.predicate()));
        let terms = Vec::from_iter(goals.iter().flat_map(|goal| &goal.arguments).copied());
        let mut is_whole = true;
        for predicate in rules.user_predicates().filter(|&own| is_read[own] || menu.asks && baseline.is_checked[own]) {
            let source = baseline.sources[predicate].as_ref().expect("what is read has a source");
            let (tuples, values, columns) = (&source.tuples, &baseline.values, holds.columns(predicate).to_vec());
            if columns.is_empty() && !(menu.inputs && rules.predicate(predicate).has_inputs) {
                continue;
            }
            let rows = if columns.is_empty() { Some(&**tuples) } else { baseline.facts(predicate) };
            for (rows, row) in rows.into_iter().flat_map(|rows| (0..rows.len() as u32).map(move |row| (rows, row))) {
                let arguments: Vec<Value> = rows.row(values, row).collect();
                let is_open = match columns.is_empty() {
                    true => tuples.marks(row).truth(source.closed) == Truth::Unknown,
                    false => columns.iter().any(|&at| holds.could_hold(predicate, &arguments, at)),
                };
                let is_near = rows.len() <= MOST_ROWS_TO_GUESS || terms.is_empty() || terms.contains(&arguments[0]);
                match rows.fact(row).filter(|_| !columns.is_empty()) {
                    _ if !is_open => {}
                    Some((atom, _)) if !is_near => is_whole &= columns.iter().all(|&at| holds.has_cell(atom, at)),
                    _ if !is_near => is_whole = false,
                    Some((atom, _)) => columns.iter().for_each(|&at| _ = holds.cell(predicate, atom, at, &mut formula)),
                    None => _ = holds.input(predicate, &arguments, &mut formula),
                }
            }
        }
        let mut omissions = holds.omissions();
        omissions.extend(
            (!is_whole).then(|| "Only the rows and inputs that start with a term of the goal were tried.".to_owned()),
        );
        let [derived, refuted, consistent] =
            [Aspect::Derived, Aspect::Refuted, Aspect::Consistent].map(|own| formula.add(Node::Replayed(own)).into());
        Model { formula, derived, refuted, consistent, omissions, is_replayed: true }
    }

    /// The claim that two consistent choices differ only in one lever, and give the goal different values. The second
    /// choice of that lever is one more lever. `None` if the goal does not have the lever at all.
    pub fn doubled(&self, lever: LeverId) -> Option<(Model, Claim)> {
        let goal = self.formula.cone([self.derived.node(), self.refuted.node()], |_| false);
        self.formula.levers_in(&goal).contains(&lever).then_some(())?;
        let (mut model, mut copies) = (self.clone(), Copies::default());
        let (formula, roots) = (&mut model.formula, [self.derived, self.refuted, self.consistent]);
        let twin = formula.add_lever(formula.levers[lever].clone());
        for id in formula.cone(roots.map(Claim::node), |_| false) {
            match *formula.node(id) {
                Node::Value(own) if own == lever => _ = copies.terms.insert(id, formula.value_of(twin)),
                Node::Picks(own, choice) if own == lever => _ = copies.claims.insert(id, formula.picks(twin, choice)),
                _ => formula.rebuild(id, &mut copies),
            }
        }
        let changes =
            [self.derived, self.refuted].map(|own| formula.choose(own, !copies.claim(own), copies.claim(own)));
        let differs = formula.any(changes);
        let claim = formula.all([self.consistent, copies.claim(self.consistent), differs]);
        Some((model, claim))
    }
}
