//! Reads a goal: literals and comparisons with commas between them.

use std::rc::Rc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{self as syntax, Comparison, Literal, Printer, Symbol, Values, parse_term};

use crate::error::{Error, Result};
use crate::prepared::Question;
use crate::rules::{Expression, Gaps, PredicateId, Relation, Rules, Slot, substitute, term_variables};
use crate::scenario::with_advice;
use crate::symbolic::{Body, Clauses, Compiler, Formula, Term};

const MOST_CONDITIONS: usize = 1000;
/// Longer signs come before those that they start with.
const SIGNS: [(&str, Comparison); 10] = [
    ("!=", Comparison::NotEqual),
    ("≠", Comparison::NotEqual),
    ("<=", Comparison::LessOrEqual),
    ("≤", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("≥", Comparison::GreaterOrEqual),
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

enum Part {
    /// With `not` in front, its `_` means "for any".
    Literal {
        literal: Literal,
        predicate: PredicateId,
        has_not: bool,
    },
    Compare(Comparison, [syntax::Term; 2]),
}

pub struct Goal {
    parts: Vec<Part>,
    pub variables: Vec<Symbol>,
}

/// The places in a text that are outside all brackets and strings.
fn outer_places(text: &str) -> impl Iterator<Item = usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    let mut is_outer = move |c| {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = is_quoted,
            '"' | '“' | '”' => is_quoted = !is_quoted,
            '(' | '{' if !is_quoted => depth += 1,
            ')' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        depth == 0 && !is_quoted
    };
    text.char_indices().filter(move |own| is_outer(own.1)).map(|own| own.0)
}

fn conditions(text: &str) -> Vec<&str> {
    let ends = outer_places(text).filter(|&at| text[at..].starts_with(',')).chain([text.len()]);
    let mut start = 0;
    ends.map(|end| text[std::mem::replace(&mut start, end + 1)..end].trim()).collect()
}

impl Goal {
    pub fn read(question: &mut Question<'_>, texts: &[String], values: &mut Values) -> Result<Goal> {
        let texts: Vec<&str> = texts.iter().flat_map(|text| conditions(text.trim().trim_end_matches('.'))).collect();
        if !(1..=MOST_CONDITIONS).contains(&texts.len()) {
            let error = Diagnostic::new(format!("a goal has from 1 to {MOST_CONDITIONS} conditions"));
            return Err(Error::usage(error.with_help("give one, as in --goal 'eligible(X)'")));
        }
        let mut goal = Goal { parts: Vec::new(), variables: Vec::new() };
        for text in texts {
            let part = Part::read(question, text, values)?;
            let (mut names, mut spreads) = (Vec::new(), false);
            for term in part.terms() {
                term_variables(term, &mut names);
                spreads |= crate::rules::spreads(term);
            }
            if spreads {
                let error = Diagnostic::new(format!("the goal `{text}` has a pool or an interval"));
                return Err(error.with_help("use a variable, as in 'p(X), X >= 1, X <= 3'").into());
            }
            names.into_iter().for_each(|name| goal.variables.extend((!goal.variables.contains(&name)).then_some(name)));
            goal.parts.push(part);
        }
        Ok(goal)
    }

    pub fn predicates(&self) -> Vec<PredicateId> {
        let predicate = |part: &Part| if let Part::Literal { predicate, .. } = part { Some(*predicate) } else { None };
        self.parts.iter().filter_map(predicate).collect()
    }

    pub fn names(&self, values: &Values) -> Vec<String> {
        self.variables.iter().map(|&name| values.text(name).to_owned()).collect()
    }

    /// The goal with these texts in place of its variables. They are added to `values` as names.
    pub fn text(&self, values: &mut Values, texts: &[String]) -> String {
        let mut stand_in = |text: &String| {
            let name = values.symbol(text);
            values.function(name, &[])
        };
        let bindings: Vec<_> = self.variables.iter().copied().zip(texts.iter().map(&mut stand_in)).collect();
        let printer = Printer::new(values).with_bindings(&bindings);
        let text = |part: &Part| match part {
            Part::Literal { literal, has_not: false, .. } => printer.literal(literal),
            Part::Literal { literal, .. } => {
                format!("not {}", printer.literal(&Literal { negative: !literal.negative, ..literal.clone() }))
            }
            Part::Compare(sign, [left, right]) => {
                format!("{} {} {}", printer.term(left), sign.text(), printer.term(right))
            }
        };
        self.parts.iter().map(text).collect::<Vec<_>>().join(", ")
    }

    /// A rule whose head is the goal's variables.
    pub fn body(&self, clauses: &Clauses<'_>, values: &mut Values, is_sure: bool) -> Rc<Body> {
        let mut compiler = Compiler::new(clauses, self.variables.len());
        let mut part = |compiler: &mut Compiler<'_, '_>, part: &Part| {
            let first = compiler.slots;
            let mut lower = |term| self.expression(term, clauses.rules, values, &mut compiler.slots);
            match part {
                Part::Compare(comparison, sides) => {
                    let (sides, own) = (sides.each_ref().map(lower), slots_from(first, compiler));
                    let gaps = if clauses.rules.gaps.is_empty() { Gaps::Ignored } else { Gaps::Unknown };
                    compiler.exists(&own, &mut |compiler| compiler.comparison(*comparison, &sides, gaps))
                }
                Part::Literal { literal, predicate, has_not } => {
                    let arguments = match &literal.atom {
                        syntax::Term::Function(_, parts) => parts.iter().map(&mut lower).collect(),
                        atom => {
                            let cells = values.arguments(atom.as_value().expect("an atom is a function")).to_vec();
                            cells
                                .into_iter()
                                .map(|cell| Expression::Value(substitute(&clauses.rules.constants, values, cell)))
                                .collect()
                        }
                    };
                    let (atom, own) = (Expression::Function(Symbol::EMPTY, arguments), slots_from(first, compiler));
                    let is_for_any = *has_not && !own.is_empty();
                    let relation = Relation::new(*predicate, literal.negative != is_for_any);
                    let found =
                        compiler.exists(&own, &mut |own| own.literal(relation, &atom, None, is_sure != is_for_any));
                    if is_for_any { found.negated() } else { found }
                }
            }
        };
        let formula = Formula::junction(true, self.parts.iter().map(|own| part(&mut compiler, own)).collect());
        let head = (0..self.variables.len() as u32).map(Term::Variable).collect();
        Rc::new(Body { head, formula, slots: compiler.slots, rule: None })
    }

    fn expression(&self, term: &syntax::Term, rules: &Rules, values: &mut Values, slots: &mut usize) -> Expression {
        let mut inner = |part: &syntax::Term| self.expression(part, rules, values, slots);
        match term {
            syntax::Term::Function(name, parts) => Expression::Function(*name, parts.iter().map(inner).collect()),
            syntax::Term::Call(function, parts) => Expression::Call(*function, parts.iter().map(inner).collect()),
            syntax::Term::Unary(operator, part) => Expression::Unary(*operator, Box::new(inner(part))),
            syntax::Term::Binary(operator, parts) => {
                Expression::Binary(*operator, Box::new(parts.each_ref().map(inner)))
            }
            syntax::Term::Value(value) => Expression::Value(substitute(&rules.constants, values, *value)),
            syntax::Term::Variable(name) => {
                Expression::Variable(Slot::new(self.variables.iter().take_while(|own| *own != name).count()))
            }
            syntax::Term::Anonymous => {
                *slots += 1;
                Expression::Variable(Slot::new(*slots - 1))
            }
            syntax::Term::Interval(_) | syntax::Term::Pool(_) => unreachable!("reading refuses them"),
        }
    }
}

fn slots_from(first: usize, compiler: &Compiler<'_, '_>) -> Vec<Slot> {
    (first..compiler.slots).map(Slot::new).collect()
}

impl Part {
    fn read(question: &mut Question<'_>, text: &str, values: &mut Values) -> Result<Part> {
        let program = &question.rules.program;
        let sign = |at: usize| SIGNS.iter().find(|own| text[at..].starts_with(own.0)).map(|own| (at, own));
        if let Some((at, (sign, comparison))) = outer_places(text).find_map(sign) {
            let sides = [parse_term(text[..at].trim(), values)?, parse_term(text[at + sign.len()..].trim(), values)?];
            return Ok(Part::Compare(*comparison, sides));
        }
        let literal = program.headers.parse_literal(text, values).map_err(|error| {
            let mut error = with_advice(program, text, error);
            error.help.get_or_insert_with(|| "a goal is literals and comparisons, with commas between them".into());
            error
        })?;
        let (name, arity) = match &literal.atom {
            syntax::Term::Value(atom) => (values.name(*atom), values.arguments(*atom).len()),
            syntax::Term::Function(name, parts) => (*name, parts.len()),
            _ => return Err(Diagnostic::new(format!("the goal `{text}` has a pool")).into()),
        };
        let selectors = question.scenario.selectors(question.rules, &format!("{}/{arity}", values.text(name)))?;
        let has_not = text.starts_with("\\+")
            || text.strip_prefix("not").is_some_and(|rest| rest.starts_with(char::is_whitespace));
        Ok(Part::Literal { literal, predicate: selectors[0].relation.predicate(), has_not })
    }

    fn terms(&self) -> &[syntax::Term] {
        match self {
            Part::Literal { literal, .. } => std::slice::from_ref(&literal.atom),
            Part::Compare(_, sides) => sides,
        }
    }
}
