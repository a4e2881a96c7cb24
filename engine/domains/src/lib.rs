//! Lattices over named variables and expression terms.
