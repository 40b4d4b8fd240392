//! A request's scenario, checked against the base's predicates and occurrences.

mod marking;
mod placing;
mod quoting;

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{self as syntax, Pattern, Signature, Term, Value, Values, closest};
use suppose_ui_protocol::{self as protocol, Marking};

pub use marking::{BOTH_SIDES, DUAL_SIDE, Marks, Place, RULE_SIDE, Sides, side_holding};
pub use placing::Holders;
pub use quoting::with_advice;

use crate::error::Result;
use crate::rules::{
    Calculator, Expression, HIDDEN, OccurrenceId, PredicateId, Relation, Rules, Template, WrittenId, expand,
};

/// Intervals let a short request stand for a great many.
const MAX_LITERALS: usize = 5_000_000;
const MAX_SLIPS: usize = 5;

/// A literal, which may have variables.
#[derive(Clone, Debug)]
pub struct Entry {
    pub relation: Relation,
    pub template: Template,
}

#[derive(Clone, Debug)]
pub struct Hypothesis {
    pub literal: Entry,
    pub place: Place,
}

/// A predicate, or those of its atoms that match.
#[derive(Clone, Debug)]
pub struct Selector {
    pub relation: Relation,
    pub template: Option<Template>,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    /// The terms of the request, kept apart so that the base stays shared and unchanged.
    pub values: Values,
    pub marks: Marks,
    pub hypotheses: Vec<Hypothesis>,
    pub settings: Vec<Entry>,
    /// Ground atoms that must get their exact value, as goals and `--show` ask.
    pub asked: Vec<Entry>,
    /// Those of them whose terms join the universe.
    pub goals: Vec<Entry>,
    /// Hypotheses and settings that are not made, but that the grounding must have room for.
    pub options: Vec<Hypothesis>,
    pub optional_settings: Vec<Entry>,
    /// Atoms that only add their terms to the universe.
    pub named: Vec<Entry>,
    /// Whether the grounding must also serve parts of the hypotheses, or more of them.
    pub is_tentative: bool,
    pub literal_count: usize,
    pub overrides: bool,
    /// Whether only the semantics makes hypotheses override, so that an explanation still may not have a refuted one.
    pub overrides_unasked: bool,
    pub duals: bool,
    /// Warnings about how its literals are written.
    pub slips: Vec<Diagnostic>,
}

impl Scenario {
    /// Whether an explanation may have hypotheses that the result refutes.
    pub fn allows_refuted(&self) -> bool {
        self.overrides && !self.overrides_unasked
    }

    pub fn resolve(rules: &Rules, written: &protocol::Scenario) -> Result<Scenario> {
        rules.refuse_incremental()?;
        let mut scenario = Scenario {
            values: Values::default(),
            marks: Marks::named(written.marking.unwrap_or(Marking::Written)),
            hypotheses: Vec::new(),
            settings: Vec::new(),
            asked: Vec::new(),
            goals: Vec::new(),
            options: Vec::new(),
            optional_settings: Vec::new(),
            named: Vec::new(),
            is_tentative: false,
            literal_count: 0,
            overrides: written.overrides,
            overrides_unasked: false,
            duals: written.duals.unwrap_or(true),
            slips: Vec::new(),
        };
        scenario.marks.added = sides(rules, &written.mark)?;
        scenario.marks.removed = sides(rules, &written.unmark)?;
        for text in &written.assume {
            let hypotheses = scenario.hypotheses(rules, text)?;
            scenario.hypotheses.extend(hypotheses);
        }
        scenario.check_places(rules)?;
        for text in &written.set {
            if split_place(text).1.is_some() {
                let error = Diagnostic::new(format!("`--set {text}` has a place, but a setting holds everywhere"));
                return Err(error.with_help("use --assume to suppose it at one occurrence").into());
            }
            let settings = scenario.literals(rules, text)?;
            scenario.check_row_is_whole(rules, text)?;
            if settings.iter().any(|setting| setting.relation.predicate() == HIDDEN) {
                return Err(Diagnostic::new(format!("`{text}` is hidden, so it cannot be set")).into());
            }
            scenario.settings.extend(settings);
        }
        Ok(scenario)
    }

    /// Setting a row that leaves a column out would add one for every term there.
    fn check_row_is_whole(&mut self, rules: &Rules, text: &str) -> Result<()> {
        let headers = &rules.program.headers;
        let literal = (!headers.is_empty()).then(|| headers.parse_literal(text, &mut self.values)).transpose()?;
        let Some(column) = literal.filter(|own| !own.negative).and_then(|own| headers.left_out(&own, &self.values))
        else {
            return Ok(());
        };
        let error = Diagnostic::new(format!("`--set {text}` adds a row, but leaves out {column}"));
        Err(error.with_help("give every column, or change a cell with --value").into())
    }

