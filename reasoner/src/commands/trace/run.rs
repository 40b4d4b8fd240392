//! One run of Teusink's S_P: retract if something is wrong, else derive, else guess.

use hashbrown::{HashMap, HashSet};
use suppose_ui_protocol::{TraceKind, TraceStep};

use super::astray;
use super::flow::Flow;
use super::listing::{Listing, MOST_ENTRIES, gap, note};
use crate::circuit::{Gate, Node, Origin};
use crate::error::Result;
use crate::prepared::{Question, World};

const MOST_RETRACTIONS: usize = 10;
/// How many of the guesses under a fault are tried, for one whose retraction leads to a new state.
const MOST_PICKS: usize = 4;

pub struct Run<'a> {
    question: &'a Question<'a>,
    listing: &'a Listing<'a>,
    flow: Flow<'a>,
    constraints: HashMap<Node, Origin>,
    /// The atoms that are false by a guess, and the move of each that is not listed yet.
    guessed: HashSet<Gate>,
    unlisted: HashMap<Node, u64>,
    /// What came to hold up to this time needs no guess.
    sure_until: u64,
    /// Violated constraints, and literals whose opposite holds. Some may have been retracted since.
    faults: Vec<Node>,
    /// The sum of the marks of the literals that hold.
    state: u64,
    moves: u64,
    entries: Vec<TraceStep>,
    /// The numbers of the moves that there was no room for.
    skipped: Vec<u64>,
}

