//! One thing that may be changed. Its *choices* are numbered: [`KEEP`] leaves it as it is, and its values follow in order.

use std::cmp::Ordering;
use std::sync::Arc;

use suppose_kb::internal::{Number, Value, Values};

use super::domain::{Axis, Domain, figure_of};
use super::spans::{Extent, Span};
use crate::edits::Waiver;
use crate::rules::{Operand, PredicateId, numbered_day};

id!(
    /// An index into a model's levers.
    LeverId
);

pub const KEEP: u64 = 0;
/// Sets an input true, or waives a condition.
pub const ON: u64 = 1;
/// Sets an input false, or fails a condition.
pub const OFF: u64 = 2;

/// The first and the last of some choices.
pub type Choices = [u64; 2];

/// What a lever takes hold of.
#[derive(Clone, Debug)]
pub enum Handle {
    Input { predicate: PredicateId, atom: Value },
    Cell { predicate: PredicateId, row: Value, argument: usize },
    Constant(Value),
    Condition(Waiver),
}

#[derive(Clone, Debug)]
enum Travel {
    /// What [`ON`] and [`OFF`] cost.
    Switch([Number; 2]),
    Dial(Dial),
}

#[derive(Clone, Debug)]
struct Dial {
    domain: Arc<Domain>,
    present: Value,
    /// The present value, if it is a figure of the domain's kind.
    figure: Option<Number>,
    /// How many of the domain's values lie in the direction that is not allowed, below the others.
    skipped: u64,
    /// The first choice that is above the present figure.
    above: u64,
    /// The cost of moving by 1, or of any change if there is no figure to move from.
    rate: f64,
}

#[derive(Clone, Debug)]
pub struct Lever {
    pub handle: Handle,
    /// A lever that stands for a question has to be answered, and lacks [`KEEP`].
    pub choices: Choices,
    travel: Travel,
}

impl Lever {
    pub fn switch(handle: Handle, costs: [Number; 2]) -> Lever {
        Lever { handle, choices: [KEEP, OFF], travel: Travel::Switch(costs) }
    }

    pub fn dial(handle: Handle, present: Value, domain: Arc<Domain>, values: &Values) -> Lever {
        let figure = figure_of(values, present, domain.are_dates).filter(|_| !matches!(domain.axis, Axis::Words(_)));
        let [below, up_to] = figure
            .map_or([0; 2], |own| [domain.count_while(|other| other < own), domain.count_while(|other| other <= own)]);
        let [skipped, end] = match domain.direction.filter(|_| figure.is_some()) {
            Some(Ordering::Greater) => [below, domain.count()],
            Some(_) => [0, up_to],
            None => [0, domain.count()],
        };
        let rate = match (present, figure) {
            (Value::MISSING, _) => 0.0,
            (_, Some(_)) => domain.price[0].float() / domain.price[1].float(),
            (_, None) => domain.price[0].float(),
        };
        let dial = Dial { present, figure, skipped, above: 1 + up_to - skipped, rate, domain };
        Lever { handle, choices: [KEEP, end - skipped], travel: Travel::Dial(dial) }
    }

    fn as_dial(&self) -> Option<&Dial> {
        if let Travel::Dial(dial) = &self.travel { Some(dial) } else { None }
    }

    /// Whether its choices are values, as those of a cell or a constant are.
    pub fn has_values(&self) -> bool {
        self.as_dial().is_some()
    }

    /// Whether those are numbers or dates.
    pub fn has_figures(&self) -> bool {
        self.as_dial().is_some_and(|dial| !matches!(dial.domain.axis, Axis::Words(_)))
    }

    pub fn has_dates(&self) -> bool {
        self.as_dial().is_some_and(|dial| dial.domain.are_dates)
    }

    pub fn figure(&self, choice: u64) -> Option<Number> {
        let dial = self.as_dial()?;
        if choice == KEEP { dial.figure } else { dial.domain.figure(dial.skipped + choice - 1) }
    }