    /// The same reading of the base with no hypotheses and no settings.
    pub fn emptied(&self) -> Scenario {
        Scenario { hypotheses: Vec::new(), settings: Vec::new(), goals: Vec::new(), ..self.clone() }
    }

    /// A text that is the same for two scenarios only if they are.
    pub fn key(&self) -> String {
        let sorted = |sides: &HashMap<OccurrenceId, Sides>| {
            sides.iter().map(|(&at, &sides)| (at, sides)).collect::<std::collections::BTreeSet<_>>()
        };
        let texts = |entries: &[Entry]| entries.iter().map(|entry| self.text(entry)).collect::<Vec<_>>();
        let placed =
            |list: &[Hypothesis]| list.iter().map(|own| (self.text(&own.literal), own.place)).collect::<Vec<_>>();
        let hypotheses = (placed(&self.hypotheses), placed(&self.options), self.is_tentative);
        let marks = (self.marks.named, sorted(&self.marks.added), sorted(&self.marks.removed));
        format!(
            "{:?}",
            (
                marks,
                hypotheses,
                [&self.settings, &self.optional_settings, &self.asked, &self.goals, &self.named]
                    .map(|entries| texts(entries)),
                self.overrides
            )
        )
    }

    pub fn check_places(&self, rules: &Rules) -> Result<()> {
        placing::check_pinned(rules, self)
    }

    /// Drops each setting that a later one for the same atom replaces.
    pub fn keep_last_settings(&mut self) {
        let mut seen = hashbrown::HashSet::new();
        self.settings.reverse();
        self.settings.retain(|setting| setting.template.atom.as_value().is_none_or(|atom| seen.insert(atom)));
        self.settings.reverse();
    }

    pub fn is_empty(&self) -> bool {
        self.hypotheses.is_empty() && self.settings.is_empty()
    }

    pub fn hypotheses(&mut self, rules: &Rules, text: &str) -> Result<Vec<Hypothesis>> {
        let (literal, place) = split_place(text);
        let place = match place {
            None => Place::Marked,
            Some("*") => Place::Everywhere,
            Some(id) => Place::At(occurrence(rules, id)?),
        };
        Ok(self.literals(rules, literal)?.into_iter().map(|literal| Hypothesis { literal, place }).collect())
    }

    /// The literals that a text stands for: more than one if it has a pool or an interval.
    pub fn literals(&mut self, rules: &Rules, text: &str) -> Result<Vec<Entry>> {
        let literal = rules
            .program
            .headers
            .parse_literal(text, &mut self.values)
            .map_err(|error| with_advice(&rules.program, text, error))?;
        self.entries(rules, &literal, text)
    }

    pub fn selectors(&mut self, rules: &Rules, text: &str) -> Result<Vec<Selector>> {
        let pattern = rules.program.headers.parse_pattern(text, &mut self.values);
        Ok(match pattern.map_err(|error| with_advice(&rules.program, text, error))? {
            Pattern::Signature { negative, signature } => {
                vec![Selector { relation: Relation::new(self.predicate(rules, signature)?, negative), template: None }]
            }
            Pattern::Literal(literal) => (self.entries(rules, &literal, text)?.into_iter())
                .map(|entry| Selector { relation: entry.relation, template: Some(entry.template) })
                .collect(),
        })
    }

    fn entries(&mut self, rules: &Rules, literal: &syntax::Literal, text: &str) -> Result<Vec<Entry>> {
        let atom = self.with_constants(rules, &literal.atom, true);
        let mut calculator = Calculator::new(std::mem::take(&mut self.values));
        let templates = expand(&atom, &mut calculator);
        self.values = calculator.values;
        let templates = templates
            .map_err(|cause| with_advice(&rules.program, text, Diagnostic::new(format!("in `{text}`: {cause}"))))?;
        if self.slips.len() < MAX_SLIPS {
            self.slips.extend(quoting::slip(&rules.program, text).filter(|slip| !self.slips.contains(slip)));
        }
        self.literal_count += templates.len();
        if self.literal_count > MAX_LITERALS {
            return Err(Diagnostic::new(format!(
                "the request stands for more than the limit of {MAX_LITERALS} literals"
            ))
            .into_limit()
            .into());
        }
        let entry = |template: Template| {
            let (name, arguments) = template.atom.unfolded(&self.values);
            let predicate = self.predicate(rules, Signature { name, arity: arguments.len() as u32 })?;
            let missing =
                |part: &Expression| part.as_value().is_some_and(|value| self.values.contains(value, Value::MISSING));
            let unexpected = |at: usize| arguments[at].any(&missing) && !rules.gaps.contains(&(predicate, at));
            if predicate != HIDDEN && (0..arguments.len()).any(unexpected) {
                return Err(Diagnostic::new(format!("in `{text}`: the base has no `#missing` in that argument")).into());
            }
            Ok(Entry { relation: Relation::new(predicate, literal.negative), template })
        };
        templates.into_iter().map(entry).collect()
    }

