//! Splits rule text into tokens, one statement at a time.

use crate::syntax::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Variable,
    Anonymous,
    Number,
    String,
    /// `#` and a word.
    Keyword,
    Not,
    If,
    WeakIf,
    Arrow,
    Dot,
    Range,
    Comma,
    Semicolon,
    Colon,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Plus,
    Minus,
    Star,
    Power,
    Slash,
    Backslash,
    Bar,
    Ampersand,
    Caret,
    Tilde,
    Question,
    At,
    Compare(Comparison),
    UnclosedString,
    UnclosedComment,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

/// What word processors make of `-`: a minus sign, an en dash or a no-break hyphen. Each takes three bytes.
pub const DASHES: [char; 3] = ['−', '–', '‑'];

pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// Whether `%` inside a block comment hides the rest of its line, as in clingo. It stops doing so in a text where
    /// that leaves a comment open, as after `%* 35% *%`.
    has_comments_in_comments: bool,
    /// Whether `#arithmetic decimal.` has come, after which `35%` is one token.
    pub is_decimal: bool,
}

pub fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\'' || !c.is_ascii() && unicode_normalization::char::is_combining_mark(c)
}

/// Whether `text` is spelled like a constant.
#[inline]
pub fn is_name(text: &str) -> bool {
    let continues = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'');
    match text.as_bytes() {
        [b'A'..=b'Z' | b'0'..=b'9' | b'\'', ..] | [b'_', b'\'', ..] => return false,
        [b'a'..=b'z', rest @ ..] if rest.iter().all(continues) => return text != "not",
        _ => {}
    }
    let token = Lexer::new(text).next_token();
    token.kind == Kind::Name && token.start == 0 && token.end as usize == text.len()
}

