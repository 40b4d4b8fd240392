//! Lowers what directs the search for models, to rules for the compiler's own predicates.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{
    self as syntax, Formula, Heuristic, Literal, Occurrence, Prefix, Stop as Interruption, Term, UnaryOperator,
};

use super::lower::Lowering;
use super::{COST, DOMAIN, EDGE, HEURISTIC, PATH, PROJECT, PredicateId, Role, Rules};
use crate::budget::Budget;

/// Whether only a search for two-valued models has a use for a predicate's rules.
pub fn is_for_search(predicate: PredicateId) -> bool {
    [COST, PROJECT, HEURISTIC, DOMAIN].contains(&predicate)
}

fn holding(literal: Literal) -> Formula {
    Formula::Literal(Occurrence { prefix: Prefix::Plain, literal, number: 0, span: Default::default() })
}

fn as_term(literal: &Literal) -> Term {
    if literal.negative {
        Term::Unary(UnaryOperator::Minus, Box::new(literal.atom.clone()))
    } else {
        literal.atom.clone()
    }
}

impl Lowering<'_> {
    fn internal(&self, predicate: PredicateId, arguments: Vec<Term>) -> Literal {
        Literal::new(false, Term::Function(self.rules.predicate(predicate).signature.name, arguments.into()))
    }

    /// The literals of a pool, with a name for each `_`, as they will stand in a head.
    fn named(&mut self, literal: &Literal) -> Vec<Literal> {
        fn name(term: &mut Term, values: &mut syntax::Values, count: &mut usize) {
            if *term == Term::Anonymous {
                *count += 1;
                *term = Term::Variable(values.symbol(&format!("_#{count}")));
            }
            term.parts_mut().iter_mut().for_each(|part| name(part, values, count));
        }
        let mut atoms = self.spread(&literal.atom);
        atoms.iter_mut().for_each(|atom| name(atom, &mut self.calculator.values, &mut 0));
        atoms.into_iter().map(|atom| Literal::new(literal.negative, atom)).collect()
    }

    /// An atom of `predicate` for each instance of the literal that may hold, whether it does or not.
    fn list(&mut self, predicate: PredicateId, literal: &Literal, condition: Option<&Formula>) {
        let body = Formula::And([holding(literal.clone())].into_iter().chain(condition.cloned()).collect());
        self.derive(&self.internal(predicate, vec![as_term(literal)]), Some(&body), Role::External(Some(true)), None);
    }

    pub fn project(&mut self, literal: &Literal, condition: Option<&Formula>) {
        self.rules.projects = true;
        self.named(literal).iter().for_each(|own| self.list(PROJECT, own, condition));
    }

    pub fn heuristic(&mut self, Heuristic { literal, condition, bias, priority, modifier }: &Heuristic) {
        let priority = priority.clone().unwrap_or_else(|| Term::Value(self.calculator.values.integer(0)));
        for literal in self.named(literal) {
            let (mut own, mut bound) = (Vec::new(), Vec::new());
            literal.atom.variables(&mut own);
            for part in condition.iter().flat_map(Formula::conjuncts) {
                if matches!(part, Formula::Literal(own) if own.prefix == Prefix::Plain) {
                    part.outer_variables(&mut bound);
                }
            }
            let is_bound = own.iter().all(|name| bound.contains(name));
            if !is_bound {
                self.list(DOMAIN, &literal, None);
            }
            let domain = (!is_bound).then(|| holding(self.internal(DOMAIN, vec![as_term(&literal)])));
            let body = Formula::joined(true, domain.into_iter().chain(condition.clone()));
            let arguments = vec![as_term(&literal), bias.clone(), priority.clone(), modifier.clone()];
            self.derive_internal(HEURISTIC, arguments, Some(&body));
        }
    }

    /// The search keeps the edges free of cycles by itself. Any other reading gets their paths, and a constraint on those.
    pub fn edges(&mut self, ends: &[[Term; 2]], condition: Option<&Formula>) {
        ends.iter().for_each(|ends| self.derive_internal(EDGE, ends.to_vec(), condition));
        if self.rules.edge_statement.is_some() {
            return;
        }
        self.rules.edge_statement = Some(self.statement);
        let [from, through, to] =
            ["From", "Through", "To"].map(|name| Term::Variable(self.calculator.values.symbol(name)));
        let link =
            |predicate, from: &Term, to: &Term| holding(self.internal(predicate, vec![from.clone(), to.clone()]));
        let bodies =
            [link(EDGE, &from, &to), Formula::And(vec![link(PATH, &from, &through), link(EDGE, &through, &to)])];
        let cycle = link(PATH, &from, &from);
        bodies.iter().for_each(|body| self.derive_internal(PATH, vec![from.clone(), to.clone()], Some(body)));
        self.rule(&syntax::Rule { label: None, head: syntax::Head::None, body: Some(cycle) });
    }
}

/// The outcome of a step at which `#include <incmode>.` stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Sat,
    Unsat,
    Unknown,
}

/// How many steps it takes, the one for horizon 0 included.
#[derive(Clone, Copy, Debug)]
pub struct Horizons {
    pub min: u32,
    pub max: Option<u32>,
    pub stop: Stop,
}

impl Rules {
    pub fn is_incremental(&self) -> bool {
        self.program.steps.is_some()
    }

    /// Such a base has no meaning until a horizon is chosen.
    pub fn refuse_incremental(&self) -> Result<(), Diagnostic> {
        self.program.steps.as_ref().map_or(Ok(()), |steps| {
            let error = self.program.diagnostic(steps.span, "only `models` takes a base with `#include <incmode>`");
            Err(error.with_help("for other commands, write the steps with a variable, as in `T = 1..n`"))
        })
    }

    pub fn at_horizon(&self, horizon: u32, budget: &Budget) -> Result<Rules, Vec<Diagnostic>> {
        let own = budget.clone();
        let stop = Interruption::new(move || {
            own.is_spent()
                .then(|| own.interruption(Diagnostic::new(format!("step {horizon} was still being compiled"))))
        });
        let mut program = self.program.at_horizon(horizon, &stop).map_err(|stopped| vec![stopped])?;
        self.facts_with_constants.iter().for_each(|&(at, written)| program.facts.atoms_mut()[at as usize] = written);
        Rules::lower(program, budget)
    }

    /// What the constants `imin`, `imax` and `istop` say.
    pub fn horizons(&self) -> Result<Horizons, Diagnostic> {
        let values = &self.program.values;
        let constant = |name| self.constants.get(&values.find_function(values.find_symbol(name)?, &[])?).copied();
        let wrong = |name, value, wanted| {
            Diagnostic::new(format!("`{name}` is `{}`, and has to be {wanted}", values.display(value)))
        };
        let count = |name| {
            let whole = |value| values.as_number(value)?.whole().map(|own| own.clamp(0, u32::MAX.into()) as u32);
            constant(name).map(|value| whole(value).ok_or_else(|| wrong(name, value, "a whole number"))).transpose()
        };
        let stop = match constant("istop").map(|own| (own, values.display(own))) {
            None => Stop::Sat,
            Some((_, text)) if text == "\"SAT\"" => Stop::Sat,
            Some((_, text)) if text == "\"UNSAT\"" => Stop::Unsat,
            Some((_, text)) if text == "\"UNKNOWN\"" => Stop::Unknown,
            Some((value, _)) => return Err(wrong("istop", value, "\"SAT\", \"UNSAT\" or \"UNKNOWN\"")),
        };
        Ok(Horizons { min: count("imin")?.unwrap_or(0), max: count("imax")?, stop })
    }
}
