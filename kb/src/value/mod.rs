//! Interned ground terms. Two terms are equal exactly when their [`Value`]s are.

mod bulk;
mod handles;
mod layer;
mod numbered;
mod order;
mod spelling;
mod symbols;
mod values;

pub use handles::{Symbol, Value};
pub(crate) use spelling::write_string;
pub(crate) use symbols::{WordKind, is_same_text, text_hash};
pub use values::{Shape, Values};
