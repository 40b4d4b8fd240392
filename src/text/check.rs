//! The text of `check`.

use suppose_ui_protocol::CheckAnswer;

use super::{BAD, DIM, GOOD, heading, paint, safe, wrapped};

pub fn check(answer: &CheckAnswer) -> String {
    let kinds = [
        ("extensor", answer.extensor, "the result is consistent and refutes no hypothesis"),
        ("imperative", answer.imperative, "every literal is assumed or refuted"),
        ("implicative", answer.implicative, "every hypothesis is confirmed"),
        ("supporting", answer.supporting, "the hypotheses confirm one another in one step"),
        ("foundational", answer.foundational, "the hypotheses confirm one another in stages"),
    ];
    let mut out = heading("Kinds of extensor");
    for (kind, holds, meaning) in kinds {
        let (verdict, reason) = match answer.reasons.get(kind) {
            _ if holds => (paint(GOOD, "yes"), paint(DIM, meaning)),
            Some(_) if !answer.extensor && kind != "extensor" => {
                (paint(BAD, "no "), paint(DIM, "it is not an extensor"))
            }
            reason => (paint(BAD, "no "), safe(reason.map_or("", String::as_str)).into_owned()),
        };
        out += &format!("  {kind:12}  {verdict}  {reason}\n");
    }
    if !answer.stages.is_empty() {
        out += &format!("\n{}", heading("Stages"));
        out.extend(
            answer.stages.iter().zip(1..).map(|(stage, number)| format!("  {number:<3} {}\n", wrapped(stage, "  ", 6))),
        );
    }
    if !answer.hypotheses_consistent {
        out += "\nThe hypotheses hold a literal and its opposite, which an extensor may.\n";
    }
    out
}
