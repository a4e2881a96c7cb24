//! The built-in lattices against concrete values. Every case follows from a fixed seed.

mod concrete;
mod ill_formed;
mod laws;
mod precision;
mod transfer;
