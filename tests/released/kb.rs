//! suppose-kb

use std::error::Error;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use suppose_kb::{DateOrder, DecimalMark, Diagnostic, IncludeReader, LoadOptions, Position, Program, Source, load};

use crate::Shareable;

type Loaded = Result<Program, Vec<Diagnostic>>;
type Included = std::io::Result<(PathBuf, Vec<u8>)>;

/// It compiles only if the functions take anything that becomes a `String`.
fn make(name: impl Into<String> + Clone, text: impl Into<String> + Clone) -> (Source, Diagnostic) {
    let _: Result<Source, Diagnostic> = Source::decode(name.clone(), Vec::<u8>::new());
    (Source::new(name.clone(), text.clone()), Diagnostic::new(name).with_help(text))
}

#[test]
fn items_keep_their_signatures_fields_and_traits() {
    let _: fn(Vec<Source>, &LoadOptions) -> Loaded = load;
    let _: fn(IncludeReader) -> fn(&Path) -> Included = std::convert::identity;
    let _: fn(&Source) -> &[Source] = Source::sheets;
    let _: fn(&Source) -> bool = Source::is_table;
    let _: [fn(&Source) -> &str; 2] = [Source::name, Source::text];
    let _: fn(Diagnostic, String) -> Diagnostic = Diagnostic::with_help;
    fields!(Position { file: String, line: usize, column: usize, length: usize });
    fields!(Position { excerpt: String, excerpt_column: usize });
    fields!(Diagnostic { message: String, position: Option<Box<Position>>, help: Option<String>, limit: bool });
    fields!(LoadOptions { no_header: bool, constants: Vec<String>, include: Option<IncludeReader> });
    fields!(LoadOptions { decimal_mark: Option<DecimalMark>, date_order: Option<DateOrder> });
    implements!([Shareable + Clone + Debug]: Source, Program, LoadOptions, Position, Diagnostic, DateOrder, DecimalMark);
    implements!([Default]: Program, LoadOptions);
    implements!([Eq]: Position, Diagnostic, DateOrder, DecimalMark);
    implements!([Copy]: DateOrder, DecimalMark);
    implements!([Error]: Diagnostic);
    assert_ne!(DateOrder::DayFirst, DateOrder::MonthFirst);
    assert_ne!(DecimalMark::Point, DecimalMark::Comma);
}

#[test]
fn a_source_loads_or_names_its_fault() {
    let (source, diagnostic) = make("a.lp", "p.\nq :- .,");
    assert_eq!((source.name(), source.text()), (&*diagnostic.message, &*diagnostic.help.unwrap()));
    let at = load(vec![source], &LoadOptions::default()).unwrap_err().remove(0).position.unwrap();
    assert_eq!((&*at.file, at.line), ("a.lp", 2));
}
