//! Warns of values that look alike and will not match, such as `Ann` in a table and `ann` in a rule.
//!
//! Arguments that share a variable in some rule form a class, and only values of one class can meet. So a table may
//! have `ann` as an id and `Ann` as a name without a warning.

use hashbrown::{HashMap, HashSet};

use crate::Diagnostic;
use crate::source::Span;
use crate::syntax::{Comparison, Formula, Head, Program, Rule, StatementKind, Term};
use crate::value::{Shape, Symbol, Value, Values};

const HELP: &str = "spell them alike; a cell such as ann is a constant, and one such as Ann is the string \"Ann\"";
const MAX_WARNINGS: usize = 10;
/// Longer words are prose, not keys.
const MAX_BYTES: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    /// A predicate's name and arity, and one of its arguments.
    Argument(Symbol, usize, usize),
    /// A variable of the statement with this number.
    Variable(usize, Symbol),
}

/// What is left of a word without its case, its spacing and the shape of its apostrophes and dashes.
fn folded(word: &str) -> String {
    let lower = word.to_lowercase();
    let plain = |c| match c {
        '’' | '‘' => '\'',
        '–' | '—' => '-',
        other => other,
    };
    match &*lower {
        "true" | "yes" => "1".into(),
        "false" | "no" => "0".into(),
        _ => lower.split_whitespace().collect::<Vec<_>>().join(" ").chars().map(plain).collect(),
    }
}

struct Classes<'a> {
    program: &'a Program,
    parents: HashMap<Place, Place>,
    /// The values that rules name, and where.
    written: Vec<(Place, Value, Span)>,
    /// Variables that stand once in their rule, and so match anything.
    loose: Vec<(Place, Symbol, Span)>,
}

impl Classes<'_> {
    fn root(&mut self, mut place: Place) -> Place {
        while let Some(&parent) = self.parents.get(&place) {
            let next = self.parents.get(&parent).copied().unwrap_or(parent);
            self.parents.insert(std::mem::replace(&mut place, next), next);
        }
        place
    }

    fn meet(&mut self, place: Place, term: &Term, number: usize, span: Span) {
        match term {
            Term::Value(value) => self.written.push((place, *value, span)),
            Term::Pool(parts) => parts.iter().for_each(|part| self.meet(place, part, number, span)),
            Term::Variable(name) => {
                let (one, other) = (self.root(Place::Variable(number, *name)), self.root(place));
                self.parents.extend((one != other).then_some((one, other)));
            }
            _ => {}
        }
    }

    fn atom(&mut self, atom: &Term, number: usize, span: Span) {
        let values = &self.program.values;
        let (name, arguments): (_, Vec<Term>) = match atom {
            Term::Value(atom) => {
                (values.name(*atom), values.arguments(*atom).iter().copied().map(Term::Value).collect())
            }
            Term::Function(name, arguments) => (*name, arguments.to_vec()),
            pool => return pool.parts().iter().for_each(|atom| self.atom(atom, number, span)),
        };
        for (at, argument) in arguments.iter().enumerate() {
            let place = Place::Argument(name, arguments.len(), at);
            self.meet(place, argument, number, span);
            if let Term::Variable(variable) = argument {
                self.loose.push((place, *variable, span));
            }
        }
    }

    fn rule(&mut self, rule: &Rule, number: usize, span: Span) {
        let known = self.loose.len();
        if let Head::Literal(head) = &rule.head {
            self.atom(&head.atom, number, span);
        }
        rule.occurrences().iter().for_each(|found| self.atom(&found.literal.atom, number, found.span));
        let mut compare = |formula: &Formula| {
            if let Formula::Compare(Comparison::Equal | Comparison::NotEqual, sides) = formula
                && let [Term::Variable(name), other] | [other, Term::Variable(name)] = &**sides
            {
                self.meet(Place::Variable(number, *name), other, number, span);
            }
        };
        rule.body.iter().for_each(|body| body.walk(&mut compare));
        let text = &self.program.sources[span.source as usize].text()[span.start as usize..span.end as usize];
        let mut counts = HashMap::<&str, usize>::new();
        text.split(|c| !crate::lexer::continues_name(c)).for_each(|word| *counts.entry(word).or_default() += 1);
        let values = &self.program.values;
        let own = self.loose.split_off(known).into_iter();
        self.loose.extend(
            own.filter(|&(_, name, _)| values.text(name).len() > 1 && counts.get(values.text(name)) == Some(&1)),
        );
    }
}

