//! suppose-ui-protocol: the messages of the server.

use std::collections::BTreeMap;

use serde_json::{Value, from_value, json};
use suppose_ui_protocol::server::*;
use suppose_ui_protocol::{BatchAnswer, Change, Diagnostic, Request, Scenario, Semantics, Truth};

#[test]
fn objects_keep_their_fields_and_json_names() {
    objects! {
        Job {
            id: u64, state: Option<JobState>, revision: u64, author: String, time: String, file: Option<String>,
            request: Request, rows: u64, progress: f64, problem: Option<Problem>, summary: Option<BatchAnswer>,
        }
        Jobs { jobs: Vec<Job> }
        ServerMessage { seq: u64, reply_to: Option<u64>, event as flattened: Event }
        ClientMessage { seq: u64, view: Option<View>, action as flattened: Action }
        Hello { version: u32, kb: String, revision: u64, semantics: Vec<Semantics> }
        Notice { revision: Option<u64> }
        Refusal { problem: Problem }
        Update {
            revision: u64, can_undo: bool, can_redo: bool, changes: Vec<ValueChange>, scenario: Option<Scenario>,
            status: Option<Status>, rules: Option<RulePage>, conclusions: Option<ConclusionPage>, stale: Vec<Stale>,
        }
        Status {
            semantics: Option<Semantics>, consistent: bool, violated: Vec<String>, confirmed: Vec<String>,
            refuted: Vec<String>, unconfirmed: Vec<String>, hypotheses: Vec<HypothesisRow>,
            kinds: BTreeMap<String, bool>, reasons: BTreeMap<String, String>, notes: Vec<String>,
            warnings: Vec<Diagnostic>,
        }
        HypothesisRow { hypothesis: String, wording: Option<String>, standing: Option<String> }
        Previews { previews: Vec<Preview> }
        Preview {
            hypothesis: String, conflict: Option<String>, refuted: bool, idle: bool, count: usize, changes: Vec<Change>,
        }
        Instance { binding: Binding, head: String }
        Problem { kind as "type": String, title: String, status: u16, detail: String, diagnostics: Vec<Diagnostic> }
        SourceOptions {
            no_header: bool, decimal_mark: Option<DecimalMark>, date_order: Option<DateOrder>,
            constants as "const": Vec<String>,
        }
        SourceListing { name: String, size: u64, sha256: String }
        Revision {
            kb: String, revision: u64, author: String, time: String, message: String, sources: Vec<SourceListing>,
            options: SourceOptions,
        }
        Revisions { revisions: Vec<Revision> }
        BaseListing { name: String, newest as flattened: Revision }
        Bases { kbs: Vec<BaseListing> }
        Upload { name: String, text: Option<String>, base64: Option<String> }
        Edit {
            revert: Option<u64>, remove: Vec<String>, put: Vec<Upload>, options: Option<SourceOptions>,
            message: Option<String>, author: Option<String>,
        }
        Validation { errors: Vec<Diagnostic>, warnings: Vec<Diagnostic> }
        Stale { field: String, entry: String, reason: String }
        SavedScenario {
            name: String, author: String, time: String, saved_revision: u64, revision: u64, scenario: Scenario,
            stale: Vec<Stale>,
        }
        SavedScenarios { scenarios: Vec<SavedScenario> }
        RuleChange { id: Option<String>, from: Option<String>, to: Option<String> }
        ValueChange { atom: String, from: Option<Truth>, to: Option<Truth> }
        SourceChange { name: String, patch: String }
        Diff {
            from: u64, to: u64, sources: Vec<SourceChange>, rules: Vec<RuleChange>, conclusions: Vec<ValueChange>,
            complete: bool, notes: Vec<String>,
        }
        Token { name: String, role: Option<Role>, time: String, secret: Option<String> }
        NewToken { name: String, role: Option<Role> }
        Tokens { tokens: Vec<Token> }
        Identity { tokens_required: bool, name: Option<String>, role: Option<Role> }
        Health { status: String, version: String }
        View {
            rules: Option<Window>, only: Option<Vec<String>>, about: Vec<String>, instances: BTreeMap<String, Binding>,
            prefer: Binding, focus: Option<String>, conclusions: Option<Window>, pinned: Vec<String>,
        }
        Window { first: usize, count: usize, search: String }
        RulePage { total: usize, matching: usize, first: usize, ids: Vec<String>, rows: Vec<RuleRow> }
        RuleRow {
            id: String, file: String, line: usize, variables: Vec<String>, binding: Binding, head: Option<LiteralRow>,
            parts: Vec<Part>,
        }
        Part { word: Option<String>, terms: Option<String>, condition: Option<ConditionRow> }
        LiteralRow { literal: String, wording: Option<String>, value: Option<Truth> }
        ConditionRow {
            id: String, text: String, literal as flattened: LiteralRow, marked: bool, mirror_marked: bool,
            assumed: Vec<String>, denied: Vec<String>, matches: Option<Vec<LiteralRow>>,
        }
        ConclusionPage {
            total: usize, matching: usize, changed: usize, first: usize, rows: Vec<Conclusion>, pinned: Vec<Conclusion>,
        }
        Conclusion { atom as flattened: LiteralRow, was: Option<Truth> }
        Instances { instances: Vec<Instance>, complete: bool }
        Picture { width: f64, height: f64, nodes: Vec<PictureNode>, edges: Vec<PictureEdge>, complete: bool }
        PictureNode { atom as flattened: LiteralRow, label: String, centre: [f64; 2], size: [f64; 2] }
        PictureEdge {
            from: usize, to: usize, occurrence: String, negative: bool, assumed: bool, in_loop: bool,
            bends: Vec<[f64; 2]>,
        }
    }
    implements!([Default]:
        Job, Jobs, ClientMessage, Hello, Notice, Refusal, Update, Status, HypothesisRow, Previews, Preview, Instance,
        Problem, SourceOptions, SourceListing, Revision, Revisions, BaseListing, Bases, Upload, Edit, Validation, Stale,
        SavedScenario, SavedScenarios, RuleChange, ValueChange, SourceChange, Diff, Token, NewToken, Tokens, Identity,
        Health, View, Window, RulePage, RuleRow, Part, LiteralRow, ConditionRow, ConclusionPage, Conclusion, Instances,
        Picture, PictureNode, PictureEdge
    );
    let _: fn(Binding) -> BTreeMap<String, String> = std::convert::identity;
}

