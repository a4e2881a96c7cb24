//! What goes into the store on disk, and under which keys.

use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use latlog_cache::{Key, Store};
use latlog_runtime::Memo;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::options::{Limits, ProgramOptions};
use crate::terminal;

/// A handle on the cache, or on none.
#[derive(Clone, Default)]
pub(crate) struct Cache {
    store: Option<Arc<Store>>,
}

/// The key of a `purpose` for these inputs. It covers the build's identity, so another build of Latlog never
/// finds this one's entries, and the layout of values needs no version of its own.
pub(crate) fn key(purpose: &str, inputs: &impl Serialize) -> Key {
    blake3::hash(&encode(&(env!("LATLOG_BUILD"), purpose, inputs))).into()
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("cached types hold only plain data")
}

impl Cache {
    /// There is none if the work itself is to be shown, of which a cached result would leave nothing.
    pub fn open(options: &ProgramOptions, limits: &Limits) -> Cache {
        if options.no_cache || limits.dump_smt.is_some() || limits.profile || limits.explain_plan {
            return Cache::default();
        }
        let Some(folder) = options.cache.clone().or_else(default_folder) else {
            terminal::warn("running without a cache, because neither XDG_CACHE_HOME nor HOME is set; use --cache DIR");
            return Cache::default();
        };
        Cache { store: Some(Arc::new(Store::open(&folder, options.cache_size))) }
    }

    pub fn is_on(&self) -> bool {
        self.store.is_some()
    }

    pub fn load<T: DeserializeOwned>(&self, key: &Key) -> Option<T> {
        postcard::from_bytes(&self.store.as_ref()?.get(key)?).ok()
    }

    pub fn save(&self, key: Key, value: &impl Serialize) {
        if let Some(store) = &self.store {
            store.put(key, encode(value));
        }
    }

    /// Writes what was saved, and shows the store's warnings.
    pub fn flush(&self) {
        self.store.iter().flat_map(|store| store.flush()).for_each(terminal::warn);
    }

    pub fn for_partitions(&self) -> Option<Arc<dyn Memo>> {
        Some(Arc::new(Partitions(self.store.clone()?)))
    }
}

struct Partitions(Arc<Store>);

impl Memo for Partitions {
    fn get(&self, inputs: &Key) -> Option<Vec<u8>> {
        self.0.get(&key("partition", inputs))
    }

    fn put(&self, inputs: Key, value: Vec<u8>) {
        self.0.put(key("partition", &inputs), value);
    }
}

fn default_folder() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let below_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(below_home)))?.join("latlog"))
}
