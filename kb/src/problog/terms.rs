//! Prolog's terms, which are data, and its arithmetic, which only `is`, comparisons and probabilities work out.

use super::clauses::Translator;
use super::tokens::Kind;
use super::tree::{Tree, is_plain};
use crate::builtin::Builtin;
use crate::fault::Fault;
use crate::number::Number;
use crate::syntax::{Operator, Term, UnaryOperator};

/// `mod` has each operand twice, so a nest of them doubles with every level.
const MOST_COPIED: usize = 1000;

fn binary(operator: Operator, left: Term, right: Term) -> Term {
    Term::Binary(operator, Box::new([left, right]))
}

fn whole_quotient(left: Term, right: Term) -> Term {
    Term::Call(Builtin::Floor, [binary(Operator::DecimalDivide, left, right)].into())
}

fn unquoted(tree: &Tree<'_>) -> Result<String, Fault> {
    let (quote, mut text) = (tree.token.text.chars().next(), String::new());
    let mut chars = tree.token.text[1..tree.token.text.len() - 1].chars();
    while let Some(c) = chars.next() {
        text.push(match if c == '\\' || Some(c) == quote { chars.next() } else { None } {
            None => c,
            Some('n') => '\n',
            Some(escaped @ ('\'' | '"' | '\\')) => escaped,
            Some(other) => {
                return Err(Fault::unsupported(tree.span, &format!("the escape `\\{}` is", other.escape_debug())));
            }
        });
    }
    Ok(text)
}

fn number(tree: &Tree<'_>) -> Result<Number, Fault> {
    let text = tree.token.text;
    let number = match text.strip_prefix("0x") {
        Some(digits) => i128::from_str_radix(digits, 16).ok().and_then(|whole| Number::new(whole, 0).ok()),
        None => Number::of_float(text),
    };
    number.ok_or_else(|| Fault::new(tree.span, format!("`{text}` is not a number of at most 38 digits")))
}

/// The refusal of a term that has an operator, a list or a name in quotes at its top.
pub fn foreign(tree: &Tree<'_>) -> Fault {
    let refuse = |what: &str, help| Fault::unsupported(tree.span, what).help(help);
    match (tree.token.kind, tree.token.text) {
        (_, "[") => refuse("lists are", "write a fact for each member"),
        (_, ":") => refuse("scopes and modules (`:`) are", "make the scope an argument"),
        (_, "!") => refuse("the cut (`!`) is", "write out the condition under which the later clauses apply"),
        (_, "->" | "*->") => refuse("if-then-else (`->`) is", "write `(C, A ; \\+ C, B)`"),
        (_, "?") => refuse("decision facts (`?::`) are", "make it an input with `#open`, in a file of Suppose's rules"),
        (_, "~") => refuse("distributions (`~`) are", "give each outcome its probability"),
        (Kind::Quoted, _) => {
            refuse("a name that needs its quotes, for a predicate or a compound term, is", "rename it")
        }
        (Kind::Variable, _) => refuse("a variable in place of an atom is", "write the atom out"),
        (Kind::Number | Kind::String, text) => Fault::new(tree.span, format!("`{text}` is not an atom")),
        (_, sign) => refuse(
            &format!("`{sign}` in this place is"),
            "in ProbLog only `is` and comparisons do arithmetic; a file in Suppose's own notation is best named `.lp`",
        ),
    }
}

