//! The rule program that decides checks: choosing it, compiling it, and finding the relations that reports read.

pub(crate) mod catalogue;
mod choice;
pub(crate) mod settings;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use latlog_cache::Key;
use latlog_llvm::Chunk;
use latlog_runtime::Engine;
use latlog_syntax::ir::{self, DirectiveKind, RelationId, Type};
use latlog_syntax::{Input, Value};

pub(crate) use choice::{Choice, is_file_name};

use crate::failure::Failure;
use crate::options::AnalysisOptions;
use crate::program::{self, Program};
use crate::{cache, shipped, spelling, terminal};

/// The kinds of check that `latlog/c.dl` lists.
pub(crate) const STANDARD_KINDS: [&str; 10] =
    ["assert", "bounds", "div-zero", "double-free", "leak", "null", "overflow", "shift", "uninit", "use-after-free"];

const HOW_TO_REPORT: &str = "include \"latlog/checks.dl\" and write rules for its relation `check`";

/// What a tuple of one of the relations in `latlog/checks.dl` says.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Check,
    Proved,
    Unreachable,
    Subject,
    Message,
    Note,
    Assumption,
    Violated,
    Input,
    Step,
}

/// Each with its name and its number of columns.
const ROLES: [(Role, &str, usize); 10] = [
    (Role::Check, "check", 3),
    (Role::Proved, "proved", 3),
    (Role::Unreachable, "unreachable", 3),
    (Role::Subject, "check_subject", 4),
    (Role::Message, "check_message", 4),
    (Role::Note, "check_note", 6),
    (Role::Assumption, "assumption", 3),
    (Role::Violated, "violated", 4),
    (Role::Input, "violation_input", 9),
    (Role::Step, "violation_step", 6),
];

/// In the relations that hold sequences, this column is a number. All other columns are symbols.
pub(crate) const ORDER_COLUMN: usize = 3;

pub(crate) struct Analysis {
    pub rules: Arc<ir::Program>,
    pub outputs: Vec<(Role, RelationId)>,
    /// From `--checks`. Empty means all.
    pub kinds: BTreeSet<String>,
    /// Equal for analyses that give the same verdicts on the same facts.
    pub key: Key,
    /// For messages.
    name: String,
    /// From `--entry`.
    pub entries: BTreeSet<String>,
    requested_kind: Option<RelationId>,
    requested_entry: Option<RelationId>,
    listed_kinds: OnceLock<Result<Vec<String>, Failure>>,
}

impl Analysis {
    /// Warnings are shown unless the rules are the same as the `previous` ones.
    pub fn load(options: &AnalysisOptions, previous: Option<&Analysis>) -> Result<Analysis, Failure> {
        Analysis::compile(options, |rules, warnings| {
            if previous.is_none_or(|previous| previous.rules.sources.digest() != rules.sources.digest()) {
                terminal::diagnose(warnings);
            }
            if previous.is_none() {
                warn_of_idle_options(options, rules);
            }
        })
    }

    /// Rules whose warnings have been shown, with one more macro.
    pub fn load_again(options: &AnalysisOptions, definition: &str) -> Result<Analysis, Failure> {
        let mut options = options.clone();
        options.rules.macros.push(definition.to_owned());
        Analysis::compile(&options, |_, _| {})
    }

    fn compile(
        options: &AnalysisOptions,
        warn: impl FnOnce(&Arc<ir::Program>, &latlog_syntax::Diagnostics),
    ) -> Result<Analysis, Failure> {
        let Choice { name, inputs, is_from_library } = Choice::of(options)?;
        let (rules, warnings) = settings::compile(&name, Input::All(&inputs), options, &shipped::library())?;
        warn(&rules, &warnings);

        let check = symbol_relation(&rules, "check", 3)?;
        if !rules.rules.iter().any(|rule| Some(rule.head) == check) {
            return Err(Failure::Input(format!(
                "{name} declares no check: {HOW_TO_REPORT}, or use `latlog run --program` for other output"
            )));
        }
        let mut outputs = Vec::new();
        for (role, name, columns) in ROLES {
            let order = matches!(role, Role::Input | Role::Step).then_some(ORDER_COLUMN);
            outputs.extend(typed_relation(&rules, name, columns, order)?.map(|relation| (role, relation)));
        }
        let kinds: BTreeSet<String> = options.checks.iter().map(|kind| kind.trim().to_owned()).collect();
        let entries: BTreeSet<String> = options.entry.iter().cloned().collect();
        let mut analysis = Analysis {
            key: Key::default(),
            requested_kind: symbol_relation(&rules, "requested_kind", 1)?,
            requested_entry: symbol_relation(&rules, "requested_entry", 1)?,
            listed_kinds: OnceLock::new(),
            rules,
            outputs,
            kinds,
            name,
            entries,
        };
        analysis.check_kinds()?;
        // It may include an analysis of the built-in checks for the sake of its invariants alone.
        if is_from_library && analysis.kinds.is_empty() {
            analysis.kinds = analysis.own_kinds()?;
        }
        analysis.key = cache::key("analysis", &(analysis.rules.sources.digest(), &analysis.kinds, &analysis.entries));
        Ok(analysis)
    }

