//! The store, the server and their commands, through the real binary.
#![cfg(unix)]

mod access;
mod api;
mod cases;
mod commands;
mod conditional;
mod damage;
mod durability;
mod files;
mod full_disk;
mod harness;
mod jobs;
mod limits;
mod live;
