//! Parquet files with flat columns. A source's text has an empty line for each row, so a line's number is its row's.

mod cells;
mod footer;
mod pages;

use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use parquet::basic::{Compression, Repetition};
use parquet::column::reader::get_column_reader;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use self::cells::Kind;
use self::pages::CheckedPages;
use super::typed::{Column, TypedTable};
use crate::diagnostic::Diagnostic;
use crate::dmn::Inputs;
use crate::limits::{MAX_COLUMNS, MAX_SOURCE_BYTES, too_large};
use crate::span::Span;
use crate::stop::Stop;
use crate::value::Values;

const MAGIC: &[u8] = b"PAR1";
/// A few bytes can stand for any number of equal cells. These are what the largest text could have, at four bytes a cell.
const MAX_CELLS: usize = MAX_SOURCE_BYTES / 4;
const MAX_ROWS: usize = MAX_CELLS / 4;
/// With fewer, the library can read the schema, and the error can name the column.
const MAX_GROUPS: usize = 100;

type File = SerializedFileReader<Bytes>;

/// Why reading ends.
enum Failure {
    Damaged(String),
    /// What is wrong with the cell that would have come next in its column.
    Cell(&'static str),
    Refused(Diagnostic),
}

impl From<ParquetError> for Failure {
    fn from(error: ParquetError) -> Self {
        Failure::Damaged(match error {
            ParquetError::General(cause) | ParquetError::EOF(cause) | ParquetError::NYI(cause) => cause,
            other => other.to_string(),
        })
    }
}

impl From<Diagnostic> for Failure {
    fn from(refusal: Diagnostic) -> Self {
        Failure::Refused(refusal)
    }
}

pub fn is_parquet(bytes: &[u8]) -> bool {
    bytes.len() > 2 * MAGIC.len() && bytes.starts_with(MAGIC) && bytes.ends_with(MAGIC)
}

/// The library panics on some damage, where it could have given an error.
fn guarded<T>(name: &str, read: impl FnOnce() -> Result<T, Failure>) -> Result<T, Diagnostic> {
    let cause = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(result)) => return Ok(result),
        Ok(Err(Failure::Refused(refusal))) => return Err(refusal),
        Ok(Err(Failure::Damaged(cause))) => cause.chars().filter(|c| !c.is_control()).take(200).collect(),
        Ok(Err(Failure::Cell(cause))) => cause.to_owned(),
        Err(_) => "it is damaged".to_owned(),
    };
    Err(Diagnostic::new(format!("{name} cannot be read as a Parquet file: {cause}")).with_help("write it again"))
}

/// A file that is within the limits, and its number of rows.
fn open(name: &str, bytes: &Bytes) -> Result<(File, usize), Failure> {
    if !is_parquet(bytes) {
        let cause = match bytes.get(..MAGIC.len()) {
            Some(MAGIC) => "its end is missing",
            Some(b"PARE") => "it is encrypted",
            _ => "it does not start as one does",
        };
        return Err(Failure::Damaged(cause.to_owned()));
    }
    if footer::group_count(bytes).ok_or_else(|| Failure::Damaged("its footer is damaged".to_owned()))? > MAX_GROUPS {
        return Err(nested(name).into());
    }
    let file = File::new(bytes.clone())?;
    let (metadata, groups) = (file.metadata().file_metadata(), file.metadata().row_groups());
    let rows = groups.iter().try_fold(0usize, |sum, group| sum.checked_add(group.num_rows().try_into().ok()?));
    let rows = rows.filter(|&rows| Ok(rows) == metadata.num_rows().try_into());
    let rows = rows.ok_or_else(|| Failure::Damaged("its counts of rows do not agree".to_owned()))?;
    let columns = metadata.schema_descr().num_columns();
    if rows > MAX_ROWS || columns > MAX_COLUMNS || rows * columns > MAX_CELLS {
        let message =
            format!("{name} is over the limit of {MAX_ROWS} rows, {MAX_COLUMNS} columns or {MAX_CELLS} cells");
        return Err(Diagnostic::new(message).with_help("split it into several files").into_limit().into());
    }
    let mut room = Some(MAX_SOURCE_BYTES as u64);
    for chunk in groups.iter().flat_map(|group| group.columns()) {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let end = start.checked_add(chunk.compressed_size()).filter(|&end| 0 <= start && start <= end);
        if end.is_none_or(|end| end > bytes.len() as i64) {
            return Err(Failure::Damaged("a column lies outside it".to_owned()));
        }
        room = room.and_then(|room| room.checked_sub(chunk.uncompressed_size().unsigned_abs()));
        let codec = match chunk.compression() {
            Compression::UNCOMPRESSED | Compression::SNAPPY | Compression::GZIP(_) | Compression::ZSTD(_) => continue,
            Compression::BROTLI(_) => "Brotli",
            Compression::LZO => "LZO",
            _ => "LZ4",
        };
        let error = Diagnostic::new(format!("{name} is compressed with {codec}, which is not supported"));
        return Err(error.with_help("write it with snappy, zstd or gzip").into());
    }
    room.ok_or_else(|| too_large(&format!("{name}, once unpacked,")))?;
    Ok((file, rows))
}

