//! The facts of each kind of code and data.

use crate::support::{Project, rows_of};

#[test]
fn initialisers_cover_each_global() {
    let rows = rows_of(
        r#"int t[1000] = {1, -2}; const char s[8] = "a\"\n"; struct { char c; int *p; double d; } r = {7, &t[3], 1.5};
           long n = (long)t; _Thread_local int z;"#,
    );
    assert_eq!(rows.find("initial_integer t ? _ ? ?"), ["0 1 1", "4 -2 4294967294"]);
    assert_eq!(rows.one("initial_zero t ? ?"), "8 3992");
    assert_eq!(rows.one("global s ? ? ? ?"), "s external 8 1");
    assert_eq!(rows.one("initial_bytes s ? ? ? ? ? ?"), r"0 8 3 0 97 a\x22\x0A");
    assert_eq!(rows.one("initial_address r ? ? ?"), "8 t 12");
    assert_eq!(rows.find("initial_unknown r ? ?"), ["1 7", "16 8"]);
    assert_eq!(rows.one("initial_mention n ?"), "t");
    assert_eq!(rows.one("global_attribute z ?"), "thread_local");
}

#[test]
fn aliases_weak_references_and_constructors_are_listed() {
    let rows = rows_of(
        r#"int f(void) { return 0; } int g(void) __attribute__((weak, alias("f")));
           extern int maybe __attribute__((weak)); int *p = &maybe;
           __attribute__((constructor(200))) static void up(void) {} __attribute__((destructor)) static void down(void) {}
           __attribute__((used)) static int kept; static void *pick(void) { return f; }
           int h(void) __attribute__((ifunc("pick")));"#,
    );
    assert_eq!(rows.one("alias ? ? ? ?"), "g weak f 0");
    assert_eq!(rows.one("resolved_function ? _ ?"), "h pick@a.c");
    assert_eq!(rows.find("global_attribute ? ?"), ["maybe weak_reference", "kept@a.c used"]);
    assert_eq!(rows.one("constructor ? ?"), "up@a.c 200");
    assert_eq!(rows.one("destructor ? ?"), "down@a.c 65535");
}

#[test]
fn each_kind_of_call_has_its_relation() {
    let rows = rows_of(
        r#"#include <assert.h>
           struct big { long a[5]; }; struct big copy(struct big); int print(const char *, ...); _Noreturn void die(void);
           void f(int (*p)(int), struct big *b, int n) {
             *b = copy(*b); print("%d", p(n)); assert(n > 0); __asm__ volatile("nop"); if (__builtin_expect(n, 0)) die();
           }"#,
    );
    assert_eq!(rows.find("call f _ ?"), ["copy", "print", "__assert_fail", "die"]);
    assert_eq!(rows.one("indirect_call f _ ?"), "f:p0");
    assert_eq!(rows.find("intrinsic f _ ? ?").last().unwrap(), "llvm.memcpy 1");
    assert_eq!(rows.one("argument_memory f _ _ sret ?"), "40");
    assert_eq!(rows.one("assembly f _ ?"), "nop");
    assert_eq!(rows.one("flag f ? variadic"), rows.one("call f ? print"));
    assert_eq!(rows.find("flag f _ noreturn").len(), 2);
    assert_eq!(rows.one("assertion_failure f _ ?"), "n > 0");
    assert_eq!(rows.find("initial_bytes _ _ _ _ _ _ ?"), ["%d"]);
    assert!(rows.find("global_address f _ copy").is_empty());
}

#[test]
fn computed_goto_and_asm_goto_reach_their_labels() {
    let rows = rows_of(
        r#"int f(int n) { static void *to[] = {&&a, &&b}; goto *to[n]; a: return 1; b: return 2; }
           int g(void) { __asm__ goto("" :::: out); return 1; out: return 2; }"#,
    );
    assert_eq!(rows.find(&format!("edge f {}", rows.one("computed_goto f ?"))).len(), 2);
    assert_eq!(rows.one("block g g:b0 0 ?"), rows.one("assembly g ?"));
    assert_eq!(rows.find("edge g g:b0").len(), 2);
}

#[test]
fn a_loop_with_two_entries_is_irreducible() {
    let rows = rows_of(
        "int f(int n) { if (n) goto in; top: n += 2; in: if (++n < 9) goto top; return n; }
         void g(int n) { for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) {} }",
    );
    assert_eq!(rows.find("loop ? _ _ ? _ ?"), ["f 1 1", "g 1 0", "g 2 0"]);
}

