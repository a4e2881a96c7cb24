//! `latlog check`, measured, with its JSON report.

use std::collections::BTreeSet;
use std::process::Command;

use serde::Deserialize;

use crate::Result;
use crate::measure::{Measured, measure};
use crate::table::percent;

#[derive(Deserialize)]
pub struct Report {
    pub complete: bool,
    pub checks: Vec<Check>,
}

#[derive(Deserialize)]
pub struct Check {
    pub line: usize,
    pub kind: String,
    status: String,
}

/// For a command that lacks only a program's files and flags.
pub const CHECK: [&str; 4] = ["check", "--no-cache", "--format", "json"];

impl Report {
    pub fn of(command: &Command) -> Result<(Report, Measured)> {
        let measured = measure(command, 1)?;
        Ok((serde_json::from_str(&measured.stdout)?, measured))
    }

    pub fn kinds(&self) -> BTreeSet<&str> {
        self.checks.iter().map(|check| &*check.kind).collect()
    }

    /// The `wanted` ones among the checks of one kind, or of all, as "SHARE of COUNT".
    pub fn share(&self, kind: Option<&str>, wanted: impl Fn(&Check) -> bool) -> String {
        let checks = self.checks.iter().filter(|check| kind.is_none_or(|kind| kind == check.kind));
        let (count, part) = (checks.clone().count(), checks.filter(|check| wanted(check)).count());
        if count == 0 { "none".into() } else { format!("{} of {count}", percent(part as f64, count as f64)) }
    }
}

impl Check {
    pub fn is_proved(&self) -> bool {
        self.status == "proved"
    }

    pub fn is_safe(&self) -> bool {
        self.is_proved() || self.is_unreachable()
    }

    pub fn is_unreachable(&self) -> bool {
        self.status == "unreachable"
    }

    pub fn is_violated(&self) -> bool {
        self.status == "violated"
    }
}
