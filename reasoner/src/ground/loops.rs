//! Finds the *phantoms*: atoms that cannot be derived, but that a loop keeps from being false.
//!
//! Such an atom has an endless chain of positive conditions below it. For each recursive condition of each rule, an
//! *arc*, this works out which values each argument of the head can have on an endless chain. The arguments are looked
//! at one by one, so it is linear in the data, and on data with no cycle it finds none. The atoms made of those values
//! are then put in the table as possible, or, if they are too many, left for [`super::demand`].

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Comparison, Value};

use super::component::Joined;
use super::join::Sink;
use super::status::Context;
use super::table::{Flags, Progress};
use super::{Grounder, Pass, Truncation};
use crate::error::Result;
use crate::graph::Lists;
use crate::join::Round;
use crate::join::{Branch, Item, Joinable};
use crate::rules::{Expression, Relation, RuleId, Slot};

/// For each argument, its values, or `None` for any.
pub type Domains = Vec<Option<HashSet<Value>>>;

#[derive(Default)]
pub struct Phantoms {
    pub seeds: Vec<(Relation, Value)>,
    pub are_left_out: bool,
}

/// A value of a head's argument, and the values that the recursive condition then has at some of its own.
struct Link {
    value: Value,
    needs: Vec<(usize, Value)>,
}

struct Arc<'r, 'a> {
    rule: RuleId,
    branch: &'r Branch<'a>,
    head: Relation,
    head_arguments: Vec<Expression>,
    through: Relation,
    arguments: Vec<Expression>,
    /// For each argument of the head, or `None` while it can be anything.
    links: Vec<Option<Vec<Link>>>,
}

impl<'a> Grounder<'a> {
    pub(super) fn keeps_loops_of(&self, relation: Relation) -> bool {
        let loops = self.purpose.loops;
        self.pass != Pass::Universe
            && match (self.table.is_closed(relation.predicate()), relation.is_negative()) {
                (true, is_veto) => loops.closed && !is_veto,
                (false, false) => loops.open_positive,
                (false, true) => loops.open_negative,
            }
    }

