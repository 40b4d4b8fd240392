//! Formulas for the unknowns of a loop.
//!
//! Where no rule needs two unknowns at once, the loop is a network in which they are reached. If few are wanted, each
//! gets a diagram of its connection. Otherwise they are eliminated one at a time, as in a linear system. Both follow the
//! shape of the network and leave no loop. Any other loop is left to be iterated, which takes far larger diagrams.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::formulas::{Equation, Formula, Formulas, Kind, Source};
use super::frontier::{self, END, Link, START};
use crate::budget::Budget;
use crate::error::Result;

/// Elimination gives way to iteration after this many products, and this many more for each unknown.
const PRODUCTS: [usize; 2] = if cfg!(test) { [0, 8] } else { [100_000, 20] };
/// How many unknowns the search for a narrow order may place in all, over its several starts.
const MOST_PLACED: usize = 20_000;
/// Up to this many wanted unknowns get a diagram each.
const MOST_CONNECTIONS: usize = 8;

/// The formulas of the `wanted` unknowns.
pub fn solve(
    formulas: &mut Formulas,
    mut equations: Vec<Equation>,
    mut inputs: Vec<Formula>,
    wanted: &[u32],
    budget: &Budget,
) -> Result<Vec<Formula>> {
    // The greatest solution is the negation of the least one of the duals.
    let is_dual = equations.iter().all(|equation| equation.is_assumable);
    if is_dual {
        inputs.iter_mut().for_each(|input| *input = !*input);
        for equation in &mut equations {
            equation.need = equation.feeds.iter().map(|feed| feed.1).sum::<i64>() - equation.need + 1;
            equation.is_assumable = false;
        }
    }
    let eliminated = match Linear::new(formulas, &equations, &inputs) {
        Some(linear) => linear.solve(formulas, wanted, budget)?,
        None => None,
    };
    let solved = eliminated.unwrap_or_else(|| {
        let whole = formulas.gate(Kind::Loop(equations.into()), inputs);
        wanted.iter().map(|&member| formulas.gate(Kind::Member(member), vec![whole])).collect()
    });
    Ok(solved.into_iter().map(|formula| formula.negated_if(is_dual)).collect())
}

/// An unknown holds if its constant does, or some other unknown together with its factor.
#[derive(Default)]
struct Row {
    constant: Vec<Formula>,
    /// Each factor is the or of a list.
    factors: BTreeMap<u32, Vec<Formula>>,
    /// The rows that read this one or that it reads, of those that are left.
    neighbours: BTreeSet<u32>,
}

impl Row {
    /// Writes out the unknown `at`, but for its factor of `own`, since an unknown cannot support itself.
    fn substitute(&mut self, formulas: &mut Formulas, (at, constant, factors): &Eliminated, own: Option<u32>) {
        let Some(ways) = self.factors.remove(at) else { return };
        let through = formulas.any(ways);
        self.constant.push(formulas.and(through, *constant));
        for &(other, factor) in factors.iter().filter(|factor| Some(factor.0) != own) {
            self.factors.entry(other).or_default().push(formulas.and(through, factor));
        }
    }
}

/// An unknown, with the constant and factors that it had when it was eliminated.
type Eliminated = (u32, Formula, Vec<(u32, Formula)>);

struct Linear {
    rows: Vec<Row>,
    eliminated: Vec<Eliminated>,
    products_left: usize,
}

impl Linear {
    fn new(formulas: &mut Formulas, equations: &[Equation], inputs: &[Formula]) -> Option<Linear> {
        let mut rows: Vec<Row> = equations.iter().map(|_| Row::default()).collect();
        for (at, Equation { need, feeds, is_assumable }) in equations.iter().enumerate() {
            let (mut own, mut outer) = (Vec::new(), Vec::new());
            feeds.iter().for_each(|&(source, weight)| match source {
                Source::Own(other) => own.push((other, weight)),
                Source::Outer(input) => outer.push((inputs[input as usize], weight)),
            });
            if *is_assumable || own.len() > 1 && own.iter().any(|own| own.1 < *need) {
                return None;
            }
            for (other, weight) in own.into_iter().filter(|own| own.0 as usize != at) {
                let factor =
                    if weight < *need { formulas.at_least(need - weight, outer.clone()) } else { Formula::TRUE };
                rows[at].factors.insert(other, vec![factor]);
                rows[at].neighbours.insert(other);
                rows[other as usize].neighbours.insert(at as u32);
            }
            rows[at].constant.push(formulas.at_least(*need, outer));
        }
        Some(Linear { products_left: PRODUCTS[0] + PRODUCTS[1] * rows.len(), rows, eliminated: Vec::new() })
    }

