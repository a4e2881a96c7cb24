//! Seeded random C programs. They may have undefined behaviour and need not end.
//!
//! Each statement has a line of its own. `OBSERVE(x)` marks a place where a test may look at a variable, and every
//! endless cycle passes one. A new construct is one more arm in `statement`, `condition` or `expression`.

mod memory;

use std::fmt::Write;

/// How much of C a program uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Integers,
    Memory,
}

const TYPES: &[&str] = &[
    "int",
    "int",
    "int",
    "int",
    "unsigned",
    "unsigned",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "long long",
    "unsigned long long",
    "_Bool",
    "__int128",
];

const EDGES: &[&str] = &[
    "31",
    "32",
    "127",
    "128",
    "255",
    "(-128)",
    "32767",
    "65535",
    "2147483647",
    "(-2147483647 - 1)",
    "4294967295u",
    "2147483648u",
    "9223372036854775807",
    "4294967296",
];

const VARIABLES: usize = 5;

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// What the functions of a dialect need before them.
pub fn prelude(dialect: Dialect) -> String {
    let memory = if dialect == Dialect::Memory { include_str!("memory.h") } else { "" };
    [include_str!("prelude.h"), memory].concat()
}

/// A whole file: the functions `f0`, `f1` and so on, and a `main` that calls any one of them.
pub fn program(seed: u64, functions: usize, dialect: Dialect) -> String {
    let mut random = Random::new(seed);
    let names: Vec<_> = (0..functions).map(|index| format!("f{index}")).collect();
    let mut text = prelude(dialect);
    for (index, name) in names.iter().enumerate() {
        text += &function(&mut random, name, &names[..index], dialect);
    }
    text += "int main(void) {\n";
    writeln!(text, "  unsigned which = (unsigned)__VERIFIER_nondet_int() % {functions}u;").unwrap();
    for (index, name) in names.iter().enumerate() {
        writeln!(text, "  if (which == {index}) {name}(__VERIFIER_nondet_int());").unwrap();
    }
    text + "  return 0;\n}\n"
}

/// The definition of `int name(int)`. It may call itself and the `callees`, which have the same type.
pub fn function(random: &mut Random, name: &str, callees: &[String], dialect: Dialect) -> String {
    let (text, has_memory) = (format!("int {name}(int argument) {{\n"), dialect == Dialect::Memory);
    let mut writer = Writer { random, name, callees, has_memory, text, labels: 0 };
    for index in 0..VARIABLES {
        let (ty, start) = (writer.random.pick(TYPES), writer.start_value());
        writer.line(0, format!("{ty} v{index} = {start};"));
    }
    if has_memory {
        writer.declare_memory();
    }
    for _ in 0..if has_memory { 8 } else { 5 } {
        writer.statement(0, false);
    }
    if has_memory {
        writer.release_memory();
    }
    let result = writer.observe(0);
    writer.line(0, format!("return {result};"));
    writer.text + "}\n"
}

struct Writer<'a> {
    random: &'a mut Random,
    name: &'a str,
    callees: &'a [String],
    has_memory: bool,
    text: String,
    labels: usize,
}

