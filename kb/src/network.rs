//! Boolean networks in the `.bnet` format. Variable `x` is the atom `on("x")`, and its line is the rule labelled `x`.

use hashbrown::HashSet;

use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::limits::{MAX_ERRORS, MAX_NESTING};
use crate::program::Program;
use crate::source::Source;
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{Directive, Formula, Head, Literal, Occurrence, Prefix, Rule, Statement, StatementKind, Term};
use crate::value::{Value, Values};

pub fn read(source: &Source, index: u32, stop: &Stop, program: &mut Program) -> Result<Vec<Fault>, Diagnostic> {
    let (mut faults, mut defined, mut mentioned) = (Vec::new(), HashSet::new(), Vec::new());
    let (mut start, mut steps) = (0, 0);
    for text in source.text().split('\n') {
        stop.step(&mut steps)?;
        let code = text.split('#').next().unwrap_or("").trim_end();
        let mut line = Line {
            rest: code.trim_start(),
            end: Span { source: index, start: (start + code.len()) as u32, end: (start + code.len()) as u32 },
            values: &mut program.values,
            mentioned: &mut mentioned,
            occurrences: 0,
        };
        start += text.len() + 1;
        let compact = || code.replace(char::is_whitespace, "").to_lowercase();
        if code.is_empty() || defined.is_empty() && matches!(&*compact(), "targets,factors" | "targets,functions") {
            continue;
        }
        let span = line.next(line.rest.len());
        if defined.is_empty() && matches!(compact().split(',').collect::<Vec<_>>()[..], ["targets", _, "probabilities"])
        {
            let fault = Fault::unsupported(span, "probabilistic networks, with a `probabilities` column, are");
            return Ok(vec![fault.help("keep one line for each variable, and remove the column")]);
        }
        match line.rule() {
            Ok((atom, rule)) if defined.insert(atom) => {
                program.statements.push(Statement { kind: StatementKind::Rule(rule), span });
            }
            Ok(_) => faults.push(Fault::new(span, "this variable has a line already").help("join the two with `|`")),
            Err(fault) => faults.push(fault),
        }
        if faults.len() >= MAX_ERRORS {
            break;
        }
    }
    for (atom, span) in mentioned {
        if defined.insert(atom) {
            let input = Directive::Open { atom: Term::Value(atom), condition: None };
            program.statements.push(Statement { kind: StatementKind::Directive(Box::new(input)), span });
        }
    }
    Ok(faults)
}

struct Line<'a> {
    rest: &'a str,
    end: Span,
    values: &'a mut Values,
    mentioned: &'a mut Vec<(Value, Span)>,
    occurrences: u32,
}

impl<'a> Line<'a> {
    /// The span of the next `length` bytes.
    fn next(&self, length: usize) -> Span {
        let start = self.end.end - self.rest.len() as u32;
        Span { start, end: start + length as u32, ..self.end }
    }

    fn skip(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        match self.rest.chars().next() {
            Some(c) => Fault::new(self.next(c.len_utf8()), format!("expected {wanted}, found `{}`", c.escape_debug())),
            None => Fault::new(self.end, format!("expected {wanted}, but the line ends here")),
        }
        .help("a line is `name, expression`, with `&`, `|`, `!` and parentheses")
    }

    fn name(&mut self) -> Result<(&'a str, Span), Fault> {
        let length = self.rest.find(|c: char| !crate::lexer::continues_name(c)).unwrap_or(self.rest.len());
        if !self.rest.starts_with(|c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_') {
            return Err(self.unexpected("a variable"));
        }
        let (name, span) = (&self.rest[..length], self.next(length));
        self.rest = self.rest[length..].trim_start();
        Ok((name, span))
    }

    fn atom(&mut self, name: &str) -> Value {
        let (on, name) = (self.values.symbol("on"), self.values.string(name));
        self.values.function(on, &[name])
    }

    fn rule(&mut self) -> Result<(Value, Rule), Fault> {
        let (name, span) = self.name()?;
        if constant(name).is_some() {
            return Err(Fault::new(span, format!("`{name}` is a constant, so it cannot have a line")));
        }
        if !self.skip(',') {
            return Err(self.unexpected("`,`"));
        }
        let body = self.chain('|', false, 0)?;
        if self.rest.strip_prefix(',').is_some_and(|rest| rest.trim().parse::<f64>().is_ok()) {
            return Err(Fault::unsupported(self.next(self.rest.len()), "a column of `probabilities` is"));
        }
        if !self.rest.is_empty() {
            return Err(self.unexpected("`&`, `|` or the end of the line"));
        }
        let atom = self.atom(name);
        let head = Head::Literal(Literal::new(false, Term::Value(atom)));
        Ok((atom, Rule { label: Some(self.values.symbol(name)), head, body: Some(body) }))
    }

