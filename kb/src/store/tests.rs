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
    let keys = store.disk.key_count();
    let whole = vec![b' '; 20_000];
    store.disk.write().unwrap().stage(&kept.content_key(&sha256(&whole)), &whole[..5000]).unwrap();
    store.remove(&commit(&store, "other", &whole).0).unwrap();
    assert_eq!(store.disk.key_count(), keys);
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
    for (file, text, complaint) in [("FORMAT", "suppose-store 2\n", "storage format 2"), ("notes.txt", "", "not empty")]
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
