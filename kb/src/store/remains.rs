//! The bases that a database's entries amount to, and what they lack.
//!
//! A revision keeps its number whatever is lost. One that is not whole says so in its message, and is never left as the
//! newest, so that nobody reasons on older or fewer rules unawares.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::de::DeserializeOwned;

use super::image::Image;
use super::keys::{self, LITTER, chunks_of};
use super::names::MAX_MESSAGE;
use super::seal::{Tally, is_counted};
use super::{Base, Draft, File, Options, Revision, SavedScenario, Token, sha256};

/// How sources are checked. Each chunk has passed sled's checksum before either.
#[derive(Clone, Copy)]
pub enum Depth {
    Lengths,
    Hashes,
}

pub struct BaseRemains {
    pub base: Base,
    pub revisions: Vec<Revision>,
    pub scenarios: Vec<SavedScenario>,
}

#[derive(Default)]
pub struct Remains {
    pub bases: Vec<BaseRemains>,
    pub tokens: usize,
    /// As a [`Tally`] has it.
    pub digest: u64,
    pub losses: Vec<String>,
}

/// A value, unless a chunk is missing before its last.
fn bytes(image: &Image, key: &str) -> Option<Vec<u8>> {
    let (mut bytes, prefix) = (None::<Vec<u8>>, chunks_of(key));
    for (number, (chunk, _)) in (0..).zip(image.keys(&prefix)) {
        let value = image.value(chunk).ok().filter(|_| keys::split(chunk) == Some((key, number)))?;
        bytes.get_or_insert_default().extend(value);
    }
    bytes
}

pub fn record<T: DeserializeOwned>(image: &Image, key: &str) -> Option<T> {
    serde_json::from_slice(&bytes(image, key)?).ok()
}

pub fn contents(image: &Image, base: &Base, file: &File) -> Option<Vec<u8>> {
    bytes(image, &base.content_key(&file.sha256)).filter(|bytes| sha256(bytes) == file.sha256)
}

/// What follows `prefix` in the keys of the values under it.
fn names<'a>(image: &'a Image, prefix: &str) -> BTreeSet<&'a str> {
    image.keys(prefix.as_bytes()).filter_map(|(chunk, _)| keys::split(chunk)?.0.strip_prefix(prefix)).collect()
}

/// `revision 3`, or `revisions 3 to 5, 9`.
fn listed(numbers: &[u64]) -> String {
    let run = |run: &[u64]| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    };
    let runs: Vec<String> = numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    format!("{} {}", if numbers.len() == 1 { "revision" } else { "revisions" }, runs.join(", "))
}

fn empty_revision(number: u64, message: &str) -> Revision {
    Draft { author: "suppose", message, files: &[], options: Options::new() }.revision(number)
}

impl Remains {
    pub fn of(image: &Image, depth: Depth) -> Remains {
        let (mut remains, mut tally) = (Remains::default(), Tally::default());
        let litter: Vec<&[u8]> = image.keys(LITTER).map(|(marker, _)| &marker[LITTER.len()..]).collect();
        let is_litter = |key: &[u8]| litter.iter().any(|prefix| key.starts_with(prefix));
        for (key, _) in image.keys(b"").filter(|(key, _)| is_counted(key) && !is_litter(key)) {
            tally.toggle(key, &image.value(key).unwrap_or_default());
        }
        remains.digest = tally.digest;
        let mut bases: Vec<Base> = remains.records(image, &Base::key(""), |name| format!("the base `{name}`"));
        let with_revisions = names(image, "data/").into_iter().filter_map(|key| key.split_once("/revision/"));
        for id in with_revisions.map(|(id, _)| id).collect::<BTreeSet<_>>() {
            let nameless = Base { name: format!("lost-{id}"), id: id.to_owned(), newest: 0 };
            if bases.iter().all(|base| base.id != id) && !is_litter(nameless.prefix().as_bytes()) {
                remains.losses.push(format!("the name of a base is lost, and it is now called `{}`", nameless.name));
                bases.push(nameless);
            }
        }
        bases.into_iter().for_each(|base| remains.add(image, base, depth));
        remains.tokens = remains.records::<Token>(image, "token/", |_| "a token".to_owned()).len();
        remains
    }

    fn records<T: DeserializeOwned>(&mut self, image: &Image, prefix: &str, what: impl Fn(&str) -> String) -> Vec<T> {
        let read = |name: &str| {
            let found = record(image, &format!("{prefix}{name}"));
            self.losses.extend(found.is_none().then(|| format!("{} is lost", what(name))));
            found
        };
        names(image, prefix).into_iter().filter_map(read).collect()
    }

    fn add(&mut self, image: &Image, mut base: Base, depth: Depth) {
        let name = base.name.clone();
        let last = names(image, &base.revisions_prefix()).last().and_then(|number| number.parse().ok()).unwrap_or(0);
        if last > base.newest && base.newest > 0 {
            self.losses.push(format!("the record that `{name}` reached revision {last} is lost"));
        }
        let what = |scenario: &str| format!("the scenario `{scenario}` of `{name}`");
        let scenarios: Vec<SavedScenario> = self.records(image, &base.scenario_key(""), what);
        base.newest = scenarios.iter().map(|saved| saved.revision).fold(base.newest.max(last), u64::max);
        let revisions = self.revisions(image, &base, depth);
        self.bases.push(BaseRemains { base, revisions, scenarios });
    }

    fn revisions(&mut self, image: &Image, base: &Base, depth: Depth) -> Vec<Revision> {
        let mut checked: HashMap<String, bool> = HashMap::new();
        let mut is_intact = |file: &File| {
            *checked.entry(file.sha256.clone()).or_insert_with(|| match depth {
                Depth::Hashes => contents(image, base, file).is_some(),
                Depth::Lengths => {
                    let prefix = chunks_of(&base.content_key(&file.sha256));
                    image.keys(&prefix).map(|(_, length)| length as u64).reduce(|a, b| a + b) == Some(file.size)
                }
            })
        };
        // The revisions that lack a file, by its name, and under `None` those that are gone.
        let mut lacking: BTreeMap<Option<String>, Vec<u64>> = BTreeMap::new();
        let mut revisions = Vec::new();
        for number in 1..=base.newest {
            let Some(mut revision) = record::<Revision>(image, &base.revision_key(number)) else {
                lacking.entry(None).or_default().push(number);
                revisions.push(empty_revision(number, "Damaged: this revision is lost"));
                continue;
            };
            for file in revision.sources.extract_if(.., |file| !is_intact(file)) {
                let message = format!("Damaged: {} is lost. {}", file.name, revision.message);
                revision.message = message.chars().take(MAX_MESSAGE).collect();
                lacking.entry(Some(file.name)).or_default().push(number);
            }
            revisions.push(revision);
        }
        if lacking.values().any(|numbers| numbers.last() == Some(&base.newest)) {
            revisions.push(empty_revision(base.newest + 1, "Damaged: the newest revision is not whole; revert or put"));
        }
        self.losses.extend(lacking.iter().map(|(file, numbers)| match file {
            Some(file) => format!("`{}` has lost {file} in {}", base.name, listed(numbers)),
            None => format!("`{}` has lost {}", base.name, listed(numbers)),
        }));
        revisions
    }
}
