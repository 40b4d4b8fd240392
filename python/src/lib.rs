//! The native half of the Python package. Requests and answers cross as JSON text, and columns as bytes.
//! `suppose/_native.pyi` describes it from the other side.

mod background;
mod distinct;
mod failure;
mod frames;
mod sources;
mod tables;

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use suppose_reasoner::{KnowledgeBase, Loader, Scenarios};
use suppose_ui_protocol::{Command, Request};

use failure::Failure;

/// A compiled knowledge base.
#[pyclass(frozen, module = "suppose._native")]
struct Base(Arc<KnowledgeBase>);

fn read_request(json: &str) -> Result<Request, Failure> {
    let fields: Map<String, Value> = serde_json::from_str(json).map_err(Failure::usage)?;
    Request::deserialize(&fields).map_err(|error| {
        // serde does not say which field is wrong, so try each alone.
        let fault = |(name, value): (&String, &Value)| {
            Request::deserialize(json!({ name: value })).err().map(|error| format!("`{name}`: {error}"))
        };
        Failure::usage(fields.iter().find_map(fault).unwrap_or(error.to_string()))
    })
}

fn to_json(answer: &impl Serialize) -> String {
    serde_json::to_string(answer).expect("the protocol's maps have text for keys")
}

#[pymethods]
impl Base {
    fn answer(&self, py: Python<'_>, command: &str, request: &str) -> PyResult<String> {
        let command = Command::from_name(command).ok_or_else(|| Failure::usage(format!("no command `{command}`")))?;
        let (base, request) = (self.0.clone(), read_request(request)?);
        background::run(py, move |cancellation| Ok(to_json(&base.answer(command, &request, cancellation)?)))
    }

    fn table(&self, py: Python<'_>, request: &str) -> PyResult<(String, Vec<tables::Column>)> {
        let (base, request) = (self.0.clone(), read_request(request)?);
        background::run(py, move |cancellation| {
            let table = base.tabulate(&request, cancellation)?;
            Ok((to_json(&table.outline), tables::columns(&table)))
        })
    }

    fn check_cases_are_apart(&self, py: Python<'_>, request: &str) -> PyResult<()> {
        let (base, request) = (self.0.clone(), read_request(request)?);
        background::run(py, move |cancellation| Ok(base.check_cases_are_apart(&request, cancellation)?))
    }

    fn sweep(&self, py: Python<'_>, request: &str) -> PyResult<String> {
        let (base, request) = (self.0.clone(), read_request(request)?);
        background::run(py, move |cancellation| {
            Ok(to_json(&base.batch(&request, Scenarios::Sweep, None, &|_| {}, cancellation)?))
        })
    }

    fn batch(
        &self,
        py: Python<'_>,
        request: &str,
        headers: Vec<String>,
        frame: frames::Encoded,
        sample: frames::Encoded,
    ) -> PyResult<frames::Results> {
        let (base, request) = (self.0.clone(), read_request(request)?);
        let answers = background::run(py, move |cancellation| {
            frames::answer(&base, &request, &headers, &frame, &sample, cancellation)
        })?;
        Ok(frames::Results::new(py, answers))
    }
}

/// Compiles sources, and gives the files that `#include` read. With `included`, those stand in for the disk.
#[pyfunction]
fn compile(
    py: Python<'_>,
    files: Vec<(String, PyBackedBytes)>,
    settings: sources::Settings,
    included: Option<sources::Included>,
    timeout: Option<f64>,
) -> PyResult<(Base, sources::Included)> {
    let (base, included) = background::run(py, move |cancellation| {
        sources::compile(&files, settings, included, &Loader::new(timeout, cancellation)?)
    })?;
    Ok((Base(Arc::new(base)), included))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Base>()?;
    module.add_class::<frames::Results>()?;
    module.add_function(wrap_pyfunction!(distinct::distinct_items, module)?)?;
    module.add_function(wrap_pyfunction!(distinct::distinct_words, module)?)?;
    module.add_function(wrap_pyfunction!(compile, module)?)
}
