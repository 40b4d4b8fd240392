//! Two revisions compared: their lines here, their rules and conclusions by the reasoner.

use std::time::{Duration, Instant};

use suppose_kb::Source;
use suppose_kb::store::{Base, File};
use suppose_reasoner::{Cancellation, Loader, live};
use suppose_ui_protocol::server::{Diff, SourceChange, SourceOptions};
use suppose_ui_protocol::{Request, object};

use super::{Library, compile, source_options};
use crate::error::Result;

const MAX_PATCH_LINES: usize = 2000;
/// After this the search for the shortest patch gives way to a longer one that is still right.
const PATIENCE: Duration = Duration::from_secs(2);

impl Library {
    fn patch(&self, base: &Base, files: [Option<&File>; 2], deadline: Instant, loader: &Loader) -> Result<String> {
        let sheet = |sheet: &Source| format!("{}\n{}", sheet.name(), sheet.text().replace('\r', "↵"));
        let shown = |source: Source| source.text().to_owned() + &source.sheets().iter().map(sheet).collect::<String>();
        let text = |file: &File| -> Result<_> {
            let source = loader.decode(&file.name, self.store.read(base, file)?)?;
            let outline =
                || format!("A Parquet file of {} rows, with the SHA-256 {}\n", source.text().len(), file.sha256);
            Ok(if source.is_parquet() { outline() } else { shown(source) })
        };
        let [old, new] = files.map(|file| file.map_or(Ok(String::new()), text));
        Ok(similar::TextDiff::configure().deadline(deadline).diff_lines(&old?, &new?).unified_diff().to_string())
    }

    /// Revision 0 is the empty base.
    pub(crate) fn diff(&self, base: &Base, from: u64, to: u64, cancellation: &Cancellation) -> Result<Diff> {
        let loader = &self.loader(cancellation)?;
        let side = |number| -> Result<_> {
            if number == 0 {
                return Ok((
                    Vec::new(),
                    SourceOptions::default(),
                    compile(Vec::new(), &SourceOptions::default(), loader)?,
                ));
            }
            let revision = self.store.revision(base, number)?;
            Ok((revision.sources.clone(), source_options(&revision)?, self.compiled(base, number, loader)?))
        };
        let ((old_files, old_options, old), (new_files, new_options, new)) = (side(from)?, side(to)?);
        let mut diff = live::diff(&old, &new, &self.limits.applied_to(Request::default()), cancellation);
        (diff.from, diff.to) = (from, to);
        let gone = old_files.iter().filter(|file| new_files.iter().all(|other| other.name != file.name));
        let deadline = Instant::now() + PATIENCE;
        for name in new_files.iter().chain(gone).map(|file| &file.name) {
            let files = [&old_files, &new_files].map(|files| files.iter().find(|file| file.name == *name));
            if files[0] == files[1] {
                continue;
            }
            let mut patch = self.patch(base, files, deadline, loader)?;
            if let Some((end, _)) = patch.match_indices('\n').nth(MAX_PATCH_LINES) {
                patch.truncate(end + 1);
                diff.notes.push(format!("The patch of {name} is cut short after {MAX_PATCH_LINES} lines."));
                diff.complete = false;
            }
            diff.sources.push(object!(SourceChange { name: name.clone(), patch }));
        }
        if old_options != new_options {
            let [old, new] = [old_options, new_options].map(|options| serde_json::json!(options));
            diff.notes.push(format!("The options changed from {old} to {new}."));
        }
        Ok(diff)
    }
}
