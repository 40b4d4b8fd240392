//! A base's rules, and what its questions share.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, TryLockError};
use std::time::Duration;

use hashbrown::HashMap;
use suppose_ui_protocol as protocol;

use super::counts::Counts;
use super::keys::Keys;
use super::own_result::{OwnResult, Tiers};
use crate::budget::Budget;
use crate::circuit::Bias;
use crate::edits::{self, Waiver};
use crate::error::Result;
use crate::ground::{Bound, Grounding, Purpose, Task};
use crate::relations::Tuples;
use crate::rules::{PredicateId, Relation, Rules};
use crate::scenario::Scenario;

const KEPT_GROUNDINGS: usize = 4;
const KEPT_VARIANTS: usize = 2;
/// A base with fewer facts than this, or than this many for each condition, is grounded whole as quickly.
const FEWEST_FACTS: usize = 500;
const FACTS_A_CONDITION: usize = 4;
const PATIENCE: Duration = Duration::from_millis(2);

#[derive(Debug)]
pub struct Compiled {
    pub rules: Rules,
    pub(super) keys: Keys,
    is_large: bool,
    /// The most recently used is last.
    groundings: Mutex<Vec<Kept>>,
    pub counts: Counts,
    tiers: OnceLock<Option<Tiers>>,
    /// One for each bias. The first serves all if no rule recurses.
    own_results: [Mutex<Attempt>; 3],
    /// The last few bases that scenarios have made of this one, by their edits. The most recently used is last.
    variants: Mutex<Vec<(String, Arc<Compiled>)>>,
    /// In such a base: its waivers, and the tables and derived relations that it shares with the original.
    pub waivers: Vec<Waiver>,
    shared_tables: HashMap<Relation, Arc<Tuples>>,
    shared_results: HashMap<PredicateId, Arc<Tuples>>,
}

#[derive(Debug)]
struct Kept {
    purpose: Purpose,
    scenario: String,
    grounding: Arc<Grounding>,
}

#[derive(Debug)]
enum Attempt {
    /// There is none within this grounding limit.
    Failed(u64),
    Done(Arc<OwnResult>),
}

impl Compiled {
    pub fn new(rules: Rules) -> Self {
        let is_large = rules.program.facts.atoms().len() >= FEWEST_FACTS.max(FACTS_A_CONDITION * rules.leaves.len());
        let own_results = [0; 3].map(|limit| Mutex::new(Attempt::Failed(limit)));
        Compiled {
            is_large: is_large && rules.has_variables && rules.program.asked.is_empty(),
            rules,
            keys: Keys::default(),
            groundings: Mutex::default(),
            counts: Counts::default(),
            tiers: OnceLock::new(),
            own_results,
            variants: Mutex::default(),
            waivers: Vec::new(),
            shared_tables: HashMap::new(),
            shared_results: HashMap::new(),
        }
    }

    /// This base with a scenario's supposed values and waivers.
    pub fn edited(&self, scenario: &protocol::Scenario, budget: &Budget) -> Result<Arc<Compiled>> {
        let key = format!("{:?}", [&scenario.value, &scenario.waive, &scenario.fail]);
        let lock = || self.variants.lock().unwrap_or_else(PoisonError::into_inner);
        let mut kept = lock();
        if let Some(at) = kept.iter().position(|own| own.0 == key) {
            kept[at..].rotate_left(1);
            return Ok(kept[kept.len() - 1].1.clone());
        }
        drop(kept);
        let _growth = budget.growth();
        let (program, waivers, warnings) = edits::edited(&self.rules, scenario, budget)?;
        let mut variant =
            Compiled { waivers, is_large: self.is_large, ..Compiled::new(self.rules.lower_edited(program, budget)?) };
        variant.rules.warnings = [&self.rules.warnings[..], &warnings].concat();
        if let Some(tiers) = self.tiers.get().and_then(Option::as_ref) {
            variant.shared_tables = tiers.data.facts.unchanged_in(&self.rules, &variant.rules);
            if let (Ok(Attempt::Done(own)), Some(edited)) =
                (self.own_results[0].try_lock().as_deref(), variant.tiers_within(budget)?)
            {
                variant.shared_results = own.unchanged_in(&self.rules, &variant.rules, edited);
            }
        }
        let (variant, mut kept) = (Arc::new(variant), lock());
        let excess = (kept.len() + 1).saturating_sub(KEPT_VARIANTS);
        kept.drain(..excess);
        kept.push((key, variant.clone()));
        Ok(variant)
    }

    /// Lets small bases take the paths of large ones, and the other way round.
    #[cfg(test)]
    pub fn count_as_large(&mut self, is_large: bool) {
        self.is_large = is_large && self.rules.has_variables;
    }

    /// Whether its facts so outnumber its rules that a question should ground only what it touches.
    pub fn is_large(&self) -> bool {
        self.is_large
    }