/// The values that look like another value, or like a loose variable, each with its folded text.
fn suspects(classes: &Classes<'_>) -> HashMap<Value, String> {
    let values = &classes.program.values;
    let (mut first, mut suspects) = (HashMap::<String, Value>::new(), HashMap::new());
    let loose: HashSet<String> = classes.loose.iter().map(|&(_, name, _)| folded(values.text(name))).collect();
    first.extend([0, 1].map(|number| (number.to_string(), Value::small(number).expect("it is small"))));
    for (value, word) in values.words().filter(|(_, word)| word.len() <= MAX_BYTES) {
        // A constant that is its own folding is found from its lookalike, which spares most words the table.
        let is_plain = !matches!(values.shape(value), Shape::String(_))
            && !word.contains(char::is_uppercase)
            && super::table::truth(word).is_none();
        if is_plain && loose.is_empty() {
            continue;
        }
        let key = if is_plain { word.to_owned() } else { folded(word) };
        let constant = values.find_symbol(&key).filter(|_| !is_plain).and_then(|name| values.find_function(name, &[]));
        let other = constant.or_else(|| first.get(&key).copied()).filter(|&other| other != value);
        if other.is_some() || loose.contains(&key) {
            suspects.extend(other.into_iter().chain([value]).map(|value| (value, key.clone())));
        }
        if !is_plain {
            first.entry(key).or_insert(value);
        }
    }
    suspects
}

pub fn find(program: &Program) -> Vec<Diagnostic> {
    if program.tables.is_empty() {
        return Vec::new();
    }
    let mut classes = Classes { program, parents: HashMap::new(), written: Vec::new(), loose: Vec::new() };
    for (number, statement) in program.statements.iter().enumerate() {
        if let StatementKind::Rule(rule) = &statement.kind {
            classes.rule(rule, number, statement.span);
        }
    }
    let (values, suspects) = (&program.values, suspects(&classes));
    let cells = program.facts.iter().filter(|_| !suspects.is_empty()).flat_map(|fact| {
        let arguments = values.arguments(fact.atom);
        let place = move |at| Place::Argument(values.name(fact.atom), arguments.len(), at);
        arguments.iter().enumerate().map(move |(at, &value)| (place(at), value, fact.span))
    });
    let tables: Vec<bool> = program.sources.iter().map(crate::Source::is_table).collect();
    let is_cell = |span: Span| tables[span.source as usize];
    let (mut seen, mut warned, mut warnings) = (HashMap::new(), HashSet::new(), Vec::new());
    let mut in_tables = HashMap::new();
    for (place, value, span) in std::mem::take(&mut classes.written).into_iter().chain(cells) {
        let Some(key) = suspects.get(&value) else { continue };
        let class = classes.root(place);
        if is_cell(span) {
            in_tables.entry((class, key)).or_insert((value, span));
        }
        let (other, there) = *seen.entry((class, key)).or_insert((value, span));
        if other != value && (is_cell(span) || is_cell(there)) && warnings.len() < MAX_WARNINGS && warned.insert(class)
        {
            let (own, other) = (values.display(value), values.display(other));
            let message = format!("`{own}` here will not match `{other}` at {}", program.place(there));
            warnings.push(program.diagnostic(span, message).with_help(HELP));
        }
    }
    for (place, name, span) in std::mem::take(&mut classes.loose) {
        let (name, class) = (values.text(name), classes.root(place));
        if let Some(&(value, there)) = in_tables.get(&(class, &folded(name))).filter(|_| warnings.len() < MAX_WARNINGS)
        {
            let (value, there) = (values.display(value), program.place(there));
            let message = format!("`{name}` is a variable, so it matches any value and not only `{value}` at {there}");
            warnings.push(
                program.diagnostic(span, message).with_help(format!("write `{value}` for that value, or `_` for any")),
            );
        }
    }
    warnings
}

#[doc(hidden)]
impl Program {
    /// Warns of the words of a scenario that this program does not have, but has in another case or with quotes.
    pub fn lookalikes_in(&self, scenario: &Values) -> Vec<Diagnostic> {
        let is_new = |&(value, _): &(Value, &str)| self.values.counterpart(scenario, value).is_none();
        let mut new: HashMap<_, _> =
            scenario.words().filter(is_new).map(|(value, word)| (folded(word), value)).collect();
        // Most words differ from all of these in their first letter, and need not be folded.
        let initial = |word: &str| word.chars().next().and_then(|first| first.to_lowercase().next());
        let initials: Vec<_> = HashSet::<_>::from_iter(new.keys().map(|key| initial(key))).into_iter().collect();
        let may_match = |&(_, word): &(Value, &str)| {
            word.len() <= MAX_BYTES && (initials.contains(&initial(word)) || crate::table::truth(word).is_some())
        };
        let words = self.values.words().take_while(|_| !initials.is_empty()).filter(may_match);
        let warning = |(known, word)| {
            let (own, known) = (scenario.display(new.remove(&folded(word))?), self.values.display(known));
            Some(
                Diagnostic::new(format!("`{own}` in the scenario will not match `{known}` in the base"))
                    .with_help(HELP),
            )
        };
        words.filter_map(warning).take(MAX_WARNINGS).collect()
    }
}
