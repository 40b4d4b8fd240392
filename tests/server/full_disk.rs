//! A disk with no room refuses writes, and nothing else.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use serde_json::json;

use crate::harness::{BINARY, Folder};

struct SmallDisk(PathBuf);

impl SmallDisk {
    fn mount(path: PathBuf) -> Option<SmallDisk> {
        std::fs::create_dir(&path).unwrap();
        let mounted = Command::new("mount").args(["-t", "tmpfs", "-o", "size=24m", "tmpfs"]).arg(&path).output();
        mounted.is_ok_and(|output| output.status.success()).then(|| SmallDisk(path))
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg(&self.0).output();
    }
}

#[test]
fn a_disk_that_fills_up_keeps_every_revision_readable() {
    let folder = Folder::new();
    let Some(disk) = SmallDisk::mount(folder.data()) else { return eprintln!("skipped: no tmpfs can be mounted here") };
    let put = |number: &u64| {
        folder.write("a.lp", format!("write({number}).\n") + &format!("% {number:97}\n").repeat(10_000));
        folder.run("kb put a a.lp").status.success()
    };
    let newest = (1..100).take_while(put).last().unwrap();
    assert!(newest > 3 && folder.refuses("kb put a a.lp").contains("no room for the 7 MiB"));
    folder.write("b.lp", "small.");
    folder.says("kb put b b.lp");
    let export = folder.says("kb export");

    let mut filler = std::fs::File::create(disk.0.join(".filler")).unwrap();
    while filler.write_all(&[1; 4096]).is_ok() {}
    assert!(folder.says("kb export") == export && folder.says("kb list").contains(&format!("revision {newest}")));
    assert!(folder.refuses("kb put b b.lp").contains("no room") && folder.says("kb verify").contains("sound"));
    let server = folder.serve("");
    assert_eq!(server.send("POST", "a/eval", "{}").ok()["true"], json!([format!("write({newest})")]));
    assert!(server.get("/api/v1/export").body == export.as_bytes());
    server.send("PUT", "b/sources/b.lp", "later.").problem(507);
    filler.set_len(0).unwrap();
    assert_eq!(server.send("PUT", "b/sources/b.lp", "later.").ok()["revision"], 2);
}

#[test]
fn a_folder_is_read_where_no_file_can_be_written() {
    let folder = Folder::new();
    folder.write("a.lp", "kept.");
    folder.says("kb put a a.lp");
    let limited = |line: &str| {
        let script = r#"trap '' XFSZ; ulimit -f 0; exec "$0" "$@""#;
        folder.command("sh").args(["-c", script, BINARY]).args(line.split(' ')).output().unwrap()
    };
    for line in ["kb export", "kb verify", "kb list", "eval kb:a"] {
        assert_eq!(String::from_utf8(limited(line).stdout).unwrap(), folder.says(line));
    }
    assert!(String::from_utf8(limited("kb put a a.lp").stderr).unwrap().contains("no room"));
}
