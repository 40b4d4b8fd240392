//! The smallest sets of answers that settle a scorecard, found in two passes over its diagram.
//!
//! A diagram with two ends is a *ladder* if, at each variable, the vertices still in play can be ordered so that each
//! implies the next. A weighted sum against a bound gives one. Leaving a variable open then comes to taking its worst
//! child, and no new vertex has to be made.

use std::collections::BTreeSet;

use crate::budget::Budget;
use crate::levers::{Diagram, Outcome, Vertex};

pub struct Ladder<'d, 'a> {
    diagram: &'d Diagram<'a>,
    /// The two ends, and then all else that the root reaches, in order.
    vertices: Vec<Vertex>,
    /// By vertex: the child nearest to each end.
    nearest: Vec<[Vertex; 2]>,
}

impl<'d, 'a> Ladder<'d, 'a> {
    pub fn of(diagram: &'d Diagram<'a>, root: Vertex, budget: &Budget) -> Outcome<Option<Self>> {
        let vertices = diagram.reached(root);
        let (ends, inner) = vertices.split_at(vertices.partition_point(|own| own.is_end()));
        let &[_, second] = ends else { return Ok(None) };
        let mut first_reader = vec![usize::MAX; root.index() + 1];
        for &vertex in inner {
            for &child in diagram.children(vertex) {
                first_reader[child] = diagram.variable(vertex).min(first_reader[child]);
            }
        }
        let (mut ranks, mut nearest) = (vec![0; first_reader.len()], vec![[second; 2]; first_reader.len()]);
        let (mut upwards, mut in_play) = (inner.to_vec(), ends.to_vec());
        ranks[second] = 1;
        upwards.sort_by_key(|&own| std::cmp::Reverse(diagram.variable(own)));
        for level in upwards.chunk_by(|&one, &other| diagram.variable(one) == diagram.variable(other)) {
            budget.check()?;
            let (variable, count) = diagram.top(&level[..1]);
            let rank = |vertex, value| ranks[diagram.given(vertex, variable, value)];
            in_play.retain(|&own| first_reader[own] < variable);
            in_play.extend(level);
            in_play.sort_by_cached_key(|&own| (0..count).map(|value| rank(own, value)).sum::<usize>());
            if in_play.windows(2).any(|pair| (0..count).any(|value| rank(pair[0], value) > rank(pair[1], value))) {
                return Ok(None);
            }
            for &vertex in level {
                let children = diagram.children(vertex).iter().copied();
                nearest[vertex] =
                    [children.clone().min_by_key(|&own| ranks[own]), children.max_by_key(|&own| ranks[own])]
                        .map(|own| own.expect("it has children"));
            }
            in_play.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
        }
        Ok(Some(Ladder { diagram, vertices, nearest }))
    }

    pub fn variables(&self) -> BTreeSet<usize> {
        self.vertices[2..].iter().map(|&own| self.diagram.variable(own)).collect()
    }

    /// By vertex: the fewest answers after which only one end, the first or the second, is left.
    fn sizes(&self, end: usize) -> Vec<u32> {
        let mut sizes = vec![u32::MAX / 2; self.nearest.len()];
        sizes[self.vertices[end]] = 0;
        for &vertex in &self.vertices[2..] {
            let nearest = self.nearest[vertex];
            sizes[vertex] = (sizes[nearest[end]] + 1).min(sizes[nearest[1 - end]]);
        }
        sizes
    }

    /// The variables of all the smallest sets of answers that leave one end.
    pub fn smallest_settling(&self) -> BTreeSet<usize> {
        let (root, sizes) = (self.nearest.len() - 1, [0, 1].map(|end| self.sizes(end)));
        let mut found = BTreeSet::new();
        for end in (0..2).filter(|&end| sizes[end][root] <= sizes[1 - end][root]) {
            let (sizes, mut is_on_the_way) = (&sizes[end], vec![false; root + 1]);
            is_on_the_way[root] = true;
            for &vertex in self.vertices[2..].iter().rev() {
                if !is_on_the_way[vertex] {
                    continue;
                }
                let worst = self.nearest[vertex][1 - end];
                is_on_the_way[worst] |= sizes[worst] == sizes[vertex];
                for &child in self.diagram.children(vertex).iter().filter(|&&own| sizes[own] + 1 == sizes[vertex]) {
                    is_on_the_way[child] = true;
                    found.insert(self.diagram.variable(vertex));
                }
            }
        }
        found
    }
}
