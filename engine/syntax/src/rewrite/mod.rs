//! Rewrites that express the richer parts of the language in the plainer ones.

pub(crate) mod flatten;
pub(crate) mod independent;
pub(crate) mod inline;
pub(crate) mod lattices;
pub(crate) mod magic;
pub(crate) mod relations;
