//! sled's list of where each page is, which it writes whenever it is opened.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::reader::Reader;

/// A snapshot has this suffix until it is whole. sled takes one that a crash has left for the newest, and then fails.
const UNFINISHED: &str = ".generating";

/// A message's position and offset.
pub type Pointer = (u64, u64);

#[derive(Default)]
pub struct Snapshot {
    /// It tells of the log before this position.
    pub end: u64,
    /// Whether the segment of that position has been begun.
    pub ends_in_segment: bool,
    /// For each page, its last whole version and the changes since.
    pub pages: BTreeMap<u64, Vec<Pointer>>,
}

/// The snapshots in a folder that are finished, or those that are not, oldest first.
fn files(folder: &Path, finished: bool) -> Vec<PathBuf> {
    let names = folder.read_dir().into_iter().flatten().filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let wanted = names.filter(|name| name.starts_with("snap.") && name.ends_with(UNFINISHED) != finished);
    let mut paths: Vec<PathBuf> = wanted.map(|name| folder.join(name)).collect();
    paths.sort();
    paths
}

pub fn remove_unfinished_snapshots(folder: &Path) -> std::io::Result<()> {
    files(folder, false).into_iter().try_for_each(std::fs::remove_file)
}

impl Snapshot {
    /// With none in the folder, the whole log has to be read.
    pub fn read(folder: &Path) -> Result<Snapshot, String> {
        let Some(path) = files(folder, true).pop() else { return Ok(Snapshot::default()) };
        let name = path.file_name().unwrap_or_default().display();
        let bytes = std::fs::read(&path).map_err(|error| format!("sled/{name} cannot be read: {error}"))?;
        Snapshot::decode(&bytes).ok_or_else(|| format!("sled/{name} is damaged"))
    }

    fn decode(bytes: &[u8]) -> Option<Snapshot> {
        let (rest, checksum) = bytes.split_last_chunk()?;
        let (body, length) = rest.split_last_chunk()?;
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) || u64::from_le_bytes(*length) != body.len() as u64 {
            return None;
        }
        let reader = &mut Reader::new(body);
        let (end, ends_in_segment) = (reader.position()?.saturating_sub(1), reader.number()? != 0);
        let mut pages = BTreeMap::new();
        while let Some(count) = reader.byte() {
            let pointers = match count {
                0 => vec![pointer(reader)?],
                _ => (0..count).map(|_| Some((pointer(reader)?, reader.number()?).0)).collect::<Option<_>>()?,
            };
            pages.insert(pages.len() as u64, pointers);
        }
        Some(Snapshot { end, ends_in_segment, pages })
    }
}

fn pointer(reader: &mut Reader<'_>) -> Option<Pointer> {
    let (position, is_blob, offset) = (reader.position()?, reader.byte()? == 1, reader.number()?);
    if is_blob {
        reader.position()?;
    }
    Some((position, offset))
}
