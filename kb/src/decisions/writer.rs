//! The pieces that the rules of tables and models are put together from.

use hashbrown::HashSet;

use super::Decisions;
use crate::span::Span;
use crate::syntax::{
    Comparison, Directive, Formula, Head, Literal, Occurrence, Prefix, Rule, Statement, StatementKind, Term,
};
use crate::value::{Symbol, Value, Values};

/// A term between these is a date.
pub const FIRST_DAY: &str = "0001-01-01";
pub const LAST_DAY: &str = "9999-12-31";

/// What the order of terms orders rightly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Numbers,
    Dates,
}

pub fn atom(predicate: Symbol, arguments: Vec<Term>) -> Literal {
    Literal::new(false, Term::Function(predicate, arguments.into()))
}

fn occurrence(prefix: Prefix, literal: Literal) -> Formula {
    Formula::Literal(Occurrence { prefix, literal, number: 0, span: Span::default() })
}

pub fn holds(predicate: Symbol, arguments: Vec<Term>) -> Formula {
    occurrence(Prefix::Plain, atom(predicate, arguments))
}

pub fn lacks(predicate: Symbol, arguments: Vec<Term>) -> Formula {
    occurrence(Prefix::Not, atom(predicate, arguments))
}

pub fn compare(left: &Term, comparison: Comparison, right: &Term) -> Formula {
    Formula::Compare(comparison, Box::new([left.clone(), right.clone()]))
}

fn junction(is_conjunction: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
    let joined = Formula::joined(is_conjunction, parts);
    match &joined {
        Formula::And(parts) | Formula::Or(parts)
            if parts.iter().any(|own| matches!(own, Formula::Constant(holds) if *holds != is_conjunction)) =>
        {
            Formula::Constant(!is_conjunction)
        }
        _ => joined,
    }
}

pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
    junction(true, parts)
}

pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
    junction(false, parts)
}

/// The variables of some terms and of the comparisons and literals of some formulas, each once.
pub fn variables_of<'a>(terms: impl IntoIterator<Item = &'a Term>, formulas: &'a [Formula]) -> Vec<Symbol> {
    let (mut terms, mut seen, mut found) = (Vec::from_iter(terms), HashSet::new(), Vec::new());
    for formula in formulas {
        formula.walk(&mut |part| match part {
            Formula::Literal(own) => terms.push(&own.literal.atom),
            Formula::Compare(_, sides) => terms.extend(&sides[..]),
            Formula::Aggregate(own) => terms.extend(own.guards.iter().map(|guard| &guard.1)),
            _ => {}
        });
    }
    for term in terms {
        term.walk(&mut |part| match part {
            Term::Variable(name) if seen.insert(*name) => found.push(*name),
            _ => {}
        });
    }
    found
}

/// A cell with the name of its column, such as `Age >= 18`.
pub fn worded(name: &str, cell: &str) -> String {
    let cell = Vec::from_iter(cell.split_whitespace()).join(" ");
    let (sign, rest) = cell.split_at(cell.find(|own| !"<>=!≤≥≠".contains(own)).unwrap_or(0));
    let link = match sign {
        "" if cell.starts_with("not(") || cell.starts_with("not (") => "is",
        "" if cell.contains('?') && !cell.starts_with('"') => "with",
        "" if cell.contains("..") || cell.contains(',') => "in",
        "" => "=",
        sign => sign,
    };
    format!("{name} {link} {}", rest.trim_start())
}

pub struct Writer<'a> {
    pub values: &'a mut Values,
    pub decisions: &'a mut Decisions,
    pub statements: &'a mut Vec<Statement>,
}

impl Writer<'_> {
    pub fn variable(&mut self, name: &str) -> Term {
        Term::Variable(self.values.symbol(name))
    }

    pub fn constant(&mut self, name: &str) -> Value {
        let name = self.values.symbol(name);
        self.values.function(name, &[])
    }

    /// The first of `name`, `name_2` and so on that is free.
    pub fn unused(&mut self, name: &str, is_taken: impl Fn(&Decisions, Symbol) -> bool) -> Symbol {
        let is_free = |name: &String| self.values.find_symbol(name).is_none_or(|own| !is_taken(self.decisions, own));
        // With many names alike, counting on from two would be quadratic.
        let later = (2..10).chain(self.decisions.labels.len().max(10)..).map(|number| format!("{name}_{number}"));
        let name = std::iter::once(name.to_owned()).chain(later).find(is_free).expect("numbers do not run out");
        self.values.symbol(&name)
    }

    /// A predicate that is named after another.
    pub fn helper(&mut self, after: Symbol, suffix: &str) -> Symbol {
        let name = format!("{}_{suffix}", self.values.text(after));
        let helper = self.unused(&name, |known, own| known.helpers.contains(&own) || known.names.contains_key(&own));
        self.decisions.helpers.insert(helper);
        helper
    }

    /// A comparison that is settled at once if it has only values.
    pub fn compared(&self, left: &Term, comparison: Comparison, right: &Term) -> Formula {
        match (left, right) {
            (&Term::Value(left), &Term::Value(right)) => {
                Formula::Constant(comparison.accepts(self.values.compare(left, right)))
            }
            _ => compare(left, comparison, right),
        }
    }

    /// That each term is less than the next, or at most it where its flag is set, and that all are on a scale. Any
    /// term orders against any other, so the ends are tested too: `()` comes next after the numbers.
    pub fn ascending(&mut self, scale: Scale, first: &Term, rest: &[(bool, &Term)]) -> Formula {
        let (mut parts, mut last) = (Vec::new(), first);
        for &(may_equal, next) in rest {
            let comparison = if may_equal { Comparison::LessOrEqual } else { Comparison::Less };
            let reads_backwards = matches!(last, Term::Value(_));
            parts.push(match reads_backwards {
                true => self.compared(next, comparison.flipped(), last),
                false => self.compared(last, comparison, next),
            });
            last = next;
        }
        let ends = match scale {
            Scale::Numbers => vec![(last, Comparison::Less, self.constant(""))],
            Scale::Dates => vec![
                (first, Comparison::GreaterOrEqual, self.values.string(FIRST_DAY)),
                (last, Comparison::LessOrEqual, self.values.string(LAST_DAY)),
            ],
        };
        parts.extend(
            ends.into_iter().map(|(end, comparison, bound)| self.compared(end, comparison, &Term::Value(bound))),
        );
        all(parts)
    }

    /// Adds a rule, and gives its label. It has the conditions of `body` numbered anew, and those that have no place of
    /// their own get the rule's.
    pub fn rule(&mut self, label: &str, head: Head, body: Vec<Formula>, span: Span) -> Symbol {
        let label = self.unused(label, |known, own| known.labels.contains(&own));
        self.decisions.labels.insert(label);
        let (mut rule, mut count) = (Rule { label: Some(label), head, body: Some(Formula::joined(true, body)) }, 0);
        rule.each_condition_mut(&mut |part| {
            if let Formula::Literal(own) = part {
                count += 1;
                (own.number, own.span) = (count, if own.span == Span::default() { span } else { own.span });
            }
        });
        self.statements.push(Statement { kind: StatementKind::Rule(rule), span });
        label
    }

    /// `{name}` in the text stands for the name, which may have any signs in it.
    pub fn describe(&mut self, literal: Literal, text: &str, name: &str, span: Span) {
        let text = text.replace("{name}", &name.replace('{', "(").replace('}', ")"));
        let kind = StatementKind::Directive(Box::new(Directive::Describe { literal, text }));
        self.statements.push(Statement { kind, span });
    }
}