    /// `None` if the network is too dense.
    fn solve(mut self, formulas: &mut Formulas, wanted: &[u32], budget: &Budget) -> Result<Option<Vec<Formula>>> {
        // Dead ends and links in series go first, as they widen nothing.
        let mut is_left = vec![true; self.rows.len()];
        let mut pending: Vec<u32> = (0..self.rows.len() as u32).rev().collect();
        while let Some(row) = pending.pop() {
            budget.check_at(self.eliminated.len())?;
            if is_left[row as usize] && self.rows[row as usize].neighbours.len() <= 2 {
                is_left[row as usize] = false;
                pending.extend(&self.rows[row as usize].neighbours);
                if self.eliminate(formulas, row).is_none() {
                    return Ok(None);
                }
            }
        }
        let left: Vec<u32> = (0..self.rows.len() as u32).filter(|&row| is_left[row as usize]).collect();
        let starts = left.iter().step_by((left.len() * left.len()).div_ceil(MOST_PLACED).max(1));
        let sweeps = starts.map(|&start| self.sweep(start));
        let order = sweeps.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
        if !order.is_empty() && wanted.len() <= MOST_CONNECTIONS {
            let connection = |&unknown: &u32| {
                let links = self.links(formulas, &order, unknown);
                frontier::connection(formulas, &links, budget)
            };
            if let Some(solved) = wanted.iter().map(connection).collect::<Result<_>>()? {
                return Ok(Some(solved));
            }
        }
        for row in order {
            budget.check()?;
            if self.eliminate(formulas, row).is_none() {
                return Ok(None);
            }
        }
        let mut solved = vec![Formula::FALSE; self.rows.len()];
        for (row, constant, factors) in self.eliminated.into_iter().rev() {
            let ways = factors.into_iter().map(|(other, factor)| formulas.and(factor, solved[other as usize]));
            let ways = ways.chain([constant]).collect();
            solved[row as usize] = formulas.any(ways);
        }
        Ok(Some(wanted.iter().map(|&unknown| solved[unknown as usize]).collect()))
    }

    /// The network of the rows that are left, in their `order`, with an end that is reached when `unknown` holds.
    fn links(&self, formulas: &mut Formulas, order: &[u32], unknown: u32) -> Vec<Link> {
        let mut end = Row { factors: BTreeMap::from([(unknown, vec![Formula::TRUE])]), ..Row::default() };
        self.eliminated.iter().for_each(|own| end.substitute(formulas, own, None));
        let ranks: HashMap<u32, usize> = order.iter().copied().zip(0..).collect();
        let mut arcs = Vec::new();
        for (to, row) in order.iter().map(|&at| (at, &self.rows[at as usize])).chain([(END, &end)]) {
            for (&from, ways) in row.factors.iter().chain([(&START, &row.constant)]) {
                let [one, other] = [from, to].map(|place| ranks.get(&place).copied().unwrap_or(usize::MAX));
                arcs.push(((one.min(other), one.max(other), formulas.any(ways.clone())), [from, to]));
            }
        }
        arcs.retain(|arc| arc.0.2 != Formula::FALSE);
        arcs.sort_unstable();
        // A link that works both ways is one choice.
        let links = arcs.chunk_by(|a, b| a.0 == b.0);
        links.map(|own| Link { formula: own[0].0.2, arcs: own.iter().map(|arc| arc.1).collect() }).collect()
    }

    /// An order of the rows that are left, which are connected, with few at a time next to those already taken. A
    /// diagram is exponential in that number, which gives the order's cost. It grows faster until some row can be reached
    /// from outside, as from then on the reached rows need no account of who reaches whom.
    fn sweep(&self, start: u32) -> (f64, Vec<u32>) {
        let neighbours = |row: u32| self.rows[row as usize].neighbours.iter().copied();
        // For each row that was met: how many of its neighbours were not, and when it was.
        let mut met: HashMap<u32, (usize, usize)> = HashMap::new();
        let (mut frontier, mut order, mut cost) = (BTreeSet::new(), Vec::new(), 0.0);
        let (mut meeting, mut growth) = (vec![start], 4f64);
        loop {
            for row in meeting {
                let mut key = (0, met.len());
                for other in neighbours(row) {
                    match met.get_mut(&other) {
                        Some(own) if frontier.remove(&(*own, other)) => {
                            own.0 -= 1;
                            frontier.insert((*own, other));
                        }
                        Some(_) => {}
                        None => key.0 += 1,
                    }
                }
                met.insert(row, key);
                frontier.insert((key, row));
            }
            cost += growth.powi(frontier.len().min(400) as i32);
            let Some((_, row)) = frontier.pop_first() else { return (cost, order) };
            order.push(row);
            if self.rows[row as usize].constant.iter().any(|&way| way != Formula::FALSE) {
                growth = 3.0;
            }
            meeting = neighbours(row).filter(|other| !met.contains_key(other)).collect();
        }
    }

    fn eliminate(&mut self, formulas: &mut Formulas, at: u32) -> Option<()> {
        let row = std::mem::take(&mut self.rows[at as usize]);
        let factors = row.factors.into_iter().map(|(other, ways)| (other, formulas.any(ways))).collect();
        let eliminated = (at, formulas.any(row.constant), factors);
        for &reader in &row.neighbours {
            self.products_left = self.products_left.checked_sub(row.neighbours.len() - 1)?;
            let own = &mut self.rows[reader as usize];
            own.neighbours.remove(&at);
            own.neighbours.extend(row.neighbours.iter().filter(|&&other| other != reader));
            own.substitute(formulas, &eliminated, Some(reader));
        }
        self.eliminated.push(eliminated);
        Some(())
    }
}
