//! The goal, as one more rule of the base. Prolog calls its head, and `eval` lists that head's atoms.

use suppose_kb::internal::{
    Comparison, Formula, Head, Literal, Occurrence, Prefix, Rule, Signature, Span, Statement, StatementKind, Symbol,
    Term, parse_term,
};
use suppose_kb::{Diagnostic, Program, Source};

use crate::error::{Error, Result};
use crate::prepared::{Compiled, Question};
use crate::rules::{PredicateId, outer_variables};
use crate::scenario::with_advice;

pub const NAME: &str = "--goal";
/// Each comes before those that it starts with.
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [NotEqual, LessOrEqual, GreaterOrEqual, Equal, Less, Greater]
};

const PROLOG_SIGNS: [(&str, &str); 7] =
    [("\\+", "not"), ("=\\=", "!="), ("\\=", "!="), ("=<", "<="), ("=:=", "="), ("==", "="), (" is ", "=")];

pub struct Goal {
    pub text: String,
    /// The base, with the goal's rule as its last statement.
    pub base: Compiled,
    pub predicate: PredicateId,
    /// The arguments of that rule's head.
    pub variables: Vec<Symbol>,
}

impl Goal {
    pub fn new(question: &Question<'_>) -> Result<Goal> {
        let text = question.request.goal.join(", ").trim().trim_end_matches('.').to_owned();
        if text.is_empty() {
            let error = Diagnostic::new("`compare --prolog` needs a goal");
            return Err(Error::usage(error.with_help("give one, as in --goal 'p(X), not q(X)'")));
        }
        let mut program = question.rules.program.clone();
        program.sources.push(Source::new(NAME, text.as_str()));
        let source = program.sources.len() - 1;
        let span = Span { source: source as u32, start: 0, end: program.sources[source].text().len() as u32 };
        let (mut parts, mut start, mut occurrences) = (Vec::new(), 0, 0);
        for end in outermost(&text).filter(|&at| text[at..].starts_with(',')).chain([text.len()]) {
            let part = condition(text[start..end].trim(), &mut program, span, &mut occurrences);
            parts.push(part.map_err(|error| with_advice(&question.rules.program, &text, error))?);
            start = end + 1;
        }
        let (body, mut variables, mut seen) = (Formula::joined(true, parts), Vec::new(), hashbrown::HashSet::new());
        outer_variables(&body, &mut variables);
        variables.retain(|&name| seen.insert(name));
        // No source can spell this name.
        let name = program.values.symbol("#goal");
        let head = Term::function(&mut program.values, name, variables.iter().copied().map(Term::Variable).collect());
        let label = Some(program.values.symbol(NAME));
        let rule = Rule { label, head: Head::Literal(Literal::new(false, head)), body: Some(body) };
        program.statements.push(Statement { kind: StatementKind::Rule(rule), span });
        let rules = question.rules.lower_edited(program, &question.budget)?;
        let is_known = |signature| question.rules.predicate_ids.get(signature).is_some();
        let read = rules.leaves.iter().filter(|leaf| rules.span(&rules.rules[leaf.rule]) == span);
        let mut read = read.map(|leaf| leaf.relation.predicate());
        if let Some(stray) = read.find(|&own| !is_known(rules.predicate(own).signature)) {
            let error = Diagnostic::new(format!("the base has no predicate `{}`", rules.signature_text(stray)));
            let (values, name) = (&rules.program.values, rules.predicate(stray).signature.name);
            let meant = question.rules.similar_predicate(values, values.text(name), |_| true);
            let help = meant.map_or("`suppose rules` lists the rules".into(), |own| format!("did you mean `{own}`?"));
            return Err(error.with_help(help).into());
        }
        let predicate = rules.predicate_ids.get(Signature { name, arity: variables.len() as u32 });
        Ok(Goal { text, predicate: predicate.expect("it has a rule"), base: Compiled::new(rules), variables })
    }
}

/// The places in a text that lie outside brackets and strings.
fn outermost(text: &str) -> impl Iterator<Item = usize> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    text.char_indices().filter_map(move |(at, c)| {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' if is_quoted => is_escaped = true,
            '"' => is_quoted = !is_quoted,
            '(' | '{' if !is_quoted => depth += 1,
            ')' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        (depth == 0 && !is_quoted).then_some(at)
    })
}

fn condition(text: &str, program: &mut Program, span: Span, occurrences: &mut u32) -> Result<Formula, Diagnostic> {
    let foreign = |at: usize| PROLOG_SIGNS.iter().find(|own| text[at..].starts_with(own.0));
    if let Some((theirs, ours)) = outermost(text).find_map(foreign) {
        let error = Diagnostic::new(format!("in `{text}`: a goal is written as a rule's body is, not as in Prolog"));
        return Err(error.with_help(format!("write `{ours}` for `{}`", theirs.trim())));
    }
    let (mut text, mut prefix) = (text, Prefix::Plain);
    while let Some(rest) = text.strip_prefix("not").filter(|rest| rest.starts_with(char::is_whitespace)) {
        (text, prefix) = (rest.trim(), prefix.negated());
    }
    let starting = |at: usize| COMPARISONS.into_iter().find(|own| text[at..].starts_with(own.text()));
    if let Some((at, comparison)) = outermost(text).find_map(|at| Some((at, starting(at)?))) {
        let left = parse_term(text[..at].trim(), &mut program.values)?;
        let right = parse_term(text[at + comparison.text().len()..].trim(), &mut program.values)?;
        let comparison = if prefix == Prefix::Not { comparison.opposite() } else { comparison };
        return Ok(Formula::Compare(comparison, Box::new([left, right])));
    }
    *occurrences += 1;
    let literal = program.headers.parse_literal(text, &mut program.values)?;
    Ok(Formula::Literal(Occurrence { prefix, literal, number: *occurrences, span }))
}
