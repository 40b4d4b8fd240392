//! `questions --interactive`: asks until the goal is settled. The questions go to standard error, and the result to standard output.

use std::io::{self, BufRead, Write};

use suppose_kb::internal::truth;
use suppose_reasoner::{Cancellation, ErrorKind, KnowledgeBase};
use suppose_ui_protocol::{LeverKind, OpenItem, QuestionsAnswer, RemedyScenario, Request};

use crate::failure::Failure;
use crate::output::Output;
use crate::text;

enum Reply {
    Answer(RemedyScenario),
    Skip,
    Stop,
}

/// With standard error closed nobody reads the questions, but answers may still come.
fn say(text: &str) {
    let _ = write!(anstream::stderr(), "{text}");
}

fn ask(item: &OpenItem) -> Result<Reply, Failure> {
    loop {
        say(&format!(
            "{} {} ",
            text::paint(text::BOLD, &item.text),
            text::paint(text::DIM, &format!("[{}]", text::answers(item)))
        ));
        let mut line = Vec::new();
        if io::stdin().lock().read_until(b'\n', &mut line)? == 0 {
            say("\n");
            return Ok(Reply::Stop);
        }
        let (line, mut answer) = (String::from_utf8_lossy(&line), RemedyScenario::default());
        let typed = line.trim();
        let sign = truth(typed).or(match typed {
            "y" | "Y" => Some(true),
            "n" | "N" => Some(false),
            _ => None,
        });
        match (item.kind, sign) {
            _ if typed.is_empty() || typed == "?" => return Ok(Reply::Skip),
            (Some(LeverKind::Values), _) => answer.value.push(format!("{}={typed}", item.item)),
            (_, Some(holds)) => answer.set.push(format!("{}{}", if holds { "" } else { "-" }, item.item)),
            (_, None) => {
                say("Please answer yes or no.\n");
                continue;
            }
        }
        return Ok(Reply::Answer(answer));
    }
}

/// The time limit is for each step, and not for the person who answers.
fn step(base: &KnowledgeBase, request: &Request) -> Result<QuestionsAnswer, suppose_reasoner::Error> {
    base.questions(request, &Cancellation::default())
}

pub fn run(base: &KnowledgeBase, mut request: Request, output: Output) -> Result<(), Failure> {
    let (mut answer, mut skipped, mut given) = (step(base, &request)?, Vec::new(), RemedyScenario::default());
    if answer.settled.is_none() {
        say("Press Enter to skip a question, and Ctrl-D to stop.\n");
    }
    while let Some(item) =
        answer.questions.iter().chain(&answer.together).find(|own| !skipped.contains(&own.item)).cloned()
    {
        let more = match ask(&item)? {
            Reply::Answer(more) => more,
            Reply::Skip => {
                skipped.push(item.item);
                continue;
            }
            Reply::Stop => break,
        };
        let mut next = request.clone();
        next.scenario.add(more.clone().into());
        match step(base, &next) {
            Ok(after) if after.can_be_consistent || !answer.can_be_consistent => (request, answer) = (next, after),
            Ok(_) => {
                say("The rules do not allow that answer, given the others.\n");
                continue;
            }
            Err(error) if error.kind() == ErrorKind::Input => {
                error.diagnostics().iter().for_each(|own| say(&text::diagnostic("error", own)));
                continue;
            }
            Err(error) => return Err(error.into()),
        }
        given.value.extend(more.value);
        given.set.extend(more.set);
    }
    let mut reasons = String::new();
    for goal in request.goal.iter().filter(|_| !output.is_json()) {
        let mut one = request.clone();
        one.goal = vec![goal.clone()];
        // Not every semantics has derivations, and the answers are worth having without one.
        reasons
            .extend(base.why(&one, &Cancellation::default()).ok().map(|own| format!("\n{}", text::why(&own, false))));
    }
    let mut whole = serde_json::to_value(&answer).map_err(io::Error::from)?;
    whole["scenario"] = serde_json::to_value(&request.scenario).map_err(io::Error::from)?;
    let scenario = Some(text::options(&given)).filter(|own| !own.is_empty());
    let scenario = scenario.map_or_else(String::new, |own| {
        format!("\n{}  {}\n", text::heading("The scenario of your answers"), text::safe(&own))
    });
    say("\n");
    output.finish(&whole, &answer.remarks, || text::questions(&answer) + &reasons + &scenario)
}
