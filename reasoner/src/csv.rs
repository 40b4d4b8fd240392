//! The cells of CSV that results are written in.

/// Appends a user's text as one cell. What a spreadsheet would run as a formula gets an apostrophe before it.
pub fn cell(text: &str, out: &mut Vec<u8>) {
    let is_number = || text[1..].bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') && text.len() > 1;
    let is_formula = text.starts_with(['=', '@', '\t', '\r']) || text.starts_with(['+', '-']) && !is_number();
    let apostrophe = if is_formula { "'" } else { "" };
    let quote =
        if text.bytes().any(|byte| matches!(byte, b'"' | b',' | b';' | b'\t' | b'\n' | b'\r')) { "\"" } else { "" };
    let doubled = (!quote.is_empty() && text.contains('"')).then(|| text.replace('"', "\"\""));
    [quote, apostrophe, doubled.as_deref().unwrap_or(text), quote]
        .iter()
        .for_each(|part| out.extend_from_slice(part.as_bytes()));
}
