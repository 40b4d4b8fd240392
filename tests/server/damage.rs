//! Damage to a data folder is found before anything is overwritten, and what is intact can be saved.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::{Folder, count_from, eventually};

type Files = BTreeMap<PathBuf, Vec<u8>>;

/// The files of a data folder, but for those that only tell who holds it.
fn files(root: &Path) -> Files {
    let (mut found, mut folders) = (Files::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if !path.ends_with(".lock") && !path.ends_with(".server") {
                found.insert(path.strip_prefix(root).unwrap().to_owned(), std::fs::read(&path).unwrap());
            }
        }
    }
    found
}

fn folder_of(files: &Files) -> Folder {
    let folder = Folder::new();
    for (name, bytes) in files {
        let path = folder.data().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, bytes)).unwrap();
    }
    folder
}

/// A sound folder, with its export and its tokens.
struct Original {
    files: Files,
    export: String,
    tokens: Value,
}

impl Original {
    fn of(folder: &Folder) -> Original {
        let files = files(&folder.data());
        Original { files, export: folder.says("kb export"), tokens: folder.json("token list") }
    }

    /// Its last writes take things away, which would come back if they were lost. An odd seed's is opened again part-way
    /// through, so that it has a snapshot.
    fn seeded(seed: u64) -> Original {
        let (folder, mut rng) = (Folder::new(), Rng::with_seed(seed));
        let mut server = folder.serve_for_stress();
        for number in 0..rng.u32(20..60) {
            if number == 12 && seed % 2 == 1 {
                drop(server);
                server = folder.serve_for_stress();
            }
            let base = ["one", "two", "gone"][number as usize % 3];
            let lines = if rng.u8(..6) == 0 { 3000 } else { 3 };
            let notes: String = (0..lines).map(|_| format!("% {:x}\n", rng.u128(..))).collect();
            server.send("PUT", &format!("{base}/sources/{}.lp", rng.u8(..2)), format!("p({number}).\n{notes}")).ok();
            let scenario = json!({"set": [format!("p({number})")]});
            server.send("PUT", &format!("{base}/scenarios/s{}", number % 7), scenario).ok();
        }
        let job = format!("one/jobs/{}", server.send("POST", "one/jobs", "id,p(0)\na,1\nb,0\n").ok()["id"]);
        eventually("the job is recorded", || server.get(&job).ok()["state"] == "done");
        let token = server.send("POST", "/api/v1/tokens", json!({"name": "kept", "role": "editor"})).ok();
        let editor = server.bearing(token["secret"].as_str().unwrap());
        editor.send("POST", "/api/v1/tokens", json!({"name": "revoked"})).ok();
        let mut removed = ["gone", "one/scenarios/s0", "/api/v1/tokens/revoked"];
        rng.shuffle(&mut removed);
        removed.iter().for_each(|path| assert_eq!(editor.send("DELETE", path, "").status, 204));
        drop(server);
        Original::of(&folder)
    }

    /// As format 1 has it, with nothing to say how far the log should reach.
    fn unsealed(mut self) -> Original {
        self.files.remove(Path::new("SEAL"));
        self.files.insert("FORMAT".into(), b"suppose-store 1\n".into());
        self
    }

