//! What C means to the shipped rules, seen through the verdicts of `intervals`.

use crate::support::Project;
use crate::verdicts::{Check, expect_labels, report};

const PRELUDE: &str = "#include <assert.h>
#include <limits.h>
int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);
";

#[track_caller]
fn expect(source: &str) -> Vec<Check> {
    expect_labels(&format!("{PRELUDE}{source}"), "intervals")
}

#[test]
fn every_form_of_assertion_is_checked() {
    expect(
        "void __VERIFIER_assert(int), __VERIFIER_error(void);
        void reach_error(void) {
          assert(0); // unchecked
        }
        void forms(int x) {
          if (x < 1 || x > 9) return;
          assert(x > 0); // proved
          assert(x > 0 || x == -5); // proved
          assert(x > 0 && (x < 10 || x == 20)); // proved
          __VERIFIER_assert(x > 0 && x < 10); // proved
          if (x == 0) reach_error(); // proved
          if (x == 0) { failed: __VERIFIER_error(); } // proved
          if (x == 1) reach_error(); // fails
          if (x == 2) __VERIFIER_error(); // fails
          __VERIFIER_assert(x != 3 && x != 9); // fails
          assert(x >= 4 && x <= 8); // proved
          if (x > 20) {
            assert(x == 0); // unreachable
            __VERIFIER_assert(0); // unreachable
          }
        }",
    );
}

#[test]
fn verifier_functions_with_a_body_are_ordinary() {
    expect(
        "void __VERIFIER_assume(int ignored) {}
        void __VERIFIER_assert(int c) {
          assert(c); // fails
        }
        int main(void) {
          int x = __VERIFIER_nondet_int();
          __VERIFIER_assume(x > 0);
          __VERIFIER_assert(x > 0); // unchecked
          return 1 / x; // fails: div-zero
        }",
    );
}

#[test]
fn arithmetic_is_checked_and_then_assumed() {
    expect(
        "int sum(int a, int b) {
          if (a < 0 || b < 0) return 0;
          int s = a + b; // fails: overflow
          assert(s >= 0); // proved
          return -s; // proved: overflow
        }
        int negate(int a) { return -a; } // fails: overflow
        int square(short a) { return a * a; } // proved: overflow
        int square_unsigned(unsigned short a) { return a * a; } // fails: overflow
        int rest(int a, int b) { return b ? a % b : 0; } // fails: overflow
        unsigned wrap(unsigned a) { return a + 1; } // unchecked: overflow
        long distance(int *p, int *q) { return p - q; } // unchecked: div-zero
        unsigned twice(unsigned a, unsigned b) {
          unsigned q = a / b; // fails: div-zero
          return q % b; // proved: div-zero
        }
        int sign_bit(int n) { return 1 << (n & 31); } // fails: shift
        int low_bit(int n) { return 1 << (n & 15); } // proved: shift
        int negative(signed char a) { return a << 1; } // fails: shift
        int down(int a) { return a >> 31; } // proved: shift
        unsigned long_count(unsigned a, long long n) { return (int)n == 1 ? a >> n : 0; } // fails: shift
        __int128 wide(long long a) { return (__int128)a * a; } // proved: overflow
        int after(int a) {
          int zero = 0;
          a = a / zero; // fails: div-zero
          return a + 1; // unreachable: overflow
        }",
    );
}

#[test]
fn branches_refine() {
    expect(
        "void casts(signed char c, unsigned u, int *p) {
          if ((unsigned)(c - '0') < 10) assert(c >= 48 && c <= 57); // proved
          if (!(u > 5)) assert((int)u >= 0); // proved
          if (u > 5) assert((int)u >= 0); // fails
          if (p) assert(p != 0); // proved
        }
        void stored(int x, int y) {
          int small = x < 10;
          _Bool both = x > 0 && y > 0;
          if (both) assert(y > 0); // proved
          if (small) assert(x <= 9); // proved
          int product = (x & 255) * (y & 255);
          if (product > 7) assert(product != 3); // proved
          if (x % 4 == 1) assert(x != 7); // proved
        }
        void connectives(int x, int y) {
          __VERIFIER_assume(x > 0 && (x < 5 || x == 5) && !(y < 0 || y > 3));
          assert(x + y <= 8 && x + y >= 1); // proved
          assert(x + y < 8); // fails
        }
        void cases(unsigned x) {
          if (x > 5) return;
          switch (x) {
          case 0: case 1: assert(x < 2); // proved
          case 4: assert(x != 1); break; // fails
          case 9: assert(x == 0); // unreachable
          case 5: break;
          default: assert(x == 2 || x == 3); // proved
          }
        }",
    );
}

#[test]
fn loops_are_widened_and_narrowed() {
    expect(
        "#include <setjmp.h>
        void nested(void) {
          int i;
          for (i = 0; i < 100; i++) // proved: overflow
            for (int j = 0; j < i; j += 2) assert(i + j < 198); // proved
          assert(i == 100); // proved
        }
        void endless(void) {
          for (int i = 0; __VERIFIER_nondet_int(); i++) {} // fails: overflow
        }
        void fresh_each_round(int *p) {
          for (int round = 0; round < 2; round++) {
            int x = *p;
            if (round) assert(x > 0); // fails
            if (x <= 0) return;
          }
        }
        void two_entries(int x) {
          int i = 0;
          if (x) goto middle;
          while (i < 50) { i++; middle: i++; }
          assert(i <= 51); // proved
          assert(i == 50); // fails
        }
        jmp_buf back; void *buffer[5]; void leave(void);
        void twice(void) {
          int x = 0;
          if (setjmp(back)) assert(x == 0); // fails
          x = 1;
          leave();
        }
        void twice_built_in(void) {
          int x = 0;
          if (__builtin_setjmp(buffer)) assert(x == 0); // fails
          x = 1;
          leave();
        }",
    );
}

