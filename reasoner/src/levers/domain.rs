//! The values that a cell or a constant may be given, in order.

use std::cmp::Ordering;
use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Number, Rounding, Value, Values};

use crate::edits::{Offer, Target, Variation};
use crate::relations::Contents;
use crate::rules::day_number;

/// The costs of neighbouring values have to differ as floats.
const MOST_VALUES: u64 = 1_000_000_000_000;

/// A *figure* is a number, or the number of a date's day.
#[derive(Clone, Debug)]
pub enum Axis {
    Steps { low: Number, step: Number, count: u64 },
    Figures(Vec<Number>),
    Words(Arc<[Value]>),
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub axis: Axis,
    pub are_dates: bool,
    pub direction: Option<Ordering>,
    /// For figures, moving by the second costs the first. For words, any change costs the first.
    pub price: [Number; 2],
}

pub fn figure_of(values: &Values, value: Value, is_date: bool) -> Option<Number> {
    if is_date { day_number(values, value).map(Number::from) } else { values.as_number(value) }
}

fn steps([low, high]: [Number; 2], step: Number) -> Result<Axis, Diagnostic> {
    let count = || {
        let whole = high.plus(low.negated()).ok()?.rounded_quotient(step).ok()?.rounded(0, Rounding::Floor).ok()?;
        let count = u64::try_from(whole.whole()?).ok().filter(|&count| count < MOST_VALUES)?;
        // Each value lies between the first and the last, and has no more places than these.
        let places = low.scale().max(step.scale());
        [low, high, step.times(whole).ok()?]
            .iter()
            .all(|end| end.scaled(end.scale().max(places) + 1).is_ok())
            .then_some(count + 1)
    };
    let too_many = || {
        Diagnostic::new("the range has more than the limit of a trillion values")
            .with_help("give it a larger `step`")
            .into_limit()
    };
    Ok(Axis::Steps { low, step, count: count().ok_or_else(too_many)? })
}

impl Domain {
    /// `contents` are those of the column, or the constant's one value.
    pub fn new(variation: &Variation, contents: &Contents, values: &Values) -> Result<Domain, Diagnostic> {
        let given: &[Value] = match &variation.offer {
            Offer::Usual => &[],
            Offer::Between(ends) => ends,
            Offer::Among(listed) => listed,
        };
        let offered = if given.is_empty() { contents.clone() } else { Contents::of(given, values) };
        check_kinds(contents, &offered, given, values)?;
        let are_dates = matches!(offered, Contents::Dates(_));
        let (axis, width) = match (&offered, &variation.offer) {
            (Contents::Blank, _) => {
                return Err(Diagnostic::new("the column has no values to range over").with_help("add `in LOW..HIGH`"));
            }
            (Contents::Words(_), _) if variation.step.is_some() || variation.direction.is_some() => {
                return Err(
                    Diagnostic::new("only numbers and dates have a step or a direction").with_help("leave it out")
                );
            }
            (Contents::Words(words), _) => (Axis::Words(words.clone()), None),
            (Contents::Numbers(ends, _) | Contents::Dates(ends), Offer::Among(listed)) => {
                let mut figures = Vec::from_iter(listed.iter().filter_map(|&own| figure_of(values, own, are_dates)));
                figures.dedup();
                (Axis::Figures(figures), Some(ends))
            }
            (Contents::Numbers(ends, _) | Contents::Dates(ends), _) => {
                let places = |own: &Contents| if let Contents::Numbers(_, places) = own { Some(*places) } else { None };
                let places = match variation.target {
                    Target::Constant(_) => places(contents).max(places(&offered)),
                    _ => places(contents).or(places(&offered)),
                };
                let step =
                    variation.step.unwrap_or(Number::new(1, places.unwrap_or(0)).expect("a number has these places"));
                if are_dates && step.whole().is_none() {
                    return Err(Diagnostic::new("a step of dates is a whole number of days"));
                }
                (steps(*ends, step)?, Some(ends))
            }
        };
        let (one, width) = (Number::from(1), width.and_then(|[low, high]| high.rounded_sum(low.negated()).ok()));
        let price =
            variation.cost.map_or([one, width.filter(|&own| own > Number::ZERO).unwrap_or(one)], |cost| [cost, one]);
        Ok(Domain { axis, are_dates, direction: variation.direction, price })
    }

    pub fn count(&self) -> u64 {
        match &self.axis {
            Axis::Steps { count, .. } => *count,
            Axis::Figures(figures) => figures.len() as u64,
            Axis::Words(words) => words.len() as u64,
        }
    }

    /// `None` for a word.
    pub fn figure(&self, at: u64) -> Option<Number> {
        match &self.axis {
            Axis::Steps { low, step, .. } => step.times((at as i64).into()).and_then(|way| low.plus(way)).ok(),
            Axis::Figures(figures) => Some(figures[at as usize]),
            Axis::Words(_) => None,
        }
    }

    /// How many of the first figures pass a test that no later one passes.
    pub fn count_while(&self, passes: impl Fn(Number) -> bool) -> u64 {
        let [mut low, mut high] = [0, self.count()];
        while low < high {
            let middle = low.midpoint(high);
            if self.figure(middle).is_some_and(&passes) { low = middle + 1 } else { high = middle }
        }
        low
    }
}

/// Text orders above every number, so it would pass every lower limit.
fn check_kinds(own: &Contents, offered: &Contents, given: &[Value], values: &Values) -> Result<(), Diagnostic> {
    let (kind, is_date) = match own {
        Contents::Numbers(..) => ("a number", false),
        Contents::Dates(_) => ("a date", true),
        Contents::Words(words) if !matches!(offered, Contents::Words(_)) => {
            let is_date = matches!(offered, Contents::Dates(_));
            if words.iter().any(|&word| figure_of(values, word, is_date).is_some()) {
                return Ok(());
            }
            let error = Diagnostic::new(format!("its values are text, such as {}", values.display(words[0])));
            return Err(error.with_help("list some of them, as in `{own, rent}`"));
        }
        _ => return Ok(()),
    };
    given.iter().find(|&&value| figure_of(values, value, is_date).is_none()).map_or(Ok(()), |&stray| {
        Err(Diagnostic::new(format!("{} is not {kind}, as its present values are", values.display(stray))))
    })
}
