//! A base as a table of cases, for the workbench.

use actix_web::http::Method;
use serde::Serialize;
use suppose_reasoner::live::cases::{self, Asking};
use suppose_ui_protocol::Request;
use suppose_ui_protocol::server::{
    CasePage, CaseRequest, CaseView, CasesRequest, Outline, Strip, StripRequest, WordingRequest, Wordings,
};

use super::Lane::Reason;
use super::Work::Queued;
use super::{Call, Handler, MAX_REQUEST, REVISION, Reply, Route, json, text};
use crate::error::Result;
use crate::library::Library;

pub fn routes() -> Vec<Route> {
    let post = |name: &str, id, summary, handler: Handler| {
        Route::new(Method::POST, &format!("/kbs/{{kb}}/{name}"), id, summary, Queued(Reason, handler))
            .query(&[REVISION])
    };
    vec![
        Route::new(
            Method::GET,
            "/kbs/{kb}/outline",
            "outline",
            "Its cases' columns, its constants and its predicates",
            Queued(Reason, outline),
        )
        .query(&[REVISION, text("rows", "The table that lists the cases, where several could")])
        .gives(json::<Outline>()),
        post("cases", "listCases", "A page of the cases, with their totals", page)
            .takes(json::<CasesRequest>(), MAX_REQUEST)
            .gives(json::<CasePage>()),
        post("case", "getCase", "One case, with the rules that decide it", case)
            .takes(json::<CaseRequest>(), MAX_REQUEST)
            .gives(json::<CaseView>()),
        post("strip", "getStrip", "Where a case's outcome changes as one of its numbers moves", strip)
            .takes(json::<StripRequest>(), MAX_REQUEST)
            .gives(json::<Strip>()),
        post("wordings", "getWordings", "Literals and conditions in the base's own words", wordings)
            .takes(json::<WordingRequest>(), MAX_REQUEST)
            .gives(json::<Wordings>()),
    ]
}

fn answer<T: Serialize>(library: &Library, call: &Call, ask: impl FnOnce(&Asking<'_>) -> Result<T>) -> Result<Reply> {
    let ((base, revision), limits) = (call.base(library)?, library.limits.applied_to(Request::default()));
    let cancellation = call.cancellation.timed_from_now();
    let compiled = library.compiled(&base, revision, &library.loader(&cancellation)?)?;
    let answer = ask(&Asking { base: &compiled, limits: &limits, cancellation: &cancellation });
    library.cache.weigh(&(base.id.clone(), revision), &compiled);
    Ok(Reply::json(&answer?).at(&base, revision))
}

fn outline(library: &Library, call: Call) -> Result<Reply> {
    answer(library, &call, |asking| Ok(cases::outline(asking, call.optional("rows"))?)).map(Reply::tagged_by_body)
}

fn page(library: &Library, call: Call) -> Result<Reply> {
    answer(library, &call, |asking| Ok(cases::page(asking, &call.json()?)?))
}

fn case(library: &Library, call: Call) -> Result<Reply> {
    answer(library, &call, |asking| Ok(cases::case(asking, &call.json()?)?))
}

fn strip(library: &Library, call: Call) -> Result<Reply> {
    answer(library, &call, |asking| Ok(cases::strip(asking, &call.json()?)?))
}

fn wordings(library: &Library, call: Call) -> Result<Reply> {
    answer(library, &call, |asking| Ok(cases::wordings(asking.base, &call.json()?)?))
}
