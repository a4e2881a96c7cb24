//! Folders, compilation databases and linking.

use latlog_llvm::link;

use crate::support::Project;

#[test]
fn a_folder_gives_its_c_files_but_the_excluded() {
    let files = ["a.c", "b.h", "old.ll", ".hidden/c.c", "lib/d.c", "lib/d_test.c", "lib/tests/e.c", "vendor/x/f.c"];
    let mut project = Project::new(&files.map(|name| (name, "")));
    std::os::unix::fs::symlink("..", project.root().join("lib/loop")).unwrap();
    let mut names = |path: &str, excludes: &[&str]| {
        project.selection.excludes = excludes.iter().map(|glob| glob.to_string()).collect();
        project.resolve(path).unwrap().sources.into_iter().map(|source| source.name).collect::<Vec<_>>()
    };
    assert_eq!(names(".", &[]), ["a.c", "lib/d.c", "lib/d_test.c", "lib/tests/e.c", "vendor/x/f.c"]);
    assert_eq!(names(".", &["tests", "*_test.c", "./vendor/**"]), ["a.c", "lib/d.c"]);
    assert_eq!(names("vendor", &["vendor"]), ["vendor/x/f.c"]);
    assert_eq!(names(".", &["lib/*.c", "x/"]), ["a.c"]);
}

#[test]
fn a_database_gives_each_file_its_flags_and_runs_nothing() {
    let database = r#"[
      {"directory": ".", "file": "../src/a.c",
       "command": "ccache ./cc -DNAME='\"a b\"' -I ../inc -Wp,-MD,deps.d,-DONE=1 -mindirect-branch=thunk -fno-tree-vrp -Werror -fplugin=./p.so -Xclang -load -Xclang p.so -save-temps -ftime-trace -MJ j.json -o a.o -c ../src/a.c; touch ran"},
      {"directory": "../src", "file": "b.c", "arguments": ["./cc", "@flags", "-include", "forced.h", "-c", "b.c"]},
      {"directory": "gone", "file": "../../src/c.c", "arguments": ["cc", "-I../../inc", "-MMD", "-MF", "c.d"]},
      {"directory": "../src", "file": "d.cpp", "command": "c++ d.cpp"}
    ]"#;
    let project = Project::new(&[
        ("build/compile_commands.json", database),
        ("inc/h.h", "static int f(void) { return 1; }"),
        ("src/a.c", "#include <h.h>\nchar a[] = NAME; int one = ONE;"),
        ("src/b.c", "int b = TWO + THREE;"),
        ("src/c.c", "#include <h.h>\n"),
        ("src/flags", "-D TWO=2\r\n"),
        ("src/forced.h", "#define THREE 3"),
        ("src/forced.h.pch", "stale"),
    ]);
    let rows = project.rows("build/compile_commands.json");
    assert_eq!(rows.one("initial_bytes a _ _ _ _ _ ?"), "a b");
    assert_eq!(rows.find("initial_integer ? _ _ ?"), ["b 5", "one 1"]);
    assert_eq!(rows.find("definition_location ? inc/h.h"), ["f@src/a.c", "f@src/c.c"]);
    let count = |folder: &str| std::fs::read_dir(project.root().join(folder)).unwrap().count();
    assert_eq!((count("build"), count("src")), (1, 6));
    let warnings = project.resolve("build/compile_commands.json").unwrap().warnings.join("\n");
    assert!(warnings.contains("-fplugin=./p.so is ignored") && warnings.contains("src/d.cpp"), "{warnings}");
}

#[test]
fn a_cross_compiler_implies_its_target() {
    let database = r#"[{"directory": ".", "file": "a.c", "command": "/opt/bin/arm-none-eabi-gcc -mthumb -c a.c"}]"#;
    let project = Project::new(&[("compile_commands.json", database), ("a.c", "long n;")]);
    assert_eq!(project.rows("compile_commands.json").one("global n _ _ ?"), "4");
}

#[test]
fn the_strongest_definition_wins() {
    let project = Project::new(&[
        (
            "a.c",
            "__attribute__((weak)) int f(void) { return 1; } int t[2]; inline int g(void) { return 3; } char *s = \"same\";",
        ),
        ("b.c", "int f(void) { return 2; } int t[4]; int g(void) { return 4; } char *u = \"same\";"),
    ]);
    let rows = project.rows(".");
    assert_eq!(rows.find("return ? _ ?"), ["f 2:i32", "g 4:i32"]);
    assert_eq!(rows.one("global t _ _ ?"), "16");
    rows.one("initial_bytes _ _ _ _ _ _ same");
    assert_eq!(link(&project.units(".")).unwrap().warnings, ["`g` is analysed as defined in b.c:1, not as in a.c:1"]);
}

#[test]
fn two_strong_definitions_are_an_error() {
    let project = Project::new(&[("a.c", "int main() {}"), ("b.c", "\nint main() {}")]);
    assert!(project.error(".").starts_with("`main` is defined twice: in a.c:1 and in b.c:2"));
}

#[test]
fn units_for_different_machines_are_an_error() {
    let wide = Project::new(&[("a.c", "")]).units(".");
    let narrow = Project::new(&[("b.c", "")]).with_flags(&["-m32"]).units(".");
    assert!(link(wide.iter().chain(&narrow)).unwrap_err().to_string().contains("b.c for a 32-bit"));
}
