//! A comparison of several levers as a plane with a margin of error (affine arithmetic).
//!
//! It gives a least cost for making the comparison true or false, and says which lever is worth splitting. With spans alone,
//! a search for two incomes of equal cost would visit every way to share out their sum. Floats only ever bound here: the
//! margin covers their rounding, and single values are judged exactly.

use hashbrown::HashMap;
use suppose_kb::internal::{Builtin, Operator, Rounding, UnaryOperator};

use super::formula::{Node, NodeId, Term};
use super::lever::LeverId;
use super::spans::Operation;
use super::tester::{Test, Tester};
use crate::rules::rounding_of;

const MOST_LEVERS: usize = 12;
const FLOAT_ERROR: f64 = 4e-15;
/// An error gives no bound on the cost, so it is more urgent than a slope.
const WEIGHT_OF_ERRORS: f64 = 4.0;

type ByLever = [f64; MOST_LEVERS];

/// With each lever's figure scaled to run from -1 to 1, a term is within the errors and the margin of `middle + slopes · levers`.
#[derive(Clone, Copy, Default)]
struct Plane {
    middle: f64,
    slopes: ByLever,
    errors: ByLever,
    margin: f64,
}

/// What the plane of a comparison shows.
#[derive(Clone, Copy, Default)]
pub struct Outlook {
    /// The least that it costs, beyond the region's cheapest choice, to make it false and to make it true.
    pub extra: [f64; 2],
    pub lever_to_split: Option<LeverId>,
}

impl Plane {
    fn influence(&self) -> ByLever {
        std::array::from_fn(|at| self.slopes[at].abs() + self.errors[at])
    }

    fn error(&self) -> f64 {
        self.errors.iter().sum::<f64>() + self.margin
    }

    fn radius(&self) -> f64 {
        self.influence().iter().sum::<f64>() + self.margin
    }

    fn plus(mut self, factor: f64, other: &Plane) -> Plane {
        self.margin += factor.abs() * other.margin
            + FLOAT_ERROR * (self.middle.abs() + self.radius() + factor.abs() * (other.middle.abs() + other.radius()));
        self.middle += factor * other.middle;
        for at in 0..MOST_LEVERS {
            self.slopes[at] += factor * other.slopes[at];
            self.errors[at] += factor.abs() * other.errors[at];
        }
        self
    }

    /// Adds an error, and blames the levers in proportion.
    fn blurred(mut self, error: f64, blame: ByLever) -> Plane {
        let (total, error) = (blame.iter().sum::<f64>(), error * (1.0 + 1e-12));
        if total > 0.0 {
            self.errors.iter_mut().zip(blame).for_each(|(own, part)| *own += error * part / total)
        } else {
            self.margin += error
        }
        self
    }

    fn at(middle: f64) -> Plane {
        Plane { middle, margin: FLOAT_ERROR * middle.abs(), ..Plane::default() }
    }

    fn times(&self, other: &Plane) -> Plane {
        let offset = |own: &Plane| Plane { middle: 0.0, ..*own };
        let (radii, influences) = ([self.radius(), other.radius()], [self.influence(), other.influence()]);
        let blame = std::array::from_fn(|at| influences[0][at] * radii[1] + influences[1][at] * radii[0]);
        Plane::at(self.middle * other.middle)
            .plus(self.middle, &offset(other))
            .plus(other.middle, &offset(self))
            .blurred(radii[0] * radii[1], blame)
    }

    /// A function whose derivative is monotone between two ends, which bound this term.
    fn through(&self, [low, high]: [f64; 2], function: impl Fn(f64) -> f64, derivative: impl Fn(f64) -> f64) -> Plane {
        let (middle, [first, last]) = (low.midpoint(high), [low, high].map(derivative));
        let mut start = Plane::at(function(middle));
        start.margin *= 16.0;
        let error = (last - first).abs() / 2.0 * (high - low) / 2.0
            + 16.0 * FLOAT_ERROR * first.abs().max(last.abs()) * low.abs().max(high.abs());
        start.plus(first.midpoint(last), &self.plus(-1.0, &Plane::at(middle))).blurred(error, self.influence())
    }
}

struct Surveyor<'t, 'a> {
    tester: &'t Tester<'a>,
    levers: &'t [LeverId],
    planes: HashMap<NodeId, Plane>,
    /// For each node, how wide the levers below it are.
    widths: HashMap<NodeId, ByLever>,
}

impl Surveyor<'_, '_> {
    fn figures(&self, term: Term) -> Option<[f64; 2]> {
        self.tester.span(term).extent.figures(self.tester.formula.values())
    }

    fn plane(&self, term: Term) -> Option<Plane> {
        term.node()
            .map_or_else(|| self.figures(term).map(|own| Plane::at(own[0])), |node| self.planes.get(&node).copied())
    }

