//! Unions and differences of regions. A set is a list of regions, which may overlap.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use suppose_kb::internal::Value;

use super::linear::Inequality;
use super::region::{Region, Sort};
use super::space::{Halt, Space};
use super::term::{ANY, Term};

/// Beyond this many regions with variables, a union drops only those that are repeated.
const MOST_TO_COMPARE: usize = 300;
const MOST_TO_MERGE: usize = 60;
const MOST_PIECES: usize = 200_000;
/// With more regions than this, a difference first sorts them by the value in one column.
const FEW: usize = 8;

impl Space {
    /// The same set without the regions that lie inside another.
    pub fn united(&mut self, mut set: Vec<Region>) -> Vec<Region> {
        if set.len() < 2 || !self.tick(set.len()) {
            return set;
        }
        let mut seen = HashSet::with_capacity(set.len());
        let mut is_kept: Vec<bool> = set.iter().map(|region| seen.insert(region)).collect();
        drop(seen);
        let is_short = |region: &Region| region.exceptions.len() * set.len() <= MOST_TO_COMPARE.pow(2);
        let open: Vec<usize> =
            (0..set.len()).filter(|&at| is_kept[at] && !set[at].is_ground() && is_short(&set[at])).collect();
        for at in (0..set.len()).rev().filter(|_| open.len() <= MOST_TO_COMPARE) {
            let mut others = open.iter().filter(|&&other| other != at && is_kept[other]);
            is_kept[at] = is_kept[at] && !others.any(|&other| self.is_inside(&set[at], &set[other]));
        }
        let mut is_kept = is_kept.into_iter();
        set.retain(|_| is_kept.next() == Some(true));
        set
    }

    fn is_inside(&mut self, region: &Region, other: &Region) -> bool {
        let is_wider = |(own, other): (&Term, &Term)| other.value().is_some() && own != other;
        let is_free = |(own, theirs): (&Term, &Term)| match (own, theirs) {
            (Term::Variable(own), Term::Variable(theirs)) => {
                other.inequalities.iter().any(|one| one.sum.terms.len() == 1 && one.has(*theirs))
                    && !region.inequalities.iter().any(|one| one.has(*own))
            }
            _ => false,
        };
        self.tick(1)
            && !region.terms.iter().zip(&other.terms).any(|pair| is_wider(pair) || is_free(pair))
            && self.pieces_outside(region, &region.terms, other, 1).is_empty()
    }

    /// The part of a region in which `terms` are not a tuple of `other`. It may stop once it has `most` pieces.
    fn pieces_outside(&mut self, region: &Region, terms: &[Term], other: &Region, most: usize) -> Vec<Region> {
        let mut pieces = Vec::from_iter(self.unlike(region.clone(), terms, other));
        if pieces.len() < most {
            self.break_conditions(region, terms, other, most, &mut pieces);
            pieces.iter_mut().for_each(|piece| piece.terms.truncate(region.terms.len()));
        }
        pieces
    }

    fn unlike(&mut self, region: Region, terms: &[Term], other: &Region) -> Option<Region> {
        let pattern: Vec<Term> = other.terms.iter().map(|term| term.renamed(&mut |variable| ANY + variable)).collect();
        self.unequal(region, terms, &pattern)
    }

    /// Adds the parts that match `other`'s pattern but fail one of its conditions. They have its variables as
    /// further columns.
    fn break_conditions(
        &mut self,
        region: &Region,
        terms: &[Term],
        other: &Region,
        most: usize,
        pieces: &mut Vec<Region>,
    ) -> Option<()> {
        let (mut rest, first) = (region.clone(), region.terms.len());
        rest.terms.extend((0..other.width).map(|variable| Term::Variable(region.width + variable)));
        rest.width += other.width;
        let pattern = self.filled(&other.terms, &rest.terms[first..]);
        let bindings = self.unifier(terms, &pattern)?;
        rest = self.bound(rest, &bindings)?;
        for &(variable, sort) in &other.sorts {
            let term = rest.terms[first + variable as usize].clone();
            let is_open = self.sort_of(&rest, &term).is_none();
            if is_open && self.presumes_numbers && sort == Sort::Number {
                self.has_presumed = true;
            } else if is_open || self.sort_of(&rest, &term) != Some(sort) {
                pieces.extend(self.of_sort(rest.clone(), &term, sort.opposite()));
            }
            rest = self.of_sort(rest, &term, sort)?;
        }
        for inequality in &other.inequalities {
            (pieces.len() < most).then_some(())?;
            let own = inequality.replaced(&mut |variable| self.sum_of(&rest.terms[first + variable as usize]))?;
            if !rest.inequalities.contains(&own)
                && let Some(piece) = self.meeting(rest.clone(), &[own.negated()])
            {
                pieces.push(piece);
                rest = self.meeting(rest, &[own])?;
            }
        }
        for exception in &other.exceptions {
            (pieces.len() < most).then_some(())?;
            let (columns, mut width) = (&rest.terms[first..], rest.width);
            let column = |variable: u32| match variable.checked_sub(ANY) {
                Some(own) => Term::Variable(rest.width + own),
                None => columns[variable as usize].clone(),
            };
            let sides = exception.iter().map(|(own, term)| (column(*own), term.replaced(self.values_mut(), &column)));
            let (left, right): (Vec<_>, Vec<_>) = sides.unzip();
            right.iter().for_each(|term| term.each_variable(&mut |variable| width = width.max(variable + 1)));
            pieces.extend(self.equal(&rest, &left, &right).map(|piece| Region { width, ..piece }));
        }
        Some(())
    }

