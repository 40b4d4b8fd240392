//! Conditions in groups that share no draw. A goal is weighed only with the groups that share one with it, so many cases
//! that each have their own constraints cost no more together than apart.

use hashbrown::HashMap;
use petgraph::unionfind::UnionFind;

use crate::diagram::{Formula, Formulas};

pub struct Groups {
    /// Each group's conditions, and their and.
    pub all: Vec<(Vec<usize>, Formula)>,
    /// By gate, the and of the groups that share a draw with it.
    bearing: Vec<Formula>,
}

impl Groups {
    pub fn new(formulas: &mut Formulas, conditions: &[Formula], goals: &[Formula]) -> Groups {
        let (count, in_conditions) = (formulas.gate_count(), formulas.reader_counts(conditions));
        let mut connected = UnionFind::new(count);
        for gate in (0..count).filter(|&gate| in_conditions[gate] > 0) {
            let inputs = formulas.inputs(gate).iter().filter(|input| input.gate() != 0);
            inputs.for_each(|input| _ = connected.union(gate, input.gate()));
        }
        let (mut places, mut members) = (HashMap::new(), Vec::new());
        for (at, condition) in conditions.iter().enumerate().filter(|own| *own.1 != Formula::TRUE) {
            let place = *places.entry(connected.find_mut(condition.gate())).or_insert(members.len());
            members.resize(members.len().max(place + 1), Vec::new());
            members[place].push(at);
        }
        let with_and = |own: Vec<usize>| {
            let and = formulas.all(own.iter().map(|&at| conditions[at]).collect());
            (own, and)
        };
        let all: Vec<_> = members.into_iter().map(with_and).collect();

        let (mut bearing, in_goals) = (vec![Formula::TRUE; count], formulas.reader_counts(goals));
        for gate in (1..count).filter(|&gate| in_goals[gate] > 0 && !all.is_empty()) {
            bearing[gate] = match in_conditions[gate] {
                0 => formulas.all(formulas.inputs(gate).iter().map(|input| bearing[input.gate()]).collect()),
                _ => all[places[&connected.find_mut(gate)]].1,
            };
        }
        Groups { all, bearing }
    }

    pub fn bearing_on(&self, goal: Formula) -> Formula {
        self.bearing[goal.gate()]
    }
}
