//! Finds a predicate by its name and arity.

use hashbrown::HashMap;
use suppose_kb::internal::Signature;

use super::PredicateId;

/// Every literal and fact is looked up here, and nearly every name has one arity, which then needs no hashing.
#[derive(Clone, Debug, Default)]
pub struct Signatures {
    /// By name: the first arity that it was met with, and that predicate.
    first: Vec<Option<(u32, PredicateId)>>,
    others: HashMap<Signature, PredicateId>,
}

impl Signatures {
    #[inline]
    pub fn get(&self, signature: Signature) -> Option<PredicateId> {
        let (arity, predicate) = (*self.first.get(signature.name.index())?)?;
        if arity == signature.arity { Some(predicate) } else { self.others.get(&signature).copied() }
    }

    /// Adds a signature that is new.
    pub fn add(&mut self, signature: Signature, predicate: PredicateId) {
        let name = signature.name.index();
        self.first.resize(self.first.len().max(name + 1), None);
        match self.first[name] {
            None => self.first[name] = Some((signature.arity, predicate)),
            Some(_) => _ = self.others.insert(signature, predicate),
        }
    }
}