    /// The rule files that came from the disk.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.rules.sources.paths()
    }

    /// An engine that computes the relations that reports read, and knows the requested kinds and entries.
    pub fn engine(&self, options: latlog_runtime::Options) -> Result<Engine, Failure> {
        self.engine_observing(self.outputs.iter().map(|&(_, relation)| relation).collect(), options)
    }

    /// The same for other relations.
    pub fn engine_observing(
        &self,
        observed: Vec<RelationId>,
        options: latlog_runtime::Options,
    ) -> Result<Engine, Failure> {
        let mut engine = Engine::new(self.rules.clone(), latlog_runtime::Options { observed, ..options })?;
        // An input left empty could turn into a proof through a negation.
        for directive in self.rules.directives.iter().filter(|directive| directive.kind == DirectiveKind::Input) {
            let name = &self.rules.relations[directive.relation].name;
            if engine.reads(directive.relation)
                && !program::supplies(name)
                && ![self.requested_kind, self.requested_entry].contains(&Some(directive.relation))
            {
                let message = format!("`{name}` is an input that a C program does not supply");
                let help = "write its facts in a rule file, or use `latlog run --program`, which reads fact files";
                return Err(Failure::Input(self.rules.sources.render_error(directive.span, &message, Some(help))));
            }
        }
        if let Some(relation) = self.requested_kind.filter(|&relation| engine.reads(relation)) {
            self.kinds.iter().try_for_each(|kind| engine.insert(relation, &[kind.as_str().into()]))?;
        }
        for name in &self.entries {
            let unread = || Failure::Input(format!("--entry: {} does not read `requested_entry`", self.name));
            let relation = self.requested_entry.filter(|&relation| engine.reads(relation)).ok_or_else(unread)?;
            engine.insert(relation, &[name.as_str().into()])?;
        }
        Ok(engine)
    }

    /// A misspelt entry would make the code behind the real one look unreachable.
    pub fn check_entries(&self, program: &Program) -> Result<(), Failure> {
        let names = || program.functions().map(Chunk::name);
        let missing = self.entries.iter().find(|entry| !names().any(|name| name == *entry));
        // One side of a comparison may have no files at all.
        let Some(entry) = missing.filter(|_| !program.is_empty()) else { return Ok(()) };
        let mut message = format!("--entry: the program defines no function `{entry}`");
        if let Some(nearest) = spelling::nearest(entry, names()) {
            message += &format!("; the nearest name is `{nearest}`");
        }
        if !program.skipped.is_empty() {
            message += &format!("; it may be in what does not compile: {}", program.skipped.join(", "));
        }
        Err(Failure::Input(message))
    }

    /// The kinds in `check_kind`.
    pub fn listed_kinds(&self) -> Result<&[String], Failure> {
        let list = || {
            let Some(relation) = symbol_relation(&self.rules, "check_kind", 1)? else { return Ok(Vec::new()) };
            Ok(constant_tuples(&self.rules, relation)?.iter().map(|tuple| symbol(&tuple[0]).to_string()).collect())
        };
        self.listed_kinds.get_or_init(list).as_deref().map_err(Failure::clone)
    }

    /// Those that are not built in.
    pub fn own_kinds(&self) -> Result<BTreeSet<String>, Failure> {
        Ok(self.listed_kinds()?.iter().filter(|kind| !STANDARD_KINDS.contains(&kind.as_str())).cloned().collect())
    }

    /// Asking for a kind that the rules do not decide would otherwise look like a clean result.
    fn check_kinds(&self) -> Result<(), Failure> {
        if self.kinds.is_empty() {
            return Ok(());
        }
        let decided = self.listed_kinds()?;
        let Some(kind) = self.kinds.iter().find(|kind| !decided.contains(kind)) else { return Ok(()) };
        let offer = match decided.is_empty() {
            true => "it lists no kind in `check_kind`".to_owned(),
            false => format!("its kinds are {}", decided.join(", ")),
        };
        Err(Failure::Input(format!("--checks: {} does not decide `{kind}`; {offer}", self.name)))
    }
}

/// What a relation holds before there is any program.
fn constant_tuples(rules: &Arc<ir::Program>, relation: RelationId) -> Result<Vec<Vec<Value>>, Failure> {
    let options = latlog_runtime::Options { workers: 1, observed: vec![relation], ..Default::default() };
    let mut engine = Engine::new(rules.clone(), options)?;
    engine.commit()?;
    Ok(engine.tuples(relation).collect())
}

/// The text in a column that [`symbol_relation`] has vouched for.
pub(crate) fn symbol(value: &Value) -> &Arc<str> {
    match value {
        Value::Symbol(text) => text,
        other => unreachable!("{other} in a column of symbols"),
    }
}

fn warn_of_idle_options(options: &AnalysisOptions, rules: &ir::Program) {
    if options.analysis.is_some() && options.effort.is_some() {
        terminal::warn("--effort has no effect beside --analysis");
    }
    if !options.rules.include_folders.is_empty() && rules.sources.paths().is_empty() {
        terminal::warn("this -I is for rule files; one for C headers goes after `--`");
    }
}

fn symbol_relation(rules: &ir::Program, name: &str, columns: usize) -> Result<Option<RelationId>, Failure> {
    typed_relation(rules, name, columns, None)
}

/// Its columns are symbols, but for a number in the one given.
fn typed_relation(
    rules: &ir::Program,
    name: &str,
    columns: usize,
    number: Option<usize>,
) -> Result<Option<RelationId>, Failure> {
    let Some(id) = rules.relation_named(name) else { return Ok(None) };
    let relation = &rules.relations[id];
    let wanted = (0..columns).map(|column| if Some(column) == number { &Type::Number } else { &Type::Symbol });
    if relation.columns.iter().map(|column| &rules.types[column.ty]).eq(wanted) {
        return Ok(Some(id));
    }
    let exception = number.map(|column| format!(", but for a number in column {}", column + 1)).unwrap_or_default();
    let message = format!("reports read `{name}`, so it must have {columns} columns of symbols{exception}");
    Err(Failure::Input(rules.sources.render_error(relation.span, &message, Some(HOW_TO_REPORT))))
}
