//! How values lie in the one sled tree.
//!
//! sled moves a page over 128 KiB to a file that it never syncs. Every value is therefore cut into chunks small enough
//! for a full page to stay under that, each under the value's key, a zero byte and the chunk's number.

const CHUNK: usize = 4096;
/// The zero byte and the number.
const SUFFIX: usize = 5;
/// The key after this names a prefix that nothing points to.
pub const LITTER: &[u8] = b"litter/";

pub fn chunks_of(key: &str) -> Vec<u8> {
    [key.as_bytes(), b"\0"].concat()
}

pub fn chunked<'a>(key: &str, bytes: &'a [u8]) -> impl Iterator<Item = (Vec<u8>, &'a [u8])> + use<'a> {
    let prefix = chunks_of(key);
    let chunks = bytes.chunks(CHUNK).chain(bytes.is_empty().then_some(bytes));
    chunks.zip(0u32..).map(move |(chunk, number)| ([&prefix[..], &number.to_be_bytes()].concat(), chunk))
}

/// The key of a chunk's value, and the chunk's number.
pub fn split(chunk: &[u8]) -> Option<(&str, u32)> {
    let (key, [0, number @ ..]) = chunk.split_last_chunk::<SUFFIX>()? else { return None };
    Some((str::from_utf8(key).ok()?, u32::from_be_bytes(*number)))
}
