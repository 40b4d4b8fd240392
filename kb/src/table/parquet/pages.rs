//! Checks the counts in a page before the library sets memory aside for them, and the size of all pages together.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};

use crate::limits::MAX_SOURCE_BYTES;

/// How many more bytes a file may unpack to, whatever its footer says.
pub type Room = Arc<AtomicUsize>;

pub fn room() -> Room {
    Arc::new(AtomicUsize::new(MAX_SOURCE_BYTES))
}

pub struct CheckedPages {
    pages: Box<dyn PageReader>,
    is_optional: bool,
    room: Room,
}

/// The third of the variable-length numbers that these bytes start with.
fn count_of_deltas(bytes: &[u8]) -> Option<u64> {
    let number = bytes.split_inclusive(|byte| byte & 0x80 == 0).nth(2).filter(|number| number.len() < 9)?;
    Some(number.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)))
}

impl CheckedPages {
    pub fn new(pages: Box<dyn PageReader>, is_optional: bool, room: Room) -> Self {
        CheckedPages { pages, is_optional, room }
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
        let page = self.pages.get_next_page()?;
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
