//! The shipped rule files, by the names that the command line gives them.

use crate::failure::Failure;
use crate::{shipped, spelling};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shelf {
    Effort,
    /// Decides the built-in kinds of check.
    Analysis,
    /// Decides kinds of its own, or computes relations for other rules.
    Library,
    /// Only for `.include`.
    Base,
}

impl Shelf {
    pub const ALL: [Shelf; 4] = [Shelf::Effort, Shelf::Analysis, Shelf::Library, Shelf::Base];

    pub fn folder(self) -> &'static str {
        match self {
            Shelf::Effort => "latlog/effort/",
            Shelf::Analysis => "latlog/analyses/",
            Shelf::Library => "latlog/lib/",
            Shelf::Base => "latlog/",
        }
    }

    /// The files that lie directly in its folder, by name.
    pub fn entries(self) -> impl Iterator<Item = Entry> {
        shipped::library().files.into_iter().filter_map(move |(path, text)| {
            let name = path.strip_prefix(self.folder())?.strip_suffix(".dl")?;
            (!name.contains('/')).then_some(Entry { shelf: self, name, path, text })
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub shelf: Shelf,
    pub name: &'static str,
    /// As `.include` spells it.
    pub path: &'static str,
    pub text: &'static str,
}

impl Entry {
    /// The first sentence of the opening comment, without what it has in brackets, which is mostly references.
    pub fn summary(&self) -> String {
        let lines = self.text.lines().map_while(|line| line.strip_prefix("// "));
        let (mut plain, mut depth) = (String::new(), 0usize);
        for character in lines.flat_map(|line| line.chars().chain([' '])) {
            match character {
                '(' if depth > 0 || plain.ends_with(' ') => depth += 1,
                ')' if depth == 1 => {
                    depth = 0;
                    plain.pop();
                }
                ')' if depth > 0 => depth -= 1,
                _ if depth > 0 => {}
                ' ' if plain.ends_with('.') => break,
                _ => plain.push(character),
            }
        }
        let sentence = plain.trim_end_matches([' ', '.', ':']);
        sentence.strip_prefix(&format!("`--effort {}`: ", self.name)).unwrap_or(sentence).to_owned()
    }
}

/// What `--analysis NAME` and `--rules NAME` stand for.
pub(crate) fn analysis(name: &str) -> Result<Entry, Failure> {
    let entries: Vec<_> = [Shelf::Analysis, Shelf::Library].into_iter().flat_map(Shelf::entries).collect();
    entries.iter().find(|entry| entry.name == name).copied().ok_or_else(|| {
        let names: Vec<_> = entries.iter().map(|entry| entry.name).collect();
        let guess = spelling::close_to(name, names.iter().copied());
        let start = guess.map_or("choose".to_owned(), |meant| format!("did you mean `{meant}`? Choose"));
        Failure::Input(format!("there is no analysis `{name}`; {start} from {}, or name a FILE.dl", names.join(", ")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_is_one_sentence_without_references() {
        let summary = |text| Entry { shelf: Shelf::Effort, name: "fast", path: "", text }.summary();
        assert_eq!(summary("// Bounds (A. Name, \"On f(x)\",\n// 2006) on f(x). More.\n.once"), "Bounds on f(x)");
        assert_eq!(summary("// `--effort fast`: one pass:\n//\n// More."), "one pass");
    }

    #[test]
    fn each_file_that_can_be_run_has_a_name_of_its_own_and_a_summary() {
        let mut names = std::collections::BTreeSet::new();
        for entry in [Shelf::Effort, Shelf::Analysis, Shelf::Library].into_iter().flat_map(Shelf::entries) {
            assert!(names.insert(entry.name) && !entry.summary().is_empty(), "{}", entry.path);
        }
    }
}
