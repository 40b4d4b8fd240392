//! The ways to make a tree hold: its disjunctive normal form, with "some" and "every" individuals.

use super::region::Region;
use super::space::Space;
use super::term::{Term, Variable};
use super::tree::{Case, Granted, Tree};
use crate::rules::Relation;

pub const MOST_WAYS: usize = 2000;
const NOTHING: Granted<'static> = Granted { hypotheses: Some((0, &[])), grants_cuts: false };

/// One step from a way's own columns to the individuals that an "every" is about.
#[derive(Clone, Copy)]
pub enum Step<'t> {
    Enter(&'t Case),
    /// A tree with no literals, and whether it is those that satisfy it which are kept.
    Filter(&'t Tree, bool),
    Outside(&'t Case),
}

#[derive(Clone)]
pub struct Need<'t> {
    pub relation: Relation,
    pub terms: &'t [Term],
    /// Empty unless it is needed for every individual of some kind.
    pub steps: Vec<Step<'t>>,
}

#[derive(Clone)]
pub struct Way<'t> {
    /// Its columns are the goal's variables, and then "some" individuals.
    pub region: Region,
    pub names: Vec<Variable>,
    pub needs: Vec<Need<'t>>,
    /// Cases that must not hold, for which no list of hypotheses was found.
    pub unchecked: Vec<&'t Case>,
}

pub struct Ways<'s> {
    pub space: &'s mut Space,
    pub is_truncated: bool,
}

impl<'t> Way<'t> {
    fn over(&self, set: Vec<Region>) -> Vec<Way<'t>> {
        set.into_iter().map(|region| Way { region, ..self.clone() }).collect()
    }
}

impl Space {
    /// The individuals that some steps lead to, as further columns, and the names of all columns.
    pub fn scope(&mut self, region: &Region, names: &[Variable], steps: &[Step<'_>]) -> (Vec<Region>, Vec<Variable>) {
        let (mut set, mut names) = (vec![region.clone()], names.to_vec());
        for &step in steps {
            for region in std::mem::take(&mut set) {
                let (passed, is_kept) = match step {
                    Step::Enter(case) => (self.entered(case, &region, &names), true),
                    Step::Filter(tree, is_kept) => (self.satisfying(tree, &region, &names, NOTHING), is_kept),
                    Step::Outside(case) => (self.entered(case, &region, &names), false),
                };
                set.extend(if is_kept { passed } else { self.outside(&region, &region.terms, &passed) });
            }
            if let Step::Enter(case) = step {
                names.extend(&case.locals);
            }
        }
        (set, names)
    }
}

impl Ways<'_> {
    /// The parts of a way in which the steps lead to nobody, and those in which they lead to somebody.
    fn split<'t>(&mut self, way: &Way<'t>, steps: &[Step<'t>]) -> [Vec<Way<'t>>; 2] {
        let (set, _) = self.space.scope(&way.region, &way.names, steps);
        let some = self.space.shortened(set, way.names.len());
        [way.over(self.space.outside(&way.region, &way.region.terms, &some)), way.over(some)]
    }

    fn vacuous<'t>(&mut self, way: &Way<'t>, steps: &[Step<'t>]) -> Vec<Way<'t>> {
        let [nobody, _] = self.split(way, steps);
        nobody
    }

    fn each<'t>(&mut self, tree: &'t Tree, negated: bool, ways: Vec<Way<'t>>, steps: &[Step<'t>]) -> Vec<Way<'t>> {
        let mut found = Vec::new();
        for way in ways {
            if found.len() >= MOST_WAYS {
                self.is_truncated = true;
                break;
            }
            found.extend(self.extend(tree, negated, way, steps));
        }
        found
    }

    /// The ways to go on so that a tree, or its negation, holds of every individual that the steps lead to.
    pub fn extend<'t>(&mut self, tree: &'t Tree, negated: bool, mut way: Way<'t>, steps: &[Step<'t>]) -> Vec<Way<'t>> {
        let is_every =
            |variable| steps.iter().any(|step| matches!(step, Step::Enter(case) if case.locals.contains(&variable)));
        let with = |step| [steps, &[step]].concat();
        match tree {
            _ if !self.space.tick(1 + way.needs.len()) => Vec::new(),
            _ if !steps.is_empty() && !tree.has(&is_every) => {
                let [nobody, somebody] = self.split(&way, steps);
                [nobody, self.each(tree, negated, somebody, &[])].concat()
            }
            Tree::Cut => Vec::new(),
            Tree::Not(inner) => self.extend(inner, !negated, way, steps),
            Tree::Assumed(relation, terms) => {
                let need = Need { relation: *relation, terms, steps: steps.to_vec() };
                if steps.is_empty() {
                    way.needs.push(need);
                    return vec![way];
                }
                let [nobody, mut somebody] = self.split(&way, steps);
                somebody.iter_mut().for_each(|way| way.needs.push(need.clone()));
                [nobody, somebody].concat()
            }
            Tree::And(parts) | Tree::Or(parts) if matches!(tree, Tree::And(_)) != negated => {
                parts.iter().fold(vec![way], |ways, part| self.each(part, negated, ways, steps))
            }
            Tree::And(parts) | Tree::Or(parts) => {
                let (mut found, mut inner, mut rest) = (Vec::new(), steps.to_vec(), Vec::new());
                for part in parts {
                    if !part.has(&is_every) {
                        found.extend(self.extend(part, negated, way.clone(), &[]));
                    } else if part.has_literal() || part.is_cut() {
                        rest.push(part);
                    } else {
                        inner.push(Step::Filter(part, negated));
                    }
                }
                found.extend(match rest[..] {
                    _ if steps.is_empty() => Vec::new(),
                    [] => self.vacuous(&way, &inner),
                    [part] => self.extend(part, negated, way, &inner),
                    _ => self.unchecked(&way, &inner),
                });
                found
            }
            Tree::Case(case) if steps.is_empty() && (!negated || case.is_determined()) => {
                let mut inside = way.over(self.space.entered(case, &way.region, &way.names));
                inside.iter_mut().for_each(|way| way.names.extend(&case.locals));
                let outside = if negated { self.vacuous(&way, &[Step::Enter(case)]) } else { Vec::new() };
                [outside, self.each(&case.body, negated, inside, &[])].concat()
            }
            Tree::Case(case) if negated => self.extend(&case.body, true, way, &with(Step::Enter(case))),
            Tree::Case(case) if case.locals.is_empty() => {
                let guarded = self.vacuous(&way, &with(Step::Outside(case)));
                self.each(&case.body, false, guarded, steps)
            }
            Tree::Case(_) => self.unchecked(&way, steps),
        }
    }

    /// Leaves the outermost "every" as it stands, wherever some hypotheses could make it hold.
    fn unchecked<'t>(&mut self, way: &Way<'t>, steps: &[Step<'t>]) -> Vec<Way<'t>> {
        let Some(&Step::Enter(case)) = steps.first() else { unreachable!("a case starts every list of steps") };
        let ([mut found, somebody], tree) = (self.split(way, steps), Tree::Case(Box::new(case.clone())).negated());
        for mut way in somebody {
            if !way.unchecked.iter().any(|own| std::ptr::eq(*own, case)) {
                way.unchecked.push(case);
            }
            let anything = Granted { hypotheses: None, grants_cuts: false };
            found.extend(way.over(self.space.satisfying(&tree, &way.region, &way.names, anything)));
        }
        found
    }
}
