//! How the engine's cost grows with the size of a base, from its text to its answer, and what one toggle costs.

mod mesh;

use std::fmt::Write;
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::{Request, Semantics};

const MESH_RULES: usize = 1_000_000;

fn lines(count: usize, first: &str, line: impl Fn(usize) -> String) -> String {
    (1..count).fold(format!("{first}\n"), |mut text, at| {
        writeln!(text, "{}", line(at)).unwrap();
        text
    })
}

fn chain(rules: usize) -> String {
    lines(rules, "p0.", |at| format!("p{at} :- p{}.", at - 1))
}

fn one_loop(rules: usize) -> String {
    lines(rules, &format!("p0 :- p{}.", rules - 1), |at| format!("p{at} :- p{}.", at - 1))
}

/// Each loop falls only once the one before it has, and the last leads back to the first, so all are one component.
fn chain_of_loops(rules: usize) -> String {
    let loops = rules / 3;
    let first = format!("p0 :- p0. p0 :- p0, q{}. q0 :- not p0.", loops - 1);
    lines(loops, &first, |at| format!("p{at} :- p{at}. p{at} :- not q{}. q{at} :- not p{at}.", at - 1))
}

fn scaling(criterion: &mut Criterion) {
    let shapes = [("chain", chain as fn(usize) -> String), ("loop", one_loop), ("chain of loops", chain_of_loops)];
    let mut request = Request::default();
    request.scenario.semantics = Some(Semantics::WellFounded);
    for (name, shape) in shapes {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        for rules in [10_000, 100_000, 1_000_000] {
            let text = shape(rules);
            group.throughput(Throughput::Elements(rules as u64));
            group.bench_function(BenchmarkId::from_parameter(rules), |bencher| {
                bencher.iter(|| KnowledgeBase::parse(&text).unwrap().eval(&request, &Cancellation::default()).unwrap());
            });
        }
        group.finish();
    }
}

/// Overrides the first condition of a random rule and, twenty toggles later, withdraws that.
fn toggles(criterion: &mut Criterion, name: &str, more_rules: fn() -> String) {
    const IN_FORCE: usize = 10;
    let (mut rng, never) = (fastrand::Rng::with_seed(1), Cancellation::default());
    let loaded = std::cell::LazyCell::new(|| {
        let (text, conditions) = mesh::mesh(MESH_RULES, &mut fastrand::Rng::with_seed(1));
        (KnowledgeBase::parse(&(text + &more_rules())).unwrap(), conditions)
    });
    let mut request = Request::default();
    (request.scenario.semantics, request.scenario.overrides) = (Some(Semantics::WellFounded), true);
    let (mut toggles, mut times, mut changes) = (None, Vec::new(), 0);
    criterion.bench_function(name, |bencher| {
        let toggles = toggles.get_or_insert_with(|| {
            let (mut toggles, start) = (loaded.0.toggles(&request, &never).unwrap(), Instant::now());
            for rule in (0..MESH_RULES).step_by(MESH_RULES / 10).flat_map(|rule| [rule; 2]) {
                toggles.toggle(&format!("a{}@r{}.1", loaded.1[rule], rule + 1), &never).unwrap();
            }
            println!("\nthe first 20 toggles, which index the circuit and its loops, took {:.2?}", start.elapsed());
            toggles
        });
        let mut toggle = || {
            let (rule, assumed) = (rng.usize(..MESH_RULES), &toggles.scenario().assume);
            let hypothesis = match assumed.len() < IN_FORCE {
                true => format!("{}a{}@r{}.1", ["", "-"][rng.usize(..2)], loaded.1[rule], rule + 1),
                false => assumed[0].clone(),
            };
            let start = Instant::now();
            changes += toggles.toggle(&hypothesis, &never).unwrap().len();
            times.push(start.elapsed());
            times[times.len() - 1]
        };
        bencher.iter_custom(|count| (0..count).map(|_| toggle()).sum::<Duration>());
    });
    times.sort_unstable();
    if let Some(slowest) = times.last() {
        let [median, p99] = [50, 99].map(|share| times[times.len() * share / 100]);
        let (count, mean) = (times.len(), changes as f64 / times.len() as f64);
        println!(
            "{count} toggles: median {median:.1?}, p99 {p99:.1?}, slowest {slowest:.1?}; each changes {mean:.1} atoms on average"
        );
    }
}

/// Rules from the mesh's last layer back to its first. They make most of it one loop, and a false condition blocks them.
fn feedback() -> String {
    let (width, mut rng) = (mesh::width(MESH_RULES), fastrand::Rng::with_seed(2));
    let mut last = || MESH_RULES / 2 + rng.usize(..width);
    (0..width).map(|atom| format!("a{atom} :- a{}, a{}, off.\n", last(), last())).collect::<String>()
        + "#defined off/0."
}

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    scaling(&mut criterion);
    toggles(&mut criterion, "toggle/mesh", String::new);
    toggles(&mut criterion, "toggle/one loop", feedback);
    criterion.final_summary();
}
