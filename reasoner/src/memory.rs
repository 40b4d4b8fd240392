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
/// What must stay free for whatever is allocated between two looks.
const LEAST_HEADROOM: u64 = 16 << 20;
const NOT_GROWING: u64 = u64::MAX;
const NOT_MEASURED: u64 = 0;

struct Limits {
    /// On the memory that is in use: that of the machine, or of a control group.
    resident: Option<u64>,
    /// On the memory that is asked for, as `ulimit -v` sets it.
    reserved: Option<u64>,
}

fn limits() -> &'static Limits {
    static LIMITS: OnceLock<Limits> = OnceLock::new();
    LIMITS.get_or_init(|| {
        let read = |path: &Path| std::fs::read_to_string(path).ok();
        let physical = read(Path::new("/proc/meminfo")).and_then(|text| figure(&text, "MemTotal:"));
        Limits { resident: physical.into_iter().chain(group_limit(read)).min(), reserved: own_limit() }
    })
}

/// The least of the process's own limits, those of its control groups, and the machine's memory.
pub fn allowed() -> Option<u64> {
    limits().resident.into_iter().chain(limits().reserved).min()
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
fn figure(text: &str, name: &str) -> Option<u64> {
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

/// Watches the process during one piece of work.
#[derive(Debug)]
pub struct Watch {
    start: Instant,
    /// In milliseconds from the start.
    next_look: AtomicU64,
    /// What was in use when a [`Growth`] was first looked at.
    before_growth: AtomicU64,
    has_run_out: AtomicBool,
}

impl Watch {
    pub fn new(start: Instant) -> Watch {
        let next_look = MILLISECONDS_BETWEEN_LOOKS.into();
        Watch { start, next_look, before_growth: NOT_GROWING.into(), has_run_out: false.into() }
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
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let Some((used, asked_for)) = figure(&status, "VmRSS:").zip(figure(&status, "VmSize:")) else { return };
        let before = self.before_growth.compare_exchange(NOT_MEASURED, used, Ordering::Relaxed, Ordering::Relaxed);
        let headroom = LEAST_HEADROOM + before.err().map_or(0, |before| used.saturating_sub(before));
        let is_short = limits().resident.is_some_and(|limit| used + headroom > limit - limit / 16)
            || limits().reserved.is_some_and(|limit| asked_for + headroom > limit && !can_allocate(headroom));
        self.has_run_out.fetch_or(is_short, Ordering::Relaxed);
    }
}

/// The allocator may have room in what it has already asked for.
fn can_allocate(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(trial);
    is_granted
}

/// Work whose tables may all double at any step. While it lasts, as much again as it has taken must stay free.
pub struct Growth<'a>(&'a Watch);

impl<'a> Growth<'a> {
    /// `None` if it is part of another.
    pub fn new(watch: &'a Watch) -> Option<Self> {
        let begun =
            watch.before_growth.compare_exchange(NOT_GROWING, NOT_MEASURED, Ordering::Relaxed, Ordering::Relaxed);
        begun.is_ok().then(|| Growth(watch))
    }
}

impl Drop for Growth<'_> {
    fn drop(&mut self) {
        self.0.before_growth.store(NOT_GROWING, Ordering::Relaxed);
    }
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
