//! The list of built-in lattices. Combinators hold [`State`](crate::State)s, so nothing is instantiated per type.

use crate::domain::Base;

/// How to make the elements of a lattice without parameters.
pub(crate) struct Maker {
    pub(crate) name: &'static str,
    pub(crate) top: fn() -> Element,
    pub(crate) bottom: fn() -> Element,
    pub(crate) parse: fn(&str) -> Result<Element, String>,
}

macro_rules! elements {
    ($d:tt bases { $($base:ident($base_type:ty),)* } combinators { $($name:ident($name_type:ty),)* }) => {
        #[derive(Clone, PartialEq, Eq, Hash)]
        pub(crate) enum Element {
            $($base($base_type),)*
            $($name($name_type),)*
        }

        $(impl From<$base_type> for Element {
            fn from(element: $base_type) -> Element {
                Element::$base(element)
            }
        })*
        $(impl From<$name_type> for Element {
            fn from(element: $name_type) -> Element {
                Element::$name(element)
            }
        })*

        /// The names that begin a lattice type in rule files.
        pub const LATTICES: &[&str] = &[$(stringify!($base),)* $(stringify!($name),)*];

        pub(crate) const BASES: &[Maker] = &[$(Maker {
            name: stringify!($base),
            top: || <$base_type>::top().into(),
            bottom: || <$base_type>::bottom().into(),
            parse: |text| <$base_type>::parse(text).map(Element::from),
        },)*];

        /// Runs the body on what an element holds, or on what two elements of one lattice hold.
        macro_rules! dispatch {
            ($d element:expr, |$d it:ident| $d body:expr) => {
                match $d element {
                    $(Element::$base($d it) => $d body,)*
                    $(Element::$name($d it) => $d body,)*
                }
            };
            ($d left:expr, $d right:expr, |$d ours:ident, $d theirs:ident| $d body:expr) => {
                match ($d left, $d right) {
                    $((Element::$base($d ours), Element::$base($d theirs)) => $d body,)*
                    $((Element::$name($d ours), Element::$name($d theirs)) => $d body,)*
                    _ => unreachable!("the type checker lets only elements of one lattice meet"),
                }
            };
        }
        pub(crate) use dispatch;
    };
}

elements! {
    $
    bases {
        Box(crate::boxes::BoxState),
        Octagon(crate::relational::Octagon),
        Affine(crate::relational::Affine),
        Polyhedron(crate::relational::Polyhedron),
        Herbrand(crate::herbrand::Herbrand),
        Initialised(crate::initialised::Initialised),
        Floats(crate::floats::Floats),
    }
    combinators {
        Product(crate::combinators::Product),
        Powerset(crate::combinators::Powerset),
        Partitioned(crate::combinators::Partitioned),
        Predicated(crate::predicated::Predicated),
    }
}
