//! An edit changes only its own facts.

use std::collections::BTreeMap;

use latlog_llvm::{ChunkKind, Digest, link};

use crate::support::Project;

const PROGRAM: &str = r#"#include <assert.h>
int log_at(const char *, int);
int *list = (int[]){1, 2};
static int count(void) { static int n; { static int n = 5; n++; } return n++; }
int f(int x) {
  struct { int a, b; } pair = {1, 2}; int (*table[])(void) = {count, count};
  assert(x > 0);
  if (x > 5) return log_at(__FILE__, __LINE__);
  return log_at(__func__, __LINE__) + pair.b + table[x]();
}"#;

const NEIGHBOUR: &str = r#"// A comment, and definitions that use up the module's counters.
int *more = (int[]){3};
const char *first(int n) { static int k; { static int k; k++; } struct { char c; } s = {1}; return n + k + s.c ? "f" : "other"; }
"#;

fn digests(project: &Project) -> BTreeMap<String, Digest> {
    let units = project.units(".");
    let chunks = link(&units).unwrap().chunks.into_iter().filter(|chunk| chunk.kind() != ChunkKind::Module);
    chunks.map(|chunk| (chunk.id().into(), *chunk.digest())).collect()
}

#[test]
fn other_lines_definitions_files_and_folders_change_nothing() {
    let before = digests(&Project::new(&[("src/a.c", PROGRAM)]));
    let other_file = "static int count(void) { return 0; } int g(void) { return count(); }";
    let after = digests(&Project::new(&[("src/a.c", &format!("{NEIGHBOUR}{PROGRAM}")), ("lib/a.c", other_file)]));
    for id in ["f", "count@src/a.c", "count.n@src/a.c", "count.n#2@src/a.c", "list.unnamed@src/a.c"] {
        assert!(before.contains_key(id), "{id} in {:?}", before.keys());
    }
    for (id, digest) in &before {
        assert_eq!(after.get(id), Some(digest), "{id}");
    }
    assert!(after.contains_key("count@lib/a.c"));
}

#[test]
fn an_edit_changes_the_digest_of_its_own_definition() {
    let before = digests(&Project::new(&[("a.c", PROGRAM)]));
    for (old, new, changed) in [("x > 5", "x > 6", "f"), ("n = 5", "n = 6", "count.n#2@a.c")] {
        let after = digests(&Project::new(&[("a.c", &PROGRAM.replace(old, new))]));
        assert_eq!(before.keys().filter(|id| before[*id] != after[*id]).collect::<Vec<_>>(), [changed]);
    }
}

#[test]
fn a_number_that_merely_equals_its_line_stays_a_number() {
    let rows = Project::new(&[("a.c", "int g(int); int line = __LINE__;\nint f(void) { return g(2); }")]).rows("a.c");
    assert_eq!(rows.one("argument f _ 0 ?"), "2:i32");
}

#[test]
fn a_lone_line_number_in_a_long_file_is_recognised() {
    let source = format!("int g(int);{}int f(void) {{ return g(\n__LINE__); }}", "\n".repeat(20_000));
    assert_eq!(Project::new(&[("a.c", &source)]).rows("a.c").one("opaque_constant f _ ?"), "line");
}

#[test]
fn two_checkouts_give_equal_units_keys_and_inputs() {
    let [one, two] = [(); 2].map(|()| {
        let project =
            Project::new(&[("src/a.c", "#include <h.h>\n"), ("inc/h.h", "char *f(void) { return __FILE__; }")]);
        let include = format!("-I{}/inc", project.root().display());
        let project = project.with_flags(&[&include]);
        let compiled = project.compile("src").unwrap().remove(0);
        assert_eq!(project.rows("src").one("initial_bytes _ _ _ _ _ _ ?"), "inc/h.h");
        (compiled.unit, compiled.inputs, project.resolve("src").unwrap().sources[0].key())
    });
    assert_eq!(one, two);
}
