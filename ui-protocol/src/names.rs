//! Options that take one of a fixed list of names.

/// An enum whose variants have one spelling in JSON, on the command line and in messages.
macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* #[serde(rename = $text)] $variant,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The value's spelling.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }

            /// The value with this spelling.
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|value| value.name() == name)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

named! {
    /// Which sides of occurrences a plain hypothesis is active at.
    Marking {
        /// Both sides of each `?L` and `not L`.
        Written = "written",
        /// Both sides of each `not L`.
        Not = "not",
        /// Nothing.
        None = "none",
        /// Everything.
        All = "all",
        /// Each side whose literal is negative.
        Negative = "negative",
        /// Each side whose literal is positive.
        Positive = "positive",
        /// Each negative side in the body of a negative head.
        NegativeInNegative = "negative-in-negative",
        /// Each positive side in the body of a positive head.
        PositiveInPositive = "positive-in-positive",
    }
}

named! {
    /// How loops and choices are read.
    Semantics {
        /// Only what the rules derive step by step. A loop stays unknown.
        KripkeKleene = "kripke-kleene",
        /// As Kripke-Kleene, and a loop with no outside support is false.
        WellFounded = "well-founded",
        /// As Kripke-Kleene, and a loop that nothing refutes is true.
        DualWellFounded = "dual-well-founded",
        /// Well-founded with `-p` as an atom of its own, and `not L` true once `L` is ruled out or its opposite holds.
        Coherent = "coherent",
        /// Kripke-Kleene in which rules for and against an atom cancel.
        Conservative = "conservative",
        /// Sets of literals that derive themselves, as in clingo.
        AnswerSet = "answer-set",
        /// Sets of atoms that derive themselves, with `-p` read as `not p`.
        Stable = "stable",
        /// Sets of atoms in which each equals its body: a Boolean network's steady states.
        Supported = "supported",
        /// Stable models that may leave atoms unknown.
        PartialStable = "partial-stable",
        /// Well-founded defaults over what holds in every case that the disjunctions leave.
        ByCases = "by-cases",
    }
}

named! {
    /// The value of an atom.
    Truth {
        /// The atom is derived.
        True = "true",
        /// Its negation is derived.
        False = "false",
        /// Neither is.
        Unknown = "unknown",
        /// Both are.
        Conflict = "conflict",
    }
}

named! {
    /// A kind of set of hypotheses. Each is consistent and refutes none of its members.
    ExtensorKind {
        /// Every literal is assumed or refuted.
        Imperative = "imperative",
        /// Every hypothesis is confirmed.
        Implicative = "implicative",
        /// The hypotheses confirm one another in one step.
        Supporting = "supporting",
        /// The hypotheses confirm one another in stages.
        Foundational = "foundational",
    }
}

named! {
    /// The hypotheses that `how` may use.
    Among {
        /// Any ground literal at any occurrence outside constraints.
        Occurrences = "occurrences",
        /// The same, on marked sides only.
        Marked = "marked",
        /// The literals of inputs, everywhere: classical abduction.
        Inputs = "inputs",
        /// Any literal, everywhere.
        Literals = "literals",
    }
}

named! {
    /// How `why` draws its answer.
    Format {
        /// No drawing.
        Text = "text",
        /// For Graphviz.
        Dot = "dot",
        /// A picture.
        Svg = "svg",
    }
}
