//! How a struct becomes a row of a table, and comes back from one.

use crate::engine::Norm;
use crate::output::store::{Cell, Kind};
use crate::stats::Verdict;

/// A row of a table. Its first column is `case`.
pub trait Row: Sized {
    /// The table's file.
    const FILE: &'static str;
    /// The columns.
    const COLUMNS: &'static [(&'static str, Kind)];
    /// The columns that tables of format 1 lack. They are read as null there.
    const ADDED: &'static [&'static str];
    /// The row's case.
    fn case(&self) -> u64;
    /// The values.
    fn cells(&self) -> Vec<Cell>;
    /// The row with these values, if they are of the right types.
    fn parse<'a>(cells: impl Iterator<Item = &'a Cell>) -> Option<Self>;
}

/// A type that a column can hold.
pub trait Field: Sized {
    /// The column's type.
    const KIND: Kind;
    /// The value as a cell.
    fn cell(&self) -> Cell;
    /// The value of a cell.
    fn parse(cell: &Cell) -> Option<Self>;
}

fn text_of(cell: &Cell) -> Option<&str> {
    if let Cell::Text(text) = cell { Some(text) } else { None }
}

impl Field for u64 {
    const KIND: Kind = Kind::Integer;

    fn cell(&self) -> Cell {
        (*self).into()
    }

    fn parse(cell: &Cell) -> Option<Self> {
        if let Cell::Integer(count) = *cell { count.try_into().ok() } else { None }
    }
}

impl Field for f64 {
    const KIND: Kind = Kind::Float;

    fn cell(&self) -> Cell {
        (*self).into()
    }

    fn parse(cell: &Cell) -> Option<Self> {
        if let Cell::Float(number) = *cell { number.is_finite().then_some(number) } else { None }
    }
}

impl Field for String {
    const KIND: Kind = Kind::Text;

    fn cell(&self) -> Cell {
        self.as_str().into()
    }

    fn parse(cell: &Cell) -> Option<Self> {
        text_of(cell).map(Into::into)
    }
}

/// Lines of text.
impl Field for Vec<String> {
    const KIND: Kind = Kind::Text;

    fn cell(&self) -> Cell {
        Cell::Text(self.join("\n"))
    }

    fn parse(cell: &Cell) -> Option<Self> {
        let text = if *cell == Cell::Null { "" } else { text_of(cell)? };
        Some(text.lines().map(Into::into).collect())
    }
}

impl Field for Norm {
    const KIND: Kind = Kind::Text;

    fn cell(&self) -> Cell {
        self.name().into()
    }

    fn parse(cell: &Cell) -> Option<Self> {
        let text = text_of(cell)?;
        Self::ALL.into_iter().find(|norm| norm.name() == text)
    }
}

impl Field for Verdict {
    const KIND: Kind = Kind::Text;

    fn cell(&self) -> Cell {
        Cell::Text(self.to_string())
    }

    fn parse(cell: &Cell) -> Option<Self> {
        let text = text_of(cell)?;
        Self::ALL.into_iter().find(|verdict| verdict.to_string() == text)
    }
}

impl<T: Field> Field for Option<T> {
    const KIND: Kind = T::KIND;

    fn cell(&self) -> Cell {
        self.as_ref().map_or(Cell::Null, T::cell)
    }

    fn parse(cell: &Cell) -> Option<Self> {
        if *cell == Cell::Null { Some(None) } else { T::parse(cell).map(Some) }
    }
}

/// Declares a struct that is a [`Row`], with a column for `case` and for each field.
///
/// A column has its field's name, unless the field is written `field as "column": Type`. After the fields
/// may stand `added [columns]`, for [`Row::ADDED`], and `derived { field: Type = formula, }`, for a field
/// that follows from the others and has no column.
macro_rules! row {
    (@column $field:ident) => { stringify!($field) };
    (@column $field:ident $column:literal) => { $column };
    (
        $(#[$doc:meta])*
        $name:ident in $file:literal {
            $($(#[$field_doc:meta])* $field:ident $(as $column:literal)?: $type:ty,)*
        }
        $(added [$($added:literal),*])?
        $(derived { $(#[$derived_doc:meta])* $derived:ident: $derived_type:ty = $formula:expr, })?
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            /// The case of the sweep, from 0.
            pub case: u64,
            $($(#[$field_doc])* pub $field: $type,)*
            $($(#[$derived_doc])* pub $derived: $derived_type,)?
        }

        impl $crate::output::results::Row for $name {
            const FILE: &'static str = $file;
            const COLUMNS: &'static [(&'static str, Kind)] =
                &[("case", Kind::Integer), $((row!(@column $field $($column)?), <$type as Field>::KIND),)*];
            const ADDED: &'static [&'static str] = &[$($($added),*)?];

            fn case(&self) -> u64 {
                self.case
            }

            fn cells(&self) -> Vec<Cell> {
                vec![self.case.into(), $(self.$field.cell(),)*]
            }

            fn parse<'a>(mut cells: impl Iterator<Item = &'a Cell>) -> Option<Self> {
                let case = Field::parse(cells.next()?)?;
                $(let $field: $type = Field::parse(cells.next()?)?;)*
                $(let $derived = $formula;)?
                Some(Self { case, $($field,)* $($derived,)? })
            }
        }
    };
}
pub(super) use row;