    /// Applies the base's `#const` to a term of the request.
    fn with_constants(&mut self, rules: &Rules, term: &Term, is_atom: bool) -> Term {
        let base = &rules.program.values;
        let mut inner = |part: &Term| self.with_constants(rules, part, false);
        match term {
            _ if rules.constants.is_empty() => term.clone(),
            Term::Function(name, parts) => Term::Function(*name, parts.iter().map(inner).collect()),
            Term::Call(function, parts) => Term::Call(*function, parts.iter().map(inner).collect()),
            Term::Unary(operator, part) => Term::Unary(*operator, Box::new(inner(part))),
            Term::Binary(operator, parts) => Term::Binary(*operator, Box::new(parts.each_ref().map(inner))),
            Term::Interval(ends) => Term::Interval(Box::new(ends.each_ref().map(inner))),
            Term::Pool(parts) => {
                Term::Pool(parts.iter().map(|part| self.with_constants(rules, part, is_atom)).collect())
            }
            Term::Value(value) => {
                let values = &mut self.values;
                let copy = |(&name, &value)| (values.import(base, name), values.import(base, value));
                let constants: HashMap<Value, Value> = rules.constants.iter().map(copy).collect();
                let substitute = if is_atom { crate::rules::substitute_arguments } else { crate::rules::substitute };
                Term::Value(substitute(&constants, values, *value))
            }
            Term::Variable(_) | Term::Anonymous => term.clone(),
        }
    }

    fn predicate(&self, rules: &Rules, signature: Signature) -> Result<PredicateId> {
        let (base, name) = (&rules.program.values, self.values.text(signature.name));
        let known = base.find_symbol(name).and_then(|name| rules.predicate_ids.get(Signature { name, ..signature }));
        known.ok_or_else(|| {
            let error = Diagnostic::new(format!("the base has no predicate `{name}/{}`", signature.arity));
            match rules.similar_predicate(base, name, |_| true) {
                Some(meant) => error.with_help(format!("did you mean `{meant}`?")),
                None => error.with_help("`suppose rules` lists the rules and their conditions"),
            }
            .into()
        })
    }
}

/// Splits `L@place`. An `@` inside a string or an argument list belongs to the literal.
pub fn split_place(text: &str) -> (&str, Option<&str>) {
    match text.rsplit_once('@') {
        Some((literal, place)) if !place.contains([')', '"', '”']) => (literal, Some(place.trim())),
        _ => (text, None),
    }
}

fn sides(rules: &Rules, ids: &[String]) -> Result<HashMap<OccurrenceId, Sides>> {
    let mut found = HashMap::new();
    for text in ids {
        let (id, sides) = match text.rsplit_once(':') {
            None => (text.as_str(), BOTH_SIDES),
            Some((id, "rule")) => (id, RULE_SIDE),
            Some((id, "dual")) => (id, DUAL_SIDE),
            Some((_, other)) => {
                return Err(Diagnostic::new(format!("`{other}` is not a side"))
                    .with_help("write `:rule` or `:dual`")
                    .into());
            }
        };
        *found.entry(occurrence(rules, id.trim())?).or_default() |= sides;
    }
    Ok(found)
}

pub fn written_rule(rules: &Rules, id: &str) -> Result<WrittenId> {
    if let Some(&labelled) = rules.program.values.find_symbol(id).and_then(|label| rules.labels.get(&label)) {
        return Ok(labelled);
    }
    let number = id.strip_prefix('r').and_then(|digits| digits.parse::<u32>().ok()?.checked_sub(1)).map(WrittenId);
    let labels = rules.written.iter().filter_map(|written| Some(rules.program.values.text(written.label?)));
    let help = match number.filter(|&number| number.index() < rules.written.len()) {
        Some(number) if rules.written_id(number) == id => return Ok(number),
        Some(number) => format!("that rule is called `{}`", rules.written_id(number)),
        None => match closest(id, labels) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("the base has {} rules, and `suppose rules` lists their ids", rules.written.len()),
        },
    };
    Err(Diagnostic::new(format!("the base has no rule `{id}`")).with_help(help).into())
}

pub fn occurrence(rules: &Rules, id: &str) -> Result<OccurrenceId> {
    let (rule, number) = id.rsplit_once('.').unwrap_or((id, ""));
    let occurrences = rules.written[written_rule(rules, rule)?].occurrence_ids();
    let found = number.parse::<usize>().ok().and_then(|number| occurrences.clone().nth(number.checked_sub(1)?));
    found.ok_or_else(|| {
        let help = match occurrences.len() {
            0 => format!("`{rule}` has no literal in its body"),
            1 => format!("did you mean `{rule}.1`?"),
            count => format!("its occurrences are `{rule}.1` to `{rule}.{count}`"),
        };
        Diagnostic::new(format!("the base has no occurrence `{id}`")).with_help(help).into()
    })
}
