//! Saved scenarios, which are kept as they were written and followed to the revision that is asked for.

use std::collections::BTreeSet;

use suppose_kb::store::{self, Base};
use suppose_reasoner::Loader;
use suppose_reasoner::live::{self, Follower};
use suppose_ui_protocol::server::{SavedScenario, strict_scenario};
use suppose_ui_protocol::{Diagnostic, Scenario, object};

use super::Library;
use crate::error::{Kind, Result};

pub fn parse(saved: &store::SavedScenario) -> Result<Scenario> {
    strict_scenario(&saved.scenario).map_err(|error| Kind::INPUT.because(format!("scenario `{}`: {error}", saved.name)))
}

impl Library {
    /// Scenarios in the ids of one revision. Those saved for the same revision share the work.
    pub(crate) fn followed(
        &self,
        base: &Base,
        saved: &[store::SavedScenario],
        to: u64,
        loader: &Loader,
    ) -> Result<Vec<SavedScenario>> {
        let (target, mut followed) = (self.compiled(base, to, loader)?, Vec::new());
        for from in saved.iter().map(|one| one.revision).collect::<BTreeSet<_>>() {
            let origin = self.compiled(base, from, loader)?;
            let follower = (from != to).then(|| Follower::new(&origin, &target));
            for one in saved.iter().filter(|one| one.revision == from) {
                let written = parse(one)?;
                let (scenario, stale) = follower.as_ref().map_or((written.clone(), vec![]), |way| way.follow(&written));
                let (name, author, time) = (one.name.clone(), one.author.clone(), one.time.clone());
                followed.push(object!(SavedScenario {
                    name,
                    author,
                    time,
                    saved_revision: from,
                    revision: to,
                    scenario,
                    stale,
                }));
            }
        }
        followed.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(followed)
    }

    pub(crate) fn scenario(&self, base: &Base, name: &str, revision: u64, loader: &Loader) -> Result<SavedScenario> {
        Ok(self.followed(base, &[self.store.scenario(base, name)?], revision, loader)?.remove(0))
    }

    /// A saved scenario with another on top: lists add, and other options replace. No part of it may be stale.
    pub(crate) fn scenario_under(
        &self,
        base: &Base,
        name: &str,
        revision: u64,
        top: Scenario,
        loader: &Loader,
    ) -> Result<Scenario> {
        let SavedScenario { mut scenario, stale, .. } = self.scenario(base, name, revision, loader)?;
        if !stale.is_empty() {
            let causes =
                stale.iter().map(|one| object!(Diagnostic { message: format!("`{}`: {}", one.entry, one.reason) }));
            let detail = format!("part of the scenario `{name}` does not fit revision {revision}");
            return Err(Kind::STALE.because(detail).with(causes.collect()));
        }
        scenario.add(top);
        Ok(scenario)
    }

    pub(crate) fn save(
        &self,
        base: &Base,
        name: &str,
        revision: u64,
        author: &str,
        scenario: &Scenario,
        loader: &Loader,
    ) -> Result<()> {
        live::validate(&*self.compiled(base, revision, loader)?, scenario)?;
        let json = serde_json::to_value(scenario).map_err(store::Error::from)?;
        Ok(self.store.save_scenario(base, &store::SavedScenario::new(name, revision, author, json))?)
    }
}
