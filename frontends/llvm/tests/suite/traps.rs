//! What clang, mem2reg and `llvm-ir` would lose if left to themselves.

use crate::support::{Project, rows_of};

const FOLDED: &str = "#include <limits.h>
void use(long);
void f(void) {
  use(100 / 0); use(7u % 0); use(INT_MAX + 1); use(-INT_MIN); use(INT_MIN / -1); use(LONG_MAX * 2);
  use(1 << 40); use(1 << 31); use(-1 << 1); use(1u >> -1);
  use(6 / 2); use(1 + 2); use(1 << 3); use(1u << 31); use(-8 >> 1);
}";

#[test]
fn faults_in_constant_arithmetic_stay_visible_whatever_the_flags() {
    for flags in [&[][..], &["-O2", "-w", "-fsanitize=undefined,address", "-fsanitize-trap=all", "-g0", "-ftrapv"]] {
        let rows = Project::new(&[("a.c", FOLDED)]).with_flags(flags).rows("a.c");
        let expected = [
            "sdiv 100:i32 0:i32 1",
            "udiv 7:i32 0:i32 0",
            "add 2147483647:i32 1:i32 1",
            "sub 0:i32 -2147483648:i32 1",
            "sdiv -2147483648:i32 -1:i32 1",
            "mul 9223372036854775807:i64 2:i64 1",
            "shl 1:i32 40:i32 1",
            "shl 1:i32 31:i32 1",
            "shl -1:i32 1:i32 1",
            "lshr 1:i32 -1:i32 0",
        ];
        assert_eq!(rows.find("binary f _ ? _ ? ? ?"), expected);
        assert_eq!(rows.find("declaration ?"), ["use"]);
        assert_eq!(rows.find("block f").len(), 1);
        let division = rows.one("binary f ? sdiv _ 100:i32");
        assert_eq!(rows.one(&format!("location f {division} ? ? ?")), "a.c 4 11");
    }
}

#[test]
fn folded_faults_keep_operands_wider_than_a_pointer_and_odd_widths() {
    let source = "long long f(void) { return (1LL << 40) / 0; }
                  int g(void) { return (_BitInt(7))-64 / (_BitInt(7))-1; }";
    let rows = Project::new(&[("a.c", source)]).with_flags(&["-m32"]).rows("a.c");
    assert_eq!(rows.find("binary _ _ ? _ ? ?"), ["sdiv 1099511627776:i64 0:i64", "sdiv -64:i7 -1:i7"]);
    assert!(rows.find("alloca").is_empty());
}

#[test]
fn the_instrumentation_leaves_the_code_that_plain_clang_emits() {
    let source = "int f(int a, int b, unsigned u) { a++; return -a * b / (b % 3) + (u >> a) - (b - a); }";
    let project = Project::new(&[("a.c", source)]);
    project.run_clang(&["-c", "-g", "-emit-llvm", "a.c", "-o", "a.bc"]);
    project.run_clang(&["-S", "-g", "-emit-llvm", "a.c", "-o", "a.ll"]);
    let [compiled, bitcode, text] = ["a.c", "a.bc", "a.ll"].map(|path| project.rows(path));
    assert_eq!(compiled.find("binary").len(), 9);
    assert_eq!(compiled, bitcode);
    assert_eq!(compiled, text);
}

#[test]
fn wrapping_is_honoured_but_division_still_overflows() {
    let source = "int f(int a) { return ((a + 1) << 1) + (-2147483647 - 1) / -1; }";
    for flag in ["-fwrapv", "-fno-strict-overflow"] {
        let rows = Project::new(&[("a.c", source)]).with_flags(&[flag]).rows("a.c");
        assert_eq!(rows.find("binary f _ ? _ _ _ ?"), ["add 0", "shl 0", "sdiv 1", "add 0"]);
    }
}

#[test]
fn a_shift_keeps_its_whole_count() {
    let rows = rows_of("int f(int a, long n) { return a << n; }");
    assert_eq!(rows.one("shift_count f _ ?"), "f:p1");
    assert_eq!(rows.one("flag f _ ?"), "signed");
}

#[test]
fn a_fault_that_leaves_no_instruction_gets_a_warning() {
    let project = Project::new(&[("a.c", "int k = 2147483647 + 1;\nint f(void) { return 2147483647 + 1; }")]);
    let warnings = &project.units("a.c")[0].warnings;
    assert!(matches!(&warnings[..], [only] if only.starts_with("a.c:1:20: overflow")), "{warnings:?}");
}

