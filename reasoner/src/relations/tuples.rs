//! The atoms of one predicate, held by column.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::HashMap;
use suppose_kb::internal::{IdTable, Value, Values};

use super::contents::Contents;
use super::index::{Index, LOOK_AHEAD, NO_ROW, hashes};
use super::marks::Marks;

const SAMPLED_ROWS: usize = 512;
/// A column that gives no more rows than this for a value is indexed alone, so that many look-ups share one index.
const FEW_MATCHES: f64 = 16.0;

/// Rows as they are found, with repeats.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub columns: Vec<Vec<Value>>,
    pub marks: Vec<Marks>,
    /// How many of the first rows are settings, which a later row does not add to.
    settings: usize,
}

impl Draft {
    pub fn new(arity: usize) -> Draft {
        Draft { columns: vec![Vec::new(); arity], marks: Vec::new(), settings: 0 }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Value>, marks: Marks) {
        self.columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
        self.marks.push(marks);
    }

    pub fn append(&mut self, other: &Draft) {
        self.columns.iter_mut().zip(&other.columns).for_each(|(own, more)| own.extend_from_slice(more));
        self.marks.extend_from_slice(&other.marks);
    }

    /// These rows as settings, in place of any equal ones of another draft.
    pub fn overriding(mut self, other: &Draft) -> Draft {
        self.settings = self.marks.len();
        self.append(other);
        self
    }

    /// Joins the marks of equal rows in the first of them, unless that is a setting.
    fn merge_repeats(&mut self) {
        if self.columns.iter().any(|column| column.is_sorted_by(|a, b| a < b)) {
            return;
        }
        let hashes = hashes(&self.columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), self.marks.len());
        let (mut known, mut kept, mut settings) = (IdTable::default(), 0, 0);
        known.reserve(hashes.len());
        for (row, &hash) in hashes.iter().enumerate() {
            hashes.get(row + LOOK_AHEAD).into_iter().for_each(|&later| known.prefetch(later));
            match known.find(hash, |other| self.columns.iter().all(|column| column[other as usize] == column[row])) {
                Some(first) if (first as usize) < settings => {}
                Some(first) => self.marks[first as usize] = self.marks[first as usize] | self.marks[row],
                None => {
                    self.columns.iter_mut().for_each(|column| column[kept] = column[row]);
                    self.marks[kept] = self.marks[row];
                    known.insert(hash, kept as u32);
                    (kept, settings) = (kept + 1, settings + usize::from(row < self.settings));
                }
            }
        }
        self.columns.iter_mut().for_each(|column| column.truncate(kept));
        self.marks.truncate(kept);
    }
}

#[derive(Debug, Default)]
pub struct Tuples {
    /// For facts, each column is copied out of the atoms when it is first joined.
    columns: Vec<OnceLock<Vec<Value>>>,
    rows: Rows,
    /// For each column, how many rows share a value.
    matches: Vec<OnceLock<f64>>,
    contents: OnceLock<Box<[OnceLock<Contents>]>>,
    indexes: Mutex<HashMap<Vec<usize>, Arc<OnceLock<Index>>>>,
    /// The index for whole rows, kept at hand.
    whole_rows: OnceLock<Option<Access>>,
}

#[derive(Debug)]
enum Rows {
    /// Each fact's atom and its number in the program. The same atom can come twice.
    Facts(Vec<Value>, Vec<u32>),
    Derived(Vec<Marks>),
}

impl Default for Rows {
    fn default() -> Self {
        Rows::Derived(Vec::new())
    }
}

/// An index, and the positions that it is on.
#[derive(Debug)]
pub struct Access {
    pub positions: Vec<usize>,
    index: Arc<OnceLock<Index>>,
}

impl Access {
    pub fn index(&self) -> &Index {
        self.index.get().expect("it was built before it was handed out")
    }
}

impl From<Draft> for Tuples {
    fn from(mut draft: Draft) -> Tuples {
        draft.merge_repeats();
        draft.columns.iter_mut().for_each(Vec::shrink_to_fit);
        Tuples::with(draft.columns.into_iter().map(OnceLock::from).collect(), Rows::Derived(draft.marks))
    }
}

impl Tuples {
    fn with(columns: Vec<OnceLock<Vec<Value>>>, rows: Rows) -> Tuples {
        Tuples {
            matches: vec![OnceLock::new(); columns.len()],
            columns,
            rows,
            contents: OnceLock::new(),
            indexes: Mutex::default(),
            whole_rows: OnceLock::new(),
        }
    }

    pub fn of_facts(arity: usize, atoms: Vec<Value>, numbers: Vec<u32>) -> Tuples {
        Tuples::with(vec![OnceLock::new(); arity], Rows::Facts(atoms, numbers))
    }

    pub fn len(&self) -> usize {
        match &self.rows {
            Rows::Facts(atoms, _) => atoms.len(),
            Rows::Derived(marks) => marks.len(),
        }
    }

    pub fn arity(&self) -> usize {
        self.columns.len()
    }

    /// The atom of a row that is a fact, and the fact's number.
    pub fn fact(&self, row: u32) -> Option<(Value, u32)> {
        let Rows::Facts(atoms, numbers) = &self.rows else { return None };
        Some((atoms[row as usize], numbers[row as usize]))
    }

    #[inline]
    pub fn marks(&self, row: u32) -> Marks {
        if let Rows::Derived(marks) = &self.rows { marks[row as usize] } else { Marks::FACT }
    }

    #[inline]
    pub fn cell(&self, values: &Values, row: u32, position: usize) -> Value {
        match &self.rows {
            Rows::Facts(atoms, _) => values.arguments(atoms[row as usize])[position],
            Rows::Derived(_) => self.column(values, position)[row as usize],
        }
    }

