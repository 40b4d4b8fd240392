//! Finds terms such as `part(17)` by their number, which costs one miss of the cache where hashing costs several.

use crate::value::{Symbol, Value};

/// For each name, its terms with one whole number as their argument.
#[derive(Clone, Debug, Default)]
pub struct Numbered {
    by_name: Vec<Vec<Value>>,
    slots: usize,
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

    /// Takes a term unless that needs more than `most_slots` in all, and says whether it did.
    #[inline]
    pub fn add(&mut self, name: Symbol, arguments: &[Value], term: Value, most_slots: usize) -> bool {
        let Some(place) = place(arguments) else { return false };
        let more = (place + 1).saturating_sub(self.by_name.get(name.index()).map_or(0, Vec::len));
        if self.slots + more > most_slots {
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

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use crate::value::Values;

    #[test]
    fn a_term_has_one_value_wherever_it_is_kept() {
        let (mut rng, mut values, mut made) = (fastrand::Rng::with_seed(1), Values::default(), HashMap::new());
        for step in 0..60_000 {
            if step == 20_000 {
                values.share();
            }
            let key = (rng.u8(..4), rng.i64(-20..[50, 3000, 40_000][step % 3]), rng.u8(..8) == 0);
            let (name, arguments) = (values.symbol(&format!("p{}", key.0)), [values.integer(key.1)]);
            if !key.2 {
                assert_eq!(values.find_function(name, &arguments), made.get(&key).copied());
            }
            let value = values.signed_function(name, &arguments, key.2);
            assert_eq!(*made.entry(key).or_insert(value), value);
            assert_eq!(values.display(value), format!("{}p{}({})", if key.2 { "-" } else { "" }, key.0, key.1));
        }
    }
}
