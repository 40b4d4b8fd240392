//! The command line's grammar.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use suppose_ui_protocol::{Among, ExtensorKind, Format, LeverKind, Marking, Request, Semantics, Sweep};

/// Parses one of `values` by its name.
fn one_of<T: Copy + Send + Sync + 'static>(
    values: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|&value| name(value)))
        .try_map(move |text| values.iter().copied().find(|&value| name(value) == text).ok_or("not one of the values"))
}

const ONE_RESULT_SEMANTICS: &[Semantics] = &[
    Semantics::KripkeKleene,
    Semantics::WellFounded,
    Semantics::DualWellFounded,
    Semantics::Coherent,
    Semantics::Conservative,
    Semantics::ByCases,
];
/// Only `eval` itself reasons by cases, which is last in both lists.
const EVAL_SEMANTICS: &[Semantics] = ONE_RESULT_SEMANTICS.split_last().unwrap().1;
const BATCH_SEMANTICS: &[Semantics] = Semantics::ALL.split_at(Semantics::ByCases as usize).0;
const HOW_SEMANTICS: &[Semantics] =
    &[Semantics::KripkeKleene, Semantics::WellFounded, Semantics::Coherent, Semantics::Conservative];
const WHY_SEMANTICS: &[Semantics] = &[
    Semantics::KripkeKleene,
    Semantics::WellFounded,
    Semantics::DualWellFounded,
    Semantics::Coherent,
    Semantics::Conservative,
    Semantics::AnswerSet,
    Semantics::Stable,
];
const MODEL_SEMANTICS: &[Semantics] = &[
    Semantics::AnswerSet,
    Semantics::Stable,
    Semantics::Supported,
    Semantics::PartialStable,
    Semantics::Coherent,
    Semantics::WellFounded,
];

