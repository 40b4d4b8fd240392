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
