//! The rule files that are built into Latlog.

use latlog_syntax::Library;

/// Each file below `rules/`, by its path there, in order.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rule_files.rs"));

/// The built-in lattices and functors, with every shipped file for `.include`.
pub(crate) fn library() -> Library {
    let mut library = latlog_runtime::library();
    library.files.extend(FILES);
    library
}
