//! How much memory the process may use, and a watch that ends work before it is gone.
//!
//! An allocation that fails aborts the process, and with it every other request of a server. `sysinfo` would give some of
//! these figures, but not those of a nested control group, and it raises the process's limit on open files.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

/// A question about one case ends before the first look, and so reads no file.
const MILLISECONDS_BETWEEN_LOOKS: u64 = 10;

/// The least of the process's own limits, those of its control groups, and the machine's memory.
pub fn allowed() -> Option<u64> {
    static ALLOWED: OnceLock<Option<u64>> = OnceLock::new();
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    *ALLOWED.get_or_init(|| {
        [own_limit(), group_limit(read), figure("/proc/meminfo", "MemTotal:")].into_iter().flatten().min()
    })
}

#[cfg(unix)]
fn own_limit() -> Option<u64> {
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA].into_iter().filter_map(|own| own.get_soft().ok());
    limits.filter(|&limit| limit != rlimit::INFINITY).min()
}

#[cfg(not(unix))]
fn own_limit() -> Option<u64> {
    None
}

/// A group is also bound by the limits of those above it.
fn group_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|own| own == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read(&Path::new(root).join(group).join(file))?.trim().parse::<u64>().ok()).min()
    };
    read(Path::new("/proc/self/cgroup"))?.lines().filter_map(limit).min()
}

/// In bytes, from a line such as `MemTotal: 1024 kB`.
fn figure(file: &str, name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

/// Watches the process during one piece of work.
#[derive(Debug)]
pub struct Watch {
    start: Instant,
    /// In milliseconds from the start.
    next_look: AtomicU64,
    ceiling: OnceLock<u64>,
    has_run_out: AtomicBool,
}

impl Watch {
    pub fn new(start: Instant) -> Watch {
        let next_look = MILLISECONDS_BETWEEN_LOOKS.into();
        Watch { start, next_look, ceiling: OnceLock::new(), has_run_out: false.into() }
    }

    /// Once true it stays so, although the work gives its memory back as it ends.
    pub fn has_run_out(&self) -> bool {
        self.has_run_out.load(Ordering::Relaxed)
    }

    /// Measures the process, if that is due.
    #[inline]
    pub fn look(&self, now: Instant) {
        let time = now.duration_since(self.start).as_millis() as u64;
        if time >= self.next_look.load(Ordering::Relaxed) {
            self.next_look.store(time + MILLISECONDS_BETWEEN_LOOKS, Ordering::Relaxed);
            self.measure();
        }
    }

    #[cold]
    fn measure(&self) {
        if let Some((allowed, used)) = allowed().zip(figure("/proc/self/status", "VmRSS:"))
            && used > *self.ceiling.get_or_init(|| ceiling(allowed, used))
        {
            self.has_run_out.store(true, Ordering::Relaxed);
        }
    }
}

/// A table that grows needs its old and its new room at once, so work stops at half of what is allowed. A process that
/// holds more than that for other reasons still gets a part of what is left.
fn ceiling(allowed: u64, used: u64) -> u64 {
    (allowed / 2).max(used + allowed.saturating_sub(used) / 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_of_a_group_and_those_above_it_counts() {
        let limit = |files: &[(&str, &str)]| {
            group_limit(|path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned()))
        };
        let nested = [
            ("/proc/self/cgroup", "0::/users/ann/job\n"),
            ("/sys/fs/cgroup/users/ann/job/memory.max", "max\n"),
            ("/sys/fs/cgroup/users/ann/memory.max", "2000\n"),
            ("/sys/fs/cgroup/users/memory.max", "3000\n"),
        ];
        let container = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/a\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "500"),
        ];
        assert_eq!(
            [limit(&nested), limit(&container), limit(&nested[..2]), limit(&[])],
            [Some(2000), Some(500), None, None]
        );
    }
}
