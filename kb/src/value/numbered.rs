//! Finds terms such as `part(17)` by their number, with no hashing and no comparing.

use prefetch_index::prefetch_index;

use super::{Symbol, Value};

/// For each name, its terms with one whole number as their argument.
#[derive(Clone, Debug, Default)]
pub struct Numbered {
    by_name: Vec<Vec<Value>>,
    slots: usize,
    /// By name: whether a term was turned away, and so is kept elsewhere.
    has_strays: Vec<bool>,
}

/// The place of a term that this can hold.
#[inline]
fn place(arguments: &[Value]) -> Option<usize> {
    let [only] = arguments else { return None };
    usize::try_from(only.as_small()?).ok()
}

impl Numbered {
    #[inline]
    pub fn find(&self, name: Symbol, arguments: &[Value]) -> Option<Value> {
        let place = place(arguments)?;
        self.by_name.get(name.index())?.get(place).copied().filter(|&term| term != Value::NONE)
    }

    /// Whether the term is here if it is anywhere.
    #[inline]
    pub fn would_have(&self, name: Symbol, arguments: &[Value]) -> bool {
        place(arguments).is_some() && self.has_strays.get(name.index()) != Some(&true)
    }

    #[inline]
    pub fn prefetch(&self, name: Symbol, arguments: &[Value]) {
        if let Some((terms, place)) = self.by_name.get(name.index()).zip(place(arguments)) {
            prefetch_index(terms, place);
        }
    }

    /// Takes a term unless that needs more than `most_slots` in all, and says whether it did.
    #[inline]
    pub fn add(&mut self, name: Symbol, arguments: &[Value], term: Value, most_slots: usize) -> bool {
        let Some(place) = place(arguments) else { return false };
        let more = (place + 1).saturating_sub(self.by_name.get(name.index()).map_or(0, Vec::len));
        if self.slots + more > most_slots {
            self.has_strays.resize(self.has_strays.len().max(name.index() + 1), false);
            self.has_strays[name.index()] = true;
            return false;
        }
        self.slots += more;
        self.by_name.resize_with(self.by_name.len().max(name.index() + 1), Vec::new);
        let terms = &mut self.by_name[name.index()];
        terms.resize(terms.len() + more, Value::NONE);
        terms[place] = term;
        true
    }
}
