//! Columns of scenarios on their way in, and of results on their way out.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;
use suppose_reasoner::frame::{Answers, Codes, Frame, Series};
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::Request;

use crate::failure::Failure;

/// The number of rows, and for each column its distinct texts and one or four bytes a row that pick among them.
#[derive(FromPyObject)]
pub struct Encoded(usize, Vec<(Vec<String>, PyBackedBytes)>);

impl Encoded {
    fn series(&self) -> Vec<Series<'_>> {
        let codes = |bytes| match bytes {
            bytes if <[u8]>::len(bytes) == self.0 => Codes::Narrow(bytes),
            bytes => Codes::Wide(bytes.as_chunks().0),
        };
        self.1.iter().map(|(texts, bytes)| Series { texts, codes: codes(bytes) }).collect()
    }
}

pub fn answer(
    base: &KnowledgeBase,
    request: &Request,
    headers: &[String],
    frame: &Encoded,
    sample: &Encoded,
    cancellation: &Cancellation,
) -> Result<Answers, Failure> {
    let (frame, sample) =
        (Frame { rows: frame.0, series: &frame.series() }, Frame { rows: sample.0, series: &sample.series() });
    Ok(base.batch_frame(request, headers, frame, sample, cancellation)?)
}

/// [`Answers`], with bytes that NumPy can take over.
#[pyclass(frozen, get_all, module = "suppose._native")]
pub struct Results {
    copied: Vec<(usize, String)>,
    names: Vec<String>,
    atoms: Vec<Py<PyByteArray>>,
    terms: Vec<Vec<(String, Option<f64>)>>,
    consistent: Py<PyByteArray>,
    failed_rows: Vec<usize>,
    errors: Vec<String>,
    depends_on_sample: bool,
    remarks: String,
}

impl Results {
    pub fn new(py: Python<'_>, answers: Answers) -> Self {
        let array = |bytes: Vec<u8>| PyByteArray::new(py, &bytes).unbind();
        let (failed_rows, errors) = answers.errors.into_iter().unzip();
        Results {
            copied: answers.copied,
            names: answers.names,
            atoms: answers.atoms.into_iter().map(array).collect(),
            terms: answers.terms,
            consistent: array(answers.consistent),
            failed_rows,
            errors,
            depends_on_sample: answers.depends_on_sample,
            remarks: crate::to_json(&answers.remarks),
        }
    }
}
