//! Counts the groups of a file's schema. The library reads them by recursion, so a deep one would overflow the stack.

const SCHEMA_FIELD: u64 = 2;
const CHILDREN_FIELD: u64 = 5;
const MOST_LEVELS: usize = 32;
const STRUCT: u8 = 12;

/// Steps through values in Thrift's compact protocol.
struct Walk<'a> {
    bytes: &'a [u8],
    /// The ids of the fields that it is inside.
    path: Vec<u64>,
    groups: usize,
}

impl Walk<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.bytes.split_off_first().copied()
    }

    fn skip(&mut self, count: u64) -> Option<()> {
        self.bytes.split_off(..count as usize).map(drop)
    }

    fn number(&mut self) -> Option<u64> {
        let (number, length) = leading_number(self.bytes)?;
        self.skip(length as u64).map(|()| number)
    }

    fn value(&mut self, kind: u8, level: usize) -> Option<()> {
        match kind {
            _ if level > MOST_LEVELS => None,
            1..=3 => self.skip(1),
            4..=6 => self.number().map(drop),
            7 => self.skip(8),
            8 => self.number().and_then(|length| self.skip(length)),
            9 | 10 => {
                let header = self.byte()?;
                let count = if header >> 4 == 15 { self.number()? } else { (header >> 4).into() };
                (0..count).try_for_each(|_| self.value(header & 15, level + 1))
            }
            STRUCT => self.fields(level),
            _ => None,
        }
    }

    fn fields(&mut self, level: usize) -> Option<()> {
        let mut id = 0;
        while let header @ 1.. = self.byte()? {
            id = if header >> 4 == 0 { self.number()? / 2 } else { id + u64::from(header >> 4) };
            self.path.push(id);
            // Some writers say that a plain column has no children.
            self.groups += usize::from(self.path == [SCHEMA_FIELD, CHILDREN_FIELD] && self.bytes.first() != Some(&0));
            // A field's truth value is in its header.
            if header & 15 > 2 {
                self.value(header & 15, level + 1)?;
            }
            self.path.pop();
        }
        Some(())
    }
}

/// The number of variable length that some bytes start with, and that length.
pub fn leading_number(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = 1 + bytes.iter().take(10).position(|byte| byte & 0x80 == 0)?;
    Some((bytes[..length].iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)), length))
}

/// There is no count if the footer is damaged.
pub fn group_count(file: &[u8]) -> Option<usize> {
    let (rest, length) = file.split_last_chunk::<4>()?.0.split_last_chunk()?;
    let bytes = &rest[rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..];
    let mut walk = Walk { bytes, path: Vec::new(), groups: 0 };
    walk.fields(0).map(|()| walk.groups)
}
