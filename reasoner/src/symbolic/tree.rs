//! A formula over inputs, and where it holds under some hypotheses.

use super::region::Region;
use super::space::Space;
use super::term::{Term, Variable, variables_of};
use crate::rules::Relation;

/// Each literal stands under an even number of negations.
#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Assumed(Relation, Vec<Term>),
    And(Vec<Tree>),
    Or(Vec<Tree>),
    Not(Box<Tree>),
    Case(Box<Case>),
    /// What was not unfolded. Neither it nor its negation is known to hold.
    Cut,
}

/// For some values of the locals, the outer variables and the locals are a tuple of the guard, and the body holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub outer: Vec<Variable>,
    pub locals: Vec<Variable>,
    pub guard: Vec<Region>,
    pub body: Tree,
}

impl Case {
    /// Whether the outer variables leave the locals no choice.
    pub fn is_determined(&self) -> bool {
        let is_determined = |own: &Region| variables_of(&own.terms[..self.outer.len()]).len() == own.width as usize;
        self.locals.is_empty() || self.guard.len() == 1 && is_determined(&self.guard[0])
    }
}

impl Tree {
    pub fn junction(is_conjunction: bool, parts: Vec<Tree>) -> Tree {
        let mut flat = Vec::with_capacity(parts.len());
        for part in parts {
            match (part, is_conjunction) {
                (Tree::And(inner), true) | (Tree::Or(inner), false) => flat.extend(inner),
                (Tree::And(inner) | Tree::Or(inner), _) if inner.is_empty() => {
                    return Tree::junction(!is_conjunction, inner);
                }
                (part, _) => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if is_conjunction => Tree::And(flat),
            _ => Tree::Or(flat),
        }
    }

    pub fn negated(self) -> Tree {
        match self {
            Tree::Not(inner) => *inner,
            Tree::And(parts) => Tree::Or(parts.into_iter().map(Tree::negated).collect()),
            Tree::Or(parts) => Tree::And(parts.into_iter().map(Tree::negated).collect()),
            other => Tree::Not(Box::new(other)),
        }
    }

    fn any(&self, test: &dyn Fn(&Tree) -> bool) -> bool {
        test(self)
            || match self {
                Tree::And(parts) | Tree::Or(parts) => parts.iter().any(|part| part.any(test)),
                Tree::Not(inner) => inner.any(test),
                Tree::Case(case) => case.body.any(test),
                Tree::Assumed(..) | Tree::Cut => false,
            }
    }

    pub fn has(&self, test: &dyn Fn(Variable) -> bool) -> bool {
        self.any(&|part| match part {
            Tree::Assumed(_, terms) => terms.iter().any(|term| term.has(test)),
            Tree::Case(case) => case.outer.iter().any(|&variable| test(variable)),
            _ => false,
        })
    }

    pub fn is_cut(&self) -> bool {
        self.any(&|part| *part == Tree::Cut)
    }

    pub fn has_literal(&self) -> bool {
        self.any(&|part| matches!(part, Tree::Assumed(..)))
    }
}

/// The instances of a signed predicate that are assumed.
pub type Hypothesis = (Relation, Vec<Region>);

/// What is taken to hold while a tree is evaluated.
#[derive(Clone, Copy)]
pub struct Granted<'h> {
    /// The tuples of each are some first columns of the region at hand, and then the arguments. `None` grants all.
    pub hypotheses: Option<(usize, &'h [Hypothesis])>,
    pub grants_cuts: bool,
}

/// In these, `names` gives the variable of the tree that each column of a region stands for.
impl Space {
    pub fn named(&mut self, terms: &[Term], region: &Region, names: &[Variable]) -> Vec<Term> {
        let column = |variable| {
            let at = names.iter().rposition(|&own| own == variable).expect("a tree's variables are in scope");
            region.terms[at].clone()
        };
        terms.iter().map(|term| term.replaced(self.values_mut(), &column)).collect()
    }

    /// The parts of a region that pass a guard, with its locals as further columns.
    pub fn entered(&mut self, case: &Case, region: &Region, names: &[Variable]) -> Vec<Region> {
        let outer: Vec<Term> = case.outer.iter().copied().map(Term::Variable).collect();
        let (mut terms, mut region) = (self.named(&outer, region, names), region.clone());
        terms.extend(case.locals.iter().map(|_| region.fresh()));
        region.terms.extend_from_slice(&terms[outer.len()..]);
        case.guard.iter().filter_map(|guard| self.within(&region, &terms, guard)).collect()
    }

    /// The first columns of a set. Where that is not exact, the work stops.
    pub fn shortened(&mut self, set: Vec<Region>, columns: usize) -> Vec<Region> {
        let mut found = Vec::new();
        for region in set {
            let terms = region.terms[..columns].to_vec();
            if !self.project(region, terms, true, &mut found) {
                self.stop(super::space::Halt::Inexact);
            }
        }
        self.united(found)
    }

    /// The part of a region in which a tree holds.
    pub fn satisfying(
        &mut self,
        tree: &Tree,
        region: &Region,
        names: &[Variable],
        granted: Granted<'_>,
    ) -> Vec<Region> {
        match tree {
            _ if !self.tick(1) => Vec::new(),
            Tree::Cut => Vec::from_iter(granted.grants_cuts.then(|| region.clone())),
            Tree::Assumed(relation, terms) => {
                let Some((shared, hypotheses)) = granted.hypotheses else { return vec![region.clone()] };
                let terms = [&region.terms[..shared], &self.named(terms, region, names)].concat();
                let sets = hypotheses.iter().filter(|own| own.0 == *relation).flat_map(|own| &own.1);
                sets.filter_map(|own| self.within(region, &terms, own)).collect()
            }
            Tree::And(parts) => parts.iter().fold(vec![region.clone()], |set, part| {
                set.iter().flat_map(|region| self.satisfying(part, region, names, granted)).collect()
            }),
            Tree::Or(parts) => {
                let found = parts.iter().flat_map(|part| self.satisfying(part, region, names, granted)).collect();
                self.united(found)
            }
            Tree::Not(inner) => {
                let inside =
                    self.satisfying(inner, region, names, Granted { grants_cuts: !granted.grants_cuts, ..granted });
                self.outside(region, &region.terms, &inside)
            }
            Tree::Case(case) => {
                let (inner, set) = ([names, &case.locals].concat(), self.entered(case, region, names));
                let found = set.iter().flat_map(|own| self.satisfying(&case.body, own, &inner, granted)).collect();
                self.shortened(found, names.len())
            }
        }
    }
}
