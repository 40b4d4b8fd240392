//! Warns of a setting that stands beside the row that it was meant to replace.
//!
//! A setting adds an atom and takes none away. Where each case had one row, it now has two, and rules read both.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::OnceLock;

use foldhash::quality::FixedState;
use hashbrown::{HashMap, HashSet};
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, Values};

use super::Question;
use crate::rules::{PredicateId, Rules};
use crate::scenario::Entry;

const MAX_WARNINGS: usize = 5;
/// Most columns that are no key repeat a value this soon.
const SAMPLED_ROWS: usize = 1000;
/// A key is looked for among this many columns.
const FIRST_COLUMNS: usize = 4;

/// The columns in which no two facts of a predicate agree.
#[derive(Debug)]
struct Key {
    columns: Range<usize>,
    /// The cells of each fact in those columns, with its number, in order.
    rows: Vec<(u64, u32)>,
}

#[derive(Debug, Default)]
struct Table {
    /// Its facts, as runs of their numbers.
    runs: Vec<Range<u32>>,
    key: OnceLock<Option<Key>>,
}

/// Each predicate's key, found when a setting first needs it.
#[derive(Debug, Default)]
pub struct Keys(OnceLock<HashMap<PredicateId, Table>>);

/// Ids mostly come in the order of their handles, and rows that are in order need no sorting.
fn packed(cells: &[Value]) -> u64 {
    match cells {
        [] | [_] | [_, _] => cells.iter().fold(0, |all, cell| all << 32 | u64::from(cell.bits())),
        _ => FixedState::default().hash_one(cells),
    }
}

fn is_amount(values: &Values, cell: Value) -> bool {
    cell == Value::MISSING || values.as_number(cell).is_some()
}

impl Table {
    fn key(&self, rules: &Rules, predicate: PredicateId) -> Option<Key> {
        let (program, signature) = (&rules.program, rules.predicate(predicate).signature);
        let (values, arity) = (&program.values, signature.arity as usize);
        let cells = |fact: u32| values.arguments(program.facts.atoms()[fact as usize]);
        let facts = || self.runs.iter().cloned().flatten();
        let first = cells(facts().next()?);
        let ends_in_amount = |end: usize| first[end..].iter().any(|&cell| is_amount(values, cell));
        let (is_table, has_name) = (program.tables.contains(&signature), !is_amount(values, *first.first()?));
        let index = |columns: Range<usize>, most: usize| {
            let row = |fact| (packed(&cells(fact)[columns.clone()]), fact);
            let mut rows: Vec<_> = facts().take(most).map(row).collect();
            rows.sort_unstable();
            rows.dedup_by(|a, b| cells(a.1) == cells(b.1));
            rows.is_sorted_by(|a, b| a.0 < b.0).then_some(Key { columns, rows })
        };
        // Written facts such as `edge(a,b)` are a set to add to, however they happen to start.
        let leading = (1..arity.min(FIRST_COLUMNS))
            .filter(|&end| if ends_in_amount(end) { is_table || has_name } else { is_table && end == 1 })
            .map(|end| 0..end);
        let named = (1..arity.min(FIRST_COLUMNS)).filter(|&at| is_table && arity > 2 && !is_amount(values, first[at]));
        let parameter = (arity == 1 && !has_name).then_some(0..0);
        let mut candidates: Vec<_> = parameter.into_iter().chain(leading).collect();
        // The id need not come first, where the first column is a date or an amount.
        let is_id =
            |at: usize| program.column_name(signature, at).is_some_and(|name| name.to_lowercase().ends_with("id"));
        candidates.splice(0..0, named.filter(|&at| is_id(at) && !is_id(0)).map(|at| at..at + 1));
        candidates
            .into_iter()
            .find_map(|columns| index(columns.clone(), SAMPLED_ROWS).and_then(|_| index(columns, usize::MAX)))
    }
}

impl Keys {
    fn of(&self, rules: &Rules, predicate: PredicateId) -> Option<&Key> {
        let tables = self.0.get_or_init(|| {
            let (mut tables, mut start) = (HashMap::<PredicateId, Table>::new(), 0);
            let mut signs = rules.program.facts.literals().map(|literal| literal.1);
            for run in rules.fact_predicates.chunk_by(|a, b| a == b) {
                let end = start + run.len() as u32;
                if signs.by_ref().take(run.len()).filter(|&negative| negative).count() == 0 {
                    tables.entry(run[0]).or_default().runs.push(start..end);
                }
                start = end;
            }
            tables
        });
        let table = tables.get(&predicate)?;
        table.key.get_or_init(|| table.key(rules, predicate)).as_ref()
    }
}

impl Question<'_> {
    /// The fact that has the key of a setting and is another atom, and the columns of that key.
    fn rival(&self, setting: &Entry) -> Option<(usize, Range<usize>)> {
        let (program, own) = (&self.rules.program, &self.scenario.values);
        let atom = setting.template.atom.as_value().filter(|&atom| !own.arguments(atom).is_empty())?;
        let key = self.base.keys.of(self.rules, setting.relation.predicate())?;
        let cells = own.arguments(atom)[key.columns.clone()].iter().map(|&cell| program.values.counterpart(own, cell));
        let wanted = packed(&cells.collect::<Option<Vec<_>>>()?);
        let fact = key.rows[key.rows.binary_search_by_key(&wanted, |row| row.0).ok()?].1 as usize;
        (program.values.counterpart(own, atom) != Some(program.facts.atoms()[fact]))
            .then(|| (fact, key.columns.clone()))
    }

    /// Warnings for those of some settings that give a key a second row, while none of them takes the first away.
    pub fn second_rows(&self, settings: &[Entry]) -> Vec<Diagnostic> {
        let (program, own) = (&self.rules.program, &self.scenario.values);
        let (negative, positive): (Vec<_>, Vec<_>) = settings.iter().partition(|own| own.relation.is_negative());
        let (ground, patterns): (Vec<&Entry>, Vec<_>) =
            negative.into_iter().partition(|own| own.template.variables == 0);
        let in_base = |entry: &Entry| program.values.counterpart(own, entry.template.atom.as_value()?);
        let removed: HashSet<Value> = ground.into_iter().filter_map(in_base).collect();
        let warning = |setting: &Entry| {
            let (fact, columns) = self.rival(setting)?;
            let (fact, values) = (program.facts.get(fact), &program.values);
            let removes = |pattern: &&Entry| pattern.template.matches(own, values, fact.atom).is_some();
            if removed.contains(&fact.atom) || patterns.iter().any(removes) {
                return None;
            }
            let cells: Vec<_> = values.arguments(fact.atom)[columns].iter().map(|&cell| values.display(cell)).collect();
            let whose = if cells.is_empty() { String::new() } else { format!(" for `{}`", cells.join(",")) };
            let (new, old) = (self.scenario.text(setting), values.display(fact.atom));
            let message = format!("setting `{new}` adds a second row{whose}, and `{old}` still holds");
            Some(program.diagnostic(fact.span, message).with_help(format!("to replace it, also set `-{old}`")))
        };
        positive.into_iter().filter_map(warning).take(MAX_WARNINGS).collect()
    }
}
