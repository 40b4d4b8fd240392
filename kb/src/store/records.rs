//! The records and their keys. Both are part of the storage format, and the records of the export format too.
#![allow(missing_docs)]

use serde::{Deserialize, Serialize};

use super::{Error, Result, check_file_count, check_file_name, check_label, check_message, now, sha256};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Base {
    pub name: String,
    /// Tells it from an earlier base of the same name.
    pub id: String,
    pub newest: u64,
}

impl Base {
    pub(super) fn key(name: &str) -> String {
        format!("base/{name}")
    }

    pub(super) fn prefix(&self) -> String {
        format!("data/{}/", self.id)
    }

    pub(super) fn revisions_prefix(&self) -> String {
        format!("{}revision/", self.prefix())
    }

    pub(super) fn revision_key(&self, number: u64) -> String {
        format!("{}{number:020}", self.revisions_prefix())
    }

    pub(super) fn content_key(&self, sha256: &str) -> String {
        format!("{}content/{sha256}", self.prefix())
    }

    pub(super) fn scenario_key(&self, name: &str) -> String {
        format!("{}scenario/{name}", self.prefix())
    }
}

pub(super) fn is_content_key(key: &str) -> bool {
    key.starts_with("data/") && key.split('/').nth(2) == Some("content")
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub name: String,
    pub size: u64,
    pub sha256: String,
}

/// How the sources are read, which the store keeps for its caller.
pub type Options = serde_json::Map<String, serde_json::Value>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Revision {
    pub revision: u64,
    pub author: String,
    pub time: String,
    pub message: String,
    pub sources: Vec<File>,
    pub options: Options,
}

fn check_time(time: &str) -> Result<()> {
    let wrong = |_| Error::Invalid("a time must be written like 2030-01-31T09:00:00Z".into());
    humantime::parse_rfc3339(time).map(drop).map_err(wrong)
}

impl Revision {
    pub(super) fn check(&self) -> Result<()> {
        check_file_count(self.sources.len())?;
        for (at, file) in self.sources.iter().enumerate() {
            check_file_name(&file.name)?;
            if self.sources[..at].iter().any(|other| other.name == file.name) {
                return Err(Error::Invalid(format!("two sources are called {}", file.name)));
            }
        }
        check_label(&self.author).and(check_message(&self.message)).and(check_time(&self.time))
    }
}

/// A revision to be.
pub struct Draft<'a> {
    pub author: &'a str,
    pub message: &'a str,
    pub files: &'a [(String, Vec<u8>)],
    pub options: Options,
}

impl Draft<'_> {
    pub(super) fn revision(&self, number: u64) -> Revision {
        let file = |(name, bytes): &(String, Vec<u8>)| File {
            name: name.clone(),
            size: bytes.len() as u64,
            sha256: sha256(bytes),
        };
        Revision {
            revision: number,
            author: self.author.to_owned(),
            time: now(),
            message: self.message.to_owned(),
            sources: self.files.iter().map(file).collect(),
            options: self.options.clone(),
        }
    }
}

/// A scenario as it was saved. It is never rewritten: readers follow its ids from `revision` to the one that they want.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedScenario {
    pub name: String,
    pub revision: u64,
    pub author: String,
    pub time: String,
    pub scenario: serde_json::Value,
}

impl SavedScenario {
    pub fn new(name: &str, revision: u64, author: &str, scenario: serde_json::Value) -> Self {
        SavedScenario { name: name.to_owned(), revision, author: author.to_owned(), time: now(), scenario }
    }

    pub(super) fn check(&self, newest: u64) -> Result<()> {
        if !(1..=newest).contains(&self.revision) {
            return Err(Error::Invalid(format!("the scenario is for revision {}, which is missing", self.revision)));
        }
        check_file_name(&self.name).and(check_label(&self.author)).and(check_time(&self.time))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Token {
    pub name: String,
    pub role: String,
    pub time: String,
    pub sha256: String,
}
