//! One supposed value, and what it does to a row or a program.

use suppose_kb::internal::{
    self as syntax, Datum, Formula, Head, Literal, Shape, Statement, StatementKind, Term, Value, Values, closest,
};
use suppose_kb::{Diagnostic, Program};

use super::address::{Cells, Operation, Target, split_supposal};
use super::waiver::{add_to_body, fit};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::rules::{Role, Rules, WrittenId, day_of, spreads};

/// How many rows are searched for a value to suggest.
const MOST_SEARCHED: usize = 100_000;
const CELLS_TO_TELL_BY: usize = 200;

pub struct Supposal<'t> {
    text: &'t str,
    right: &'t str,
    pub target: Target,
    operation: Operation,
    operand: Value,
    /// Whether a model has said what the cell may be.
    is_typed: bool,
    pub warning: Option<Diagnostic>,
}

impl<'t> Supposal<'t> {
    /// `values` extends the base's.
    pub fn parse(rules: &Rules, text: &'t str, values: &mut Values) -> Result<Self> {
        let Some((left, operation, right)) = split_supposal(text) else {
            let error = Diagnostic::new(format!("`--value {text}` has no `=`"));
            return Err(error
                .with_help("write `table(CASE).column=VALUE`, `table.column*=FACTOR` or `constant=VALUE`")
                .into());
        };
        let target = Target::parse(rules, left, values)?;
        let (operand, warning) = rules.program.read_cell(target.column(rules), right, values)?;
        let is_typed = target.is_of_model(rules);
        let supposal = Supposal { text, right, target, operation, operand, is_typed, warning };
        if operation != Operation::Replace && values.as_number(operand).is_none() {
            return Err(supposal.fault(format!("`{right}` is not a number")).into());
        }
        supposal.check_kind(rules, values).map(|()| supposal)
    }

    /// A blank cell does not say what may fill it, but the first cells of its column do.
    fn check_kind(&self, rules: &Rules, values: &Values) -> Result<()> {
        let Some(cells) = self.cells().filter(|_| {
            values.as_number(self.operand).is_none() && self.operand != Value::MISSING && !self.is_null(values)
        }) else {
            return Ok(());
        };
        let facts =
            rules.program.facts.atoms().iter().zip(&rules.fact_predicates).filter(|own| *own.1 == cells.predicate);
        let column = Vec::from_iter(
            facts
                .map(|own| values.arguments(*own.0)[cells.argument])
                .filter(|&own| own != Value::MISSING)
                .take(CELLS_TO_TELL_BY),
        );
        let kind = match column[..] {
            [] => return Ok(()),
            _ if column.iter().all(|&own| values.as_number(own).is_some()) => "a number",
            _ if column.iter().all(|&own| day_of(values, own).is_some()) && day_of(values, self.operand).is_none() => {
                "a date"
            }
            _ => return Ok(()),
        };
        Err(self.fault(format!("`{}` is not {kind}, as {} is", self.right, values.display(column[0]))).into())
    }

    /// FEEL's null fits any column of a model.
    fn is_null(&self, values: &Values) -> bool {
        self.is_typed && Datum::of(self.operand, values) == Datum::Null
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(format!("in `--value {}`: {cause}", self.text))
    }

    pub fn cells(&self) -> Option<&Cells> {
        if let Target::Column(cells) | Target::Atoms(cells) = &self.target { Some(cells) } else { None }
    }

    pub fn may_change_more_than(&self, rules: &Rules, rows: usize) -> bool {
        self.cells().is_some_and(|cells| cells.pattern[0] == Value::NONE) && rules.program.facts.atoms().len() > rows
    }