impl Writer<'_> {
    fn line(&mut self, depth: usize, line: impl AsRef<str>) {
        writeln!(self.text, "{}{}", "  ".repeat(depth + 1), line.as_ref()).unwrap();
    }

    fn variable(&mut self) -> String {
        format!("v{}", self.random.below(VARIABLES))
    }

    fn observe(&mut self, depth: usize) -> String {
        let variable = self.variable();
        self.line(depth, format!("OBSERVE({variable});"));
        variable
    }

    fn constant(&mut self) -> String {
        match self.random.below(10) {
            0 => self.random.pick(EDGES).to_owned(),
            1 => format!("(-{})", 1 + self.random.below(9)),
            _ => self.random.below(13).to_string(),
        }
    }

    fn start_value(&mut self) -> String {
        match self.random.below(6) {
            0 => "argument".to_owned(),
            1 | 2 => format!("__VERIFIER_nondet_int() % {}", 2 + self.random.below(20)),
            3 => format!("__VERIFIER_nondet_int() & {}", self.random.below(64)),
            _ => self.constant(),
        }
    }

    fn expression(&mut self, size: usize) -> String {
        if size == 0 {
            return match self.random.below(16) {
                0 => "shared".to_owned(),
                1..=3 => self.constant(),
                4..=7 if self.has_memory => self.load(),
                _ => self.variable(),
            };
        }
        let smaller = self.random.below(size);
        let (left, right) = (self.expression(size - 1), self.expression(smaller));
        match self.random.below(14) {
            0 => format!("({}){left}", self.random.pick(TYPES)),
            1 => format!("({}{left})", self.random.pick(&["-", "~", "!"])),
            2 => format!("({} ? {left} : {right})", self.condition(size - 1)),
            3 => format!("({})", self.condition(size)),
            4 => format!("({left} {} {right})", self.random.pick(&["/", "%", "<<", ">>"])),
            5..=7 => {
                let operator = self.random.pick(&["/", "%", "<<", ">>", "*", "&"]);
                format!("({left} {operator} {})", 1 + self.random.below(8))
            }
            _ => format!("({left} {} {right})", self.random.pick(&["+", "+", "-", "-", "*", "&", "|", "^"])),
        }
    }

    fn condition(&mut self, size: usize) -> String {
        let comparison = self.random.pick(&["<", "<=", ">", ">=", "==", "!="]);
        match self.random.below(if size == 0 { 5 } else { 10 }) {
            0 => self.variable(),
            1 => format!("{} {comparison} {}", self.variable(), self.variable()),
            2..=4 => format!("{} {comparison} {}", self.variable(), self.constant()),
            5 | 6 => format!("{} {comparison} {}", self.expression(size), self.constant()),
            7 => format!("!({})", self.condition(size - 1)),
            _ => {
                let connective = self.random.pick(&["&&", "||"]);
                format!("({} {connective} {})", self.condition(size - 1), self.condition(size - 1))
            }
        }
    }

    fn block(&mut self, depth: usize, in_loop: bool) {
        self.observe(depth + 1);
        for _ in 0..1 + self.random.below(2) {
            self.statement(depth + 1, in_loop);
        }
    }

    fn statement(&mut self, depth: usize, in_loop: bool) {
        if self.has_memory && self.random.below(5) < 3 {
            return self.memory_statement(depth);
        }
        let (target, condition) = (self.variable(), self.condition(2));
        match self.random.below(if depth < 2 { 22 } else { 12 }) {
            0 => self.line(depth, format!("assert(({condition}) || {target} != 3);")),
            1 => self.line(depth, format!("__VERIFIER_assume(({condition}) || {target} > 1);")),
            2 => self.line(depth, format!("shared = {target};")),
            3 => self.call(depth, &target, &condition),
            4 | 5 if in_loop => {
                let leave = self.random.pick(&["break", "continue"]);
                self.line(depth, format!("if ({condition}) {leave};"));
            }
            4..=11 => {
                let size = 1 + self.random.below(2);
                let (operator, value) = (self.random.pick(&["=", "=", "=", "+=", "-=", "^="]), self.expression(size));
                self.line(depth, format!("{target} {operator} {value};"));
                self.line(depth, format!("OBSERVE({target});"));
            }
            12..=15 => {
                self.line(depth, format!("if ({condition}) {{"));
                self.block(depth, in_loop);
                self.line(depth, "} else {");
                self.block(depth, in_loop);
                self.line(depth, "}");
            }
            16..=18 => {
                let (from, to, step) = (self.constant(), self.constant(), 1 + self.random.below(4));
                let (test, change) = self.random.pick(&[("<", "+="), ("<=", "+="), (">", "-="), ("!=", "+=")]);
                self.line(depth, format!("for ({target} = {from}; {target} {test} {to}; {target} {change} {step}) {{"));
                self.block(depth, true);
                self.line(depth, "}");
            }
            19 => {
                self.line(depth, format!("while (({condition}) && __VERIFIER_nondet_int() % 5) {{"));
                self.block(depth, true);
                self.line(depth, "}");
            }
            20 => self.switch(depth),
            _ => self.loop_with_two_entries(depth, &condition),
        }
    }

    fn call(&mut self, depth: usize, target: &str, condition: &str) {
        if self.callees.is_empty() || self.random.below(3) == 0 {
            return self
                .line(depth, format!("if (argument > 0 && argument < 6) {target} = {}(argument - 2);", self.name));
        }
        let [first, second] = [(); 2].map(|()| &self.callees[self.random.below(self.callees.len())]);
        let callee = if first == second { first.clone() } else { format!("({condition} ? {first} : {second})") };
        self.line(depth, format!("{target} = {callee}({target});"));
    }

    fn switch(&mut self, depth: usize) {
        let (selector, first) = (self.expression(1), self.random.below(3));
        self.line(depth, format!("switch ((int){selector}) {{"));
        for label in [format!("case {first}: case -1:"), format!("case {}:", first + 1), "default:".to_owned()] {
            self.line(depth, label + ";");
            self.block(depth + 1, false);
            if self.random.below(3) > 0 {
                self.line(depth + 1, "break;");
            }
        }
        self.line(depth, "}");
    }

    fn loop_with_two_entries(&mut self, depth: usize, condition: &str) {
        self.labels += 1;
        let (label, again) = (format!("middle{}", self.labels), self.condition(1));
        self.line(depth, format!("if ({condition}) goto {label};"));
        self.line(depth, "do {");
        self.block(depth + 1, true);
        self.line(depth, format!("{label}:;"));
        self.block(depth + 1, true);
        self.line(depth, format!("}} while ({again});"));
    }
}
