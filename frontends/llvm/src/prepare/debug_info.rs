//! Source names, signedness and places, from the debug information.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Origin;
use super::llvm::{Metadata, MetadataKind, Module, Value};
use crate::notes::{Place, SourceName};
use crate::{Source, paths};

/// Positions among a node's operands.
const VARIABLE_NAME: usize = 1;
const BASE_TYPE: usize = 3;
const MEMBERS: usize = 4;

/// DWARF's tags.
const ARRAY: u16 = 0x01;
const MEMBER: u16 = 0x0d;
const CONST: u16 = 0x26;
const POINTER: u16 = 0x0f;
const STRUCT: u16 = 0x13;
const TYPEDEF: u16 = 0x16;

pub(super) struct DebugInfo<'a> {
    module: &'a Module,
    source: &'a Source,
    system_folders: &'a [PathBuf],
    pub(super) files: Vec<String>,
    /// Each file's index, and whether it is a system header.
    known_files: FxHashMap<Metadata, (u32, bool)>,
    signs: FxHashMap<Metadata, &'static str>,
    known_types: FxHashSet<Metadata>,
    /// By the struct's name in the IR and the member's offset and size in bits.
    members: FxHashMap<(String, (u64, u64)), Vec<SourceName>>,
}

impl<'a> DebugInfo<'a> {
    pub(super) fn new(module: &'a Module, source: &'a Source, origin: &'a Origin) -> Self {
        let system_folders =
            if let Origin::Compiled { system_folders, .. } = origin { &system_folders[..] } else { &[] };
        let (known_files, signs, known_types, members) = Default::default();
        Self {
            module,
            source,
            system_folders,
            files: vec![source.name.clone()],
            known_files,
            signs,
            known_types,
            members,
        }
    }

    fn file(&mut self, file: Option<Metadata>) -> (u32, bool) {
        let Some(file) = file else { return (0, false) };
        *self.known_files.entry(file).or_insert_with(|| {
            let path = paths::settle(&self.source.directory.join(file.path(self.module)));
            if path == self.source.path {
                return (0, false);
            }
            let name = paths::display_name(&self.source.root, &path);
            let index = self.files.iter().position(|known| *known == name).unwrap_or_else(|| {
                self.files.push(name);
                self.files.len() - 1
            });
            (index as u32, self.system_folders.iter().any(|folder| path.starts_with(folder)))
        })
    }

    pub(super) fn place(&mut self, location: Metadata) -> Option<Place> {
        let (scope, line, column) = location.position();
        (line > 0).then(|| Place { file: self.file(scope.file_of_scope()).0, line, column })
    }

    pub(super) fn definition(&mut self, global: Value) -> Option<Place> {
        let (file, line) = global.description()?.origin();
        Some(Place { file: self.file(file).0, line, column: 0 })
    }

    /// Whether a global is defined in a system header. Clang's intrinsic headers turn debug information off.
    pub(super) fn is_library(&mut self, global: Value) -> bool {
        match global.description() {
            Some(description) => self.file(description.origin().0).1,
            None => {
                !self.system_folders.is_empty()
                    && global.name().starts_with(['_', 'v'])
                    && global.has_attribute("alwaysinline")
            }
        }
    }

    /// Describes a local or global variable, and learns the structs that its type leads to.
    pub(super) fn variable(&mut self, variable: Metadata) -> SourceName {
        let operands = variable.operands(self.module);
        let operand = |index: usize| *operands.get(index)?;
        self.learn(operand(BASE_TYPE));
        let name = operand(VARIABLE_NAME).map(|name| name.text(self.module)).unwrap_or_default();
        SourceName { name, sign: self.sign(operand(BASE_TYPE)) }
    }

    /// Whether a variable is declared `const`. The compiler may then put its value in place of a read.
    pub(super) fn is_constant(&self, variable: Metadata) -> bool {
        let layers = std::iter::successors(variable.operand(self.module, BASE_TYPE), |layer| self.base_type(*layer));
        let is_derived = |layer: &Metadata| matches!(layer.kind(), Some(MetadataKind::LLVMDIDerivedTypeMetadataKind));
        layers
            .take(100)
            .take_while(|layer| is_derived(layer) && layer.tag() != POINTER)
            .any(|layer| layer.tag() == CONST)
    }

