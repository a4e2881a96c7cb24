//! Files as people save and name them, and what a cached unit depends on.

use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use latlog_llvm::Inputs;

use crate::support::Project;

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let (source, header) =
        ("#include \"é h.h\"\nchar *f(int n) {\n  return n ? \"é\" : NAME;\n}\n", "// ü\n#define NAME \\\n \"ü\"\n");
    let project = Project::new(&[("a.c", source), ("é h.h", header)]);
    let expected = project.units("a.c");
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for encode in encodings {
        project.write("a.c", encode(source));
        project.write("é h.h", encode(header));
        let compiled = project.compile("a.c").unwrap().remove(0);
        assert_eq!(compiled.unit, expected[0]);
        assert!(compiled.inputs.are_current(project.root()));
    }
}

#[test]
fn odd_file_names_are_only_names() {
    let names = ["-o.c", "@x.c", "a b;$(c)#'\".c", "é=:.c"];
    let project = Project::new(&names.map(|name| (name, "static int f(int n) { return 1 / n; }")));
    project.write(std::ffi::OsStr::from_bytes(b"\xff.c"), "static int f(void) { return 0; }");
    let rows = project.rows(".");
    assert_eq!(rows.find("definition_location _ ?"), [&names[..], &["\u{fffd}.c"]].concat());
    let compiled = project.compile(".").unwrap();
    assert!(compiled[..4].iter().all(|it| it.inputs.are_current(project.root())));
}

#[test]
fn inputs_go_stale_exactly_when_the_unit_might_change() {
    let source =
        "#include \"h.h\"\n#include <stddef.h>\n#define M <m.h>\n#include M\n#if __has_include(<opt/o.h>)\n#endif\n";
    let project = Project::new(&[("src/a.c", source), ("late/h.h", ""), ("late/m.h", ""), ("early/other.h", "")]);
    let project = project.with_flags(&["-Imissing", "-I", "early", "-Ilate"]);
    let inputs = project.compile("src/a.c").unwrap().remove(0).inputs;
    for unrelated in ["early/other.h", "src/b.c"] {
        project.write(unrelated, "int x;");
        assert!(inputs.are_current(project.root()), "{unrelated}");
    }
    for shadow in ["src/h.h", "early/h.h", "early/m.h", "late/stddef.h", "late/opt", "missing"] {
        project.write(shadow, "");
        assert!(!inputs.are_current(project.root()), "{shadow}");
        std::fs::remove_file(project.root().join(shadow)).unwrap();
    }
    project.write("late/h.h", " ");
    assert!(!inputs.are_current(project.root()));
}

#[test]
fn only_a_real_use_of_the_clock_prevents_caching() {
    let project = Project::new(&[("used.c", "char *d = __DATE__;"), ("mentioned.c", "// __TIME__\nint n;")]);
    let cacheable: Vec<bool> = project.compile(".").unwrap().iter().map(|it| it.inputs.cacheable).collect();
    assert_eq!(cacheable, [true, false]);
}

fn inputs_of(project: &Project, path: &str) -> Inputs {
    let inputs = project.compile(path).unwrap().remove(0).inputs;
    assert!(inputs.are_current(project.root()), "{inputs:?}");
    inputs
}

#[test]
fn a_header_can_be_shadowed_however_its_directive_is_written() {
    for directive in ["# /* c */ include", "#import", "%:include", "#include /* c */", "#\\\ninclude \\\n"] {
        let project = Project::new(&[("a.c", &format!("{directive} \"h.h\"\n")), ("early/x", ""), ("late/h.h", "")]);
        let project = project.with_flags(&["-Iearly", "-I./late"]);
        let inputs = inputs_of(&project, "a.c");
        for shadow in ["h.h", "early/h.h"] {
            project.write(shadow, "");
            assert!(!inputs.are_current(project.root()), "{directive} {shadow}");
            std::fs::remove_file(project.root().join(shadow)).unwrap();
        }
    }
}

#[test]
fn a_test_for_a_header_is_followed_or_prevents_caching() {
    let compiled = |source: &str| {
        let project = Project::new(&[("a.c", source), ("system/s.h", "#define HAS(x) \\\n __has_include(x)\n")]);
        let project = project.with_flags(&["-isystem", "system"]);
        (project.compile("a.c").unwrap().remove(0).inputs, project)
    };
    for start in ["#include <s.h>\n#if HAS", "#define HAS __has_include\n#if HAS", "#if __has_include \\\n"] {
        let (inputs, project) = compiled(&format!("{start}(\"h.h\")\n#endif\n"));
        project.write("h.h", "");
        assert!(!inputs.are_current(project.root()), "{start}");
    }
    let fallback = "#include <s.h>\n#ifndef __has_include\n#define __has_include(x) 0\n#endif // __has_include\n";
    assert!(compiled(fallback).0.cacheable);
}

#[test]
fn inputs_follow_links_as_clang_would() {
    let files = [("one/in/h.h", "#include \"../n.h\""), ("two/in/h.h", "#include \"../n.h\""), ("late/n.h", "")];
    let versions = [("one/n.h", "int one;"), ("two/n.h", "int two;"), ("empty/x", "")];
    for (header, flags, before, after) in
        [("h.h", &["-Ilink"][..], "one/in", "two/in"), ("n.h", &["-Iempty", "-Ilink", "-Ilate"], "empty", "two")]
    {
        let project = Project::new(&[files, versions].concat()).with_flags(flags);
        project.write("a.c", format!("#include <{header}>\n"));
        let link = project.root().join("link");
        symlink(before, &link).unwrap();
        let inputs = inputs_of(&project, "a.c");
        std::fs::remove_file(&link).unwrap();
        symlink(after, &link).unwrap();
        assert!(!inputs.are_current(project.root()), "{header}");
    }
}
