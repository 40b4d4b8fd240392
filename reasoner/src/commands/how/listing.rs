//! All the explanations at once, as the minimal solutions of a formula over the candidates.

use hashbrown::HashMap;

use super::problem::{Candidate, Problem};
use crate::circuit::Node;
use crate::diagram::{Abandoned, Formula, Formulas, Lowering, Sets, minimal_sets};

pub fn all_explanations(problem: &Problem<'_>, most_steps: usize) -> Result<Sets, Abandoned> {
    let (mut formulas, mut chosen, budget) = (Formulas::default(), Vec::new(), &problem.question.budget);
    let _growth = budget.growth();
    // A hypothesis and its opposite exclude one another, which a diagram can say briefly only if they are side by side.
    let place = |own: &Candidate| (own.hypothesis.literal.gate(), own.hypothesis.place);
    for twins in problem.candidates.chunk_by(|a, b| place(a) == place(b)).flat_map(|own| own.chunks(2)) {
        match twins.len() {
            1 => chosen.push(formulas.choice(chosen.len(), 0, 1)),
            _ => chosen.extend(formulas.pair(chosen.len())),
        }
    }
    let candidates = || problem.candidates.iter().zip(chosen.iter().copied());
    let sites = candidates().flat_map(|(candidate, chosen)| candidate.sites.iter().map(move |&site| (site, chosen)));
    let conditions = || candidates().flat_map(|(own, chosen)| problem.conditions_of(own).map(move |it| (chosen, it)));
    let forbidden = problem.forbidden.iter().flatten().copied();
    let roots = Vec::from_iter(problem.goals.iter().copied().chain(forbidden).chain(conditions().map(|own| own.1.0)));
    let lowering = Lowering {
        circuit: problem.world.circuit(),
        overlay: &problem.world.overlay,
        bias: problem.bias,
        given: &|node| problem.fixed(node).map(Formula::constant),
        sides: &HashMap::from_iter(sites),
        budget,
    };
    let values = lowering.run(&mut formulas, &roots)?;
    let of = |nodes: &[Node]| nodes.iter().map(|node| values[node.index()]).collect::<Vec<_>>();
    let mut required = of(&problem.goals);
    required.extend(problem.forbidden.iter().map(|nodes| !formulas.all(of(nodes))));
    for (chosen, (node, wanted)) in conditions() {
        required.push(!formulas.and(chosen, values[node.index()].negated_if(wanted)));
    }
    for groups in &problem.rivals {
        let [one, other] = groups.each_ref().map(|group| formulas.any(group.iter().map(|&at| chosen[at]).collect()));
        required.push(!formulas.and(one, other));
    }
    let root = formulas.all(required);
    minimal_sets(formulas, root, most_steps, budget)
}
