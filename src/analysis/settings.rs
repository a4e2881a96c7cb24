//! `--set NAME=VALUE`: macros of the rule files that the relation `setting` offers.

use std::collections::BTreeMap;
use std::sync::Arc;

use latlog_syntax::ir::{self, Type};
use latlog_syntax::{Compiled, Input, Library, Value};

use super::{constant_tuples, symbol};
use crate::failure::Failure;
use crate::options::AnalysisOptions;
use crate::spelling;

/// Value and meaning, by name.
type Settings = BTreeMap<String, (i32, String)>;

/// The rules with the settings of the command line, and the compiler's warnings.
pub(crate) fn compile(
    name: &str,
    input: Input,
    options: &AnalysisOptions,
    library: &Library,
) -> Result<(Arc<ir::Program>, latlog_syntax::Diagnostics), Failure> {
    let wanted = wanted(options);
    let is_required = |name: &str| options.set.iter().any(|(spelt, _)| spelt == name);
    let compile_with = |macros: Vec<String>| -> Result<_, Failure> {
        let mut options = options.rules.for_compiler();
        options.macros.extend(macros);
        let Compiled { program, warnings, .. } = latlog_syntax::compile(input, &options, library)?;
        let rules = Arc::new(program);
        let settings = if wanted.is_empty() { Settings::new() } else { settings(&rules)? };
        Ok((rules, warnings, settings))
    };
    let define = |(name, value): (&&str, &i32)| definition(name, *value);
    let is_taken = |settings: &Settings, name: &str| {
        settings.get(name).map_or(!is_required(name), |found| found.0 == wanted[name])
    };
    let attempt = match compile_with(wanted.iter().map(define).collect()) {
        Ok((rules, warnings, settings)) if wanted.keys().all(|name| is_taken(&settings, name)) => {
            return Ok((rules, warnings));
        }
        Err(failure) if wanted.is_empty() => return Err(failure),
        attempt => attempt,
    };

    // A wrong name can break the rules in any way, so it is looked for in the rules as they are without the flag.
    let (.., offered) = compile_with(Vec::new())?;
    if let Some(unknown) = wanted.keys().find(|&&name| !offered.contains_key(name) && is_required(name)) {
        return Err(Failure::Input(format!("--set: {name} has no setting `{unknown}`; {}", offer(unknown, &offered))));
    }
    let (.., settings) = attempt?;
    let ignored: Vec<_> = wanted.iter().filter(|(name, _)| !is_taken(&settings, name)).map(define).collect();
    Err(Failure::Input(format!("--set: the relation `setting` of {name} does not follow {}", ignored.join(", "))))
}

/// What [`compile`] gives the compiler.
pub(crate) fn for_compiler(options: &AnalysisOptions) -> latlog_syntax::Options {
    let (wanted, mut compiler) = (wanted(options), options.rules.for_compiler());
    compiler.macros.extend(wanted.iter().map(|(name, value)| definition(name, *value)));
    compiler
}

/// The last value of each name. A `?` after a name allows rules that have no such setting.
fn wanted(options: &AnalysisOptions) -> BTreeMap<&str, i32> {
    options.set.iter().map(|(name, value)| (name.trim_end_matches('?'), *value)).collect()
}

fn definition(name: &str, value: i32) -> String {
    format!("{}={value}", name.to_uppercase().replace('-', "_"))
}

fn offer(unknown: &str, offered: &Settings) -> String {
    if offered.is_empty() {
        return "it lists none in `setting`".to_owned();
    }
    let guess = spelling::close_to(unknown, offered.keys().map(String::as_str));
    let start =
        guess.map_or("its settings are:".to_owned(), |name| format!("did you mean `{name}`? Its settings are:"));
    let rows: Vec<_> = offered.iter().map(|(name, (value, meaning))| (format!("{name}={value}"), meaning)).collect();
    let width = rows.iter().map(|(setting, _)| setting.chars().count()).max().unwrap_or(0);
    rows.iter().fold(start, |text, (setting, meaning)| format!("{text}\n  {setting:width$}  {meaning}"))
}

fn settings(rules: &Arc<ir::Program>) -> Result<Settings, Failure> {
    let Some(id) = rules.relation_named("setting") else { return Ok(Settings::new()) };
    let relation = &rules.relations[id];
    let types = relation.columns.iter().map(|column| &rules.types[column.ty]);
    if !types.eq(&[Type::Symbol, Type::Number, Type::Symbol]) {
        let message = "--set reads `setting`, so its columns must be a symbol, a number and a symbol";
        return Err(Failure::Input(rules.sources.render_error(relation.span, message, None)));
    }
    let setting = |tuple: Vec<Value>| match tuple[1] {
        Value::Number(value) => (symbol(&tuple[0]).to_string(), (value, symbol(&tuple[2]).to_string())),
        ref other => unreachable!("{other} in a column of numbers"),
    };
    Ok(constant_tuples(rules, id)?.into_iter().map(setting).collect())
}