    /// Parts joined by `operator`. Under negation, and and or change places.
    fn chain(&mut self, operator: char, negated: bool, depth: u32) -> Result<Formula, Fault> {
        let conjunction = (operator == '&') != negated;
        let mut parts = Vec::new();
        loop {
            match if operator == '|' { self.chain('&', negated, depth)? } else { self.factor(negated, depth)? } {
                Formula::And(inner) if conjunction => parts.extend(inner),
                Formula::Or(inner) if !conjunction => parts.extend(inner),
                part => parts.push(part),
            }
            if !self.skip(operator) {
                break;
            }
        }
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ if conjunction => Formula::And(parts),
            _ => Formula::Or(parts),
        })
    }

    /// One of BoolNet's operators, after its `(`. Each says that at least so many operands hold, or so many fail.
    fn operator(&mut self, name: &str, span: Span, negated: bool, depth: u32) -> Result<Formula, Fault> {
        let name = name.to_lowercase();
        if !matches!(&*name, "all" | "any" | "maj" | "sumgt" | "sumlt") {
            let fault = Fault::unsupported(span, &format!("the operator `{name}` is"));
            return Err(fault.help("the operators are `all`, `any`, `maj`, `sumgt` and `sumlt`"));
        }
        // `sumlt(a,b,N)` is `!sumgt(a,b,N-1)`.
        let (negated, mut operands, mut bound) = (negated != (name == "sumlt"), Vec::new(), None);
        while bound.is_none() && (operands.is_empty() || self.skip(',')) {
            bound = (name.starts_with("sum") && !operands.is_empty()).then(|| self.last_number()).flatten();
            if bound.is_none() {
                operands.push(self.chain('|', negated, depth)?);
            }
        }
        let count = operands.len() as i64;
        let least = match (&*name, bound) {
            ("all", _) => count,
            ("any", _) => 1,
            ("maj", _) => count / 2 + 1,
            ("sumgt", Some(bound)) => i64::from(bound) + 1,
            (_, Some(bound)) => bound.into(),
            (_, None) => return Err(Fault::new(span, format!("`{name}` needs a whole number as its last argument"))),
        };
        if !self.skip(')') {
            return Err(self.unexpected("`,` or `)`"));
        }
        Ok(Formula::at_least(if negated { count - least + 1 } else { least }, operands, self.values))
    }

    /// Takes a whole number that `)` follows.
    fn last_number(&mut self) -> Option<u32> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        let number = digits.parse().ok().filter(|_| rest.trim_start().starts_with(')'))?;
        self.rest = rest.trim_start();
        Some(number)
    }

    fn factor(&mut self, mut negated: bool, depth: u32) -> Result<Formula, Fault> {
        while self.skip('!') {
            negated = !negated;
        }
        if depth > MAX_NESTING {
            return Err(Fault::too_deep(self.next(0)));
        }
        if self.skip('(') {
            let inner = self.chain('|', negated, depth + 1)?;
            return if self.skip(')') { Ok(inner) } else { Err(self.unexpected("`&`, `|` or `)`")) };
        }
        let (name, span) = self.name()?;
        if self.skip('(') {
            return self.operator(name, span, negated, depth + 1);
        }
        if self.rest.starts_with('[') {
            return Err(Fault::unsupported(span, "time delays such as `a[-2]` are"));
        }
        if let Some(value) = constant(name) {
            return Ok(Formula::Constant(value != negated));
        }
        let atom = self.atom(name);
        self.mentioned.push((atom, span));
        self.occurrences += 1;
        Ok(Formula::Literal(Occurrence {
            prefix: if negated { Prefix::Not } else { Prefix::Plain },
            literal: Literal::new(false, Term::Value(atom)),
            number: self.occurrences,
            span,
        }))
    }
}

fn constant(word: &str) -> Option<bool> {
    match word {
        "1" | "true" | "True" | "TRUE" => Some(true),
        "0" | "false" | "False" | "FALSE" => Some(false),
        _ => None,
    }
}
