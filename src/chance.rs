//! The options about chances, which `chance`, `table` and `batch` share.

use suppose_ui_protocol::Request;

#[derive(clap::Args)]
#[group(id = "chance options")]
#[command(about = None, long_about = None)]
pub struct Options {
    /// Keep only the worlds in which this holds under the scenario
    #[arg(long, value_name = "LITERAL", allow_hyphen_values = true, help_heading = "Chances")]
    given: Vec<String>,
    /// Keep only the worlds in which this holds without the scenario, to ask what would have happened
    #[arg(long, value_name = "LITERAL", allow_hyphen_values = true, help_heading = "Chances")]
    observed: Vec<String>,
    /// Estimate from this many random worlds, in place of counting exactly
    #[arg(long, value_name = "N", help_heading = "Chances")]
    samples: Option<u64>,
    /// The same seed gives the same estimates [default: 0]
    #[arg(long, value_name = "N", help_heading = "Chances")]
    seed: Option<u64>,
}

impl Options {
    pub fn add_to(self, request: &mut Request) {
        request.given.extend(self.given);
        request.observed.extend(self.observed);
        (request.samples, request.seed) = (self.samples.or(request.samples), self.seed.or(request.seed));
    }
}