    /// The value that a choice gives. For a switch it is the choice's own number.
    pub fn operand(&self, choice: u64, values: &mut Values) -> Operand {
        let Some(dial) = self.as_dial() else { return Operand::of((choice as i64).into()) };
        match (&dial.domain.axis, self.figure(choice)) {
            _ if choice == KEEP => values.as_number(dial.present).map_or(Operand::Term(dial.present), Operand::of),
            (Axis::Words(words), _) => Operand::Term(words[choice as usize - 1]),
            (_, Some(day)) if dial.domain.are_dates => {
                Operand::Term(numbered_day(values, day.parts().0 as i64).expect("it lies between two dates"))
            }
            (_, figure) => Operand::of(figure.expect("the domain has checked that its figures fit")),
        }
    }

    pub fn value(&self, choice: u64, values: &mut Values) -> Value {
        self.operand(choice, values).value(values)
    }

    pub fn span(&self, [first, last]: Choices, values: &mut Values) -> Span {
        if first == last {
            return Span::of(self.operand(first, values));
        }
        if first == KEEP {
            return self.span([KEEP; 2], values).union(self.span([KEEP + 1, last], values), values);
        }
        let ends = [first, last].map(|choice| self.operand(choice, values));
        Span::sure(if self.has_values() && !self.has_figures() {
            Extent::Anything
        } else {
            Extent::between(ends, values)
        })
    }

    /// The most decimal places that one of its numbers has.
    pub fn places(&self, values: &Values) -> Option<u32> {
        let Some(dial) = self.as_dial() else { return Some(0) };
        let own = match &dial.domain.axis {
            Axis::Steps { low, step, .. } => low.scale().max(step.scale()),
            Axis::Figures(figures) => figures.iter().map(|own| own.scale()).max()?,
            Axis::Words(_) => return None,
        };
        Some(own.max(values.as_number(dial.present).map_or(0, Number::scale)))
    }

    fn distance(&self, choice: u64) -> Option<Number> {
        Some(self.figure(choice)?.rounded_sum(self.figure(KEEP)?.negated()).ok()?.abs())
    }

    pub fn cost(&self, choice: u64) -> f64 {
        match &self.travel {
            _ if choice == KEEP => 0.0,
            Travel::Switch(costs) => costs[choice as usize - 1].float(),
            Travel::Dial(dial) => dial.rate * self.distance(choice).map_or(1.0, Number::float),
        }
    }

    /// The same with none of a float's noise.
    pub fn exact_cost(&self, choice: u64) -> Option<Number> {
        match (&self.travel, self.distance(choice)) {
            (Travel::Switch(costs), _) => Some(costs[choice as usize - 1]),
            (Travel::Dial(dial), _) if dial.present == Value::MISSING => Some(Number::ZERO),
            (Travel::Dial(dial), None) => Some(dial.domain.price[0]),
            (Travel::Dial(Dial { domain, .. }), Some(distance)) => {
                distance.rounded_product(domain.price[0]).ok()?.rounded_quotient(domain.price[1]).ok()
            }
        }
    }

    /// The cheapest of some choices, and the first of those that are as cheap.
    pub fn cheapest(&self, [first, last]: Choices) -> u64 {
        let candidates = match self.as_dial() {
            _ if first == KEEP || first == last => return first,
            Some(dial) if dial.figure.is_some() => [dial.above - 1, dial.above].map(|own| own.clamp(first, last)),
            Some(_) => return first,
            None => [first, last],
        };
        candidates[usize::from(self.cost(candidates[1]) < self.cost(candidates[0]))]
    }

    /// The first choices of the stretches in each of which the cost only rises or only falls.
    pub fn sides(&self) -> Vec<u64> {
        let starts = [KEEP, KEEP + 1, self.as_dial().map_or(OFF, |dial| dial.above)];
        starts.into_iter().filter(|start| (self.choices[0]..=self.choices[1]).contains(start)).collect()
    }

    /// What it costs at least to move by 1 from the cheapest of some choices to another, and by one step if they are evenly spaced.
    pub fn rates(&self, [first, last]: Choices) -> (f64, Option<f64>) {
        let Some(dial) = self.as_dial().filter(|dial| dial.figure.is_some()) else { return (0.0, None) };
        match dial.domain.axis {
            _ if first == KEEP => (dial.rate, None),
            _ if first < dial.above && dial.above <= last => (0.0, None),
            Axis::Steps { step, .. } => (dial.rate, Some(dial.rate * step.float())),
            _ => (dial.rate, None),
        }
    }
}
