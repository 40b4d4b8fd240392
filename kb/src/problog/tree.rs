//! Reads each clause as a tree of Prolog's operators, with no regard to what they mean.

use super::tokens::{Kind, Token, Tokens};
use crate::fault::Fault;
use crate::span::Span;

/// A mod or a floor division takes several levels of a term for one here.
const MOST_LEVELS: u32 = crate::limits::MAX_NESTING / 5;

/// A token with its arguments. Those of `,` and `;` are all that the operator joins.
#[derive(Debug)]
pub struct Tree<'a> {
    pub token: Token<'a>,
    pub parts: Vec<Tree<'a>>,
    pub span: Span,
    depth: u32,
}

impl<'a> Tree<'a> {
    fn new(token: Token<'a>, parts: Vec<Tree<'a>>) -> Result<Self, Fault> {
        let around = |all: Span, own: &Tree| Span {
            start: all.start.min(own.span.start),
            end: all.end.max(own.span.end),
            ..all
        };
        let (span, depth) =
            (parts.iter().fold(token.span, around), 1 + parts.iter().map(|own| own.depth).max().unwrap_or(0));
        if depth > MOST_LEVELS { Err(too_deep(span)) } else { Ok(Tree { token, parts, span, depth }) }
    }

    /// Its name or operator, which is empty for a variable, a number or a string.
    pub fn name(&self) -> &'a str {
        match self.token {
            Token { kind: Kind::Atom | Kind::Mark, text, .. } => text,
            Token { kind: Kind::Quoted, text, .. } if is_plain(&text[1..text.len() - 1]) => &text[1..text.len() - 1],
            _ => "",
        }
    }

    pub fn shape(&self) -> (&'a str, &[Tree<'a>]) {
        (self.name(), &self.parts)
    }
}

/// Whether a name needs no quotes.
pub fn is_plain(name: &str) -> bool {
    crate::lexer::is_name(name) && !name.starts_with('_') && !name.contains('\'')
}

fn too_deep(span: Span) -> Fault {
    Fault::limit(span, format!("this nests deeper than the limit of {MOST_LEVELS} levels"))
        .help("name the inner part with a rule of its own")
}

/// An operator's priority, and the highest that its left and right sides may have.
fn infix(sign: &str) -> Option<[u16; 3]> {
    let (priority, left, right) = match sign {
        ":-" | "<-" | "-->" => (1200, 1, 1),
        ";" | "|" => (1100, 1, 1),
        "->" | "*->" => (1050, 1, 0),
        "," | "&" => (1000, 1, 1),
        "::" | "~" => (950, 1, 1),
        "=" | "\\=" | "==" | "\\==" | "=:=" | "=\\=" | "<" | ">" | "=<" | ">=" | "is" | "=.." | "@<" | "@>" | "@=<"
        | "@>=" | "=@=" | "\\=@=" => (700, 1, 1),
        ":" => (600, 1, 0),
        "+" | "-" | "/\\" | "\\/" | "xor" | "><" => (500, 0, 1),
        "*" | "/" | "//" | "mod" | "rem" | "div" | "rdiv" | "<<" | ">>" => (400, 0, 1),
        "**" | "^" => (200, 1, 0),
        _ => return None,
    };
    Some([priority, priority - left, priority - right])
}

fn prefix(sign: &str) -> Option<u16> {
    match sign {
        ":-" | "?-" => Some(1199),
        "dynamic" | "discontiguous" | "table" => Some(1150),
        "\\+" | "not" => Some(900),
        "-" | "+" | "\\" => Some(200),
        _ => None,
    }
}

