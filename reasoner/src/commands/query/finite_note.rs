//! The note that `eval` adds where it decides an atom only because its universe is finite.

use hashbrown::HashSet;
use suppose_ui_protocol::{EvalAnswer, Semantics};

use super::inquiry::Inquiry;
use crate::prepared::Question;
use crate::rules::{Dependencies, Expression, Leaf, Rules};
use crate::symbolic::Region;

const MOST_ATOMS_TO_TRY: usize = 4;
const STEPS_AN_ATOM: u64 = 100_000;
const PASSES: u32 = 3;

/// Whether a variable of the rule's head stands deeper in this condition.
fn grows(rules: &Rules, leaf: &Leaf) -> bool {
    let is_compound = |part: &Expression| matches!(part, Expression::Function(..));
    leaf.atom.parts().iter().any(is_compound)
        && rules.rules.get(leaf.rule.index()).and_then(|rule| rule.head.as_ref()).is_some_and(|head| {
            head.atom.variables().into_iter().any(|slot| leaf.atom.depth_of(slot) > head.atom.depth_of(slot))
        })
}

/// It asks `query` about a few listed atoms that rest on such a loop, and speaks only if one is then unknown.
pub fn note_on_finite_universe(question: &Question<'_>, answer: &mut EvalAnswer) {
    let rules = question.rules;
    if !rules.has_variables || question.semantics() != Semantics::KripkeKleene {
        return;
    }
    let mut growing: Vec<&Leaf> = rules.leaves.iter().filter(|leaf| grows(rules, leaf)).collect();
    if growing.is_empty() {
        return;
    }
    let dependencies = Dependencies::new(rules, |_| true);
    growing.retain(|leaf| {
        let head = rules.rules[leaf.rule].head.as_ref();
        head.is_some_and(|head| dependencies.are_in_one_component(head.relation.predicate(), leaf.relation.predicate()))
    });
    let Some(first) = growing.first() else { return };
    let above = dependencies.at_or_above(growing.iter().map(|leaf| leaf.relation.predicate()));
    let name = |predicate| rules.program.values.text(rules.predicate(predicate).signature.name);
    let names: HashSet<&str> = rules.user_predicates().filter(|&own| above[own]).map(name).collect();
    let rests_on_it = |atom: &&String| atom.split('(').next().is_some_and(|own| names.contains(own));
    let lists = [&answer.false_atoms, &answer.true_atoms];
    let mut tried = lists.into_iter().flat_map(|atoms| atoms.iter().filter(rests_on_it).take(MOST_ATOMS_TO_TRY));
    let note = tried.find(|atom| is_unknown(question, atom)).map(|atom| {
        format!(
            "`{atom}` is decided only because the terms that the base writes run out: {} asks about ever larger ones. \
             Over all terms it is unknown, as `suppose query` shows.",
            rules.rule_name(&rules.rules[first.rule])
        )
    });
    answer.remarks.notes.extend(note);
}

fn is_unknown(question: &Question<'_>, atom: &String) -> bool {
    let Ok(Inquiry { mut solver, bodies, .. }) = Inquiry::new(question, std::slice::from_ref(atom)) else {
        return false;
    };
    solver.space.allowance = STEPS_AN_ATOM;
    let calls = [0, 1].map(|at| solver.ask(&bodies[at], Region::default(), at == 0, None));
    (0..PASSES).any(|pass| solver.pass(&calls, pass))
        && matches!(calls.map(|call| solver.answers(call)), [([], None), ([_, ..], None)])
}
