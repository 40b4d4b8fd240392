//! The same rules with levers in them: terms that stand for a constant that may vary, or for the switch of a waiver.

use suppose_kb::internal::{
    self as syntax, Builtin, Directive, Head, Literal, Shape, Statement, StatementKind, Term, Value,
};
use suppose_kb::{Diagnostic, Program};

use super::lower::Lowering;
use super::{Expression, Rules, gaps};
use crate::budget::Budget;

/// It is a call of `@coalesce` with one argument, which no source can have.
pub fn lever_term(number: usize) -> Term {
    Term::Call(Builtin::Coalesce, [Term::Value(Value::small(number as i64).expect("levers are few"))].into())
}

impl Expression {
    /// The number of the lever that [`lever_term`] made this of.
    pub fn as_lever(&self) -> Option<usize> {
        match self {
            Expression::Call(Builtin::Coalesce, parts) if parts.len() == 1 => {
                Some(parts[0].as_value()?.as_small()? as usize)
            }
            _ => None,
        }
    }
}

impl Lowering<'_> {
    /// A value as a term that can be lowered, if a constant in it has a stand-in. An atom's own name never has.
    pub fn stand_in(&self, value: Value, is_atom: bool) -> Option<Term> {
        if self.stand_ins.is_empty() {
            return None;
        }
        match self.calculator.values.shape(value) {
            Shape::Function { arguments: [], .. } if !is_atom => self.stand_ins.get(&value).cloned(),
            Shape::Function { name, arguments, negative: false } => {
                let has_one = arguments.iter().any(|&own| self.stand_in(own, false).is_some());
                has_one.then(|| Term::Function(name, arguments.iter().copied().map(Term::Value).collect()))
            }
            _ => None,
        }
    }

    /// A constant that is defined by a varied one is lowered as its definition.
    fn follow_definitions(&mut self) {
        let written = self.program.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Directive(own) => match &**own {
                Directive::Const { name, value } => Some((*name, value)),
                _ => None,
            },
            StatementKind::Rule(_) => None,
        });
        let given = self.program.constants.iter().map(|(name, value)| (*name, value));
        let mut left: hashbrown::HashMap<Value, &Term> =
            written.chain(given).map(|(name, term)| (self.calculator.values.function(name, &[]), term)).collect();
        left.retain(|constant, _| !self.stand_ins.contains_key(constant));
        loop {
            let follows = |_: &Value, term: &mut &Term| {
                let mut found = false;
                term.walk(&mut |part| {
                    found |= matches!(part, &Term::Value(own) if self.stand_in(own, false).is_some())
                });
                found
            };
            let following: Vec<_> = left.extract_if(follows).map(|(constant, term)| (constant, term.clone())).collect();
            if following.is_empty() {
                return;
            }
            self.stand_ins.extend(following);
        }
    }
}

impl Rules {
    /// Lowers an edited copy of the statements, with no facts, so that its cost does not depend on the data. Predicates and
    /// occurrences keep their numbers. A fact that has a varied constant becomes a rule, and its number is returned.
    pub fn with_levers(
        &self,
        mut program: Program,
        constants: &[(Value, Term)],
        budget: &Budget,
    ) -> Result<(Rules, Vec<u32>), Vec<Diagnostic>> {
        let values = std::mem::take(&mut program.values);
        let start = Rules { constants: self.constants.clone(), ..self.with_only_predicates() };
        let mut lowering = Lowering::new(&program, start, values, budget);
        lowering.stand_ins.extend(constants.iter().cloned());
        lowering.follow_definitions();
        let varied = self.facts_with_constants.iter().filter(|own| lowering.stand_in(own.1, true).is_some());
        let varied: Vec<(u32, Value)> = varied.copied().collect();
        let Lowering { rules, calculator, stand_ins, .. } = lowering;
        program.statements.extend(varied.iter().map(|&(number, atom)| {
            let fact = self.program.facts.get(number as usize);
            let head = Head::Literal(Literal::new(fact.negative, Term::Value(atom)));
            Statement { kind: StatementKind::Rule(syntax::Rule { label: None, head, body: None }), span: fact.span }
        }));
        let mut lowering = Lowering { stand_ins, ..Lowering::new(&program, rules, calculator.values, budget) };
        lowering.statements();
        let Lowering { mut rules, calculator, effort, .. } = lowering;
        if let Some(stopped) = effort.stopped {
            return Err(vec![stopped]);
        }
        rules.program = Program { values: calculator.values, ..program };
        gaps::rewrite(&mut rules, budget);
        Ok((rules, varied.into_iter().map(|own| own.0).collect()))
    }
}
