//! The frontend from the outside: files in, rows out.

mod bad_input;
mod code;
mod inputs;
mod projects;
mod schema;
mod stability;
mod support;
mod traps;
