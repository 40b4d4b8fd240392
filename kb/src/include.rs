//! Finds the file that an `#include` names.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::options::IncludeReader;
use crate::program::Program;
use crate::span::Span;

pub struct Included {
    pub path: PathBuf,
    /// The same for every way of naming the file.
    pub identity: PathBuf,
    pub bytes: Vec<u8>,
}

/// Looks beside the including file, and then in the working directory. clingo looks there first, so a file that is in
/// both places gets a warning.
pub fn find(name: &str, span: Span, read: IncludeReader, program: &mut Program) -> Result<Included, Diagnostic> {
    let including = Path::new(program.sources[span.source as usize].name());
    let beside = including.parent().unwrap_or(Path::new("")).join(name);
    let open = |path: &Path| read(path).map(|(identity, bytes)| Included { path: path.to_owned(), identity, bytes });
    let other = || (beside != Path::new(name)).then(|| open(Path::new(name)).ok())?;
    match open(&beside) {
        Ok(found) => {
            if other().is_some_and(|other| other.identity != found.identity) {
                let message =
                    format!("this includes {}, and not the {name} of the working directory", beside.display());
                let help = "clingo would take the other; rename one of them";
                program.warnings.push(program.diagnostic(span, message).with_help(help));
            }
            Ok(found)
        }
        Err(error) => ((error.kind() == ErrorKind::NotFound).then(other).flatten())
            .ok_or_else(|| program.diagnostic(span, format!("cannot read {}: {error}", beside.display()))),
    }
}
