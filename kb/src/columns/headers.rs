//! The names of each predicate's arguments, and finding one.

use hashbrown::HashMap;
use unicode_normalization::char::is_combining_mark;

use crate::diagnostic::{Diagnostic, closest};
use crate::program::Program;
use crate::syntax::{Literal, Signature, Term};
use crate::text::normalised;
use crate::value::Values;

/// The name of the argument that a table gains if a rule asks for the numbers of its rows.
pub const ROW: &str = "#row";
const MOST_LISTED: usize = 40;

/// The name that rules use for a header: `Monthly Income ($)` is `monthly_income`.
pub fn normalised_column(header: &str) -> String {
    if header == ROW {
        return ROW.to_owned();
    }
    let lower = normalised(header.to_lowercase());
    let words = lower.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

/// The names of one predicate's arguments.
#[derive(Clone, Debug)]
pub struct Header {
    pub predicate: String,
    /// Empty where an argument has none, or where the predicate's files differ on it.
    pub names: Vec<String>,
    /// Each name that only some files give an argument, with a file that has it there and one that does not.
    pub disputed: Vec<(String, [String; 2])>,
    /// Its first file, or the place of its `#columns`.
    pub origin: String,
    pub is_numbered: bool,
}

impl Header {
    /// The argument with this name, from 0.
    pub fn find(&self, typed: &str) -> Result<usize, Diagnostic> {
        let (name, predicate) = (normalised_column(typed), &self.predicate);
        let mut places = (0..self.names.len()).filter(|&at| self.names[at] == name && !name.is_empty());
        if let Some((_, [one, other])) = self.disputed.iter().find(|own| own.0 == name) {
            let message =
                format!("the files of `{predicate}` differ: {one} has a column `{name}` where {other} does not");
            return Err(Diagnostic::new(message).with_help("give them the same headers, in any order"));
        }
        let (message, advice) = match (places.next(), places.next()) {
            (Some(only), None) => return Ok(only),
            (Some(first), Some(second)) => (
                format!("`{predicate}` has two columns named `{name}`: arguments {} and {}", first + 1, second + 1),
                format!("rename one in {}; ", self.origin),
            ),
            _ if name == ROW => {
                let error = Diagnostic::new(format!("the rows of `{predicate}` have no numbers"));
                return Err(error.with_help("only a table has them, and only if one of its rules reads `#row`"));
            }
            _ => (
                format!("`{predicate}` has no column `{typed}`"),
                self.likely(&name).map(|meant| format!("did you mean `{meant}`? ")).unwrap_or_default(),
            ),
        };
        Err(Diagnostic::new(message).with_help(format!("{advice}its columns are {}", self.listed())))
    }

    /// A slip of the keys, or else a part of a longer name, as `income` is of `monthly_income`.
    fn likely(&self, name: &str) -> Option<&String> {
        let has_it = |own: &&String| name.len() > 1 && format!("_{own}_").contains(&format!("_{name}_"));
        closest(name, self.names.iter().filter(|own| !own.is_empty())).or_else(|| self.names.iter().find(has_it))
    }

    fn listed(&self) -> String {
        let names: Vec<&str> = self.names.iter().map(String::as_str).filter(|name| !name.is_empty()).collect();
        match names.len().saturating_sub(MOST_LISTED) {
            0 if names.is_empty() => "not named".to_owned(),
            0 => names.join(", "),
            more => format!("{} and {more} more", names[..MOST_LISTED].join(", ")),
        }
    }
}

/// By a predicate's name, a header for each of its arities that has one.
#[derive(Clone, Debug, Default)]
pub struct Headers(HashMap<String, Vec<Header>>);

impl Headers {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn add(&mut self, header: Header) {
        self.0.entry(header.predicate.clone()).or_default().push(header);
    }

    pub(crate) fn get(&self, predicate: &str, arity: usize) -> Option<&Header> {
        self.0.get(predicate)?.iter().find(|header| header.names.len() == arity)
    }

    pub(crate) fn get_mut(&mut self, predicate: &str, arity: usize) -> Option<&mut Header> {
        self.0.get_mut(predicate)?.iter_mut().find(|header| header.names.len() == arity)
    }

    /// Whether the table that is written with this many arguments has gained `#row` as one more.
    pub(crate) fn is_numbered(&self, predicate: &str, arity: usize) -> bool {
        self.get(predicate, arity + 1).is_some_and(|header| header.is_numbered)
    }

    /// Words for the first column that a literal over `values` does not give, if it names any.
    pub fn left_out(&self, literal: &Literal, values: &Values) -> Option<String> {
        let (Term::Function(predicate, arguments), Some(columns)) = (&literal.atom, &literal.columns) else {
            return None;
        };
        let at = (0..arguments.len()).find(|&at| !columns.gives(at))?;
        Some(match &*self.get(values.text(*predicate), arguments.len())?.names[at] {
            "" => format!("argument {}", at + 1),
            name => format!("the column `{name}`"),
        })
    }

    /// The one header that a predicate's name stands for. A named literal has no arity to choose between two by.
    pub(crate) fn only(&self, predicate: &str) -> Result<&Header, Diagnostic> {
        match self.0.get(predicate).map_or(&[][..], Vec::as_slice) {
            [only] => Ok(only),
            [one, other, ..] => {
                let [one, other] = [one, other]
                    .map(|own| format!("{} in {}", own.names.len() - usize::from(own.is_numbered), own.origin));
                Err(Diagnostic::new(format!("the number of columns of `{predicate}` is {one}, but {other}"))
                    .with_help("give them the same columns, or different names"))
            }
            [] => {
                let mut known: Vec<&String> = self.0.keys().collect();
                known.sort_unstable();
                let help = match closest(predicate, known) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("add its table as a source, or write `#columns {predicate}(...).` with the names"),
                };
                Err(Diagnostic::new(format!("no table or `#columns` names the columns of `{predicate}`"))
                    .with_help(help))
            }
        }
    }
}

#[doc(hidden)]
impl Program {
    /// The normalised name of each argument, from headers or `#columns`. It is empty where an argument has none.
    pub fn column_names(&self, predicate: Signature) -> Option<Vec<String>> {
        let header = self.headers.get(self.values.text(predicate.name), predicate.arity as usize)?;
        header.names.iter().any(|name| !name.is_empty()).then(|| header.names.clone())
    }

    /// The argument that has a name, from 0. The name may be spelled as its header is.
    pub fn find_column(&self, predicate: Signature, name: &str) -> Result<usize, Diagnostic> {
        let text = self.values.text(predicate.name);
        match self.headers.get(text, predicate.arity as usize) {
            Some(header) => header.find(name),
            None => Err(Diagnostic::new(format!("the arguments of `{text}/{}` have no names", predicate.arity))
                .with_help(format!("write `#columns {text}(...).` with the names"))),
        }
    }

    /// The table, or the predicate with `#columns`, that has this name.
    pub fn named_predicate(&self, name: &str) -> Result<Signature, Diagnostic> {
        let arity = self.headers.only(name)?.names.len() as u32;
        Ok(Signature { name: self.values.find_symbol(name).expect("a header's predicate has a symbol"), arity })
    }
}
