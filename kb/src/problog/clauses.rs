//! What a clause says, with all that has no meaning here refused by name.

use hashbrown::HashMap;

use super::terms::foreign;
use super::tokens::Kind;
use super::tree::Tree;
use crate::fault::Fault;
use crate::span::Span;
use crate::syntax::{Comparison, Term};
use crate::value::{Value, Values};

/// ProbLog's own predicates, but for those that [`Translator::goal`] reads.
const BUILT_INS: [(&str, &[usize]); 44] = [
    ("all", &[3]),
    ("all_or_none", &[3]),
    ("arg", &[3]),
    ("atom", &[1]),
    ("atom_number", &[2]),
    ("atomic", &[1]),
    ("call", &[1, 2, 3, 4, 5, 6, 7, 8, 9]),
    ("callable", &[1]),
    ("clause", &[2, 3]),
    ("cmd_args", &[1]),
    ("compare", &[3]),
    ("compound", &[1]),
    ("consult", &[1]),
    ("debugprint", &[1, 2, 3]),
    ("findall", &[3]),
    ("float", &[1]),
    ("forall", &[2]),
    ("functor", &[3]),
    ("ground", &[1]),
    ("integer", &[1]),
    ("is_list", &[1]),
    ("length", &[2]),
    ("nl", &[0]),
    ("nocache", &[2]),
    ("nonvar", &[1]),
    ("number", &[1]),
    ("numbervars", &[2, 3]),
    ("once", &[1]),
    ("plus", &[3]),
    ("possible", &[1]),
    ("primitive", &[1]),
    ("rational", &[1]),
    ("simple", &[1]),
    ("sort", &[2]),
    ("subquery", &[2, 3, 5]),
    ("subsumes_term", &[2]),
    ("succ", &[2]),
    ("try_call", &[1, 2, 3]),
    ("use_module", &[1, 2]),
    ("var", &[1]),
    ("varnumbers", &[2]),
    ("write", &[1, 2, 3]),
    ("writeln", &[1, 2, 3]),
    ("writenl", &[1, 2, 3]),
];

#[derive(Clone, Debug)]
pub enum Goal {
    Constant(bool),
    Call(Term, Span),
    Not(Box<Goal>, Span),
    And(Vec<Goal>),
    Or(Vec<Goal>, Span),
    Unify([Term; 2], Span),
    /// `is` and `between`: the first term takes the value of the second.
    Assign([Term; 2], Span),
    /// Both sides need their values first.
    Test(Comparison, [Term; 2], Span),
}

#[derive(Clone, Debug)]
pub struct ClauseHead {
    pub probability: Option<Term>,
    pub atom: Term,
    pub span: Span,
    /// For `query` and `evidence`, the atom that they speak of.
    pub asks: Option<Term>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub heads: Vec<ClauseHead>,
    pub body: Option<Goal>,
    pub span: Span,
}

pub struct Translator<'a> {
    pub values: &'a mut Values,
    /// The kind of quotes that each text has.
    pub quotes: &'a mut HashMap<Value, Kind>,
    /// Whether `:- unknown(fail).` has come.
    pub forgives_undefined: bool,
}

impl Goal {
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Goal)) {
        visit(self);
        match self {
            Goal::Not(inner, _) => inner.walk(visit),
            Goal::And(parts) | Goal::Or(parts, _) => parts.iter().for_each(|part| part.walk(visit)),
            _ => {}
        }
    }

    /// Its own, not those of its parts.
    pub fn terms(&self) -> &[Term] {
        match self {
            Goal::Call(atom, _) => std::slice::from_ref(atom),
            Goal::Unify(sides, _) | Goal::Assign(sides, _) | Goal::Test(_, sides, _) => sides,
            _ => &[],
        }
    }
}

