//! Indices, and the ends of families and lists.

use super::value::{Evaluated, Value};
use crate::study::file::text::{Mistake, Place};

/// Indices stay below this size, so that their arithmetic is exact.
const LARGEST: f64 = 1e15;

/// The whole number that an index, or an end of a range, gives.
pub fn whole_number(value: &Value, place: &Place) -> Evaluated<i64> {
    let found = match value.constant() {
        Some(number) if number.fract() == 0.0 && number.abs() < LARGEST => return Ok(number as i64),
        Some(number) if !number.is_nan() => format!("is {number:?}"),
        _ if value.length().is_some() => format!("is {}", value.describe()),
        _ => "changes along the path, or is NaN".into(),
    };
    let remedy = "compute it from `i`, parameters and the indices of sums; `floor` rounds down";
    Err(Mistake::at(place, format!("an index must be a whole number, but this one {found}"), remedy))
}

/// The position from 0 of the entry `index` of `name`, which has so many.
pub fn position_within(name: &str, index: i64, length: usize, place: &Place) -> Evaluated<usize> {
    if (1..=length as i64).contains(&index) {
        return Ok(index as usize - 1);
    }
    let cause = format!("the index {index} is outside `{name}`, whose entries are 1 to {length}");
    Err(Mistake::at(
        place,
        cause,
        "indices count from 1; correct it, or guard it as in `if(i > 1, c[i-1], 0)`",
    ))
}

/// The mistake of an `index` past the ends of a family without `outside`.
pub fn outside_family(name: &str, index: i64, size: usize, place: &Place) -> Box<Mistake> {
    let cause = format!("the index {index} is outside the family `{name}`, whose members are 1 to {size}");
    let remedy = format!(
        "correct it, or give `{name}` a line `outside = 0`, `outside = \"periodic\"` or `outside = \"nearest\"`"
    );
    Mistake::at(place, cause, remedy)
}

/// The mistake of giving `name` the wrong number of indices. It takes so many.
pub fn wrong_indices(name: &str, wanted: usize, place: &Place) -> Box<Mistake> {
    match wanted {
        0 => Mistake::at(
            place,
            format!("`{name}` is one number, so it takes no index"),
            "remove the index, or make it a list, or a family with a `size`",
        ),
        1 => Mistake::at(place, format!("`{name}` takes one index"), format!("write it as in `{name}[1]`")),
        _ => Mistake::at(
            place,
            format!("`{name}` is a matrix, so it takes two indices"),
            format!("write `{name}[i, j]`; a product with v is `sum({name}[i, j]*v[j] for j in 1..n)`"),
        ),
    }
}
