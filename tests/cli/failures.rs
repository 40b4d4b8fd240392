//! Bad input, bad usage, limits and interruptions.

use super::{shell, transcript};

#[test]
fn slips_get_a_place_and_a_suggestion() {
    insta::assert_snapshot!(transcript(
        "insured(a).\n@approve approve(A) :- insured(A), not flaged(A).\nflagged(b).\n",
        &[
            "suppose eval -",
            "suppose eval - --assume 'insurd(a)'",
            "suppose eval - --assume 'insured(a)@aprove.1'",
            "suppose eval - --assume 'insured(a)@approve.3'",
            "suppose eval - --assume 'insured(a)@approve.2'",
            "suppose eval - --assume 'insured(b)' --show insured/1 2>&1 | sed -n '/active/,/help/p'",
            "suppose eval - --set 'insured(a)' --set 'not insured(a)'",
            "suppose eval - --set 'insured(a'",
            "suppose how - --goal 'approve(A)'",
            "suppose eval nowhere.lp",
            "echo '{\"asume\": []}' | suppose eval examples/circuit.lp --scenario -",
            "echo 'p :- q r.' | suppose eval -",
        ]
    ));
}

#[test]
fn the_exit_status_tells_the_kinds_of_failure_apart() {
    let status = |line: &str, input: &str| shell(line, input).status;
    assert_eq!(status("suppose models -", ":- #true."), 0);
    assert_eq!(status("suppose models - --semantics stable", "-p :- q."), 1);
    assert_eq!(status("suppose eval - --semantics stable", ""), 2);
    assert_eq!(status("suppose how -", "p."), 2);
    assert_eq!(status("suppose eval - --max-ground 100", "n(0). n(X+1) :- n(X)."), 3);
    assert_eq!(status("suppose eval -", &format!("p :- {}", "(".repeat(200_000))), 3);
}

#[test]
fn a_search_that_is_stopped_still_gives_whole_json() {
    // The signal is sent once the first model has arrived, which also shows that models stream.
    let interrupted = "f=$(mktemp); echo '{ p(1..60) }.' | suppose models - --limit 0 --json >$f & \
        until [ -s $f ]; do sleep 0.02; done; kill -INT $!; wait $!; s=$?; cat $f; rm $f; exit $s";
    for line in ["echo '{ p(1..60) }.' | suppose models - --limit 0 --json --timeout 0.5", interrupted] {
        let outcome = shell(line, "");
        let answer: serde_json::Value = serde_json::from_str(&outcome.out).unwrap();
        assert_eq!((outcome.status, &answer["complete"], &answer["interrupted"]), (3, &false.into(), &true.into()));
        assert_eq!(answer["count"], answer["models"].as_array().unwrap().len());
    }
}

#[test]
fn a_closed_pipe_ends_the_search_quietly() {
    let outcome = shell("suppose models - --limit 0 | head -1", "{ p(1..60) }.");
    assert_eq!((outcome.out.as_str(), outcome.errors.as_str()), ("Model 1\n", ""));
}

#[test]
fn includes_are_read_once_and_keep_their_place() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.lp"), "a :- n(k). #include \"b.lp\". c :- b. #include \"./b.lp\".").unwrap();
    std::fs::write(folder.path().join("b.lp"), "#include \"a.lp\". #const k = 1. n(2). b :- a.").unwrap();
    let outcome = shell(
        &format!(
            "suppose rules {0}/a.lp | grep '^r'; suppose eval {0}/a.lp --const k=2 --show c",
            folder.path().display()
        ),
        "",
    );
    assert!(
        outcome.out.starts_with("r1  a :- n(k).\nr2  b :- a.\nr3  c :- b.\n") && outcome.out.contains("true      c"),
        "{}",
        outcome.out
    );
}

#[test]
fn the_time_limit_covers_the_reading_of_sources() {
    // The shell holds the pipe open, so the source never ends.
    let line =
        "d=$(mktemp -d); mkfifo $d/a.lp; exec 3<>$d/a.lp; suppose eval $d/a.lp --timeout 0.2; s=$?; rm -r $d; exit $s";
    let outcome = shell(line, "");
    let message = "error: the sources were still being read when the time limit of 0.2 s was reached\n  help: raise it with --timeout\n";
    assert_eq!((outcome.status, outcome.errors.as_str()), (3, message));
}

#[test]
fn every_command_ends_quietly_when_nobody_reads() {
    for command in [
        "eval -",
        "rules -",
        "lint -",
        "compare - --json",
        "batch - --sweep singles --over q --output -",
        "completions bash",
        "--help",
    ] {
        // The pipe's only reader has gone before the command starts.
        let line = format!("d=$(mktemp -d); mkfifo $d/p; exec 3<>$d/p 4>$d/p 3>&-; rm -r $d; suppose {command} >&4");
        let outcome = shell(&line, "p :- q. q.");
        assert_eq!((outcome.status, outcome.errors.as_str()), (0, ""), "{command}");
    }
}

#[test]
fn ctrl_c_stops_the_reading_of_sources() {
    // Opening the pipe for writing waits until the command has opened it, and so has set its handler.
    let line = "d=$(mktemp -d); mkfifo $d/a.lp; suppose eval $d/a.lp & exec 3>$d/a.lp; kill -INT $!; wait $!; s=$?; rm -r $d; exit $s";
    let outcome = shell(line, "");
    assert_eq!((outcome.status, outcome.errors.contains("interrupted")), (3, true), "{}", outcome.errors);
}

#[test]
fn the_time_limit_covers_planning() {
    let conditions = Vec::from_iter((0..999).map(|at| format!("q(X{at})"))).join(", ");
    let outcome = shell("suppose eval - --timeout 1", &format!("q(1). q(X0) :- {conditions}."));
    assert_eq!((outcome.status, outcome.errors.contains("time limit of 1 s")), (3, true), "{}", outcome.errors);
}

#[test]
#[cfg(target_os = "linux")]
fn a_rule_that_outgrows_the_memory_there_is_is_named() {
    let wide = Vec::from_iter((0..300).map(|at| format!("A{at}"))).join(",");
    let facts = String::from_iter((0..1000).map(|at| format!("n({at}).")));
    for (text, options, cause) in [
        ("tick(0). @up tick(T+1) :- tick(T).".to_owned(), "", "grounding limit"),
        ("tick(0). @up tick(T+1) :- tick(T).".to_owned(), "--max-ground 200000000", "memory limit of 976 MiB"),
        (format!("t(0,{}). @up t(T+1,{wide}) :- t(T,{wide}).", wide.to_lowercase()), "", "memory limit"),
        (format!("{facts} @up p(f(A,g(B,h(C,A)))) :- n(A), n(B), n(C)."), "", "memory limit"),
    ] {
        let outcome = shell(&format!("ulimit -v 1000000; suppose eval - {options}"), &text);
        assert_eq!(outcome.status, 3, "{}", outcome.errors);
        assert!(outcome.errors.contains("rule up") && outcome.errors.contains(cause), "{}", outcome.errors);
    }
}
