//! After each of a series of random edits to a C program, live, cached and from-scratch results are identical.
//!
//! Every shipped analysis takes part. `LATLOG_TEST_SEEDS=N` runs N series for each.

use std::collections::BTreeSet;
use std::{env, fs};

use crate::support::{DIVISIONS, Project, Run};
use crate::verdicts::shipped_analyses;

/// Sees across functions and files, and reads initial values and module rows, so that every edit matters to it.
const WHOLE_PROGRAM: &str = r#"
    .decl risky(f: Function)
    risky(f) :- check(f, i, "div-zero"), !proved_division(f, i).
    risky(f) :- call(f, _, g), risky(g).
    risky(f) :- declaration(f, "function"), !function(f, _, _, _).
    risky(f) :- global_address(f, _, g), !initial_integer(g, _, _, _, _).
    check(f, i, "call") :- call(f, i, _).
    proved(f, i, "call") :- call(f, i, g), !risky(g).
    assumption("", "", cat(g, " is ", to_string(n))) :- initial_integer(g, _, _, n, _).
    assumption("", "", cat(g, " is declared")) :- declaration(g, _).
"#;

const FILES: usize = 3;

#[derive(Clone, Copy, Debug)]
enum Edit {
    InitialValue,
    Header,
    RemoveCall,
    ChangeBody,
    Comment,
    AddFunction,
    DeleteFunction,
    RenameFunction,
    AddFile,
    DeleteFile,
    RenameFile,
}

const EDITS: [Edit; 11] = {
    use Edit::*;
    [
        InitialValue,
        Header,
        RemoveCall,
        ChangeBody,
        Comment,
        AddFunction,
        DeleteFunction,
        RenameFunction,
        AddFile,
        DeleteFile,
        RenameFile,
    ]
};

struct Function {
    name: usize,
    body: usize,
    constant: usize,
    /// Perhaps itself, or one that has been deleted.
    callees: Vec<usize>,
}

struct File {
    name: usize,
    comments: usize,
    initial_value: usize,
    functions: Vec<Function>,
}

struct Program {
    random: fastrand::Rng,
    names: usize,
    limit: usize,
    files: Vec<File>,
}

impl Program {
    fn new(seed: u64) -> Program {
        let mut program = Program { random: fastrand::Rng::with_seed(seed), names: 0, limit: 8, files: Vec::new() };
        (0..FILES).for_each(|_| program.edit(Edit::AddFile));
        program
    }

