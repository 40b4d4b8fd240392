//! Explanations with variables: the ways to make a goal hold that are consistent and include no other.

use super::region::Region;
use super::space::Space;
use super::term::{Term, Variable, differ};
use super::tree::{Granted, Hypothesis, Tree};
use super::ways::{MOST_WAYS, Way, Ways};

pub struct Abduction<'t> {
    pub way: Way<'t>,
    /// For each need of the way, tuples of the way's columns and then the literal's arguments.
    pub hypotheses: Vec<Hypothesis>,
    /// Whether it is known to violate no constraint and to give no conflict.
    pub is_checked: bool,
}

impl Abduction<'_> {
    /// A quick test, by the values that both have.
    fn may_include(&self, other: &Abduction<'_>, goal: usize) -> bool {
        let (own, theirs) = (self.way.names.len(), other.way.names.len());
        let is_offered = |(relation, needed): &Hypothesis| {
            let mut given = self.hypotheses.iter().filter(|own| own.0 == *relation).flat_map(|own| &own.1);
            given.any(|given| needed.iter().any(|needed| !differ(&given.terms[own..], &needed.terms[theirs..])))
        };
        !differ(&self.way.region.terms[..goal], &other.way.region.terms) && other.hypotheses.iter().all(is_offered)
    }
}

impl Space {
    /// The explanations of a goal over the variables of `start`, smallest first, and whether some were left out.
    /// A `violation` is a tree with no outer variables that must not hold.
    pub fn abduce<'t>(&mut self, goal: &'t Tree, start: &Region, violation: &Tree) -> (Vec<Abduction<'t>>, bool) {
        let columns = start.terms.len();
        let way = Way {
            region: start.clone(),
            names: (0..columns as Variable).collect(),
            needs: Vec::new(),
            unchecked: Vec::new(),
        };
        let mut ways = Ways { space: self, is_truncated: false };
        let (all, is_truncated) = (ways.extend(goal, false, way, &[]), ways.is_truncated);
        let is_truncated = is_truncated || all.len() > MOST_WAYS;
        let mut found: Vec<_> =
            all.into_iter().take(MOST_WAYS).flat_map(|way| self.consistent(way, violation)).collect();
        found.sort_by_key(|own| own.hypotheses.len() + own.way.unchecked.len());
        let mut is_kept = vec![true; found.len()];
        for at in (0..found.len()).rev() {
            let may_be_part = |&other: &usize| other != at && is_kept[other] && found[other].is_checked;
            let smaller =
                (0..found.len()).filter(may_be_part).filter(|&other| found[at].may_include(&found[other], columns));
            let mut rest = vec![found[at].way.region.clone()];
            for other in smaller {
                let including = self.including(&found[at], &found[other], columns);
                rest = self.difference(&rest, &including);
                if rest.is_empty() {
                    break;
                }
            }
            is_kept[at] = self.tick(found.len()) && !rest.is_empty();
        }
        (found.into_iter().zip(is_kept).filter_map(|(own, is_kept)| is_kept.then_some(own)).collect(), is_truncated)
    }

    fn with_hypotheses<'t>(&mut self, mut way: Way<'t>) -> Abduction<'t> {
        let mut hypotheses = Vec::new();
        for need in std::mem::take(&mut way.needs) {
            let (mut set, names) = self.scope(&way.region, &way.names, &need.steps);
            for region in &mut set {
                let arguments = self.named(need.terms, region, &names);
                region.terms.splice(way.names.len().., arguments);
            }
            let set = self.shortened(set, way.names.len() + need.terms.len());
            let hypothesis = (need.relation, self.tidied(set));
            if !hypothesis.1.is_empty() && !hypotheses.contains(&hypothesis) {
                hypotheses.push(hypothesis);
                way.needs.push(need);
            }
        }
        Abduction { is_checked: way.unchecked.is_empty(), way, hypotheses }
    }

    fn consistent<'t>(&mut self, way: Way<'t>, violation: &Tree) -> Vec<Abduction<'t>> {
        let whole = self.with_hypotheses(way);
        let (region, names) = (&whole.way.region, &whole.way.names);
        let granted = Granted { hypotheses: Some((names.len(), &whole.hypotheses)), grants_cuts: false };
        let violated = self.satisfying(violation, region, names, granted);
        let rest = self.outside(region, &region.terms, &violated);
        let rest = self.shortened(rest, names.len());
        let mut found = Vec::new();
        for region in self.tidied(rest) {
            let at_worst = Granted { grants_cuts: true, ..granted };
            let is_safe = !violation.is_cut() || self.satisfying(violation, &region, names, at_worst).is_empty();
            let part = self.with_hypotheses(Way { region, ..whole.way.clone() });
            found.push(Abduction { is_checked: part.is_checked && is_safe, ..part });
        }
        found
    }

    /// The instances of one explanation that include an instance of another for the same values of the goal's columns.
    fn including(&mut self, one: &Abduction<'_>, other: &Abduction<'_>, goal: usize) -> Vec<Region> {
        let (own, theirs) = (one.way.names.len(), other.way.names.len());
        let widened = |region: &Region, more: usize| {
            let mut region = region.clone();
            let added: Vec<Term> = (0..more).map(|_| region.fresh()).collect();
            region.terms.extend(added);
            region
        };
        let mut both = widened(&one.way.region, theirs);
        (0..goal).for_each(|at| both.terms[own + at] = both.terms[at].clone());
        let mut pairs = Vec::from_iter(self.within(&both, &both.terms[own..], &other.way.region));
        for (need, (relation, set)) in other.way.needs.iter().zip(&other.hypotheses) {
            let given: Vec<Region> =
                one.hypotheses.iter().filter(|own| own.0 == *relation).flat_map(|own| own.1.clone()).collect();
            for pair in std::mem::take(&mut pairs) {
                let (wide, mut lacking) = (widened(&pair, need.terms.len()), Vec::new());
                for needed in
                    set.iter().filter_map(|set| self.within(&wide, &wide.terms[own..], set)).collect::<Vec<_>>()
                {
                    let terms = [&needed.terms[..own], &needed.terms[own + theirs..]].concat();
                    lacking.extend(self.outside(&needed, &terms, &given));
                }
                let lacking = self.shortened(lacking, own + theirs);
                pairs.extend(self.outside(&pair, &pair.terms, &lacking));
            }
        }
        self.shortened(pairs, own)
    }
}
