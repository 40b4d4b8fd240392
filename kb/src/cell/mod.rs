//! What the text of a cell means.

pub mod dates;
pub mod numbers;
pub mod plain;
mod style;
mod survey;
mod words;

pub use dates::DateOrder;
pub use numbers::DecimalMark;
pub use style::{Cell, Spelling, Style, looks_like_data};
pub use survey::Survey;
pub use words::{is_failed_formula, truth};
