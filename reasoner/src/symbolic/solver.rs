//! The calls that a goal leads to, each with its answers, and the order in which they are worked out.
//!
//! A call is evaluated after those that it reads, on a stack of its own. In a loop it reads the answers so far, and is
//! evaluated again when they change. A *pass* bounds the depth and those repeats, and each pass allows more than the
//! last, so an endless branch cannot starve the others.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::internal::ArithmeticError;

use super::clauses::Clauses;
use super::formula::{Body, Table};
use super::region::Region;
use super::space::Space;
use super::term::Term;
use crate::rules::RuleId;

id!(CallId);

/// A loop may call terms this deep before their inner parts are replaced by variables.
const SHALLOW: usize = 6;
const FIRST_DEPTH: u64 = 16;
const FIRST_REPEATS: u64 = 4;
/// Whether a call is stuck can flicker in a loop, and its readers hear of that only so often.
const MOST_FLICKERS: u8 = 4;
const ENDLESS: u64 = u64::MAX;

/// Arithmetic that could not be worked out, so that the sure and the possible answers lie further apart.
#[derive(Clone, Copy, Debug)]
pub struct Stuck {
    pub rule: Option<RuleId>,
    /// `None` where a variable had no value.
    pub error: Option<ArithmeticError>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Table(Table),
    /// An index into the goals, and whether it is the sure reading.
    Goal(usize, bool),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub source: Source,
    pub region: Region,
    /// The round whose answers are wanted.
    round: u64,
}

impl Key {
    pub fn is_sure(&self) -> bool {
        let (Source::Table(Table { is_sure, .. }) | Source::Goal(_, is_sure)) = self.source;
        is_sure
    }
}

struct Call {
    key: Rc<Key>,
    answers: Rc<[Region]>,
    stuck: Option<Stuck>,
    flickers: u8,
    readers: Vec<CallId>,
    /// The last pass that reached it.
    pass: u32,
    depth: u64,
    is_on_stack: bool,
    is_stale: bool,
}

pub struct Solver<'a> {
    pub space: Space,
    pub clauses: Clauses<'a>,
    pub may_grow: bool,
    pub(super) goals: Vec<Rc<Body>>,
    calls: Vec<Call>,
    ids: HashMap<Rc<Key>, CallId>,
    pass: u32,
    most_depth: u64,
    is_cut: bool,
    stale: Vec<CallId>,
    /// The call and the rule that are being evaluated, the calls that they wait for, and what they could not do.
    current: CallId,
    pub(super) rule: Option<RuleId>,
    pub(super) awaited: Vec<CallId>,
    pub(super) stuck: Option<Stuck>,
}

impl<'a> Solver<'a> {
    pub fn new(space: Space, clauses: Clauses<'a>) -> Self {
        Solver {
            space,
            clauses,
            may_grow: false,
            goals: Vec::new(),
            calls: Vec::new(),
            ids: HashMap::new(),
            pass: 1,
            most_depth: ENDLESS,
            is_cut: false,
            stale: Vec::new(),
            current: CallId(0),
            rule: None,
            awaited: Vec::new(),
            stuck: None,
        }
    }

    /// Drops all answers, and with them any halt.
    pub fn forget(&mut self) {
        (self.calls, self.ids, self.stale, self.space.halt) = Default::default();
    }

    /// A call for the tuples of a region that a goal's head takes, after some rounds or after all.
    pub fn ask(&mut self, goal: &Rc<Body>, region: Region, is_sure: bool, rounds: Option<u32>) -> CallId {
        self.goals.push(goal.clone());
        let round = rounds.map_or(ENDLESS, |rounds| u64::from(rounds) + 1);
        self.call(Key { source: Source::Goal(self.goals.len() - 1, is_sure), region, round })
    }

    pub fn answers(&self, call: CallId) -> (&[Region], Option<Stuck>) {
        (&self.calls[call].answers, self.calls[call].stuck)
    }

    fn call(&mut self, key: Key) -> CallId {
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        let answers = if key.is_sure() { Rc::default() } else { Rc::from([key.region.clone()]) };
        let (key, id) = (Rc::new(key), CallId::new(self.calls.len()));
        self.ids.insert(key.clone(), id);
        let (readers, stuck, is_on_stack, is_stale) = Default::default();
        self.calls.push(Call { key, answers, stuck, flickers: 0, readers, pass: 0, depth: 0, is_on_stack, is_stale });
        id
    }

    /// The answers so far for some terms of a region. `None` if they have to be worked out first.
    pub(super) fn read(&mut self, table: Table, region: &Region, terms: &[Term]) -> Option<Rc<[Region]>> {
        let is_uncut = self.most_depth == ENDLESS && self.calls[self.current].key.round == ENDLESS;
        if !table.is_sure && is_uncut && self.clauses.is_two_valued(table.relation.predicate()) {
            let before = self.stuck.take();
            let sure = self.read_own(Table { is_sure: true, ..table }, region, terms);
            if std::mem::replace(&mut self.stuck, before).is_none() {
                return sure;
            }
        }
        self.read_own(table, region, terms)
    }

