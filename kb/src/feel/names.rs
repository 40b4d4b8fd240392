//! FEEL's names may have spaces and signs in them, so only a list of them tells where one ends.

use hashbrown::HashMap;

use super::library::Function;

/// By their first word, with the longest first.
#[derive(Clone, Debug)]
pub struct Names(HashMap<String, Vec<String>>);

/// A name with single spaces.
pub fn tidied(name: &str) -> String {
    Vec::from_iter(name.split_whitespace()).join(" ")
}

pub fn is_name_part(own: char) -> bool {
    own.is_alphanumeric() || own == '_' || !own.is_ascii() && !own.is_whitespace()
}

pub fn first_word(text: &str) -> &str {
    &text[..text.find(|own| !is_name_part(own)).unwrap_or(text.len())]
}

impl Default for Names {
    fn default() -> Names {
        let mut names = Names(HashMap::new());
        Function::ALL.iter().map(|own| own.name).chain(Function::OTHERS.split(',')).for_each(|own| names.add(own));
        names
    }
}

impl Names {
    pub fn add(&mut self, name: &str) {
        let name = tidied(name);
        let list = self.0.entry_ref(first_word(&name)).or_default();
        if let Err(at) = list.binary_search_by(|own| (name.len(), &name).cmp(&(own.len(), own))) {
            list.insert(at, name);
        }
    }

    /// The longest name that a text starts with, and how long it is there.
    pub fn at_start_of(&self, text: &str) -> Option<(&str, usize)> {
        let length = |name: &str| {
            let mut words = name.split(' ');
            let rest = words.try_fold(text, |rest, word| {
                Some(rest.trim_start())
                    .filter(|own| own.len() < rest.len() || rest.len() == text.len())?
                    .strip_prefix(word)
            })?;
            (!rest.starts_with(is_name_part)).then_some(text.len() - rest.len())
        };
        self.0.get(first_word(text))?.iter().find_map(|name| Some((&**name, length(name)?)))
    }
}
