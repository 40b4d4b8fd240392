//! The command line, end to end. What people read is kept as snapshots; `cargo insta review` shows a change.

mod chances;
mod decisions;
mod failures;
mod files;
mod manual;
mod remedies;
mod tables;
mod wording;

use std::io::Write;
use std::process::{Command, Stdio};

struct Outcome {
    status: i32,
    out: String,
    errors: String,
}

/// Runs a shell line in the project's root, with `suppose` on the path and `input` on standard input.
fn shell(line: &str, input: &str) -> Outcome {
    let binary = std::path::Path::new(env!("CARGO_BIN_EXE_suppose"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    command
        .args(["-c", line])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .env("PATH", path)
        .env("LC_ALL", "C")
        .env_remove("CLICOLOR_FORCE");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A command that fails on its arguments never reads its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let done = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: done.status.code().unwrap(), out: text(done.stdout), errors: text(done.stderr) }
}

/// Lines as a terminal would show them run, each given the same input.
fn transcript(input: &str, lines: &[&str]) -> String {
    let run = |line: &&str| {
        let Outcome { status, out, errors } = shell(line, input);
        format!("$ {line}\n{errors}{out}{}\n", if status == 0 { String::new() } else { format!("[exit {status}]\n") })
    };
    lines.iter().map(run).collect()
}
