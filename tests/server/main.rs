//! The store, the server and their commands, through the real binary.
#![cfg(unix)]

mod access;
mod api;
mod commands;
mod durability;
mod files;
mod harness;
mod jobs;
mod limits;
mod live;
