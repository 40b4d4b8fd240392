//! Which columns of a table the rules name, so that a message can leave the others out.

use suppose_kb::internal::{NamedColumns, Occurrence, Signature, StatementKind, Term};

use super::{Expression, Leaf, LeafId, OccurrenceId, PredicateId, Rules, WrittenId};

impl Rules {
    fn occurrences_in(&self, written: WrittenId) -> Vec<&Occurrence> {
        match &self.program.statements[self.written[written].statement as usize].kind {
            StatementKind::Rule(rule) => rule.occurrences(),
            StatementKind::Directive(_) => Vec::new(),
        }
    }

    /// Those that a leaf's literal names, if it names any.
    pub fn columns_at(&self, leaf: LeafId) -> Option<&NamedColumns> {
        let occurrence = Some(self.leaf(leaf).occurrence).filter(|&own| own != OccurrenceId::UNWRITTEN)?;
        let written = self.written_of(occurrence);
        self.occurrences_in(written)[self.written[written].position(occurrence)].literal.columns.as_deref()
    }

    /// The arguments that the rules for some predicates test or pass on, in order.
    pub fn arguments_read(&self, is_meant: &[bool]) -> Vec<(PredicateId, usize)> {
        let mut read = Vec::new();
        for rule in
            self.rules.iter().filter(|own| own.head.as_ref().is_some_and(|head| is_meant[head.relation.predicate()]))
        {
            let uses = rule.variable_uses(&self.leaves);
            rule.scope.body.for_each_leaf(|leaf| {
                let Leaf { atom, relation, .. } = self.leaf(leaf);
                let is_read = |term: &Expression| !matches!(term, Expression::Variable(slot) if uses[*slot] == 1);
                let arguments = atom.unfolded(&self.program.values).1.into_iter().enumerate();
                read.extend(arguments.filter(|own| is_read(&own.1)).map(|own| (relation.predicate(), own.0)));
            });
        }
        read.sort_unstable();
        read.dedup();
        read
    }

    /// All that some rules name of a predicate, in its order. There are none if one of them reads it by position alone.
    pub fn columns_read(&self, rules: &[WrittenId], predicate: Signature) -> Option<NamedColumns> {
        let is_its = |term: &Term| match term {
            Term::Function(name, parts) => (*name, parts.len()) == (predicate.name, predicate.arity as usize),
            &Term::Value(atom) => {
                let values = &self.program.values;
                (values.name(atom), values.arguments(atom).len()) == (predicate.name, predicate.arity as usize)
            }
            _ => true,
        };
        let mut all = NamedColumns::default();
        for own in rules.iter().flat_map(|&rule| self.occurrences_in(rule)).filter(|own| is_its(&own.literal.atom)) {
            let columns = own.literal.columns.as_ref()?;
            all.positional = all.positional.max(columns.positional);
            all.named.extend_from_slice(&columns.named);
        }
        all.named.retain(|own| own.1 >= all.positional);
        all.named.sort_by_key(|own| own.1);
        all.named.dedup();
        (all != NamedColumns::default()).then_some(all)
    }
}
