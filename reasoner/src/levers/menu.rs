//! Which levers a request allows.

use std::sync::Arc;

use suppose_kb::internal::{Datum, Value, Values};

use super::baseline::Baseline;
use super::domain::Domain;
use crate::edits::{Cells, Supposal, Target, Variation};
use crate::error::Result;
use crate::relations::Contents;
use crate::rules::PredicateId;

/// A variation that fits more rows than this is for those of them that the goal depends on.
const MOST_NAMED_ROWS: usize = 64;

#[derive(Clone)]
pub struct Allowed {
    pub target: Target,
    pub domain: Arc<Domain>,
    /// The rows that it names.
    pub rows: Vec<Value>,
}

#[derive(Clone, Default)]
pub struct Menu {
    pub inputs: bool,
    pub waivers: bool,
    /// Whether the levers are questions: inputs and blank cells, each of which has to get an answer.
    pub asks: bool,
    /// Of two for one cell the later holds.
    pub values: Vec<Allowed>,
}

/// A model's input also ranges over the values that the model compares it with, and never over null.
fn with_suggested(contents: &Contents, suggested: &[Value], values: &Values) -> Contents {
    let Contents::Words(words) = contents else {
        return match (contents, Contents::of(suggested, values)) {
            (Contents::Blank, own) => own,
            (&Contents::Numbers([low, high], places), Contents::Numbers(ends, more)) => {
                Contents::Numbers([low.min(ends[0]), high.max(ends[1])], places.max(more))
            }
            (&Contents::Dates([low, high]), Contents::Dates(ends)) => {
                Contents::Dates([low.min(ends[0]), high.max(ends[1])])
            }
            _ => contents.clone(),
        };
    };
    let given = words.iter().chain(suggested).copied().filter(|&own| Datum::of(own, values) != Datum::Null);
    Contents::of(&Vec::from_iter(given), values)
}

impl Allowed {
    pub fn new(baseline: &Baseline<'_>, variation: &Variation, values: &Values) -> Result<Allowed> {
        let (rules, mut rows) = (baseline.rules(), Vec::new());
        let contents = match &variation.target {
            Target::Constant(constant) => Contents::of(&[rules.constants[constant]], values),
            Target::Column(cells) | Target::Atoms(cells) => {
                let facts = baseline.facts(cells.predicate);
                if cells.pattern.iter().any(|&term| term != Value::NONE) {
                    facts.inspect(|facts| {
                        facts.matching(values, &cells.pattern, |row| {
                            rows.extend(facts.fact(row).map(|fact| fact.0));
                            rows.len() <= MOST_NAMED_ROWS
                        })
                    });
                    if rows.is_empty() {
                        return Err(variation.fault(rules, Supposal::no_row(rules, cells, values)));
                    }
                }
                let contents = facts.map_or(Contents::Blank, |facts| facts.contents(values, cells.argument).clone());
                match rules.program.decisions.input(rules.predicate(cells.predicate).signature, cells.argument) {
                    Some(input) => with_suggested(&contents, &input.suggested, values),
                    None => contents,
                }
            }
        };
        rows.truncate(if rows.len() > MOST_NAMED_ROWS { 0 } else { rows.len() });
        let domain = Domain::new(variation, &contents, values).map_err(|cause| variation.fault(rules, cause))?;
        Ok(Allowed { target: variation.target.clone(), domain: domain.into(), rows })
    }

    /// Lets a column's cells range over the values that it has, if it has any.
    pub fn usual(baseline: &Baseline<'_>, predicate: PredicateId, argument: usize) -> Option<Allowed> {
        let pattern = vec![Value::NONE; baseline.rules().predicate(predicate).signature.arity as usize];
        let variation = Variation::of(Target::Column(Cells { predicate, pattern, argument }), String::new());
        Allowed::new(baseline, &variation, &baseline.values).ok()
    }

    pub fn cells(&self) -> Option<&Cells> {
        if let Target::Column(cells) | Target::Atoms(cells) = &self.target { Some(cells) } else { None }
    }
}

impl Menu {
    /// What the base's `#vary` and the request's `vary` allow. The request's wins, and so does one that names its row.
    pub fn variations(baseline: &mut Baseline<'_>) -> Result<Vec<Allowed>> {
        let rules = baseline.rules();
        let own = Variation::of_base(rules, &mut baseline.values)?;
        let asked =
            baseline.question.request.vary.iter().map(|text| Variation::parse(rules, text, None, &mut baseline.values));
        let (asked, mut all) = (asked.collect::<Result<Vec<_>>>()?, Vec::new());
        let has_rows = |own: &Variation| match &own.target {
            Target::Column(cells) | Target::Atoms(cells) => baseline.facts(cells.predicate).is_some(),
            Target::Constant(_) => true,
        };
        for list in [own.into_iter().filter(has_rows).collect(), asked] {
            let mut allowed =
                list.iter().map(|own| Allowed::new(baseline, own, &baseline.values)).collect::<Result<Vec<_>>>()?;
            allowed.sort_by_key(|own| !own.rows.is_empty());
            all.extend(allowed);
        }
        Ok(all)
    }

    pub fn with(&self, more: impl IntoIterator<Item = Allowed>) -> Menu {
        Menu { values: more.into_iter().chain(self.values.iter().cloned()).collect(), ..self.clone() }
    }

    /// What is said of one cell.
    pub fn domain(&self, predicate: PredicateId, row: &[Value], argument: usize) -> Option<&Arc<Domain>> {
        let fits = |cells: &Cells| (cells.predicate, cells.argument) == (predicate, argument) && cells.fit(row);
        self.values.iter().rfind(|own| own.cells().is_some_and(fits)).map(|own| &own.domain)
    }

    /// Each constant that may vary.
    pub fn constants(&self) -> Vec<(Value, &Arc<Domain>)> {
        let mut found: Vec<(Value, &Arc<Domain>)> = Vec::new();
        for own in self.values.iter().filter(|_| !self.asks) {
            if let Target::Constant(constant) = own.target {
                found.retain(|earlier| earlier.0 != constant);
                found.push((constant, &own.domain));
            }
        }
        found
    }
}
