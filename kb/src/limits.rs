//! Limits on what is read.

use crate::diagnostic::Diagnostic;

/// Offsets are 32 bits wide, and decoding can triple a file's length.
pub const MAX_SOURCE_BYTES: usize = 1 << 30;
/// How deeply terms and conditions may nest. Every later pass recurses over them.
pub const MAX_NESTING: u32 = 500;
/// Each column takes far more memory than the one byte that it needs in a file.
pub const MAX_COLUMNS: usize = 100_000;
/// A file that is not what its name says would otherwise give an error a line.
pub const MAX_ERRORS: usize = 100;

pub fn too_large(name: &str) -> Diagnostic {
    (Diagnostic::new(format!("{name} is over the limit of 1 GiB for one source")))
        .with_help("split it into several files")
        .into_limit()
}
