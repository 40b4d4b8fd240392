//! The few values of a column that its tests can tell apart, and the set of them that each test passes.

use fixedbitset::FixedBitSet;
use suppose_kb::internal::{
    Comparison, Datum, FIRST_DAY, Formula, LAST_DAY, Number, Rounding, Symbol, TableInput, Term, Value, truth,
};

use crate::rules::{Calculator, Rules, day_number, numbered_day, substitute};

pub struct Samples {
    variable: Symbol,
    /// In the order of terms.
    points: Vec<Value>,
    /// The point that stands for any text that no test names.
    other: Option<Value>,
}

/// A number strictly between two, which is whole if it can be.
fn between(low: Number, high: Number, is_whole: bool) -> Option<Number> {
    let next = low.rounded(0, Rounding::Floor).ok()?.plus(1.into()).ok().filter(|&own| own < high);
    let middle = || low.rounded_sum(high).ok()?.rounded_quotient(2.into()).ok().filter(|&own| low < own && own < high);
    next.or_else(|| middle().filter(|_| !is_whole))
}

fn around(mut ends: Vec<Number>, is_whole: bool) -> Vec<Number> {
    ends.sort_unstable();
    ends.dedup();
    let step = |end: Option<&Number>, rounding, by: i64| end?.rounded(0, rounding).ok()?.plus(by.into()).ok();
    let outer = [step(ends.first(), Rounding::Ceiling, -1), step(ends.last(), Rounding::Floor, 1)];
    let inner = ends.windows(2).map(|pair| between(pair[0], pair[1], is_whole));
    let own = ends.iter().copied().filter(|end| !is_whole || end.whole().is_some());
    inner.chain(outer).flatten().chain(own).collect()
}

impl Samples {
    pub fn new<'a>(
        rules: &Rules,
        input: &'a TableInput,
        tests: impl Iterator<Item = &'a Formula>,
        calculator: &mut Calculator,
    ) -> Samples {
        let mut samples = Samples { variable: input.variable, points: Vec::new(), other: None };
        let mut named = Vec::new();
        for test in tests.chain(&input.domain) {
            test.walk(&mut |part| named.extend(samples.bound(part)));
        }
        let (mut numbers, mut days, mut truths, mut has_words) = (Vec::new(), Vec::new(), Vec::new(), false);
        for (comparison, term) in named {
            let value = substitute(&rules.constants, &mut calculator.values, term);
            let datum = Datum::of(value, &calculator.values);
            let is_order = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
            let (text, values) = (datum.text(), &mut calculator.values);
            match datum {
                Datum::Number(number) => numbers.push(number),
                Datum::Date(_) if is_order && [FIRST_DAY, LAST_DAY].contains(&&*text) => {}
                Datum::Date(_) => days.extend(day_number(values, value).map(Number::from)),
                Datum::List(items) if is_order && items.is_empty() => {}
                Datum::Null => samples.points.push(value),
                // These are times of day, and the second term is a moment later.
                _ if is_order => samples.points.extend([value, values.string(&(text + ":01")), values.string("00:00")]),
                _ => {
                    truths.push((truth(&text).filter(|_| text.starts_with(char::is_alphabetic)), value));
                    has_words = true;
                }
            }
        }
        let values = &mut calculator.values;
        let is_truths = has_words && truths.iter().all(|own| own.0.is_some());
        if is_truths {
            // A test has every spelling of a truth value, and one is enough here.
            let spelled = |holds: bool| truths.iter().find(|own| own.0 == Some(holds)).map(|own| own.1);
            samples.points.extend(
                [true, false].map(|holds| spelled(holds).unwrap_or_else(|| Datum::Boolean(holds).term(values))),
            );
        } else {
            samples.points.extend(truths.iter().map(|own| own.1));
        }
        if !is_truths && numbers.is_empty() && days.is_empty() && (has_words || samples.points.len() < 2) {
            samples.other = Some(values.string("\0"));
            samples.points.extend(samples.other);
        }
        samples.points.extend(around(numbers, input.is_whole).into_iter().map(|own| values.number(own)));
        samples.points.extend(
            around(days, true).into_iter().filter_map(|own| numbered_day(values, own.whole()?.try_into().ok()?)),
        );
        samples.points.sort_unstable_by(|&a, &b| values.compare(a, b));
        samples.points.dedup();
        if let Some(allowed) = input.domain.as_ref().and_then(|domain| samples.passing(rules, domain, calculator)) {
            samples.points = allowed.ones().map(|at| samples.points[at]).collect();
        }
        samples
    }

    /// What a comparison compares the column with, if that is a value.
    fn bound(&self, formula: &Formula) -> Option<(Comparison, Value)> {
        let Formula::Compare(comparison, sides) = formula else { return None };
        match **sides {
            [Term::Variable(name), Term::Value(value)] if name == self.variable => Some((*comparison, value)),
            [Term::Value(value), Term::Variable(name)] if name == self.variable => Some((comparison.flipped(), value)),
            _ => None,
        }
    }

    pub fn all(&self) -> FixedBitSet {
        let mut all = FixedBitSet::with_capacity(self.points.len());
        all.insert_range(..);
        all
    }

    /// `None` if the test reads more than the column.
    pub fn passing(&self, rules: &Rules, test: &Formula, calculator: &mut Calculator) -> Option<FixedBitSet> {
        let mut set = FixedBitSet::with_capacity(self.points.len());
        match test {
            Formula::Constant(holds) => set.set_range(.., *holds),
            Formula::And(parts) => {
                set.insert_range(..);
                parts
                    .iter()
                    .try_for_each(|part| self.passing(rules, part, calculator).map(|own| set.intersect_with(&own)))?;
            }
            Formula::Or(parts) => {
                parts
                    .iter()
                    .try_for_each(|part| self.passing(rules, part, calculator).map(|own| set.union_with(&own)))?;
            }
            _ => {
                let (comparison, bound) = self.bound(test)?;
                let bound = substitute(&rules.constants, &mut calculator.values, bound);
                let below = self.points.partition_point(|&own| calculator.values.compare(own, bound).is_lt());
                let above = below + usize::from(self.points.get(below) == Some(&bound));
                for (range, order) in [0..below, below..above, above..self.points.len()].into_iter().zip([0, 1, 2]) {
                    set.set_range(range, comparison.accepts(order.cmp(&1)));
                }
            }
        }
        Some(set)
    }

    /// One of some points, as a cell would have it. `None` stands for text that no test names.
    pub fn example(&self, among: &FixedBitSet, calculator: &Calculator) -> Option<String> {
        let is_odd = |&point: &Value| match Datum::of(point, &calculator.values) {
            Datum::Number(number) => u8::from(number < Number::ZERO) + u8::from(number.whole().is_none()),
            Datum::Null => 3,
            _ => u8::from(Some(point) == self.other),
        };
        let point = among.ones().map(|at| self.points[at]).min_by_key(is_odd).filter(|&own| Some(own) != self.other)?;
        Some(Datum::of(point, &calculator.values).text())
    }
}
