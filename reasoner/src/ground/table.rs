//! The ground atoms met so far, and what is known of each.

use hashbrown::HashMap;
use prefetch_index::prefetch_index;
use suppose_kb::internal::{Value, Values};

use super::Logic;
use super::rows::Rows;
use crate::circuit::{Atom, Gate};
use crate::rules::{PredicateId, Relation, Rules};

id!(
    /// An index into the entries of a [`Table`].
    AtomId
);

pub const END: u32 = u32::MAX;
const NO_ATOM: AtomId = AtomId(END);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u32);

impl Flags {
    pub const SET: Flags = Flags(1 << 8);
    pub const MENTIONED: Flags = Flags(1 << 9);
    /// A hidden atom that has its body.
    pub const BUILT: Flags = Flags(1 << 10);
    /// Possible only through a loop with no outside support.
    pub const PHANTOM: Flags = Flags(1 << 11);
    pub const NAMED: Flags = Flags(1 << 12);
    /// Queued to be grounded backwards.
    pub const REQUIRED: Flags = Flags(1 << 13);
    /// It simply holds, is not listed, and has not been given the body that says so.
    pub const SPARE: Flags = Flags(1 << 14);
    /// Under a focus: the table has all that is known of it.
    pub const SUPPLIED: Flags = Flags(1 << 19);
    /// Under a focus: it has its own facts and instances, and not just a value.
    pub const UNFOLDED: Flags = Flags(1 << 20);
    /// Under a focus: the scenario may change it.
    pub const DISTURBED: Flags = Flags(1 << 21);
    /// It is a head, or a condition that the data leave undecided.
    pub const AWAITED: Flags = Flags(1 << 24);
    pub const ANY_ASSUMED: Flags = Flags(3 << 4);

    pub fn possible(negative: bool) -> Flags {
        Flags(1 << u32::from(negative))
    }

    pub fn certain(negative: bool) -> Flags {
        Flags(4 << u32::from(negative))
    }

    pub fn assumed(negative: bool) -> Flags {
        Flags(16 << u32::from(negative))
    }

    /// The literal has an instance with nothing left in its body, so it needs no other.
    pub fn unconditional(negative: bool) -> Flags {
        Flags(64 << u32::from(negative))
    }

    /// The literal's row is before [`Rows::delivering`].
    pub fn delivering(negative: bool) -> Flags {
        Flags(1 << 15 << u32::from(negative))
    }

    /// The literal's row is before [`Rows::delivered`].
    pub fn delivered(negative: bool) -> Flags {
        Flags(1 << 17 << u32::from(negative))
    }

    /// Under a focus: the literal's fact has been entered.
    pub fn stated(negative: bool) -> Flags {
        Flags(1 << 22 << u32::from(negative))
    }

    pub fn has(self, any: Flags) -> bool {
        self.0 & any.0 != 0
    }
}

impl std::ops::BitOr for Flags {
    type Output = Flags;

    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub value: Value,
    pub predicate: PredicateId,
    pub flags: Flags,
}

fn raise_all(entries: &mut [Entry], atoms: &[AtomId], flags: Flags) {
    atoms.iter().for_each(|&atom| entries[atom].flags.0 |= flags.0);
}

/// How far the possible literals of a relation are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Growing,
    Complete,
    /// There may be more than the table has.
    Partial,
}

/// The atom of each value that is one.
#[derive(Debug, Default)]
pub struct AtomNumbers {
    /// The values with an index below this are in `sparse`. A focus meets few of the base's millions.
    first: usize,
    dense: Vec<AtomId>,
    sparse: HashMap<Value, AtomId>,
}

impl AtomNumbers {
    #[inline]
    pub fn get(&self, value: Value) -> Option<AtomId> {
        match value.index().checked_sub(self.first) {
            Some(place) => self.dense.get(place).copied().filter(|&atom| atom != NO_ATOM),
            None => self.sparse.get(&value).copied(),
        }
    }

