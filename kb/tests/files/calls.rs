//! Functions and decimal arithmetic, as they are written.

use super::{options, read};

#[test]
fn a_call_that_cannot_be_made_says_what_would_be_right() {
    for (call, message) in [
        ("@rond(X,2)", "a.lp:1:3: there is no function `@rond` (did you mean `@round`?)"),
        ("@ROUND(X,2)", "a.lp:1:3: there is no function `@ROUND` (did you mean `@round`?)"),
        ("@today()", "a.lp:1:3: there is no function `@today` (nothing reads the clock;"),
        ("@years(X)", "a.lp:1:3: `@years` takes 2 arguments, but has 1 here (write `@years(From,To)`)"),
        ("@round(X,1,2)", "a.lp:1:3: `@round` takes 1 or 2 arguments, but has 3 here"),
        ("@max()", "a.lp:1:3: `@max` takes 2 or more arguments, but has 0 here"),
    ] {
        let found = read("a.lp", format!("p({call}) :- q(X)."));
        assert!(found.starts_with(&format!("error: {message}")), "{found}");
    }
    assert!(read("a.lp", "p :- q(X), @contains(X,a).").contains("a function gives a value, so compare it"));
    assert!(read("a.lp", "#arithmetic float.").contains("expected `decimal`, found `float`"));
}

#[test]
fn decimal_arithmetic_prints_as_it_is_read() {
    let text = "#arithmetic decimal. p(@round(X / (Y / 2) * 0.35,2),(2 ** X) ** -Y ** 0.5) :- q(X,Y).";
    assert_eq!(read("a.lp", text.replace("0.35", "35%")), text);
}

#[test]
fn a_constant_from_an_option_takes_the_arithmetic_of_its_file() {
    use suppose_kb::internal::Printer;
    for (start, expected) in [("", "5 / 100"), ("#arithmetic decimal.", "@divide(5,100)")] {
        let options = options(|own| own.constants = vec!["r=5/100".into()]);
        let program =
            suppose_kb::load(vec![suppose_kb::Source::new("a.lp", format!("{start} #const r = 1."))], &options)
                .unwrap();
        assert_eq!(Printer::new(&program.values).for_any_file().term(&program.constants[0].1), expected);
    }
}
