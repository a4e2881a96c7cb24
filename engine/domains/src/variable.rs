//! Variables, and sets of them.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::shared_map::{Key, scrambled_hash};

/// A name. Its width is that of the term last assigned to it; read at another width it has an arbitrary value.
#[derive(Clone, Debug)]
pub struct Variable {
    hash: u64,
    name: Arc<str>,
}

impl Variable {
    pub fn new(name: &str) -> Self {
        Variable { hash: scrambled_hash(name), name: name.into() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    #[cfg(test)]
    pub(crate) fn with_hash(name: &str, hash: u64) -> Self {
        Variable { hash, name: name.into() }
    }

    fn quick_order(&self, other: &Self) -> Ordering {
        self.hash.cmp(&other.hash).then_with(|| self.name.cmp(&other.name))
    }
}

impl Key for Variable {
    fn scrambled(&self) -> u64 {
        self.hash
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && self.name == other.name
    }
}

impl Eq for Variable {}

impl Hash for Variable {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl PartialOrd for Variable {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Variable {
    fn cmp(&self, other: &Self) -> Ordering {
        self.name.cmp(&other.name)
    }
}

/// A set of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variables(Arc<[Variable]>);

impl Variables {
    pub fn contains(&self, variable: &Variable) -> bool {
        self.0.binary_search_by(|member| member.quick_order(variable)).is_ok()
    }

    /// In an order that depends on the names alone.
    pub fn iter(&self) -> impl Iterator<Item = &Variable> {
        self.0.iter()
    }
}

impl FromIterator<Variable> for Variables {
    fn from_iter<I: IntoIterator<Item = Variable>>(variables: I) -> Self {
        let mut variables = Vec::from_iter(variables);
        variables.sort_unstable_by(Variable::quick_order);
        variables.dedup();
        Variables(variables.into())
    }
}
