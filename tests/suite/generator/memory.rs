//! Pointers, arrays, structs and the heap.
//!
//! Most accesses are right, so that runs get far. No pointer outlives its function or points past its object.

use super::Writer;

impl Writer<'_> {
    pub(super) fn declare_memory(&mut self) {
        let (cell, first) = (self.start_value(), self.constant());
        self.line(0, format!("int cell = {cell}, row[4] = {{5, 6, 7}}, blank[4], late;"));
        self.line(0, format!("struct record one = {{{first}, 1, {{2, 3, 4}}, &cell}}, two = {{0, 0, {{0}}, table}};"));
        self.line(0, "OBJECT(cell); OBJECT(row); UNSET_OBJECT(blank); UNSET_OBJECT(late);");
        self.line(0, "OBJECT(shared); OBJECT(table); OBJECT(squares);");
        self.line(0, "FIELD(one.first); FIELD(one.items); FIELD(two.first); FIELD(two.items);");
        self.line(0, "int *p = row, *q = &cell, *block = ALLOCATE_ZEROS(4);");
        if self.random.below(3) > 0 {
            self.line(0, "if (!block) return 0;");
        }
    }

    pub(super) fn release_memory(&mut self) {
        let condition = if self.random.below(3) == 0 { self.condition(0) } else { "block".to_owned() };
        self.line(0, format!("if ({condition}) RELEASE(block);"));
    }

    /// A pointer that is usually valid, and an index that is usually inside its object.
    fn place(&mut self) -> (&'static str, String) {
        let (pointer, length) = self.random.pick(&[
            ("p", 1),
            ("p", 1),
            ("q", 1),
            ("q", 1),
            ("one.link", 1),
            ("row", 4),
            ("row", 4),
            ("table", 4),
            ("block", 4),
            ("block", 2),
            ("two.items", 3),
            ("blank", 4),
        ]);
        let index = match self.random.below(12) {
            0 => self.variable(),
            1 => format!("(unsigned){} % {}", self.variable(), length + 1),
            2..=5 => format!("(unsigned){} % {length}", self.variable()),
            _ => self.random.below(length).to_string(),
        };
        (pointer, index)
    }

    fn target(&mut self) -> &'static str {
        self.random.pick(&[
            "&cell",
            "&shared",
            "row",
            "&row[2]",
            "table",
            "&table[3]",
            "&one.first",
            "two.items",
            "block",
            "blank",
            "p",
            "q",
            "one.link",
            "two.link",
        ])
    }

    /// A cell that always has a value and can be named without a pointer.
    pub(super) fn named_cell(&mut self) -> &'static str {
        self.random.pick(&["cell", "shared", "one.first", "two.tag", "two.items[0]", "row[0]", "row[2]", "table[3]"])
    }

    pub(super) fn load(&mut self) -> String {
        match self.random.below(16) {
            0 => "READ(late)".to_owned(),
            1 | 2 => format!("LOAD(squares, {} & 3)", self.variable()),
            3..=6 => self.named_cell().to_owned(),
            _ => {
                let (pointer, index) = self.place();
                format!("LOAD({pointer}, {index})")
            }
        }
    }

    pub(super) fn memory_statement(&mut self, depth: usize) {
        let ((pointer, index), value, variable) = (self.place(), self.expression(0), self.variable());
        let (moved, target, other) = (self.random.pick(&["p", "q", "one.link"]), self.target(), self.target());
        let (condition, count) = (self.condition(0), self.random.pick(&[1, 2, 4, 4, 4, 5]));
        let array = self.random.pick(&["row", "blank", "block", "table"]);
        let statement = match self.random.below(26) {
            0..=3 => format!("STORE({pointer}, {index}, {value});"),
            4 => format!("{} = {value};", self.named_cell()),
            5 => format!("WRITE(late, {value});"),
            6 | 7 => format!("{moved} = {target};"),
            8 => format!("{moved} = {condition} ? {target} : {other};"),
            9 => format!("if ({condition}) {moved} = NULL;"),
            10 => format!("aim(&{moved}, {target});"),
            11 => format!("{moved} = STEP({array}, {variable} & 3);"),
            12 => self.random.pick(&["one = two;", "two = one;"]).to_owned(),
            13 => format!("for (int k = 0; k < {count}; k++) STORE({array}, k, k + {});", self.random.below(9)),
            14 => format!("CLEAR({array}, {count});"),
            15 => format!("COPY({array}, squares, {});", count.min(4)),
            16 => format!("{variable} = get({pointer}, {index});"),
            17 => format!("put({pointer}, {index}, {value});"),
            18 => format!("({condition} ? put : put_half)({pointer}, {index}, {variable});"),
            19 => format!("descend({pointer}, {variable} & 3);"),
            20 => format!("if ({moved} == {target}) {variable} = {value};"),
            21 | 22 => format!("if ({condition}) {}(block);", self.random.pick(&["RELEASE", "discard"])),
            23 => format!("block = {}({count});", self.random.pick(&["ALLOCATE", "create"])),
            _ => format!("RELEASE(block); block = ALLOCATE_ZEROS(2 + ({variable} & 3));"),
        };
        self.line(depth, statement);
        let cell = self.named_cell();
        self.line(depth, format!("OBSERVE({cell});"));
    }
}
