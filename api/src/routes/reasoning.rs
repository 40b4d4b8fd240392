//! The reasoning commands, and the scenarios saved for them.

use actix_web::http::Method;
use suppose_reasoner::{Cancellation, KnowledgeBase, Loader};
use suppose_ui_protocol::server::{SavedScenario, SavedScenarios, strict_scenario};
use suppose_ui_protocol::{Answer, Command, Request, Scenario, object};

use super::Lane::{Reason, Write};
use super::Work::Queued;
use super::call::malformed;
use super::{AUTHOR, Call, Content, MAX_REQUEST, MAX_SOURCE, REVISION, Reply, Route, json, number, text};
use crate::error::{Kind, Result};
use crate::library::Library;

const SCENARIO: &str = "/kbs/{kb}/scenarios/{name}";
const ROWS_A_PAGE: u64 = 1000;
const MOST_ROWS_A_PAGE: usize = 100_000;

pub fn routes() -> Vec<Route> {
    let command = |&command: &Command| {
        let (path, summary) = (format!("/kbs/{{kb}}/{command}"), format!("The answer of `suppose {command} --json`"));
        Route::new(Method::POST, &path, command.name(), &summary, Queued(Reason, answer))
            .query(&[REVISION, text("scenario", "A saved scenario to start from")])
            .takes(json::<Request>(), if command == Command::Test { MAX_SOURCE } else { MAX_REQUEST })
            .gives(Content::Answer(command))
    };
    let scenarios = [
        Route::new(Method::GET, "/kbs/{kb}/scenarios", "listScenarios", "The saved scenarios", Queued(Reason, list))
            .query(&[REVISION])
            .gives(json::<SavedScenarios>()),
        Route::new(Method::GET, SCENARIO, "getScenario", "A scenario, in a revision's ids", Queued(Reason, show))
            .query(&[REVISION])
            .gives(json::<SavedScenario>()),
        Route::new(Method::PUT, SCENARIO, "saveScenario", "Saves a scenario", Queued(Write, save))
            .query(&[number("revision", "The revision whose ids it uses, if not the newest"), AUTHOR])
            .takes(json::<Scenario>(), MAX_REQUEST)
            .gives(json::<SavedScenario>())
            .guarded(),
        Route::new(Method::DELETE, SCENARIO, "removeScenario", "Removes a scenario", Queued(Write, remove)).guarded(),
    ];
    Command::ALL.iter().map(command).chain(scenarios).collect()
}

fn answer(library: &Library, call: Call) -> Result<Reply> {
    let command = Command::from_name(call.route.id).expect("the route is named after its command");
    let ((base, revision), mut request) = (call.base(library)?, library.limits.applied_to(call.json()?));
    let cancellation = call.cancellation.timed_from_now();
    let loader = &Loader::new(request.timeout, &cancellation)?;
    if let Some(name) = call.optional("scenario") {
        request.scenario = library.scenario_under(&base, name, revision, request.scenario, loader)?;
    }
    let compiled = library.compiled(&base, revision, loader)?;
    let answer = match command {
        Command::Table => page(&compiled, request, &cancellation),
        _ => compiled.answer(command, &request, &cancellation).map_err(Into::into),
    };
    library.cache.weigh(&(base.id.clone(), revision), &compiled);
    Ok(Reply::json(&answer?).at(&base, revision))
}

fn page(base: &KnowledgeBase, mut request: Request, cancellation: &Cancellation) -> Result<Answer> {
    request.limit.get_or_insert(ROWS_A_PAGE);
    let table = base.tabulate(&request, cancellation)?;
    if table.row_count() > MOST_ROWS_A_PAGE {
        let advice = "use `limit` and `offset`, or start a job with `?command=table`";
        return Err(Kind::LIMIT.because(format!("a page has at most {MOST_ROWS_A_PAGE} rows; {advice}")));
    }
    Ok(table.into_answer().into())
}

fn list(library: &Library, call: Call) -> Result<Reply> {
    let (base, revision) = call.base(library)?;
    let scenarios =
        library.followed(&base, &library.store.scenarios(&base)?, revision, &library.loader(&call.cancellation)?)?;
    Ok(Reply::json(&object!(SavedScenarios { scenarios })).at(&base, revision).tagged_by_body())
}

fn show(library: &Library, call: Call) -> Result<Reply> {
    let (base, revision) = call.base(library)?;
    let scenario = library.scenario(&base, call.part("name"), revision, &library.loader(&call.cancellation)?)?;
    Ok(Reply::json(&scenario).at(&base, revision).tagged_by_body())
}

fn save(library: &Library, call: Call) -> Result<Reply> {
    let ((base, revision), name) = (call.base(library)?, call.part("name"));
    call.guard.check(&base.name, Some(&base))?;
    if call.body.trim_ascii().is_empty() {
        return Err(Kind::USAGE.because("the scenario is missing; one that supposes nothing is `{}`"));
    }
    let scenario = strict_scenario(call.json::<serde_json::Value>()?).map_err(malformed)?;
    library.save(&base, name, revision, &call.author(None), &scenario, &library.loader(&call.cancellation)?)?;
    show(library, call)
}

fn remove(library: &Library, call: Call) -> Result<Reply> {
    let (base, _) = call.base(library)?;
    call.guard.check(&base.name, Some(&base))?;
    library.store.remove_scenario(&base, call.part("name"))?;
    Ok(Reply::nothing())
}
