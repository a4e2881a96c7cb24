//! The rule text of a session: the files that the options choose, and what was added to them.

use std::path::PathBuf;
use std::sync::Arc;

use latlog_syntax::ir::{self, DirectiveKind, Literal, RelationId};
use latlog_syntax::{Compiled, Input, Sequel, Sources};

use super::state::Setup;
use crate::analysis::{Choice, settings};
use crate::failure::Failure;
use crate::options::AnalysisOptions;
use crate::{invariants, shipped};

#[derive(Clone, PartialEq)]
pub(super) enum Addition {
    Typed { name: String, text: String },
    File(PathBuf),
}

impl Addition {
    fn input(&self) -> Input<'_> {
        match self {
            Addition::Typed { name, text } => Input::Typed { name, text },
            Addition::File(path) => Input::File(path),
        }
    }
}

/// Those of the command line, with the macro that lets the rules answer `:inv`.
pub(super) fn options(setup: &Setup) -> AnalysisOptions {
    let mut options = setup.options().analysis.clone();
    options.rules.macros.push(invariants::MACRO.into());
    options
}

/// The rules that the engine runs, when there is no C program and so no analysis but one that is named.
pub(super) fn compile_base(setup: &Setup) -> Result<Compiled, Failure> {
    compile(&Setup::new(setup.arguments.clone()), &[], Sequel::default())
}

/// The session's rules, followed by `more`. Files that `earlier` has read are not read again.
pub(super) fn compile_after(setup: &Setup, more: &[Input], earlier: &Sources) -> Result<Compiled, Failure> {
    compile(setup, more, Sequel { earlier: Some(earlier), query: None })
}

pub(super) fn compile(setup: &Setup, more: &[Input], sequel: Sequel) -> Result<Compiled, Failure> {
    let options = setup.options();
    let mut inputs = Choice::of(&options.analysis)?.inputs;
    if options.paths.is_empty() && options.analysis.analysis.is_none() && options.analysis.effort.is_none() {
        inputs.remove(0);
    }
    inputs.extend(setup.additions.iter().map(Addition::input).chain(more.iter().copied()));
    let options = settings::for_compiler(&self::options(setup));
    Ok(latlog_syntax::compile_sequel(Input::All(&inputs), sequel, &options, &shipped::library())?)
}

/// Whether two compilations read the same, to the letter. Equal digests would allow for other spans.
pub(super) fn have_same_text(one: &Arc<ir::Program>, other: &Arc<ir::Program>) -> bool {
    let (one, other) = (&one.sources, &other.sources);
    let paths = one.paths();
    one.digest() == other.digest()
        && paths == other.paths()
        && paths.iter().all(|it| one.text_of(it) == other.text_of(it))
}

/// Whether the rule reads no relation.
pub(super) fn is_fact(rule: &ir::Rule) -> bool {
    !rule.query.body.iter().any(|it| matches!(it, Literal::Atom { .. } | Literal::Not(_) | Literal::Aggregate { .. }))
}

/// Not one that the compiler made.
pub(super) fn is_written(relation: &ir::Relation) -> bool {
    !relation.name.contains('@') && relation.name != latlog_syntax::ANSWERS
}

/// The relation that the user knows a rewrite's relation as.
pub(super) fn written_name(relation: &ir::Relation) -> &str {
    relation.name.split('@').next().unwrap_or_default()
}

pub(super) fn is_shipped(rules: &ir::Program, relation: RelationId) -> bool {
    rules.sources.file_name(rules.relations[relation].span).is_some_and(|name| name.starts_with("latlog/"))
}

/// The relations whose changes are printed: the outputs, and what the user declared in this session. A rule file
/// that has no output and no C program to check is watched as a whole.
pub(super) fn watched(setup: &Setup, base: &ir::Program, rules: &ir::Program) -> Vec<RelationId> {
    let outputs = rules.directives.iter().filter(|directive| directive.kind != DirectiveKind::Input);
    let outputs: Vec<_> = outputs.map(|directive| directive.relation).collect();
    let is_bare = setup.options().paths.is_empty() && base.directives.iter().all(|it| it.kind == DirectiveKind::Input);
    // A `magic` relation may have no end.
    let has_copies = |name: &str| {
        rules.relations.iter().any(|it| it.name.strip_prefix(name).is_some_and(|it| it.starts_with("@demand")))
    };
    let is_watched = |&relation: &RelationId| {
        let declared = &rules.relations[relation];
        let is_own = is_written(declared) && !is_shipped(rules, relation);
        outputs.contains(&relation)
            || is_own && (is_bare || base.relation_named(&declared.name).is_none()) && !has_copies(&declared.name)
    };
    (0..rules.relations.len()).filter(is_watched).collect()
}
