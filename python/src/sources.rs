//! Compiles sources, and keeps the files that they include so that another machine can compile them too.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use suppose_kb::{DateOrder, DecimalMark, LoadOptions};
use suppose_reasoner::{KnowledgeBase, Loader};

use crate::failure::Failure;

/// A little over the limit for one source, so that an endless stream is refused rather than read.
const MAX_READ: u64 = (1 << 30) + 1;

/// For each path as the loader asked for it, the file's one true path and its bytes.
pub type Included = BTreeMap<String, (String, Vec<u8>)>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    constants: Vec<String>,
    no_header: bool,
    decimal_mark: Option<String>,
    date_order: Option<String>,
}

thread_local! {
    /// The files so far, and whether others may come from the disk. The loader's reader is a plain function, with no
    /// state of its own.
    static INCLUDED: RefCell<(Included, bool)> = RefCell::default();
}

fn read_included(path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
    INCLUDED.with_borrow_mut(|(included, reads_disk)| {
        let name = path.to_string_lossy().into_owned();
        if *reads_disk && !included.contains_key(&name) {
            let mut bytes = Vec::new();
            File::open(path)?.take(MAX_READ).read_to_end(&mut bytes)?;
            included.insert(name.clone(), (path.canonicalize()?.to_string_lossy().into_owned(), bytes));
        }
        let (identity, bytes) = included.get(&name).ok_or(io::ErrorKind::NotFound)?;
        Ok((identity.into(), bytes.clone()))
    })
}

fn choice<T: Copy>(option: &str, given: Option<String>, values: [(&str, T); 2]) -> Result<Option<T>, Failure> {
    let find = |given: String| {
        let wrong = || format!("`{option}` is `{}` or `{}`, not `{given}`", values[0].0, values[1].0);
        values.iter().find(|value| value.0 == given).map(|value| value.1).ok_or_else(|| Failure::usage(wrong()))
    };
    given.map(find).transpose()
}

pub fn compile(
    files: &[(String, PyBackedBytes)],
    settings: Settings,
    included: Option<Included>,
    loader: &Loader,
) -> Result<(KnowledgeBase, Included), Failure> {
    let marks = [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
    let orders = [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
    let mut options = LoadOptions::default();
    (options.constants, options.no_header) = (settings.constants, settings.no_header);
    options.decimal_mark = choice("decimal_mark", settings.decimal_mark, marks)?;
    options.date_order = choice("date_order", settings.date_order, orders)?;
    options.include = Some(read_included);
    let sources = files.iter().map(|(name, bytes)| loader.decode(name, bytes.to_vec()));
    let sources = sources.collect::<Result<_, _>>()?;
    let reads_disk = included.is_none();
    INCLUDED.set((included.unwrap_or_default(), reads_disk));
    let base = loader.load(sources, &options);
    Ok((base?, INCLUDED.take().0))
}
