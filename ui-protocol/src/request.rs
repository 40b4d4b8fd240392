//! What a user asks.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::server::Upload;
use crate::{Among, ExtensorKind, Format, LeverKind, Marking, Semantics, Sweep, is_default};

/// A marking, hypotheses and settings, and how to read the base under them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Scenario {
    /// The semantics, if not the command's default.
    #[serde(skip_serializing_if = "is_default")]
    pub semantics: Option<Semantics>,
    /// The marking to start from. The default is `written`.
    #[serde(skip_serializing_if = "is_default")]
    pub marking: Option<Marking>,
    /// Occurrences (`r4.2`) or sides (`r4.2:rule`, `r4.2:dual`) to mark.
    #[serde(skip_serializing_if = "is_default")]
    pub mark: Vec<String>,
    /// Occurrences or sides to unmark. It wins over `mark`.
    #[serde(skip_serializing_if = "is_default")]
    pub unmark: Vec<String>,
    /// Hypotheses: `L` where marked, `L@r4.2` at one occurrence, `L@*` everywhere.
    pub assume: Vec<String>,
    /// Literals that hold everywhere, in place of their atoms' own rules.
    #[serde(skip_serializing_if = "is_default")]
    pub set: Vec<String>,
    /// Supposed values: `application(a5).income=2400`, `application.income*=1.05`, `share=0.4`, `income(ann,_)=50000`.
    #[serde(skip_serializing_if = "is_default")]
    pub value: Vec<String>,
    /// Conditions that count as true where their rule's head matches, such as `affordable(a2)@affordable.c1`.
    #[serde(skip_serializing_if = "is_default")]
    pub waive: Vec<String>,
    /// Conditions that count as false there.
    #[serde(skip_serializing_if = "is_default")]
    pub fail: Vec<String>,
    /// Whether a hypothesis overrules the rules and the data in the places where it is assumed.
    #[serde(rename = "override", skip_serializing_if = "is_default")]
    pub overrides: bool,
    /// `false` opens every predicate.
    #[serde(skip_serializing_if = "is_default")]
    pub duals: Option<bool>,
}

impl Scenario {
    /// Whether it changes the base's data or rules, by a supposed value or a waiver.
    #[doc(hidden)]
    pub fn has_edits(&self) -> bool {
        !(self.value.is_empty() && self.waive.is_empty() && self.fail.is_empty())
    }

    /// Lays another scenario on top: its lists add to these, and its other fields replace these.
    #[doc(hidden)]
    pub fn add(&mut self, top: Scenario) {
        let Scenario { semantics, marking, mark, unmark, assume, set, value, waive, fail, overrides, duals } = top;
        let own = [
            &mut self.mark,
            &mut self.unmark,
            &mut self.assume,
            &mut self.set,
            &mut self.value,
            &mut self.waive,
            &mut self.fail,
        ];
        own.into_iter().zip([mark, unmark, assume, set, value, waive, fail]).for_each(|(list, more)| list.extend(more));
        (self.semantics, self.marking) = (semantics.or(self.semantics), marking.or(self.marking));
        (self.overrides, self.duals) = (overrides || self.overrides, duals.or(self.duals));
    }
}