    fn add(&mut self, id: NodeId) {
        let (formula, mut widths) = (&self.tester.formula, ByLever::default());
        let node = formula.node(id);
        if let &(Node::Value(lever) | Node::Picks(lever, _)) = node {
            let [first, last] = self.tester.choices(lever);
            widths[self.levers.binary_search(&lever).expect("it is one of the test's")] =
                ((last - first) as f64).ln_1p();
        }
        node.parts()
            .filter_map(|part| self.widths.get(&part))
            .for_each(|own| widths = std::array::from_fn(|at| widths[at].max(own[at])));
        let is_claim = !formula.bounds.contains_key(&id);
        let ends = if is_claim { None } else { self.figures(Term::Varying(id)) };
        let is_settled =
            if is_claim { self.tester.verdict(id.into()).is_some() } else { ends.is_some_and(|own| own[0] == own[1]) };
        self.widths.extend((!is_settled).then_some((id, widths)));
        let Some([low, high]) = ends else { return };
        let (start, radius) = (Plane::at(low.midpoint(high)), (high - low) / 2.0);
        let start = Plane { margin: FLOAT_ERROR * low.abs().max(high.abs()), ..start };
        let exact = match node {
            _ if low == high => Some(start),
            &Node::Value(lever) if formula.levers[lever].has_values() => {
                Some(Plane { slopes: widths.map(|own| if own > 0.0 { radius } else { 0.0 }), ..start })
            }
            Node::Apply(operation, terms) => self.applied(*operation, terms),
            Node::Sum(parts) => {
                parts.iter().try_fold(Plane::default(), |sum, &(claim, weight)| match self.tester.verdict(claim) {
                    Some(false) => Some(sum),
                    Some(true) => Some(sum.plus(1.0, &self.plane(weight)?)),
                    None => {
                        let [low, high] = self.figures(weight).map(|[low, high]| [low.min(0.0), high.max(0.0)])?;
                        Some(
                            sum.plus(1.0, &Plane::at(low.midpoint(high)))
                                .blurred((high - low) / 2.0, *self.widths.get(&claim.node())?),
                        )
                    }
                })
            }
            _ => None,
        };
        let vague = || {
            let moving = node.parts().filter_map(|part| self.planes.get(&part)).map(Plane::influence);
            let blame = moving.fold(ByLever::default(), |all, own| std::array::from_fn(|at| all[at] + own[at]));
            start.blurred(radius, if blame.iter().any(|&own| own > 0.0) { blame } else { widths })
        };
        let plane = exact.filter(|own| own.radius().is_finite() && own.middle.is_finite()).unwrap_or_else(vague);
        self.planes.insert(id, plane);
    }

    fn applied(&self, operation: Operation, terms: &[Term]) -> Option<Plane> {
        use Operator::*;
        let (plane, ends) = (|at: usize| self.plane(terms[at]), |at: usize| self.figures(terms[at]));
        let positive = |at: usize| ends(at).filter(|own| own[0] > 0.0);
        let only = |at: usize| ends(at).filter(|own| own[0] == own[1]).map(|own| own[0]);
        Some(match operation {
            Operation::Call(Builtin::Coalesce) => plane(
                terms
                    .iter()
                    .position(|&own| self.tester.span(own).is_sure())
                    .filter(|&at| (0..at).all(|own| ends(own).is_none()))?,
            )?,
            Operation::Call(Builtin::OrNull) if self.tester.span(terms[0]).is_sure() => plane(0)?,
            Operation::Unary(UnaryOperator::Absolute) if ends(0)?[0] >= 0.0 => plane(0)?,
            Operation::Unary(UnaryOperator::Absolute) if ends(0)?[1] > 0.0 => return None,
            Operation::Unary(UnaryOperator::Minus | UnaryOperator::Absolute) => Plane::default().plus(-1.0, &plane(0)?),
            Operation::Binary(Add) | Operation::Call(Builtin::AddDays) => plane(0)?.plus(1.0, &plane(1)?),
            Operation::Binary(Subtract) => plane(0)?.plus(-1.0, &plane(1)?),
            Operation::Call(Builtin::Days) => plane(1)?.plus(-1.0, &plane(0)?),
            Operation::Binary(Multiply) => plane(0)?.times(&plane(1)?),
            Operation::Binary(operator @ (Divide | Ratio | DecimalDivide)) => {
                let divisor = ends(1).filter(|own| own[0] > 0.0 || own[1] < 0.0)?;
                let quotient = plane(0)?.times(&plane(1)?.through(divisor, f64::recip, |x| -1.0 / (x * x)));
                quotient.blurred(if operator == Divide { 1.0 } else { 0.0 }, ByLever::default())
            }
            Operation::Binary(Power | DecimalPower) => match (only(0), only(1)) {
                (_, Some(power)) => plane(0)?.through(positive(0)?, |x| x.powf(power), |x| power * x.powf(power - 1.0)),
                _ => return None,
            },
            Operation::Call(Builtin::Sqrt) => plane(0)?.through(positive(0)?, f64::sqrt, |x| 0.5 / x.sqrt()),
            Operation::Call(Builtin::Ln) => plane(0)?.through(positive(0)?, f64::ln, f64::recip),
            Operation::Call(Builtin::Exp) => plane(0)?.through(ends(0)?, f64::exp, f64::exp),
            Operation::Call(function @ (Builtin::Min | Builtin::Max)) => {
                let beats = |one: usize, other: usize| {
                    ends(one)
                        .zip(ends(other))
                        .is_some_and(|(a, b)| if function == Builtin::Min { a[1] < b[0] } else { a[0] > b[1] })
                };
                plane((0..terms.len()).find(|&one| (0..terms.len()).all(|other| other == one || beats(one, other)))?)?
            }
            Operation::Call(function) => {
                let half = 0.5 * 10f64.powf(-if terms.len() > 1 { only(1)? } else { 0.0 });
                let shift = match rounding_of(function)? {
                    Rounding::Floor => -half,
                    Rounding::Ceiling => half,
                    _ => 0.0,
                };
                plane(0)?.plus(1.0, &Plane::at(shift)).blurred(half, ByLever::default())
            }
            _ => return None,
        })
    }

