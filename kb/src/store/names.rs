//! What may be a name. None is ever used as a path here, but each must be safe as one, and in a URL, for clients.

use super::{Error, Result};

const MAX_NAME: usize = 100;
const MAX_FILES: usize = 1000;
pub const MAX_MESSAGE: usize = 2000;

fn refuse(name: &str, what: &str, rule: &str) -> Result<()> {
    let shown: String = name.chars().take(MAX_NAME).flat_map(char::escape_debug).collect();
    Err(Error::Invalid(format!("`{shown}` cannot be {what}: use 1 to {MAX_NAME} {rule}")))
}

fn fits(name: &str) -> bool {
    (1..=MAX_NAME).contains(&name.chars().count()) && name.trim() == name && !name.contains(char::is_control)
}

/// Checks the name of a base.
pub fn check_base_name(name: &str) -> Result<()> {
    let allowed = |c: char| c.is_alphanumeric() || " -_.".contains(c);
    if fits(name) && name.starts_with(char::is_alphanumeric) && name.chars().all(allowed) {
        return Ok(());
    }
    refuse(name, "the name of a base", "letters, digits, spaces, `-`, `_` and `.`, starting with a letter or digit")
}

/// Checks the name of a source or a scenario.
pub fn check_file_name(name: &str) -> Result<()> {
    if fits(name) && !name.starts_with('.') && !name.contains(['/', '\\']) {
        return Ok(());
    }
    refuse(name, "a name", "characters with no slash or control character, no `.` first and no space at either end")
}

/// Checks the number of a base's sources.
pub fn check_file_count(count: usize) -> Result<()> {
    if count <= MAX_FILES {
        Ok(())
    } else {
        Err(Error::Limit(format!("the base is over the limit of {MAX_FILES} sources; join some of them")))
    }
}

/// Checks the name of an author.
pub fn check_label(name: &str) -> Result<()> {
    if fits(name) { Ok(()) } else { refuse(name, "an author", "characters on one line, with no space at either end") }
}

/// Checks the message of a revision.
pub fn check_message(message: &str) -> Result<()> {
    if message.chars().count() <= MAX_MESSAGE {
        return Ok(());
    }
    Err(Error::Limit(format!("the message is over the limit of {MAX_MESSAGE} characters; shorten it")))
}
