//! `#program` parts. Only `base` is grounded, unless `#include <incmode>.` asks for `step(t)` and `check(t)` as well.

mod foresight;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::facts::Fact;
use crate::program::Program;
use crate::span::Span;
use crate::syntax::{Directive, Head, Literal, Rule, Statement, StatementKind, Term};
use crate::value::{Symbol, Value};

/// What a `#program` says.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: Symbol,
    pub parameters: Vec<Symbol>,
    pub span: Span,
}

/// A statement of `step` or `check`.
#[derive(Clone, Debug)]
pub struct Repeated {
    pub statement: Statement,
    /// The constant that stands for the step.
    pub parameter: Value,
    /// The first step that has it.
    pub from: u32,
}

/// What `#include <incmode>.` repeats.
#[derive(Clone, Debug)]
pub struct Steps {
    pub span: Span,
    pub repeated: Vec<Repeated>,
}

/// Where the parts start, while sources are read.
#[derive(Default)]
pub struct Parts {
    /// By source and offset. `None` is `base`.
    starts: BTreeMap<(u32, u32), Option<Heading>>,
    pub incmode: Option<Span>,
}

impl Parts {
    pub fn start(&mut self, heading: Heading, is_base: bool) {
        self.starts.insert((heading.span.source, heading.span.start), Some(heading).filter(|_| !is_base));
    }

    /// As in clingo, an included file starts in the part that includes it, and what follows it is in `base`.
    pub fn include(&mut self, at: Span, source: u32) {
        if let Some(heading) = self.of(at).cloned() {
            self.starts.insert((source, 0), Some(heading));
            self.starts.entry((at.source, at.end)).or_insert(None);
        }
    }

    fn of(&self, span: Span) -> Option<&Heading> {
        self.starts.range((span.source, 0)..=(span.source, span.start)).next_back()?.1.as_ref()
    }

    /// Takes what is not in `base` out of the program, and keeps what is to be repeated in [`Program::steps`].
    pub fn set_aside(&self, program: &mut Program) -> Result<(), Diagnostic> {
        if self.starts.values().all(Option::is_none) && self.incmode.is_none() {
            return Ok(());
        }
        let is_apart = |own: &mut Statement| self.of(own.span).is_some() && !is_global(own);
        let mut apart = Vec::from_iter(program.statements.extract_if(.., is_apart));
        let is_kept = |at: &u32| self.of(program.facts.get(*at as usize).span).is_none();
        let (kept, others): (Vec<u32>, Vec<u32>) = (0..program.facts.atoms().len() as u32).partition(is_kept);
        apart.extend(others.iter().map(|&at| as_statement(program.facts.get(at as usize))));
        if !others.is_empty() {
            *program = Program { warnings: std::mem::take(&mut program.warnings), ..program.with_only_facts(&kept) };
        }
        let (mut repeated, mut idle) = (Vec::new(), None);
        for statement in apart {
            let Some(Heading { name, parameters, span }) = self.of(statement.span) else { continue };
            match (program.values.text(*name), &parameters[..]) {
                (name @ ("step" | "check"), &[parameter]) if self.incmode.is_some() => {
                    let from = u32::from(name == "step");
                    repeated.push(Repeated { statement, parameter: program.values.function(parameter, &[]), from });
                }
                _ => idle = idle.or(Some(*span)),
            }
        }
        let help = "only `base` is, and with `#include <incmode>.` also `step(t)` and `check(t)`";
        let warning = idle.map(|span| program.diagnostic(span, "this part is not grounded").with_help(help));
        program.warnings.extend(warning);
        let Some(span) = self.incmode else { return Ok(()) };
        let steps = Steps { span, repeated };
        foresight::check(&steps, program)?;
        program.steps = Some(Arc::new(steps));
        Ok(())
    }
}

/// Whether it counts wherever it is written.
fn is_global(statement: &Statement) -> bool {
    use Directive::{Columns, Const, DecimalArithmetic, Defined, ShowNothing, ShowPredicate};
    matches!(&statement.kind, StatementKind::Directive(own)
        if matches!(**own, Const { .. } | ShowNothing | ShowPredicate { .. } | Defined(_) | Columns { .. } | DecimalArithmetic))
}

fn as_statement(Fact { atom, negative, span }: Fact) -> Statement {
    let head = Head::Literal(Literal::new(negative, Term::Value(atom)));
    Statement { kind: StatementKind::Rule(Rule { label: None, head, body: None }), span }
}

#[doc(hidden)]
impl Program {
    /// `base`, `check` for each step up to `horizon`, `step` for each but the first, and `query(horizon)`.
    pub fn at_horizon(&self, horizon: u32, stop: &crate::stop::Stop) -> Result<Program, Diagnostic> {
        let mut program = Program { steps: None, ..self.clone() };
        let Some(steps) = &self.steps else { return Ok(program) };
        let mut count = 0;
        for Repeated { statement, parameter, from } in &steps.repeated {
            for atom in statement.kind.given().0 {
                let kind = StatementKind::Directive(Box::new(Directive::Defined(atom.signature(&program.values))));
                program.statements.push(Statement { kind, span: statement.span });
            }
            for step in *from..=horizon {
                stop.step(&mut count)?;
                let mut copy = statement.clone();
                if let StatementKind::Rule(rule) = &mut copy.kind {
                    rule.label = None;
                }
                let step = program.values.integer(step.into());
                program.parameters.insert(program.statements.len() as u32, (*parameter, step));
                program.statements.push(copy);
            }
        }
        let (query, last) = (program.values.symbol("query"), program.values.integer(horizon.into()));
        let atom = program.values.function(query, &[last]);
        program.statements.push(as_statement(Fact { atom, negative: false, span: steps.span }));
        Ok(program)
    }
}
