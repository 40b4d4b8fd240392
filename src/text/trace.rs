//! The text of a trace.

use suppose_ui_protocol::TraceStep;

pub fn trace(_steps: &Option<Vec<TraceStep>>) -> String {
    String::new()
}
