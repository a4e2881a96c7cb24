//! Formulas, symbolic execution of actions, and Z3. Internal to Latlog: no stable interface.
//!
//! A [`Formulas`] arena holds every formula and symbolic store once, so sharing is never expanded. Its ids depend
//! on the order in which things were made and serve for equality only. A [`Session`] answers queries about them.
//! Its answers depend on the queries so far and on nothing else.

mod algebra;
mod backend;
mod bounds;
mod execute;
mod formula;
mod integers;
mod model;
mod optimise;
mod polynomial;
mod project;
mod semantics;
mod session;
mod simplify;
mod store;
mod to_term;
mod translate;

pub use formula::{Formula, Formulas, IllSorted, Node, Sort};
pub use model::{Evaluator, Model};
pub use optimise::{Direction, Optimum};
pub use project::Projection;
pub use session::{Answer, Interrupted, Session, Stop};
pub use store::{Binding, BindingNode, Store, Table, TableNode};

/// The rule file `latlog/solver.dl`, which declares formulas, stores and answers as algebraic data types.
pub const DECLARATIONS: &str = include_str!("../solver.dl");
