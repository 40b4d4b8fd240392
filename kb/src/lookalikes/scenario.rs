//! Lookalikes between a scenario and its base.

use std::collections::BTreeMap;

use super::sources::{HELP, MAX_WARNINGS};
use crate::diagnostic::Diagnostic;
use crate::folding::{FoldedWords, folded};
use crate::program::Program;
use crate::value::{Value, Values};

#[doc(hidden)]
impl Program {
    /// The first constant or string that differs from a text at most in case and spacing.
    pub fn word_like(&self, text: &str) -> Option<Value> {
        let words = self.folded_words.get_or_init(|| FoldedWords::new(&self.values, |_, _| {}));
        words.first(&self.values, &folded(text))
    }

    /// Warns of the words of a scenario that this program does not have, but has in another case or with quotes.
    pub fn lookalikes_in(&self, scenario: &Values) -> Vec<Diagnostic> {
        let mut pairs = BTreeMap::new();
        for (own, _, word) in scenario.words(0..scenario.count()) {
            if self.values.counterpart(scenario, own).is_none() {
                pairs.extend(self.word_like(word).map(|known| (known, own)));
            }
        }
        let warning = |(known, own)| {
            let (own, known) = (scenario.display(own), self.values.display(known));
            Diagnostic::new(format!("`{own}` in the scenario will not match `{known}` in the base")).with_help(HELP)
        };
        pairs.into_iter().take(MAX_WARNINGS).map(warning).collect()
    }
}
