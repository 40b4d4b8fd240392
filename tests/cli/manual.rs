//! The commands that the manual and the examples show are run, and give what they show.

use super::shell;

fn files(folder: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let texts = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md" || extension == "lp"));
    texts.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())).collect()
}

/// A `console` block whose commands read only the examples, or what `echo` gives them, is a transcript.
#[test]
fn the_transcripts_of_the_manual_are_true() {
    let mut count = 0;
    for (name, text) in [files("."), files("docs")].concat() {
        for block in text.split("```console\n").skip(1).map(|rest| format!("\n{}", rest.split("```").next().unwrap())) {
            for (line, shown) in block.split("\n$ ").skip(1).map(|part| part.split_once('\n').unwrap_or((part, ""))) {
                if (line.contains("examples/") || line.starts_with("echo ")) && !line.contains("suppose kb") {
                    assert_eq!(shell(line, "").out.trim_end(), shown.trim_end(), "{name}: {line}");
                    count += 1;
                }
            }
        }
    }
    assert!(count >= 8);
}

#[test]
fn the_commands_that_the_examples_suggest_run_without_a_warning() {
    let texts = [files("examples"), files("examples/loan"), files("examples/plant")].concat();
    let lines: Vec<&str> =
        texts.iter().flat_map(|(_, text)| text.lines().filter_map(|line| line.strip_prefix("%   "))).collect();
    assert!(lines.len() >= texts.len());
    for line in lines {
        let outcome = shell(line, "");
        assert_eq!((outcome.status, outcome.errors.as_str()), (0, ""), "{line}");
    }
}

#[test]
fn every_command_has_an_example_in_its_help_and_those_on_files_run() {
    let help = shell("suppose --help", "").out;
    let listed = help.split_once("Everyday commands:\n").unwrap().1.split_once("\nOptions:").unwrap().0.lines();
    let commands = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let mut count = 0;
    for command in commands.filter(|name| !["", "help"].contains(name)).chain([""]) {
        let help = shell(&format!("suppose {command} --help"), "").out;
        let (_, examples) = help.split_once("\nExample").unwrap_or_else(|| panic!("`{command}` has no example"));
        for line in examples.lines().filter(|line| line.contains("examples/") && !line.contains("suppose kb")) {
            let outcome = shell(line, "");
            // The questions of a dialogue go to standard error.
            let is_as_meant = match line.contains("--interactive") {
                true => outcome.errors.starts_with("Press Enter to skip a question"),
                false => outcome.errors.is_empty(),
            };
            assert_eq!((outcome.status, is_as_meant), (0, true), "{line}\n{}", outcome.errors);
            count += 1;
        }
    }
    assert!(count >= 10);
}

#[test]
fn an_ordinary_answer_has_no_word_of_the_theory_that_the_tutorial_lacks() {
    let theory = "kripke semantics atom literal hypothes lever extensor occurrence predicate ground dual mirror instance \
        refute derive blocked waiting input conflict constraint scenario waive remed goal";
    let tutorial = include_str!("../../docs/tutorial.md").to_lowercase();
    let questions = [
        "eval",
        "eval --value 'application(a2).income=4000' --waive 'steady(a9)@employed.c1' --set 'insured(a3)'",
        "table --reasons --remedy",
        "why --goal 'approve(a1)'",
        "why --goal 'approve(a9)'",
        "why --goal 'approve(a5)'",
        "remedies --goal 'approve(a2)'",
        "remedies --goal 'approve(a9)' --using inputs",
        "questions --goal 'approve(a29)'",
        "batch --sweep singles --over 'insured(A)'",
        "test",
    ];
    for question in questions {
        let answer = shell(&format!("suppose {question} examples/lending/*"), "");
        let untaught = |word: &&str| answer.out.to_lowercase().contains(word) && !tutorial.contains(word);
        assert_eq!((answer.status, theory.split(' ').find(untaught)), (0, None), "{question}\n{}", answer.out);
    }
}

#[test]
fn bash_completes_commands_and_values() {
    let complete = |words: &str, typed: &str, before: &str| {
        let place = words.split(' ').count() - 1;
        let script = format!("source <(suppose completions bash); COMP_WORDS=({words}); COMP_CWORD={place}");
        shell(&format!("bash -c '{script}; _suppose suppose {typed} {before}; echo $COMPREPLY'"), "").out
    };
    assert_eq!(complete("suppose ext", "ext", "suppose"), "extensors\n");
    assert_eq!(complete("suppose eval --semantics well", "well", "--semantics"), "well-founded\n");
}
