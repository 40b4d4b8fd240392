//! From a file's bytes to text. Every reader, of sources, scenarios and requests alike, decodes here.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::diagnostic::Diagnostic;

/// How much text the guess at a code page looks at.
const SAMPLE_BYTES: usize = 1 << 16;
const NO_BREAK_SPACES: [&str; 2] = ["\u{a0}", "\u{202f}"];

/// Which UTF-16 the bytes start as, with a byte-order mark or without.
pub fn utf16_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Reads UTF-8, UTF-16 or Windows-1252, and gives a warning too if the last is in doubt.
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<(String, Option<Diagnostic>), Diagnostic> {
    let at_line = |before: &[u8], cause: &str| {
        Diagnostic::new(format!("{name}, line {}: {cause}", memchr::memchr_iter(b'\n', before).count() + 1))
    };
    let refuse_nul = |text: &[u8]| match memchr::memchr(0, text) {
        Some(at) => Err(at_line(&text[..at], "this is not text, since it holds a NUL character")
            .with_help("save it as UTF-8 text, CSV or .xlsx")),
        None => Ok(()),
    };
    if let Some(encoding) = utf16_encoding(&bytes) {
        return match encoding.decode(&bytes) {
            (text, _, false) => refuse_nul(text.as_bytes()).map(|()| (text.into_owned(), None)),
            _ => Err(Diagnostic::new(format!("{name} starts as UTF-16 text but is damaged"))),
        };
    }
    refuse_nul(&bytes)?;
    let (first, bytes) = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => (error.utf8_error().valid_up_to(), error.into_bytes()),
    };
    let fault = |cause: &str| at_line(&bytes[..first], cause).with_help("save the file as UTF-8");
    // Windows-1252 would garble the letters that are UTF-8.
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(fault("the text is neither UTF-8 nor Windows-1252"));
    }
    let sample = &bytes[first.saturating_sub(100)..bytes.len().min(first + SAMPLE_BYTES)];
    let warning = match other_code_page(sample) {
        // Western words seldom have three accented letters in a row, and words in other scripts seldom lack them.
        Some(other) if sample.windows(3).any(|run| run.iter().all(|&byte| byte > 0xa0)) => {
            return Err(fault(&format!("the text looks like {other}, not UTF-8 or Windows-1252")));
        }
        other => other.map(|other| fault(&format!("the text is read as Windows-1252, but may be {other}"))),
    };
    Ok((WINDOWS_1252.decode_without_bom_handling(&bytes).0.into_owned(), warning))
}

/// The code page that the bytes look like, if they read otherwise in it than in Windows-1252.
fn other_code_page(sample: &[u8]) -> Option<&'static str> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(sample).0;
    // One or two letters are too few to tell by.
    let is_enough = sample.iter().filter(|&&byte| byte >= 0xc0).count() > 2;
    // In a short text the detector misses Polish, whose ł, ą and ż read as the signs ³, ¹ and ¿ inside words.
    let is_sign_in_word = |run: &[u8]| matches!(run, [b'a'..=b'z', 0xb3 | 0xb9 | 0xbf, b'a'..=b'z']);
    (is_enough && read(guess) != read(WINDOWS_1252))
        .then(|| guess.name())
        .or_else(|| sample.windows(3).any(is_sign_in_word).then(|| WINDOWS_1250.name()))
}

/// Text in NFC, with no byte-order mark, with `\n` for every line ending, and with plain spaces for no-break ones.
pub fn normalised(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = with_plain_line_endings(text);
    }
    if text.is_ascii() {
        return text;
    }
    for space in NO_BREAK_SPACES {
        if memchr::memmem::find(text.as_bytes(), space.as_bytes()).is_some() {
            text = text.replace(space, " ");
        }
    }
    if paragraphs(&text).all(is_composed) {
        return text;
    }
    paragraphs(&text).fold(String::with_capacity(text.len()), |mut composed, lines| {
        if is_composed(lines) {
            composed.push_str(lines)
        } else {
            composed.extend(lines.nfc())
        }
        composed
    })
}

/// Moves the lines up in place, as a copy of a large table would double its memory.
fn with_plain_line_endings(text: String) -> String {
    let (mut bytes, mut read, mut written) = (text.into_bytes(), 0, 0);
    while let Some(length) = memchr::memchr(b'\r', &bytes[read..]) {
        let ending = 1 + usize::from(bytes.get(read + length + 1) == Some(&b'\n'));
        bytes.copy_within(read..read + length, written);
        bytes[written + length] = b'\n';
        (read, written) = (read + length + ending, written + length + 1);
    }
    bytes.drain(written..read);
    String::from_utf8(bytes).expect("only ASCII signs have changed")
}

/// A few lines at a time. Nothing composes across a line break.
fn paragraphs(mut text: &str) -> impl Iterator<Item = &str> {
    const BYTES: usize = 256;
    std::iter::from_fn(move || {
        let rest = text.as_bytes().get(BYTES..).and_then(|rest| memchr::memchr(b'\n', rest));
        let lines;
        (lines, text) = text.split_at(rest.map_or(text.len(), |rest| BYTES + rest));
        Some(lines).filter(|lines| !lines.is_empty())
    })
}

/// Whether text is in NFC. All is that has nothing from the first combining mark, U+0300, on.
fn is_composed(text: &str) -> bool {
    text.bytes().fold(0, u8::max) < 0xcc || is_nfc(text)
}

/// Takes away the Ctrl-Z with which DOS programs end a file.
pub fn remove_end_mark(text: &mut String) {
    if text.trim_end().ends_with('\x1a') {
        text.truncate(text.trim_end().trim_end_matches('\x1a').len());
    }
}

/// Takes away the Markdown fence that text copied from a document can stand in. Lines keep their numbers.
pub fn remove_fence(text: &mut String) {
    let (start, inside) = (text.len() - text.trim_start().len(), text.trim());
    if let Some((opening, end)) = inside.strip_suffix("\n```").and_then(|rest| Some((rest.find('\n')?, rest.len())))
        && inside.starts_with("```")
    {
        text.truncate(start + end + 1);
        text.replace_range(start..start + opening, "");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_normalised_as_if_all_at_once() {
        let parts = ["\r", "\n", "e", "\u{301}", "é", "\u{a0}", "\u{202f}", "\u{212b}", "ˮ", "北", "plain words"];
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let kinds = rng.usize(1..=parts.len());
            let text: String = (0..rng.usize(..400)).map(|_| parts[rng.usize(..kinds)]).collect();
            let plain = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}'], " ");
            assert_eq!(normalised(text), plain.nfc().collect::<String>());
        }
    }
}
