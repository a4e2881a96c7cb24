//! Relations to and from files.
