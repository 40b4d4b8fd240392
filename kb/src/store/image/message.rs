//! One message of sled's log: a checksum, a kind, a length, a segment's number, a page's number, and a body.

use std::path::Path;

use super::reader::Reader;

pub const SEGMENT: u64 = 512 << 10;
pub const MAX_HEAD: usize = 32;
const CHECKSUM: usize = 4;
const DEFAULT_TREE: &[u8] = b"__sled__default";
const CRC_POLYNOMIAL: u32 = 0xEDB8_8320;

/// Values stay on disk, unless the log does not have them as they should be.
#[derive(Clone)]
pub enum Value {
    InLog { offset: u64, length: usize },
    Held(Vec<u8>),
}

/// A page of the tree. It has the keys from `low` up to `high`, which is empty for the last.
pub struct Node {
    pub next: Option<u64>,
    pub low: Vec<u8>,
    pub high: Vec<u8>,
    /// The start of `low` that the keys here, and those of later changes, leave out.
    pub prefix: Vec<u8>,
    /// A leaf has none.
    pub first_child: Option<u64>,
    pub entries: Vec<(Vec<u8>, Value)>,
}

pub enum Body {
    /// A write that was given up.
    Cancelled,
    /// It fills the rest of a segment.
    Padding,
    /// The messages from here up to that position count only if all are there.
    Batch {
        last: u64,
    },
    Freed,
    Counter,
    Root(Option<u64>),
    Node(Box<Node>),
    Set(Vec<u8>, Value),
    Remove(Vec<u8>),
    /// A step in joining two pages. It changes no entry.
    Merge,
}

pub struct Message {
    /// Its place in the order of writing. Segments are reused, so that is not the order of the file.
    pub position: u64,
    pub offset: u64,
    pub length: usize,
    pub page: u64,
    pub body: Body,
    /// Whether one bit had to be put right.
    pub is_mended: bool,
}

pub struct Head {
    checksum: u32,
    kind: u8,
    pub segment: u64,
    page: u64,
    body_start: usize,
    pub end: usize,
}

impl Head {
    pub fn read(bytes: &[u8]) -> Option<Head> {
        let mut reader = Reader::new(bytes);
        let (checksum, kind) =
            (u32::from_le_bytes(reader.array()?), reader.byte().filter(|kind| (1..=11).contains(kind))?);
        let (length, segment, page) =
            (reader.number().filter(|&length| length < SEGMENT)?, reader.number()?, reader.number()?);
        let (body_start, end) = (reader.done, reader.done + length as usize);
        (segment < i64::MAX as u64 / SEGMENT).then_some(Head { checksum, kind, segment, page, body_start, end })
    }

    /// The bits in which the checksum differs from that of the bytes.
    fn mismatch(&self, bytes: &[u8]) -> Option<u32> {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(bytes.get(self.body_start..self.end)?);
        hasher.update(&bytes[CHECKSUM..self.body_start]);
        Some(!hasher.finalize() ^ self.checksum)
    }

    /// The one bit of the body that explains a mismatch. A flip's effect on a CRC depends only on how many bits follow it.
    fn flipped_bit(&self, bytes: &[u8]) -> Option<usize> {
        let (mismatch, mut effect) = (self.mismatch(bytes)?, 1u32);
        let from_the_end = (0..8 * (self.end - CHECKSUM)).position(|_| {
            effect = (effect >> 1) ^ (CRC_POLYNOMIAL * (effect & 1));
            effect == mismatch
        })?;
        Some(8 * (self.body_start + self.end - CHECKSUM) - 1 - from_the_end).filter(|&bit| bit < 8 * self.end)
    }
}

impl Message {
    /// The message that `bytes` start with, if it is whole. They are at `offset` in the log of the database in `folder`.
    pub fn read(bytes: &[u8], offset: u64, folder: &Path) -> Option<Message> {
        Message::decode(bytes, offset, folder, false)
    }