    fn base_type(&self, of: Metadata) -> Option<Metadata> {
        use MetadataKind::*;
        matches!(of.kind()?, LLVMDIDerivedTypeMetadataKind | LLVMDICompositeTypeMetadataKind)
            .then(|| of.operand(self.module, BASE_TYPE))?
    }

    fn sign(&mut self, of: Option<Metadata>) -> &'static str {
        let Some(of) = of else { return "" };
        if let Some(known) = self.signs.get(&of) {
            return known;
        }
        // Damaged IR may hold a cycle of types.
        let mut layers = std::iter::successors(Some(of), |layer| self.base_type(*layer)).take(100);
        let is_basic = |layer: &Metadata| matches!(layer.kind(), Some(MetadataKind::LLVMDIBasicTypeMetadataKind));
        let core = layers.find(|layer| layer.kind().is_none() || is_basic(layer) || layer.tag() == POINTER);
        let printed = core
            .filter(|it| is_basic(it) && !it.type_name(self.module).is_empty())
            .map(|basic| basic.printed(self.module))
            .unwrap_or_default();
        let sign = match printed.split_once("encoding: DW_ATE_").map(|(_, encoding)| encoding) {
            Some(encoding) if encoding.starts_with("signed") => "signed",
            Some(encoding) if encoding.starts_with("unsigned") || encoding.starts_with("boolean") => "unsigned",
            _ => "",
        };
        self.signs.insert(of, sign);
        sign
    }

    fn learn(&mut self, start: Option<Metadata>) {
        use MetadataKind::*;
        let mut pending = Vec::from_iter(start.map(|start| (start, String::new())));
        while let Some((node, alias)) = pending.pop() {
            let kind = node.kind();
            if !matches!(kind, Some(LLVMDIDerivedTypeMetadataKind | LLVMDICompositeTypeMetadataKind))
                || !self.known_types.insert(node)
            {
                continue;
            }
            // The IR calls an unnamed struct by its typedef.
            let name = if node.tag() == TYPEDEF { node.type_name(self.module) } else { String::new() };
            pending.extend(self.base_type(node).map(|base| (base, name)));
            if !matches!(kind, Some(LLVMDICompositeTypeMetadataKind)) || node.tag() == ARRAY {
                continue;
            }
            let owner =
                [node.type_name(self.module), alias].into_iter().find(|name| !name.is_empty()).unwrap_or("anon".into());
            let members = node.operand(self.module, MEMBERS).map(|list| list.operands(self.module)).unwrap_or_default();
            let is_member =
                |it: &Metadata| matches!(it.kind(), Some(LLVMDIDerivedTypeMetadataKind)) && it.tag() == MEMBER;
            for member in members.into_iter().flatten().filter(is_member) {
                pending.push((member, String::new()));
                if node.tag() == STRUCT {
                    let described = SourceName { name: member.type_name(self.module), sign: self.sign(Some(member)) };
                    self.members.entry((owner.clone(), member.extent())).or_default().push(described);
                }
            }
        }
    }

    /// Describes a field. `hint` is the name of the instruction: the field's, perhaps with a number added, or "".
    pub(super) fn field(&self, owner: &str, offset: u64, size: u64, hint: &str) -> SourceName {
        let owner = owner.split('.').nth(1).unwrap_or_default();
        let key = (owner.to_owned(), (offset.wrapping_mul(8), size.wrapping_mul(8)));
        let candidates = self.members.get(&key).map_or(&[][..], Vec::as_slice);
        let fits = |candidate: &&SourceName| match hint {
            "" => candidates.iter().all(|other| other == *candidate),
            _ => hint.strip_prefix(&candidate.name).is_some_and(|rest| rest.bytes().all(|it| it.is_ascii_digit())),
        };
        candidates.iter().filter(fits).max_by_key(|candidate| candidate.name.len()).cloned().unwrap_or_else(|| {
            let name = if hint.contains('.') { "" } else { hint.trim_end_matches(|c: char| c.is_ascii_digit()) };
            SourceName { name: name.into(), sign: "" }
        })
    }
}