    /// What becomes of a value.
    fn changed(&self, old: Value, values: &mut Values) -> Result<Value> {
        let (number, operand) = (values.as_number(old), values.as_number(self.operand));
        let is_code = matches!(values.shape(old), Shape::String(text) if values.text(text).bytes().all(|byte| byte.is_ascii_digit()));
        let result = match (self.operation, number.zip(operand)) {
            (Operation::Replace, _) if self.is_null(values) => return Ok(self.operand),
            (Operation::Replace, _) if is_code && operand.is_some() => return Ok(values.string(self.right)),
            // Text orders above every number, so it would pass every lower limit.
            (Operation::Replace, None) if number.is_some() && self.operand != Value::MISSING => {
                return Err(self
                    .fault(format!("`{}` is not a number, as {} is", self.right, values.display(old)))
                    .into());
            }
            (Operation::Replace, _) => return Ok(self.operand),
            _ if old == Value::MISSING || self.is_typed && Datum::of(old, values) == Datum::Null => return Ok(old),
            (_, None) => return Err(self.fault(format!("{} is not a number", values.display(old))).into()),
            (Operation::Add, Some((old, operand))) => old.rounded_sum(operand),
            (Operation::Subtract, Some((old, operand))) => old.rounded_sum(operand.negated()),
            (Operation::Multiply, Some((old, operand))) => old.rounded_product(operand),
        };
        Ok(values.number(result.map_err(|_| self.fault("the result is too large"))?))
    }

    /// What becomes of a row that fits.
    pub fn changed_row(&self, cells: &Cells, atom: Value, values: &mut Values) -> Result<Value> {
        let mut arguments = values.arguments(atom).to_vec();
        arguments[cells.argument] = self.changed(arguments[cells.argument], values)?;
        Ok(values.function(values.name(atom), &arguments))
    }

    pub fn apply(&self, rules: &Rules, program: &mut Program, budget: &Budget) -> Result<()> {
        let cells = match &self.target {
            Target::Constant(constant) => return self.apply_to_constant(rules, *constant, program),
            Target::Column(cells) | Target::Atoms(cells) => cells,
        };
        let (Program { facts, values, .. }, mut count) = (&mut *program, 0);
        for at in (0..rules.fact_predicates.len()).filter(|&at| rules.fact_predicates[at] == cells.predicate) {
            budget.check_at(at)?;
            if cells.fit(values.arguments(facts.atoms()[at])) && !facts.get(at).negative {
                facts.atoms_mut()[at] = self.changed_row(cells, facts.atoms()[at], values)?;
                count += 1;
            }
        }
        let derives = |rule: &&crate::rules::Rule| {
            rule.head
                .as_ref()
                .is_some_and(|head| head.relation.predicate() == cells.predicate && !head.relation.is_negative())
        };
        let mut statements: Vec<u32> = rules
            .rules
            .iter()
            .filter(derives)
            .filter(|rule| rule.role == Role::Ordinary)
            .map(|rule| rule.statement)
            .collect();
        statements.dedup();
        let is_new =
            |&term: &Value| term != Value::NONE && !term.is_inline() && term.index() >= rules.program.values.count();
        let is_only_facts = statements.is_empty() && !rules.predicate(cells.predicate).has_inputs;
        match self.target {
            _ if is_only_facts && count > 0 => Ok(()),
            _ if is_only_facts
                || cells.pattern.iter().any(is_new)
                    && !rules
                        .rules
                        .iter()
                        .any(|rule| rule.written == WrittenId::UNWRITTEN && rule.role == Role::Ordinary) =>
            {
                Err(self.no_match(rules, cells, &program.values))
            }
            Target::Atoms(_) if self.operation == Operation::Replace => {
                self.replace_derived(rules, cells, &statements, program)
            }
            _ => {
                let error = self.fault(format!("`{}` is not only a table", rules.signature_text(cells.predicate)));
                Err(error.with_help("give one of its atoms a value, as in `payment(a5,_)=700`").into())
            }
        }
    }

