//! Sorts constraints into independent groups of bounded size.

use rustc_hash::FxHashMap;

use super::linear::{Constraint, Dimension};
use crate::variable::Variable;

/// Parts that share no variable, each in the given order. Earlier constraints have priority: one is left out if it
/// would link more than `limit` variables, or reads a variable at a second width.
pub(super) fn independent_parts(constraints: Vec<Constraint>, limit: usize) -> Vec<Vec<Constraint>> {
    let mut links = Links::default();
    let placed: Vec<_> = constraints.iter().map(|constraint| links.link(constraint, limit)).collect();
    let mut parts = vec![Vec::new(); links.parents.len()];
    for (node, constraint) in placed.into_iter().zip(constraints) {
        if let Some(node) = node {
            parts[links.root(node)].push(constraint);
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// A union-find forest of variables.
#[derive(Default)]
struct Links {
    /// The node and width of each variable.
    nodes: FxHashMap<Variable, (usize, usize)>,
    parents: Vec<usize>,
    sizes: Vec<usize>,
}

impl Links {
    fn root(&self, mut node: usize) -> usize {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    fn node(&mut self, dimension: &Dimension) -> Option<usize> {
        let fresh = self.parents.len();
        let (node, width) = *self.nodes.entry(dimension.variable()?.clone()).or_insert((fresh, dimension.width()));
        if node == fresh {
            self.parents.push(fresh);
            self.sizes.push(1);
        }
        (width == dimension.width()).then_some(node)
    }

    fn link(&mut self, constraint: &Constraint, limit: usize) -> Option<usize> {
        let roots = constraint.form.dimensions().map(|dimension| self.node(dimension).map(|node| self.root(node)));
        let mut roots = roots.collect::<Option<Vec<_>>>()?;
        roots.sort_unstable();
        roots.dedup();
        let size = roots.iter().map(|&root| self.sizes[root]).sum();
        let largest = roots.iter().copied().max_by_key(|&root| self.sizes[root]).filter(|_| size <= limit)?;
        roots.into_iter().for_each(|root| self.parents[root] = largest);
        self.sizes[largest] = size;
        Some(largest)
    }
}
