//! With no function symbols, `query` agrees with `eval` over enough new constants.

use suppose_ui_protocol::Request;

use super::{Term, tuples, verdict};
use crate::tests::generate::{first_order, propositional, scenario};
use crate::tests::{case, load, never, seeds};

/// A rule has up to four variables, and a scenario may name `k`.
const CONSTANTS: [&str; 8] = ["a", "b", "c", "k", "n1", "n2", "n3", "n4"];

#[test]
fn every_tuple_has_the_value_that_eval_gives_it() {
    let (mut with_exceptions, mut met) = (0, std::collections::BTreeSet::new());
    for mut rng in seeds(250) {
        let (explicit, is_ground) = (rng.f32() < 0.3, rng.f32() < 0.2);
        let program =
            if is_ground { propositional(&mut rng, 6, explicit) } else { first_order(&mut rng, explicit, "abc") };
        let (text, mut request) = (program.text(), Request::from(scenario(&mut rng, &program)));
        if text.contains("#count") {
            continue;
        }
        let [base, larger] = [text.clone(), format!("{text}new({}).", CONSTANTS.join(";"))].map(|text| load(&text));
        let heads = program.rules.iter().filter(|rule| rule.body.is_some()).filter_map(|rule| rule.head.as_ref());
        let heads: std::collections::BTreeSet<_> =
            heads.map(|own| (own.1.name.to_string(), own.1.arguments.len())).collect();
        let atoms = |(name, arity): &(String, usize)| {
            tuples(&CONSTANTS[..6], *arity).into_iter().map(|own| Term(name.clone(), own)).collect::<Vec<_>>()
        };
        request.show = heads.iter().flat_map(atoms).map(|atom| atom.to_string()).collect();
        let result = larger.eval(&request, &never()).unwrap();
        let lists = [("true", &result.true_atoms), ("conflict", &result.conflict), ("unknown", &result.unknown)];
        for head in &heads {
            let (all, one) = (atoms(head), rng.usize(..6usize.pow(head.1 as u32)));
            let general = Term(head.0.clone(), ["X", "Y"][..head.1].iter().map(|own| Term::read(own)).collect());
            for (goal, atoms) in [(&general, &all[..]), (&all[one], &all[one..=one])] {
                request.goal = vec![goal.to_string()];
                let answer = base.query(&request, &never()).unwrap();
                assert!(answer.complete, "{goal}{}", case(&text, &request));
                with_exceptions += usize::from(answer.true_regions.iter().any(|own| !own.except.is_empty()));
                for atom in atoms {
                    let expected =
                        lists.iter().find(|own| own.1.contains(&atom.to_string())).map_or("false", |own| own.0);
                    assert_eq!(verdict(&answer, atom), expected, "{atom} for {goal}{}", case(&text, &request));
                    met.insert(expected);
                }
            }
        }
    }
    assert!(with_exceptions > 20 && met.len() == 4, "{with_exceptions} {met:?}");
}
