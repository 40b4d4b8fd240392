//! Writes: each is guarded, then compiled, then committed.

use std::sync::{Arc, Mutex};

use suppose_kb::store::{self, Archive, Base, Draft};
use suppose_reasoner::live::cases::Asking;
use suppose_reasoner::{Cancellation, KnowledgeBase, Loader, live};
use suppose_ui_protocol::server::{Revision, SourceOptions, Validation};
use suppose_ui_protocol::{Diagnostic, Request, object};

use super::{Example, Library, compile, describe, source_options};
use crate::error::{Kind, Result};
use crate::lock;

/// In an ETag, what follows this tells of the body and not of the revision.
pub const BODY_MARK: char = '+';

/// It names the base as well as the revision, since a base can be removed and made again.
pub fn etag(base: &Base, revision: u64) -> String {
    format!("\"{revision}-{}\"", base.id)
}

/// The `If-Match` and `If-None-Match` of a write.
#[derive(Clone, Default)]
pub struct Guard {
    pub if_match: Option<String>,
    pub if_none_match: Option<String>,
}

impl Guard {
    pub fn check(&self, name: &str, base: Option<&Base>) -> Result<()> {
        let names = |header: &String, base: &Base| {
            let (whole, number) = (etag(base, base.newest), base.newest.to_string());
            let mut revisions =
                header.split(',').filter_map(|tag| tag.trim().trim_matches('"').split(BODY_MARK).next());
            revisions.any(|tag| tag == "*" || tag == whole.trim_matches('"') || tag == number)
        };
        let detail = match base {
            Some(base) if self.if_match.as_ref().is_some_and(|header| !names(header, base)) => {
                format!("`{name}` has changed: it is at revision {} now", base.newest)
            }
            Some(base) if self.if_none_match.as_ref().is_some_and(|header| names(&header.replace("W/", ""), base)) => {
                format!("there is a base `{name}` already")
            }
            None if self.if_match.is_some() => format!("there is no base `{name}` to match"),
            _ => return Ok(()),
        };
        Err(Kind::CHANGED.because(detail))
    }
}

/// An edit whose files are decoded.
#[derive(Default)]
pub struct Changes {
    pub revert: Option<u64>,
    pub remove: Vec<String>,
    pub put: Vec<(String, Vec<u8>)>,
    pub options: Option<SourceOptions>,
    pub message: Option<String>,
    pub author: String,
    pub review: Review,
}

/// What is to come of an edit's `#expect`s and lint's warnings.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Review {
    #[default]
    Skipped,
    Reported,
    /// A failed `#expect` refuses the edit.
    Binding,
}

impl Changes {
    fn summary(&self) -> String {
        let put: Vec<&String> = self.put.iter().map(|(name, _)| name).collect();
        let of = |verb: &str, names: &[&String]| match names {
            [] => None,
            [one] => Some(format!("{verb} {one}")),
            several => Some(format!("{verb} {} files", several.len())),
        };
        (self.revert.map(|number| format!("Revert to revision {number}")))
            .or_else(|| of("Put", &put))
            .or_else(|| of("Remove", &self.remove.iter().collect::<Vec<_>>()))
            .unwrap_or("Set the options".to_owned())
    }
}

struct Checked {
    files: Vec<(String, Vec<u8>)>,
    options: SourceOptions,
    compiled: Arc<KnowledgeBase>,
}

impl Library {
    fn turn(&self, name: &str) -> Arc<Mutex<()>> {
        let mut turns = lock(&self.turns);
        turns.retain(|_, turn| turn.strong_count() > 0);
        let turn = turns.get(name).and_then(|turn| turn.upgrade()).unwrap_or_default();
        turns.insert(name.to_owned(), Arc::downgrade(&turn));
        turn
    }

    fn check(&self, name: &str, base: Option<&Base>, changes: Changes, loader: &Loader) -> Result<Checked> {
        store::check_base_name(name)?;
        let (mut files, mut options) = (Vec::new(), SourceOptions::default());
        if let Some(base) = base {
            let start = self.store.revision(base, changes.revert.unwrap_or(base.newest))?;
            (files, options) = (self.files(base, &start)?, source_options(&start)?);
        } else if changes.revert.is_some() || changes.put.is_empty() {
            self.store.base(name)?;
        }
        for gone in &changes.remove {
            let at = files.iter().position(|(own, _)| own == gone);
            files.remove(at.ok_or_else(|| Kind::NOT_FOUND.because(format!("`{name}` has no source {gone}")))?);
        }
        let mut given = std::collections::HashSet::new();
        for (file, bytes) in changes.put {
            store::check_file_name(&file)?;
            if !given.insert(file.clone()) {
                return Err(Kind::INPUT.because(format!("two of the files are called {file}")));
            }
            match files.iter_mut().find(|(own, _)| *own == file) {
                Some((_, old)) => *old = bytes,
                None => files.push((file, bytes)),
            }
            store::check_file_count(files.len())?;
        }
        let options = changes.options.unwrap_or(options);
        Ok(Checked { compiled: compile(files.clone(), &options, loader)?, files, options })
    }

