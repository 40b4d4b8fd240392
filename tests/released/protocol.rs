//! suppose-ui-protocol: requests and answers.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use suppose_ui_protocol::*;

#[test]
fn objects_keep_their_fields_and_json_names() {
    objects! {
        Remarks { truncated: bool, interrupted: bool, notes: Vec<String>, warnings: Vec<Diagnostic> }
        Change { atom: String, from: Truth, to: Truth }
        EvalAnswer {
            true_atoms as "true": Vec<String>, false_atoms as "false": Vec<String>, unknown: Vec<String>,
            conflict: Vec<String>, consistent: bool, violated: Vec<String>, confirmed: Vec<String>,
            refuted: Vec<String>, unconfirmed: Vec<String>, changes: Vec<Change>, semantics: Option<Semantics>,
            witness: Option<Scenario>, remarks as flattened: Remarks,
        }
        CheckAnswer {
            extensor: bool, imperative: bool, implicative: bool, supporting: bool, foundational: bool,
            hypotheses_consistent: bool, stages: Vec<Vec<String>>, reasons: BTreeMap<String, String>,
            culprits: BTreeMap<String, String>, remarks as flattened: Remarks,
        }
        OccurrenceListing { id: String, text: String, literal: String, marked: bool, mirror_marked: bool }
        RuleListing { id: String, text: String, file: String, line: usize, occurrences: Vec<OccurrenceListing> }
        RulesAnswer {
            rules: Vec<RuleListing>, facts: usize, duals: Option<Vec<String>>, transformed: Option<String>,
            remarks as flattened: Remarks,
        }
        Cause { change: String, rows: u64, flips: u64 }
        Effect { atom: String, base: Option<Truth>, flips: u64, causes: Vec<Cause> }
        BatchAnswer { rows: u64, errors: u64, effects: Option<Vec<Effect>>, remarks as flattened: Remarks }
        Position { file: String, line: usize, column: usize, length: usize, excerpt: String, excerpt_column: usize }
        Diagnostic { message: String, position: Option<Position>, help: Option<String> }
        Explanation { assume: Vec<String>, confirmed: Vec<String>, unconfirmed: Vec<String>, refuted: Vec<String> }
        HowAnswer {
            explanations: Vec<Explanation>, count: u64, complete: bool, among: Option<Among>,
            necessary: Option<Vec<String>>, reason: Option<String>, with_override: Option<Vec<Explanation>>,
            semantics: Option<Semantics>, remarks as flattened: Remarks,
        }
        Step {
            id: u32, kind: Option<StepKind>, literal: Option<String>, text: String, rule: Option<String>,
            instance: Option<String>, bindings: BTreeMap<String, String>, occurrence: Option<String>,
            place: Option<String>, reason: Option<String>, premises: Vec<u32>, in_loop: bool,
        }
        WhyAnswer {
            goal: Option<String>, value: Option<Truth>, roots: Vec<u32>, steps: Vec<Step>, inputs: Vec<String>,
            loops: Vec<Vec<String>>, withdraw: Option<Vec<String>>, drawing: Option<String>,
            semantics: Option<Semantics>, remarks as flattened: Remarks,
        }
        Scenario {
            semantics: Option<Semantics>, marking: Option<Marking>, mark: Vec<String>, unmark: Vec<String>,
            assume: Vec<String>, set: Vec<String>, overrides as "override": bool, duals: Option<bool>,
        }
        Request {
            scenario as flattened: Scenario, show: Vec<String>, witness: bool, limit: Option<u64>, brave: bool,
            cautious: bool, kind: Option<ExtensorKind>, minimal: bool, goal: Vec<String>, among: Option<Among>,
            only: Vec<String>, all_confirmed: bool, max_size: Option<u32>, format: Option<Format>, sweep: Option<Sweep>,
            over: Vec<String>, summary: bool, threads: Option<u32>, transformed: bool, timeout: Option<f64>,
            max_ground: Option<u64>, depth: Option<u32>,
        }
        Comparison {
            atom: String, values: BTreeMap<String, Truth>, agrees: bool, reasons: Vec<String>,
            standing: Option<Standing>, brave: Option<bool>, cautious: Option<bool>, basis: Option<Basis>,
        }
        CompareAnswer {
            semantics: Vec<Semantics>, rows: Vec<Comparison>, has_stable_model: Option<bool>,
            has_answer_set: Option<bool>, remarks as flattened: Remarks,
        }
        Finding {
            kind: Option<FindingKind>, is_warning: bool, rule: Option<String>, example: Vec<String>,
            diagnostic as flattened: Diagnostic,
        }
        Module { file: String, defines: Vec<String>, needs: Vec<String> }
        LintAnswer {
            class: Option<BaseClass>, findings: Vec<Finding>, modules: Vec<Module>, remarks as flattened: Remarks,
        }
        Model {
            true_atoms as "true": Vec<String>, unknown: Option<Vec<String>>, cost: Option<Vec<Cost>>,
            witness: Option<Scenario>,
        }
        ClashingRule { id: String, text: String, file: String, line: usize }
        Clash {
            scenario_to_blame: bool, assume: Vec<String>, set: Vec<String>, constraints: Vec<ClashingRule>,
            contradictory: Vec<String>, rules: Vec<ClashingRule>, minimal: bool,
        }
        ModelsAnswer {
            models: Vec<Model>, count: u64, complete: bool, satisfiable: Option<bool>, optimal: Option<bool>,
            brave: Option<Vec<String>>, cautious: Option<Vec<String>>, clash: Option<Clash>,
            semantics: Option<Semantics>, remarks as flattened: Remarks,
        }
        ExtensorsAnswer {
            extensors: Vec<Vec<String>>, count: u64, complete: bool, kind: Option<ExtensorKind>,
            remarks as flattened: Remarks,
        }
    }
    implements!([Default]:
        Remarks, EvalAnswer, CheckAnswer, OccurrenceListing, RuleListing, RulesAnswer, Cause, Effect, BatchAnswer,
        Position, Diagnostic, Explanation, HowAnswer, Step, WhyAnswer, Scenario, Request, Comparison, CompareAnswer,
        Finding, Module, LintAnswer, Model, ClashingRule, Clash, ModelsAnswer, ExtensorsAnswer
    );
    implements!([Eq]: Position, Diagnostic);
}

