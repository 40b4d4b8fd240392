//! From a file's bytes to text. Every reader, of sources, scenarios and requests alike, decodes here.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::Diagnostic;

/// How much text the guess at a code page looks at.
const SAMPLE_BYTES: usize = 1 << 16;
const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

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
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.is_ascii() {
        return text;
    }
    if text.contains(NO_BREAK_SPACES) {
        text = text.replace(NO_BREAK_SPACES, " ");
    }
    if is_nfc(&text) { text } else { text.nfc().collect() }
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