/// The options of any reasoning command. Each command reads those that apply to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Request {
    /// The scenario to reason under.
    #[serde(flatten)]
    pub scenario: Scenario,
    /// Atoms (`p(a)`, `p(X)`) or predicates (`p/2`) to list, in place of `#show`.
    #[serde(skip_serializing_if = "is_default")]
    pub show: Vec<String>,
    /// Whether to add the scenario that gives the result back under Kripke-Kleene.
    #[serde(skip_serializing_if = "is_default")]
    pub witness: bool,
    /// How many results to list, or 0 for all. The default is 1 for `models`, all for `table`, and otherwise 10.
    #[serde(skip_serializing_if = "is_default")]
    pub limit: Option<u64>,
    /// For `models`: whether to give what holds in some model, in place of the models.
    #[serde(skip_serializing_if = "is_default")]
    pub brave: bool,
    /// For `models`: whether to give what holds in every model, in place of the models.
    #[serde(skip_serializing_if = "is_default")]
    pub cautious: bool,
    /// For `models`: whether to count as one the models that agree on the atoms of `#project`, or else on what is shown.
    #[serde(skip_serializing_if = "is_default")]
    pub project: bool,
    /// For `extensors`: the kind. The default is `imperative`, or with `minimal`, `implicative`.
    #[serde(skip_serializing_if = "is_default")]
    pub kind: Option<ExtensorKind>,
    /// For `extensors`: whether to list the least non-empty sets that share nothing with `[P]`.
    #[serde(skip_serializing_if = "is_default")]
    pub minimal: bool,
    /// For `how`, `remedies` and `questions`, the literals to derive. For `why`, one literal or the id of a constraint.
    /// For `query`, and `compare` with `prolog`, conditions that may have variables. For `chance`, literals that may.
    #[serde(skip_serializing_if = "is_default")]
    pub goal: Vec<String>,
    /// For `how`: the candidates. The default is `marked` if the base has a `?`, else `inputs` if it has any, else `occurrences`.
    #[serde(skip_serializing_if = "is_default")]
    pub among: Option<Among>,
    /// For `how`: patterns of which a candidate must match one.
    #[serde(skip_serializing_if = "is_default")]
    pub only: Vec<String>,
    /// For `how`: whether every added hypothesis must be confirmed.
    #[serde(skip_serializing_if = "is_default")]
    pub all_confirmed: bool,
    /// For `how`: the most hypotheses that an explanation may have.
    #[serde(skip_serializing_if = "is_default")]
    pub max_size: Option<u32>,
    /// For `how`: whether to list the likeliest explanations first, each with its probability.
    #[serde(skip_serializing_if = "is_default")]
    pub likeliest: bool,
    /// For `how`: whether to count the explanations of each size, in place of listing them.
    #[serde(skip_serializing_if = "is_default")]
    pub count: bool,
    /// For `chance`: literals that hold under the scenario. The worlds in which one does not are left out.
    #[serde(skip_serializing_if = "is_default")]
    pub given: Vec<String>,
    /// For `chance`: literals that hold without the scenario. The worlds in which one does not are left out.
    #[serde(skip_serializing_if = "is_default")]
    pub observed: Vec<String>,
    /// For `chance`: whether to add how much each draw matters to each goal.
    #[serde(skip_serializing_if = "is_default")]
    pub importance: bool,
    /// For `chance`: how many worlds to sample, in place of counting them all.
    #[serde(skip_serializing_if = "is_default")]
    pub samples: Option<u64>,
    /// For `samples`: the seed of the random numbers. The default is 0.
    #[serde(skip_serializing_if = "is_default")]
    pub seed: Option<u64>,
    /// For `table` and `batch`: whether to add a column of chances for each column of truth values. `given`, `observed`,
    /// `samples` and `seed` then apply.
    #[serde(skip_serializing_if = "is_default")]
    pub chances: bool,
    /// For `remedies`: the kinds of lever. The default is inputs and values, and waivers too if those give nothing.
    #[serde(skip_serializing_if = "is_default")]
    pub using: Vec<LeverKind>,
    /// For `remedies` and `questions`: cells and constants that may vary, such as `application(a2).income in 0..20000 up`.
    #[serde(skip_serializing_if = "is_default")]
    pub vary: Vec<String>,
    /// For `why`: the drawing to add.
    #[serde(skip_serializing_if = "is_default")]
    pub format: Option<Format>,
    /// For `why`: whether to give every derivation of a literal, and not only a shortest one.
    #[serde(skip_serializing_if = "is_default")]
    pub all: bool,
    /// For `batch`: which sets of the changes in `over` to try.
    #[serde(skip_serializing_if = "is_default")]
    pub sweep: Option<Sweep>,
    /// For a sweep: patterns. Each literal that matches is set; with `@*` or `@id`, each of its occurrences is assumed.
    #[serde(skip_serializing_if = "is_default")]
    pub over: Vec<String>,
    /// For `batch` on a table: whether to rank the changes, as a sweep does.
    #[serde(skip_serializing_if = "is_default")]
    pub summary: bool,
    /// How many threads to use. The default is one a core for `batch` and `samples`, and one for `models`.
    #[serde(skip_serializing_if = "is_default")]
    pub threads: Option<u32>,
    /// For `batch`: atoms with one `_`. Each adds a column of results with the value that stands there.
    #[serde(skip_serializing_if = "is_default")]
    pub column: Vec<String>,
    /// For `table`: the table or predicate whose first argument lists the cases. It can be left out if only one fits.
    #[serde(skip_serializing_if = "is_default")]
    pub rows: Option<String>,
    /// For `table`: columns of that table to copy.
    #[serde(skip_serializing_if = "is_default")]
    pub keep: Vec<String>,
    /// For `table`: whether to add a column of reasons after each column of truth values.
    #[serde(skip_serializing_if = "is_default")]
    pub reasons: bool,
    /// For `table`: whether to add each refused case's cheapest remedy and its cost. `using` and `vary` then apply.
    #[serde(skip_serializing_if = "is_default")]
    pub remedy: bool,
    /// For `table`: whether to list only the cases that the scenario changes, with their values before.
    #[serde(skip_serializing_if = "is_default")]
    pub changed: bool,
    /// For `table`: tests that a row must pass, such as `approve=false`, `payment>500`, `name~ann`, or `~ann` for any column.
    #[serde(skip_serializing_if = "is_default")]
    pub filter: Vec<String>,
    /// For `table`: the columns to sort by. A `-` before a name puts the greatest first.
    #[serde(skip_serializing_if = "is_default")]
    pub sort: Vec<String>,
    /// For `table`: how many rows to skip.
    #[serde(skip_serializing_if = "is_default")]
    pub offset: u64,
    /// For `test`: saved output of `table`, or a test file of the DMN kit.
    #[serde(skip_serializing_if = "is_default")]
    pub expected: Option<Upload>,
    /// For `test`: whether to look for inputs and values that violate a constraint. `vary` then applies.
    #[serde(skip_serializing_if = "is_default")]
    pub prove: bool,
    /// For `test`: whether to add a report in JUnit's XML.
    #[serde(skip_serializing_if = "is_default")]
    pub junit: bool,
    /// For `rules`: whether to give the rules with the scenario written into them.
    #[serde(skip_serializing_if = "is_default")]
    pub transformed: bool,
    /// For `rules`: a goal to write as a formula over inputs.
    #[serde(skip_serializing_if = "is_default")]
    pub unfold: Option<String>,
    /// For `query`: whether to give the hypotheses about inputs that would derive the goal.
    #[serde(skip_serializing_if = "is_default")]
    pub abduce: bool,
    /// For `query` and `unfold`: the most rounds.
    #[serde(skip_serializing_if = "is_default")]
    pub rounds: Option<u32>,
    /// For `eval` and `models`: whether to add the moves that lead to the result.
    #[serde(skip_serializing_if = "is_default")]
    pub trace: bool,
    /// For `compare` and `lint`: whether to read the rules as Prolog does.
    #[serde(skip_serializing_if = "is_default")]
    pub prolog: bool,
    /// Seconds to allow.
    #[serde(skip_serializing_if = "is_default")]
    pub timeout: Option<f64>,
    /// How many atoms and rule instances to allow. The default is 30 million.
    #[serde(skip_serializing_if = "is_default")]
    pub max_ground: Option<u64>,
    /// Atoms whose terms nest deeper than this stay unknown.
    #[serde(skip_serializing_if = "is_default")]
    pub depth: Option<u32>,
}

impl From<Scenario> for Request {
    fn from(scenario: Scenario) -> Self {
        Request { scenario, ..Request::default() }
    }
}
