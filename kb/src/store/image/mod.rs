//! The entries of the database, read from the files of sled 0.34 without writing to them.
//!
//! sled cannot do this. It writes as it opens, so it fails on a full disk. It also takes any damage for the end of its
//! log, blanks all that follows, and panics at some. So it gets only files that have been read through here.

mod log;
mod message;
mod reader;
mod replay;
mod salvage;
mod snapshot;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

pub use snapshot::remove_unfinished_snapshots;

use log::Log;
use message::{Body, Message, Node, Value};
use replay::Replay;
use snapshot::Snapshot;

const SETTINGS: &[u8] = b"segment_size: 524288\nuse_compression: false\nversion: 0.34\n";

type Entries = BTreeMap<Vec<u8>, Value>;

/// One version of a leaf, and the changes that followed it.
struct Leaf<'a> {
    node: &'a Node,
    changes: &'a [&'a Message],
}

impl Leaf<'_> {
    fn covers(&self, key: &[u8]) -> bool {
        *key >= *self.node.low && (self.node.high.is_empty() || *key < *self.node.high)
    }

    fn entries(&self) -> impl Iterator<Item = (Vec<u8>, Value)> {
        let mut own: BTreeMap<_, _> = self.node.entries.iter().map(|(key, value)| (key, value)).collect();
        for change in self.changes {
            match &change.body {
                Body::Set(key, value) => _ = own.insert(key, value),
                Body::Remove(key) => _ = own.remove(key),
                _ => {}
            }
        }
        let whole = own.into_iter().map(|(key, value)| ([&self.node.prefix[..], key].concat(), value.clone()));
        whole.filter(|(key, _)| self.covers(key))
    }
}

#[derive(Default)]
pub struct Image {
    /// There is none if the file is gone.
    file: Mutex<Option<File>>,
    log: Option<Log>,
    entries: Entries,
    /// What is wrong with the files.
    pub faults: Vec<String>,
    /// Where the log ends, in words, for when that proves to be too soon.
    pub end: String,
}

impl Image {
    /// Reads the database in `folder`. Where nothing else tells how far the log should reach, `suspects_tail` has its end
    /// judged by how it looks.
    pub fn read(folder: &Path, suspects_tail: bool) -> io::Result<Image> {
        let mut image = Image::default();
        let settings = [SETTINGS, &crc32fast::hash(SETTINGS).to_le_bytes()].concat();
        if !std::fs::read(folder.join("conf")).is_ok_and(|found| found == settings) {
            image.faults.push("sled/conf is damaged or missing".into());
        }
        let file = match File::open(folder.join("db")) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                image.faults.push("sled/db is missing".into());
                return Ok(image);
            }
            file => file?,
        };
        let mut log = Log::read(&file, folder)?;
        let replayed = Snapshot::read(folder).and_then(|snapshot| {
            let replay = Replay::new(&log, &snapshot)?;
            image.end = replay.fault();
            if suspects_tail && replay.gap_is_damage() { Err(replay.fault()) } else { replay.entries(snapshot) }
        });
        image.faults.append(&mut log.faults);
        match replayed {
            Ok(entries) => image.entries = entries,
            Err(fault) if image.faults.contains(&fault) => {}
            Err(fault) => image.faults.push(fault),
        }
        (image.file, image.log) = (Mutex::new(Some(file)), Some(log));
        Ok(image)
    }

    /// Takes the entries from all that can be read, in place of those that sled would find.
    pub fn salvage(&mut self) {
        self.entries = self.log.as_ref().map(salvage::entries).unwrap_or_default();
    }

    /// The keys that start with `prefix`, in order, each with the length of its value.
    pub fn keys<'a>(&'a self, prefix: &[u8]) -> impl Iterator<Item = (&'a [u8], usize)> {
        let entries = self.entries.range(prefix.to_vec()..).take_while(move |(key, _)| key.starts_with(prefix));
        entries.map(|(key, value)| match value {
            Value::InLog { length, .. } => (&key[..], *length),
            Value::Held(bytes) => (&key[..], bytes.len()),
        })
    }

    /// The value of one of [`Image::keys`].
    pub fn value(&self, key: &[u8]) -> io::Result<Vec<u8>> {
        let file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        match (self.entries.get(key), &*file) {
            (Some(Value::Held(bytes)), _) => Ok(bytes.clone()),
            (Some(&Value::InLog { offset, length }), Some(file)) => {
                let mut bytes = vec![0; length];
                log::read_at(file, offset, &mut bytes).map(|()| bytes)
            }
            _ => Err(ErrorKind::NotFound.into()),
        }
    }
}