#[test]
fn names_keep_their_spellings() {
    named! {
        Sweep { Singles = "singles", Pairs = "pairs", All = "all" }
        StepKind {
            Fact = "fact", Setting = "setting", Hypothesis = "hypothesis", Rule = "rule", NoRule = "no-rule",
            Refuted = "refuted", Blocked = "blocked", Unknown = "unknown", Waiting = "waiting", Input = "input",
            Open = "open", Gap = "gap", Truncated = "truncated", Violation = "violation",
        }
        Marking {
            Written = "written", Not = "not", None = "none", All = "all", Negative = "negative", Positive = "positive",
            NegativeInNegative = "negative-in-negative", PositiveInPositive = "positive-in-positive",
        }
        Semantics {
            KripkeKleene = "kripke-kleene", WellFounded = "well-founded", DualWellFounded = "dual-well-founded",
            Coherent = "coherent", Conservative = "conservative", AnswerSet = "answer-set", Stable = "stable",
            Supported = "supported", PartialStable = "partial-stable",
        }
        Truth { True = "true", False = "false", Unknown = "unknown", Conflict = "conflict" }
        ExtensorKind {
            Imperative = "imperative", Implicative = "implicative", Supporting = "supporting",
            Foundational = "foundational",
        }
        Among { Occurrences = "occurrences", Marked = "marked", Inputs = "inputs", Literals = "literals" }
        Format { Text = "text", Dot = "dot", Svg = "svg" }
        Standing {
            Settled = "settled", TrueWhereverDecided = "true-wherever-decided",
            FalseWhereverDecided = "false-wherever-decided", Contested = "contested", Paradoxical = "paradoxical",
        }
        Basis { Proved = "proved", Default = "default" }
        BaseClass {
            Definite = "definite", Stratified = "stratified", LocallyStratified = "locally-stratified", None = "none",
        }
        FindingKind {
            PositiveLoop = "positive-loop", EvenLoop = "even-loop", OddLoop = "odd-loop", Undefined = "undefined",
            Unused = "unused", SingleVariable = "single-variable", Arity = "arity", NeverFires = "never-fires",
            BothSigns = "both-signs", DefinedTwice = "defined-twice",
        }
        Command {
            Eval = "eval", Check = "check", Models = "models", Extensors = "extensors", How = "how", Why = "why",
            Compare = "compare", Lint = "lint", Rules = "rules",
        }
    }
}

#[test]
fn functions_keep_their_signatures() {
    let _: fn(String, Truth, Truth) -> Change = Change::new;
    let _: fn(&Step) -> Option<String> = Step::ground;
    let _: fn(&Answer) -> &Remarks = Answer::remarks;
    let _: fn(Command, &mut SchemaGenerator) -> Schema = Command::answer_schema;
    let mut scenario = Scenario::default();
    scenario.overrides = true;
    assert_eq!(json!(Request::from(scenario))["override"], true);
}

#[test]
fn an_answer_and_a_cost_are_written_as_what_they_hold() {
    macro_rules! answers {
        ($($variant:ident($kind:ty)),*) => {$(
            let wrap: fn(Box<$kind>) -> Answer = Answer::$variant;
            assert_eq!(Answer::from(<$kind>::default()), wrap(Box::default()));
            assert_eq!(json!(wrap(Box::default())), json!(<$kind>::default()));
        )*};
    }
    answers! {
        Eval(EvalAnswer), Check(CheckAnswer), Models(ModelsAnswer), Extensors(ExtensorsAnswer), How(HowAnswer),
        Why(WhyAnswer), Compare(CompareAnswer), Lint(LintAnswer), Rules(RulesAnswer)
    }
    implements!([crate::Shareable + Clone + Debug + PartialEq + Serialize]: Answer, Cost);
    implements!([Copy + Display + DeserializeOwned + JsonSchema]: Cost);
    assert_eq!(json!([Cost::Whole(-2i64), Cost::Decimal(0.5f64)]), json!([-2, 0.5]));
}
