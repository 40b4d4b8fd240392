//! The text of `compare --prolog`.

use suppose_ui_protocol::PrologReading;

pub fn prolog(_reading: &PrologReading) -> String {
    todo!()
}