#[test]
fn wide_constants_are_exact() {
    let rows = rows_of(
        "unsigned __int128 g = -((unsigned __int128)1 << 100);
         int f(unsigned __int128 x) { switch (x + ((unsigned __int128)1 << 127)) { case (__int128)1 << 100: return 1; } return 0; }",
    );
    let added = rows.one("binary f _ add 128 _ ?");
    let half = 1u128 << 127;
    assert_eq!(rows.one(&format!("constant f {added} 128 ? ?")), format!("-{half} {half}"));
    assert_eq!(rows.one("switch_case f _ ?"), format!("{}:i128", 1u128 << 100));
    assert_eq!(
        rows.one("initial_integer g 0 128 ? ?"),
        format!("{} {}", -(1i128 << 100), (1u128 << 100).wrapping_neg())
    );
}

#[test]
fn a_constant_address_keeps_its_array_and_field() {
    let rows = rows_of("struct { int tag; long cells2[6]; } g; void f(void) { g.cells2[12] = 1; }");
    assert_eq!(rows.find("address f ? ? ? ? ?"), ["f:0 &g 8 0:i64 0", "f:1 f:0 0 12:i64 8"]);
    assert_eq!(rows.one("field f f:0 ? ? ?"), "cells2 48 1");
    assert_eq!(rows.one("array_element f f:1 ?"), "6");
    assert_eq!(rows.one("value_name f f:1 ?"), "&g.cells2[12]");
}

#[test]
fn a_variable_that_one_branch_leaves_unset_is_arbitrary() {
    let rows = rows_of("int f(int c) { int x; if (c) x = 7; return x; }");
    let (result, unknown) = (rows.one("return f _ ?"), rows.one("arbitrary f ? f:v1"));
    assert_eq!(rows.find(&format!("phi f {result} _ _ ?")), ["7:i32", &unknown]);
    let is_set = rows.one(&format!("read f _ f:v1 {result} ?"));
    assert_eq!(rows.find(&format!("phi f {is_set} _ _ ?")), ["1:i1", "0:i1"]);
}

#[test]
fn a_declaration_in_a_loop_forgets_the_last_round() {
    let rows = rows_of(
        "int f(int n) { int s = 0; while (n--) { int x; if (n == 5) x = 1; while (s < 3) s++; s += x; } return s; }",
    );
    let block = rows.one(&format!("instruction f {} ?", rows.one("arbitrary f ?")));
    assert_eq!(rows.find(&format!("block_loop f {block}")).len(), 1);
    let sum = rows.one("variable f ? s");
    assert!(rows.find(&format!("read f _ {sum} _ ?")).iter().all(|is_set| is_set == "1:i1"));
}

#[test]
fn a_variable_whose_address_is_taken_stays_in_memory() {
    let rows = rows_of("int f(void) { int x; int *p = &x; return *p; }");
    let object = rows.one("alloca f ? 4");
    assert_eq!(rows.one("load f _ ?"), object);
}

#[test]
fn nothing_is_promoted_around_setjmp() {
    let source =
        "int setjmp(void *); void *b[40]; int f(void) { int x = 1; if (setjmp(b)) return x; x = 2; return 0; }";
    for flags in [&[][..], &["-ffreestanding"]] {
        let rows = Project::new(&[("a.c", source)]).with_flags(flags).rows("a.c");
        rows.one(&format!("alloca f _ 4 _ {}", rows.one("variable f ? x")));
        rows.one("global_attribute f calls_returns_twice");
        rows.one("flag f _ returns_twice");
    }
}

#[test]
fn inline_and_unused_functions_keep_their_code() {
    let intrinsics = if cfg!(target_arch = "x86_64") { "immintrin.h" } else { "stdlib.h" };
    let project = Project::new(&[(
        "a.c",
        &format!(
            "#include <stdlib.h>\n#include <{intrinsics}>
             inline int c99(int x) {{ return 1 / x; }}
             static int unused(int x) {{ return 2 / x; }}
             static inline __attribute__((always_inline)) int forced(int x) {{ return 3 / x; }}
             int f(int x) {{ return c99(x) + forced(x); }}"
        ),
    )]);
    let rows = project.rows("a.c");
    assert_eq!(rows.find("function ? _ ?"), ["c99 inline", "f external", "forced@a.c internal", "unused@a.c internal"]);
    assert_eq!(rows.find("binary _ _ sdiv _ ?"), ["1:i32", "3:i32", "2:i32"]);
}
