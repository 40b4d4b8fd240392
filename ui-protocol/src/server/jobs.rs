//! Batch runs that go on after their request has been answered.

use super::Problem;
use crate::{BatchAnswer, Request, is_default};

named! {
    /// How far a job has come.
    JobState {
        /// It waits for the jobs before it.
        Queued = "queued",
        /// It is under way.
        Running = "running",
        /// Its whole result is there.
        Done = "done",
        /// It met an error or a limit, or the server stopped. It has no result.
        Failed = "failed",
        /// It was cancelled, and has no result.
        Cancelled = "cancelled",
    }
}

objects! {
    /// A batch run, or a whole table.
    #[serde(default)]
    Job {
        /// Its id, which grows from one job of a base to the next.
        id: u64,
        /// How far it has come.
        state: Option<JobState>,
        /// The revision that it runs on.
        revision: u64,
        /// Who started it.
        author: String,
        /// When, in RFC 3339.
        time: String,
        /// The name of its file of scenarios. A sweep has none.
        file: Option<String>,
        /// Whether it writes the rows of `table`.
        #[serde(skip_serializing_if = "is_default")]
        table: bool,
        /// Its options, and the scenario under every row.
        request: Request,
        /// How many scenarios it has answered.
        rows: u64,
        /// The share of its work that is done, from 0 to 1.
        progress: f64,
        /// Why it failed.
        #[serde(skip_serializing_if = "is_default")]
        problem: Option<Problem>,
        /// What the run came to. A list of jobs leaves it out.
        #[serde(skip_serializing_if = "is_default")]
        summary: Option<BatchAnswer>,
    }

    /// The jobs of a base.
    Jobs {
        /// The newest first.
        jobs: Vec<Job>,
    }
}
