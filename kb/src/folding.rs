//! Finds words by what is left of them without their case, their spacing and the shape of their apostrophes and dashes.

use crate::cell::truth;
use crate::ids::IdTable;
use crate::parallel;
use crate::value::{Value, Values, WordKind, text_hash};

/// Longer words are prose, not keys.
const MAX_BYTES: usize = 200;

pub fn folded(word: &str) -> String {
    let mut key = String::new();
    fold(word, &mut key);
    key
}

fn fold(word: &str, key: &mut String) {
    key.clear();
    // Whether it is ASCII with single spaces inside, which needs only another case.
    let (mut is_tidy, mut is_after_space) = (true, true);
    for byte in word.bytes() {
        is_tidy &= (b' '..0x80).contains(&byte) & !(is_after_space & (byte == b' '));
        is_after_space = byte == b' ';
    }
    let is_tidy = is_tidy && !is_after_space;
    if is_tidy {
        key.push_str(word);
        key.make_ascii_lowercase();
    } else {
        *key = word.to_lowercase();
    }
    let plain = |c| match c {
        '’' | '‘' => '\'',
        '–' | '—' => '-',
        other => other,
    };
    match key.as_str() {
        "true" | "yes" => *key = "1".into(),
        "false" | "no" => *key = "0".into(),
        _ if is_tidy => {}
        _ => *key = key.split_whitespace().collect::<Vec<_>>().join(" ").chars().map(plain).collect(),
    }
}

/// A constant that is its own folding is found by its name, which spares most words the table.
fn is_own_folding(kind: WordKind, word: &str) -> bool {
    kind == WordKind::Constant && !word.contains(char::is_uppercase) && truth(word).is_none()
}

fn constant(values: &Values, key: &str) -> Option<Value> {
    let may_be_name = !key.starts_with(|c: char| c.is_ascii_digit()) && !key.contains(' ') && truth(key).is_none();
    values.find_function(may_be_name.then(|| values.find_symbol(key))??, &[])
}

/// The first word of a store with each folding.
#[derive(Clone, Debug)]
pub struct FoldedWords {
    /// Indexes of values.
    first: IdTable,
}

impl FoldedWords {
    /// Calls `alike` with each word that looks like another, and that other.
    pub fn new(values: &Values, mut alike: impl FnMut(Value, Value)) -> FoldedWords {
        const LEAD: usize = 16;
        let listed_in = |block| {
            let (mut key, mut found) = (String::new(), Vec::new());
            for (value, kind, word) in values.words(block) {
                if word.len() <= MAX_BYTES && !is_own_folding(kind, word) {
                    fold(word, &mut key);
                    found.push((text_hash(&key), value, constant(values, &key).unwrap_or(value)));
                }
            }
            found
        };
        let mut words = FoldedWords { first: IdTable::default() };
        let strings = values.string_count();
        words.first.reserve(strings + strings / 16);
        parallel::each(parallel::blocks(values.count()), listed_in, |block| {
            for (at, &(hash, value, constant)) in block.iter().enumerate() {
                block.get(at + LEAD).into_iter().for_each(|later| words.first.prefetch(later.0));
                let key = |value| folded(values.word_text(value));
                match words.find(hash, |other| key(other) == key(value)) {
                    Some(other) => alike(value, other),
                    None => words.first.insert(hash, value.index() as u32),
                }
                if constant != value {
                    alike(value, constant);
                }
            }
        });
        words
    }

    fn find(&self, hash: u32, is_wanted: impl Fn(Value) -> bool) -> Option<Value> {
        let value = |index: u32| Value::stored(index as usize);
        self.first.find(hash, |index| is_wanted(value(index))).map(value)
    }

    /// The first word that folds to `key`.
    pub fn first(&self, values: &Values, key: &str) -> Option<Value> {
        let listed = self.find(text_hash(key), |word| folded(values.word_text(word)) == key);
        listed.into_iter().chain(constant(values, key)).min()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_index_finds_what_comparing_all_words_finds() {
        let slowly_folded = |word: &str| match &*word.to_lowercase() {
            "yes" => "1".to_owned(),
            lower => lower.split_whitespace().collect::<Vec<_>>().join(" ").replace('’', "'"),
        };
        for seed in 0..200 {
            let (mut rng, mut values) = (fastrand::Rng::with_seed(seed), Values::default());
            for _ in 0..60 {
                let parts = ["a", "A", "é", "É", " ", "\t", "’", "'", "yes", "YES", "1"];
                let word: String = (0..rng.usize(1..4)).map(|_| parts[rng.usize(..parts.len())]).collect();
                let cell = crate::cell::Cell::Text((&word).into());
                _ = if rng.bool() { values.string(&word) } else { values.of_cell(&cell) };
            }
            let mut paired = BTreeSet::new();
            let index = FoldedWords::new(&values, |one, other| paired.extend([one, other]));
            let all: Vec<_> =
                values.words(0..values.count()).map(|(value, _, word)| (value, slowly_folded(word))).collect();
            for (value, key) in &all {
                let alike: Vec<Value> = all.iter().filter(|other| other.1 == *key).map(|other| other.0).collect();
                assert_eq!(&folded(values.word_text(*value)), key);
                assert_eq!((index.first(&values, key), paired.contains(value)), (Some(alike[0]), alike.len() > 1));
            }
        }
    }
}