#[test]
fn names_keep_their_spellings() {
    named! {
        JobState { Queued = "queued", Running = "running", Done = "done", Failed = "failed", Cancelled = "cancelled" }
        Role { Reader = "reader", Editor = "editor" }
        DecimalMark { Point = "point", Comma = "comma" }
        DateOrder { DayFirst = "day-first", MonthFirst = "month-first" }
    }
}

#[test]
fn actions_keep_their_fields_and_json_names() {
    macro_rules! actions {
        ($($variant:ident { $($field:ident: $kind:ty),* } = $json:tt)*) => {$(
            let sent = json!($json);
            let action: Action = from_value(sent.clone()).unwrap();
            let Action::$variant { $($field,)* .. } = &action else { panic!("{sent} is read as {action:?}") };
            $(let _: *const $kind = &raw const *$field;)*
            sent.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(&json!(action)[name], value));
        )*};
    }
    actions! {
        Toggle { assume: Option<String>, set: Option<String>, mark: Option<String> }
            = {"type": "toggle", "assume": "a", "set": "b", "mark": "r1.1"}
        Load { scenario: Scenario, revision: Option<u64> } = {"type": "load", "scenario": {"assume": []}, "revision": 2}
        Preview { assume: Vec<String>, overrides: Option<bool> } = {"type": "preview", "assume": [], "override": true}
        Instances { rule: String, search: String } = {"type": "instances", "rule": "r1", "search": "a"}
        Picture { atom: String, radius: Option<u32> } = {"type": "picture", "atom": "a", "radius": 1}
    }
    let plain = [(Action::View, "view"), (Action::Undo, "undo"), (Action::Redo, "redo"), (Action::Follow, "follow")];
    for (action, name) in plain {
        assert_eq!(from_value::<Action>(json!({"type": name})).unwrap(), action);
    }
    assert_eq!(Action::default(), Action::View);
    implements!([crate::Message]: Action, Event);
}

#[test]
fn events_keep_their_tags() {
    let new: fn(u64, Option<u64>, Event) -> ServerMessage = ServerMessage::new;
    let tag = |event| -> Value { json!(new(1, None, event))["type"].take() };
    assert_eq!(tag(Event::Hello(Hello::default())), "hello");
    assert_eq!(tag(Event::Update(Box::<Update>::default())), "update");
    assert_eq!(tag(Event::Previews(Previews::default())), "previews");
    assert_eq!(tag(Event::Instances(Instances::default())), "instances");
    assert_eq!(tag(Event::Picture(Picture::default())), "picture");
    assert_eq!(tag(Event::Revision(Notice::default())), "revision");
    assert_eq!(tag(Event::Error(Refusal::default())), "error");
    assert_eq!(LIVE_VERSION, 1u32);
}
