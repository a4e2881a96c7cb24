//! What the host offers a rule file beyond the language itself. A program's own declarations hide these names.

/// Built-in lattices, their functors, and rule files that `.include` finds when the disk has none of that name.
#[derive(Clone, Debug, Default)]
pub struct Library {
    /// Type names. Such a type is a lattice without a `.lattice` declaration; the functors `join`, `meet`,
    /// `widen` and `bottom` are its operations.
    pub lattices: Vec<&'static str>,
    /// Gives the canonical text of a lattice type with arguments, such as `Powerset<Box, 4>`, or says what is wrong.
    pub check_lattice: Option<LatticeCheck>,
    pub functors: Vec<Signature>,
    /// Include name and text.
    pub files: Vec<(&'static str, &'static str)>,
}

impl Library {
    /// The first file that declares the type.
    pub(crate) fn file_of(&self, ty: &str) -> &'static str {
        let declaration = format!(".type {} ", ty.rsplit('.').next().unwrap_or(ty));
        self.files.iter().find(|(_, text)| text.contains(&declaration)).map_or("latlog/terms.dl", |(name, _)| name)
    }
}

pub(crate) type LatticeCheck = fn(&str) -> Result<&'static str, String>;

#[derive(Clone, Copy, Debug)]
pub struct Signature {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    /// Without one it is a test, written as a literal: `@entails(s, c)` or `!@entails(s, c)`.
    pub result: Option<Parameter>,
    /// Whether a greater lattice argument gives a greater result, or for a test keeps it true.
    pub monotone: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// Any built-in lattice, the same one throughout a call.
    Lattice,
    /// Any record or algebraic data type, the same one throughout a call.
    Compound,
    /// A primitive type, or a type that one of the library's files declares.
    Named(&'static str),
}