    pub fn tiers(&self) -> Option<&Tiers> {
        self.tiers_within(&Budget::new(&Default::default(), &Default::default()).ok()?).ok()?
    }

    /// Finding them plans every rule, so an attempt that was stopped is not kept.
    pub fn tiers_within(&self, budget: &Budget) -> Result<Option<&Tiers>> {
        if let Some(tiers) = self.tiers.get() {
            return Ok(tiers.as_ref());
        }
        let tiers = Tiers::new(&self.rules, &self.shared_tables, budget);
        budget.check().map(|()| self.tiers.get_or_init(|| tiers).as_ref())
    }

    /// Whether it is large, and most of its facts are read only by rules that columns evaluate.
    pub fn is_mostly_columns(&self) -> bool {
        self.is_large && self.tiers().is_some_and(|tiers| tiers.are_mostly_columns)
    }

    /// The result with no scenario, if it can be had as relations. Requests that come together wait for one evaluation.
    pub fn own_result(&self, bias: Bias, budget: &Budget, threads: usize) -> Result<Option<Arc<OwnResult>>> {
        let Some(tiers) = self.tiers_within(budget)? else { return Ok(None) };
        let slot = &self.own_results[if tiers.has_loops { bias as usize } else { 0 }];
        let mut attempt = loop {
            match slot.try_lock() {
                Ok(attempt) => break attempt,
                Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                Err(TryLockError::WouldBlock) => budget.check().map(|()| std::thread::sleep(PATIENCE))?,
            }
        };
        if matches!(*attempt, Attempt::Failed(limit) if limit < budget.max_rows) {
            let own = OwnResult::new(&self.rules, tiers, &self.shared_results, bias, budget, threads)?;
            *attempt = own.map_or(Attempt::Failed(budget.max_rows), |own| Attempt::Done(Arc::new(own)));
        }
        Ok(match &*attempt {
            Attempt::Done(own) if own.relations.size() <= budget.max_rows => Some(own.clone()),
            _ => None,
        })
    }

    pub fn memory(&self) -> usize {
        let program = &self.rules.program;
        let text: usize = program.sources.iter().map(|source| source.text().len()).sum();
        text + 60 * program.values.count() + self.unshared_memory() + self.counts.memory()
    }

    /// Without the sources and their terms, which the bases that scenarios make of it mostly share.
    fn unshared_memory(&self) -> usize {
        let (program, variants) = (&self.rules.program, self.variants.lock().unwrap_or_else(PoisonError::into_inner));
        let own = 24 * program.facts.atoms().len()
            + 400 * self.rules.rules.len()
            + 150 * self.rules.leaves.len()
            + variants
                .iter()
                .map(|own| own.1.unshared_memory() + 60 * (own.1.rules.program.values.count() - program.values.count()))
                .sum::<usize>();
        let grounding = |kept: &Kept| {
            let Grounding { values, circuit, .. } = &*kept.grounding;
            kept.scenario.len()
                + 64 * (values.count() - program.values.count())
                + 4 * values.count()
                + 32 * circuit.gate_count()
                + 16 * circuit.edges().len()
        };
        let result = |slot: &Mutex<Attempt>| match slot.try_lock().as_deref() {
            Ok(Attempt::Done(own)) => own.memory(),
            _ => 0,
        };
        own + self.own_results.iter().map(result).sum::<usize>()
            + self.groundings.lock().unwrap_or_else(PoisonError::into_inner).iter().map(grounding).sum::<usize>()
    }

    /// A grounding of the whole base that is exact for the scenario, and the scenario's literals in it.
    pub fn ground(&self, scenario: &Scenario, purpose: &Purpose, budget: &Budget) -> Result<(Arc<Grounding>, Bound)> {
        let key = scenario.key();
        let lock = || self.groundings.lock().unwrap_or_else(PoisonError::into_inner);
        let reuse = |kept: &Kept| match &kept.grounding {
            grounding if kept.purpose != *purpose || grounding.size > budget.max_ground => None,
            grounding if kept.scenario == key => Some((grounding.clone(), grounding.bound.clone())),
            grounding if grounding.is_pruned => None,
            grounding => Some((grounding.clone(), grounding.bind(scenario)?)),
        };
        let mut kept = lock();
        if let Some((at, found)) = kept.iter().enumerate().rev().find_map(|(at, kept)| Some((at, reuse(kept)?))) {
            kept[at..].rotate_left(1);
            return Ok(found);
        }
        drop(kept);
        let grounding = Arc::new(Task { rules: &self.rules, scenario, purpose, budget }.ground()?);
        // How much a truncated grounding holds depends on the request's limits.
        if grounding.truncation.is_none() {
            let mut kept = lock();
            let excess = (kept.len() + 1).saturating_sub(KEPT_GROUNDINGS);
            kept.drain(..excess);
            kept.push(Kept { purpose: purpose.clone(), scenario: key, grounding: grounding.clone() });
        }
        Ok((grounding.clone(), grounding.bound.clone()))
    }
}
