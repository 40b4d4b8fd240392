//! suppose-reasoner

use std::fmt::Debug;
use std::io::{Read, Write};
use std::ops::ControlFlow;

use suppose_kb::{LoadOptions, Program, Source};
use suppose_reasoner::{Cancellation, Error, ErrorKind, KnowledgeBase, Progress, Scenarios, Toggles};
use suppose_ui_protocol::*;

use crate::Shareable;

type Result<T> = std::result::Result<T, Error>;
type Asks<T> = fn(&KnowledgeBase, &Request, &Cancellation) -> Result<T>;
type Batch = fn(
    &KnowledgeBase,
    &Request,
    Scenarios<'_>,
    Option<&mut (dyn Write + Send)>,
    &(dyn Fn(Progress) + Sync),
    &Cancellation,
) -> Result<BatchAnswer>;

#[test]
fn items_keep_their_signatures_fields_and_traits() {
    let _: fn(Program) -> Result<KnowledgeBase> = KnowledgeBase::new;
    let _: fn(Vec<Source>, &LoadOptions) -> Result<KnowledgeBase> = KnowledgeBase::load;
    let _: fn(&str) -> Result<KnowledgeBase> = KnowledgeBase::parse;
    let _: fn(&KnowledgeBase) -> usize = KnowledgeBase::memory;
    let _: fn(&KnowledgeBase, Command, &Request, &Cancellation) -> Result<Answer> = KnowledgeBase::answer;
    let _: Asks<EvalAnswer> = KnowledgeBase::eval;
    let _: Asks<CheckAnswer> = KnowledgeBase::check;
    let _: Asks<ModelsAnswer> = KnowledgeBase::models;
    let _: Asks<ExtensorsAnswer> = KnowledgeBase::extensors;
    let _: Asks<HowAnswer> = KnowledgeBase::how;
    let _: Asks<WhyAnswer> = KnowledgeBase::why;
    let _: Asks<CompareAnswer> = KnowledgeBase::compare;
    let _: Asks<LintAnswer> = KnowledgeBase::lint;
    let _: Asks<RulesAnswer> = KnowledgeBase::rules;
    let _: Batch = KnowledgeBase::batch;
    let _: for<'a> fn(&'a KnowledgeBase, &Request, &Cancellation) -> Result<Toggles<'a>> = KnowledgeBase::toggles;
    let _: fn(&mut Toggles<'static>, &str, &Cancellation) -> Result<Vec<Change>> = Toggles::toggle;
    let _: for<'a> fn(&'a Toggles<'static>) -> &'a Scenario = Toggles::scenario;
    let _: fn(&Toggles<'static>) -> Option<bool> = Toggles::is_consistent;
    let _: fn(&Cancellation) = Cancellation::cancel;
    let _: fn(&Cancellation) -> bool = Cancellation::is_cancelled;
    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> &[Diagnostic] = Error::diagnostics;
    let _: [for<'a> fn(&'a mut (dyn Read + Send)) -> Scenarios<'a>; 3] =
        [|rows| Scenarios::Csv(rows), |rows| Scenarios::JsonLines(rows), |_| Scenarios::Sweep];
    fields!(Progress { rows: u64, total: Option<u64>, bytes: u64 });
    implements!([Shareable]: KnowledgeBase, Toggles<'static>, Cancellation, Error, ErrorKind, Progress);
    implements!([Send + Unpin]: Scenarios<'static>);
    implements!([Debug]: KnowledgeBase);
    implements!([Clone + Debug]: Cancellation, Error, ErrorKind, Progress);
    implements!([Default]: Cancellation, Progress);
    implements!([Copy]: ErrorKind, Progress);
    implements!([Eq]: ErrorKind);
    implements!([std::error::Error + From<suppose_kb::Diagnostic> + From<Vec<suppose_kb::Diagnostic>>]: Error);
    let fault = KnowledgeBase::parse("p :-- .").unwrap_err().kind();
    assert_eq!([ErrorKind::Input, ErrorKind::Usage, ErrorKind::Limit].map(|kind| kind == fault), [true, false, false]);
}

/// A listener that borrows, changes what it borrows and is not `Send`, so that no bound can be added unnoticed.
fn first<T>(seen: &mut Option<T>) -> impl FnMut(T) -> ControlFlow<()> {
    let local = std::rc::Rc::new(ControlFlow::Break(()));
    move |item| {
        *seen = Some(item);
        *local
    }
}

#[test]
fn streams_take_any_listener() -> Result<()> {
    let (base, never) = (KnowledgeBase::parse("p :- ?x. x :- not y. y :- not x. q.")?, &Cancellation::default());
    let (mut request, mut model, mut extensor, mut explanation) = (Request::default(), None, None, None);
    let _: ModelsAnswer = base.stream_models(&request, never, first::<Model>(&mut model))?;
    let _: ExtensorsAnswer = base.stream_extensors(&request, never, first::<Vec<String>>(&mut extensor))?;
    request.goal.push("p".into());
    let _: HowAnswer = base.stream_how(&request, never, first::<Explanation>(&mut explanation))?;
    assert!(model.unwrap().true_atoms.contains(&"q".into()) && extensor.is_some());
    assert_eq!(explanation.unwrap().assume.len(), 1);
    Ok(())
}
