//! The text of `compare` and `lint`.

use suppose_ui_protocol::{BaseClass, Basis, CompareAnswer, Comparison, LintAnswer, Semantics};

use super::{BOLD, DIM, column, diagnostic, heading, padded, paint, plural, style_of, wrapped};

pub fn short_name(semantics: Semantics) -> &'static str {
    match semantics {
        Semantics::KripkeKleene => "kripke-k",
        Semantics::WellFounded => "well-fnd",
        Semantics::DualWellFounded => "dual-wf",
        Semantics::Conservative => "conserv",
        Semantics::AnswerSet => "answer",
        other => other.name(),
    }
}

pub fn compare(answer: &CompareAnswer) -> String {
    let width = column(answer.rows.iter().map(|row| row.atom.as_str()));
    let names: String = answer.semantics.iter().map(|&semantics| format!("{:10}", short_name(semantics))).collect();
    let mut out = heading(&format!("{:width$}  {names}standing", ""));
    for (at, row) in answer.rows.iter().enumerate() {
        out += if at > 0 && row.agrees && !answer.rows[at - 1].agrees { "\n" } else { "" };
        out += &self::row(answer, row, width);
    }
    let existence = match (answer.has_stable_model, answer.has_answer_set) {
        (Some(true), _) => {
            "There is a stable model. Under stable and answer, true is in every model and false in none.\n"
        }
        (Some(false), _) => "There is no stable model.\n",
        (None, Some(true)) => "There is an answer set. Under answer, true is in every one and false in none.\n",
        (None, Some(false)) => "There is no answer set.\n",
        (None, None) => "",
    };
    let differing = answer.rows.iter().filter(|row| !row.agrees).count();
    format!("{out}\nThe semantics differ on {differing} of {}.\n{existence}", plural(answer.rows.len(), "atom"))
}

fn row(answer: &CompareAnswer, row: &Comparison, width: usize) -> String {
    let cell = |semantics: &Semantics| {
        row.values.get(semantics.name()).map_or(format!("{:10}", ""), |&truth| {
            paint(style_of(truth), truth.name()) + &" ".repeat(10 - truth.name().len())
        })
    };
    let basis =
        row.basis.map(|basis| if basis == Basis::Proved { "proved outright" } else { "rests on a default" }.to_owned());
    let standing: Vec<String> =
        row.standing.map(|standing| standing.name().replace('-', " ")).into_iter().chain(basis).collect();
    let line = format!(
        "{}  {}{}",
        padded(&row.atom, width),
        answer.semantics.iter().map(cell).collect::<String>(),
        standing.join(", ")
    );
    row.reasons.iter().fold(line.trim_end().to_owned() + "\n", |out, reason| {
        out + &format!("{:width$}    {}\n", "", paint(DIM, reason))
    })
}

pub fn lint(answer: &LintAnswer) -> String {
    let finding = |finding: &suppose_ui_protocol::Finding| {
        diagnostic(if finding.is_warning { "warning" } else { "note" }, &finding.diagnostic) + "\n"
    };
    let mut out: String = answer.findings.iter().map(finding).collect();
    for module in &answer.modules {
        out += &format!("{}\n", paint(BOLD, &module.file));
        let lists = [("defines", &module.defines), ("needs  ", &module.needs)];
        out.extend(
            lists
                .iter()
                .filter(|list| !list.1.is_empty())
                .map(|(verb, predicates)| format!("  {verb}  {}\n", wrapped(*predicates, "  ", 11))),
        );
    }
    let class = match answer.class {
        Some(BaseClass::Definite) => "The base is definite: it has no negation.",
        Some(BaseClass::Stratified) => "The base is stratified: no predicate depends on itself through negation.",
        Some(BaseClass::LocallyStratified) => {
            "The base is locally stratified: with these facts, no atom depends on itself through negation."
        }
        Some(_) => {
            "The base is not stratified, even locally: it has a choice, or an atom that depends on itself through negation."
        }
        None => "The base is not stratified.",
    };
    let warnings = answer.findings.iter().filter(|finding| finding.is_warning).count();
    format!(
        "{out}{}{class}\n{}, {}.\n",
        if answer.modules.is_empty() { "" } else { "\n" },
        plural(warnings, "warning"),
        plural(answer.findings.len() - warnings, "note")
    )
}
