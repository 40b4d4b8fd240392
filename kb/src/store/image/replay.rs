//! What sled would make of its files, or why it cannot be trusted with them.
//!
//! It starts from the snapshot and applies the log up to the first gap in its *tail*, the part that no later segment
//! vouches for. It skips or cuts off what it cannot read, and here each such place is a fault unless it is in the tail.

use std::collections::BTreeMap;

use super::log::{LAST_START, Log, SECTOR, SEGMENT_HEAD, Segment, damaged_at, ends_segment};
use super::message::{Body, Message, SEGMENT};
use super::snapshot::Snapshot;
use super::{Entries, Leaf};

type Checked<T> = Result<T, String>;

const MISSING_PART: &str = "a part of sled/db is missing";

pub struct Replay<'a> {
    log: &'a Log,
    /// The messages that sled would read, in order.
    messages: Vec<&'a Message>,
    /// The position at which it would stop.
    end: u64,
    /// The position and offset of the first thing that cannot be read. A segment that is missing has no offset.
    gap: (u64, Option<u64>),
}

impl<'a> Replay<'a> {
    pub fn new(log: &'a Log, snapshot: &Snapshot) -> Checked<Self> {
        let first = snapshot.end / SEGMENT * SEGMENT;
        let mut segments: BTreeMap<u64, &Segment> = BTreeMap::new();
        for segment in &log.segments {
            let start = segment.start.filter(|&start| start >= first);
            if start.is_some_and(|start| segments.insert(start, segment).is_some()) {
                return Err(damaged_at(segment.offset));
            }
        }
        let vouched = segments.values().map(|segment| segment.written_before).fold(first, u64::max);
        let tail = first.max(vouched.saturating_sub(1) / SEGMENT * SEGMENT);
        let mut replay = Replay { log, messages: Vec::new(), end: tail, gap: (tail, None) };
        // Before the tail a segment can be missing, since one is reused once all that it holds has been replaced.
        for (_, segment) in segments.range(..tail) {
            if let Some(offset) = replay.read(segment).filter(|_| !segment.is_being_reused()) {
                return Err(damaged_at(offset));
            }
        }
        replay.end = tail;
        while let (start, None) = replay.gap
            && let Some(segment) = segments.get(&start)
        {
            replay.end = start + SEGMENT_HEAD as u64;
            let unread = replay.read(segment);
            replay.gap = (unread.map_or(start + SEGMENT, |offset| start + offset % SEGMENT), unread);
        }
        let lacks_snapshots_segment = snapshot.ends_in_segment && replay.gap == (first, None);
        if replay.gap.0 < vouched.max(snapshot.end) || lacks_snapshots_segment {
            return Err(replay.fault());
        }
        Ok(replay)
    }

    /// Takes the messages of a segment, and gives the offset at which they stop short, if they do.
    fn read(&mut self, segment: &Segment) -> Option<u64> {
        let mut offset = segment.offset + SEGMENT_HEAD as u64;
        while let Some(message) = self.log.message_at(offset) {
            if !matches!(message.body, Body::Padding) {
                self.end = message.end();
                self.messages.push(message);
            }
            if ends_segment(message) {
                return None;
            }
            offset += message.length as u64;
        }
        Some(offset).filter(|offset| offset - segment.offset <= LAST_START)
    }

    /// The gap, in words.
    pub fn fault(&self) -> String {
        self.gap.1.filter(|&offset| offset < self.log.length).map_or(MISSING_PART.to_owned(), damaged_at)
    }

    /// Whether the gap is something that no crash leaves. A crash ends a write at the edge of a sector or of a message,
    /// and a batch is begun only once all before it is on disk.
    pub fn gap_is_damage(&self) -> bool {
        let (log, (position, offset)) = (self.log, self.gap);
        let follows_gap = |message: &Message| match message.body {
            _ if message.position == position => true,
            Body::Batch { .. } => message.position > position,
            _ => offset.is_none() && message.position == position + SEGMENT_HEAD as u64,
        };
        let segment = offset.and_then(|offset| log.segments.get((offset / SEGMENT) as usize));
        let was_written_whole = segment.is_some_and(|segment| {
            let is_followed = segment.messages.iter().any(|message| message.position > position);
            let broken = segment.broken.as_ref().filter(|span| Some(span.start) == offset);
            broken.is_some_and(|span| is_followed || span.start / SECTOR == (span.end - 1) / SECTOR)
        });
        log.messages().any(follows_gap) || was_written_whole || self.is_cut_short()
    }

    /// Whether the file ends where no write does. On opening, sled blanks the rest of a segment but for its last byte.
    fn is_cut_short(&self) -> bool {
        let length = self.log.length;
        !length.is_multiple_of(SECTOR)
            && ![SEGMENT_HEAD as u64, SEGMENT - 1].contains(&(length % SEGMENT))
            && self.log.messages().all(|message| message.offset + message.length as u64 != length)
    }

    pub fn entries(&self, snapshot: Snapshot) -> Checked<Entries> {
        let pages = self.pages(snapshot)?;
        let body = |page: u64| pages.get(page as usize).map(|messages| &messages[0].body);
        let node = |page: u64| match body(page) {
            Some(Body::Node(node)) => Ok(node),
            _ => Err(MISSING_PART),
        };
        let (mut entries, mut low) = (Entries::new(), &[][..]);
        let mut next = match body(0) {
            Some(Body::Root(root)) => *root,
            None => None,
            Some(_) => return Err(MISSING_PART.into()),
        };
        // Down to the first leaf and then along the leaves, which meets no page twice.
        for _ in 0..=pages.len() {
            let Some(page) = next else { return low.is_empty().then_some(entries).ok_or(MISSING_PART.into()) };
            let node = node(page)?;
            if node.low != low {
                break;
            }
            next = node.first_child.or(node.next);
            if node.first_child.is_none() {
                entries.extend(Leaf { node, changes: &pages[page as usize][1..] }.entries());
                low = &node.high;
            }
        }
        Err(MISSING_PART.into())
    }

    /// For each page, its last whole version and the changes since.
    fn pages(&self, Snapshot { end, mut pages, .. }: Snapshot) -> Checked<Vec<Vec<&'a Message>>> {
        for message in self.messages.iter().filter(|message| message.position >= end) {
            let pointer = (message.position, message.offset);
            match message.body {
                Body::Batch { last } if last >= self.end => break,
                Body::Batch { .. } | Body::Cancelled | Body::Padding => {}
                Body::Set(..) | Body::Remove(_) | Body::Merge => {
                    pages.get_mut(&message.page).into_iter().for_each(|pointers| pointers.push(pointer));
                }
                Body::Freed | Body::Counter | Body::Root(_) | Body::Node(_) => {
                    pages.insert(message.page, vec![pointer]);
                }
            }
        }
        let resolve = |(number, (page, pointers)): (u64, (u64, Vec<_>))| {
            let message = |(position, offset)| {
                let found =
                    self.log.message_at(offset).filter(|found| (found.position, found.page) == (position, page));
                found.ok_or_else(|| if offset < self.log.length { damaged_at(offset) } else { MISSING_PART.into() })
            };
            if number == page { pointers.into_iter().map(message).collect() } else { Err(MISSING_PART.into()) }
        };
        (0..).zip(pages).map(resolve).collect()
    }
}
