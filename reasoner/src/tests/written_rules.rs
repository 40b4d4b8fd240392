//! What `lint` says of written rules, whatever the data, against trying every value.

use fastrand::Rng;
use suppose_ui_protocol::FindingKind::{self, DuplicateRule, NeverFires, TwoValues};

use super::{load_both, never, request, seeds};

fn warnings(rules: &str) -> Vec<FindingKind> {
    let [base, _] = load_both(rules, &[("t.csv", "id,x,y\na,1,2\n")]);
    let findings = base.lint(&request("{}"), &never()).unwrap().findings.into_iter();
    findings
        .filter(|own| own.is_warning)
        .filter_map(|own| own.kind)
        .filter(|own| [DuplicateRule, NeverFires, TwoValues].contains(own))
        .collect()
}

/// Comparisons of two variables and the numbers 3, 6 and 9, and the pairs of values that meet them.
fn comparisons(rng: &mut Rng, names: [&str; 2]) -> (String, Vec<bool>) {
    let (mut text, mut holds) = (String::new(), vec![true; 144]);
    for _ in 0..rng.u8(1..=3) {
        let (left, right, sign) =
            (rng.usize(..2), rng.usize(..4), *rng.choice(&["<", "<=", ">", ">=", "=", "!="]).unwrap());
        text += &format!(
            ", {} {sign} {}",
            names[left],
            if right == 0 { names[1 - left].to_owned() } else { (3 * right).to_string() }
        );
        for (at, own) in holds.iter_mut().enumerate() {
            let pair = [at / 12, at % 12];
            let order = pair[left].cmp(&if right == 0 { pair[1 - left] } else { 3 * right });
            *own &=
                if sign == "!=" { order.is_ne() } else { sign.contains(['<', '=', '>'][(order as i8 + 1) as usize]) };
        }
    }
    (text, holds)
}

#[test]
fn rules_never_fire_and_give_two_values_just_where_some_values_say_so() {
    for mut rng in seeds(300) {
        let [(one, first), (other, second)] = [["X", "Y"], ["P", "Q"]].map(|names| comparisons(&mut rng, names));
        let rules = format!("v(A,1) :- t(A,X,Y){one}.\nv(B,2) :- t(y: Q, id: B, x: P){other}.");
        let mut expected =
            Vec::from_iter([&first, &second].into_iter().filter(|own| !own.contains(&true)).map(|_| NeverFires));
        expected.extend(first.iter().zip(&second).any(|own| own == (&true, &true)).then_some(TwoValues));
        assert_eq!(warnings(&rules), expected, "{rules}");
    }
}

#[test]
fn names_orders_and_helpers_hide_nothing_and_raise_no_false_alarm() {
    let bands = |sign: &str| {
        format!("hi(A) :- t(A,X,_), X >= 5. lo(A) :- t(A,X,_), X {sign} 5. v(A,1) :- hi(A). v(A,2) :- lo(A).")
    };
    let cases: [(&str, &[FindingKind]); 8] = [
        ("p(A) :- t(A,X,_), X > 1. p(B) :- Y > 1, t(id: B, x: Y).", &[DuplicateRule]),
        ("p(A) :- t(A,X,Y), X > Y. p(A) :- t(A,Y,X), X > Y.", &[]),
        ("#const top = 7. p(A) :- t(A,X,_), X > 8, X < top.", &[NeverFires]),
        (&bands("<="), &[TwoValues]),
        (&bands("<"), &[]),
        ("#open m/1. v(A,1) :- t(A,_,_), m(A). v(A,2) :- t(A,_,_), not m(A).", &[]),
        ("#open m/1. v(A,1) :- t(A,_,_), m(A). v(A,2) :- t(A,_,_).", &[TwoValues]),
        ("near(A,X) :- t(A,X,_). near(A,Y) :- t(A,_,Y).", &[]),
    ];
    for (rules, expected) in cases {
        assert_eq!(warnings(rules), expected, "{rules}");
    }
}
