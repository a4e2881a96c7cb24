//! Files are read and written through directives, as `latlog run` does it.

mod databases;
mod directives;
mod reading;
mod round_trip;
mod support;
mod writing;
