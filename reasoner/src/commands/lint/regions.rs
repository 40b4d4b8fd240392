//! Sets of cases that have a set of values in each column, and what several of them leave uncovered.

use fixedbitset::FixedBitSet;

use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone)]
pub struct Region(pub Vec<FixedBitSet>);

impl Region {
    pub fn is_empty(&self) -> bool {
        self.0.iter().any(FixedBitSet::is_clear)
    }

    pub fn meets(&self, other: &Region) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| !own.is_disjoint(other))
    }

    pub fn shared_with(&self, other: &Region) -> Region {
        Region(self.0.iter().zip(&other.0).map(|(own, other)| own & other).collect())
    }

    /// How many of its columns have values that the other's lack.
    fn columns_beyond(&self, other: &Region) -> u32 {
        self.0.iter().zip(&other.0).filter(|(own, other)| !own.is_subset(other)).count() as u32
    }

    /// Up to `most` parts of it that none of `covers` meets. It gives `None` if it uses up `steps` and has found none.
    ///
    /// It is cut in two along the cover that comes nearest to holding all of it, and each half is searched in turn.
    pub fn uncovered<'c>(
        &self,
        covers: &[&'c Region],
        most: usize,
        steps: &mut usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Region>>> {
        let near = covers.iter().filter(|own| self.meets(own)).map(|&own| (own, self.columns_beyond(own)));
        let (mut pending, mut found) = (vec![(self.clone(), Vec::from_iter(near))], Vec::new());
        while let Some((region, near)) = pending.pop().filter(|_| found.len() < most) {
            budget.check()?;
            let Some(left) = steps.checked_sub(near.len()) else {
                return Ok(Some(found).filter(|own| !own.is_empty()));
            };
            *steps = left;
            let Some(&(nearest, _)) = near.iter().min_by_key(|own| own.1) else {
                found.push(region);
                continue;
            };
            let Some(column) = (0..region.0.len()).find(|&at| !region.0[at].is_subset(&nearest.0[at])) else {
                continue;
            };
            let (whole, inside) = (&region.0[column], &region.0[column] & &nearest.0[column]);
            for half in [inside.clone(), whole ^ &inside] {
                let narrowed = |&(cover, beyond): &(&'c Region, u32)| {
                    let own = &cover.0[column];
                    (!half.is_disjoint(own))
                        .then(|| (cover, beyond - u32::from(half.is_subset(own) && !whole.is_subset(own))))
                };
                let (near, mut part) = (Vec::from_iter(near.iter().filter_map(narrowed)), region.clone());
                part.0[column] = half;
                pending.extend(near.iter().all(|own| own.1 > 0).then_some((part, near)));
            }
        }
        Ok(Some(found))
    }
}
