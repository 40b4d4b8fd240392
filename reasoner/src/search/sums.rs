//! Literals for "these weights reach that bound": a decision diagram while that is small, and else a sum in the engine.

use hashbrown::HashMap;

use super::{Lit, Solver};

/// A diagram has at most terms × min(bound, spare weight) nodes. It propagates as well as the sum, and learns better.
const MAX_DIAGRAM_WIDTH: i64 = if cfg!(test) { 3 } else { 12 };
const MAX_WIDE_DIAGRAM_NODES: i64 = if cfg!(test) { 0 } else { 5000 };
/// With unequal weights few nodes are shared, so a diagram costs more than it teaches.
const MAX_WEIGHTED_DIAGRAM_NODES: i64 = 200;
/// "At most one" has reasons of two literals, so there a diagram teaches the engine nothing and only adds bulk.
const MAX_TERMS_OF_AT_MOST_ONE: usize = 8;
const FEWEST_RUNGS: usize = 3;

/// Rewrites a sum with each variable once, no constants and positive weights. It gives the weight that was taken out.
pub fn normalise(terms: &mut Vec<(Lit, i64)>) -> i64 {
    let (mut fixed, mut places) = (0, HashMap::new());
    let mut merged: Vec<(Lit, i64)> = Vec::with_capacity(terms.len());
    for &(literal, weight) in terms.iter() {
        let place = *places.entry(literal.variable()).or_insert_with(|| {
            merged.push((if literal == Lit::FALSE { Lit::TRUE } else { literal }, 0));
            merged.len() - 1
        });
        let same = merged[place].0 == literal;
        merged[place].1 += if same { weight } else { -weight };
        fixed += if same { 0 } else { weight };
    }
    for term in &mut merged {
        if term.0 == Lit::TRUE {
            fixed += std::mem::take(&mut term.1);
        } else if term.1 < 0 {
            fixed += term.1;
            *term = (!term.0, -term.1);
        }
    }
    merged.retain(|term| term.1 > 0);
    *terms = merged;
    fixed
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn suits_a_diagram(count: usize, total: i64, width: i64) -> bool {
    let nodes = width.saturating_mul(count as i64);
    match width {
        2 => count <= MAX_TERMS_OF_AT_MOST_ONE,
        _ if total > count as i64 && nodes > MAX_WEIGHTED_DIAGRAM_NODES => false,
        _ => width <= MAX_DIAGRAM_WIDTH || nodes <= MAX_WIDE_DIAGRAM_NODES,
    }
}

impl Solver {
    /// A literal that holds exactly when the weights of the terms that hold reach `bound`.
    pub fn at_least(&mut self, mut terms: Vec<(Lit, i64)>, bound: i64, into: Option<Lit>) -> Lit {
        let mut bound = bound - normalise(&mut terms);
        if bound <= 0 || terms.iter().map(|term| term.1).sum::<i64>() < bound {
            return self.alias(Lit::constant(bound <= 0), into);
        }
        terms.iter_mut().for_each(|term| term.1 = term.1.min(bound));
        let unit = terms.iter().fold(0, |unit, term| gcd(unit, term.1));
        terms.iter_mut().for_each(|term| term.1 /= unit);
        bound = (bound + unit - 1) / unit;
        let total: i64 = terms.iter().map(|term| term.1).sum();
        let width = bound.min(total - bound + 1);
        if width == 1 {
            let literals = terms.into_iter().map(|term| term.0).collect();
            return if bound == 1 { self.any(literals, into) } else { self.all(literals, into) };
        }
        if suits_a_diagram(terms.len(), total, width) {
            terms.sort_by_key(|term| std::cmp::Reverse(term.1));
            let root = self.diagram(&terms, bound, total);
            return self.alias(root, into);
        }
        let reached = into.filter(|&own| own == Lit::TRUE || own == Lit::FALSE).unwrap_or_else(|| self.fresh());
        self.require_sum(reached, terms.clone(), bound);
        self.require_sum(
            !reached,
            terms.into_iter().map(|(literal, weight)| (!literal, weight)).collect(),
            total - bound + 1,
        );
        self.alias(reached, into)
    }

    /// The same for several bounds. Where those are many, they share two sums in the engine, not two each.
    pub fn at_least_each(&mut self, mut terms: Vec<(Lit, i64)>, bounds: &[(i64, Option<Lit>)]) -> Vec<Lit> {
        let fixed = normalise(&mut terms);
        let total: i64 = terms.iter().map(|term| term.1).sum();
        let mut open: Vec<i64> =
            bounds.iter().map(|own| own.0 - fixed).filter(|own| (1..=total).contains(own)).collect();
        open.sort_unstable();
        open.dedup();
        let is_light = |&bound: &i64| suits_a_diagram(terms.len(), total, bound.min(total - bound + 1));
        if open.len() < FEWEST_RUNGS || open.iter().all(is_light) {
            return bounds.iter().map(|&(bound, into)| self.at_least(terms.clone(), bound - fixed, into)).collect();
        }
        let rungs: Vec<(Lit, i64)> = open.iter().map(|&bound| (self.fresh(), bound)).collect();
        rungs.windows(2).for_each(|pair| self.clause(&[!pair[1].0, pair[0].0]));
        let opposite = rungs.iter().rev().map(|&(literal, bound)| (!literal, total - bound + 1)).collect::<Vec<_>>();
        self.engine.add_ladder(terms.iter().map(|&(literal, weight)| (!literal, weight)).collect(), &opposite);
        self.engine.add_ladder(terms, &rungs);
        let rung = |bound: i64| open.binary_search(&bound).map_or(Lit::constant(bound <= 0), |at| rungs[at].0);
        bounds.iter().map(|&(bound, into)| self.alias(rung(bound - fixed), into)).collect()
    }

    /// Has the engine enforce a normalised sum while `guard`, which is not in it, holds.
    pub(super) fn require_sum(&mut self, guard: Lit, mut terms: Vec<(Lit, i64)>, bound: i64) -> Option<u32> {
        terms.push((!guard, bound));
        self.engine.add_sum(terms, bound)
    }

    fn diagram(&mut self, terms: &[(Lit, i64)], bound: i64, total: i64) -> Lit {
        // For each term, the bounds that can be left open for it and the terms after it.
        let (mut open, mut rest) = (vec![vec![bound]], total);
        for (at, &(_, weight)) in terms.iter().enumerate() {
            rest -= weight;
            let mut next: Vec<i64> = open[at]
                .iter()
                .flat_map(|&left| [left, left - weight])
                .filter(|left| (1..=rest).contains(left))
                .collect();
            next.sort_unstable();
            next.dedup();
            open.push(next);
        }
        let mut below: Vec<Lit> = Vec::new();
        for (at, &(literal, weight)) in terms.iter().enumerate().rev() {
            let node =
                |left: i64| open[at + 1].binary_search(&left).map_or(Lit::constant(left <= 0), |place| below[place]);
            below = open[at].iter().map(|&left| self.branch(literal, node(left - weight), node(left))).collect();
        }
        below[0]
    }

    /// `if literal { with } else { without }`, where `without` implies `with`.
    fn branch(&mut self, literal: Lit, with: Lit, without: Lit) -> Lit {
        match (with, without) {
            _ if with == without => return with,
            (Lit::TRUE, Lit::FALSE) => return literal,
            _ => {}
        }
        if let Some(&known) = self.branches.get(&[literal, with, without]) {
            return known;
        }
        let node = self.fresh();
        self.clause(&[!without, node]);
        self.clause(&[!literal, !with, node]);
        self.clause(&[!node, with]);
        self.clause(&[!node, literal, without]);
        self.branches.insert([literal, with, without], node);
        node
    }
}
