//! What the text of a cell means.

mod clock;
mod currency;
mod dates;
mod note;
mod numbers;
pub mod plain;
mod sort;
mod style;
mod survey;
mod words;

pub use clock::Clock;
pub use dates::DateOrder;
pub use note::Note;
pub use numbers::{DecimalMark, looks_numeric};
pub use sort::{Sort, advice_beside_number, date_advice};
pub use style::{Cell, Spelling, Style, looks_like_data};
pub use survey::{Form, Survey, is_plain_number, length_bit};
pub use words::truth;