    fn fresh_name(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    fn function(&mut self) -> Function {
        let name = self.fresh_name();
        let known: Vec<_> =
            self.files.iter().flat_map(|file| &file.functions).map(|it| it.name).chain([name]).collect();
        let callees = (0..2).map(|_| known[self.random.usize(..known.len())]).collect();
        Function { name, body: self.random.usize(..5), constant: self.random.usize(..40), callees }
    }

    fn edit(&mut self, edit: Edit) {
        if let Edit::AddFile = edit {
            let (name, functions) = (self.fresh_name(), (0..3).map(|_| self.function()).collect());
            return self.files.push(File { name, comments: 0, initial_value: name % 2, functions });
        }
        let (index, name, added) = (self.random.usize(..self.files.len()), self.fresh_name(), self.function());
        let file = &mut self.files[index];
        let chosen = self.random.usize(..file.functions.len());
        match edit {
            Edit::InitialValue => file.initial_value = if file.initial_value == 0 { name } else { 0 },
            Edit::Header => self.limit = if self.limit == 0 { 8 } else { 0 },
            Edit::RemoveCall => drop(file.functions[chosen].callees.pop()),
            Edit::ChangeBody => file.functions[chosen].body = (file.functions[chosen].body + 1) % 5,
            Edit::Comment => file.comments += 1,
            Edit::AddFunction => file.functions.insert(chosen, added),
            Edit::DeleteFunction => drop(file.functions.remove(chosen)),
            Edit::RenameFunction => {
                let old = std::mem::replace(&mut file.functions[chosen].name, name);
                let callees = self.files.iter_mut().flat_map(|file| &mut file.functions).flat_map(|it| &mut it.callees);
                callees.filter(|callee| **callee == old).for_each(|callee| *callee = name);
            }
            Edit::DeleteFile => drop(self.files.remove(index)),
            Edit::RenameFile => file.name = name,
            Edit::AddFile => unreachable!(),
        }
    }

    fn write(&self, project: &Project) {
        let _ = fs::remove_dir_all(project.path("src"));
        let header = format!("#define LIMIT {}\nstatic inline int part(int x) {{ return x / LIMIT; }}\n", self.limit);
        project.write("src/common.h", header);
        for file in &self.files {
            let mut text = "// A comment.\n".repeat(file.comments);
            text += &format!("#include \"common.h\"\nstatic int scale = {};\n", file.initial_value);
            for Function { name, body, constant, callees } in &file.functions {
                text.extend(callees.iter().map(|callee| format!("int f{callee}(int);\n")));
                let calls: String =
                    callees.iter().map(|callee| format!("    if (x & 1) r = f{callee}(r);\n")).collect();
                let body = match body {
                    0 => format!("for (int i = 0; i < LIMIT; i++) r = 100 / ({constant} - i);"),
                    1 => format!("r = {constant} / scale;"),
                    2 => format!("if (x >= 0 && x < {constant}) r = 1 << x;"),
                    3 => format!("r = part(x) + {constant};"),
                    _ => format!("while (x > {constant}) {{ x -= 2; r += LIMIT; }}"),
                };
                text += &format!("int f{name}(int x) {{\n    int r = 0;\n    {body}\n{calls}    return r;\n}}\n");
            }
            project.write(&format!("src/unit{}.c", file.name), text);
        }
    }
}

/// Makes each kind of edit once, in a random order and `at_once` at a time.
fn run_series(analysis: &str, seed: u64, at_once: usize) {
    let project = Project::in_git();
    project.write("whole.dl", [DIVISIONS, WHOLE_PROGRAM].concat());
    let run = |arguments: &[&str]| -> Run {
        let run = project.run(&[arguments, &["src", "--analysis", analysis, "--format", "json"]].concat());
        assert!(run.code <= 1, "{analysis}, seed {seed}: {run:?}");
        run
    };
    let mut program = Program::new(seed);
    let mut edits = EDITS;
    program.random.shuffle(&mut edits);

    let mut reports = BTreeSet::new();
    let steps = edits.chunks(at_once).count();
    for edit in [&[][..]].into_iter().chain(edits.chunks(at_once)) {
        edit.iter().for_each(|&edit| program.edit(edit));
        program.write(&project);
        project.commit(&format!("{edit:?}"));
        let from_scratch = run(&["check", "--no-cache", "-j", "1"]).stdout;
        assert_eq!(run(&["check", "-j", "2"]).stdout, from_scratch, "{analysis}, seed {seed}, after {edit:?}");
        reports.insert(from_scratch);
    }
    assert!(reports.len() > steps / 2, "most edits must show in the report");

    let range = format!("HEAD~{steps}..HEAD");
    let live = run(&["replay", &range, "--verify", "--no-cache"]).json();
    let commits = &live["commits"].as_array().unwrap()[1..];
    assert!(commits.iter().all(|commit| commit["status"] == "analysed") && commits.len() == steps, "{live}");
    // A live engine that takes its partitions from the cache tells the same story.
    let cached = run(&["replay", &range]).json();
    for (commit, cached) in commits.iter().zip(&cached["commits"].as_array().unwrap()[1..]) {
        assert_eq!((&commit["opened"], &commit["closed"]), (&cached["opened"], &cached["closed"]), "seed {seed}");
    }
}

fn seeds() -> std::ops::Range<u64> {
    0..env::var("LATLOG_TEST_SEEDS").map_or(1, |count| count.parse().unwrap())
}

#[test]
fn shipped_analyses_follow_random_edits() {
    for (offset, name) in (1..).zip(&shipped_analyses()) {
        seeds().for_each(|seed| run_series(name, 1000 * offset + seed, 3));
    }
}

#[test]
fn a_whole_program_analysis_follows_random_edits() {
    seeds().for_each(|seed| run_series("whole.dl", seed, 1));
}
