//! A size-limited store of computed results on disk. Internal to Latlog: no stable interface.
//!
//! A cache is never needed for a correct answer, so no operation here fails: a fault becomes a miss and a
//! warning. Each entry carries a checksum of its key and value, so a hit is always something that was put.

mod database;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use database::{Batch, Database, Fault, Lookup};

/// A digest of everything that the value depends on.
pub type Key = [u8; 32];

/// The store's file inside its folder.
const FILE_NAME: &str = "cache.sqlite";

/// Writes wait in memory until there are this many bytes of them, because each transaction has a fixed cost.
const BATCH_BYTES: usize = 32 << 20;

/// One cache folder, shared between threads and with other processes. Dropping it discards unflushed writes.
pub struct Store {
    state: Mutex<State>,
}

struct State {
    folder: PathBuf,
    limit: u64,
    /// `None` once a fault has made the file useless for this run.
    database: Option<Database>,
    writable: bool,
    /// A file that is damaged again after being emptied is on a bad disk, and is given up.
    emptied: bool,
    batch: Batch,
    batch_bytes: usize,
    warnings: Vec<String>,
    warned: BTreeSet<String>,
}

impl Store {
    /// Opens or creates the store in `folder`. Past `limit` bytes, the entries unused for longest are dropped.
    pub fn open(folder: &Path, limit: u64) -> Store {
        let mut state = State {
            folder: folder.to_owned(),
            limit,
            database: None,
            writable: true,
            emptied: false,
            batch: Batch::default(),
            batch_bytes: 0,
            warnings: Vec::new(),
            warned: BTreeSet::new(),
        };
        state.open();
        Store { state: Mutex::new(state) }
    }

    pub fn get(&self, key: &Key) -> Option<Vec<u8>> {
        self.state().get(key)
    }

    /// Stores `value`, replacing what the key held.
    pub fn put(&self, key: Key, value: Vec<u8>) {
        let mut state = self.state();
        if state.writable && state.database.is_some() && value.len() as u64 <= state.limit {
            state.batch_bytes += value.len();
            state.batch.values.insert(key, value);
            if state.batch_bytes >= BATCH_BYTES {
                state.flush();
            }
        }
    }

    /// Writes what is waiting, and returns the warnings that no earlier call returned.
    pub fn flush(&self) -> Vec<String> {
        let mut state = self.state();
        state.flush();
        std::mem::take(&mut state.warnings)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn open(&mut self) {
        match Database::connect(&self.folder) {
            Ok(database) => {
                if !database.is_writable() {
                    self.recover(Fault::Unwritable("is read-only".into()));
                }
                let prepared = database.prepare();
                self.database = Some(database);
                if let Err(fault) = prepared {
                    // A file that could not be set up has no tables to read either.
                    let damaged = matches!(fault, Fault::Damaged(_));
                    self.recover(if damaged { fault } else { Fault::Unusable(fault.into_cause()) });
                }
            }
            Err(fault) => self.recover(Fault::Unusable(fault.into_cause())),
        }
    }

    fn get(&mut self, key: &Key) -> Option<Vec<u8>> {
        if let Some(value) = self.batch.values.get(key) {
            return Some(value.clone());
        }
        match self.database.as_ref()?.look_up(key) {
            Ok(Lookup::Found(value)) => {
                self.batch.used.insert(*key);
                return Some(value);
            }
            Ok(Lookup::Absent) => {}
            Ok(Lookup::Garbled) => {
                self.batch.garbled.insert(*key);
                self.warn("has damaged entries; they are computed again".into());
            }
            Err(fault) => self.recover(fault),
        }
        None
    }

    fn flush(&mut self) {
        let batch = std::mem::take(&mut self.batch);
        self.batch_bytes = 0;
        // The second attempt is for a file that the first found damaged and emptied.
        for _ in 0..2 {
            let Some(database) = self.database.as_ref().filter(|_| self.writable && !batch.is_empty()) else { return };
            match database.write(&batch, self.limit) {
                Ok(()) => return,
                Err(fault @ Fault::Damaged(_)) => self.recover(fault),
                Err(fault) => return self.recover(fault),
            }
        }
    }

    fn recover(&mut self, fault: Fault) {
        match fault {
            Fault::Damaged(cause) => {
                let may_empty = self.writable && !std::mem::replace(&mut self.emptied, true);
                if may_empty && self.database.as_ref().is_some_and(|database| database.empty().is_ok()) {
                    self.warn(format!("{cause}; it was emptied"));
                } else {
                    self.recover(Fault::Unusable(cause));
                }
            }
            Fault::Unwritable(cause) => {
                self.writable = false;
                self.warn(format!("{cause}; new results are not kept"));
            }
            Fault::Unusable(cause) => {
                self.database = None;
                self.warn(format!("{cause}; running without it"));
            }
        }
    }

    fn warn(&mut self, text: String) {
        if self.warned.insert(text.clone()) {
            self.warnings.push(format!("the cache in {} {text}", self.folder.display()));
        }
    }
}
