//! Named columns, as in `application(id: A, income: I)`.
//!
//! A rule can come before its table. So the parser only notes the statements that name columns, and they are parsed
//! again once every source is read. Their atoms then have all their arguments, in order, like any other.

mod arranging;
mod headers;
mod resolving;

pub use headers::{Headers, ROW, normalised_column};
pub use resolving::{Pending, resolve};
