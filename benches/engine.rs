//! How the engine's cost grows with the size of a base, from its text to its answer.

use std::fmt::Write;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::{Request, Semantics};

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

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    scaling(&mut criterion);
    criterion.final_summary();
}