    fn review(&self, compiled: &KnowledgeBase, cancellation: &Cancellation) -> Result<Validation> {
        Ok(live::review(compiled, &self.limits.applied_to(Request::default()), cancellation)?)
    }

    pub(crate) fn validate(&self, name: &str, changes: Changes, cancellation: &Cancellation) -> Result<Validation> {
        let (base, loader, review) = (self.store.find(name)?, self.loader(cancellation)?, changes.review);
        let edited = match self.check(name, base.as_ref(), changes, &loader) {
            Ok(checked) => checked.compiled,
            Err(error) if error.problem().diagnostics.is_empty() => return Err(error),
            Err(error) => return Ok(object!(Validation { errors: error.problem().diagnostics.clone() })),
        };
        let mut found = self.review(&edited, cancellation)?;
        if let Some(base) = base.filter(|_| review != Review::Skipped) {
            let (old, limits) =
                (self.compiled(&base, base.newest, &loader)?, self.limits.applied_to(Request::default()));
            match live::cases::changes(&Asking { base: &old, limits: &limits, cancellation }, &edited) {
                Ok(changes) => changes.into_iter().for_each(|own| (found.columns, found.cases) = (own.0, Some(own.1))),
                Err(error) => {
                    let message = format!("the cases could not be compared: {error}");
                    found.warnings.push(object!(Diagnostic { message }));
                }
            }
        }
        Ok(found)
    }

    pub(crate) fn edit(
        &self,
        name: &str,
        changes: Changes,
        guard: &Guard,
        loader: &Loader,
        cancellation: &Cancellation,
    ) -> Result<(Base, Revision)> {
        let turn = self.turn(name);
        let _turn = lock(&turn);
        let parent = self.store.find(name)?;
        guard.check(name, parent.as_ref())?;
        let message = changes.message.clone().filter(|text| !text.is_empty()).unwrap_or_else(|| changes.summary());
        let (author, review) = (changes.author.clone(), changes.review);
        let Checked { files, options, compiled } = self.check(name, parent.as_ref(), changes, loader)?;
        let validation = (review != Review::Skipped).then(|| self.review(&compiled, cancellation)).transpose()?;
        if let Some(found) = validation.as_ref().filter(|own| review == Review::Binding && !own.failures.is_empty()) {
            return Err(Kind::FAILED.because("nothing was stored, as an `#expect` fails").with(found.failures.clone()));
        }
        let options = serde_json::to_value(options).and_then(serde_json::from_value).map_err(store::Error::from)?;
        let draft = Draft { author: &author, message: &message, files: &files, options };
        let (base, revision) = self.store.commit(name, parent.as_ref(), draft)?;
        self.cache.put((base.id.clone(), base.newest), compiled);
        self.changes.send_replace(());
        let mut revision = describe(&base, revision)?;
        revision.validation = validation;
        Ok((base, revision))
    }

    pub(crate) fn remove(&self, name: &str, guard: &Guard) -> Result<()> {
        let turn = self.turn(name);
        let _turn = lock(&turn);
        let base = self.store.base(name)?;
        guard.check(name, Some(&base))?;
        self.store.remove(&base)?;
        self.cache.forget(&base.id);
        self.changes.send_replace(());
        self.drop_orphan_jobs()
    }

    pub(crate) fn drop_orphan_jobs(&self) -> Result<()> {
        self.jobs.iter().try_for_each(|jobs| jobs.keep_only(|| Ok(self.store.bases()?)))
    }

    pub(crate) fn import(&self, export: &[u8], rename: Option<&str>, cancellation: &Cancellation) -> Result<Vec<Base>> {
        let mut archives = Archive::parse(export)?;
        match (rename, &mut archives[..]) {
            (None, _) => {}
            (Some(name), [only]) => name.clone_into(&mut only.name),
            (Some(_), all) => {
                return Err(
                    Kind::USAGE.because(format!("the export has {} bases, and a new name needs one", all.len()))
                );
            }
        }
        for archive in &archives {
            archive.scenarios.iter().try_for_each(|saved| super::scenarios::parse(saved).map(drop))?;
            for revision in &archive.revisions {
                let options = source_options(revision)?;
                let file = |file: &store::File| (file.name.clone(), archive.contents[&file.sha256].clone());
                if revision.revision == archive.revisions.len() as u64 {
                    compile(revision.sources.iter().map(file).collect(), &options, &self.loader(cancellation)?)?;
                }
            }
        }
        Ok(self.store.import(&archives)?)
    }

    /// Stores the examples, if the folder has never held a base.
    pub(crate) fn seed(&self, examples: &[Example]) -> Result<()> {
        for (name, files) in if self.store.is_unused()? { examples } else { &[] } {
            let put = files.iter().map(|&(name, text)| (name.to_owned(), text.into())).collect();
            let message = Some("Add the example".to_owned());
            self.edit(
                name,
                Changes { put, message, author: "suppose".into(), ..Changes::default() },
                &Guard::default(),
                &Loader::new(None, &Cancellation::default())?,
                &Cancellation::default(),
            )?;
        }
        Ok(())
    }
}
