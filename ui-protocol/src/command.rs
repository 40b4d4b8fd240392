//! The reasoning commands, and the answer that each gives.

use schemars::{Schema, SchemaGenerator};
use serde::Serialize;

use crate::{
    ChanceAnswer, CheckAnswer, CompareAnswer, EvalAnswer, ExtensorsAnswer, HowAnswer, LintAnswer, ModelsAnswer,
    QueryAnswer, QuestionsAnswer, Remarks, RemediesAnswer, RulesAnswer, TableAnswer, TestAnswer, WhyAnswer,
};

macro_rules! commands {
    ($($(#[$about:meta])* $variant:ident($answer:ty) = $text:literal,)*) => {
        named! {
            /// A question that a knowledge base answers.
            Command { $($(#[$about])* $variant = $text,)* }
        }

        impl Command {
            /// The JSON Schema of this command's answer.
            pub fn answer_schema(self, generator: &mut SchemaGenerator) -> Schema {
                match self {
                    $(Command::$variant => generator.subschema_for::<$answer>(),)*
                }
            }
        }

        /// The answer of any command. In JSON it is that answer alone.
        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(untagged)]
        #[non_exhaustive]
        pub enum Answer {
            $($(#[$about])* $variant(Box<$answer>),)*
        }

        impl Answer {
            /// The answer's notes and warnings.
            pub fn remarks(&self) -> &Remarks {
                match self {
                    $(Answer::$variant(answer) => &answer.remarks,)*
                }
            }
        }

        $(impl From<$answer> for Answer {
            fn from(answer: $answer) -> Self {
                Answer::$variant(Box::new(answer))
            }
        })*
    };
}

commands! {
    /// What follows under a scenario.
    Eval(EvalAnswer) = "eval",
    /// Which kinds of extensor the hypotheses are.
    Check(CheckAnswer) = "check",
    /// The models.
    Models(ModelsAnswer) = "models",
    /// The extensors of one kind.
    Extensors(ExtensorsAnswer) = "extensors",
    /// How a goal could be derived.
    How(HowAnswer) = "how",
    /// Why a literal has its value.
    Why(WhyAnswer) = "why",
    /// Each shown atom under every semantics.
    Compare(CompareAnswer) = "compare",
    /// What is suspect in the base.
    Lint(LintAnswer) = "lint",
    /// The rules, with their ids and marks.
    Rules(RulesAnswer) = "rules",
    /// One row for each case.
    Table(TableAnswer) = "table",
    /// The cheapest changes that would make a goal hold.
    Remedies(RemediesAnswer) = "remedies",
    /// The inputs and blank cells that a goal waits on.
    Questions(QuestionsAnswer) = "questions",
    /// Whether the base meets what is expected of it.
    Test(TestAnswer) = "test",
    /// For which individuals, named or not, a goal is true or false.
    Query(QueryAnswer) = "query",
    /// How likely each goal is.
    Chance(ChanceAnswer) = "chance",
}
