//! A look through a whole data folder that changes nothing in it. It comes before every opening, and also works where
//! opening does not: on damaged files, and on a disk that is full or read-only.

use std::fs::File;
use std::path::Path;

use super::archive::Exporter;
use super::folder::{self, DATABASE, Format};
use super::image::Image;
use super::remains::{Depth, Remains};
use super::seal::{SEAL, TALLY, Tally};
use super::{Base, Error, Result, no_such_base};

/// What a data folder holds, and what is wrong with it.
pub struct Inspection {
    /// The files that are damaged, and where. It is empty for a sound folder.
    pub damage: Vec<String>,
    /// What is known to be lost, or may be. It can be empty for a damaged folder too, and then an export has everything.
    pub losses: Vec<String>,
    remains: Remains,
    image: Image,
    tally: Tally,
    _lock: Option<File>,
}

impl Inspection {
    /// Reads a folder, and checks every source against its hash.
    pub fn of(path: &Path) -> Result<Inspection> {
        let _lock = folder::lock_to_read(path)?;
        Ok(Inspection { _lock, ..Inspection::new(path, folder::format(path)?, Depth::Hashes)? })
    }

    /// The entries and the tally of a folder that is locked, unless it is damaged.
    pub(super) fn before_opening(path: &Path, format: Format) -> Result<(Image, Tally)> {
        let Inspection { damage, image, tally, .. } = Inspection::new(path, format, Depth::Lengths)?;
        if damage.is_empty() {
            return Ok((image, tally));
        }
        Err(Error::Storage(format!(
            "the data folder {} is damaged, and has been left as it is: {}. `suppose kb verify` tells what is lost, and \
             `suppose kb export` saves what is intact",
            path.display(),
            damage.join("; ")
        )))
    }

    fn new(path: &Path, format: Format, depth: Depth) -> Result<Inspection> {
        let mut damage = Vec::from_iter((format == Format::Unknown).then(|| "FORMAT is damaged or missing".to_owned()));
        let has_seal = format == Format::Sealed || format == Format::Unknown && path.join(SEAL).exists();
        let seal = has_seal.then(|| Tally::from_seal(path).map_err(|fault| damage.push(fault)).ok()).flatten();
        let mut image = match format {
            Format::Unmade => Image::default(),
            _ => Image::read(&path.join(DATABASE), seal.is_none())?,
        };
        let mut remains = Remains::of(&image, depth);
        let mut tally = remains.tally(&image, has_seal);
        let agrees = |remains: &Remains, tally: Tally| {
            tally.digest == remains.digest && seal.is_none_or(|seal| tally == seal || tally.writes > seal.writes)
        };
        if image.faults.is_empty() && seal.is_some_and(|seal| tally.writes < seal.writes) {
            image.faults.push(image.end.clone());
        } else if image.faults.is_empty() && !(agrees(&remains, tally) && remains.losses.is_empty()) {
            image.faults.push("sled/db lacks some of what was stored".to_owned());
        }
        if !image.faults.is_empty() {
            damage.append(&mut image.faults);
            image.salvage();
            remains = Remains::of(&image, depth);
            tally = remains.tally(&image, has_seal);
        }
        let mut losses = std::mem::take(&mut remains.losses);
        let is_proved = seal.is_some_and(|seal| agrees(&remains, tally) || seal.digest == remains.digest);
        if !damage.is_empty() && !is_proved {
            let doubt = "some writes may be missing, so that a base or a scenario is gone, is out of date, or is back after its removal";
            losses.push(doubt.to_owned());
        }
        Ok(Inspection { damage, losses, remains, image, tally, _lock: None })
    }

    /// The bases of which anything is left, by name.
    pub fn bases(&self) -> impl Iterator<Item = &Base> {
        self.remains.bases.iter().map(|one| &one.base)
    }

    /// How many saved scenarios are intact.
    pub fn scenario_count(&self) -> usize {
        self.remains.bases.iter().map(|one| one.scenarios.len()).sum()
    }

    /// How many tokens are.
    pub fn token_count(&self) -> usize {
        self.remains.tokens
    }

    /// Writes what is intact of the bases with these names, or with none of all.
    pub fn export(&self, names: &[String], out: &mut dyn std::io::Write) -> Result<()> {
        if let Some(name) = names.iter().find(|&name| self.bases().all(|base| base.name != *name)) {
            return Err(no_such_base(name, self.bases().map(|base| base.name.clone())));
        }
        let mut exporter = Exporter::new(out)?;
        for one in self.remains.bases.iter().filter(|one| names.is_empty() || names.contains(&one.base.name)) {
            let read = |file: &_| {
                let changed = || Error::Storage("sled/db changed while it was being read".into());
                super::remains::contents(&self.image, &one.base, file).ok_or_else(changed)
            };
            exporter.base(&one.base.name, one.revisions.iter().cloned().map(Ok), read, one.scenarios.clone())?;
        }
        exporter.finish()
    }
}

impl Remains {
    /// The tally that the database has. A folder with no seal has none to go by, and starts one.
    fn tally(&self, image: &Image, has_seal: bool) -> Tally {
        match has_seal {
            true => super::remains::record(image, TALLY).unwrap_or_default(),
            false => Tally { writes: 0, digest: self.digest },
        }
    }
}
