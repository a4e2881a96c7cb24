//! The rule engine against oracles: a naive evaluator, `ascent`, and itself from scratch.

mod cluster;
mod faults;
mod gather;
mod generate;
mod harness;
mod hooks;
mod large;
mod model;
mod naive;
mod peers;
mod random;
mod text;
mod views;
