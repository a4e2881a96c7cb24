//! A witness as a C file. Compiled together with the program, it supplies the inputs on which a check fails.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::witness::{Input, Witness};
use super::{Check, Report};
use crate::failure::Failure;
use crate::terminal::harmless;

/// Writes `FILE-LINE-COLUMN-KIND.c` for each violated check, and says how many that was.
pub(crate) fn write_all(folder: &Path, report: &Report) -> Result<usize, Failure> {
    let fault = |path: &Path, cause| Failure::Input(format!("--witness: cannot write {}: {cause}", path.display()));
    std::fs::create_dir_all(folder).map_err(|cause| fault(folder, cause))?;
    let mut uses = BTreeMap::<String, usize>::new();
    for (check, witness) in report.checks.iter().filter_map(|check| Some((check, check.witness.as_deref()?))) {
        let stem = Path::new(&*check.file).file_stem().unwrap_or_default().to_string_lossy();
        let name = format!("{stem:.100}-{}-{}-{:.100}", check.line, check.column, check.kind);
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        let count = *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        let path = folder.join(if count == 1 { format!("{name}.c") } else { format!("{name}.{count}.c") });
        std::fs::write(&path, source(check, witness)).map_err(|cause| fault(&path, cause))?;
    }
    Ok(uses.values().sum())
}

/// Names come from the program or from a rule file, and go into code only if they cannot be anything else.
fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
}

fn is_type(text: &str) -> bool {
    text.trim_end_matches(" *").split(' ').all(is_name)
}

fn comment(text: &str) -> String {
    format!("/* {} */", harmless(text).replace("*/", "* /").replace("/*", "/ *").replace('\n', " "))
}

/// The bits of the value, whichever type they end in.
fn literal(input: &Input) -> String {
    match input.value.parse::<i128>().unwrap_or(0) {
        value if i32::try_from(value).is_ok() => value.to_string(),
        value => format!("{value}ULL"),
    }
}

fn source(check: &Check, witness: &Witness) -> String {
    let failing = witness.of_kind("allocation").filter(|input| &*input.value == "0" && is_name(&input.function));
    let wrapped: BTreeSet<&str> = failing.map(|input| &*input.function).collect();
    let sanitizers = if &*check.kind == "uninit" { "memory" } else { "address,undefined" };
    let wraps: String = wrapped.iter().map(|name| format!(" -Wl,--wrap={name}")).collect();
    let mut parts = vec![
        format!(
            "{}\n/* Compile it with the program: clang -g -fsanitize={sanitizers} -fno-sanitize-recover=all{wraps} */",
            comment(&check.to_string())
        ),
        "void abort(void);\nvoid exit(int);".into(),
    ];
    let undefined = witness.undefined.iter();
    let undefined = undefined.filter(|(name, ty)| is_name(name) && is_type(ty));
    parts.extend(undefined.map(|(name, ty)| definition(witness, name, ty)));
    parts.extend(wrapped.iter().map(|name| {
        let table = table(witness.of_kind("allocation").filter(|input| *input.function == **name));
        format!(
            "void *__real_{name}(unsigned long, unsigned long, unsigned long);\n\
             void *__wrap_{name}(unsigned long a, unsigned long b, unsigned long c) {{\n{table}    \
             return next >= sizeof values / sizeof *values || values[next++] ? __real_{name}(a, b, c) : 0;\n}}"
        )
    }));
    parts.extend(witness.entry.as_deref().filter(|entry| is_name(entry)).map(|entry| {
        let arguments: Vec<String> = witness.of_kind("argument").map(literal).collect();
        let type_of = |at: usize| witness.parameters.get(at).filter(|ty| is_type(ty)).map_or("long long", |ty| &**ty);
        let types: Vec<&str> = (0..arguments.len()).map(type_of).collect();
        let types = if types.is_empty() { "void".into() } else { types.join(", ") };
        format!(
            "void {entry}({types});\n\n\
             /* This runs in place of the program's own main, if it has one. */\n\
             __attribute__((constructor)) static void witness_start(void) {{\n    {entry}({});\n    exit(0);\n}}\n\n\
             __attribute__((weak)) int main(void) {{ return 0; }}",
            arguments.join(", ")
        )
    }));
    parts.join("\n\n") + "\n"
}

fn table<'a>(inputs: impl Iterator<Item = &'a Input>) -> String {
    let row =
        |input: &Input| format!("        {}, {}\n", literal(input), comment(&format!("{}:{}", input.file, input.line)));
    let rows: String = inputs.map(row).collect();
    format!("    static const long long values[] = {{\n{rows}    }};\n    static unsigned next;\n")
}

fn definition(witness: &Witness, name: &str, ty: &str) -> String {
    let mut inputs = witness.of_kind("value").filter(|input| *input.function == *name).peekable();
    match name {
        "__VERIFIER_assume" => format!("void {name}(int holds) {{ if (!holds) exit(0); }}"),
        "__VERIFIER_assert" | "assert" => format!("void {name}(int holds) {{ if (!holds) abort(); }}"),
        "__VERIFIER_error" | "reach_error" => format!("void {name}(void) {{ abort(); }}"),
        _ if inputs.peek().is_none() => format!("{ty} {name}(void) {{ return 0; }}"),
        _ => {
            // The callee extends a narrow result, so its sign must be the one that the caller expects.
            let is_unsigned = name.starts_with("__VERIFIER_nondet_u") && ty != "_Bool";
            let (sign, table) = (if is_unsigned { "unsigned " } else { "" }, table(inputs));
            format!(
                "{sign}{ty} {name}(void) {{\n{table}    return next < sizeof values / sizeof *values ? values[next++] : 0;\n}}"
            )
        }
    }
}
