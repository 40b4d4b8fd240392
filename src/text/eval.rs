//! The text of `eval`.

use suppose_ui_protocol::{EvalAnswer, Request, Semantics, Truth};

use super::{ALARM, BAD, DIM, GOOD, OPEN, column, heading, padded, paint, style_of, witness, wrapped};

pub fn eval(answer: &EvalAnswer, request: &Request) -> String {
    let scenario = &request.scenario;
    let mut sections = Vec::new();
    if !scenario.assume.is_empty() || !scenario.set.is_empty() || scenario.has_edits() {
        sections.push(changes(answer));
    }
    sections.extend(hypotheses(answer, scenario.overrides));
    let lists = [
        ("Set everywhere", &scenario.set),
        ("Supposed", &scenario.value),
        ("Waived", &scenario.waive),
        ("Made to fail", &scenario.fail),
    ];
    for (title, entries) in lists.into_iter().filter(|own| !own.1.is_empty()) {
        sections.push(format!("{}  {}\n", heading(title), wrapped(entries, "  ", 2)));
    }
    sections.push(conclusions(answer));
    if !answer.violated.is_empty() {
        sections.push(format!("{}\n  {}\n", paint(ALARM, "Violated constraints"), wrapped(&answer.violated, "  ", 2)));
    }
    sections.extend(answer.witness.as_ref().map(witness));
    sections.join("\n")
}

fn changes(answer: &EvalAnswer) -> String {
    let width = column(answer.changes.iter().map(|change| change.atom.as_str()));
    let mut out = heading("Changed by the scenario");
    for change in &answer.changes {
        let [from, to] = [change.from, change.to].map(|truth| paint(style_of(truth), truth.name()));
        out += &format!("  {}  {from} -> {to}\n", padded(&change.atom, width));
    }
    if answer.changes.is_empty() { out + "  none of the results\n" } else { out }
}

fn hypotheses(answer: &EvalAnswer, overrides: bool) -> Option<String> {
    let refuted =
        if overrides { "the rules say otherwise, and were overridden there" } else { "the rules say otherwise" };
    let groups = [
        (&answer.confirmed, GOOD, "confirmed  ", "the rules go on to conclude it"),
        (&answer.unconfirmed, OPEN, "unconfirmed", "it holds only where it was assumed"),
        (&answer.refuted, BAD, "refuted    ", refuted),
    ];
    let width = column(groups.iter().flat_map(|group| group.0).map(String::as_str));
    let lines: String = (groups.iter())
        .flat_map(|&(literals, style, standing, meaning)| {
            literals.iter().map(move |literal| {
                format!("  {}  {}  {}\n", padded(literal, width), paint(style, standing), paint(DIM, meaning))
            })
        })
        .collect();
    (!lines.is_empty()).then(|| heading("Assumed (these are not facts)") + &lines)
}

fn conclusions(answer: &EvalAnswer) -> String {
    let semantics = answer.semantics.filter(|&own| own != Semantics::KripkeKleene).map(Semantics::name);
    let details =
        Vec::from_iter(semantics.into_iter().chain((!answer.consistent).then_some("inconsistent"))).join(", ");
    let mut out =
        heading(&if details.is_empty() { "Conclusions".to_owned() } else { format!("Conclusions ({details})") });
    let groups = [
        (Truth::Conflict, &answer.conflict),
        (Truth::True, &answer.true_atoms),
        (Truth::False, &answer.false_atoms),
        (Truth::Unknown, &answer.unknown),
    ];
    for (truth, atoms) in groups.iter().filter(|(_, atoms)| !atoms.is_empty()) {
        out += &format!("  {}  {}\n", paint(style_of(*truth), &format!("{truth:8}")), wrapped(*atoms, "  ", 12));
    }
    if groups.iter().all(|(_, atoms)| atoms.is_empty()) { out + "  nothing is true\n" } else { out }
}
