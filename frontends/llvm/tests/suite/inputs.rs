//! Files as people save and name them, and what a cached unit depends on.

use std::os::unix::ffi::OsStrExt;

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