    #[inline]
    fn slot(&mut self, value: Value) -> &mut AtomId {
        let Some(place) = value.index().checked_sub(self.first) else {
            return self.sparse.entry(value).or_insert(NO_ATOM);
        };
        if self.dense.len() <= place {
            self.dense.resize(place + 1, NO_ATOM);
        }
        &mut self.dense[place]
    }
}

pub struct Table {
    entries: Vec<Entry>,
    numbers: AtomNumbers,
    closed: Vec<bool>,
    vetoed: Vec<bool>,
    pub progress: Vec<Progress>,
    /// For each relation that a rule with variables reads, an index into `rows`.
    rows_of: Vec<u32>,
    /// The same for the literals that hypotheses are about.
    assumed_rows_of: HashMap<Relation, u32>,
    pub rows: Vec<Rows>,
}

impl Table {
    pub fn new(rules: &Rules, logic: Logic) -> Self {
        let relations = 2 * rules.predicates.len();
        let mut table = Table {
            entries: Vec::new(),
            numbers: AtomNumbers::default(),
            closed: (0..rules.predicates.len())
                .map(|predicate| logic.closes(rules, PredicateId::new(predicate)))
                .collect(),
            vetoed: PredicateId::all(rules.predicates.len()).map(|own| logic.heeds_vetoes(rules, own)).collect(),
            progress: vec![Progress::Growing; relations],
            rows_of: vec![END; relations],
            assumed_rows_of: HashMap::new(),
            rows: Vec::new(),
        };
        for leaf in rules.leaves.iter().filter(|leaf| rules.has_variables && !rules.rules[leaf.rule].names.is_empty()) {
            for relation in [leaf.relation, leaf.relation.opposite()] {
                if table.rows_of[relation.index()] == END {
                    table.rows_of[relation.index()] = table.rows.len() as u32;
                    table.rows.push(Rows::default());
                }
            }
        }
        table
    }

    /// Makes room for the facts and as many atoms again. Room that is never written costs nothing, and growing would copy.
    pub fn reserve(&mut self, rules: &Rules) {
        let facts = rules.program.facts.atoms().len();
        self.entries.reserve(2 * facts);
        self.numbers.dense.reserve(rules.program.values.count() + facts);
        let mut counts = vec![0; self.rows.len()];
        for &predicate in &rules.fact_predicates {
            self.rows_if_read(Relation::new(predicate, false)).into_iter().for_each(|rows| counts[rows] += 1);
        }
        for predicate in rules.user_predicates() {
            if let Some(rows) = self.rows_if_read(Relation::new(predicate, false)) {
                self.rows[rows].atoms.reserve(counts[rows]);
                self.rows[rows].arguments.reserve(counts[rows] * rules.predicate(predicate).signature.arity as usize);
            }
        }
    }

