//! Splits Prolog's text into tokens.

use crate::fault::Fault;
use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A word in lower case, or an operator.
    Atom,
    Quoted,
    Variable,
    Number,
    String,
    /// A bracket, a comma or a `|`.
    Mark,
    Stop,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// Each comes before those that it starts with.
const SIGNS: [&str; 44] = [
    "\\=@=", "*->", "-->", "=..", "=:=", "=@=", "=\\=", "@=<", "@>=", "\\==", "**", "->", "//", "/\\", ":-", "::",
    "<-", "<<", "=<", "==", "><", ">=", ">>", "?-", "@<", "@>", "\\+", "\\/", "\\=", "!", "*", "+", "-", "/", ":", ";",
    "<", "=", ">", "?", "\\", "^", "~", "&",
];

pub struct Tokens<'a> {
    pub text: &'a str,
    pub source: u32,
    pub at: usize,
}

fn continues_word(c: char) -> bool {
    c != '\'' && crate::lexer::continues_name(c)
}

fn length_of(text: &str, fits: impl Fn(char) -> bool) -> usize {
    text.find(|c| !fits(c)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let starts_with_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let mut length = length_of(text, continues_word);
    if text[length..].starts_with('.') && starts_with_digit(length + 1) {
        length += 1 + length_of(&text[length + 1..], continues_word);
    }
    let has_exponent = text[..length].ends_with(['e', 'E']) && !text.starts_with("0x");
    if has_exponent && text[length..].starts_with(['-', '+']) && starts_with_digit(length + 1) {
        length += 1 + length_of(&text[length + 1..], continues_word);
    }
    length
}

/// Up to the closing quote, if the line has one.
fn quoted_length(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        at += match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => 2,
            quote if quote == bytes[0] && bytes.get(at + 1) == Some(&quote) => 2,
            quote if quote == bytes[0] => return Some(at + 1),
            _ => 1,
        };
    }
}

impl<'a> Tokens<'a> {
    fn take(&mut self, length: usize) -> Span {
        self.at += length;
        Span { source: self.source, start: (self.at - length) as u32, end: self.at as u32 }
    }

    fn skip_comments(&mut self) -> Result<(), Fault> {
        loop {
            self.at += length_of(&self.text[self.at..], |c| c.is_whitespace() || c == '\u{feff}');
            let rest = &self.text[self.at..];
            if rest.starts_with('%') {
                self.at += length_of(rest, |c| c != '\n');
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let Some(end) = comment.find("*/") else {
                    return Err(
                        Fault::new(self.take(rest.len()), "this comment is never closed").help("end it with `*/`")
                    );
                };
                self.at += end + "/**/".len();
            } else {
                return Ok(());
            }
        }
    }

    /// It moves on even when it fails.
    pub fn next(&mut self) -> Result<Token<'a>, Fault> {
        self.skip_comments()?;
        let rest = &self.text[self.at..];
        let follows_term = self.text[..self.at].ends_with(|c| continues_word(c) || c == ')');
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some('0'..='9') => (Kind::Number, number_length(rest)),
            Some('.') if rest[1..].starts_with(|c: char| c.is_ascii_digit()) && !follows_term => {
                (Kind::Number, number_length(rest))
            }
            Some('.') => (Kind::Stop, 1),
            Some('(' | ')' | '[' | ']' | '{' | '}' | ',' | '|') => (Kind::Mark, 1),
            Some(quote @ ('\'' | '"')) => match quoted_length(rest) {
                Some(length) => (if quote == '"' { Kind::String } else { Kind::Quoted }, length),
                None => return Err(Fault::new(self.take(1), "this quote is never closed").help("end it on this line")),
            },
            Some(first) if first == '_' || first.is_uppercase() => (Kind::Variable, length_of(rest, continues_word)),
            Some(first) if first.is_alphabetic() => (Kind::Atom, length_of(rest, continues_word)),
            Some(other) => match SIGNS.iter().find(|&sign| rest.starts_with(sign)) {
                Some(sign) => (Kind::Atom, sign.len()),
                None => {
                    let message = format!("`{}` has no meaning in ProbLog", other.escape_debug());
                    return Err(Fault::new(self.take(other.len_utf8()), message));
                }
            },
        };
        Ok(Token { kind, text: &rest[..length], span: self.take(length) })
    }
}
