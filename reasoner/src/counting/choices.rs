//! The diagrams of all parts in one list, with a single node for a choice among a draw's alternatives.
//!
//! Each node is weighed both for holding and for failing. Both are sums of products, so neither is ever taken from 1.

use super::scaled::Scaled;
use crate::budget::Budget;
use crate::diagram::functions::Id;
use crate::diagram::{Abandoned, Finished, Leaf};
use crate::error::Result;

/// A node's number, and in the lowest bit whether it is negated. Node 0 is false.
pub type Link = u32;

/// What a node asks.
#[derive(Clone, Copy)]
pub enum Subject {
    Draw(u32),
    /// Whether the root of an earlier part holds, as one alternative.
    Part(Link),
}

pub struct Choices {
    /// In each part, a node's subject comes before those of its children.
    pub subjects: Vec<Subject>,
    /// Each node's subject and first child. It has a child for each alternative and one for none, and comes after them.
    nodes: Vec<(u32, u32)>,
    children: Vec<Link>,
    parts: Vec<Link>,
}

impl Default for Choices {
    fn default() -> Self {
        Choices { subjects: Vec::new(), nodes: vec![(u32::MAX, 0)], children: Vec::new(), parts: Vec::new() }
    }
}

impl Choices {
    pub fn memory(&self) -> usize {
        size_of_val(&self.subjects[..])
            + size_of_val(&self.nodes[..])
            + size_of::<Link>() * (self.children.len() + self.parts.len())
    }

    /// A constant's comes after all others.
    pub fn subject(&self, link: Link) -> u32 {
        self.nodes[link as usize >> 1].0
    }

    /// The children of a link's node, whether or not it is negated.
    pub fn children(&self, link: Link) -> &[Link] {
        let at = link as usize >> 1;
        &self.children
            [self.nodes[at].1 as usize..self.nodes.get(at + 1).map_or(self.children.len(), |next| next.1 as usize)]
    }

    /// Copies what a part's roots need, and gives their links.
    pub fn add(&mut self, part: &Finished<'_>, limit: usize, budget: &Budget) -> Result<Vec<Link>, Abandoned> {
        let (diagrams, first_subject) = (&part.diagrams, self.subjects.len() as u32);
        self.subjects.extend(part.levels.iter().map(|&(leaf, _)| match leaf {
            Leaf::Variable { id, .. } => Subject::Draw(id),
            Leaf::Part(earlier) => Subject::Part(self.parts[earlier as usize]),
        }));
        let mut links = vec![Link::MAX; diagrams.node_count()];
        links[0] = 0;
        let link = |links: &[Link], function: Id| links[function as usize >> 1] ^ function & 1;
        let (mut pending, mut children) = (part.roots.clone(), Vec::new());
        while let Some(&function) = pending.last() {
            if links[function as usize >> 1] != Link::MAX {
                pending.pop();
                continue;
            }
            let (leaf, first) = part.levels[diagrams.level(function) as usize];
            let child = |alternative| {
                let bits = leaf.spelling(alternative).zip(first..);
                bits.fold(function & !1, |rest, (is_set, level)| diagrams.halves(rest, level)[usize::from(is_set)])
            };
            children.clear();
            children.extend((0..=leaf.alternatives()).map(child));
            let waiting = pending.len();
            pending.extend(children.iter().filter(|&&child| links[child as usize >> 1] == Link::MAX));
            if pending.len() == waiting {
                budget.check_at(self.nodes.len())?;
                links[function as usize >> 1] = (self.nodes.len() as Link) << 1;
                self.nodes.push((first_subject + first, self.children.len() as u32));
                self.children.extend(children.iter().map(|&child| link(&links, child)));
                if self.children.len() > limit {
                    return Err(Abandoned);
                }
            }
        }
        let roots: Vec<Link> = part.roots.iter().map(|&root| link(&links, root)).collect();
        self.parts.extend(roots.first());
        Ok(roots)
    }

    pub fn weigh(&self, odds: &[Vec<f64>], budget: &Budget) -> Result<Weights> {
        let mut weights = Weights { nodes: Vec::with_capacity(self.nodes.len()), starts: vec![0], odds: Vec::new() };
        for draw in odds {
            weights.odds.extend(draw.iter().map(|&probability| Scaled::from(probability)));
            weights.starts.push(weights.odds.len());
        }
        weights.nodes.push([Scaled::ONE, Scaled::ZERO]);
        for link in (2..2 * self.nodes.len() as Link).step_by(2) {
            budget.check_at(link as usize >> 1)?;
            let (subject, mut sums) = (self.subjects[self.subject(link) as usize], [Scaled::ZERO; 2]);
            for (at, &child) in self.children(link).iter().enumerate() {
                let (odds, child) = (weights.odds(subject, at), weights.of(child));
                sums = [sums[0] + odds * child[0], sums[1] + odds * child[1]];
            }
            weights.nodes.push(sums);
        }
        Ok(weights)
    }
}

pub struct Weights {
    nodes: Vec<[Scaled; 2]>,
    /// Where each draw's begin in `odds`.
    starts: Vec<usize>,
    odds: Vec<Scaled>,
}

impl Weights {
    /// The probabilities that it fails and that it holds.
    #[inline]
    pub fn of(&self, link: Link) -> [Scaled; 2] {
        let (own, sign) = (&self.nodes[link as usize >> 1], link as usize & 1);
        [own[sign], own[sign ^ 1]]
    }

    #[inline]
    pub fn odds(&self, subject: Subject, alternative: usize) -> Scaled {
        match subject {
            Subject::Draw(draw) => self.odds[self.starts[draw as usize] + alternative],
            Subject::Part(root) => self.of(root)[1 - alternative],
        }
    }
}
