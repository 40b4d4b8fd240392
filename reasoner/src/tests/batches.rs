//! Each vector width, the incremental path and `batch`, against plain evaluation.

use std::io::{self, Cursor, Read};
use std::sync::Mutex;

use fastrand::Rng;
use suppose_ui_protocol::{BatchAnswer, Request, Scenario, Semantics, Sweep};

use super::generate::{any_program, pick, propositional, scenario};
use super::oracle::{World, opposite};
use super::{case, load, never, request, seeds};
use crate::circuit::lanes::{LANES, Machine, Program, Switches, Width};
use crate::circuit::{Bias, Incremental, Node, Overlay};
use crate::prepared::{Question, UNKNOWN_LOOPS};
use crate::{KnowledgeBase, ReadAhead, Scenarios};

/// A random switch: the edge whose sides it makes active, or the atom that it sets.
enum Target {
    Edge(usize),
    Atom(Node),
}

#[test]
fn every_width_and_the_incremental_path_agree_with_a_fresh_evaluation() {
    for mut rng in seeds(300) {
        let text = any_program(&mut rng).at_times_with_vetoes(&mut rng).text()
            + "{ x; y }. z :- #sum { 3 : x; 2 : y; 4 : w } > 4. w :- z or v. v :- #sum { 5 : x; -2 : y } < 4.";
        let (base, request) = (load(&text), Request::default());
        let question = Question::new(&base.compiled, &request, &never()).unwrap();
        let (world, budget) = (question.world(&question.purpose(UNKNOWN_LOOPS)).unwrap(), &question.budget);
        let (circuit, bias, overlay) =
            (world.circuit(), pick(&mut rng, &[Bias::None, Bias::Negative, Bias::Positive]), Overlay::new(rng.bool()));
        let mut switches = Switches::default();
        let edges = (0..circuit.edges().len()).filter(|&edge| circuit.edges()[edge].leaf().is_some()).map(Target::Edge);
        let atoms = circuit.atoms.iter().map(|atom| Target::Atom(Node::new(atom.gate, false)));
        let targets = rng.choose_multiple(edges.chain(atoms), 6);
        for target in &targets {
            match (switches.add(), target) {
                (switch, &Target::Edge(edge)) => switches.activate(switch, edge, 1),
                (switch, &Target::Atom(atom)) => switches.set(circuit, switch, atom),
            }
        }
        let outputs: Vec<Node> =
            circuit.atoms.iter().map(|atom| Node::new(atom.gate, false)).filter(|_| rng.bool()).collect();
        let mut incremental = Incremental::new(circuit, overlay.clone(), bias, budget).unwrap();
        let program =
            Program::compile(circuit, &overlay, bias, incremental.state(), &switches, &outputs, budget).unwrap();
        let mut machines: Vec<Machine> =
            Width::available().into_iter().map(|width| Machine::new(&program, width)).collect();
        let (mut chosen, mut expected) = (vec![0u8; targets.len()], Vec::new());
        for lane in (0..LANES).step_by(13) {
            let at = rng.usize(..targets.len());
            chosen[at] = rng.u8(..if matches!(targets[at], Target::Edge(_)) { 4 } else { 3 });
            match targets[at] {
                Target::Edge(edge) => incremental.set_active(circuit, edge, chosen[at]),
                Target::Atom(atom) => {
                    incremental.fix(circuit, atom.gate(), Some(chosen[at]).filter(|&rails| rails > 0))
                }
            }
            let before = incremental.state().clone();
            let changed = incremental.update(circuit, budget).unwrap().len();
            let fresh = circuit.evaluate(incremental.overlay(), bias, budget).unwrap();
            assert_eq!(
                (incremental.state(), changed),
                (&fresh, before.0.iter().zip(&fresh.0).filter(|(a, b)| a != b).count()),
                "{text}"
            );
            for (machine, rail) in machines
                .iter_mut()
                .flat_map(|machine| [machine.switches(&program)])
                .zip(std::iter::repeat(0..2 * chosen.len()))
            {
                rail.filter(|rail| chosen[rail / 2] >> (rail % 2) & 1 == 1).for_each(|rail| machine[rail].set(lane));
            }
            expected.push((lane, fresh));
        }
        for machine in &mut machines {
            machine.run(&program, budget).unwrap();
            for ((lane, fresh), (place, &atom)) in
                expected.iter().flat_map(|row| outputs.iter().enumerate().map(move |output| (row, output)))
            {
                assert_eq!(
                    machine.output(&program, place).map(|lanes| lanes.has(*lane)),
                    [fresh.holds(atom), fresh.holds(!atom)],
                    "{text}"
                );
            }
        }
    }
}