/// SplitMix64, so that the sums of two sets of literals differ.
fn mark(literal: Node) -> u64 {
    let mixed = (u64::from(literal.0) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

impl<'a> Run<'a> {
    /// Derives all that needs no guess, as one move.
    pub fn new(question: &'a Question<'a>, world: &'a World, listing: &'a Listing<'a>) -> Result<Self> {
        let (mut flow, mut sure) = (Flow::new(world, &question.budget)?, Vec::new());
        while let Some(literal) = flow.next_ready() {
            flow.add(literal)?;
            sure.push(literal);
        }
        let constraints = world.circuit().constraints.iter().map(|own| (Node::new(own.gate, false), own.origin));
        let first = Some(listing.entry(TraceKind::Derive, 1, &sure)).filter(|entry| !entry.literals.is_empty());
        Ok(Run {
            question,
            listing,
            faults: constraints.clone().map(|own| own.0).filter(|&body| flow.holds(body)).collect(),
            constraints: constraints.collect(),
            sure_until: flow.trail.last().map_or(0, |&node| flow.since(node)),
            flow,
            guessed: HashSet::new(),
            unlisted: HashMap::new(),
            state: 0,
            moves: u64::from(!sure.is_empty()),
            entries: Vec::from_iter(first),
            skipped: Vec::new(),
        })
    }

    pub fn holds(&self, literal: Node) -> bool {
        self.flow.holds(literal)
    }

    fn is_undecided(&self, atom: Gate) -> bool {
        !self.holds(Node::new(atom, false)) && !self.holds(Node::new(atom, true))
    }

    /// Guesses those of a model's false atoms that do not follow.
    pub fn guess_all(&mut self, false_atoms: impl Iterator<Item = Gate>) -> Result<()> {
        for atom in false_atoms {
            if self.is_undecided(atom) {
                self.guess(atom)?;
                self.derive()?;
            }
        }
        if self.fault().is_some() { Err(astray()) } else { Ok(()) }
    }

    /// For a program with no model: runs until a state comes again, or the run has been shown at some length.
    pub fn fail(mut self, order: &[Gate]) -> Result<Vec<TraceStep>> {
        let (mut order, mut seen) = (order.to_vec(), HashSet::new());
        for _ in 0..MOST_RETRACTIONS {
            let mut atoms = order.iter().copied();
            let fault = loop {
                if let Some(fault) = self.derive()? {
                    break fault;
                }
                seen.insert(self.state);
                let atom = atoms.find(|&atom| self.is_undecided(atom)).ok_or_else(astray)?;
                self.guess(atom)?;
            };
            let (cause, under) = match self.constraints.get(&fault) {
                Some(&origin) => (format!("{} is violated", self.question.origin_name(origin)), vec![fault]),
                None => {
                    let atom = self.listing.text(Node::new(fault.gate(), false));
                    (format!("{atom} is both true and false"), vec![fault, !fault])
                }
            };
            let mut picks = Vec::new();
            for guess in self.guesses_under(under).into_iter().rev().take(MOST_PICKS) {
                self.question.budget.check()?;
                let removed = self.flow.resting_on(guess, &self.guessed);
                let literals = removed.iter().filter(|&&node| self.flow.is_literal(node));
                picks.push((literals.fold(self.state, |state, &literal| state.wrapping_sub(mark(literal))), removed));
            }
            let Some((state, removed)) = picks.iter().find(|pick| !seen.contains(&pick.0)).or(picks.first()) else {
                return Ok(self.finish(Some(format!("With no guess to retract, {cause}."))));
            };
            self.retract(removed, cause)?;
            self.state = *state;
            if !seen.insert(self.state) {
                return Ok(self.finish(Some("The run is back in an earlier state. No run ends in a model.".into())));
            }
            // The other atoms get their turn before this one is guessed again.
            order.retain(|&atom| atom != removed[0].gate());
            order.push(removed[0].gate());
        }
        Ok(self.finish(Some(format!("The trace stops after {MOST_RETRACTIONS} retractions. No run ends in a model."))))
    }

    fn fault(&mut self) -> Option<Node> {
        while let Some(&node) = self.faults.last() {
            if self.holds(node) && (self.constraints.contains_key(&node) || self.holds(!node)) {
                return Some(node);
            }
            self.faults.pop();
        }
        None
    }

    fn add(&mut self, literal: Node) -> Result<()> {
        let start = self.flow.trail.len();
        self.flow.add(literal)?;
        self.faults.extend(self.flow.trail[start..].iter().filter(|node| self.constraints.contains_key(*node)));
        self.faults.extend(self.flow.holds(!literal).then_some(literal));
        (self.state, self.moves) = (self.state.wrapping_add(mark(literal)), self.moves + 1);
        Ok(())
    }

    fn guess(&mut self, atom: Gate) -> Result<()> {
        let literal = Node::new(atom, true);
        self.add(literal)?;
        self.guessed.insert(atom);
        self.unlisted.insert(literal, self.moves);
        if self.has_room(literal) {
            self.list_guess(literal);
        }
        Ok(())
    }

    /// Derives until nothing more follows, or there is a fault.
    fn derive(&mut self) -> Result<Option<Node>> {
        while self.fault().is_none()
            && let Some(literal) = self.flow.next_ready()
        {
            self.add(literal)?;
            if self.has_room(literal) {
                self.question.budget.check()?;
                let guesses = self.guesses_under(vec![literal]);
                let (count, named) = (guesses.len(), self.listing.some_of(guesses));
                let mut entry = self.listing.entry(TraceKind::Derive, self.moves, &[literal]);
                entry.guesses = named.iter().map(|&guess| self.listing.text(guess)).collect();
                entry.more_guesses = (count - named.len()) as u64;
                self.entries.push(entry);
                named.into_iter().for_each(|guess| self.list_guess(guess));
            }
        }
        Ok(self.fault())
    }

    /// `removed` is a guess and all that rests on it.
    fn retract(&mut self, removed: &[Node], cause: String) -> Result<()> {
        self.moves += 1;
        self.list_guess(removed[0]);
        let literals: Vec<Node> = removed[1..].iter().copied().filter(|&node| self.flow.is_literal(node)).collect();
        let mut entry = self.listing.entry(TraceKind::Retract, self.moves, &literals);
        entry.literals.insert(0, self.listing.text(removed[0]));
        entry.text = Some(cause);
        self.entries.push(entry);
        self.guessed.remove(&removed[0].gate());
        self.flow.remove(removed)?;
        self.faults.extend(removed.iter().filter(|node| self.constraints.contains_key(*node)));
        Ok(())
    }

    /// Whether to list the move that has just added this literal.
    fn has_room(&mut self, literal: Node) -> bool {
        let has_room = self.entries.len() < MOST_ENTRIES || self.listing.is_asked(literal);
        self.skipped.extend((self.listing.shows(literal) && !has_room).then_some(self.moves));
        self.listing.shows(literal) && has_room
    }

    /// A guess is listed, shown or not, once a listed move names it.
    fn list_guess(&mut self, guess: Node) {
        let Some(number) = self.unlisted.remove(&guess) else { return };
        let literals = vec![self.listing.text(guess)];
        self.entries.push(build!(TraceStep { kind: Some(TraceKind::Guess), number: Some(number), literals }));
    }

    /// The guesses that nodes rest on, the earliest first. No node keeps its own, which would be quadratic on a chain.
    fn guesses_under(&self, mut pending: Vec<Node>) -> Vec<Node> {
        let (mut guesses, mut seen) = (Vec::new(), HashSet::new());
        while let Some(node) = pending.pop() {
            if self.flow.since(node) <= self.sure_until || !seen.insert(node) {
                continue;
            }
            if node.is_negative() && self.guessed.contains(&node.gate()) {
                guesses.push(node);
            } else {
                pending.extend(self.flow.reasons(node));
            }
        }
        guesses.sort_unstable_by_key(|&guess| self.flow.since(guess));
        guesses
    }

    pub fn finish(mut self, ending: Option<String>) -> Vec<TraceStep> {
        self.entries.sort_by_key(|entry| entry.number);
        let (mut entries, mut skipped) = (Vec::new(), &self.skipped[..]);
        for entry in self.entries {
            let before = skipped.partition_point(|&number| Some(number) < entry.number);
            entries.extend((before > 0).then(|| gap(before, "move")));
            skipped = &skipped[skipped.partition_point(|&number| Some(number) <= entry.number)..];
            entries.push(entry);
        }
        entries.extend((!skipped.is_empty()).then(|| gap(skipped.len(), "move")));
        entries.extend(ending.map(note));
        entries
    }
}
