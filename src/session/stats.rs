//! Where the time of one update went.

use std::fmt;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub(crate) struct Stats {
    started: Instant,
    /// Set by [`Stats::stop`].
    pub total: Duration,
    pub clang: Duration,
    pub reading: Duration,
    pub units: usize,
    pub compiled: usize,
    /// Functions that the engine solved, and those that it found in the cache.
    pub solved: usize,
    pub reused: usize,
}

impl Stats {
    pub fn start() -> Stats {
        let [total, clang, reading] = [Duration::ZERO; 3];
        Stats { started: Instant::now(), total, clang, reading, units: 0, compiled: 0, solved: 0, reused: 0 }
    }

    pub fn stop(self) -> Stats {
        Stats { total: self.started.elapsed(), ..self }
    }

    /// The time outside clang and IR reading.
    pub fn rest(&self) -> Duration {
        self.total.saturating_sub(self.clang + self.reading)
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [clang, reading, rest] = [self.clang, self.reading, self.rest()].map(|time| time.as_secs_f64());
        write!(f, "stats: clang {clang:.3} s, IR reading {reading:.3} s, rest {rest:.3} s, ")?;
        write!(f, "files compiled {} of {}, ", self.compiled, self.units)?;
        write!(f, "functions re-solved {}, from the cache {}", self.solved, self.reused)
    }
}
