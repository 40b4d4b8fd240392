//! Checks the counts in a page before the library sets memory aside for them, and the size of all pages together.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::footer::leading_number;
use crate::limits::MAX_SOURCE_BYTES;

/// How many more bytes a file may unpack to, whatever its footer says.
pub type Room = Arc<AtomicUsize>;

pub fn room() -> Room {
    Arc::new(AtomicUsize::new(MAX_SOURCE_BYTES))
}

pub struct CheckedPages {
    pages: SerializedPageReader<Bytes>,
    is_optional: bool,
    /// The library would unpack gzip to any size, so it is told that those pages are not packed.
    is_gzip: bool,
    room: Room,
}

/// The third of the variable-length numbers that these bytes start with.
fn count_of_deltas(bytes: &[u8]) -> Option<u64> {
    let rest = (0..2).try_fold(bytes, |rest, _| Some(&rest[leading_number(rest)?.1..]))?;
    Some(leading_number(rest)?.0)
}

impl CheckedPages {
    pub fn new(file: &Bytes, group: &RowGroupMetaData, column: usize, room: Room) -> Result<Self> {
        let mut chunk = group.column(column).clone();
        let is_gzip = matches!(chunk.compression(), Compression::GZIP(_));
        if is_gzip {
            chunk = chunk.into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        }
        let pages = SerializedPageReader::new(Arc::new(file.clone()), &chunk, group.num_rows() as usize, None)?;
        Ok(CheckedPages { pages, is_optional: chunk.column_descr().max_def_level() > 0, is_gzip, room })
    }

    fn unpack(&self, page: &mut Page) -> Result<()> {
        let (bytes, levels) = match page {
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(()),
            Page::DataPageV2 { buf, def_levels_byte_len: def, rep_levels_byte_len: rep, .. } => {
                (buf, *def as usize + *rep as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let (levels, packed) = bytes.split_at(levels.min(bytes.len()));
        let (mut unpacked, room) = (levels.to_vec(), self.room.load(Ordering::Relaxed) as u64);
        if !packed.is_empty() {
            MultiGzDecoder::new(packed).take(room + 1).read_to_end(&mut unpacked)?;
        }
        *bytes = unpacked.into();
        Ok(())
    }

    /// What follows the levels that tell which cells are null.
    fn values<'a>(&self, page: &'a Page) -> Option<&'a [u8]> {
        let start = match page {
            Page::DataPageV2 { def_levels_byte_len: def, rep_levels_byte_len: rep, .. } => {
                *def as usize + *rep as usize
            }
            _ if self.is_optional => 4 + u32::from_le_bytes(*page.buffer().first_chunk()?) as usize,
            _ => 0,
        };
        page.buffer().get(start..)
    }

    fn fault(&self, page: &Page) -> Option<&'static str> {
        let (size, count) = (page.buffer().len(), page.num_values() as usize);
        if self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| room.checked_sub(size)).is_err() {
            return Some("it unpacks to more than 1 GiB");
        }
        let is_sound = match page.encoding() {
            _ if page.is_dictionary_page() => count <= size,
            // Its pages unpack once more, to a size that nothing states.
            Encoding::DELTA_BYTE_ARRAY => {
                return Some("the encoding DELTA_BYTE_ARRAY is not supported; use format version 1");
            }
            Encoding::DELTA_LENGTH_BYTE_ARRAY => {
                let fits = |own: u64| own <= count.min(super::MAX_ROWS) as u64;
                self.values(page).is_some_and(|values| values.is_empty() || count_of_deltas(values).is_some_and(fits))
            }
            _ => true,
        };
        (!is_sound).then_some("a page claims more values than it can hold")
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.pages.get_next_page()?;
        page.iter_mut().filter(|_| self.is_gzip).try_for_each(|page| self.unpack(page))?;
        match page.as_ref().and_then(|page| self.fault(page)) {
            Some(fault) => Err(ParquetError::General(fault.to_owned())),
            None => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}
