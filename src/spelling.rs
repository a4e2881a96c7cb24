//! What a misspelt name may have meant.

/// The most similar of `names`, however far off it is.
pub(crate) fn nearest<'a>(given: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    names.min_by_key(|&name| (distance(given, name), name))
}

/// The most similar of `names`, if a slip of the keys could explain the difference.
pub(crate) fn close_to<'a>(given: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    nearest(given, names).filter(|name| distance(given, name) <= name.len().div_ceil(3))
}

fn distance(one: &str, other: &str) -> usize {
    strsim::osa_distance(&one.to_lowercase(), &other.to_lowercase())
}