#[test]
fn shadowing_variables_are_apart_and_values_have_names() {
    let rows = rows_of(
        "typedef struct { unsigned char len1; int data[4]; } box;
         int f(box *p, unsigned i) { int x = 1; { unsigned x = i; i += x; } return p->data[i] + p->len1 + x; }",
    );
    assert_eq!(rows.find("variable f ? x ?"), ["f:v2 signed", "f:v3 unsigned"]);
    assert_eq!(rows.one("variable_value f _ f:v2 ?"), "1:i32");
    assert_eq!(rows.one("variable_value f _ f:v3 ?"), "f:p1");
    let name = |load: &String| rows.one(&format!("value_name f {load} ? ?"));
    assert_eq!(rows.find("load f ?").iter().map(name).collect::<Vec<_>>(), ["p->data[i] signed", "p->len1 unsigned"]);
}

#[test]
fn a_stack_object_lives_within_its_scope() {
    let rows = rows_of(
        "struct pair { int a, b; }; void use(void *); void after(void);
         void f(struct pair given, int n) { use(&given); if (n) { char buffer[n]; use(buffer); } after(); }",
    );
    let [given, buffer] =
        ["given", "buffer"].map(|it| rows.one(&format!("alloca f ? _ _ {}", rows.one(&format!("variable f ? {it}")))));
    assert!(rows.find(&format!("lifetime f _ {given}")).is_empty());
    assert_eq!(rows.find(&format!("lifetime f _ {buffer} ?")), ["enter", "declare", "leave"]);

    let last_use = rows.find("call f ? use").pop().unwrap();
    let number = |id: &str| id[2..].parse::<u32>().unwrap();
    let leave = rows.one(&format!("lifetime f ? {buffer} leave"));
    assert!(number(&last_use) < number(&leave) && number(&leave) <= number(&rows.one("call f ? after")));
}

#[test]
fn what_is_not_modelled_is_listed_with_its_operands() {
    let rows = rows_of(
        "typedef int four __attribute__((vector_size(16))); _Atomic int a; volatile int v;
         int f(double d, four *w) { *w = *w / *w; a++; return d < v; }",
    );
    assert_eq!(rows.find("other f _ ? ?"), ["sdiv 0", "atomicrmw 1", "sitofp 0", "fcmp 0"]);
    assert_eq!(rows.find(&format!("argument f {} _ ?", rows.one("other f ? atomicrmw"))), ["&a", "1:i32"]);
    rows.one("flag f _ volatile");
}

#[test]
fn old_c_and_32_bit_targets_are_accepted() {
    let source = "#include <stdio.h>\nstatic n; f(a, b) char a; { int *p = 5; return undeclared(a, b); } long g() { return; } long w;";
    let rows = Project::new(&[("a.c", source)]).with_flags(&["-m32", "-Werror", "-pedantic-errors"]).rows("a.c");
    assert_eq!(rows.one("target ?"), "32");
    assert_eq!(rows.one("global w _ _ ?"), "4");
    assert_eq!(rows.one("call f _ ?"), "undeclared");
    assert_eq!(rows.one("return g _ ?"), rows.one("arbitrary g ? ''"));
}

#[test]
fn optimised_and_handwritten_ir_is_read() {
    let ir = r#"@g = global [2 x [3 x i64]] zeroinitializer
        declare void @may_throw()
        declare i32 @personality(...)
        define i64 @f(i64 %i, i64 %j) personality ptr @personality {
          %slot = alloca i64
          %p = getelementptr [2 x [3 x i64]], ptr @g, i64 0, i64 %i, i64 %j
          switch i64 %i, label %call [i64 1, label %end i64 2, label %end]
        call:
          invoke void @may_throw() to label %end unwind label %pad
        pad:
          %e = landingpad { ptr, i32 } cleanup
          resume { ptr, i32 } %e
        end:
          %r = phi i64 [ptrtoint (ptr @g to i64), %0], [ptrtoint (ptr @g to i64), %0], [0, %call]
          %v = load i64, ptr %slot
          ret i64 %v
        dead:
          br label %dead
        }"#;
    let rows = Project::new(&[("a.ll", ir)]).rows("a.ll");
    assert_eq!(rows.find("address f _ _ _ ? ?"), ["f:p0 24", "f:p1 8"]);
    assert_eq!(rows.find("other f _ ?"), ["invoke", "landingpad", "resume"]);
    assert_eq!(rows.find("phi f _ _ _ ?"), [&rows.one("cast f ? ptrtoint"), "0:i64"]);
    assert_eq!(rows.one("read f _ _ _ ?"), "0:i1");
    assert_eq!(rows.one("loop f ?"), "f:b4");
}