    /// The message of this segment that `bytes` would start with but for one bit.
    pub fn mend(bytes: &[u8], offset: u64, folder: &Path, segment: u64) -> Option<Message> {
        let in_body = Head::read(bytes).filter(|head| head.segment == segment).and_then(|head| head.flipped_bit(bytes));
        let mut copy = bytes.to_vec();
        in_body.into_iter().chain(0..8 * bytes.len().min(MAX_HEAD)).find_map(|bit| {
            copy[bit / 8] ^= 1 << (bit % 8);
            let fits = Head::read(&copy).is_some_and(|head| head.segment == segment);
            let message = fits.then(|| Message::decode(&copy, offset, folder, true));
            copy[bit / 8] ^= 1 << (bit % 8);
            message?
        })
    }

    fn decode(bytes: &[u8], offset: u64, folder: &Path, is_mended: bool) -> Option<Message> {
        let head = Head::read(bytes).filter(|head| head.mismatch(bytes) == Some(0))?;
        let contents = &bytes[head.body_start..head.end];
        let body = match head.kind {
            7 | 9 | 11 => body(head.kind - 1, &blob(folder, contents)?, None),
            kind => body(kind, contents, (!is_mended).then_some(offset + head.body_start as u64)),
        }?;
        let position = head.segment * SEGMENT + offset % SEGMENT;
        Some(Message { position, offset, length: head.end, page: head.page, body, is_mended })
    }

    pub fn end(&self) -> u64 {
        self.position + self.length as u64
    }
}

/// A body that was too long for the log. Its file has a checksum and a kind before it.
fn blob(folder: &Path, pointer: &[u8]) -> Option<Vec<u8>> {
    let bytes = std::fs::read(folder.join("blobs").join(Reader::new(pointer).position()?.to_string())).ok()?;
    let (checksum, rest) = bytes.split_first_chunk()?;
    rest.get(1..).filter(|_| crc32fast::hash(rest) == u32::from_le_bytes(*checksum)).map(<[u8]>::to_vec)
}

/// `offset` is where the log has these very bytes, if it does.
fn body(kind: u8, bytes: &[u8], offset: Option<u64>) -> Option<Body> {
    let reader = &mut Reader::new(bytes);
    Some(match kind {
        1 => Body::Cancelled,
        2 => Body::Padding,
        3 => Body::Batch { last: reader.position()? },
        4 => Body::Freed,
        5 => Body::Counter,
        6 => {
            let mut trees = std::iter::from_fn(|| reader.text().zip(reader.number()));
            Body::Root(trees.find(|(name, _)| *name == DEFAULT_TREE).map(|(_, root)| root))
        }
        8 => Body::Node(Box::new(node(reader, offset)?)),
        _ => match reader.byte()? {
            0 => Body::Set(reader.text()?.to_vec(), value(reader, offset)?),
            1 => Body::Remove(reader.text()?.to_vec()),
            _ => Body::Merge,
        },
    })
}

fn value(reader: &mut Reader<'_>, offset: Option<u64>) -> Option<Value> {
    let bytes = reader.text()?;
    Some(match offset {
        Some(offset) => Value::InLog { offset: offset + (reader.done - bytes.len()) as u64, length: bytes.len() },
        None => Value::Held(bytes.to_vec()),
    })
}

fn node(reader: &mut Reader<'_>, offset: Option<u64>) -> Option<Node> {
    let next = Some(reader.number()?).filter(|&page| page != 0);
    let (_merging_child, _is_merging, prefix_length) = (reader.number()?, reader.byte()?, reader.byte()?);
    let (low, high, is_leaf) = (reader.text()?.to_vec(), reader.text()?.to_vec(), reader.byte()? == 0);
    let keys: Vec<&[u8]> = (0..reader.number()?).map(|_| reader.text()).collect::<Option<_>>()?;
    let (first_child, entries) = match is_leaf {
        true => (None, keys.iter().map(|key| Some((key.to_vec(), value(reader, offset)?))).collect::<Option<_>>()?),
        false => (Some(reader.number()?), Vec::new()),
    };
    Some(Node { next, prefix: low.get(..prefix_length.into())?.to_vec(), low, high, first_child, entries })
}
