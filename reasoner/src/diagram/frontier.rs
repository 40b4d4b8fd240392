//! Whether one place of a network reaches another, as a decision diagram that is built from the top.
//!
//! The links are decided in turn. All that the rest needs to know of those behind is who reaches whom among the places
//! that still have links ahead, so choices that agree on that share one node.

use hashbrown::HashMap;

use super::formulas::{Formula, Formulas, Kind};
use crate::budget::Budget;
use crate::error::Result;

pub const START: u32 = u32::MAX;
pub const END: u32 = u32::MAX - 1;
const MOST_NODES: usize = 1_500_000;

/// Some arcs, each from one place to another, that are all there if a formula holds.
pub struct Link {
    pub formula: Formula,
    pub arcs: Vec<[u32; 2]>,
}

/// The places in play have a seat each. For each seat this has those that it reaches. The start and the end keep the
/// first two.
type Reach = [u16; 16];
const END_BIT: u16 = 2;

/// A link in terms of seats, with the seats that later arcs leave and that they enter.
struct Step {
    arcs: Vec<[usize; 2]>,
    left_later: u16,
    entered_later: u16,
}

/// `None` if too many places are in play at once.
fn steps(links: &[Link]) -> Option<Vec<Step>> {
    let mut arcs_left: HashMap<u32, [usize; 2]> = HashMap::new();
    for arc in links.iter().flat_map(|link| &link.arcs) {
        (0..2).for_each(|end| arcs_left.entry(arc[end]).or_default()[end] += 1);
    }
    let mut seats = [None; 16];
    seats[..2].copy_from_slice(&[Some(START), Some(END)]);
    let mut steps = Vec::new();
    for link in links {
        let mut seat = |place: u32, end: usize| {
            arcs_left.get_mut(&place)?[end] -= 1;
            let at = [Some(place), None].iter().find_map(|wanted| seats.iter().position(|own| own == wanted))?;
            seats[at] = Some(place);
            Some(at)
        };
        let arcs = link.arcs.iter().map(|&[from, to]| Some([seat(from, 0)?, seat(to, 1)?])).collect::<Option<_>>()?;
        let later = |end: usize| {
            let has_arcs =
                |at: &usize| seats[*at].and_then(|place| arcs_left.get(&place)).is_some_and(|left| left[end] > 0);
            (0..seats.len()).filter(has_arcs).fold(0, |mask, at| mask | 1 << at)
        };
        let step = Step { arcs, left_later: later(0), entered_later: later(1) };
        (2..seats.len())
            .filter(|at| (step.left_later | step.entered_later) >> at & 1 == 0)
            .for_each(|at| seats[at] = None);
        steps.push(step);
    }
    Some(steps)
}

impl Step {
    fn add_to(&self, mut reach: Reach) -> Reach {
        for &[from, to] in &self.arcs {
            let gained = reach[to] | 1 << to;
            (0..reach.len()).for_each(|at| reach[at] |= gained * ((reach[at] | 1 << at) >> from & 1));
        }
        reach
    }

    /// Forgets all that cannot matter any more, or else says whether the end is reached.
    fn settle(&self, mut reach: Reach) -> Result<Reach, bool> {
        let reached = reach[0];
        if reached & END_BIT != 0 {
            return Err(true);
        }
        for (at, own) in reach.iter_mut().enumerate().skip(1) {
            let useful = if *own & END_BIT != 0 { END_BIT } else { self.left_later & !reached & !(1 << at) };
            *own &= useful * ((self.entered_later & !reached) >> at & 1);
        }
        reach[0] &= self.left_later;
        let can_end = self.entered_later & END_BIT != 0 || reach.iter().any(|own| own & END_BIT != 0);
        if can_end && (reach[0] != 0 || self.left_later & 1 != 0) { Ok(reach) } else { Err(false) }
    }
}

/// When [`START`] reaches [`END`]. `None` if the network is too wide for this order of its links.
pub fn connection(formulas: &mut Formulas, links: &[Link], budget: &Budget) -> Result<Option<Formula>> {
    let Some(steps) = steps(links) else { return Ok(None) };
    // A node's children are 0 for false, 1 for true, and from 2 on the nodes of the next level.
    let (mut states, mut levels, mut count) = (vec![Reach::default()], Vec::new(), 0);
    for (step, link) in steps.iter().zip(links) {
        let (mut places, mut next) = (HashMap::<Reach, u32>::with_capacity(states.len()), Vec::new());
        let mut place = |reach: Reach| match step.settle(reach) {
            Err(is_reached) => u32::from(is_reached),
            Ok(reach) => *places.entry(reach).or_insert_with(|| {
                next.push(reach);
                next.len() as u32 + 1
            }),
        };
        let children = |&reach: &Reach| {
            let with = place(step.add_to(reach));
            [if link.formula == Formula::TRUE { with } else { place(reach) }, with]
        };
        levels.push(states.iter().map(children).collect::<Vec<_>>());
        (count, states) = (count + next.len(), next);
        budget.check()?;
        if count > MOST_NODES {
            return Ok(None);
        }
    }
    let mut below = vec![Formula::FALSE, Formula::TRUE];
    for (level, link) in levels.iter().zip(links).rev() {
        budget.check()?;
        let node = |children: &[u32; 2]| match children.map(|child| below[child as usize]) {
            [without, with] if without == with => with,
            [without, with] => formulas.gate(Kind::Branch, vec![link.formula, without, with]),
        };
        below = [Formula::FALSE, Formula::TRUE].into_iter().chain(level.iter().map(node)).collect();
    }
    Ok(Some(below.get(2).copied().unwrap_or(Formula::FALSE)))
}
