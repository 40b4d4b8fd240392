//! The export format: JSON Lines that owe nothing to sled. docs/store.md describes it.
#![allow(missing_docs)]

use std::collections::{HashMap, HashSet};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::{Base, Error, File, Result, Revision, SavedScenario, Store, check_base_name, random, sha256};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
enum Line {
    SupposeExport(u32),
    Base(String),
    Text {
        sha256: String,
        text: String,
    },
    Bytes {
        sha256: String,
        base64: String,
    },
    Revision(Revision),
    Scenario(SavedScenario),
    /// The number of lines before it, so that a file that lost any is noticed.
    End(usize),
}

/// One base of an export, checked to be whole.
#[derive(Default)]
pub struct Archive {
    pub name: String,
    pub revisions: Vec<Revision>,
    pub scenarios: Vec<SavedScenario>,
    /// By hash.
    pub contents: HashMap<String, Vec<u8>>,
}

fn invalid<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Invalid(message.into()))
}

impl Archive {
    /// Reads an export.
    pub fn parse(bytes: &[u8]) -> Result<Vec<Archive>> {
        // A shell may have added a byte-order mark, or made it UTF-16.
        let (text, _, damaged) = encoding_rs::UTF_8.decode(bytes);
        if damaged {
            return invalid("the export is not UTF-8 text");
        }
        let mut lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        match lines.next().map(serde_json::from_str) {
            Some(Ok(Line::SupposeExport(1..=VERSION))) => {}
            Some(Ok(Line::SupposeExport(newer))) => {
                return invalid(format!("the export has version {newer}, and this release reads 1 to {VERSION}"));
            }
            _ => return invalid(r#"this is not an export of Suppose, which starts with {"suppose-export":1}"#),
        }
        let mut archives: Vec<Archive> = Vec::new();
        for (before, text) in (1..).zip(lines.by_ref()) {
            let place = |cause: String| Error::Invalid(format!("line {} of the export: {cause}", before + 1));
            match serde_json::from_str(text).map_err(|error| place(error.to_string()))? {
                Line::End(count) if count == before => return Archive::finish(archives, lines.next()),
                Line::End(count) => return Err(place(format!("{count} lines should come before it, not {before}"))),
                Line::Base(name) => archives.push(Archive { name, ..Archive::default() }),
                line => {
                    let archive = archives.last_mut().ok_or_else(|| place("no base has been named".into()))?;
                    archive.add(line).map_err(|error| place(error.to_string()))?;
                }
            }
        }
        invalid("the export is cut short: it has no `end` line")
    }

    fn finish(archives: Vec<Archive>, rest: Option<&str>) -> Result<Vec<Archive>> {
        match archives.iter().find(|archive| archive.revisions.is_empty()) {
            Some(empty) => invalid(format!("the export has no revision of `{}`", empty.name)),
            None if rest.is_some() => invalid("the export goes on after its `end` line; import one export at a time"),
            None => Ok(archives),
        }
    }

    fn add(&mut self, line: Line) -> Result<()> {
        match line {
            Line::Text { sha256, text } => self.add_content(sha256, text.into_bytes()),
            Line::Bytes { sha256, base64 } => {
                self.add_content(sha256, BASE64_STANDARD.decode(base64).or_else(|error| invalid(error.to_string()))?)
            }
            Line::Revision(revision) => {
                revision.check()?;
                if revision.revision != self.revisions.len() as u64 + 1 {
                    return invalid(format!("revision {} should come next", self.revisions.len() + 1));
                }
                let size = |hash: &String| self.contents.get(hash).map(|bytes| bytes.len() as u64);
                if let Some(file) = revision.sources.iter().find(|file| size(&file.sha256) != Some(file.size)) {
                    return invalid(format!("no earlier line has the contents of {}", file.name));
                }
                self.revisions.push(revision);
                Ok(())
            }
            Line::Scenario(scenario) if self.scenarios.iter().any(|other| other.name == scenario.name) => {
                invalid(format!("there are two scenarios `{}`", scenario.name))
            }
            Line::Scenario(scenario) => {
                scenario.check(self.revisions.len() as u64).map(|()| self.scenarios.push(scenario))
            }
            _ => invalid("a second export starts here"),
        }
    }

    fn add_content(&mut self, hash: String, bytes: Vec<u8>) -> Result<()> {
        if sha256(&bytes) != hash {
            return invalid("the contents do not match their hash, so the file was changed or damaged");
        }
        self.contents.insert(hash, bytes);
        Ok(())
    }
}

/// Writes an export, a base at a time.
pub(super) struct Exporter<'a> {
    out: &'a mut dyn std::io::Write,
    lines: usize,
}