    pub(super) fn find_phantoms(&mut self, joined: &[Joined<'a>]) -> Result<Phantoms> {
        let mut arcs = self.arcs(joined);
        // The universe costs a pass of its own, so first see how far the data alone goes.
        for with_universe in [false, true] {
            prune(&mut arcs);
            for arc in &mut arcs {
                for position in 0..arc.links.len() {
                    if arc.links[position].is_none() {
                        arc.links[position] = self.links(arc, position, with_universe)?;
                    }
                }
            }
            prune(&mut arcs);
        }
        let Some(first) = arcs.first().map(|arc| arc.rule) else { return Ok(Phantoms::default()) };
        let mut boxes: Vec<(Relation, Vec<Option<Vec<Value>>>)> =
            arcs.iter().map(|arc| (arc.head, arc.domains())).collect();
        boxes.dedup();
        let any = if boxes.iter().any(|(_, domains)| domains.contains(&None)) {
            self.universe()?.terms.clone()
        } else {
            Vec::new()
        };
        let size = |domains: &[Option<Vec<Value>>]| {
            domains.iter().map(|own| own.as_ref().unwrap_or(&any).len() as f64).product::<f64>()
        };
        let total: f64 = boxes.iter().map(|(_, domains)| size(domains)).sum();
        self.begin_rule(first);
        if self.purpose.loops.optional && (self.phantoms.are_left_out || total > self.budget.loop_allowance as f64) {
            self.demand.truncate(Truncation::Loop(first));
            // Phantoms of an earlier component lead to more here, which the boxes know nothing of.
            if !self.demand.is_needed && self.purpose.depth.is_none() && self.pass == Pass::Main {
                for (relation, domains) in boxes {
                    let domains = domains.into_iter().map(|own| own.map(HashSet::from_iter)).collect();
                    self.demand.boxes.entry(relation).or_default().push(domains);
                }
            }
            return Ok(Phantoms { seeds: Vec::new(), are_left_out: true });
        }
        if total > self.budget.max_ground as f64 {
            return Err(self.too_large());
        }
        let mut seeds = Vec::new();
        for (relation, domains) in &boxes {
            let name = self.rules.predicate(relation.predicate()).signature.name;
            let domains: Vec<&[Value]> = domains.iter().map(|own| &own.as_ref().unwrap_or(&any)[..]).collect();
            for_each_product(&domains, |arguments| {
                seeds.push((*relation, self.calculator.values.function(name, arguments)))
            });
        }
        Ok(Phantoms { seeds, are_left_out: false })
    }

    /// Under `--depth` the universe has no end, so `p(X) :- p(s(X)).` leaves atoms unknown that no join comes to.
    pub(super) fn descends_for_ever(&mut self, joined: &[Joined<'a>]) -> bool {
        if self.purpose.depth.is_none() || self.purpose.logic.is_two_valued() {
            return false;
        }
        let deepens = |arc: &&Arc<'_, 'a>| {
            let listed = arc.branch.iter().filter(|item| {
                matches!(item.joinable, Joinable::Generator(_, relation) if self.table.progress[relation.index()] != Progress::Growing)
            });
            let listed: Vec<Slot> = listed.flat_map(|item| item.joinable.variables(self.rules)).collect();
            let depth = |arguments: &[Expression], slot| arguments.iter().filter_map(|own| own.depth_of(slot)).max();
            let mut free = arc.arguments.iter().flat_map(Expression::variables).filter(|slot| !listed.contains(slot));
            free.any(|slot| depth(&arc.arguments, slot) > depth(&arc.head_arguments, slot).or(Some(0)))
        };
        let rule = self.arcs(joined).iter().find(deepens).map(|arc| arc.rule);
        rule.inspect(|&rule| self.demand.truncate(Truncation::Depth(rule))).is_some()
    }

    /// Makes the seeds possible, and says whether any was not.
    pub(super) fn seed(&mut self, seeds: Vec<(Relation, Value)>) -> bool {
        let mut any = false;
        for (relation, value) in seeds {
            let atom = self.table.intern(value, relation.predicate());
            if self.table.make_possible(atom, relation, &self.calculator.values) {
                self.table.raise(atom, Flags::PHANTOM);
                any = true;
            }
        }
        self.phantoms.any_seeded |= any;
        any
    }

    fn arcs<'r>(&self, joined: &'r [Joined<'a>]) -> Vec<Arc<'r, 'a>> {
        let mut arcs = Vec::new();
        for (rule, branch) in joined.iter().flat_map(|rule| rule.branches.iter().map(|branch| (rule.work.id, branch))) {
            let Some(head) = self.rules.rules[rule].head.as_ref().filter(|head| self.keeps_loops_of(head.relation))
            else {
                continue;
            };
            for item in branch {
                if let Joinable::Generator(leaf, through) = item.joinable
                    && self.table.progress[through.index()] == Progress::Growing
                {
                    let [head_arguments, arguments] =
                        [&head.atom, &self.rules.leaf(leaf).atom].map(|atom| atom.unfolded(&self.calculator.values).1);
                    let links = head_arguments.iter().map(|_| None).collect();
                    arcs.push(Arc { rule, branch, head: head.relation, head_arguments, through, arguments, links });
                }
            }
        }
        arcs
    }

    /// The settled conditions that are tied to an argument of the head, and their variables.
    fn conditions_around(&self, arc: &Arc<'_, 'a>, position: usize) -> (Branch<'a>, Vec<Slot>) {
        let ties = |item: &&Item<'a>| match item.joinable {
            Joinable::Generator(leaf, relation) => {
                self.table.progress[relation.index()] == Progress::Complete && self.wide_sides(leaf) == 0
            }
            Joinable::Compare(comparison, _) => comparison == Comparison::Equal,
            Joinable::Range(_) => true,
            Joinable::Filter(_) | Joinable::Supposed(..) | Joinable::Assignment(..) => false,
        };
        let mut variables = arc.head_arguments[position].variables();
        let (mut apart, mut tied): (Vec<&Item<'a>>, Branch<'a>) =
            (arc.branch.iter().filter(ties).collect(), Vec::new());
        while let Some(at) = apart
            .iter()
            .position(|item| item.joinable.variables(self.rules).iter().any(|slot| variables.contains(slot)))
        {
            variables.extend(apart[at].joinable.variables(self.rules));
            tied.push(apart.remove(at).clone());
        }
        tied.extend(
            arc.branch
                .iter()
                .filter(|item| !ties(item) && matches!(item.joinable, Joinable::Filter(_) | Joinable::Compare(..)))
                .cloned(),
        );
        variables.sort_unstable();
        variables.dedup();
        (tied, variables)
    }

    fn links(&mut self, arc: &Arc<'_, 'a>, position: usize, with_universe: bool) -> Result<Option<Vec<Link>>> {
        let rule = self.begin_rule(arc.rule);
        let context = Context { emit: false, ..self.context_for(rule) };
        let (items, variables) = self.conditions_around(arc, position);
        let plan = self.plan(&items, &self.bound_now(), &variables, Round::Whole)?;
        let computed = arc.branch.iter().any(|item| matches!(item.joinable, Joinable::Assignment(..)));
        if plan.enumerated().count() > usize::from(with_universe && !computed) {
            return Ok(None);
        }
        let known: Vec<usize> = (0..arc.arguments.len())
            .filter(|&at| arc.arguments[at].variables().iter().all(|slot| variables.contains(slot)))
            .collect();
        let mut links = Vec::new();
        let sink: Sink<'_, 'a> = &mut |grounder, _| {
            let needs: Option<Vec<_>> = known
                .iter()
                .map(|&at| Ok(grounder.evaluate(&arc.arguments[at])?.map(|value| (at, value))))
                .collect::<Result<_>>()?;
            links.extend(
                grounder
                    .evaluate(&arc.head_arguments[position])?
                    .zip(needs)
                    .map(|(value, needs)| Link { value, needs }),
            );
            if links.len() as u64 > grounder.budget.max_ground { Err(grounder.too_large()) } else { Ok(()) }
        };
        let cut = self.quietly(|grounder| grounder.join(&plan, context, sink))?;
        Ok((!cut).then_some(links))
    }
}

impl Arc<'_, '_> {
    fn domains(&self) -> Vec<Option<Vec<Value>>> {
        let distinct = |links: &Vec<Link>| {
            let mut seen = HashSet::new();
            links.iter().map(|link| link.value).filter(|&value| seen.insert(value)).collect()
        };
        self.links.iter().map(|links| links.as_ref().map(distinct)).collect()
    }
}

/// Drops the links and arcs that no endless chain goes through.
fn prune(arcs: &mut Vec<Arc<'_, '_>>) {
    loop {
        prune_links(arcs);
        let (heads, before): (HashSet<Relation>, _) = (arcs.iter().map(|arc| arc.head).collect(), arcs.len());
        arcs.retain(|arc| heads.contains(&arc.through) && !arc.links.iter().flatten().any(Vec::is_empty));
        if arcs.len() == before {
            return;
        }
    }
}

fn prune_links(arcs: &mut [Arc<'_, '_>]) {
    let positions =
        || arcs.iter().flat_map(|arc| arc.links.iter().enumerate().map(move |(at, links)| (arc, at, links)));
    let unrestricted: HashSet<_> =
        positions().filter(|(.., links)| links.is_none()).map(|(arc, at, _)| (arc.head, at)).collect();
    let mut ids = HashMap::new();
    let mut id = |key: (Relation, usize, Value)| {
        let next = ids.len() as u32;
        *ids.entry(key).or_insert(next)
    };
    let (mut gives, mut needed_by) = (Vec::new(), Vec::new());
    for (arc, at, links) in positions() {
        for link in links.iter().flatten() {
            let needs = link.needs.iter().filter(|(at, _)| !unrestricted.contains(&(arc.through, *at)));
            needed_by.extend(needs.map(|&(at, value)| (id((arc.through, at, value)), gives.len() as u32)));
            gives.push(id((arc.head, at, link.value)));
        }
    }
    let needed_by = Lists::group(ids.len(), needed_by.iter().copied());
    let (mut givers, mut alive) = (vec![0u32; ids.len()], vec![true; gives.len()]);
    gives.iter().for_each(|&value| givers[value as usize] += 1);
    let mut lost: Vec<u32> = (0..ids.len() as u32).filter(|&value| givers[value as usize] == 0).collect();
    while let Some(value) = lost.pop() {
        for &link in needed_by.get(value) {
            if std::mem::take(&mut alive[link as usize]) {
                givers[gives[link as usize] as usize] -= 1;
                lost.extend(Some(gives[link as usize]).filter(|&given| givers[given as usize] == 0));
            }
        }
    }
    let mut alive = alive.into_iter();
    arcs.iter_mut()
        .flat_map(|arc| arc.links.iter_mut().flatten())
        .for_each(|links| links.retain(|_| alive.next() == Some(true)));
}

/// Calls `visit` with every way to take one value from each domain.
pub fn for_each_product(domains: &[&[Value]], mut visit: impl FnMut(&[Value])) {
    let count: usize = domains.iter().map(|domain| domain.len()).product();
    let mut row = vec![Value::NONE; domains.len()];
    for mut number in 0..count {
        for (value, domain) in row.iter_mut().zip(domains).rev() {
            *value = domain[number % domain.len()];
            number /= domain.len();
        }
        visit(&row);
    }
}
