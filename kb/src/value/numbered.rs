//! Finds terms such as `part(17)` by their number, with no comparing.

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use prefetch_index::prefetch_index;

use super::handles::{Symbol, Value};

/// For each name, its terms with one whole number as their argument.
#[derive(Clone, Debug, Default)]
pub struct Numbered {
    by_name: HashMap<Symbol, Terms, FixedState>,
    slots: usize,
}

#[derive(Clone, Debug, Default)]
struct Terms {
    by_number: Vec<Value>,
    /// Whether a term was turned away, and so is kept elsewhere.
    has_strays: bool,
}

/// The place of a term that this can hold.
#[inline]
fn place(arguments: &[Value]) -> Option<usize> {
    let [only] = arguments else { return None };
    usize::try_from(only.as_small()?).ok()
}

impl Numbered {
    /// Whether the term has been made, and its value. `None` if it may be kept elsewhere.
    #[inline]
    pub fn find(&self, name: Symbol, arguments: &[Value]) -> Option<Option<Value>> {
        let place = place(arguments)?;
        let Some(terms) = self.by_name.get(&name) else { return Some(None) };
        let found = terms.by_number.get(place).copied().filter(|&term| term != Value::NONE);
        (found.is_some() || !terms.has_strays).then_some(found)
    }

    /// Says whether the term is here if it is anywhere.
    #[inline]
    pub fn prefetch(&self, name: Symbol, arguments: &[Value]) -> bool {
        let Some(place) = place(arguments) else { return false };
        let Some(terms) = self.by_name.get(&name) else { return true };
        prefetch_index(&terms.by_number, place);
        !terms.has_strays
    }

    /// Takes a term unless that needs more than `most_slots` in all, and says whether it did.
    #[inline]
    pub fn add(&mut self, name: Symbol, arguments: &[Value], term: Value, most_slots: usize) -> bool {
        let Some(place) = place(arguments) else { return false };
        let terms = self.by_name.entry(name).or_default();
        let more = (place + 1).saturating_sub(terms.by_number.len());
        if self.slots + more > most_slots {
            terms.has_strays = true;
            return false;
        }
        self.slots += more;
        terms.by_number.resize(terms.by_number.len() + more, Value::NONE);
        terms.by_number[place] = term;
        true
    }
}
