//! `models` for any base. One with `#include <incmode>.` is solved with one more step at a time, until it is to stop.

use std::ops::ControlFlow;
use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::{Model, ModelsAnswer, Request};

use super::models::{Absence, search};
use super::{Sink, trace};
use crate::budget::{Budget, Cancellation};
use crate::error::{Error, Result};
use crate::prepared::{Compiled, Edited, Question};
use crate::rules::{Horizons, Stop};

pub fn models(
    base: &Arc<Compiled>,
    request: &Request,
    cancellation: &Cancellation,
    sink: Sink<'_, Model>,
) -> Result<ModelsAnswer> {
    if base.rules.is_incremental() {
        return by_steps(base, request, cancellation, sink);
    }
    let edited = Edited::new(base, request, cancellation)?;
    let question = edited.question(request, cancellation)?;
    if request.trace { trace::models(question, sink) } else { super::models(question, sink) }
}

fn by_steps(
    base: &Compiled,
    request: &Request,
    cancellation: &Cancellation,
    sink: Sink<'_, Model>,
) -> Result<ModelsAnswer> {
    if request.trace {
        let error = Diagnostic::new("`models --trace` does not take a base with `#include <incmode>`");
        return Err(Error::usage(error.with_help("leave out --trace")));
    }
    let (Horizons { min, max, stop }, budget) = (base.rules.horizons()?, Budget::new(request, cancellation)?);
    let last = match max {
        Some(0) => return Err(Diagnostic::new("`imax` allows no step").with_help("make it at least 1").into()),
        None if stop == Stop::Unknown => {
            return Err(Diagnostic::new("with `istop` at \"UNKNOWN\" the steps never end")
                .with_help("give `imax`")
                .into());
        }
        _ => max.map_or(u32::MAX, |max| max - 1),
    };
    let answer_at = |horizon, request: &Request, sink: Sink<'_, Model>, absence| -> Result<ModelsAnswer> {
        let edited =
            Edited::new(&Arc::new(Compiled::new(base.rules.at_horizon(horizon, &budget)?)), request, cancellation)?;
        search(Question { budget: budget.clone(), ..edited.question(request, cancellation)? }, sink, absence)
    };
    // Only the last step is reported, so those that cannot be the last are passed over.
    let mut horizon = if stop == Stop::Unknown { last } else { min.saturating_sub(1).min(last) };
    let mut answer = loop {
        let absence = if horizon == last || stop == Stop::Unsat { Absence::Explain } else { Absence::Report };
        let answer = match stop {
            Stop::Unsat if horizon < last => answer_at(horizon, request, &mut |_| ControlFlow::Break(()), absence),
            _ => answer_at(horizon, request, sink, absence),
        }?;
        if horizon == last || answer.satisfiable != Some(stop == Stop::Unsat) {
            break answer;
        }
        horizon += 1;
    };
    answer.remarks.notes.insert(0, format!("This is the answer at step {horizon}."));
    Ok(answer)
}
