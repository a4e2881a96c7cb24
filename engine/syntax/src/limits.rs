//! Bounds on what a rule file may ask of the compiler. They keep its time, memory and stack finite.

pub(crate) const FILE_BYTES: u64 = 256 << 20;
pub(crate) const INCLUDE_DEPTH: usize = 100;
pub(crate) const INCLUDES: usize = 10_000;
/// Tokens read from files that had been read before.
pub(crate) const REPEATED_TOKENS: usize = 2_000_000;
/// Macro calls inside the arguments of macro calls.
pub(crate) const MACRO_DEPTH: usize = 200;
/// Tokens that macros copy. A long token counts several times.
pub(crate) const MACRO_TOKENS: usize = 5_000_000;
/// Of expressions, groups of literals, component definitions and type definitions.
pub(crate) const NESTING: usize = 500;
pub(crate) const AGGREGATE_DEPTH: usize = 16;
pub(crate) const NUMERAL_DIGITS: usize = 10_000;
/// Of instances and base components together.
pub(crate) const COMPONENT_DEPTH: usize = 100;
pub(crate) const INSTANCES: usize = 10_000;
/// Plain rules that one rule becomes through its disjunctions, heads and inline relations.
pub(crate) const ALTERNATIVES: usize = 4096;
/// Literals in one plain rule.
pub(crate) const LITERALS: usize = 2_000;
/// Tokens or terms that components, disjunctions, witnesses and inline relations copy in a whole program.
pub(crate) const COPIES: usize = 5_000_000;
/// Errors shown, and likewise warnings.
pub(crate) const MESSAGES: usize = 50;
/// Enough for the deepest nesting in an unoptimised build.
pub(crate) const STACK_BYTES: usize = 64 << 20;