    fn apply_to_constant(&self, rules: &Rules, constant: Value, program: &mut Program) -> Result<()> {
        let name = program.values.name(constant);
        let supposed = program.constants[rules.program.constants.len()..].iter().rfind(|own| own.0 == name);
        let old = if let Some(&(_, Term::Value(value))) = supposed { value } else { rules.constants[&constant] };
        if self.operand == Value::MISSING {
            return Err(self.fault("a constant cannot be blank").into());
        }
        // `rate=5/100` is no cell, but is what `--const` takes.
        let is_term = self.operation == Operation::Replace
            && self.right.contains(['(', '/', '*', '+'])
            && matches!(program.values.shape(self.operand), Shape::String(text) if program.values.text(text) == self.right);
        if is_term {
            return Ok(program.suppose_constant(&program.values.display(constant), self.right)?);
        }
        let value = self.changed(old, &mut program.values)?;
        program.constants.push((name, Term::Value(value)));
        Ok(())
    }

    /// Keeps the rules from deriving what fits, and adds the new atom.
    fn replace_derived(&self, rules: &Rules, cells: &Cells, statements: &[u32], program: &mut Program) -> Result<()> {
        let (name, mut arguments) = (rules.predicate(cells.predicate).signature.name, cells.pattern.clone());
        arguments[cells.argument] = self.operand;
        let atom = program.values.function(name, &arguments);
        let earlier = rules.program.statements.len()..program.statements.len();
        for at in statements.iter().map(|&at| at as usize).chain(earlier) {
            let Statement { kind: StatementKind::Rule(rule), span } = &mut program.statements[at] else { continue };
            match &mut rule.head {
                Head::Literal(Literal { atom: Term::Value(own), .. }) if rule.body.is_none() => {
                    if program.values.name(*own) == name && cells.fit(program.values.arguments(*own)) {
                        *own = atom;
                    }
                }
                Head::Literal(head) if rule.body.is_some() && !spreads(&head.atom) => {
                    let fixed: Vec<_> =
                        cells.pattern.iter().copied().enumerate().filter(|own| own.1 != Value::NONE).collect();
                    let differs = fit(&head.atom, &fixed, false, &program.values);
                    add_to_body(rule, Formula::added(differs));
                }
                _ => {
                    let message = "--value cannot replace what a choice, a disjunction, a pool or an interval gives";
                    return Err(rules.program.diagnostic(*span, message).with_help("use --set for its atoms").into());
                }
            }
        }
        let (head, span) = (
            Head::Literal(Literal::new(false, Term::Value(atom))),
            program.statements[statements.first().map_or(0, |&at| at as usize)].span,
        );
        program
            .statements
            .push(Statement { kind: StatementKind::Rule(syntax::Rule { label: None, head, body: None }), span });
        Ok(())
    }

    pub fn no_match(&self, rules: &Rules, cells: &Cells, values: &Values) -> Error {
        let Diagnostic { message, help, .. } = Supposal::no_row(rules, cells, values);
        self.fault(message).with_help(help.map_or_else(String::new, |help| help + " ") + "--set adds a row").into()
    }

    /// That no row fits, with a value that may have been meant.
    pub fn no_row(rules: &Rules, cells: &Cells, values: &Values) -> Diagnostic {
        let name = values.text(rules.predicate(cells.predicate).signature.name);
        let facts = rules.program.facts.atoms().iter().zip(&rules.fact_predicates);
        let rows = facts.filter(|own| *own.1 == cells.predicate).take(MOST_SEARCHED);
        let meant = cells.pattern.iter().position(|&term| term != Value::NONE).and_then(|at| {
            let (typed, known) =
                (values.display(cells.pattern[at]), rows.map(|own| values.display(values.arguments(*own.0)[at])));
            let known: Vec<String> = known.filter(|own| *own != typed).collect();
            let alike = known.iter().find(|own| own.trim_matches('"').eq_ignore_ascii_case(typed.trim_matches('"')));
            alike.or_else(|| closest(&typed, known.iter())).or(known.first()).cloned()
        });
        let mut error = Diagnostic::new(format!("no row of `{name}` matches"));
        error.help = meant.map(|meant| format!("did you mean `{meant}`?"));
        error
    }
}