pub fn row_count(name: &str, bytes: &Bytes) -> Result<usize, Diagnostic> {
    guarded(name, || Ok(open(name, bytes)?.1))
}

fn nested(place: &str) -> Diagnostic {
    Diagnostic::new(format!("{place}: lists, maps and other nested columns are not supported"))
        .with_help("give each part a column of its own, or put the parts in a second table")
}

fn kinds(name: &str, file: &File) -> Result<Vec<Kind>, Diagnostic> {
    let schema = file.metadata().file_metadata().schema_descr();
    let mut fields = schema.root_schema().get_fields().iter();
    if let Some(field) = fields.find(|own| own.is_group() || own.get_basic_info().repetition() == Repetition::REPEATED)
    {
        return Err(nested(&format!("{name}, column `{}`", field.name())));
    }
    let kind = |column: &ColumnDescPtr| {
        Kind::of(column).ok_or_else(|| {
            Diagnostic::new(format!("{name}, column `{}`: its type is not supported", column.name()))
                .with_help("write it as numbers, text, truth values, dates or times, or leave it out")
        })
    };
    schema.columns().iter().map(kind).collect()
}

pub fn read(
    name: &str,
    bytes: &Bytes,
    source: u32,
    inputs: &Inputs<'_>,
    stop: &Stop,
    values: &mut Values,
) -> Result<TypedTable, Diagnostic> {
    guarded(name, || {
        let ((file, rows), mut columns) = (open(name, bytes)?, Vec::new());
        let (schema, room) = (file.metadata().file_metadata().schema_descr(), pages::room());
        for (at, kind) in kinds(name, &file)?.into_iter().enumerate() {
            let mut column = Column::new(schema.column(at).name(), inputs);
            let is_optional = schema.column(at).max_def_level() > 0;
            for group in file.metadata().row_groups() {
                let pages = CheckedPages::new(bytes, group, at, room.clone())?;
                let reader = get_column_reader(schema.column(at), Box::new(pages));
                let (rows, mut sink) = (group.num_rows() as usize, cells::Sink::new(kind, &mut column, values, stop));
                sink.read(reader, rows, is_optional).map_err(|failure| match failure {
                    Failure::Damaged(cause) => Failure::Damaged(format!("in the column `{}`: {cause}", column.header)),
                    Failure::Cell(cause) => {
                        Diagnostic::new(format!("{name}:{}, column `{}`: {cause}", column.rows() + 1, column.header))
                            .into()
                    }
                    refused => refused,
                })?;
            }
            columns.push(column);
        }
        Ok(TypedTable {
            columns,
            disorder: None,
            rows: (0..rows as u32).map(|row| Span { source, start: row, end: row }).collect(),
        })
    })
}
