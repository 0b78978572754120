//! Indices and ranges, and the ends of families and lists.

use super::value::{Evaluated, Value};
use crate::study::file::formula::{Expression, Form, Series};
use crate::study::file::names::CheckedFile;
use crate::study::file::tables::Matrix;
use crate::study::file::text::{Mistake, Place};

/// Indices stay below this size, so that their arithmetic is exact.
const LARGEST: f64 = 1e15;
/// The most terms of one range.
const MAX_TERMS: i64 = 100_000;

/// The whole number that an index, or an end of a range, gives.
pub fn whole_number(value: &Value, place: &Place) -> Evaluated<i64> {
    let found = match value.constant() {
        Some(number) if number.fract() == 0.0 && number.abs() < LARGEST => return Ok(number as i64),
        Some(number) if !number.is_nan() => format!("is {number:?}"),
        _ if value.length().is_some() => format!("is {}", value.describe()),
        _ => "changes along the path, or is NaN".into(),
    };
    let remedy = "compute it from `i`, parameters and the indices of sums; `floor` rounds down";
    if value.constant().is_some_and(|number| number.abs() >= LARGEST) {
        let cause = format!("an index or the end of a range must be below {LARGEST:e}, but this one {found}");
        return Err(Mistake::at(place, cause, remedy));
    }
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

/// The mistake of an `expression` that gives a `vector` where a number is needed.
pub fn missing_index(file: &CheckedFile, expression: &Expression, vector: &Value) -> Box<Mistake> {
    let is_list = |name: &str| file.names.own(name).is_some_and(|meaning| file.is_list(meaning));
    let bare_list = expression.all_parts().into_iter().find_map(|part| match &part.form {
        Form::Name(name) if is_list(name) => Some(name.as_str()),
        _ => None,
    });
    let name = bare_list.unwrap_or("v");
    let remedy =
        format!("pick one entry, as in `{name}[i]` or `{name}[1]`, or take a `sum`, `mean` or `norm`");
    Mistake::at(&expression.place, format!("{} stands where a number is needed", vector.describe()), remedy)
}

/// The entry of the `vector` called `name` that the `indices` pick.
pub fn entry(name: &str, vector: &Value, indices: &[i64], place: &Place) -> Evaluated<Value> {
    let &[index] = indices else { return Err(wrong_indices(name, 1, place)) };
    let position = position_within(name, index, vector.entries().len(), place)?;
    Ok(Value::Number(vector.component(position)))
}

/// The position, counted row after row, of the entry of `matrix` that the `indices` pick.
pub fn position_in_matrix(name: &str, matrix: &Matrix, indices: &[i64], place: &Place) -> Evaluated<usize> {
    let &[row, column] = indices else { return Err(wrong_indices(name, 2, place)) };
    let width = matrix.rows[0].len();
    let rows_before = position_within(name, row, matrix.rows.len(), place)?;
    Ok(rows_before * width + position_within(name, column, width, place)?)
}

/// The number of terms of a `series` whose index runs from `first` to `last`.
pub fn term_count(series: &Series, first: i64, last: i64, place: &Place) -> Evaluated<i64> {
    let terms = (last - first + 1).max(0);
    if terms > MAX_TERMS {
        let cause = format!("this range has {terms} terms, above the limit of {MAX_TERMS}");
        return Err(Mistake::at(place, cause, "use fewer terms, or a closed form"));
    }
    if terms == 0 && series.is_mean {
        let cause = format!("the range {first}..{last} is empty, so it has no mean");
        return Err(Mistake::at(place, cause, "give the lower end first"));
    }
    Ok(terms)
}
