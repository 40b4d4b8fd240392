//! Flat adjacency lists, and strongly connected components without recursion.

/// For each of a range of keys, a list of items, all in one allocation.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { bounds: Vec::new(), items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Groups pairs by key, keeping their order. `pairs` is walked more than once.
    pub fn group(keys: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut bounds = vec![0u32; keys + 2];
        pairs.clone().for_each(|(key, _)| bounds[key as usize + 2] += 1);
        (1..bounds.len()).for_each(|at| bounds[at] += bounds[at - 1]);
        let mut items = pairs.clone().next().map_or_else(Vec::new, |(_, first)| vec![first; bounds[keys + 1] as usize]);
        pairs.for_each(|(key, item)| {
            items[bounds[key as usize + 1] as usize] = item;
            bounds[key as usize + 1] += 1;
        });
        bounds.pop();
        Lists { bounds, items }
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[T] {
        &self.items[self.bounds[key as usize] as usize..self.bounds[key as usize + 1] as usize]
    }

    pub fn len(&self) -> usize {
        self.bounds.len().saturating_sub(1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len() as u32).map(|key| self.get(key))
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl Lists<u32> {
    /// For each item of a partition of `nodes`, the key of its list.
    pub fn owners(&self, nodes: usize) -> Vec<u32> {
        let mut owners = vec![u32::MAX; nodes];
        self.iter().zip(0..).for_each(|(list, key)| list.iter().for_each(|&node| owners[node as usize] = key));
        owners
    }
}

/// The components that `roots` reach, each after those that it depends on (Tarjan). `successor(node, i)` is the
/// node's i-th successor. petgraph's version recurses, which a chain of a million rules would overflow.
pub fn components(
    nodes: usize,
    roots: impl Iterator<Item = u32>,
    successor: impl Fn(u32, usize) -> Option<u32>,
) -> Lists<u32> {
    const FINISHED: u32 = u32::MAX;
    let mut found = Lists { bounds: vec![0], items: Vec::with_capacity(nodes) };
    // 0 until visited, then the lowest place on `open` that the node is known to reach, counted from 1.
    let mut low = vec![0u32; nodes];
    let mut open: Vec<u32> = Vec::new();
    let mut path: Vec<(u32, u32, u32)> = Vec::new();
    for root in roots {
        let mut entering = (low[root as usize] == 0).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                open.push(node);
                low[node as usize] = open.len() as u32;
                path.push((node, 0, open.len() as u32));
            }
            let Some((node, next, place)) = path.last_mut() else { break };
            let node = *node as usize;
            match successor(node as u32, *next as usize) {
                Some(child) if low[child as usize] == 0 => entering = Some(child),
                Some(child) => {
                    low[node] = low[node].min(low[child as usize]);
                    *next += 1;
                }
                None => {
                    if low[node] == *place {
                        for member in open.drain(*place as usize - 1..).rev() {
                            low[member as usize] = FINISHED;
                            found.items.push(member);
                        }
                        found.bounds.push(found.items.len() as u32);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}

/// The components of a whole graph.
pub fn all_components(successors: &Lists<u32>) -> Lists<u32> {
    components(successors.len(), 0..successors.len() as u32, |node, at| successors.get(node).get(at).copied())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_match_petgraph_and_come_in_dependency_order() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let edges: Vec<(u32, u32)> = (0..rng.usize(..25)).map(|_| (rng.u32(..12), rng.u32(..12))).collect();
            let owners = all_components(&Lists::group(12, edges.iter().copied())).owners(12);
            assert!(edges.iter().all(|&(from, to)| owners[from as usize] >= owners[to as usize]));
            let graph = petgraph::Graph::<(), ()>::from_edges(edges.iter().chain([&(11, 11)]));
            let expected = petgraph::algo::tarjan_scc(&graph);
            assert_eq!(expected.len() as u32, owners.iter().max().unwrap() + 1);
            assert!(
                expected.iter().all(|members| members.iter().all(|m| owners[m.index()] == owners[members[0].index()]))
            );
        }
    }
}
