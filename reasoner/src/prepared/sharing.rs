//! The one rule for when scenarios can share a grounding.
//!
//! A grounding leaves an instance out only if it is dead with and without each option that it has room for. So it is
//! exact for any choice among them, unless it was cut short, or some variable ranged over the universe and an option would
//! add a term to that.

use super::{Near, Question, World};
use crate::error::Result;
use crate::ground::Purpose;
use crate::scenario::Scenario;

impl Question<'_> {
    /// A world that is exact for the scenario with any of its options and optional settings, if there is one. With `near`
    /// it has only what they touch where it can, and where the work that `near` allows runs out there is none.
    pub fn shared_world(
        &self,
        scenario: &Scenario,
        purpose: &Purpose,
        near: Option<Near<'_>>,
    ) -> Result<Option<World>> {
        let mut roomy = Scenario { is_tentative: true, ..scenario.clone() };
        if let Some(near) = near {
            let world = self.try_near(&roomy, purpose, near)?;
            if world.is_some() || near.most_steps < usize::MAX && self.own_result(&roomy, purpose, near.bias)?.is_some()
            {
                return Ok(world);
            }
        }
        roomy.goals.extend(scenario.options.iter().map(|option| option.literal.clone()));
        let world = self.world_for(&roomy, purpose)?;
        let keeps_universe = |size| {
            let bare =
                Scenario { options: Vec::new(), optional_settings: Vec::new(), is_tentative: true, ..scenario.clone() };
            self.world_for(&bare, purpose).is_ok_and(|bare| bare.grounding.universe_size == Some(size))
        };
        let is_exact = world.grounding.truncation.is_none() && world.grounding.universe_size.is_none_or(keeps_universe);
        self.budget.check().map(|()| is_exact.then_some(world))
    }
}