pub struct Reader<'a> {
    tokens: Tokens<'a>,
    token: Token<'a>,
    nesting: u32,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, source: u32) -> Self {
        let token = Token { kind: Kind::Stop, text: "", span: Span::default() };
        Reader { tokens: Tokens { text, source, at: 0 }, token, nesting: 0 }
    }

    /// The next clause, whose span takes in its full stop. After a fault it goes on with the one that follows.
    pub fn clause(&mut self) -> Option<Result<Tree<'a>, Fault>> {
        self.nesting = 0;
        let clause = self.advance().and_then(|_| {
            let start = self.token.span;
            let tree = (self.token.kind != Kind::End).then(|| self.term(1200)).transpose()?;
            match tree {
                Some(_) if self.token.kind != Kind::Stop => Err(self.unexpected("an operator or `.`")),
                _ => Ok(tree.map(|tree| Tree { span: start.to(self.token.span), ..tree })),
            }
        });
        while !matches!(self.token.kind, Kind::Stop | Kind::End) {
            _ = self.advance();
        }
        clause.transpose()
    }

    fn advance(&mut self) -> Result<Token<'a>, Fault> {
        let last = self.token;
        self.token.kind = Kind::Mark;
        self.token = self.tokens.next()?;
        Ok(last)
    }

    fn is_at(&self, sign: &str) -> bool {
        self.token.text == sign
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let found: String = self.token.text.chars().take(40).collect();
        match self.token.kind {
            Kind::End => Fault::new(self.token.span, format!("expected {wanted}, but the text ends here")),
            _ => Fault::new(self.token.span, format!("expected {wanted}, found `{found}`")),
        }
    }

    fn term(&mut self, highest: u16) -> Result<Tree<'a>, Fault> {
        self.nesting += 1;
        if self.nesting > MOST_LEVELS {
            return Err(too_deep(self.token.span));
        }
        let (mut tree, mut own) = (self.operand(highest)?, 0);
        while let Some([priority, _, right]) = infix(self.token.text).filter(|all| all[0] <= highest && own <= all[1]) {
            let (operator, mut parts) = (self.token, vec![tree]);
            while self.is_at(operator.text) && (parts.len() == 1 || matches!(operator.text, "," | ";")) {
                self.advance()?;
                parts.push(self.term(right)?);
            }
            (tree, own) = (Tree::new(operator, parts)?, priority);
        }
        self.nesting -= 1;
        Ok(tree)
    }

    fn close(&mut self, sign: &str, tree: Tree<'a>) -> Result<Tree<'a>, Fault> {
        if !self.is_at(sign) {
            return Err(self.unexpected(&format!("`,` or `{sign}`")));
        }
        Ok(Tree { span: tree.span.to(self.advance()?.span), ..tree })
    }

    fn operand(&mut self, highest: u16) -> Result<Tree<'a>, Fault> {
        if matches!(self.token.kind, Kind::Stop | Kind::End)
            || self.token.kind == Kind::Mark && !matches!(self.token.text, "(" | "[")
        {
            return Err(self.unexpected("a term"));
        }
        let first = self.advance()?;
        match (first.kind, first.text) {
            (Kind::Mark, "(") => {
                let inner = self.term(1200)?;
                self.close(")", Tree { span: first.span.to(inner.span), ..inner })
            }
            (Kind::Mark, _) => {
                let mut parts = Vec::new();
                if !self.is_at("]") {
                    parts.push(self.term(1200)?);
                }
                self.close("]", Tree::new(first, parts)?)
            }
            // `\+(a,b)` negates both, as it does with a space before the bracket.
            (Kind::Atom | Kind::Quoted, name)
                if self.is_at("(") && self.token.span.start == first.span.end && name != "\\+" =>
            {
                let mut parts = Vec::new();
                while parts.is_empty() || self.is_at(",") {
                    self.advance()?;
                    parts.push(self.term(999)?);
                }
                self.close(")", Tree::new(first, parts)?)
            }
            (_, name) => match prefix(name).filter(|_| self.starts_term()) {
                Some(priority) => Tree::new(first, vec![self.term(priority.min(highest))?]),
                None => Tree::new(first, Vec::new()),
            },
        }
    }

    fn starts_term(&self) -> bool {
        match self.token.kind {
            Kind::Stop | Kind::End => false,
            Kind::Mark => matches!(self.token.text, "(" | "["),
            _ => infix(self.token.text).is_none() || prefix(self.token.text).is_some(),
        }
    }
}
