//! Inequalities agree with trying numbers. Each comparison is `A op n` or `A op B + n` with a whole `n`, so halves stand
//! for all values of a quantifier over whole arguments, and quarters for those of one inside it.

use fastrand::Rng;

use super::{Term, query, tuples, verdict};
use crate::tests::generate::pick;
use crate::tests::seeds;

const NAMES: [&str; 3] = ["X", "Y", "Z"];

enum Condition {
    Compare(usize, &'static str, Option<usize>, i32),
    /// A sign, and arguments for the predicate one level down.
    Call(bool, [usize; 2]),
}

/// The bodies for `p0(X,Y)`, and those for `p1(X,Y)`. `Z` is local to a body.
type Program = [Vec<Vec<Condition>>; 2];

fn body(rng: &mut Rng, level: usize) -> Vec<Condition> {
    let condition = |rng: &mut Rng| match level == 1 && rng.f32() < 0.4 {
        true => Condition::Call(rng.bool(), [rng.usize(..3), rng.usize(..3)]),
        false => {
            let sign = pick(rng, &["<", "<=", "<=", ">", ">=", ">=", "=", "!="]);
            Condition::Compare(rng.usize(..3), sign, rng.bool().then(|| rng.usize(..3)), rng.i32(-1..2))
        }
    };
    (0..rng.usize(1..5)).map(|_| condition(rng)).collect()
}

/// The arguments are in quarters.
fn holds(program: &Program, level: usize, [x, y]: [i32; 2]) -> bool {
    let (reach, step) = [(48, 1), (24, 2)][level];
    let meets = |condition: &Condition, values: [i32; 3]| match *condition {
        Condition::Call(is_plain, places) => holds(program, 0, places.map(|at| values[at])) == is_plain,
        Condition::Compare(left, sign, right, added) => {
            match (values[left] - right.map_or(0, |at| values[at]) - 4 * added, sign) {
                (excess, "!=") => excess != 0,
                (excess, _) => sign.contains(['<', '=', '>'][(excess.signum() + 1) as usize]),
            }
        }
    };
    program[level]
        .iter()
        .any(|body| (-reach..=reach).step_by(step).any(|z| body.iter().all(|own| meets(own, [x, y, z]))))
}

fn text(program: &Program) -> String {
    let condition = |own: &Condition| match *own {
        Condition::Call(is_plain, [one, other]) => {
            format!("{}p0({},{})", if is_plain { "" } else { "not " }, NAMES[one], NAMES[other])
        }
        Condition::Compare(left, sign, None, added) => format!("{} {sign} {added}", NAMES[left]),
        Condition::Compare(left, sign, Some(right), added) => {
            format!("{} {sign} {} + {added}", NAMES[left], NAMES[right])
        }
    };
    let rule = |level, body: &Vec<Condition>| {
        format!(
            "p{level}(X,Y) :- 0 * (X + Y + Z) = 0, {}.\n",
            body.iter().map(condition).collect::<Vec<_>>().join(", ")
        )
    };
    (0..2).flat_map(|level| program[level].iter().map(move |body| rule(level, body))).collect()
}

#[test]
fn inequalities_hold_of_just_the_numbers_that_work() {
    let mut mixed = 0;
    for mut rng in seeds(200) {
        let program: Program = [0, 1].map(|level| (0..rng.usize(1..4)).map(|_| body(&mut rng, level)).collect());
        let (text, mut seen) = (text(&program), [false; 2]);
        let answer = query(&text, "p1(X,Y)", "{}");
        for pair in tuples(&["-2", "-1", "0", "1", "2"], 2) {
            let expected = holds(&program, 1, [0, 1].map(|at| 4 * pair[at].0.parse::<i32>().unwrap()));
            let atom = Term("p1".into(), pair);
            assert_eq!(verdict(&answer, &atom), expected.to_string(), "{atom} in\n{text}");
            seen[usize::from(expected)] = true;
        }
        mixed += usize::from(seen == [true; 2]);
    }
    assert!(mixed > 60, "{mixed}");
}
