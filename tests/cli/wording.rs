//! The answers as people read them.

use insta::assert_snapshot;

use super::{shell, transcript};

#[test]
fn eval_check_and_rules() {
    assert_snapshot!(transcript(
        "@approve approve :- ?insured, not risky. risky :- late. late :- #false. #defined insured/0.",
        &[
            "suppose eval examples/loan/* --assume 'affordable(a2)@approve.2'",
            "suppose eval examples/deflation.lp --set -rate_cut --assume prices_fall",
            "suppose eval - --semantics well-founded --witness --json",
            "suppose check examples/deflation.lp --set -rate_cut --marking all --assume prices_fall --assume purchases_wait --assume stock_piles_up",
            "suppose rules - --duals",
            "suppose rules - --assume insured --transformed",
        ]
    ));
}

#[test]
fn models_and_extensors() {
    assert_snapshot!(transcript(
        "a :- not b. b :- not a. :- a. p :- not p, b.",
        &[
            "suppose models examples/rota.lp",
            "suppose models examples/rota.lp --set 'away(north,2)' --set 'away(south,2)' --set 'away(south,5)'",
            "suppose models examples/rota.lp --set '-dislikes(north,5)' --brave --cautious",
            "suppose models -",
            "suppose extensors examples/deflation.lp --minimal --set -rate_cut",
        ]
    ));
}

#[test]
fn how() {
    assert_snapshot!(transcript(
        "#open x. #open y. #open z. g :- x, (y or z). h :- x. :- h, w. w :- y.",
        &[
            "suppose how - --goal g --limit 0",
            "suppose how - --goal g --max-size 1",
            "suppose how - --goal h --goal w",
            "suppose how - --goal g --only y",
            "suppose how examples/loan/* --goal 'approve(a2)'",
            "suppose how examples/deflation.lp --goal recession --set -rate_cut --all-confirmed",
        ]
    ));
}

#[test]
fn why() {
    assert_snapshot!(transcript(
        "#open x. a. b :- a, ?x. @never :- b, not c. c :- c. d :- d, x.",
        &[
            "suppose why examples/loan/* --goal 'approve(a1)'",
            "suppose why examples/loan/* --goal 'approve(a4)'",
            "suppose why examples/loan/* --goal 'approve(a5)'",
            "suppose why examples/loan/* --goal 'affordable(a2)'",
            "suppose why - --goal d",
            "suppose why - --goal never --assume x --semantics well-founded",
            "suppose why - --goal b --set -x --assume x",
            "suppose why - --goal b --set x --format dot",
        ]
    ));
}

#[test]
fn a_long_derivation_folds() {
    let chain: String = (1..3000).map(|at| format!("p{at} :- p{}.\n", at - 1)).chain(["p0.".to_owned()]).collect();
    assert_snapshot!(transcript(&chain, &["suppose why - --goal p2999"]));
    assert!(shell("suppose why - --goal p2999 --unfold", &chain).out.lines().count() > 3000);
}

#[test]
fn users_text_stays_text_in_drawings_and_on_the_terminal() {
    let base = "p(\"<b>&\\\"\\\\N\u{1b}[31m\"). q :- p(X). #describe q \"</text><script>\".";
    let [svg, dot, text] = ["svg", "dot", "text"]
        .map(|format| shell(&format!("CLICOLOR_FORCE=1 suppose why - --goal q --format {format}"), base).out);
    assert!(svg.contains("&lt;/text&gt;&lt;script&gt;") && !svg.contains("<b>") && !svg.contains('\u{1b}'), "{svg}");
    assert!(dot.contains(r#"p(\"<b>&amp;\\\"\\\\N"#), "{dot}");
    assert!(text.contains("\u{1b}[32m") && !text.contains("\u{1b}[31m"), "{text}");
}

#[test]
fn compare_and_the_further_semantics() {
    assert_snapshot!(transcript(
        "",
        &[
            "echo 'a :- not b. b :- not a. p :- not p, a. c :- d. d :- c. e :- not c. f.' | suppose compare -",
            "suppose compare examples/loan/* --show 'approve(A)'",
            "echo 'r. p :- r. -p :- r. q :- not p.' | suppose compare -",
            "echo 'r. p :- r. -p :- r. q :- not p.' | suppose eval - --semantics conservative",
            "echo 'r. p :- r. -p :- r.' | suppose eval - --semantics coherent",
            "echo 'p :- p. q :- not p.' | suppose eval - --semantics dual-well-founded --witness",
            "suppose eval examples/hierarchy.lp --set 'medium(sample)'",
        ]
    ));
}

#[test]
fn lint() {
    let base = "person(ann). person(bob,31). spare(1).
@adult adult(Person) :- person(Persn), not minor(Person).
@never odd :- person(X), not person(X).
@idle staff(X) :- person(X), X = cy.
-adult(X) :- person(X).
adult(ann).
@liar liar :- not liar.
#show adult/1. #show odd/0. #show staff/1.";
    assert_snapshot!(transcript(
        base,
        &["suppose lint -", "echo 'approve(a9). flag(A) :- review(A).' | suppose lint examples/loan/* -"]
    ));
}

#[test]
fn batch() {
    assert_snapshot!(transcript(
        "id,insured(a3)\n=SUM(A1),yes\nshort\nodd,perhaps\nlast,0\n",
        &[
            "suppose batch examples/loan/* --scenarios examples/loan-scenarios.csv --show 'approve(A)'",
            "suppose batch examples/loan/* --scenarios - --show 'approve(a3)'",
            "suppose batch examples/loan/* --sweep pairs --over '-guarantor(A,G)'",
        ]
    ));
}

#[test]
fn a_batch_replaces_its_output_only_when_it_is_done() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("results.csv");
    std::fs::write(&output, "earlier results").unwrap();
    let line =
        format!("suppose batch examples/loan/* --show 'approve(a3)' --output '{}' --scenarios -", output.display());
    let stopped = shell(&format!("(echo 'insured(a3)'; yes 1) | {line} --timeout 0.3"), "");
    assert_eq!((stopped.status, std::fs::read_to_string(&output).unwrap().as_str()), (3, "earlier results"));
    assert_eq!((shell(&line, "insured(a3)\n1\n").status, std::fs::read_dir(folder.path()).unwrap().count()), (0, 1));
    assert!(std::fs::read_to_string(&output).unwrap().starts_with("id,approve(a3),consistent,error\n"));
}

#[test]
fn a_batch_writes_the_form_that_its_output_is_named_for() {
    let folder = tempfile::tempdir().unwrap();
    let run = |name: &str| {
        let path = folder.path().join(name);
        let line =
            format!("suppose batch examples/loan/* --show 'approve(a3)' --scenarios - --output '{}'", path.display());
        (shell(&line, "id,notes,insured(a3)\n007,\"a, b\",1\n8,,\n"), std::fs::read(path).unwrap_or_default())
    };
    let workbook = suppose_kb::Source::decode("out.xlsx", run("out.XLSX").1).unwrap();
    let rows = "id,notes,approve(a3),consistent,error\n007,a, b,true,true,\n8,,unknown,true,\n";
    assert_eq!(workbook.sheets()[0].text().replace('"', ""), rows);
    assert!(run("out.tsv").1.starts_with(b"id\tnotes\tapprove(a3)\tconsistent\terror\n007\ta, b\ttrue\t"));
    assert!(run("out.json").0.errors.contains("holds CSV"));
    assert_eq!((run("out.xls").0.status, std::fs::read_dir(folder.path()).unwrap().count()), (2, 3));
}
