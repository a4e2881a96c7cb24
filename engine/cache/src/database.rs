//! The SQLite file behind a store. SQLite's locks order concurrent runs, and its journal undoes a killed one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Transaction, TransactionBehavior, params};

use crate::{FILE_NAME, Key};

/// Raise this when the tables or the checksum change. Callers version what is inside values through their keys.
pub(crate) const FORMAT_VERSION: i32 = 1;
const APPLICATION_ID: i32 = i32::from_be_bytes(*b"Ltlg");
const WAIT_FOR_OTHER_RUNS: Duration = Duration::from_secs(10);

/// Values lie apart from `entries`, so that marking one as used does not rewrite it.
const TABLES: &str = "
    CREATE TABLE entries(id INTEGER PRIMARY KEY, key BLOB NOT NULL UNIQUE, used INTEGER NOT NULL);
    CREATE INDEX entries_by_use ON entries(used);
    CREATE TABLE contents(id INTEGER PRIMARY KEY, checksum BLOB NOT NULL, value BLOB NOT NULL);";

/// Each cause continues the sentence "the cache in FOLDER …".
pub(crate) enum Fault {
    Damaged(String),
    Unwritable(String),
    Unusable(String),
}

impl Fault {
    pub fn into_cause(self) -> String {
        let (Fault::Damaged(cause) | Fault::Unwritable(cause) | Fault::Unusable(cause)) = self;
        cause
    }
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                Fault::Unusable("stays locked by another run".into())
            }
            Some(ErrorCode::ReadOnly | ErrorCode::DiskFull | ErrorCode::SystemIoFailure | ErrorCode::TooBig) => {
                Fault::Unwritable(format!("cannot be written ({error})"))
            }
            Some(ErrorCode::CannotOpen | ErrorCode::PermissionDenied | ErrorCode::OutOfMemory) => {
                Fault::Unusable(format!("cannot be opened ({error})"))
            }
            // The statements are fixed, so a missing table or a field of the wrong type is damage too.
            _ => Fault::Damaged(format!("is damaged ({error})")),
        }
    }
}

pub(crate) enum Lookup {
    Found(Vec<u8>),
    Absent,
    Garbled,
}

#[derive(Default)]
pub(crate) struct Batch {
    pub values: BTreeMap<Key, Vec<u8>>,
    pub used: BTreeSet<Key>,
    pub garbled: BTreeSet<Key>,
}

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.used.is_empty() && self.garbled.is_empty()
    }
}

pub(crate) struct Database {
    pub connection: Connection,
    writable: bool,
    existed: bool,
    /// Held from before the file is created until it has its tables, so that an empty file means a truncated one.
    creation_lock: Option<File>,
}

impl Database {
    pub fn connect(folder: &Path) -> Result<Database, Fault> {
        let unusable = |error| Fault::Unusable(format!("cannot be created ({error})"));
        fs::create_dir_all(folder).map_err(unusable)?;
        // SQLite would read a relative name that starts with `file:` as a URI.
        let path = std::path::absolute(folder.join(FILE_NAME)).map_err(unusable)?;
        let creation_lock = File::open(folder).ok().filter(|folder| folder.lock().is_ok());
        let existed = path.exists();
        // The superuser could write all the same, but was asked not to.
        let protected = |path: &Path| fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly());
        let access = if protected(folder) || protected(&path) {
            OpenFlags::SQLITE_OPEN_READ_ONLY
        } else {
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE
        };
        let connection = Connection::open_with_flags(&path, access | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
        connection.busy_timeout(WAIT_FOR_OTHER_RUNS)?;
        let writable = !connection.is_readonly(rusqlite::MAIN_DB)?;
        Ok(Database { connection, writable, existed, creation_lock })
    }

    pub fn is_writable(&self) -> bool {
        self.writable
    }

    /// Creates the tables of a new file, or checks that an old one is a cache in this format.
    pub fn prepare(&self) -> Result<(), Fault> {
        let prepared = if self.existed { self.check_format() } else { self.create_tables() };
        if let Some(lock) = &self.creation_lock {
            let _ = lock.unlock();
        }
        prepared
    }

    fn check_format(&self) -> Result<(), Fault> {
        let (application, version) = (self.number("PRAGMA application_id")?, self.number("PRAGMA user_version")?);
        if application == 0 && self.number("SELECT count(*) FROM sqlite_schema")? == 0 {
            Err(Fault::Damaged("is damaged (its file is truncated)".into()))
        } else if application != i64::from(APPLICATION_ID) {
            Err(Fault::Unusable(format!("has a {FILE_NAME} that Latlog did not write")))
        } else if version != i64::from(FORMAT_VERSION) {
            Err(Fault::Unusable(format!("has format version {version}, and this Latlog reads {FORMAT_VERSION}")))
        } else {
            self.skip_syncing()
        }
    }

