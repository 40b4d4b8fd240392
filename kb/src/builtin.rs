//! The functions that a term can call, as they are written. The reasoner calculates them.

macro_rules! builtins {
    ($($variant:ident $name:literal $parameters:literal $least:literal $most:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($variant),* }

        impl Builtin {
            pub const ALL: [Builtin; [$($name),*].len()] = [$(Builtin::$variant),*];

            /// Without its `@`.
            pub fn name(self) -> &'static str {
                match self { $(Builtin::$variant => $name),* }
            }

            pub fn parameters(self) -> &'static str {
                match self { $(Builtin::$variant => $parameters),* }
            }

            /// The fewest and the most arguments that it takes.
            pub fn arity(self) -> [usize; 2] {
                match self { $(Builtin::$variant => [$least, $most]),* }
            }
        }
    };
}

builtins! {
    Round "round" "X,Places" 1 2;
    RoundEven "round_even" "X,Places" 1 2;
    Floor "floor" "X" 1 2;
    Ceil "ceil" "X" 1 2;
    Min "min" "X,Y" 2 usize::MAX;
    Max "max" "X,Y" 2 usize::MAX;
    Sqrt "sqrt" "X" 1 1;
    Ln "ln" "X" 1 1;
    Exp "exp" "X" 1 1;
    Days "days" "From,To" 2 2;
    Months "months" "From,To" 2 2;
    Years "years" "From,To" 2 2;
    AddDays "add_days" "Date,Days" 2 2;
    AddMonths "add_months" "Date,Months" 2 2;
    Year "year" "Date" 1 1;
    Month "month" "Date" 1 1;
    Day "day" "Date" 1 1;
    Weekday "weekday" "Date" 1 1;
    Lower "lower" "Text" 1 1;
    Upper "upper" "Text" 1 1;
    Concat "concat" "A,B" 1 usize::MAX;
    Length "length" "Text" 1 1;
    Contains "contains" "Text,Part" 2 2;
    StartsWith "starts_with" "Text,Start" 2 2;
    Coalesce "coalesce" "X,Default" 2 usize::MAX;
    OrNull "or_null" "X" 1 1;
    Feel "feel" "Name,X" 1 usize::MAX;
}

impl Builtin {
    pub(crate) fn gives_text(self) -> bool {
        use Builtin::*;
        matches!(self, Lower | Upper | Concat | Contains | StartsWith)
    }
}
