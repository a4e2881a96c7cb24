//! End-to-end tests, one module for each topic.

mod bad_input;
mod cache;
mod check;
mod clocked;
mod datalog;
mod diff;
mod incremental;
mod language;
mod library;
mod options;
mod replay;
mod report;
mod run;
mod support;
mod watch;
mod cases;
mod generator;
mod intervals;
mod lattices;
mod combinators;
mod solver;
mod soundness;
mod verdicts;
mod paths;
mod wcet;
mod witnesses;
