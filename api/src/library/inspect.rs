//! Checking a data folder without opening it.

use std::path::Path;

use suppose_kb::store::Inspection;
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::Verification;

use super::{jobs, unopened};
use crate::error::Result;

/// Reads a folder that may be damaged, or on a full disk, and changes nothing in it.
pub fn inspect(folder: &Path) -> Result<Inspection> {
    Inspection::of(folder).map_err(|error| unopened(folder, error))
}

/// Checks every record, source and job of a folder.
pub fn verify(folder: &Path) -> Result<Verification> {
    let found = inspect(folder)?;
    let mut verification = object!(Verification {
        bases: found.bases().count() as u64,
        revisions: found.bases().map(|base| base.newest).sum(),
        scenarios: found.scenario_count() as u64,
        tokens: found.token_count() as u64,
        damage: found.damage.clone(),
        losses: found.losses.clone(),
    });
    for base in found.bases() {
        for (id, fault) in jobs::check_all(folder, base)? {
            verification.jobs += 1;
            verification.losses.extend(fault.is_some().then(|| format!("job {id} of `{}` is lost", base.name)));
            verification.damage.extend(fault);
        }
    }
    Ok(verification)
}