    /// Checks a damaged copy, and says whether it opened and whether its export has everything.
    fn check(&self, damaged: &Files, case: &str) -> (bool, bool) {
        let folder = folder_of(damaged);
        let [verified, exported, opened] = ["kb verify", "kb export", "token list --json"].map(|line| {
            assert!(files(&folder.data()) == *damaged, "{case}: the folder was changed before `{line}`");
            let output = folder.run(line);
            let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            assert_eq!(output.status.code(), Some(if errors.contains("damaged") { 1 } else { 0 }), "{case}: {errors}");
            assert!(!errors.contains("panicked"), "{case}: {errors}");
            (output.status.success(), out, errors)
        });
        let is_job = |(name, _): &(&PathBuf, _)| name.starts_with("jobs");
        let jobs_differ = damaged.iter().filter(is_job).ne(self.files.iter().filter(is_job));
        assert_eq!(exported.0, opened.0, "{case}");
        assert_eq!(verified.0, opened.0 && !jobs_differ, "{case}");
        if opened.0 {
            assert_eq!(serde_json::from_str::<Value>(&opened.1).unwrap(), self.tokens, "{case}");
            assert!(exported.1 == self.export && folder.says("kb export") == self.export, "{case}: a quiet loss");
        } else {
            assert!(files(&folder.data()) == *damaged, "{case}: the folder was changed");
        }
        if exported.1 != self.export && !exported.1.is_empty() {
            assert!(!exported.2.contains("no base or scenario is lost"), "{case}: a quiet loss");
            let is_altered = |line: &&str| line.starts_with(r#"{"revision""#) && !self.export.contains(line);
            let kept =
                exported.1.split(r#"{"base":""#).filter(|part| part.starts_with("one") || part.starts_with("two"));
            assert!(kept.flat_map(str::lines).filter(is_altered).all(|line| line.contains("Damaged: ")), "{case}");
            folder.write("saved.jsonl", &exported.1);
            folder.says("kb import saved.jsonl --data saved");
        }
        (opened.0, exported.1 == self.export)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Harm {
    Flip,
    Truncate,
    Blank,
    Delete,
}

/// Harms one file, most often the log and there most often near the last writes, and gives its name.
fn harm(files: &mut Files, harm: Harm, rng: &mut Rng) -> String {
    let is_log = harm != Harm::Delete && rng.u8(..3) > 0;
    let name = if is_log { "sled/db".into() } else { rng.choice(files.keys()).unwrap().clone() };
    let bytes = files.get_mut(&name).unwrap();
    let used = bytes.iter().rposition(|&byte| byte != 0).unwrap() + 1;
    let at = rng.usize(rng.clone().choice([0, 0, used.saturating_sub(1500)]).unwrap()..used);
    match harm {
        Harm::Flip => bytes[at] ^= 1 << rng.u8(..8),
        Harm::Truncate => bytes.truncate(if rng.bool() { at } else { at / 4096 * 4096 }),
        Harm::Blank => bytes[at / 512 * 512..].iter_mut().take(512 << rng.u8(..5)).for_each(|byte| *byte = 0),
        Harm::Delete => _ = files.remove(&name),
    }
    format!("{harm:?} at {at} of {}", name.display())
}

fn check_many(count: u64, harms: &[Harm], make: impl Fn(u64) -> Original) {
    let mut outcomes: BTreeMap<(Harm, &str), u64> = BTreeMap::new();
    for cases in Vec::from_iter(0..count).chunks(count.div_ceil(2).min(50) as usize).zip(0..) {
        let original = make(cases.1);
        for &seed in cases.0 {
            let (mut files, kind) = (original.files.clone(), harms[seed as usize % harms.len()]);
            let case = format!("seed {seed}, {}", harm(&mut files, kind, &mut Rng::with_seed(seed)));
            let (opened, is_whole) = original.check(&files, &case);
            assert!(is_whole || kind != Harm::Flip || case.ends_with("FORMAT"), "{case}: one bit was not put right");
            let outcome = [["refused, saved in part", "refused, saved whole"], ["", "opened whole"]];
            *outcomes.entry((kind, outcome[usize::from(opened)][usize::from(is_whole)])).or_default() += 1;
        }
    }
    println!("{count} damaged folders: {outcomes:?}");
    assert!(outcomes.keys().any(|(_, outcome)| outcome.starts_with("refused")));
}

#[test]
fn no_damage_gives_a_panic_or_a_quiet_loss() {
    let harms = [Harm::Flip, Harm::Truncate, Harm::Flip, Harm::Blank, Harm::Flip, Harm::Truncate, Harm::Delete];
    check_many(count_from("DAMAGED_FOLDERS", 42), &harms, Original::seeded);
}

#[test]
fn no_flipped_bit_in_a_folder_of_format_1_goes_unnoticed() {
    let without_jobs = |mut original: Original| {
        original.files.retain(|name, _| !name.starts_with("jobs"));
        original
    };
    let count = count_from("DAMAGED_FOLDERS", 42).div_ceil(3);
    check_many(count, &[Harm::Flip], |seed| without_jobs(Original::seeded(seed).unsealed()));
}

/// Twenty revisions by a server, with every copy of this text in the log damaged.
fn twenty_revisions(text: &str, damage: impl Fn(&mut [u8])) -> Folder {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    (1..=20).for_each(|number| _ = server.send("PUT", "a/sources/a.lp", format!("written({number}).")).ok());
    drop(server);
    let mut files = files(&folder.data());
    let log = files.get_mut(Path::new("sled/db")).unwrap();
    for at in 0..log.len() {
        if log[at..].starts_with(text.as_bytes()) {
            damage(&mut log[at..at + text.len()]);
        }
    }
    folder_of(&files)
}

#[test]
fn the_revisions_after_a_damaged_one_are_saved_under_their_own_numbers() {
    let folder = twenty_revisions("written(3).", |bytes| bytes[0] ^= 1);
    assert!(folder.refuses("kb log a").contains("sled/db is damaged at byte"));
    assert!(folder.refuses("serve --listen 127.0.0.1:0").contains("`suppose kb export` saves what is intact"));
    assert!(folder.refuses("kb export -o saved.jsonl").contains("no base or scenario is lost"));
    folder.says("kb import saved.jsonl --data new");
    assert_eq!(folder.json("eval kb:a@3 --data new")["true"], json!(["written(3)"]));
    let verified = folder.json("kb verify --data new");
    assert_eq!((&verified["revisions"], &verified["damage"]), (&json!(20), &json!([])));
}

#[test]
fn a_lost_newest_revision_is_named_and_no_older_one_takes_its_place() {
    let folder = twenty_revisions("written(20).", |bytes| bytes.fill(b'?'));
    folder.write("backup.jsonl", "the last good backup");
    assert!(folder.refuses("kb export -o backup.jsonl").contains("name a new file"));
    assert_eq!(std::fs::read(folder.path("backup.jsonl")).unwrap(), b"the last good backup");
    assert!(folder.refuses("kb export -o saved.jsonl").contains("`a` has lost a.lp in"));
    folder.says("kb import saved.jsonl --data new");
    assert!(folder.says("kb show a --data new").contains("Damaged: the newest revision is not whole"));
    assert_eq!(folder.json("eval kb:a --data new")["true"], json!([]));
    assert_eq!(folder.json("eval kb:a@1 --data new")["true"], json!(["written(1)"]));
}

#[test]
fn a_damaged_job_gives_no_rows_and_stops_no_other() {
    for name in ["result", "job.json"] {
        let folder = Folder::new();
        let start = |server: &crate::harness::Server| {
            let job = format!("loan/jobs/{}", server.send("POST", "loan/jobs", "id\nfirst\n").ok()["id"]);
            eventually("the job is done", || server.get(&job).ok()["state"] == "done");
            job
        };
        let job = start(&folder.serve(""));
        let mut files = files(&folder.data());
        *files.iter_mut().find(|(path, _)| path.ends_with(name)).unwrap().1.iter_mut().nth_back(3).unwrap() ^= 1;
        let folder = folder_of(&files);
        assert!(folder.refuses("kb verify").contains(&format!("{name} is damaged")));
        let server = folder.serve("");
        server.get(&format!("{job}/result")).problem(if name == "result" { 507 } else { 409 });
        start(&server);
        assert_eq!(server.send("DELETE", &job, "").status, 204);
    }
}
