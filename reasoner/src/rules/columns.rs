//! Which columns of a table the rules name, so that a message can leave the others out.

use suppose_kb::internal::{NamedColumns, Occurrence, Signature, StatementKind, Term};

use super::{LeafId, OccurrenceId, Rules, WrittenId};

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
