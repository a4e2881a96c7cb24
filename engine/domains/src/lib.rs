//! Lattices over named variables and expression terms. Internal to Latlog: no stable interface.
//!
//! A [`State`] stands for a set of assignments of machine integers to variables. An [`Action`], built from
//! [`Term`]s, turns it into another. Terms and actions are checked when they are made, so no operation on a state
//! can fail. A new lattice implements `domain::Domain` and gets a line in `element.rs`.

mod acceleration;
mod action;
mod boxes;
mod combinators;
mod description;
mod domain;
mod element;
mod floats;
mod formula;
mod herbrand;
mod indexed;
mod initialised;
mod lattice;
mod operator;
mod predicated;
mod reading;
mod relational;
mod rewriting;
mod shared_map;
mod state;
mod term;
mod text;
mod variable;

pub use acceleration::Ray;
pub use action::{Action, Cases, Directive, Step};
pub use description::Description;
pub use domain::Widening;
pub use element::LATTICES;
pub use floats::{FloatAction, FloatCondition, FloatTerm};
pub use lattice::check_lattice;
pub use reading::{signed_limits, signed_reading};
pub use state::State;
pub use term::{Comparison, Conversion, IllFormed, MAX_DEPTH, Operator, Shape, Term};
pub use variable::{Variable, Variables};

/// The rule file `latlog/terms.dl`, which declares terms and actions as algebraic data types.
pub const TERMS: &str = include_str!("../terms.dl");

/// The rule file `latlog/floats.dl`, which does the same for floating-point numbers.
pub const FLOATS: &str = include_str!("../floats.dl");
