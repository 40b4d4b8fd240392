use super::*;

fn commit(store: &Store, name: &str, bytes: &[u8]) -> (Base, Revision) {
    let files = [("a.lp".to_owned(), bytes.to_vec())];
    let draft = Draft { author: "test", message: "", files: &files, options: Options::new() };
    store.commit(name, store.find(name).unwrap().as_ref(), draft).unwrap()
}

fn export(store: &Store) -> Vec<u8> {
    let mut out = Vec::new();
    store.export(&store.bases().unwrap(), &mut out).unwrap();
    out
}

#[test]
fn contents_of_any_length_come_back_and_never_reach_an_unsynced_blob_file() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for length in [0, 1, 4095, 4096, 4097, 8192, 3 << 20] {
        let bytes: Vec<u8> = std::iter::repeat_with(|| rng.u8(..)).take(length).collect();
        let (base, revision) = commit(&store, "a", &bytes);
        assert!(store.read(&base, &revision.sources[0]).unwrap() == bytes);
        let scenario = SavedScenario::new("s", 1, "test", "x".repeat((3 << 20) - length).into());
        store.save_scenario(&base, &scenario).unwrap();
        assert!(store.scenarios(&base).unwrap() == [scenario]);
        assert_eq!(std::fs::read_dir(folder.path().join("sled/blobs")).unwrap().count(), 0);
    }
}

#[test]
fn an_abandoned_write_and_a_removed_base_leave_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let (kept, _) = commit(&store, "kept", b"a.");
    let keys = store.disk.entries().len();
    let whole = vec![b' '; 20_000];
    store.disk.write().unwrap().stage(&kept.content_key(&sha256(&whole)), &whole[..5000]).unwrap();
    store.remove(&commit(&store, "other", &whole).0).unwrap();
    assert_eq!(store.disk.entries().len(), keys);
    let (base, revision) = commit(&store, "kept", &whole);
    assert!(store.read(&base, &revision.sources[0]).unwrap() == whole);
}

#[test]
fn a_write_from_an_old_revision_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let (old, _) = commit(&store, "a", b"a.");
    commit(&store, "a", b"b.");
    for parent in [Some(&old), None] {
        let draft = Draft { author: "test", message: "", files: &[], options: Options::new() };
        assert!(matches!(store.commit("a", parent, draft), Err(Error::Moved)));
    }
}

#[test]
fn a_newer_or_foreign_folder_is_refused_untouched() {
    for (file, text, complaint) in [("FORMAT", "suppose-store 3\n", "storage format 3"), ("notes.txt", "", "not empty")]
    {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(file), text).unwrap();
        assert!(Store::open(folder.path()).err().unwrap().to_string().contains(complaint));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(std::fs::read_to_string(folder.path().join(file)).unwrap(), text);
    }
}

#[test]
fn an_export_round_trips_and_any_lost_line_or_changed_content_is_noticed() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [first, second] = folders.each_ref().map(|folder| Store::open(folder.path()).unwrap());
    commit(&first, "a", "é(1).\r\n".as_bytes());
    let (base, _) = commit(&first, "a", b"p(\"\xe9\").");
    first.save_scenario(&base, &SavedScenario::new("s", 1, "test", serde_json::json!({"mark": ["r1.1"]}))).unwrap();
    commit(&first, "b", b"");
    let text = String::from_utf8(export(&first)).unwrap();
    let archives = Archive::parse(format!("\u{feff}{}", text.replace('\n', "\r\n")).as_bytes()).unwrap();
    second.import(&archives).unwrap();
    assert_eq!(export(&second), text.as_bytes());
    assert!(matches!(second.import(&archives), Err(Error::Exists(_))));
    for lost in text.lines() {
        assert!(Archive::parse(text.replacen(lost, "", 1).as_bytes()).is_err(), "{lost}");
    }
    assert!(Archive::parse(text.replace("é(1)", "é(2)").as_bytes()).is_err());
}

