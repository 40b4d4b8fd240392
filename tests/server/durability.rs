//! What is acknowledged survives a kill, a full disk and a new release.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;

use crate::harness::{BINARY, Client, Folder, count_from, project};

const BASES: [&str; 2] = ["one", "two"];

/// A source that can be made again from its number. Those of an odd number are of several megabytes.
fn source(number: u64) -> Vec<u8> {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(number), format!("write({number}).\n").into_bytes());
    let length = if number % 2 == 1 { rng.usize(2 << 20..5 << 20) } else { rng.usize(..6000) };
    while text.len() < length {
        text.extend(format!("% {:x}", rng.u128(..)).repeat(30).bytes().chain(*b"\n"));
    }
    text
}

/// Writes until the server is gone. Each message is the number of its source.
fn write(client: &Client, base: &'static str, first: u64, acknowledged: &Mutex<BTreeMap<(&str, u64), u64>>) {
    for number in (first..).step_by(2) {
        let path = format!("{base}/sources/{}.lp?message={number}", first % 2);
        let Ok(reply) = client.attempt("PUT", &path, &source(number)) else { return };
        let revision = reply.ok()["revision"].as_u64().unwrap();
        assert_eq!(acknowledged.lock().unwrap().insert((base, revision), number), None);
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Until the server is gone, makes a base, saves a scenario with it and removes it, and counts the steps acknowledged.
fn churn(client: &Client, steps: &mut u64) {
    loop {
        let (method, path, body) = match *steps % 3 {
            0 => ("PUT", "brief/sources/a.lp", source(2 * *steps).repeat(20)),
            1 => ("PUT", "brief/scenarios/s", b"{}".to_vec()),
            _ => ("DELETE", "brief", Vec::new()),
        };
        let Ok(reply) = client.attempt(method, path, &body) else { return };
        assert!(reply.status < 300);
        *steps += 1;
    }
}

/// Checks that `churn` has got as far as was acknowledged or one step further, and gives how far.
fn check_churn(client: &Client, steps: u64) -> u64 {
    let stage = ["brief", "brief/scenarios/s"].iter().filter(|path| client.get(path).status == 200).count() as u64;
    [steps, steps + 1].into_iter().find(|steps| steps % 3 == stage).expect("no acknowledged step is lost")
}

/// Checks the revisions after `checked`, acknowledged or not, and gives the newest.
fn check(client: &Client, base: &'static str, checked: u64, acknowledged: &BTreeMap<(&str, u64), u64>) -> u64 {
    let reply = client.get(&format!("{base}/revisions"));
    let history = if reply.status == 404 { Vec::new() } else { reply.ok()["revisions"].as_array().unwrap().clone() };
    let mut files = BTreeMap::new();
    for (at, revision) in (1..).zip(history.iter().rev()) {
        let number: u64 = revision["message"].as_str().unwrap().parse().unwrap();
        assert_eq!(revision["revision"], at);
        assert!(acknowledged.get(&(base, at)).is_none_or(|&known| known == number));
        let name = format!("{}.lp", number % 2);
        if at > checked {
            assert!(client.get(&format!("{base}/sources/{name}?revision={at}")).body == source(number), "{base}@{at}");
        }
        let sources = revision["sources"].as_array().unwrap();
        files.insert(name.clone(), sources.iter().find(|file| file["name"] == *name).unwrap().clone());
        assert!(sources.len() == files.len() && files.values().all(|file| sources.contains(file)));
    }
    let lost = acknowledged.keys().find(|(own, at)| *own == base && *at > history.len() as u64);
    assert_eq!(lost, None);
    history.len() as u64
}

#[test]
fn acknowledged_revisions_survive_sigkill_and_none_is_half_written() {
    let (mut rng, mut counts, all_kills) = (fastrand::Rng::with_seed(5), [0, 0], count_from("KILLS", 50));
    // A folder takes ten kills, which keeps the disk that the test needs small.
    for _ in 0..all_kills.div_ceil(10) {
        let (folder, acknowledged, mut checked) = (Folder::new(), Mutex::new(BTreeMap::new()), [0, 0]);
        let mut steps = 0;
        for kills in 0..=10 {
            let server = if kills < 10 { folder.serve_for_stress() } else { folder.serve("--no-examples") };
            steps = check_churn(&server, steps);
            for (base, checked) in BASES.into_iter().zip(&mut checked) {
                *checked = check(&server, base, if kills == 10 { 0 } else { *checked }, &acknowledged.lock().unwrap());
            }
            let (client, acknowledged) = (&server.client.clone(), &acknowledged);
            std::thread::scope(|scope| {
                for (base, parity) in BASES.into_iter().flat_map(|base| [(base, 0), (base, 1)]).filter(|_| kills < 10) {
                    let first = rng.u64(..1 << 40) * 2 + parity;
                    scope.spawn(move || write(client, base, first, acknowledged));
                }
                if kills < 10 {
                    scope.spawn(|| churn(client, &mut steps));
                }
                // Every other kill waits for a write, so that a slow machine tests as much as a quick one.
                let before = acknowledged.lock().unwrap().values().filter(|&number| number % 2 == 1).count();
                let large = || acknowledged.lock().unwrap().values().filter(|&number| number % 2 == 1).count();
                crate::harness::eventually("a large write ends", || kills % 2 == 0 || large() > before);
                std::thread::sleep(Duration::from_micros(rng.u64(..120_000)));
                drop(server);
            });
            folder.says("kb verify");
        }
        acknowledged.lock().unwrap().values().for_each(|number| counts[(number % 2) as usize] += 1);
    }
    println!("over {all_kills} kills, {} small and {} large writes were acknowledged", counts[0], counts[1]);
    assert!(counts.iter().all(|&count| count >= all_kills / 2));
}

#[test]
fn a_write_that_the_disk_refuses_leaves_the_last_revision_readable() {
    let folder = Folder::new();
    // Past this limit on a file's size, writes fail as they do on a full disk.
    let mut limited = folder.command("sh");
    limited.args(["-c", r#"trap '' XFSZ; ulimit -f 16384; exec "$0" "$@""#, BINARY]);
    let server = folder.serve_with(limited, "--no-examples");
    server.send("PUT", "a/sources/a.lp", "kept.").ok();
    let large = [1, 3, 5, 7, 9, 11].map(source).concat();
    server.attempt("PUT", "a/sources/a.lp", &large).unwrap().problem(507);
    let is_intact = |client: &Client| {
        assert_eq!(client.get("a/sources/a.lp").body, b"kept.");
        assert_eq!(client.send("POST", "a/eval", "{}").ok()["true"][0], "kept");
    };
    is_intact(&server);
    server.send("PUT", "b/sources/b.lp", "later.").ok();
    is_intact(&server);
    drop(server);
    let server = folder.serve("");
    is_intact(&server);
    assert_eq!(server.attempt("PUT", "a/sources/a.lp", &large).unwrap().ok()["revision"], 2);
    assert!(server.get("a/sources/a.lp").body == large);
}

#[test]
fn a_folder_and_an_export_of_each_format_still_open_and_take_writes() {
    for format in [1, 2] {
        let (folder, fixture) = (Folder::new(), project(&format!("tests/server/format-{format}")));
        let copied = folder.command("cp").arg("-R").arg(fixture.join("data")).arg(folder.data()).status();
        assert!(copied.unwrap().success());
        let export = std::fs::read_to_string(fixture.join("export.jsonl")).unwrap();
        folder.write("export.jsonl", &export);
        folder.says("kb import export.jsonl --data imported");
        for data in ["", "--data imported"] {
            assert_eq!(folder.says(&format!("kb export {data}")), export);
            assert_eq!(folder.json(&format!("eval kb:pump@1 {data}"))["true"], serde_json::json!(["powered", "runs"]));
            let saved = folder.json(&format!("kb scenario show pump outage {data}"));
            assert_eq!(saved["scenario"]["assume"][0], "-powered@r2.1");
        }
        let marker = || std::fs::read_to_string(folder.data().join("FORMAT")).unwrap();
        assert_eq!(marker(), format!("suppose-store {format}\n"));
        folder.write("more.lp", "more.");
        folder.says("kb put other more.lp");
        assert_eq!((&*marker(), folder.says("kb export pump")), ("suppose-store 2\n", export));
        let token = std::fs::read_to_string(fixture.join("token")).unwrap();
        assert_eq!(folder.serve("").bearing(&token).get("/api/v1/identity").ok()["role"], "reader");
        std::fs::remove_file(folder.data().join("SEAL")).unwrap();
        assert!(folder.refuses("kb list").contains("SEAL cannot be read"));
    }
}
