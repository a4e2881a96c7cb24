//! Built-in lattice types with arguments. The parser gives them as text, and the library judges that text once its
//! parameters and aliases are written out.

use crate::ast::Identifier;
use crate::components::Scope;
use crate::diagnostics::Report;
use crate::ir::Type;
use crate::types::{Declared, DeclaredId, NUMBER, Types};

/// Each level of components or aliases can double a type, so its length needs a bound.
pub(crate) const MAX_LENGTH: usize = 4096;

pub(crate) fn is_count(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit())
}

/// The text with each argument replaced that has no arguments itself.
pub(crate) fn with_arguments<'a, T: AsRef<str>>(text: &'a str, mut replace: impl FnMut(&'a str) -> T) -> String {
    let mut written = String::new();
    for piece in text.split_inclusive(['<', ',', '>', ' ']) {
        match piece.strip_suffix([',', '>']).filter(|word| !word.is_empty() && written.len() <= MAX_LENGTH) {
            Some(word) => written.extend([replace(word).as_ref(), &piece[word.len()..]]),
            None => written.push_str(piece),
        }
    }
    written
}

/// With the arguments of the component in place of its parameters.
fn instantiated(text: &str, scope: &Scope) -> String {
    if text.contains('<') { with_arguments(text, |word| scope.substitute(word)) } else { scope.substitute(text).into() }
}

/// The names that a type has among its arguments.
pub(crate) fn arguments(text: &str, scope: &Scope) -> Vec<String> {
    let mut words = Vec::new();
    with_arguments(&instantiated(text, scope), |word| {
        words.push(word.to_owned());
        word
    });
    words
}

impl Types {
    /// `None` if the name is not meant as a built-in lattice.
    pub(crate) fn resolve_lattice(
        &mut self,
        name: &Identifier,
        scope: &Scope,
        report: &mut Report,
    ) -> Option<DeclaredId> {
        let (check, text) = (self.check_lattice?, instantiated(&name.text, scope));
        // A combinator without arguments is known by the library's complaint being about those.
        if !text.contains('<') && !check(&text).is_err_and(|cause| cause.starts_with(&format!("`{text}` takes"))) {
            return None;
        }
        let mut fault = None;
        let written = with_arguments(&text, |word| {
            let Some(declared) = scope.find(&self.by_name, word).map(|id| &self.declared[id]) else { return word };
            match &self.representations[declared.representation] {
                Type::Builtin(lattice) => return lattice.as_str(),
                _ if declared.members.is_empty() => fault = Some(format!("`{word}` is defined in terms of itself")),
                _ => fault = Some(format!("`{word}` is not a built-in lattice, so it cannot be combined with one")),
            }
            word
        });
        if written.len() > MAX_LENGTH {
            fault = Some(format!("a lattice type is longer than {MAX_LENGTH} characters"));
        }
        Some(match fault.map_or_else(|| check(&written), Err) {
            Ok(canonical) => self.combined_lattice(canonical),
            Err(cause) => {
                self.is_unreliable = true;
                report.error(scope.span(name.span), cause);
                NUMBER
            }
        })
    }

    fn combined_lattice(&mut self, canonical: &str) -> DeclaredId {
        if let Some(&known) = self.combined.iter().find(|&&id| self.declared[id].name == canonical) {
            return known;
        }
        let (id, mut declared) = (self.declared.len(), Declared::default());
        (declared.name, declared.representation, declared.members) =
            (canonical.into(), self.representations.len(), vec![id]);
        self.representations.push(Type::Builtin(canonical.into()));
        self.declared.push(declared);
        self.combined.push(id);
        id
    }
}