#[test]
fn a_token_is_stored_only_as_its_hash() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    let (token, secret) = store.create_token("ci", "reader").unwrap();
    let log = String::from_utf8_lossy(&std::fs::read(folder.path().join("sled/db")).unwrap()).into_owned();
    assert!(log.contains(&token.sha256) && !log.contains(&secret));
    assert_eq!(store.token(&secret).unwrap(), Some(token));
    store.revoke_token("ci").unwrap();
    assert_eq!(store.token(&secret).unwrap(), None);
}

fn image_entries(folder: &Path, salvages: bool) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut image = image::Image::read(&folder.join("sled"), true).unwrap();
    assert_eq!(image.faults, [""; 0]);
    if salvages {
        image.salvage();
    }
    image.keys(b"").map(|(key, _)| (key.to_vec(), image.value(key).unwrap())).collect()
}

/// Removals make sled join pages and reuse segments.
#[test]
fn the_files_are_read_as_sled_reads_them() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(2));
    for _ in 0..8 {
        let store = Store::open(folder.path()).unwrap();
        for _ in 0..15 {
            let name = ["a", "b", "c"][rng.usize(..3)];
            match store.find(name).unwrap() {
                Some(base) if rng.u8(..4) == 0 => store.remove(&base).unwrap(),
                _ => _ = commit(&store, name, &vec![rng.u8(..); rng.usize(..400_000)]),
            }
        }
        let entries = store.disk.entries();
        drop(store);
        assert!(image_entries(folder.path(), false) == entries && image_entries(folder.path(), true) == entries);
    }
}

#[test]
fn a_page_in_a_blob_file_is_read_and_missed() {
    let folder = tempfile::tempdir().unwrap();
    let database = sled::open(folder.path().join("sled")).unwrap();
    database.insert("large", vec![7; 200_000]).unwrap();
    database.flush().unwrap();
    assert!(image_entries(folder.path(), false) == [(b"large".to_vec(), vec![7; 200_000])]);
    std::fs::remove_dir_all(folder.path().join("sled/blobs")).unwrap();
    assert!(image::Image::read(&folder.path().join("sled"), true).unwrap().keys(b"").next().is_none());
}

#[test]
fn a_write_that_is_torn_anywhere_is_there_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
    let store = Store::open(folder.path()).unwrap();
    commit(&store, "a", b"a.");
    let (seal, acknowledged) = (read("SEAL"), read("sled/db").len());
    commit(&store, "a", &[b' '; 5000]);
    drop(store);
    let log = read("sled/db");
    let cuts = (acknowledged.next_multiple_of(512)..log.len()).step_by(512).chain([log.len()]);
    for (cut, format) in cuts.flat_map(|cut| [(cut, 1), (cut, 2)]) {
        let torn = tempfile::tempdir().unwrap();
        std::fs::create_dir(torn.path().join("sled")).unwrap();
        let marker = format!("suppose-store {format}\n");
        let files = [
            ("FORMAT", marker.as_bytes()),
            ("SEAL", &seal),
            ("sled/conf", &read("sled/conf")),
            ("sled/db", &log[..cut]),
        ];
        files.iter().for_each(|(name, bytes)| std::fs::write(torn.path().join(name), bytes).unwrap());
        assert_eq!(Store::open(torn.path()).unwrap().base("a").unwrap().newest, if cut < log.len() { 1 } else { 2 });
    }
    // A hole is not a tear, even in the last write of a folder with no seal.
    std::fs::write(folder.path().join("FORMAT"), "suppose-store 1\n").unwrap();
    let mut holed = log.clone();
    let revision = log.windows(12).rposition(|bytes| bytes == br#""revision":2"#).unwrap();
    holed[revision..revision + 12].fill(0);
    std::fs::write(folder.path().join("sled/db"), holed).unwrap();
    assert!(Store::open(folder.path()).err().unwrap().to_string().contains("sled/db is damaged"));
}

#[test]
fn a_kill_while_a_folder_is_made_or_opened_leaves_it_usable() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("sled")).unwrap();
    write(".FORMAT.new", "");
    write("sled/conf", "segment_size: 52");
    let (base, _) = commit(&Store::open(folder.path()).unwrap(), "a", b"a.");
    write("sled/snap.00000000000FFFFF.generating", "");
    assert_eq!(Store::open(folder.path()).unwrap().base("a").unwrap(), base);
}