pub fn run(base: &KnowledgeBase, request: &Request, table: Option<&[u8]>) -> (String, BatchAnswer) {
    let (mut output, mut input) = (Vec::new(), table.unwrap_or_default());
    let scenarios = match table {
        Some([b'{', ..]) => Scenarios::JsonLines(&mut input),
        Some(_) => Scenarios::Csv(&mut input),
        None => Scenarios::Sweep,
    };
    let answer = base.batch(request, scenarios, Some(&mut output), &|_| {}, &never()).unwrap();
    (String::from_utf8(output).unwrap(), answer)
}

/// A row's cells after the id, as `eval` or `models` gives them.
pub fn by_eval(base: &KnowledgeBase, request: &Request) -> String {
    let mut request = request.clone();
    (request.brave, request.cautious) = (true, true);
    let (lists, consistent) = match base.eval(&request, &never()) {
        Ok(answer) => (
            vec![("conflict", answer.conflict), ("true", answer.true_atoms), ("unknown", answer.unknown)],
            answer.consistent,
        ),
        Err(_) => {
            let answer = base.models(&request, &never()).unwrap();
            let lists =
                answer.cautious.zip(answer.brave).map(|(cautious, brave)| vec![("true", cautious), ("unknown", brave)]);
            (lists.unwrap_or(vec![("conflict", request.show.clone())]), answer.satisfiable.unwrap())
        }
    };
    let value = |atom| lists.iter().find(|list| list.1.contains(atom)).map_or("false", |list| list.0);
    format!("{},{consistent},", request.show.iter().map(value).collect::<Vec<_>>().join(","))
}

pub fn random_headers(rng: &mut Rng, world: &World) -> Vec<String> {
    let (literals, sites) = (world.literals(), world.sites());
    let mut headers: Vec<String> = rng
        .choose_multiple(world.atoms.iter(), 2)
        .into_iter()
        .map(|atom| if rng.bool() { atom.clone() } else { opposite(atom) })
        .collect();
    headers
        .extend([format!("?{}", pick(rng, &literals)), pick(rng, &literals) + "@*"].into_iter().filter(|_| rng.bool()));
    headers
        .extend(rng.choose_multiple(sites, 2).into_iter().map(|site| format!("{}@{}", site.literal, site.occurrence)));
    let new_constant = pick(rng, &["(c", "(c", "(c", "(c", "(k"]);
    headers.into_iter().map(|header| header.replacen("(c", new_constant, 1)).collect()
}

