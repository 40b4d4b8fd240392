//! ProbLog's clauses that hold only for the arguments that are asked for. A question asks for those of its own atoms.

use super::Grounder;
use super::status::Status;
use super::table::AtomId;
use crate::circuit::{Builder, Node};
use crate::rules::Relation;
use suppose_kb::internal::Signature;

impl Grounder<'_> {
    pub(super) fn enter_asked(&mut self) {
        let rules = self.rules;
        for literal in self.entered.bound.asked.clone().into_iter().filter(|_| !rules.program.asked.is_empty()) {
            let atom = *self.table.atom(AtomId(Builder::atom_number(literal)));
            let Some(asked) = rules.program.asked.get(&rules.predicate(atom.predicate).signature) else { continue };
            let Some(predicate) =
                rules.predicate_ids.get(Signature { name: asked.name, arity: asked.arguments.len() as u32 })
            else {
                continue;
            };
            let values = &mut self.calculator.values;
            let arguments = Vec::from_iter(asked.arguments.iter().map(|&at| values.arguments(atom.value)[at]));
            let own = self.table.intern(values.function(asked.name, &arguments), predicate);
            self.conclude(own, Relation::new(predicate, false), Status::Sure);
            self.add_instance(own, false, Node::TRUE.into());
        }
    }
}