    /// The least cost of bringing `sign * plane` up to a target. A lever is bought in order of its price, and in any fraction.
    fn price(&self, plane: &Plane, sign: f64, target: f64) -> f64 {
        let (mut shortfall, mut offers) = (target - sign * plane.middle - plane.error(), Vec::new());
        for (&id, slope) in self.levers.iter().zip(plane.slopes).filter(|own| own.1 != 0.0) {
            let (lever, choices) = (&self.tester.formula.levers[id], self.tester.choices(id));
            let figure = |choice: u64| lever.figure(choice).map(|own| own.float());
            let all = [choices[0], (choices[0] + 1).min(choices[1]), choices[1]].map(figure);
            let [low, high] =
                all.into_iter().flatten().fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)]);
            let ((rate, step), radius) = (lever.rates(choices), (high - low) / 2.0);
            let place =
                figure(lever.cheapest(choices)).filter(|_| rate > 0.0).map(|own| (own - low.midpoint(high)) / radius);
            let gained = place.map_or(slope.abs(), |place| sign * slope * place);
            shortfall -= gained;
            offers.extend((slope.abs() > gained).then(|| (rate * radius / slope.abs(), slope.abs() - gained, step)));
        }
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut cost = 0.0;
        for &(price, supply, _) in &offers {
            cost += price * shortfall.clamp(0.0, supply);
            shortfall -= supply;
        }
        match offers.first().and_then(|own| own.2).filter(|&step| offers.iter().all(|own| own.2 == Some(step))) {
            _ if shortfall > 0.0 => f64::INFINITY,
            Some(step) => (cost / step * (1.0 - 1e-12) - 1e-6).ceil().max(0.0) * step,
            None => cost * (1.0 - 1e-12),
        }
    }
}

/// For a test that has just been judged, and found to be undecided.
pub fn outlook(tester: &Tester<'_>, test: &Test) -> Option<Outlook> {
    let (Node::AtMost(sides) | Node::Equal(sides)) = tester.formula.node(test.node) else { return None };
    if test.levers.len() > MOST_LEVERS || !sides.iter().all(|&side| tester.span(side).is_sure()) {
        return None;
    }
    let are_numbers = sides.map(|side| tester.span(side).extent.as_numbers(tester.formula.values()).is_some());
    let mut surveyor = Surveyor { tester, levers: &test.levers, planes: HashMap::new(), widths: HashMap::new() };
    test.cone.iter().filter(|_| are_numbers[0] && are_numbers[1]).for_each(|&id| surveyor.add(id));
    let excess =
        surveyor.plane(sides[0]).filter(|_| are_numbers[0] && are_numbers[1])?.plus(-1.0, &surveyor.plane(sides[1])?);
    let places = sides.map(|side| tester.formula.bounds(side).places);
    let grain = places[0].zip(places[1]).map_or(0.0, |(one, other)| 0.1f64.powi(one.max(other) as i32) * (1.0 - 1e-9));
    let at_most = surveyor.price(&excess, -1.0, 0.0);
    let extra = match tester.formula.node(test.node) {
        Node::Equal(_) => [0.0, at_most.max(surveyor.price(&excess, 1.0, 0.0))],
        _ => [surveyor.price(&excess, 1.0, grain), at_most],
    };
    let urgency = |at: usize| excess.slopes[at].abs() + WEIGHT_OF_ERRORS * excess.errors[at];
    let most_urgent =
        (0..test.levers.len()).filter(|&at| urgency(at) > 0.0).max_by(|&a, &b| urgency(a).total_cmp(&urgency(b)));
    Some(Outlook { extra, lever_to_split: most_urgent.map(|at| test.levers[at]) })
}
