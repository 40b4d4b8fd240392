//! Every message that can be read in the file `db`, whether or not sled would get as far.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::message::{Body, Head, MAX_HEAD, Message, SEGMENT};
use super::reader::Reader;

pub const SEGMENT_HEAD: usize = 20;
/// A write that a crash cuts short ends at a multiple of this.
pub const SECTOR: u64 = 512;
/// No message starts after this place in a segment.
pub const LAST_START: u64 = SEGMENT - MAX_HEAD as u64;

pub struct Segment {
    pub offset: u64,
    /// The position of its first byte, unless it is unused or its head is damaged.
    pub start: Option<u64>,
    /// All before this position had been written when the segment was begun.
    pub written_before: u64,
    /// In the order of the file. Some may be left from an earlier use of the segment.
    pub messages: Vec<Message>,
    /// The offsets that a message of this segment claims, where the first that is not whole has a head.
    pub broken: Option<std::ops::Range<u64>>,
}

pub struct Log {
    pub segments: Vec<Segment>,
    pub length: u64,
    /// What no crash explains.
    pub faults: Vec<String>,
}

pub fn read_at(mut file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes))
}

pub fn damaged_at(offset: u64) -> String {
    format!("sled/db is damaged at byte {offset}")
}

impl Log {
    pub fn read(file: &File, folder: &Path) -> io::Result<Log> {
        let mut log = Log { segments: Vec::new(), length: file.metadata()?.len(), faults: Vec::new() };
        let mut bytes = Vec::new();
        for offset in (0..log.length).step_by(SEGMENT as usize) {
            bytes.resize(SEGMENT.min(log.length - offset) as usize, 0);
            if let Err(error) = read_at(file, offset, &mut bytes) {
                log.faults.push(format!("sled/db cannot be read after byte {offset}: {error}"));
                for (sector, at) in bytes.chunks_mut(SECTOR as usize).zip((offset..).step_by(SECTOR as usize)) {
                    read_at(file, at, sector).unwrap_or_else(|_| sector.fill(0));
                }
            }
            let segment = Segment::read(&bytes, offset, folder);
            if segment.start.is_none() && bytes.iter().take(SEGMENT_HEAD).any(|&byte| byte != 0) {
                log.faults.push(damaged_at(offset));
            }
            log.segments.push(segment);
        }
        Ok(log)
    }

    pub fn messages(&self) -> impl Iterator<Item = &Message> {
        self.segments.iter().flat_map(|segment| &segment.messages)
    }

    /// The whole message at an offset of the file, if it is of its segment's present use.
    pub fn message_at(&self, offset: u64) -> Option<&Message> {
        let segment = self.segments.get((offset / SEGMENT) as usize)?;
        let message = &segment.messages[segment.messages.binary_search_by_key(&offset, |one| one.offset).ok()?];
        (!message.is_mended && message.position == segment.start? + offset % SEGMENT).then_some(message)
    }
}

/// A segment's `start` and `written_before`.
fn segment_head(bytes: &[u8]) -> Option<(u64, u64)> {
    let mut reader = Reader::new(bytes);
    let checksum = u32::from_le_bytes(reader.array()?);
    let [start, last_written] = [reader.position()?, reader.position()?].map(|bits| bits ^ i64::MAX as u64);
    let is_sound = checksum == !crc32fast::hash(&bytes[4..SEGMENT_HEAD]) && start.is_multiple_of(SEGMENT);
    is_sound.then_some((start, last_written.wrapping_add(1)))
}

impl Segment {
    fn read(bytes: &[u8], offset: u64, folder: &Path) -> Segment {
        let (start, written_before) = segment_head(bytes).unzip();
        let written_before = written_before.unwrap_or(0);
        let mut segment = Segment { offset, start, written_before, messages: Vec::new(), broken: None };
        let (mut at, mut follows_message) = (SEGMENT_HEAD, true);
        while at < bytes.len() && at as u64 <= LAST_START {
            let (rest, place) = (&bytes[at..], offset + at as u64);
            let mut message = Message::read(rest, place, folder);
            if let Some(number) = start.map(|start| start / SEGMENT).filter(|_| follows_message && message.is_none()) {
                message = Message::mend(rest, place, folder, number);
                let head = Head::read(rest).filter(|head| head.segment == number);
                segment.broken = segment.broken.or(head.map(|head| place..place + head.end as u64));
            }
            follows_message = message.is_some();
            at += message.as_ref().map_or(1, |message| message.length);
            segment.messages.extend(message);
        }
        segment
    }

    /// Whether a crash came while the segment was being taken for a new use, before its head was written.
    pub fn is_being_reused(&self) -> bool {
        self.start.is_some_and(|start| self.messages.iter().any(|message| message.position >= start + SEGMENT))
    }
}

/// Whether a message is the last of its segment.
pub fn ends_segment(message: &Message) -> bool {
    matches!(message.body, Body::Padding) || message.offset % SEGMENT + message.length as u64 > LAST_START
}
