//! Runs one piece of work on several threads at once.

const STACK_BYTES: usize = 16 << 20;

/// What `work` gave on each thread, this one among them. If the system has no more threads to give, those that there
/// are do the work.
pub fn side_by_side<T: Send>(threads: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    if threads <= 1 {
        return vec![work()];
    }
    let all = crossbeam::scope(|scope| {
        let start = |_| scope.builder().stack_size(STACK_BYTES).spawn(|_| work()).ok();
        let helpers: Vec<_> = (1..threads).filter_map(start).collect();
        let others =
            helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [work()].into_iter().chain(others).collect()
    });
    all.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
