//! What a thread has worked out lately. Most columns have few distinct values, so most rows repeat an earlier one.

use jiff::civil::Date;
use suppose_kb::internal::{Value, Values};

use crate::rules::{Expression, Slot, day_of};

const MOST_VARIABLES: usize = 3;
const RESULT_BITS: u32 = if cfg!(test) { 2 } else { 13 };
/// Room for the days of a lifetime.
const DAY_BITS: u32 = if cfg!(test) { 2 } else { 16 };

/// The values of an expression's variables.
type Key = [Value; MOST_VARIABLES];

#[inline]
fn place(key: &[Value], bits: u32) -> usize {
    let mixed = key.iter().fold(0u64, |sum, own| (sum ^ u64::from(own.bits())).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    (mixed >> (64 - bits)) as usize
}

/// The results of one expression. A new one takes the place of any other with its hash.
pub struct Results {
    slots: Vec<Slot>,
    entries: Vec<Option<(Key, Value)>>,
}

impl Results {
    #[inline]
    pub fn key(&self, cell: impl Fn(Slot) -> Value) -> Key {
        std::array::from_fn(|at| self.slots.get(at).map_or(Value::NONE, |&slot| cell(slot)))
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Value> {
        self.entries[place(&key, RESULT_BITS)].filter(|entry| entry.0 == key).map(|entry| entry.1)
    }

    #[inline]
    pub fn set(&mut self, key: Key, result: Value) {
        self.entries[place(&key, RESULT_BITS)] = Some((key, result));
    }
}

#[derive(Default)]
pub struct Recall {
    expressions: Vec<Expression>,
    pub results: Vec<Results>,
    days: Vec<(Value, Option<Date>)>,
}

impl Recall {
    /// The place in `results` for an expression, if it has few enough variables.
    pub fn results_for(&mut self, expression: &Expression) -> Option<usize> {
        self.expressions.iter().position(|known| known == expression).or_else(|| {
            let mut slots = expression.variables();
            slots.sort_unstable();
            slots.dedup();
            (slots.len() <= MOST_VARIABLES).then(|| {
                self.expressions.push(expression.clone());
                self.results.push(Results { slots, entries: vec![None; 1 << RESULT_BITS] });
                self.results.len() - 1
            })
        })
    }

    /// `None` for each term that is no date.
    pub fn days(&mut self, terms: &[Value], values: &Values) -> Vec<Option<Date>> {
        self.days.resize(1 << DAY_BITS, (Value::NONE, None));
        let day = |&term: &Value| {
            let entry = &mut self.days[place(&[term], DAY_BITS)];
            if entry.0 != term {
                *entry = (term, (term != Value::NONE).then(|| day_of(values, term)).flatten());
            }
            entry.1
        };
        terms.iter().map(day).collect()
    }
}