impl<'a> Exporter<'a> {
    pub fn new(out: &'a mut dyn std::io::Write) -> Result<Self> {
        let mut exporter = Exporter { out, lines: 0 };
        exporter.write(Line::SupposeExport(VERSION)).map(|()| exporter)
    }

    fn write(&mut self, line: Line) -> Result<()> {
        self.lines += 1;
        let written =
            serde_json::to_writer(&mut *self.out, &line).map_err(Into::into).and_then(|()| writeln!(self.out));
        written.map_err(|error| Error::Storage(format!("cannot write the export: {error}")))
    }

    pub fn base(
        &mut self,
        name: &str,
        revisions: impl Iterator<Item = Result<Revision>>,
        read: impl Fn(&File) -> Result<Vec<u8>>,
        scenarios: Vec<SavedScenario>,
    ) -> Result<()> {
        self.write(Line::Base(name.to_owned()))?;
        let mut written = HashSet::new();
        for revision in revisions {
            let revision = revision?;
            for file in revision.sources.iter().filter(|file| written.insert(file.sha256.clone())) {
                let sha256 = file.sha256.clone();
                self.write(match String::from_utf8(read(file)?) {
                    Ok(text) => Line::Text { sha256, text },
                    Err(other) => Line::Bytes { sha256, base64: BASE64_STANDARD.encode(other.as_bytes()) },
                })?;
            }
            self.write(Line::Revision(revision))?;
        }
        scenarios.into_iter().try_for_each(|scenario| self.write(Line::Scenario(scenario)))
    }

    pub fn finish(mut self) -> Result<()> {
        self.write(Line::End(self.lines))
    }
}

impl Store {
    /// Writes bases with all their revisions and scenarios.
    pub fn export(&self, bases: &[Base], out: &mut dyn std::io::Write) -> Result<()> {
        let mut exporter = Exporter::new(out)?;
        for base in bases {
            // Read in this order, no scenario can be for a revision that the export lacks.
            let (scenarios, current) = (self.scenarios(base)?, self.base(&base.name)?);
            let revisions = (1..=current.newest).map(|number| self.revision(base, number));
            exporter.base(&base.name, revisions, |file| self.read(base, file), scenarios)?;
        }
        exporter.finish()
    }

    /// Adds all the bases of an export, or none if a name is taken.
    pub fn import(&self, archives: &[Archive]) -> Result<Vec<Base>> {
        let mut write = self.disk.write()?;
        let mut names = HashSet::new();
        for Archive { name, .. } in archives {
            check_base_name(name)?;
            if !names.insert(name) || self.find(name)?.is_some() {
                return Err(Error::Exists(format!("there is a base `{name}` already")));
            }
        }
        let mut bases = Vec::new();
        for archive in archives {
            let base = Base { name: archive.name.clone(), id: random::<8>()?, newest: archive.revisions.len() as u64 };
            archive.contents.iter().try_for_each(|(hash, bytes)| write.stage(&base.content_key(hash), bytes))?;
            archive.revisions.iter().try_for_each(|one| write.put(&base.revision_key(one.revision), one))?;
            archive.scenarios.iter().try_for_each(|one| write.put(&base.scenario_key(&one.name), one))?;
            write.put_base(&base)?;
            bases.push(base);
        }
        write.commit().map(|()| bases)
    }
}
