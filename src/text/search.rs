//! The text of `models` and `extensors`.

use suppose_ui_protocol::{Clash, ClashingRule, ExtensorsAnswer, Model, ModelsAnswer};

use super::{BOLD, DIM, ID, OPEN, column, heading, padded, paint, plural, safe, witness, wrapped};

fn atoms(atoms: &[String], when_empty: &str) -> String {
    format!("  {}\n", if atoms.is_empty() { paint(DIM, when_empty) } else { wrapped(atoms, "  ", 2) })
}

pub fn model(model: &Model, number: u64) -> String {
    let cost = model.cost.as_ref().map(|costs| costs.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "));
    let mut out = heading(&format!("Model {number}{}", cost.map_or_else(String::new, |cost| format!(", cost {cost}"))));
    out += &atoms(&model.true_atoms, "no shown atom is true");
    if let Some(unknown) = model.unknown.as_ref().filter(|unknown| !unknown.is_empty()) {
        out += &format!("  {}  {}\n", paint(OPEN, "unknown"), wrapped(unknown, "  ", 11));
    }
    out + &model.witness.as_ref().map(witness).unwrap_or_default()
}

/// "3 models, and no more." and its variations.
pub fn tally(count: u64, counted: &str, complete: bool, interrupted: bool) -> String {
    let rest = match (complete, interrupted) {
        (true, _) => ", and there are no more",
        (false, true) => " so far",
        (false, false) => ". There may be more: --limit 0 lists all",
    };
    format!("{}{counted}{rest}.\n", if count > 0 { "\n" } else { "" })
}

pub fn models(answer: &ModelsAnswer) -> String {
    let semantics = answer.semantics.map_or("", |semantics| semantics.name());
    if answer.satisfiable == Some(false) {
        return heading(&format!("No model ({semantics})")) + &answer.clash.as_ref().map(clash).unwrap_or_default();
    }
    let optimal = if answer.optimal == Some(true) { "optimal " } else { "" };
    let so_far = if answer.complete { "" } else { " found so far" };
    let consequences: Vec<String> = [("some", &answer.brave), ("every", &answer.cautious)]
        .into_iter()
        .filter_map(|(share, list)| {
            Some(heading(&format!("True in {share} {optimal}model{so_far}")) + &atoms(list.as_ref()?, "no shown atom"))
        })
        .collect();
    match answer.optimal {
        _ if !consequences.is_empty() => consequences.join("\n"),
        Some(false) => "\nThat is the best model found so far. It may not be optimal.\n".to_owned(),
        _ => tally(
            answer.count,
            &plural(answer.count as usize, &format!("{optimal}{semantics} model")),
            answer.complete,
            answer.remarks.interrupted,
        ),
    }
}

pub fn clash(clash: &Clash) -> String {
    let mut out = String::from(match clash.scenario_to_blame {
        true => "The base has a model, but not under this scenario. With the facts, these clash:\n",
        false => "The base itself has none, so no scenario is to blame. With the facts, these clash:\n",
    });
    let listed = || clash.constraints.iter().chain(&clash.rules);
    let width = column(listed().map(|rule| rule.id.as_str()).chain(["--assume"]));
    let line = |name: &str, text: &str| format!("  {}  {}\n", paint(ID, &padded(name, width)), safe(text));
    out.extend(clash.assume.iter().map(|hypothesis| line("--assume", hypothesis)));
    out.extend(clash.set.iter().map(|setting| line("--set", setting)));
    out.extend(listed().map(|ClashingRule { id, text, .. }| line(id, text)));
    out.extend(
        clash
            .contradictory
            .iter()
            .map(|predicate| line("", &format!("no atom of {predicate} may hold together with its negation"))),
    );
    if !clash.instances.is_empty() {
        out += "These instances are enough:\n";
        out.extend(clash.instances.iter().map(|ClashingRule { id, text, .. }| line(id, text)));
    }
    if !clash.minimal {
        out += "Fewer of them may clash already; testing each took too long.\n";
    }
    out
}

pub fn extensor(literals: &[String], number: u64) -> String {
    format!(
        "{} {}\n",
        paint(BOLD, &format!("{number:<3}")),
        if literals.is_empty() { paint(DIM, "no hypothesis") } else { wrapped(literals, "  ", 4) }
    )
}

pub fn extensors(answer: &ExtensorsAnswer, minimal: bool) -> String {
    let kind = answer.kind.map_or("", |kind| kind.name());
    let extreme = if minimal {
        "minimal "
    } else if kind == "imperative" {
        ""
    } else {
        "maximal "
    };
    tally(
        answer.count,
        &plural(answer.count as usize, &format!("{extreme}{kind} extensor")),
        answer.complete,
        answer.remarks.interrupted,
    )
}