    pub fn row(&self, values: &Values, row: u32) -> impl Iterator<Item = Value> + Clone {
        (0..self.arity()).map(move |position| self.cell(values, row, position))
    }

    #[inline]
    pub fn column(&self, values: &Values, position: usize) -> &[Value] {
        self.columns[position].get_or_init(|| match &self.rows {
            Rows::Facts(atoms, _) => atoms.iter().map(|&atom| values.arguments(atom)[position]).collect(),
            Rows::Derived(_) => unreachable!("derived rows are made by column"),
        })
    }

    pub fn contents(&self, values: &Values, position: usize) -> &Contents {
        let all = self.contents.get_or_init(|| vec![OnceLock::new(); self.arity()].into());
        all[position].get_or_init(|| Contents::of(self.column(values, position), values))
    }

    /// Rows from all over, which are the same each time.
    pub fn sample(&self) -> Vec<u32> {
        let scattered = |at: u64| {
            let mixed = (at + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as u32 % self.len() as u32
        };
        let mut rows: Vec<u32> = match self.len() {
            ..=SAMPLED_ROWS => (0..self.len() as u32).collect(),
            _ => (0..SAMPLED_ROWS as u64).map(scattered).collect(),
        };
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    fn matches_in(&self, values: &Values, position: usize) -> f64 {
        *self.matches[position].get_or_init(|| {
            let mut cells: Vec<Value> = self.sample().into_iter().map(|row| self.cell(values, row, position)).collect();
            cells.sort_unstable();
            let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
            let equal: f64 = cells.chunk_by(|a, b| a == b).map(|run| pairs(run.len())).sum();
            1.0 + self.len().saturating_sub(1) as f64 * equal / pairs(cells.len()).max(1.0)
        })
    }

    /// Roughly how many rows have given values at these positions.
    pub fn matches(&self, values: &Values, positions: &[usize]) -> f64 {
        let rows = self.len().max(1) as f64;
        positions.iter().fold(rows, |left, &position| left * self.matches_in(values, position) / rows).max(1.0)
    }

    /// An index on some or all of these positions, of which there must be one.
    pub fn access(&self, values: &Values, positions: &[usize]) -> Access {
        let selects = |&&position: &&usize| self.matches_in(values, position) <= FEW_MATCHES;
        let positions = positions.iter().find(selects).map_or_else(|| positions.to_vec(), |&only| vec![only]);
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let index = indexes.entry(positions.clone()).or_default().clone();
        drop(indexes);
        index.get_or_init(|| Index::new(&positions.iter().map(|&at| self.column(values, at)).collect::<Vec<_>>()));
        Access { positions, index }
    }

    /// The rows with a term at a position, and perhaps a few others.
    pub fn rows_like(&self, values: &Values, position: usize, term: Value) -> impl Iterator<Item = u32> + use<> {
        let access = self.access(values, &[position]);
        let mut next = access.index().firsts(&[&[term]])[0];
        std::iter::from_fn(move || {
            let mut chain = access.index().chain(next);
            let row = chain.next()?;
            next = chain.next().unwrap_or(NO_ROW);
            Some(row)
        })
    }

    /// The rows that fit a pattern, in order. [`Value::NONE`] fits anything.
    pub fn matching(&self, values: &Values, pattern: &[Value], mut visit: impl FnMut(u32) -> bool) {
        let positions: Vec<usize> = (0..pattern.len()).filter(|&at| pattern[at] != Value::NONE).collect();
        let fits = |&row: &u32| positions.iter().all(|&at| self.cell(values, row, at) == pattern[at]);
        if positions.is_empty() || self.len() <= FEW_MATCHES as usize {
            (0..self.len() as u32).filter(fits).all(&mut visit);
            return;
        }
        let access = self.access(values, &positions);
        let key: Vec<&[Value]> = access.positions.iter().map(|&at| &pattern[at..=at]).collect();
        access.index().chain(access.index().firsts(&key)[0]).filter(fits).all(&mut visit);
    }

    /// A row with these terms.
    pub fn find(&self, values: &Values, terms: &[Value]) -> Option<u32> {
        let all =
            || (self.len() > 0 && !terms.is_empty()).then(|| self.access(values, &Vec::from_iter(0..terms.len())));
        let Some(access) = self.whole_rows.get_or_init(all) else { return (self.len() > 0).then_some(0) };
        let key = if let [only] = access.positions[..] { &terms[only..=only] } else { terms };
        access.index().chain(access.index().first(key)?).find(|&row| self.row(values, row).eq(terms.iter().copied()))
    }

    /// For each row, an equal one of other tuples over the same store.
    pub fn rows_in(&self, other: &Tuples, values: &Values) -> Vec<Option<u32>> {
        if self.arity() == 0 || other.len() == 0 {
            return vec![(other.len() > 0).then_some(0); self.len()];
        }
        let access = other.access(values, &Vec::from_iter(0..self.arity()));
        let keys: Vec<&[Value]> = access.positions.iter().map(|&at| self.column(values, at)).collect();
        let equal =
            |(own, first)| access.index().chain(first).find(|&row| other.row(values, row).eq(self.row(values, own)));
        (0..).zip(access.index().firsts(&keys)).map(equal).collect()
    }

    pub fn memory(&self) -> usize {
        let indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let columns = self.columns.iter().filter(|column| column.get().is_some()).count();
        (8 + 4 * columns) * self.len() + indexes.values().filter_map(|own| own.get()).map(Index::memory).sum::<usize>()
    }
}