#[test]
fn only_functions_that_nothing_can_call_are_unreachable() {
    expect(
        r#"int unused(int x) { return 1 / x; } // unreachable: div-zero
        static int behind_unused(int x) { return 1 / x; } // unreachable: div-zero
        void *takes_address(void) { return behind_unused; }
        static int called(int x) { return 1 / x; } // fails: div-zero
        static int in_table(int x) { return 1 / x; } // fails: div-zero
        int (*table[])(int) = {in_table};
        static int passed(int x) { return 1 / x; } // fails: div-zero
        static int aliased(int x) { return 1 / x; } // fails: div-zero
        int other_name(int) __attribute__((alias("aliased")));
        __attribute__((weak)) int hook(int x) { return 1 / x; } // fails: div-zero
        __attribute__((used)) static int kept(int x) { return 1 / x; } // fails: div-zero
        __attribute__((destructor)) static void last(void) { assert(table[0]); } // fails
        void *malloc(unsigned long size) { return (void *)(4096 / size); } // fails: div-zero
        int from_assembly(int x) { return 1 / x; } // fails: div-zero
        static void cleanup(int *p) { assert(*p); } // fails
        void give(int (*)(int));
        int main(int count, char **words) {
          int guarded __attribute__((cleanup(cleanup))) = 0;
          give(passed);
          __asm__("call from_assembly");
          return called(count) & other_name(count);
        }"#,
    );
}

#[test]
fn only_functions_with_a_body_are_solved() {
    let project = Project::new();
    project.write("a.c", "int puts(const char *), table[2], *p = table;\nint main(void) { return 1 / puts(\"a\"); }");
    let run = project.run(&["check", "a.c", "--analysis", "intervals", "--stats"]).expect(1);
    assert_eq!(run.stat("functions re-solved"), 1);
}

#[test]
fn messages_use_source_names_and_ranges() {
    let checks = expect(
        "int f(int n, unsigned char c, unsigned u) {
          if (n < 0 || n > 24) return 0;
          if (c == 1) return 100 / n; // fails: div-zero
          if (c == 2) return 100 / (n - 3); // fails: div-zero
          if (c == 3) return 7u % u; // fails: div-zero
          if (c == 4) return (n + 1) * 100000000; // fails: overflow
          if (c == 5) return u > 9 ? 1u << u : 0; // fails: shift
          if (c == 6) return 256 << n; // fails: shift
          if (c == 7) return (n - 1) << 2; // fails: shift
          assert(n != 5); // fails
          return 0;
        }",
    );
    let open: Vec<_> = checks.iter().filter(|check| !check.is_safe()).map(|check| check.message.as_str()).collect();
    assert_eq!(
        open,
        [
            "divisor n in [0, 24] may be zero",
            "divisor n - 3 in [-3, 21] may be zero",
            "divisor u may be zero",
            "(n + 1) * 100000000 may overflow a signed 32-bit integer, with n + 1 in [1, 25]",
            "shift count u in [10, 4294967295] may be outside [0, 31]",
            "256 << n may overflow a signed 32-bit integer, with n in [0, 24]",
            "shifted value n - 1 in [-1, 23] may be negative",
            "assertion n != 5 may fail",
        ]
    );
    assert!(checks.iter().any(|check| check.message == "n - 3 fits a signed 32-bit integer"), "{checks:#?}");
}

#[test]
fn what_is_not_modelled_is_unknown_and_listed() {
    let source = r#"
        int unused(int x) { return x + 1; }
        int main(int count, char **words) {
          int from_assembly = 1;
          __asm__("" : "+r"(from_assembly));
          if (count == 1) return 1 / from_assembly; // fails: div-zero
          if (count == 2) return 1 / __builtin_popcount(count); // fails: div-zero
          return 1 / (int)(count * 0.1); // fails: div-zero
        }"#;
    expect(source);
    let project = Project::new();
    let assumptions = report(project.write("a.c", source), "a.c", "intervals")["assumptions"].to_string();
    for part in ["inline assembly", "llvm.ctpop", "fptosi", "the exported function unused"] {
        assert!(assumptions.contains(part), "no {part} in {assumptions}");
    }
}

#[test]
fn a_function_that_runs_out_of_steps_proves_nothing() {
    let project = Project::new();
    let rules = "#define STEPS 1500\n.include \"latlog/analyses/intervals.dl\"";
    let steps = "x = x / 2 + 1;\n".repeat(200);
    project
        .write("tight.dl", rules)
        .write("a.c", format!("int small(int x) {{ return x / 2; }}\nint large(int x) {{ {steps} return x; }}"));
    let report = report(&project, "a.c", "tight.dl");
    for check in report["checks"].as_array().unwrap() {
        assert_eq!(check["status"], if check["function"] == "small" { "proved" } else { "unproved" }, "{check}");
    }
    assert!(report["assumptions"].to_string().contains("ran out of steps"), "{report}");
}
