//! Makes the levers of inputs and cells, as the unfolding meets them.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Number, Value};
use suppose_ui_protocol::Truth;

use crate::error::Result;
use crate::levers::baseline::{Baseline, Goal};
use crate::levers::domain::Domain;
use crate::levers::formula::Formula;
use crate::levers::lever::{Handle, KEEP, Lever, LeverId};
use crate::levers::menu::{Allowed, Menu};
use crate::rules::{PredicateId, Price, Relation};

/// Decision diagrams recurse once a lever.
const MOST_LEVERS: usize = 3000;
/// A goal that reads more rows of a table than this gets levers only for the cells that it reads.
const MOST_ROWS_TO_WIDEN: usize = 64;

pub struct Holds<'a> {
    baseline: &'a Baseline<'a>,
    menu: &'a Menu,
    /// By table, the arguments at which it can have levers.
    columns: HashMap<PredicateId, Vec<usize>>,
    usual_domains: HashMap<(PredicateId, usize), Option<Arc<Domain>>>,
    inputs: HashMap<Value, LeverId>,
    cells: HashMap<(Value, usize), LeverId>,
    /// By predicate, the rows with a lever in a cell, or the atoms that are levers.
    pub held: HashMap<PredicateId, Vec<Value>>,
    /// The rows that the goal reads.
    touched: Vec<(PredicateId, Value)>,
    /// The predicates of inputs that have been listed, and whether one of them has got a lever since.
    listed: HashSet<PredicateId>,
    is_late: bool,
    /// Once it is, there are no more levers.
    pub is_frozen: bool,
    is_full: bool,
    /// A `#cost` that came to no fit amount.
    pub fault: Result<()>,
}