/// Decide a table of cases by a policy, ask why, and see what would change if something were different.
#[derive(Parser)]
#[command(name = "suppose", version, max_term_width = 110)]
#[command(after_help = "Examples:\n  suppose serve\n  suppose table examples/lending/* --reasons\n  \
    suppose why examples/lending/* --goal 'approve(a2)'\n\n\
    `suppose COMMAND --help` gives a command's options.\n\
    Exit status: 0 answered, 1 bad input, 2 bad usage, 3 a limit was reached, 4 a test failed.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Everything that the rules conclude, and what a scenario changes
    #[command(after_help = "Example:\n  suppose eval examples/loan/* --assume 'affordable(a2)@approve.2' --override")]
    Eval {
        #[command(flatten)]
        common: Common,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(ONE_RESULT_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
        /// Also give the scenario that yields this result under kripke-kleene
        #[arg(long, help_heading = "Theory")]
        witness: bool,
        /// Also list what each round of the rules adds, and where a default is first needed
        #[arg(long, help_heading = "Theory")]
        trace: bool,
    },
    /// One row for each case, with its decisions, amounts and reasons
    #[command(after_help = "Examples:\n  suppose table examples/lending/* --reasons\n  \
        suppose table examples/lending/* --value share=45% --changed")]
    Table {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        options: crate::table::Options,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(EVAL_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// The cheapest changes of inputs, values or conditions that would make a goal hold
    #[command(after_help = "Examples:\n  suppose remedies examples/lending/* --goal 'approve(a2)'\n  \
        suppose remedies examples/lending/* --goal 'approve(a2)' --vary application.income")]
    Remedies {
        #[command(flatten)]
        common: Common,
        /// What is to become true, such as 'approve(a2)', or with - before it, false; repeat it for several at once
        #[arg(long, value_name = "GOAL", allow_hyphen_values = true)]
        goal: Vec<String>,
        #[command(flatten)]
        levers: Levers,
        /// How many to list; 0 means all [default: 10]
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(EVAL_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// What to ask next: the inputs and blank cells that can still change a goal's value
    #[command(after_help = "Example:\n  suppose questions examples/lending/* --goal 'approve(a3)' --interactive")]
    Questions {
        #[command(flatten)]
        common: Common,
        /// What is to be settled, such as 'approve(a3)'; repeat it for several at once
        #[arg(long, value_name = "GOAL", allow_hyphen_values = true)]
        goal: Vec<String>,
        /// What a blank cell may turn out to be, as in 'application.income in 0..20000' [default: what its column has]
        #[arg(long, value_name = "CELL")]
        vary: Vec<String>,
        /// Ask until the goal is settled, then give the reasons and the scenario
        #[arg(long)]
        interactive: bool,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(EVAL_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// How likely a goal is, what it rests on most, and how a scenario changes that
    #[command(after_help = "Examples:\n  suppose chance examples/plant/* --goal outage --importance\n  \
        suppose chance examples/plant/* --goal 'fails(P)' --given outage")]
    Chance {
        #[command(flatten)]
        common: Common,
        /// What to give the chance of, such as outage or 'fails(P)'; repeat it for several [default: the base's query(...) facts, or what is shown]
        #[arg(long, value_name = "GOAL", allow_hyphen_values = true)]
        goal: Vec<String>,
        /// For each draw, the goal's chance with it on and with it off
        #[arg(long, help_heading = "Chances")]
        importance: bool,
        #[command(flatten)]
        options: crate::chance::Options,
        /// How many threads to sample on [default: one a core]
        #[arg(long, value_name = "N", help_heading = "Chances")]
        threads: Option<u32>,
        /// How to read rules that depend on themselves [default: the base's #semantics, or well-founded]
        #[arg(long, help_heading = "Theory", value_parser = one_of(EVAL_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// Whether the rules still give the results that you expect
    #[command(after_help = "Example:\n  suppose test examples/motor/* --prove\n  \
        suppose test policy.lp cases.csv --expected saved.csv --junit report.xml")]
    Test {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        options: crate::test::Options,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(EVAL_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// Which kinds of extensor the hypotheses are, and why not the others
    #[command(after_help = "Example:\n  suppose check examples/deflation.lp --assume prices_fall")]
    Check {
        #[command(flatten)]
        common: Common,
    },
    /// The models: answer sets by default
    #[command(after_help = "Example:\n  suppose models examples/rota.lp --limit 3")]
    Models {
        #[command(flatten)]
        common: Common,
        /// Which models [default: answer-set]
        #[arg(long, value_parser = one_of(MODEL_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
        /// How many to list; 0 means all [default: 1]
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
        /// Also give, for each, the scenario that yields it through eval
        #[arg(long)]
        witness: bool,
        /// In place of the models, what is true in some model
        #[arg(long)]
        brave: bool,
        /// In place of the models, what is true in every model
        #[arg(long)]
        cautious: bool,
        /// List one model for each way to choose the atoms of #project, or else what is shown
        #[arg(long)]
        project: bool,
        /// How many different searches to run at once; with more than one, the models found may vary [default: 1]
        #[arg(long, value_name = "N")]
        threads: Option<u32>,
        /// Also give, for each, the guesses and derivations that lead to it
        #[arg(long, conflicts_with_all = ["brave", "cautious"])]
        trace: bool,
    },
    /// The sets of hypotheses of one kind, under the marking
    #[command(after_help = "Example:\n  suppose extensors examples/deflation.lp --minimal --set -rate_cut")]
    Extensors {
        #[command(flatten)]
        common: Common,
        /// All imperative sets, or the maximal ones of another kind [default: imperative; with --minimal, implicative]
        #[arg(long, value_parser = one_of(ExtensorKind::ALL, ExtensorKind::name))]
        kind: Option<ExtensorKind>,
        /// How many to list; 0 means all [default: 10]
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
        /// The least non-empty sets that the base does not derive alone, smallest first: its feedback loops
        #[arg(long)]
        minimal: bool,
    },
    /// The fewest conditions that you would have to assume to reach a goal
    #[command(after_help = "Example:\n  suppose how examples/circuit.lp --goal p9 --among occurrences")]
    How {
        #[command(flatten)]
        common: Common,
        /// A literal to derive; repeat it for several at once
        #[arg(long, value_name = "LITERAL", allow_hyphen_values = true)]
        goal: Vec<String>,
        /// What may be assumed [default: marked if the base has a ?, else inputs if it has any, else occurrences]
        #[arg(long, value_parser = one_of(Among::ALL, Among::name))]
        among: Option<Among>,
        /// Assume only literals that match this atom, pattern or predicate
        #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
        only: Vec<String>,
        /// Keep to explanations whose hypotheses the rules go on to derive
        #[arg(long)]
        all_confirmed: bool,
        /// Keep to explanations of at most this many hypotheses
        #[arg(long, value_name = "N")]
        max_size: Option<u32>,
        /// List the likeliest first, each with its probability
        #[arg(long)]
        likeliest: bool,
        /// In place of listing them, count them by size
        #[arg(long, conflicts_with_all = ["likeliest", "limit"])]
        count: bool,
        /// How many to list; 0 means all [default: 10]
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(HOW_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// Why something is true, false, unknown or in conflict
    #[command(after_help = "Example:\n  suppose why examples/loan/* --goal 'approve(a2)'")]
    Why {
        #[command(flatten)]
        common: Common,
        /// What to explain, such as 'approve(a2)', or the id of a constraint [default: the conflicts and violated constraints]
        #[arg(long, value_name = "GOAL", allow_hyphen_values = true)]
        goal: Option<String>,
        /// How to read rules that depend on themselves [default: the base's #semantics, or kripke-kleene]
        #[arg(long, help_heading = "Theory", value_parser = one_of(WHY_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
        /// A tree of text, or a drawing [default: text]
        #[arg(long, value_parser = one_of(Format::ALL, Format::name))]
        format: Option<Format>,
        /// Give every way in which it follows, and not only a shortest one
        #[arg(long)]
        all: bool,
        /// Show every step of a long explanation
        #[arg(long)]
        unfold: bool,
    },
    /// One result for each of many scenarios, from a file or a sweep
    #[command(after_help = "Examples:\n  suppose batch examples/loan/* --scenarios examples/loan-scenarios.csv\n  \
        suppose batch examples/loan/* --sweep pairs --over '-guarantor(A,G)'")]
    #[command(group = clap::ArgGroup::new("rows").required(true).args(["scenarios", "sweep"]))]
    Batch {
        #[command(flatten)]
        common: Common,
        /// A table (.csv, .tsv, .xlsx) with one scenario a row, or a .jsonl file with one a line; - reads a table from standard input
        #[arg(long, value_name = "FILE")]
        scenarios: Option<PathBuf>,
        /// Try each change of --over alone, each pair, or every combination
        #[arg(long, requires = "over", value_parser = one_of(Sweep::ALL, Sweep::name))]
        sweep: Option<Sweep>,
        /// The changes: set each literal that matches, or with @* or @rule.2 assume it at each of its occurrences
        #[arg(long, value_name = "PATTERN", requires = "sweep", allow_hyphen_values = true)]
        over: Vec<String>,
        /// Where to write the rows: a .csv, .tsv, .xlsx or .parquet file, replaced only when they are all there [default: standard output; for a sweep, nowhere]
        #[arg(long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Add a column of results with the value that stands for the _, as in 'payment(a5,_)'
        #[arg(long, value_name = "ATOM")]
        column: Vec<String>,
        /// Add a column with the chance of each shown atom
        #[arg(long, help_heading = "Chances")]
        chances: bool,
        #[command(flatten)]
        options: crate::chance::Options,
        /// Rank the columns of a table by how often they flip each shown atom, as a sweep does
        #[arg(long)]
        summary: bool,
        /// How many threads to use [default: one a core]
        #[arg(long, value_name = "N")]
        threads: Option<u32>,
        /// Any semantics but by-cases; where there are models, true means in all and false in none [default: as for eval]
        #[arg(long, value_parser = one_of(BATCH_SEMANTICS, Semantics::name))]
        semantics: Option<Semantics>,
    },
    /// Each shown atom under every semantics, disagreements first
    #[command(after_help = "Example:\n  suppose compare examples/deflation.lp --set -rate_cut")]
    Compare {
        #[command(flatten)]
        common: Common,
        /// In place of that, Prolog's answers to --goal beside ours
        #[arg(long, requires = "goal")]
        prolog: bool,
        /// For --prolog, conditions that may have variables, such as 'p(X), not q(X)'
        #[arg(long, value_name = "GOAL", requires = "prolog", allow_hyphen_values = true)]
        goal: Vec<String>,
        /// For --prolog, how many answers to list; 0 means all [default: 10]
        #[arg(long, value_name = "N", requires = "prolog")]
        limit: Option<u64>,
    },
    /// What in the rules looks like a slip
    #[command(after_help = "Example:\n  suppose lint examples/deflation.lp")]
    Lint {
        #[command(flatten)]
        common: Common,
        /// Also name each `not` that Prolog would reach with a variable that has no value
        #[arg(long)]
        prolog: bool,
    },
    /// The rules, with the id of each condition
    #[command(after_help = "Example:\n  suppose rules examples/circuit.lp --duals")]
    Rules {
        #[command(flatten)]
        common: Common,
        /// Also give the rule for the negation of each closed predicate
        #[arg(long, conflicts_with = "no_duals")]
        duals: bool,
        /// Give the base with the scenario written into it, as a program that loads
        #[arg(long)]
        transformed: bool,
        /// In place of the rules, this goal as a checklist over the inputs
        #[arg(long, value_name = "GOAL", allow_hyphen_values = true, conflicts_with_all = ["duals", "transformed"])]
        unfold: Option<String>,
        /// For --unfold, the most rounds
        #[arg(long, value_name = "N", requires = "unfold")]
        rounds: Option<u32>,
    },
    /// For whom a goal is true or false, among all individuals and numbers, with no table of cases
    #[command(after_help = "Example:\n  suppose query examples/audit.lp --goal 'eligible(X)'")]
    Query {
        #[command(flatten)]
        common: Common,
        /// Conditions that may have variables, such as 'eligible(X)'
        #[arg(long, value_name = "GOAL", required = true, allow_hyphen_values = true)]
        goal: Vec<String>,
        /// Give what would have to be assumed of the inputs to make the goal true
        #[arg(long)]
        abduce: bool,
        /// Stop after this many rounds, and leave the rest undecided
        #[arg(long, value_name = "N")]
        rounds: Option<u32>,
        /// Stop once there are this many answers; 0 means no limit
        #[arg(long, value_name = "N")]
        limit: Option<u64>,
    },
    #[command(flatten)]
    Stored(crate::stored::Command),
    /// The script that completes commands and options in a shell
    #[command(after_help = "Examples:\n  source <(suppose completions bash)\n  \
        suppose completions fish > ~/.config/fish/completions/suppose.fish")]
    Completions { shell: clap_complete::Shell },
}

/// The options of every reasoning command.
#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub store: crate::stored::StoreOptions,
    #[command(flatten)]
    pub scenario: ScenarioOptions,
    /// Answer in JSON
    #[arg(long)]
    pub json: bool,
    /// List only these results, in place of what #show names: approve(a2), approve(A) or approve/1
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub show: Vec<String>,
    /// Stop after this long, the reading of the sources included
    #[arg(long, value_name = "SECONDS", help_heading = "Limits")]
    pub timeout: Option<f64>,
    /// Stop at this many ground atoms and rule instances [default: 30000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_ground: Option<u64>,
    /// Leave atoms unknown whose terms nest deeper than this
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub depth: Option<u32>,
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Levers {
    /// What a remedy may change [default: inputs,values, and waivers too if those give nothing]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = one_of(LeverKind::ALL, LeverKind::name))]
    using: Vec<LeverKind>,
    /// A cell or constant that a remedy may change, as in 'application(a2).income in 0..20000 step 50 up cost 0.01'
    #[arg(long, value_name = "CELL")]
    vary: Vec<String>,
}

impl Levers {
    pub fn add_to(self, request: &mut Request) {
        request.using.extend(self.using);
        request.vary.extend(self.vary);
    }
}

#[derive(Args)]
pub struct Sources {
    /// Rule files, tables (.csv, .tsv, .xlsx, .parquet, .jsonl), DMN models (.dmn), ProbLog programs (.pl), Open-PSA fault trees (.xml) and Boolean networks (.bnet); - reads rules from standard input
    #[arg(required = true, value_name = "SOURCE")]
    pub paths: Vec<PathBuf>,
    /// Give a #const another value
    #[arg(long = "const", value_name = "NAME=VALUE", help_heading = "Sources")]
    pub constants: Vec<String>,
    /// The first row of each table is data
    #[arg(long, help_heading = "Sources")]
    pub no_header: bool,
    /// The decimal mark of tables, where their cells leave it in doubt
    #[arg(long, value_name = "MARK", help_heading = "Sources")]
    pub decimal_mark: Option<DecimalMark>,
    /// The order of dates in tables, where their cells leave it in doubt
    #[arg(long, value_name = "ORDER", help_heading = "Sources")]
    pub date_order: Option<DateOrder>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Args)]
#[command(next_help_heading = "Scenario")]
pub struct ScenarioOptions {
    /// Assume a condition in one rule ('insured(a3)@secured.2'), in all ('insured(a3)@*'), or with no @, where ? or not marks it
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// Make something true everywhere, whatever its own rules say, as in 'insured(a3)'; with - before it, make it false
    #[arg(long, value_name = "FACT", allow_hyphen_values = true)]
    pub set: Vec<String>,
    /// Suppose other data: 'application(a5).income=2400', 'application.income*=1.05', share=0.4 or 'rate(a5,_)=5%'
    #[arg(long, value_name = "CELL=VALUE")]
    pub value: Vec<String>,
    /// Count one condition of one rule as true for a case, as in 'affordable(a2)@affordable.c1'
    #[arg(long, value_name = "HEAD@ID", allow_hyphen_values = true)]
    pub waive: Vec<String>,
    /// Count a condition as false there
    #[arg(long, value_name = "HEAD@ID", allow_hyphen_values = true)]
    pub fail: Vec<String>,
    /// Let --assume overrule the rules and the data, where it would otherwise conflict with them
    #[arg(long = "override")]
    pub overrides: bool,
    /// Where plain hypotheses are active [default: written, which is each ?L and not L]
    #[arg(long, value_name = "NAME", help_heading = "Theory", value_parser = one_of(Marking::ALL, Marking::name))]
    pub marking: Option<Marking>,
    /// Also mark an occurrence (rule.2) or one side of it (rule.2:rule, rule.2:dual)
    #[arg(long, value_name = "ID", help_heading = "Theory")]
    pub mark: Vec<String>,
    /// Unmark an occurrence or one side of it
    #[arg(long, value_name = "ID", help_heading = "Theory")]
    pub unmark: Vec<String>,
    /// Open every predicate, so that nothing is false for lack of a rule
    #[arg(long, help_heading = "Theory")]
    pub no_duals: bool,
    /// Start from a JSON object with these same fields, or from an answer's witness
    #[arg(long = "scenario", value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Ends the heading, so that a command's own options stand above it.
    #[command(flatten)]
    _end: EndOfHeading,
}

#[derive(Args)]
#[command(next_help_heading = None, about = None, long_about = None)]
struct EndOfHeading {}