#[test]
fn each_row_of_a_batch_is_what_eval_gives_for_it() {
    for mut rng in seeds(300) {
        let semantics = if rng.f32() < 0.4 {
            pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded])
        } else {
            pick(&mut rng, &Semantics::ALL[..Semantics::ByCases as usize])
        };
        let searches = crate::prepared::reading(semantics).is_err();
        let program = if searches {
            propositional(&mut rng, 6, semantics == Semantics::AnswerSet)
        } else {
            any_program(&mut rng).at_times_with_vetoes(&mut rng)
        };
        let mut scenario =
            if rng.bool() { scenario(&mut rng, &program) } else { build!(Scenario { overrides: rng.bool() }) };
        scenario.semantics = Some(semantics);
        let (world, base) = (World::new(&program, &scenario), load(&program.text()));
        let (headers, show) = (random_headers(&mut rng, &world), rng.choose_multiple(world.atoms.iter().cloned(), 8));
        let request = build!(Request { scenario, show, threads: Some(rng.u32(1..4)) });
        let distinct: Vec<Vec<&str>> = (0..8)
            .map(|_| headers.iter().map(|_| pick(&mut rng, &["1", "0", "", "", "1", "0", "", "", "Yes"])).collect())
            .collect();
        let expected = |cells: &Vec<&str>| {
            let mut request = request.clone();
            for (header, &cell) in headers.iter().zip(cells).filter(|(_, cell)| !cell.is_empty()) {
                let literal = if cell == "0" {
                    opposite(header.trim_start_matches('?'))
                } else {
                    header.trim_start_matches('?').to_owned()
                };
                if header.contains(['?', '@']) {
                    request.scenario.assume.push(literal);
                } else {
                    request.scenario.set.retain(|other| *other != opposite(&literal));
                    request.scenario.set.push(literal);
                }
            }
            by_eval(&base, &request)
        };
        let expected: Vec<String> = distinct.iter().map(expected).collect();
        let count =
            if searches || headers.concat().contains('k') { 20 } else { pick(&mut rng, &[1, 63, 511, 512, 513, 1300]) };
        let rows: Vec<usize> = (0..count).map(|_| rng.usize(..distinct.len())).collect();
        let table = rows.iter().fold(headers.join(","), |table, &row| table + "\n" + &distinct[row].join(","));
        let (output, answer) = run(&base, &request, Some(table.as_bytes()));
        assert_eq!((answer.rows, answer.errors), (count, 0));
        for ((line, &row), id) in output.lines().skip(1).zip(&rows).zip(1..) {
            assert_eq!(
                line,
                format!("{id},{}", expected[row]),
                "{}\n{headers:?} {:?} {:?}",
                case(&program.text(), &request),
                distinct[row],
                request.show
            );
        }
    }
}

#[test]
fn value_columns_replace_facts_in_rules_and_aggregates() {
    let rules = "pay(a,10). pay(b,20). pay(c,30). #open x. rich(P) :- pay(P,N), N > 25. over :- #sum { N,P : pay(P,N) } > 80 or x. \
                 even(N) :- N = #sum { M,P : pay(P,M) }, N \\ 2 = 0. fine :- even(_). #show rich/1.";
    for text in [rules.to_owned(), format!("{rules} all :- forall N (pay(a,N) or N != 41).")] {
        let (base, mut rng) = (load(&text), Rng::with_seed(1));
        let show = ["rich(a)", "rich(b)", "over", "fine", "all"].map(String::from)
            [..4 + usize::from(text.contains("all"))]
            .to_vec();
        let request = build!(Request { show });
        let mut cell = || if rng.f32() < 0.2 { String::new() } else { rng.u8(5..45).to_string() };
        let rows: Vec<[String; 2]> = (0..600).map(|_| [cell(), cell()]).collect();
        let table =
            rows.iter().fold("pay(a,_),pay(b,_),x".to_owned(), |table, row| format!("{table}\n{},no", row.join(",")));
        let output = run(&base, &request, Some(table.as_bytes())).0;
        assert_eq!(output.lines().count(), rows.len() + 1);
        for (line, [a, b]) in output.lines().skip(1).zip(&rows) {
            let or = |cell: &String, usual: &str| if cell.is_empty() { usual.to_owned() } else { cell.clone() };
            let edited =
                text.replace("pay(a,10). pay(b,20).", &format!("pay(a,{}). pay(b,{}). -x.", or(a, "10"), or(b, "20")));
            assert_eq!(line.split_once(',').unwrap().1, by_eval(&load(&edited), &request), "{a} {b}");
        }
    }
}