    /// The part of a region in which `terms` are no tuple of a set.
    pub fn outside(&mut self, region: &Region, terms: &[Term], set: &[Region]) -> Vec<Region> {
        // The terms ride along as columns, so that they follow each binding.
        let (mut whole, first) = (region.clone(), region.terms.len());
        whole.terms.extend_from_slice(terms);
        let (mut found, mut pending) = (Vec::new(), vec![(whole, set.iter().collect::<Vec<_>>())]);
        while let Some((region, others)) = pending.pop().filter(|own| self.tick(1 + own.1.len())) {
            let (terms, conditional) = (region.terms[first..].to_vec(), others.iter().filter(|own| !own.is_pattern()));
            let valued = |at: &usize| conditional.clone().filter(|own| own.terms[*at].value().is_some()).count();
            let open = (0..terms.len()).filter(|&at| others.len() > FEW && terms[at].value().is_none());
            let Some(at) = open.max_by_key(valued).filter(|at| valued(at) > FEW) else {
                found.extend(self.outside_each(region, first, &others));
                continue;
            };
            let (mut groups, mut general) = (BTreeMap::<Value, Vec<&Region>>::new(), Vec::new());
            for other in others {
                other.terms[at].value().map_or(&mut general, |value| groups.entry(value).or_default()).push(other);
            }
            let mut rest = Some(region.clone());
            for (value, group) in groups.into_iter().rev() {
                let (column, value) = (&terms[at..=at], [Term::Value(value)]);
                rest = rest.and_then(|rest| self.unequal(rest, column, &value));
                pending.extend(self.equal(&region, column, &value).map(|part| (part, [&group[..], &general].concat())));
            }
            pending.extend(rest.map(|rest| (rest, general)));
        }
        found.iter_mut().for_each(|piece| piece.terms.truncate(first));
        found
    }

    fn outside_each(&mut self, region: Region, first: usize, others: &[&Region]) -> Vec<Region> {
        let terms = region.terms[first..].to_vec();
        let mut patterns = others.iter().filter(|other| other.is_pattern());
        let mut pieces = Vec::from_iter(patterns.try_fold(region, |rest, other| self.unlike(rest, &terms, other)));
        for other in others.iter().filter(|other| !other.is_pattern()) {
            for piece in std::mem::take(&mut pieces) {
                match self.within(&piece, &piece.terms[first..], other) {
                    Some(_) => pieces.extend(self.pieces_outside(&piece, &piece.terms[first..], other, usize::MAX)),
                    None => pieces.push(piece),
                }
            }
            if pieces.len() > MOST_PIECES {
                self.stop(Halt::ManyRegions);
            }
        }
        pieces
    }

    pub fn difference(&mut self, set: &[Region], other: &[Region]) -> Vec<Region> {
        let same: HashSet<&Region> = other.iter().collect();
        let open: Vec<Region> = other.iter().filter(|region| !region.is_ground()).cloned().collect();
        let mut found = Vec::new();
        self.tick(set.len() + other.len());
        for region in set.iter().filter(|region| !same.contains(region)) {
            for piece in self.outside(region, &region.terms, if region.is_ground() { &open } else { other }) {
                self.normalise(piece, &mut found);
            }
        }
        found
    }

    pub fn normalise(&mut self, mut region: Region, found: &mut Vec<Region>) {
        let terms = std::mem::take(&mut region.terms);
        self.project(region, terms, true, found);
    }

    /// The same set for people to read: neighbours are merged, and conditions that others imply are dropped.
    pub fn tidied(&mut self, set: Vec<Region>) -> Vec<Region> {
        let mut tidy: Vec<Region> = Vec::new();
        let may_merge = set.len() <= MOST_TO_MERGE;
        for mut region in self.united(set) {
            region = self.trimmed(region);
            let mut at = 0;
            while may_merge && at < tidy.len() {
                at += 1;
                if let Some(merged) = self.merged(&tidy[at - 1], &region) {
                    tidy.remove(at - 1);
                    (region, at) = (self.trimmed(merged), 0);
                }
            }
            tidy.push(region);
        }
        if may_merge { self.united(tidy) } else { tidy }
    }

    fn implies(&mut self, region: &Region, inequality: &Inequality) -> bool {
        let mut all = region.inequalities.clone();
        all.push(inequality.negated());
        self.tightened(all).is_none_or(|all| !self.is_feasible(&all))
    }

    fn trimmed(&mut self, mut region: Region) -> Region {
        let is_tangled = region.inequalities.iter().any(|own| own.sum.terms.len() > 1);
        for at in (0..region.inequalities.len()).rev().filter(|_| is_tangled) {
            let own = region.inequalities.remove(at);
            if !self.implies(&region, &own) {
                region.inequalities.insert(at, own);
            }
        }
        if !region.inequalities.is_empty() {
            let mut exceptions = std::mem::take(&mut region.exceptions);
            exceptions.retain(|own| self.bound(region.clone(), &region.instance_of(own)).is_some());
            region.exceptions = exceptions;
        }
        region
    }

    /// One region that holds just what two do, if they differ only in their inequalities.
    fn merged(&mut self, one: &Region, other: &Region) -> Option<Region> {
        ((&one.terms, &one.sorts, &one.exceptions) == (&other.terms, &other.sorts, &other.exceptions)).then_some(())?;
        let mut shared = Vec::new();
        for (own, rest) in [(one, other), (other, one)] {
            shared.extend(own.inequalities.iter().filter(|own| self.implies(rest, own)).cloned());
        }
        let hull = self.meeting(Region { inequalities: Vec::new(), ..one.clone() }, &shared)?;
        self.outside(&hull, &hull.terms, &[one.clone(), other.clone()]).is_empty().then_some(hull)
    }
}
