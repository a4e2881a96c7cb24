//! Markdown tables, printed a row at a time because a row can take minutes.

/// Starts a table. The first `labels` columns are words and the rest are figures.
pub fn start(title: &str, labels: usize, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |", columns.join(" | "));
    println!("|{}{}", "---|".repeat(labels), "--:|".repeat(columns.len() - labels));
}

pub fn row(cells: impl IntoIterator<Item = String>) {
    println!("| {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}

/// A row of cells of any printable types.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { crate::table::row([$($cell.to_string()),*]) };
}
pub(crate) use cells;

/// To about three significant digits.
pub fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0, 0.01].iter().filter(|&&limit| value < limit).count();
    format!("{value:.decimals$}")
}

pub fn percent(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        _ if whole == 0.0 => "n/a".into(),
        share if share > 0.0 && share < 1.0 => format!("{share:.2}%"),
        // Rounding must not turn nearly all into all.
        share if part < whole => format!("{:.1}%", share.min(99.9)),
        share => format!("{share:.0}%"),
    }
}

/// The upper one, for an even count.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}