impl<'a> Holds<'a> {
    /// It starts with the levers of the rows that variations name.
    pub fn new(baseline: &'a Baseline<'a>, menu: &'a Menu, formula: &mut Formula) -> Self {
        let varied = menu.values.iter().filter_map(Allowed::cells).map(|cells| (cells.predicate, cells.argument));
        let mut places =
            Vec::from_iter(baseline.rules().gaps.iter().copied().filter(|own| menu.asks && baseline.is_table(own.0)));
        places.extend(varied.filter(|_| !menu.asks));
        places.sort_unstable();
        places.dedup();
        let columns = places.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|own| own.1).collect()));
        let mut holds = Holds {
            columns: columns.collect(),
            usual_domains: HashMap::new(),
            inputs: HashMap::new(),
            cells: HashMap::new(),
            held: HashMap::new(),
            touched: Vec::new(),
            listed: HashSet::new(),
            is_late: false,
            is_frozen: false,
            is_full: false,
            fault: Ok(()),
            baseline,
            menu,
        };
        for (cells, rows) in menu.values.iter().filter(|_| !menu.asks).filter_map(|own| Some((own.cells()?, &own.rows)))
        {
            rows.iter().for_each(|&row| _ = holds.cell(cells.predicate, row, cells.argument, formula));
        }
        holds
    }

    pub fn columns(&self, predicate: PredicateId) -> &[usize] {
        self.columns.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// Whether a row that has no lever yet could get one at an argument.
    pub fn may_grow(&self, predicate: PredicateId, argument: usize) -> bool {
        let is_general = |own: &Allowed| {
            own.rows.is_empty()
                && own.cells().is_some_and(|cells| (cells.predicate, cells.argument) == (predicate, argument))
        };
        !self.is_frozen
            && self.columns(predicate).contains(&argument)
            && (self.menu.asks || self.menu.values.iter().any(is_general))
    }

    pub fn could_hold(&self, predicate: PredicateId, row: &[Value], argument: usize) -> bool {
        if self.menu.asks {
            row[argument] == Value::MISSING
        } else {
            self.menu.domain(predicate, row, argument).is_some()
        }
    }

    pub fn has_cell(&self, row: Value, argument: usize) -> bool {
        self.cells.contains_key(&(row, argument))
    }

    fn add(&mut self, mut lever: Lever, formula: &mut Formula) -> Option<LeverId> {
        self.is_full |= formula.levers.len() >= MOST_LEVERS;
        lever.choices[0] = KEEP + u64::from(self.menu.asks);
        (!self.is_full).then(|| formula.add_lever(lever))
    }

    pub fn cell(
        &mut self,
        predicate: PredicateId,
        row: Value,
        argument: usize,
        formula: &mut Formula,
    ) -> Option<LeverId> {
        let (known, arguments) = (self.cells.get(&(row, argument)).copied(), formula.values().arguments(row));
        if known.is_some() || self.is_frozen || !self.could_hold(predicate, arguments, argument) {
            return known;
        }
        let usual = || Allowed::usual(self.baseline, predicate, argument).map(|own| own.domain);
        let said = self.menu.domain(predicate, arguments, argument).cloned();
        let domain = said.or_else(|| self.usual_domains.entry((predicate, argument)).or_insert_with(usual).clone())?;
        let lever =
            Lever::dial(Handle::Cell { predicate, row, argument }, arguments[argument], domain, formula.values());
        let id = self.add(lever, formula)?;
        if !self.columns(predicate).iter().any(|&at| self.has_cell(row, at)) {
            self.held.entry(predicate).or_default().push(row);
        }
        self.cells.insert((row, argument), id);
        Some(id)
    }

    /// The lever of an atom that is an input, if it is not set and nothing else decides it.
    pub fn input(&mut self, predicate: PredicateId, arguments: &[Value], formula: &mut Formula) -> Option<LeverId> {
        let atom =
            formula.calculator.values.function(self.baseline.rules().predicate(predicate).signature.name, arguments);
        let known = self.inputs.get(&atom).copied();
        if known.is_some()
            || self.is_frozen
            || !self.menu.inputs
            || self.baseline.truth(predicate, formula.values(), arguments) != Truth::Unknown
        {
            return known;
        }
        let costs = [false, true].map(|is_negative| self.cost(Relation::new(predicate, is_negative), atom, formula));
        let id = self.add(Lever::switch(Handle::Input { predicate, atom }, costs), formula)?;
        self.inputs.insert(atom, id);
        self.held.entry(predicate).or_default().push(atom);
        self.is_late |= self.listed.contains(&predicate)
            && self.baseline.sources[predicate]
                .as_ref()
                .is_some_and(|own| own.tuples.find(formula.values(), arguments).is_none());
        Some(id)
    }

    /// A negative literal with no cost of its own has that of its atom. The most specific `#cost` holds, and of those the first.
    fn cost(&mut self, literal: Relation, atom: Value, formula: &mut Formula) -> Number {
        let rules = self.baseline.rules();
        let fits = |price: &'a Price| {
            let is_for_it = price.relation == literal || price.relation == Relation::new(literal.predicate(), false);
            is_for_it
                .then(|| price.literal.matches(&rules.program.values, formula.values(), atom))
                .flatten()
                .map(|bound| (price, bound))
        };
        let best = rules
            .prices
            .iter()
            .filter_map(fits)
            .min_by_key(|(price, _)| (price.relation != literal, price.literal.variables));
        let Some((price, bound)) = best else { return 1.into() };
        formula.calculator.environment = bound;
        let amount =
            formula.calculator.evaluate(&price.amount).ok().flatten().and_then(|own| formula.values().as_number(own));
        amount.filter(|&own| own >= Number::ZERO).unwrap_or_else(|| {
            let message = format!("the cost of `{}` is negative or no number", formula.values().display(atom));
            let error: Diagnostic =
                rules.program.diagnostic(rules.program.statements[price.statement as usize].span, message);
            self.fault = Err(error.into());
            Number::ZERO
        })
    }

    pub fn note_listing(&mut self, predicate: PredicateId) {
        self.listed.insert(predicate);
    }

    /// Whether a listing of inputs has missed one that came to light afterwards.
    pub fn take_lateness(&mut self) -> bool {
        std::mem::take(&mut self.is_late)
    }

    pub fn note_row(&mut self, predicate: PredicateId, row: Value) {
        self.touched
            .extend((!self.is_frozen && self.touched.last() != Some(&(predicate, row))).then_some((predicate, row)));
    }

    /// A goal depends on the rows that start with one of its terms, even if it fails before they are read.
    pub fn note_own_rows(&mut self, goals: &[Goal]) {
        let is_read = self.baseline.data.dependencies.at_or_below(goals.iter().map(|goal| goal.relation.predicate()));
        let tables =
            self.columns.keys().filter(|&&own| is_read[own]).filter_map(|&own| Some((own, self.baseline.facts(own)?)));
        for (predicate, facts) in tables {
            for &term in goals.iter().filter_map(|goal| goal.arguments.first()) {
                let mut pattern = vec![Value::NONE; facts.arity()];
                pattern[0] = term;
                facts.matching(&self.baseline.values, &pattern, |row| {
                    self.touched.extend(facts.fact(row).map(|fact| (predicate, fact.0)));
                    true
                });
            }
        }
    }

    /// Adds the other cells that may vary in the goal's rows, as a constraint may need them to follow, and makes no more levers.
    pub fn freeze(&mut self, formula: &mut Formula) {
        self.touched.sort_unstable();
        self.touched.dedup();
        for rows in std::mem::take(&mut self.touched).chunk_by(|a, b| a.0 == b.0) {
            let predicate = rows[0].0;
            let is_wanted = rows.len() <= MOST_ROWS_TO_WIDEN || self.baseline.is_checked[predicate];
            for at in self.columns(predicate).to_vec().into_iter().filter(|_| is_wanted) {
                rows.iter().for_each(|row| _ = self.cell(predicate, row.1, at, formula));
            }
        }
        self.is_frozen = true;
    }

    pub fn omissions(&self) -> Vec<String> {
        let rules = self.baseline.rules();
        let mut empty = Vec::from_iter(self.usual_domains.iter().filter(|own| own.1.is_none()).map(|(&(predicate, at), _)| {
            let signature = rules.predicate(predicate).signature;
            let column = rules.program.column_names(signature).map_or_else(|| (at + 1).to_string(), |mut names| names.swap_remove(at));
            format!("The blank cells of {}.{column} were left out, as that column gives no range. `#vary` can give one.", rules.program.values.text(signature.name))
        }));
        empty.sort_unstable();
        empty.extend(self.is_full.then(|| {
            format!("Only the first {MOST_LEVERS} inputs and cells that the goal depends on were considered.")
        }));
        empty
    }
}
