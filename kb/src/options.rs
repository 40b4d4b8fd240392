//! How to read sources.

use std::path::{Path, PathBuf};

use crate::cell::{DateOrder, DecimalMark};
use crate::stop::Stop;

/// Reads the file that `#include` names. It returns a path that is the same for every way of naming that file, and
/// the file's bytes.
pub type IncludeReader = fn(&Path) -> std::io::Result<(PathBuf, Vec<u8>)>;

/// How to read sources.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Whether the first row of a table is data.
    pub no_header: bool,
    /// What `1,234` means in a table whose other cells do not tell.
    pub decimal_mark: Option<DecimalMark>,
    /// What `01/02/2024` means in a table whose other cells do not tell.
    pub date_order: Option<DateOrder>,
    /// Values for `#const`, each as `name=term`.
    pub constants: Vec<String>,
    /// Without a reader, `#include` is an error.
    pub include: Option<IncludeReader>,
    /// Ends the reading early, at a time limit or on cancellation.
    #[doc(hidden)]
    pub stop: Stop,
}