impl Translator<'_> {
    pub fn term(&mut self, tree: &Tree<'_>) -> Result<Term, Fault> {
        Ok(match (tree.token.kind, tree.shape()) {
            (Kind::Variable, _) if tree.token.text == "_" => Term::Anonymous,
            (Kind::Variable, _) => Term::Variable(self.variable(tree.token.text)),
            (Kind::Number, _) => Term::Value(self.values.number(number(tree)?)),
            (_, ("-", [inner])) if inner.token.kind == Kind::Number => {
                Term::Value(self.values.number(number(inner)?.negated()))
            }
            (Kind::String | Kind::Quoted, ("", [])) => {
                let text = self.values.string(&unquoted(tree)?);
                if *self.quotes.entry(text).or_insert(tree.token.kind) != tree.token.kind {
                    let what = "the same text in both single and double quotes is";
                    return Err(
                        Fault::unsupported(tree.span, what).help("both are one string here, so choose one kind")
                    );
                }
                Term::Value(text)
            }
            _ => self.atom(tree)?,
        })
    }

    pub fn atom(&mut self, tree: &Tree<'_>) -> Result<Term, Fault> {
        if !is_plain(tree.name()) {
            return Err(foreign(tree));
        }
        let (name, parts) = (self.values.symbol(tree.name()), tree.parts.iter().map(|own| self.term(own)));
        let parts = parts.collect::<Result<_, _>>()?;
        Ok(Term::function(self.values, name, parts))
    }

    /// In Suppose's notation `_x` is a constant, so such a variable is spelled `_V_x`.
    fn variable(&mut self, name: &str) -> crate::value::Symbol {
        let is_own = name.trim_start_matches('_').starts_with(char::is_uppercase) && !name.starts_with("_V_");
        if is_own { self.values.symbol(name) } else { self.values.symbol(&format!("_V_{name}")) }
    }

    pub fn arithmetic(&mut self, tree: &Tree<'_>) -> Result<Term, Fault> {
        if matches!(tree.token.kind, Kind::Number | Kind::Variable)
            || matches!(tree.shape(), ("-", [own]) if own.token.kind == Kind::Number)
        {
            return self.term(tree);
        }
        let refusal = || match tree.shape() {
            ("t", [_, ..]) => {
                Fault::unsupported(tree.span, "probabilities to be learnt (`t(_)`) are").help("give a number")
            }
            ("" | "[" | "?" | ":", _) => foreign(tree),
            (name, parts) => Fault::unsupported(tree.span, &format!("`{name}/{}` in arithmetic is", parts.len()))
                .help("there are + - * / ** ^ // div mod min max abs round floor ceiling float sqrt exp and log"),
        };
        let call = |function| -> Option<Box<dyn Fn(Vec<Term>) -> Term>> {
            Some(Box::new(move |parts| Term::Call(function, parts.into())))
        };
        let join = |join: fn(Term, Term) -> Term| -> Option<Box<dyn Fn(Vec<Term>) -> Term>> {
            Some(Box::new(move |mut parts| join(parts.remove(0), parts.remove(0))))
        };
        let apply = |operator| -> Option<Box<dyn Fn(Vec<Term>) -> Term>> {
            Some(Box::new(move |mut parts| Term::Unary(operator, Box::new(parts.remove(0)))))
        };
        let build = match (tree.name(), tree.parts.len()) {
            ("+" | "float", 1) => return self.arithmetic(&tree.parts[0]),
            ("+", 2) => join(|left, right| binary(Operator::Add, left, right)),
            ("-", 2) => join(|left, right| binary(Operator::Subtract, left, right)),
            ("*", 2) => join(|left, right| binary(Operator::Multiply, left, right)),
            ("/", 2) => join(|left, right| binary(Operator::DecimalDivide, left, right)),
            ("**" | "^", 2) => join(|left, right| binary(Operator::DecimalPower, left, right)),
            ("//" | "div", 2) => join(whole_quotient),
            ("mod" | "rem", 2) => join(|left, right| {
                let taken = binary(Operator::Multiply, right.clone(), whole_quotient(left.clone(), right));
                binary(Operator::Subtract, left, taken)
            }),
            ("-", 1) => apply(UnaryOperator::Minus),
            ("abs", 1) => apply(UnaryOperator::Absolute),
            ("min", 2) => call(Builtin::Min),
            ("max", 2) => call(Builtin::Max),
            ("round", 1) => call(Builtin::RoundEven),
            ("floor", 1) => call(Builtin::Floor),
            ("ceiling", 1) => call(Builtin::Ceil),
            ("sqrt", 1) => call(Builtin::Sqrt),
            ("exp", 1) => call(Builtin::Exp),
            ("log", 1) => call(Builtin::Ln),
            _ => None,
        };
        let build = build.ok_or_else(refusal)?;
        let (term, mut size) = (build(tree.parts.iter().map(|own| self.arithmetic(own)).collect::<Result<_, _>>()?), 0);
        term.walk(&mut |_| size += 1);
        if size > MOST_COPIED && matches!(tree.name(), "mod" | "rem") {
            return Err(Fault::limit(tree.span, "this `mod` is of too long a calculation")
                .help("work out its parts with `is` first"));
        }
        Ok(term)
    }
}