    fn read_own(&mut self, mut table: Table, region: &Region, terms: &[Term]) -> Option<Rc<[Region]>> {
        let reader = &self.calls[self.current];
        let (depth, mut round) = (reader.depth + 1, reader.key.round - u64::from(reader.key.round != ENDLESS));
        let is_data = round > 0 && !self.clauses.has_rules(table.relation);
        let region = match self.may_grow && round == ENDLESS && self.clauses.is_recursive(table.relation.predicate()) {
            true => self.generalised(table, region, terms),
            false => region.outline(terms),
        };
        if is_data {
            (table.is_sure, round) = (true, ENDLESS);
        }
        let id = self.call(Key { source: Source::Table(table), region, round });
        if is_data && self.calls[id].pass == 0 {
            let key = self.calls[id].key.clone();
            (self.calls[id].answers, self.calls[id].pass) = (self.evaluate(&key).into(), self.pass);
        }
        let call = &mut self.calls[id];
        if !is_data && round > 0 {
            if call.pass != self.pass && depth <= self.most_depth {
                call.depth = depth;
                self.awaited.push(id);
                return None;
            }
            self.is_cut |= call.pass != self.pass;
            call.readers.extend((call.readers.last() != Some(&self.current)).then_some(self.current));
        }
        self.stuck = self.stuck.or(call.stuck);
        Some(call.answers.clone())
    }

    /// Keeps the calls of a loop such as `p(X) :- p(s(X)).` finitely many, by asking for more than is needed.
    fn generalised(&mut self, table: Table, region: &Region, terms: &[Term]) -> Region {
        fn cut(space: &mut Space, term: &Term, depth: usize, region: &mut Region) -> Term {
            match term.opened(space.values()).filter(|_| term.depth(space.values()) > depth) {
                None => term.clone(),
                Some(_) if depth == 0 => region.fresh(),
                Some((name, parts)) => {
                    let parts = parts.iter().map(|part| cut(space, part, depth - 1, region)).collect();
                    Term::compound(space.values_mut(), name, parts)
                }
            }
        }
        let (reader, mut outline) = (self.calls[self.current].key.clone(), region.outline(terms));
        let is_beside = |own: Table| {
            self.clauses.dependencies.are_in_one_component(own.relation.predicate(), table.relation.predicate())
        };
        if !matches!(reader.source, Source::Table(own) if is_beside(own)) {
            return outline;
        }
        let depth = reader.region.terms.iter().map(|term| term.depth(self.space.values())).fold(SHALLOW, usize::max);
        let terms = std::mem::take(&mut outline.terms);
        let terms: Vec<Term> = terms.iter().map(|term| cut(&mut self.space, term, depth, &mut outline)).collect();
        outline.outline(&terms)
    }

    /// Makes the pass with this number, from 0. Says whether the answers are final.
    pub fn pass(&mut self, roots: &[CallId], number: u32) -> bool {
        let is_bounded = self.may_grow && roots.iter().any(|&root| self.calls[root].key.round == ENDLESS);
        self.most_depth = if is_bounded { FIRST_DEPTH << (2 * number).min(40) } else { ENDLESS };
        self.is_cut = false;
        self.stale.extend(roots);
        for _ in 0..FIRST_REPEATS << number.min(40) {
            std::mem::take(&mut self.stale).into_iter().for_each(|call| self.work_out(call));
            if self.stale.is_empty() {
                break;
            }
        }
        let is_final = !self.is_cut && self.stale.is_empty() && self.space.halt.is_none();
        self.stale.clear();
        self.pass += u32::from(!is_final);
        is_final
    }

    fn work_out(&mut self, first: CallId) {
        let mut stack = vec![first];
        while let Some(&id) = stack.last().filter(|_| self.space.tick(8)) {
            let call = &mut self.calls[id];
            if call.pass == self.pass && !call.is_on_stack && !call.is_stale {
                stack.pop();
                continue;
            }
            (call.pass, call.is_on_stack, call.is_stale) = (self.pass, true, false);
            (self.current, self.stuck) = (id, None);
            let key = call.key.clone();
            let answers = self.evaluate(&key);
            if self.awaited.is_empty() {
                stack.pop();
                self.calls[id].is_on_stack = false;
                self.keep(id, answers);
            }
            stack.extend(self.awaited.drain(..).rev());
        }
    }

    fn keep(&mut self, id: CallId, mut answers: Vec<Region>) {
        let call = &mut self.calls[id];
        let mut is_news = true;
        if call.key.is_sure() && !call.answers.is_empty() {
            is_news = !self.space.difference(&answers, &call.answers).is_empty();
            answers = self.space.united([&call.answers[..], &answers].concat());
        } else if call.key.is_sure() {
            is_news = !answers.is_empty();
        } else if !call.readers.is_empty() {
            is_news = !self.space.difference(&call.answers, &answers).is_empty();
        }
        if self.space.halt.is_some() {
            return;
        }
        if is_news {
            call.answers = answers.into();
        }
        if call.stuck.is_some() != self.stuck.is_some() && call.flickers < MOST_FLICKERS {
            (call.flickers, is_news) = (call.flickers + 1, true);
        }
        call.stuck = self.stuck;
        for id in if is_news { std::mem::take(&mut call.readers) } else { Vec::new() } {
            let reader = &mut self.calls[id];
            if reader.pass == self.pass && !reader.is_on_stack && !std::mem::replace(&mut reader.is_stale, true) {
                self.stale.push(id);
            }
        }
    }
}
