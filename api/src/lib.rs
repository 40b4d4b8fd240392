//! The server of Suppose: stored bases over HTTP, the live protocol and the workbench.
//!
//! Its stable interface is HTTP. The Rust items here serve the `suppose` command and may change.

mod error;
mod library;
mod openapi;
mod routes;
mod server;

#[doc(hidden)]
pub use error::Error;
#[doc(hidden)]
pub use library::{Example, Library, inspect, load_options, verify};
#[doc(hidden)]
pub use server::{Options, serve};

/// For every thread that reasons, since parsing and lowering recurse over nested terms.
const STACK_BYTES: usize = 16 << 20;

/// Locks a mutex whose contents stay sound even if a holder panicked.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
