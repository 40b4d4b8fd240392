//! Numbers and texts as sled writes them. Whatever runs past the end is `None`.

pub struct Reader<'a> {
    bytes: &'a [u8],
    pub done: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { bytes, done: 0 }
    }

    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.bytes[self.done..].get(..count).inspect(|_| self.done += count)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.array().map(|[byte]| byte)
    }

    /// A number of eight bytes.
    pub fn position(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// A number of one to nine bytes.
    pub fn number(&mut self) -> Option<u64> {
        Some(match u64::from(self.byte()?) {
            small @ ..=240 => small,
            high @ 241..=248 => 240 + 256 * (high - 241) + u64::from(self.byte()?),
            249 => 2288 + u64::from(u16::from_be_bytes(self.array()?)),
            size => self.take(size as usize - 247)?.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte)),
        })
    }

    pub fn text(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?.try_into().ok()?;
        self.take(length)
    }
}
