//! Counts the cases that move from one value to another. An atom's first argument is its case.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use suppose_ui_protocol::Truth;
use suppose_ui_protocol::server::{Move, ValueChange};

use crate::edits::find_outside;

const MOST_MOVES: usize = 20;

/// What a case loses and gains on one side of the change.
#[derive(Default)]
struct Side<'a> {
    values: Vec<&'a str>,
    is_unknown: bool,
}

impl Side<'_> {
    fn text(mut self) -> String {
        self.values.sort_unstable();
        match &self.values[..] {
            [] => if self.is_unknown { "unknown" } else { "none" }.to_owned(),
            values => values.join("; "),
        }
    }
}

pub fn totals(changes: &[ValueChange]) -> Vec<Move> {
    let mut counts: BTreeMap<&str, BTreeMap<[String; 2], u64>> = BTreeMap::new();
    let mut valued: HashMap<(&str, &str), [Side<'_>; 2]> = HashMap::new();
    for change in changes {
        let Some((name, rest)) = change.atom.strip_suffix(')').and_then(|own| own.split_once('(')) else { continue };
        let truths = [change.from, change.to];
        let Some(comma) = find_outside(rest, ',') else {
            let moved = truths.map(|truth| truth.map_or("absent", Truth::name).to_owned());
            *counts.entry(name).or_default().entry(moved).or_default() += 1;
            continue;
        };
        for (side, truth) in valued.entry((name, &rest[..comma])).or_default().iter_mut().zip(truths) {
            side.values.extend((truth == Some(Truth::True)).then_some(&rest[comma + 1..]));
            side.is_unknown |= matches!(truth, Some(Truth::Unknown | Truth::Conflict));
        }
    }
    for ((name, _), sides) in valued {
        let moved = sides.map(Side::text);
        if moved[0] != moved[1] {
            *counts.entry(name).or_default().entry(moved).or_default() += 1;
        }
    }
    let of_predicate = |(name, moves): (&str, BTreeMap<[String; 2], u64>)| {
        let total = |from, to, cases| build!(Move { predicate: name.to_owned(), from, to, cases });
        if moves.len() > MOST_MOVES {
            return vec![total(None, None, moves.values().sum())];
        }
        moves.into_iter().map(|([from, to], cases)| total(Some(from), Some(to), cases)).collect()
    };
    counts.into_iter().flat_map(of_predicate).collect()
}
