//! Takes the rails of a circuit to formulas over whatever varies.

use hashbrown::HashMap;

use super::formulas::{Equation, Formula, Formulas, Source};
use super::loops;
use crate::budget::Budget;
use crate::circuit::{Bias, Circuit, Feed, Node, Overlay, Rails, swapped};
use crate::error::Result;
use crate::graph::components;

pub struct Lowering<'a> {
    pub circuit: &'a Circuit,
    pub overlay: &'a Overlay,
    pub bias: Bias,
    /// A node's formula, if that does not come from its inputs. The overlay's settings come first.
    pub given: &'a dyn Fn(Node) -> Option<Formula>,
    /// When a side of an edge is active, besides those that the overlay makes so.
    pub sides: &'a HashMap<(usize, Rails), Formula>,
    pub budget: &'a Budget,
}

impl Lowering<'_> {
    /// The formula of each of `roots`, by its index.
    pub fn run(&self, formulas: &mut Formulas, roots: &[Node]) -> Result<Vec<Formula>> {
        let count = 2 * self.circuit.gate_count();
        let source = |node: u32, at: usize| {
            let node = Node(node);
            let edge = self.circuit.edge_range(node.gate()).nth(at).filter(|_| self.fixed(node).is_none())?;
            let is_read = self.circuit.weight(node, edge) > 0 && self.overlay.forced(edge, node).is_none();
            Some(if is_read { self.circuit.edges()[edge].node.negated_if(node.is_negative()).0 } else { Node::TRUE.0 })
        };
        let mut values = vec![Formula::FALSE; count];
        let all = components(count, roots.iter().map(|root| root.0), source);
        // The nodes that something outside their own component reads.
        let (owners, mut is_wanted) = (all.owners(count), vec![false; count]);
        roots.iter().for_each(|root| is_wanted[root.index()] = true);
        for &node in all.items() {
            let sources = (0..).map_while(|at| source(node, at)).map(|source| source as usize);
            sources.for_each(|source| is_wanted[source] |= owners[source] != owners[node as usize]);
        }
        for (step, members) in all.iter().enumerate() {
            self.budget.check_at(step)?;
            let first = members[0];
            if members.len() == 1 && (0..).map_while(|at| source(first, at)).all(|source| source != first) {
                values[first as usize] = self.single(formulas, Node(first), &values);
            } else {
                self.solve(formulas, members, &is_wanted, &mut values)?;
            }
        }
        Ok(values)
    }

    fn fixed(&self, node: Node) -> Option<Formula> {
        let set = self.overlay.setting(node.gate()).map(|rails| Formula::constant(rails & node.rail() != 0));
        set.or_else(|| (self.given)(node))
    }

    /// When a feed holds whatever its source is, and when it passes its source on.
    fn switches(&self, node: Node, feed: Feed) -> [Formula; 2] {
        let side = |rail: Rails| match self.overlay.active(feed.edge) & rail {
            0 => self.sides.get(&(feed.edge, rail)).copied().unwrap_or(Formula::FALSE),
            _ => Formula::TRUE,
        };
        [side(node.rail()), if self.overlay.overrides { !side(swapped(node.rail())) } else { Formula::TRUE }]
    }

    fn read(&self, formulas: &mut Formulas, node: Node, feed: Feed, values: &[Formula]) -> Formula {
        let [active, passes] = self.switches(node, feed);
        let passed = formulas.and(passes, values[feed.source.index()]);
        formulas.or(active, passed)
    }

    fn single(&self, formulas: &mut Formulas, node: Node, values: &[Formula]) -> Formula {
        self.fixed(node).unwrap_or_else(|| {
            let inputs = self.circuit.feeds(node).map(|feed| (self.read(formulas, node, feed, values), feed.weight));
            let inputs = inputs.collect();
            formulas.at_least(self.circuit.need(node), inputs)
        })
    }

    fn solve(
        &self,
        formulas: &mut Formulas,
        members: &[u32],
        is_wanted: &[bool],
        values: &mut [Formula],
    ) -> Result<()> {
        // In this order the two rails of a loop give the same equations, if they are each other's negation.
        let mut members: Vec<Node> = members.iter().copied().map(Node).collect();
        members.sort_unstable();
        let (mut inputs, mut equations, mut of_edges) = (Vec::new(), Vec::new(), Vec::new());
        let mut outer = |formula: Formula| {
            inputs.push(formula);
            Source::Outer(inputs.len() as u32 - 1)
        };
        for (step, &node) in members.iter().enumerate() {
            self.budget.check_at(step)?;
            let mut feeds = Vec::new();
            for feed in self.circuit.feeds(node) {
                let own = members.binary_search(&feed.source).ok();
                let source = match own.filter(|_| self.overlay.forced(feed.edge, node).is_none()) {
                    None => outer(self.read(formulas, node, feed, values)),
                    Some(own) => match self.switches(node, feed) {
                        [Formula::FALSE, Formula::TRUE] => Source::Own(own as u32),
                        [active, passes] => {
                            let feeds = vec![(outer(active), 2), (outer(passes), 1), (Source::Own(own as u32), 1)];
                            of_edges.push(Equation { need: 2, feeds, is_assumable: true });
                            Source::Own((members.len() + of_edges.len() - 1) as u32)
                        }
                    },
                };
                feeds.push((source, feed.weight));
            }
            let is_assumable = self.circuit.is_assumable(node, self.bias);
            equations.push(Equation { need: self.circuit.need(node), feeds, is_assumable });
        }
        equations.append(&mut of_edges);
        if !members.iter().any(|&node| self.circuit.is_atom(node.gate()) && self.bias.favours(node)) {
            equations.iter_mut().for_each(|equation| equation.is_assumable = false);
        }
        let wanted = Vec::from_iter((0..members.len() as u32).filter(|&at| is_wanted[members[at as usize].index()]));
        let solved = loops::solve(formulas, equations, inputs, &wanted, self.budget)?;
        wanted.iter().zip(solved).for_each(|(&at, formula)| values[members[at as usize].index()] = formula);
        Ok(())
    }
}