    /// A power cut may then damage the file, which costs no more than computing its entries again.
    fn skip_syncing(&self) -> Result<(), Fault> {
        Ok(self.connection.execute_batch("PRAGMA synchronous = OFF")?)
    }

    fn create_tables(&self) -> Result<(), Fault> {
        self.skip_syncing()?;
        self.connection.execute_batch("PRAGMA auto_vacuum = FULL")?;
        let transaction = Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        // Another run may have been emptying the same damaged file.
        if self.number("SELECT count(*) FROM sqlite_schema")? == 0 {
            transaction.execute_batch(TABLES)?;
            transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
            transaction.pragma_update(None, "user_version", FORMAT_VERSION)?;
        }
        Ok(transaction.commit()?)
    }

    /// Resets the file in place. Replacing it would leave other runs with a lock on the wrong file.
    pub fn empty(&self) -> Result<(), Fault> {
        self.connection.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, true)?;
        let reset = self.connection.execute_batch("PRAGMA auto_vacuum = FULL; VACUUM");
        self.connection.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, false)?;
        reset?;
        self.create_tables()
    }

    pub fn look_up(&self, key: &Key) -> Result<Lookup, Fault> {
        let query = "SELECT checksum, value FROM entries JOIN contents USING (id) WHERE key = ?";
        let row = |row: &rusqlite::Row| Ok((row.get::<_, Vec<u8>>(0)?, row.get::<_, Vec<u8>>(1)?));
        Ok(match self.connection.prepare_cached(query)?.query_row([key], row).optional()? {
            None => Lookup::Absent,
            Some((stored, value)) if stored == checksum(key, &value) => Lookup::Found(value),
            Some(_) => Lookup::Garbled,
        })
    }

    /// Applies the whole batch or none of it, and evicts down to `limit` bytes.
    pub fn write(&self, batch: &Batch, limit: u64) -> Result<(), Fault> {
        let transaction = Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        // A count of batches orders uses without trusting any clock.
        let now = self.number("SELECT coalesce(max(used), 0) FROM entries")?.saturating_add(1);
        for key in &batch.used {
            transaction.prepare_cached("UPDATE entries SET used = ? WHERE key = ?")?.execute(params![now, key])?;
        }
        for key in batch.garbled.iter().chain(batch.values.keys()) {
            self.remove("DELETE FROM entries WHERE key = ? RETURNING id", [key])?;
        }
        // Making room first lets the new values reuse pages, which matters on a nearly full disk.
        self.evict(limit.saturating_sub(batch.values.values().map(|value| value.len() as u64).sum()))?;
        for (key, value) in &batch.values {
            let mut entry = transaction.prepare_cached("INSERT INTO entries(key, used) VALUES (?, ?)")?;
            let id = entry.insert(params![key, now])?;
            let mut content = transaction.prepare_cached("INSERT OR REPLACE INTO contents VALUES (?, ?, ?)")?;
            content.execute(params![id, checksum(key, value), value])?;
        }
        self.evict(limit)?;
        Ok(transaction.commit()?)
    }

    fn evict(&self, limit: u64) -> Result<(), Fault> {
        let size = "SELECT (page_count - freelist_count) * page_size
                    FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        let oldest = "DELETE FROM entries WHERE id = (SELECT id FROM entries ORDER BY used, id LIMIT 1) RETURNING id";
        while self.number(size)?.unsigned_abs() > limit && self.remove(oldest, [])? {}
        Ok(())
    }

    /// Runs a statement that deletes at most one entry, and deletes that entry's value too.
    fn remove(&self, statement: &str, parameters: impl rusqlite::Params) -> Result<bool, Fault> {
        let id: Option<i64> =
            self.connection.prepare_cached(statement)?.query_row(parameters, |row| row.get(0)).optional()?;
        if let Some(id) = id {
            self.connection.prepare_cached("DELETE FROM contents WHERE id = ?")?.execute([id])?;
        }
        Ok(id.is_some())
    }

    fn number(&self, query: &str) -> Result<i64, Fault> {
        Ok(self.connection.prepare_cached(query)?.query_row([], |row| row.get(0))?)
    }
}

fn checksum(key: &Key, value: &[u8]) -> [u8; 32] {
    blake3::keyed_hash(key, value).into()
}
