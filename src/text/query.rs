//! The text of `query` and `rules --unfold`.

use suppose_ui_protocol::{QueryAnswer, Unfolded};

pub fn query(_answer: &QueryAnswer) -> String {
    todo!()
}

pub fn unfolded(_answer: &Unfolded) -> String {
    todo!()
}