    /// Readies the table for a focus, which meets few of the base's atoms and knows all about each when it does.
    pub fn make_sparse(&mut self, rules: &Rules) {
        self.numbers.first = rules.program.values.count();
        self.progress.fill(Progress::Complete);
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    #[inline]
    pub fn is_closed(&self, predicate: PredicateId) -> bool {
        self.closed[predicate]
    }

    #[inline]
    pub fn has_vetoes(&self, predicate: PredicateId) -> bool {
        self.vetoed[predicate]
    }

    #[inline]
    pub fn atom(&self, atom: AtomId) -> &Entry {
        &self.entries[atom]
    }

    #[inline]
    pub fn flags(&self, atom: Option<AtomId>) -> Flags {
        atom.map_or(Flags::default(), |atom| self.atom(atom).flags)
    }

    #[inline]
    pub fn raise(&mut self, atom: AtomId, flags: Flags) {
        self.entries[atom].flags.0 |= flags.0;
    }

    #[inline]
    pub fn find(&self, value: Value) -> Option<AtomId> {
        self.numbers.get(value)
    }

    /// Prefetches what [`Table::find`] reads.
    #[inline]
    pub fn prefetch_value(&self, value: Value) {
        prefetch_index(&self.numbers.dense, value.index().wrapping_sub(self.numbers.first));
    }

    #[inline]
    pub fn prefetch_atom(&self, atom: AtomId) {
        prefetch_index(&self.entries, atom.index());
    }

    #[inline]
    pub fn intern(&mut self, value: Value, predicate: PredicateId) -> AtomId {
        let atom = self.numbers.slot(value);
        if *atom == NO_ATOM {
            *atom = AtomId::new(self.entries.len());
            self.entries.push(Entry { value, predicate, flags: Flags::default() });
        }
        *atom
    }

    /// Says whether the literal is new.
    #[inline]
    pub fn make_possible(&mut self, atom: AtomId, relation: Relation, values: &Values) -> bool {
        let (entry, flag) = (&mut self.entries[atom], Flags::possible(relation.is_negative()));
        if entry.flags.has(flag) {
            return false;
        }
        entry.flags.0 |= flag.0;
        if let Some(rows) = self.rows.get_mut(self.rows_of[relation.index()] as usize) {
            rows.push(atom, values.arguments(entry.value));
        }
        true
    }

    /// Makes the rows that have not been joined the new ones, and says whether there are any.
    pub fn start_delivery(&mut self, relation: Relation) -> bool {
        let rows = &mut self.rows[self.rows_of[relation.index()] as usize];
        rows.delivering = rows.len();
        raise_all(&mut self.entries, rows.new_atoms(), Flags::delivering(relation.is_negative()));
        rows.delivered < rows.delivering
    }

    /// Makes the new rows old.
    pub fn end_delivery(&mut self, relation: Relation) {
        let rows = &mut self.rows[self.rows_of[relation.index()] as usize];
        raise_all(&mut self.entries, rows.new_atoms(), Flags::delivered(relation.is_negative()));
        rows.delivered = rows.delivering;
    }

    pub fn assume(&mut self, atom: AtomId, relation: Relation, values: &Values) {
        let flag = Flags::assumed(relation.is_negative());
        if !self.atom(atom).flags.has(flag) && self.rows_of[relation.index()] != END {
            let rows = *self.assumed_rows_of.entry(relation).or_insert_with(|| {
                self.rows.push(Rows::default());
                self.rows.len() as u32 - 1
            });
            self.rows[rows as usize].push(atom, values.arguments(self.entries[atom].value));
        }
        self.raise(atom, flag);
    }

    /// Where the possible literals of a relation are in `rows`, if a rule with variables reads it.
    fn rows_if_read(&self, relation: Relation) -> Option<usize> {
        Some(self.rows_of[relation.index()]).filter(|&rows| rows != END).map(|rows| rows as usize)
    }

    /// The same for a relation that is known to be read so.
    #[inline]
    pub fn possible_rows(&self, relation: Relation) -> usize {
        self.rows_of[relation.index()] as usize
    }

    pub fn assumed_rows(&self, relation: Relation) -> Option<usize> {
        self.assumed_rows_of.get(&relation).map(|&rows| rows as usize)
    }

    /// With `numbers`, each atom gets its new one, and those with [`END`] are left out.
    pub fn into_atoms(mut self, numbers: Option<&[u32]>) -> (Vec<Atom>, AtomNumbers) {
        if let Some(numbers) = numbers {
            let mut each = numbers.iter();
            self.entries.retain(|_| each.next() != Some(&END));
            self.entries.shrink_to_fit();
            self.numbers
                .dense
                .iter_mut()
                .filter(|atom| **atom != NO_ATOM)
                .for_each(|atom| *atom = AtomId(numbers[*atom]));
        }
        let atom = |entry: Entry| Atom {
            value: entry.value,
            predicate: entry.predicate,
            gate: Gate(0),
            closed: self.closed[entry.predicate],
            mentioned: entry.flags.has(Flags::MENTIONED),
            awaited: entry.flags.has(Flags::AWAITED),
            named: entry.flags.has(Flags::NAMED),
        };
        (self.entries.into_iter().map(atom).collect(), self.numbers)
    }
}