impl Translator<'_> {
    pub fn clause(&mut self, tree: &Tree<'_>) -> Result<Option<Clause>, Fault> {
        let (head, body) = match tree.shape() {
            (":-" | "?-", [directive]) => return self.directive(directive).map(|()| None),
            (":-" | "<-", [head, body]) => (head, Some(body)),
            _ => (tree, None),
        };
        let heads = match head.shape() {
            (";", parts) if !parts.is_empty() => {
                parts.iter().map(|own| self.head(own, true)).collect::<Result<_, _>>()?
            }
            _ => vec![self.head(head, false)?],
        };
        Ok(Some(Clause { heads, body: body.map(|own| self.goal(own)).transpose()?, span: tree.span }))
    }

    fn directive(&mut self, directive: &Tree<'_>) -> Result<(), Fault> {
        let help = match directive.shape() {
            ("unknown", [mode]) if matches!(mode.shape(), ("fail" | "error", [])) => {
                self.forgives_undefined = mode.name() == "fail";
                return Ok(());
            }
            ("consult" | "[", _) => "give that file as a source of its own",
            ("use_module", _) => "ProbLog's libraries are not available",
            _ => "in ProbLog `:-` at the start runs a goal; a constraint belongs in a file of Suppose's own rules",
        };
        Err(Fault::unsupported(directive.span, &format!("the directive `{}` is", directive.token.text)).help(help))
    }

    fn head(&mut self, tree: &Tree<'_>, is_alternative: bool) -> Result<ClauseHead, Fault> {
        let (probability, head) = match tree.shape() {
            ("::", [probability, head]) => (Some(self.arithmetic(probability)?), head),
            _ if is_alternative => {
                return Err(Fault::new(tree.span, "this alternative has no probability")
                    .help("each has its own, as in `0.7::dry; 0.2::wet.`"));
            }
            _ => (None, tree),
        };
        let (atom, asks) = match head.shape() {
            ("\\+" | "not", [_]) => {
                return Err(Fault::unsupported(head.span, "a negated head is")
                    .help("give it an atom of its own, and add `\\+` of that to the other rules"));
            }
            ("query", [asked]) | ("evidence", [asked] | [asked, _]) => self.question(head, asked)?,
            ("true" | "fail" | "false", []) | ("between", [_, _, _]) => {
                return Err(Fault::new(head.span, format!("`{}` is built in, and cannot have clauses", head.name())));
            }
            _ => (self.callable(head)?, None),
        };
        Ok(ClauseHead { probability, atom, span: head.span, asks })
    }

    /// `\+a` is the term `-a` there.
    fn question(&mut self, head: &Tree<'_>, asked: &Tree<'_>) -> Result<(Term, Option<Term>), Fault> {
        let (is_negated, asked) = match asked.shape() {
            ("\\+" | "not", [inner]) => (true, inner),
            _ => (false, asked),
        };
        let atom = self.callable(asked)?;
        let first = if is_negated {
            Term::Unary(crate::syntax::UnaryOperator::Minus, Box::new(atom.clone()))
        } else {
            atom.clone()
        };
        let arguments = [Ok(first)]
            .into_iter()
            .chain(head.parts[1..].iter().map(|own| self.term(own)))
            .collect::<Result<_, _>>()?;
        let name = self.values.symbol(head.name());
        Ok((Term::function(self.values, name, arguments), Some(atom)))
    }

    fn callable(&mut self, tree: &Tree<'_>) -> Result<Term, Fault> {
        let (name, parts) = tree.shape();
        if BUILT_INS.iter().any(|own| own.0 == name && own.1.contains(&parts.len())) {
            let what = format!("the built-in `{name}/{}` is", parts.len());
            return Err(Fault::unsupported(tree.span, &what)
                .help("a body has atoms, `\\+`, `;`, `is`, `between` and comparisons"));
        }
        self.atom(tree)
    }

    fn goal(&mut self, tree: &Tree<'_>) -> Result<Goal, Fault> {
        let span = tree.span;
        let comparison = |sign| match sign {
            "<" => Comparison::Less,
            "=<" => Comparison::LessOrEqual,
            ">" => Comparison::Greater,
            ">=" => Comparison::GreaterOrEqual,
            "==" | "=:=" => Comparison::Equal,
            _ => Comparison::NotEqual,
        };
        Ok(match tree.shape() {
            (name @ ("true" | "fail" | "false"), []) => Goal::Constant(name == "true"),
            (",", parts) => Goal::And(parts.iter().map(|own| self.goal(own)).collect::<Result<_, _>>()?),
            (";", parts @ [_, _, ..]) => {
                Goal::Or(parts.iter().map(|own| self.goal(own)).collect::<Result<_, _>>()?, span)
            }
            ("\\+" | "not", [inner]) => Goal::Not(Box::new(self.goal(inner)?), span),
            ("=", [left, right]) => Goal::Unify([self.term(left)?, self.term(right)?], span),
            ("is", [left, right]) => Goal::Assign([self.term(left)?, self.arithmetic(right)?], span),
            ("between", [low, high, own]) => {
                Goal::Assign([self.term(own)?, Term::Interval(Box::new([self.term(low)?, self.term(high)?]))], span)
            }
            (sign @ ("==" | "\\==" | "\\="), [left, right]) => {
                Goal::Test(comparison(sign), [self.term(left)?, self.term(right)?], span)
            }
            (sign @ ("<" | "=<" | ">" | ">=" | "=:=" | "=\\="), [left, right]) => {
                Goal::Test(comparison(sign), [self.arithmetic(left)?, self.arithmetic(right)?], span)
            }
            (sign @ ("=.." | "@<" | "@>" | "@=<" | "@>=" | "=@=" | "\\=@="), [_, _]) => {
                return Err(Fault::unsupported(span, &format!("the built-in `{sign}` is")));
            }
            ("::", _) => return Err(foreign(tree).help("a probability stands only in a head")),
            _ => Goal::Call(self.callable(tree)?, span),
        })
    }
}