#[test]
fn a_bad_row_gets_its_error_and_the_rest_go_on() {
    let base = load("#open x. n(2). p :- x. q(10/N) :- n(N).");
    let table = "id,x,n(_)\n=SUM(A1),1,\n\"two\nlines\",maybe,\nshort\n\n-7,0,5\nhalf,,2.5\n\"open,1,";
    let (output, answer) = run(&base, &request(r#"{"show": ["p"]}"#), Some(table.as_bytes()));
    let expected = "id,p,consistent,error\n'=SUM(A1),true,true,\n\"two\nlines\",,,\"line 3: `maybe` under `x` is not 1, 0, true, false, yes, no or empty\"\n\
                    short,,,\"line 5: it has 1 cell, but the header names 3\"\n-7,false,true,\nhalf,,,\"<text>:1:24: rule r2 gives a decimal";
    assert!(
        output.starts_with(expected) && output.ends_with("a quote is never closed\n") && answer.errors == 4,
        "{output}"
    );
}

#[test]
fn scenario_files_as_people_save_them_give_the_same_rows() {
    let (base, request) = (load("#open x/2. p :- x(a,1), not x(\"é\",2)."), request(r#"{"show": ["p"]}"#));
    let clean = run(&base, &request, Some("id,\"x(a,1)\",\"x(\"\"é\"\",2)\"\nr,1,0\ns,0,\n".as_bytes())).0;
    assert_eq!(clean, "id,p,consistent,error\nr,true,true,\ns,false,true,\n");
    let utf16: Vec<u8> =
        "\u{feff}id\tx(a,1)\tx(\"é\",2)\r\nr\tTRUE\tNo\r\ns\t0.0\t".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for table in [
        &utf16[..],
        b"sep=;\rID; x(a,1) ;x(\"\xe9\",2);;\rr; 1 ;0;;\r\rs;\"0\";;;\r",
        "\u{feff}x(a,1),id,x(\"é\",2)\n1,r,0\n0,s,".as_bytes(),
    ] {
        assert_eq!(run(&base, &request, Some(table)).0, clean);
    }
}

struct Unplugged;

impl Read for Unplugged {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("unplugged"))
    }
}

#[test]
fn rows_that_are_read_ahead_of_the_base_give_the_same_results() {
    let base = load("#open x. #open y. n(1). p :- x, not y. q :- n(2) or y.");
    for mut rng in seeds(60) {
        let header = pick(&mut rng, &["x,y", "id,x,y", "x,id,?y,", "x", "x,n(_)", "x,unheard_of", "x,\"y"]);
        let (odd, mut table) = (pick(&mut rng, &[0.0, 0.02, 0.3]), header.to_owned());
        // A source that fails does so past the sample that its header is found in.
        let fails = rng.u8(..6) == 0;
        for row in 0..if fails { 300 } else { pick(&mut rng, &[0, 1, 511, 513, 2500]) } {
            let cell = |name| match name {
                "id" => format!("r{row}"),
                "" => String::new(),
                _ if rng.f32() < odd => pick(&mut rng, &["yes", "2", "\"a\nb\"", "1,1", "\n"]).to_owned(),
                _ => pick(&mut rng, &["0", "1", ""]).to_owned(),
            };
            table += &format!("\n{}", header.split(',').map(cell).collect::<Vec<_>>().join(","));
            table += &" ".repeat(if fails { 1000 } else { 0 });
        }
        let open = || -> Box<dyn Read + Send> {
            let text = Cursor::new(table.clone());
            if fails { Box::new(text.chain(Unplugged)) } else { Box::new(text) }
        };
        let mut request = request(r#"{"show": ["p", "q"], "summary": true, "threads": 2}"#);
        request.scenario.semantics = (rng.u8(..4) == 0).then_some(Semantics::Stable);
        let outcome = |scenarios: Scenarios<'_>| {
            let (mut output, last) = (Vec::new(), Mutex::new((0, 0)));
            let listen = |progress: crate::Progress| *last.lock().unwrap() = (progress.rows, progress.bytes);
            let answer = base.batch(&request, scenarios, Some(&mut output), &listen, &never());
            answer.map(|answer| (answer, output, last.into_inner().unwrap())).map_err(|error| error.to_string())
        };
        let ahead = ReadAhead::start(&request, open()).unwrap();
        let waits = rng.u8(..4) > 0;
        while waits && !ahead.is_finished() {
            std::thread::yield_now();
        }
        let expected = outcome(Scenarios::Csv(&mut open()));
        assert_eq!(expected.is_err(), fails || header.contains(['h', '"']), "{header}");
        assert!(outcome(Scenarios::ReadAhead(ahead)) == expected, "{table}");
    }
}

#[test]
fn rows_with_many_results_are_held_a_block_at_a_time() {
    let base = load("#open x. p(1..200) :- x. s(1..60).");
    let request = request(r#"{"threads": 2, "sweep": "pairs", "over": ["-s/1"]}"#);
    let table = format!("x\n{}", "1\n0\n".repeat(885));
    let ahead = ReadAhead::start(&request, Cursor::new(table.clone())).unwrap();
    while !ahead.is_finished() {
        std::thread::yield_now();
    }
    for scenarios in [Scenarios::Csv(&mut table.as_bytes()), Scenarios::ReadAhead(ahead), Scenarios::Sweep] {
        let steps = Mutex::new(Vec::new());
        let listen = |progress: crate::Progress| steps.lock().unwrap().push(progress.rows);
        base.batch(&request, scenarios, Some(&mut io::sink()), &listen, &never()).unwrap();
        assert_eq!(steps.into_inner().unwrap(), [0, 512, 1024, 1536, 1770]);
    }
}

#[test]
fn json_lines_are_answered_as_eval_answers() {
    let base = load("#open x. #open y. p :- x, not y.");
    let (output, answer) = run(
        &base,
        &request(r#"{"set": ["x", "y"]}"#),
        Some(b"{\"id\": \"a\", \"set\": [\"-y\"]}\n\n{\"sett\": []}\nnonsense\n{}"),
    );
    let lines: Vec<serde_json::Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let mut expected = serde_json::to_value(base.eval(&request(r#"{"set": ["x", "-y"]}"#), &never()).unwrap()).unwrap();
    expected["id"] = "a".into();
    assert_eq!((&lines[0], &lines[3]["false"], answer.rows, answer.errors), (&expected, &["p"].into(), 4, 2));
    assert!(lines[1]["error"].as_str().unwrap().starts_with("line 3: unknown field `sett`"));
}

#[test]
fn sweeps_try_every_set_once_and_rank_the_changes() {
    let base = load("s(1..40). up :- s(1), (s(2) or s(3)). t(1..3). down :- not t(2).");
    let swept = |sweep, over: &str| {
        let (rows, answer) = run(
            &base,
            &build!(Request { sweep: Some(sweep), over: vec![over.into()], show: vec!["up".into(), "down".into()] }),
            None,
        );
        let effect = &answer.effects.as_ref().unwrap()[0];
        let causes: Vec<String> = effect
            .causes
            .iter()
            .take(3)
            .map(|cause| format!("{} {}/{}", cause.change, cause.flips, cause.rows))
            .collect();
        let ids: super::Set = rows.lines().skip(1).map(|line| line.split(',').next().unwrap().to_owned()).collect();
        format!("{} {} {} {}: {}", answer.rows, ids.len(), effect.atom, effect.flips, causes.join(", "))
    };
    assert_eq!(swept(Sweep::Singles, "-s/1"), "40 40 up 1: not s(1) 1/1");
    assert_eq!(swept(Sweep::Pairs, "-s(X)"), "780 780 up 40: not s(1) 39/39, not s(2) 2/39, not s(3) 2/39");
    assert_eq!(swept(Sweep::All, "-t(1..3)"), "8 8 down 4: not t(2) 4/4, not t(1) 2/4, not t(3) 2/4");
    assert_eq!(swept(Sweep::Singles, "-s(X)@*"), "3 3 up 1: not s(1)@r1.1 1/1");
}

#[test]
fn a_sweep_over_answer_sets_takes_head_cycles() {
    let base = load("s(1..2). a ; b :- s(1). a :- b. b :- a.");
    let request = request(r#"{"semantics": "answer-set", "sweep": "singles", "over": ["-s/1"], "show": ["a"]}"#);
    assert_eq!(run(&base, &request, None).0, "id,a,consistent,error\nnot s(1),false,true,\nnot s(2),true,true,\n");
}

#[test]
fn a_shown_term_that_is_spelled_like_an_atom_has_a_column_of_its_own() {
    let (output, _) = run(&load("#open x. p :- x. #show p : not x. #show p/0."), &request("{}"), Some(b"x\n1\n"));
    assert_eq!(output, "id,#show p,p,consistent,error\n1,false,true,true,\n");
}
