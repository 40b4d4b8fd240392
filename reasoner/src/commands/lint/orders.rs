//! Whether some comparisons can hold together. Between any two terms there may be others.

use hashbrown::HashMap;
use suppose_kb::internal::{Comparison, Value, Values};

use crate::graph::{Lists, all_components};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    Known(Value),
    /// Two with one text are the same.
    Named(String),
}

pub type Claim = (Comparison, [Quantity; 2]);

pub fn can_hold<'c>(claims: impl Iterator<Item = &'c Claim>, values: &Values) -> bool {
    // Each pair has the lesser first. Those that are apart cannot be equal.
    let (mut ids, mut ordered, mut apart) = (HashMap::new(), Vec::new(), Vec::new());
    for (comparison, sides) in claims {
        let [left, right] = sides.each_ref().map(|side| {
            let next = ids.len() as u32;
            *ids.entry(side).or_insert(next)
        });
        let [can_be_less, can_equal, can_be_greater] = [0, 1, 2].map(|order| comparison.accepts(order.cmp(&1)));
        ordered.extend((!can_be_greater).then_some((left, right)));
        ordered.extend((!can_be_less).then_some((right, left)));
        apart.extend((!can_equal).then_some((left, right)));
    }
    let known =
        ids.iter().filter_map(|(own, &id)| if let Quantity::Known(value) = own { Some((*value, id)) } else { None });
    let mut known = Vec::from_iter(known);
    known.sort_unstable_by(|a, b| values.compare(a.0, b.0));
    let steps = known.windows(2).map(|pair| (pair[0].1, pair[1].1));
    let classes = all_components(&Lists::group(ids.len(), ordered.into_iter().chain(steps.clone()))).owners(ids.len());
    apart.into_iter().chain(steps).all(|(one, other)| classes[one as usize] != classes[other as usize])
}