/// Whether `text` can stand as a label with no quotes.
pub fn is_word(text: &str) -> bool {
    let token = Lexer::new(text).next_token();
    matches!(token.kind, Kind::Name | Kind::Variable | Kind::Number | Kind::Not | Kind::Anonymous)
        && (token.start, token.end as usize) == (0, text.len())
        && !text.contains('.')
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Lexer::within(text, 0, false)
    }

    pub fn within(text: &'a str, at: usize, is_decimal: bool) -> Self {
        Lexer { text, at, has_comments_in_comments: true, is_decimal }
    }

    /// Appends tokens up to and including the next `last`, or the end of the text.
    pub fn fill(&mut self, tokens: &mut Vec<Token>, last: Kind) {
        loop {
            let token = self.next_token();
            tokens.push(token);
            if token.kind == last || token.kind == Kind::End {
                return;
            }
        }
    }

    pub fn peek(&self) -> Kind {
        Lexer { ..*self }.next_token().kind
    }

    /// Moves past `marker`, or to the end if it does not come.
    pub fn skip_past(&mut self, from: usize, marker: &str) {
        self.at = self.text[from..].find(marker).map_or(self.text.len(), |found| from + found + marker.len());
    }

    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn char(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    #[inline]
    fn next_token(&mut self) -> Token {
        loop {
            let start = self.at as u32;
            let kind = match self.byte(0) {
                b' ' | b'\n' | b'\t' | b'\r' | 0x0c => {
                    self.at += 1;
                    None
                }
                b'%' if self.byte(1) == b'*' => self.block_comment(),
                b'%' | b'#' if self.byte(0) == b'%' || self.byte(1) == b'!' => {
                    self.skip_past(self.at, "\n");
                    None
                }
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => Some(self.word()),
                b'\'' if self.starts_primed_word() => Some(self.word()),
                b'0'..=b'9' => Some(self.number()),
                b'"' => Some(self.string(&['"'])),
                b'#' => Some(self.keyword()),
                0x80.. => self.unicode(),
                _ if self.at == self.text.len() => Some(Kind::End),
                _ => Some(self.punctuation()),
            };
            if let Some(kind) = kind {
                return Token { kind, start, end: self.at as u32 };
            }
        }
    }

    /// Block comments nest, as in clingo.
    fn block_comment(&mut self) -> Option<Kind> {
        let (start, mut depth) = (self.at, 0);
        while self.at < self.text.len() {
            match (self.byte(0), self.byte(1)) {
                (b'%', b'*') => depth += 1,
                (b'*', b'%') => depth -= 1,
                (b'%', _) if self.has_comments_in_comments => {
                    self.skip_past(self.at, "\n");
                    continue;
                }
                _ => {
                    self.at += 1;
                    continue;
                }
            }
            self.at += 2;
            if depth == 0 {
                return None;
            }
        }
        if !std::mem::take(&mut self.has_comments_in_comments) {
            return Some(Kind::UnclosedComment);
        }
        self.at = start;
        self.block_comment()
    }

    /// clingo's names may start with `'`. But `'ann'` is far more likely meant as a string, and is refused.
    fn starts_primed_word(&self) -> bool {
        const MOST_PRIMES: usize = 8;
        let rest = &self.text[self.at..];
        let Some(first) = rest.chars().take(MOST_PRIMES).find(|c| !matches!(c, '\'' | '_')) else { return false };
        first.is_alphabetic() && rest.split(|c| !continues_name(c)).next().is_some_and(|word| !word.ends_with('\''))
    }

    fn skip_name(&mut self) {
        loop {
            match self.byte(0) {
                b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'\'' => self.at += 1,
                0x80.. if self.char().is_some_and(continues_name) => self.at += self.char().map_or(1, char::len_utf8),
                _ => return,
            }
        }
    }

    fn word(&mut self) -> Kind {
        let start = self.at;
        self.skip_name();
        let word = &self.text[start..self.at];
        match word.trim_start_matches(['_', '\'']).chars().next() {
            None if !word.contains('\'') => Kind::Anonymous,
            Some(first) if first.is_uppercase() => Kind::Variable,
            _ if word == "not" => Kind::Not,
            _ => Kind::Name,
        }
    }

    fn keyword(&mut self) -> Kind {
        let start = self.at;
        self.at += 1;
        self.skip_name();
        self.at += usize::from(&self.text[start..self.at] == "#sum" && self.byte(0) == b'+');
        Kind::Keyword
    }

    /// Letters after the digits stay in the token, so that `1e5` is refused whole and `0x1f` is read.
    fn number(&mut self) -> Kind {
        self.skip_name();
        if self.byte(0) == b'.' && self.byte(1).is_ascii_digit() {
            self.at += 1;
            self.skip_name();
        }
        let is_probability = (self.byte(1), self.byte(2)) == (b':', b':');
        self.at += usize::from(self.byte(0) == b'%' && (self.is_decimal || is_probability));
        Kind::Number
    }

    fn string(&mut self, closers: &[char]) -> Kind {
        let mut chars = self.text[self.at..].char_indices().skip(1);
        while let Some((offset, c)) = chars.next() {
            match c {
                '\n' => {
                    self.at += offset;
                    return Kind::UnclosedString;
                }
                '\\' => drop(chars.next()),
                _ if closers.contains(&c) => {
                    self.at += offset + c.len_utf8();
                    return Kind::String;
                }
                _ => {}
            }
        }
        self.at = self.text.len();
        Kind::UnclosedString
    }

    fn unicode(&mut self) -> Option<Kind> {
        let c = self.char()?;
        let kind = match c {
            '“' | '”' => return Some(self.string(&['”'])),
            '„' => return Some(self.string(&['“', '”'])),
            _ if c.is_alphabetic() => return Some(self.word()),
            _ if c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}' => None,
            _ if c == '¬' || DASHES.contains(&c) => Some(Kind::Minus),
            '←' => Some(Kind::If),
            '→' => Some(Kind::Arrow),
            '≠' => Some(Kind::Compare(Comparison::NotEqual)),
            '≤' => Some(Kind::Compare(Comparison::LessOrEqual)),
            '≥' => Some(Kind::Compare(Comparison::GreaterOrEqual)),
            _ => Some(Kind::Stray),
        };
        self.at += c.len_utf8();
        kind
    }

    fn punctuation(&mut self) -> Kind {
        let (kind, length) = match (self.byte(0), self.byte(1)) {
            (b'(', _) => (Kind::Open, 1),
            (b')', _) => (Kind::Close, 1),
            (b',', _) => (Kind::Comma, 1),
            (b'.', b'.') => (Kind::Range, 2),
            (b'.', _) => (Kind::Dot, 1),
            (b':', b'-') => (Kind::If, 2),
            (b':', 0x80..) if self.text[self.at + 1..].starts_with(DASHES) => (Kind::If, 1 + '−'.len_utf8()),
            (b':', b'~') => (Kind::WeakIf, 2),
            (b':', _) => (Kind::Colon, 1),
            (b';', _) => (Kind::Semicolon, 1),
            (b'{', _) => (Kind::OpenBrace, 1),
            (b'}', _) => (Kind::CloseBrace, 1),
            (b'[', _) => (Kind::OpenBracket, 1),
            (b']', _) => (Kind::CloseBracket, 1),
            (b'+', _) => (Kind::Plus, 1),
            (b'-', b'>') => (Kind::Arrow, 2),
            (b'-', _) => (Kind::Minus, 1),
            (b'*', b'*') => (Kind::Power, 2),
            (b'*', _) => (Kind::Star, 1),
            (b'/', _) => (Kind::Slash, 1),
            (b'\\', b'+') => (Kind::Not, 2),
            (b'\\', _) => (Kind::Backslash, 1),
            (b'|', _) => (Kind::Bar, 1),
            (b'&', _) => (Kind::Ampersand, 1),
            (b'^', _) => (Kind::Caret, 1),
            (b'~', _) => (Kind::Tilde, 1),
            (b'?', _) => (Kind::Question, 1),
            (b'@', _) => (Kind::At, 1),
            (b'=', b'=') => (Kind::Compare(Comparison::Equal), 2),
            (b'=', _) => (Kind::Compare(Comparison::Equal), 1),
            (b'!', b'=') | (b'<', b'>') => (Kind::Compare(Comparison::NotEqual), 2),
            (b'<', b'=') => (Kind::Compare(Comparison::LessOrEqual), 2),
            (b'<', _) => (Kind::Compare(Comparison::Less), 1),
            (b'>', b'=') => (Kind::Compare(Comparison::GreaterOrEqual), 2),
            (b'>', _) => (Kind::Compare(Comparison::Greater), 1),
            _ => (Kind::Stray, 1),
        };
        self.at += length;
        kind
    }
}
