//! Lowers `#exclusive a; b; c.`: two together violate a constraint, and each refutes the others where they are open.

use suppose_kb::internal::{
    self as syntax, Comparison, Directive, Formula, Literal, Occurrence, Prefix, Quantifier, StatementKind, Term,
};

use super::conditions::term_variables;
use super::lower::Lowering;
use super::{Role, unpool};

const MAX_MEMBERS: usize = 300;

/// The atoms of the directive, up to one more than it may have.
fn unpooled(atoms: &[Term]) -> Vec<Term> {
    atoms.iter().flat_map(|atom| unpool(atom).unwrap_or_default()).take(MAX_MEMBERS + 1).collect()
}

fn compared(comparison: Comparison, left: &Term, right: &Term) -> Formula {
    Formula::Compare(comparison, Box::new([left.clone(), right.clone()]))
}

fn holding(atom: &Term) -> Formula {
    let literal = Literal::new(false, atom.clone());
    Formula::Literal(Occurrence { prefix: Prefix::Plain, literal, number: 0, span: Default::default() })
}

/// Each atom with each other, both ways round.
fn pairs(atoms: &[Term]) -> impl Iterator<Item = (bool, &Term, &Term)> {
    let numbered = || atoms.iter().enumerate();
    numbered().flat_map(move |(at, one)| {
        numbered().filter(move |(other, _)| *other != at).map(move |(other_at, other)| (at < other_at, one, other))
    })
}

impl Lowering<'_> {
    fn members(&mut self, atoms: &[Term]) -> Vec<Term> {
        let members = unpooled(atoms);
        if !(2..=MAX_MEMBERS).contains(&members.len()) || members.iter().any(super::spreads) {
            self.fail(
                format!("`#exclusive` takes from 2 to {MAX_MEMBERS} atoms, with no interval"),
                "write `#exclusive p(X,A); p(X,B).` for any two values",
            );
            return Vec::new();
        }
        members
    }

    pub fn exclusive(&mut self, atoms: &[Term]) {
        for (is_first, one, other) in pairs(&self.members(atoms)) {
            if !self.work(1) {
                return;
            }
            let differ = compared(Comparison::NotEqual, one, other);
            let refuted = Literal::new(true, other.clone());
            self.derive(&refuted, Some(&Formula::And(vec![holding(one), differ.clone()])), Role::Exclusion, None);
            if is_first {
                let body = Formula::And(vec![holding(one), holding(other), differ]);
                self.rule(&syntax::Rule { label: None, head: syntax::Head::None, body: Some(body) });
            }
        }
    }

    /// Holds when an atom that excludes `input` does. An input with a condition is closed elsewhere, so this goes into its
    /// own rule rather than one for its negation.
    pub fn rival_of(&mut self, input: &Term) -> Option<Formula> {
        let mut rivals = Vec::new();
        for statement in &self.program.statements {
            if !self.work(1) {
                return None;
            }
            let StatementKind::Directive(directive) = &statement.kind else { continue };
            let Directive::Exclusive(atoms) = &**directive else { continue };
            let members: Vec<Term> = unpooled(atoms).iter().map(|atom| self.renamed(atom)).collect();
            for (_, one, other) in pairs(&members) {
                if self.signature_of(other) != self.signature_of(input) {
                    continue;
                }
                let mut size = 0;
                [one, other, input].into_iter().for_each(|atom| atom.walk(&mut |_| size += 1));
                if !self.make(size) {
                    return None;
                }
                let mut names = Vec::new();
                [one, other].into_iter().for_each(|atom| term_variables(atom, &mut names));
                names.sort_unstable();
                names.dedup();
                let parts = vec![
                    compared(Comparison::Equal, other, input),
                    holding(one),
                    compared(Comparison::NotEqual, one, other),
                ];
                rivals.push(Formula::Quantified(Quantifier::Exists, names.into(), Box::new(Formula::And(parts))));
            }
        }
        (!rivals.is_empty()).then_some(Formula::Or(rivals))
    }

    /// The term with variables that no source can spell.
    fn renamed(&mut self, term: &Term) -> Term {
        match term {
            Term::Variable(name) => {
                let name = format!("{}#", self.calculator.values.text(*name));
                Term::Variable(self.calculator.values.symbol(&name))
            }
            Term::Function(name, parts) => Term::Function(*name, parts.iter().map(|part| self.renamed(part)).collect()),
            Term::Call(function, parts) => Term::Call(*function, parts.iter().map(|part| self.renamed(part)).collect()),
            Term::Unary(operator, part) => Term::Unary(*operator, Box::new(self.renamed(part))),
            Term::Binary(operator, parts) => {
                Term::Binary(*operator, Box::new(parts.each_ref().map(|part| self.renamed(part))))
            }
            other => other.clone(),
        }
    }
}
