//! The built-in lattices against concrete values. Every case follows from a fixed seed.

mod cases;
mod combinators;
mod concrete;
mod floats;
mod ill_formed;
mod lattices;
mod laws;
mod precision;
mod predicated;
mod programs;
mod relational;
mod relational_programs;
mod transfer;
