//! The operators, comparisons and conversions that terms and formulas share.

/// Declares an enum whose variants have the names that `terms.dl` gives them.
macro_rules! named_choices {
    ($kind:ident: $($name:ident),*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $kind {
            $($name,)*
        }

        impl $kind {
            pub const ALL: [Self; [$(stringify!($name)),*].len()] = [$(Self::$name),*];

            /// The one that `Debug` spells so.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $(stringify!($name) => Some(Self::$name),)*
                    _ => None,
                }
            }
        }
    };
}

named_choices! {
    Operator: Add, Subtract, Multiply, SignedDivide, SignedRemainder, UnsignedDivide, UnsignedRemainder,
    ShiftLeft, SignedShiftRight, UnsignedShiftRight, And, Or, Xor
}
named_choices! { Comparison: Equal, NotEqual, SignedLess, SignedLessOrEqual, UnsignedLess, UnsignedLessOrEqual }
named_choices! { Conversion: ZeroExtend, SignExtend, Truncate }
