//! The rows of the result tables. A field's name is its column's.

use crate::engine::{Norm, Variable};
use crate::output::store::{Cell, Kind};
use crate::stats::Verdict;

/// A row of a table. Its first column is `case`.
pub trait Row: Sized {
    /// The table's file.
    const FILE: &'static str;
    /// The columns.
    const COLUMNS: &'static [(&'static str, Kind)];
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

macro_rules! fields {
    ($($type:ty: $kind:ident, |$value:ident| $write:expr, $pattern:pat => $read:expr;)*) => {$(
        impl Field for $type {
            const KIND: Kind = Kind::$kind;
            fn cell(&self) -> Cell {
                let $value = self;
                $write
            }
            fn parse(cell: &Cell) -> Option<Self> {
                match cell {
                    $pattern => $read,
                    _ => None,
                }
            }
        }
    )*};
}

fields! {
    u64: Integer, |count| (*count).into(), Cell::Integer(count) => u64::try_from(*count).ok();
    f64: Float, |number| (*number).into(), Cell::Float(number) => Some(*number).filter(|number| number.is_finite());
    String: Text, |text| text.as_str().into(), Cell::Text(text) => Some(text.clone());
    Vec<String>: Text, |lines| Cell::Text(lines.join("\n")), Cell::Text(text) => Some(text.lines().map(Into::into).collect());
    Variable: Text, |it| it.name().into(), Cell::Text(text) => Variable::ALL.into_iter().find(|it| it.name() == text);
    Norm: Text, |it| it.name().into(), Cell::Text(text) => Norm::ALL.into_iter().find(|it| it.name() == text);
    Verdict: Text, |it| Cell::Text(it.to_string()), Cell::Text(text) => Verdict::ALL.into_iter().find(|it| it.to_string() == *text);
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

macro_rules! row {
    ($(#[$doc:meta])* $name:ident in $file:literal { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            /// The case of the sweep, from 0.
            pub case: u64,
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl $crate::output::results::Row for $name {
            const FILE: &'static str = $file;
            const COLUMNS: &'static [(&'static str, Kind)] = &[("case", Kind::Integer), $((stringify!($field), <$type as Field>::KIND),)*];

            fn case(&self) -> u64 {
                self.case
            }

            fn cells(&self) -> Vec<Cell> {
                vec![self.case.into(), $(self.$field.cell(),)*]
            }

            fn parse<'a>(mut cells: impl Iterator<Item = &'a Cell>) -> Option<Self> {
                Some(Self { case: Field::parse(cells.next()?)?, $($field: Field::parse(cells.next()?)?,)* })
            }
        }
    };
}
pub(super) use row;

row! {
    /// The mean-square error of one level.
    ErrorRow in "errors.parquet" {
        /// The scheme's name.
        scheme: String,
        /// x or u.
        variable: Variable,
        /// The norm.
        norm: Norm,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The number of paths.
        paths: u64,
        /// Those that failed on this level or in the reference.
        failed: u64,
        /// The mean of the squared errors, unless a path failed.
        mse: Option<f64>,
        /// Its standard error.
        mse_stderr: Option<f64>,
        /// The lower end of its 95% interval.
        mse_lower: Option<f64>,
        /// The upper end.
        mse_upper: Option<f64>,
        /// The slope of log mse on log h from the next coarser level to this one.
        local_order: Option<f64>,
    }
}

row! {
    /// The fit mse = constant·h^mse_order, and its verdict.
    OrderRow in "orders.parquet" {
        /// The scheme's name.
        scheme: String,
        /// x or u.
        variable: Variable,
        /// The norm.
        norm: Norm,
        /// The least-squares slope of log mse on log h.
        mse_order: Option<f64>,
        /// The lower end of its 95% interval.
        mse_order_lower: Option<f64>,
        /// The upper end.
        mse_order_upper: Option<f64>,
        /// Half of `mse_order`.
        strong_order: Option<f64>,
        /// The fitted mse at h = 1.
        constant: Option<f64>,
        /// What this says about Theorem 4.1.
        verdict: Verdict,
        /// Why the order may mislead, each with its remedy.
        warnings: Vec<String>,
        /// Why the verdict is inconclusive, and what to change. Empty for other verdicts.
        reason: String,
    }
}

row! {
    /// The weak error of one level.
    WeakRow in "weak.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The observable's name.
        observable: String,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The mean of the level's observable minus the reference's, unless one of them is not finite.
        bias: Option<f64>,
        /// Its standard error.
        bias_stderr: Option<f64>,
    }
}

row! {
    /// The slope of log |bias| on log h, over the levels whose bias stands clear of its noise.
    WeakOrderRow in "weak_orders.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The observable's name.
        observable: String,
        /// The slope.
        weak_order: Option<f64>,
        /// The lower end of its 95% interval.
        weak_order_lower: Option<f64>,
        /// The upper end.
        weak_order_upper: Option<f64>,
        /// Which levels were left out, or why there is no fit.
        reason: String,
    }
}

row! {
    /// The cost of one level, beside its error.
    WorkRow in "work.parquet" {
        /// The scheme's name.
        scheme: String,
        /// The level's number of steps.
        steps: u64,
        /// Its step size.
        h: f64,
        /// The measured time of one path on one core, noise included.
        seconds_per_path: f64,
        /// The mse of x in the final norm.
        mse: Option<f64>,
    }
}

impl OrderRow {
    /// The order with both ends of its interval, which are NaN if there is none.
    pub(crate) fn interval(&self) -> Option<[f64; 3]> {
        Some([
            self.mse_order?,
            self.mse_order_lower.unwrap_or(f64::NAN),
            self.mse_order_upper.unwrap_or(f64::NAN),
        ])
    }
}
