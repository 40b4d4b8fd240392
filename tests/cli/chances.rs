//! What `chance` says, and how it fails.

use insta::assert_snapshot;

use super::{shell, transcript};

#[test]
fn what_a_chance_says() {
    assert_snapshot!(transcript(
        "#open guard. 0.1::thief. 0.2::quake. @a 0.9::alarm :- thief. @b 0.3::alarm :- quake. \
         caught :- thief, guard. @calm :- quake, thief. #show alarm/0. #show caught/0.",
        &[
            "suppose chance -",
            "suppose chance - --goal alarm --importance --given thief",
            "suppose chance - --goal caught --set guard --json",
            "suppose chance - --goal alarm --given thief --set -thief",
            "suppose chance - --given quake --given alarm --given thief",
            "suppose chance - --given guard",
            "suppose chance - --given guard --samples 100",
            "suppose chance - --goal alram",
            "suppose chance - --seed 3",
            "suppose table examples/plant/* --samples 100",
            "suppose chance examples/plant/* --value 'part(grid).risk=2'",
            "suppose chance examples/plant/* --value 'part(grid).risk=0' --observed outage",
        ]
    ));
}

#[test]
fn a_count_past_its_limit_names_sampling() {
    let rules = "n(1..24). 0.1::link(X,Y) :- n(X), n(Y). reach(1). reach(Y) :- reach(X), link(X,Y).";
    let counted = shell("suppose chance - --goal 'reach(2)' --max-ground 50000", rules);
    assert!(counted.status == 3 && counted.errors.contains("--samples"), "{}", counted.errors);
    let sampled = shell("suppose chance - --goal 'reach(2)' --max-ground 50000 --samples 2000", rules);
    assert!(sampled.status == 0 && sampled.out.contains("95% interval"), "{}", sampled.errors);
}

#[test]
fn each_line_of_scenarios_gets_its_chances() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fixes.jsonl");
    std::fs::write(&path, "{\"set\": [\"fails(valve)\"]}\n").unwrap();
    let outcome =
        shell(&format!("suppose batch examples/plant/* --scenarios {} --chances --show outage", path.display()), "");
    let answer: serde_json::Value = serde_json::from_str(&outcome.out).expect(&outcome.errors);
    assert_eq!((&answer["id"], &answer["chances"][0]["true"]), (&1.into(), &1.0.into()));
}
