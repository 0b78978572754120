//! What `[study]` asks for, with its formulas evaluated and its schemes looked up.

use std::sync::Arc;

use super::evaluate::{Evaluated, Evaluator, Instance, Scene};
use super::formula::Formula;
use super::model::FileScheme;
use super::tables::{Count, CountKey, ReferenceChoice, SchemeChoice};
use super::text::Mistake;
use crate::scheme::Scheme;
use crate::study::settings::{Reference, Request};

/// Above this, a double may not be the whole number that was meant.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// The settings of a file with these `cases`. `unswept` has every parameter at its own value.
pub fn request(unswept: &Instance, cases: Arc<[Instance]>) -> Evaluated<Request> {
    let table = &unswept.file.tables.study;
    let mut evaluator = Evaluator::new(unswept, Scene::unknown());
    check_orders(&mut evaluator)?;
    for case in cases.iter() {
        check_shared(&mut evaluator, case)?;
    }

    let scheme = |choice: &SchemeChoice| -> Arc<dyn Scheme> {
        match choice {
            SchemeChoice::BuiltIn(scheme) => scheme.clone(),
            &SchemeChoice::Own(index) => {
                let expected = unswept.file.tables.schemes[index].expected_strong_order.as_ref();
                let expected_strong_order = expected.and_then(|formula| number(unswept, formula).ok());
                Arc::new(FileScheme { cases: cases.clone(), index, expected_strong_order })
            }
        }
    };
    let mut request = table.words.clone();
    request.schemes = table.schemes.as_ref().map(|choices| choices.iter().map(scheme).collect());
    request.reference = match &table.reference {
        ReferenceChoice::Fine => Reference::Fine,
        ReferenceChoice::Exact => Reference::Exact,
        ReferenceChoice::Scheme(choice) => Reference::Scheme(scheme(choice)),
    };
    let mut evaluate = |formula| number_in(&mut evaluator, formula);
    request.precision = table.precision.as_ref().map(&mut evaluate).transpose()?;
    request.expected_strong_order = table.expected_strong_order.as_ref().map(&mut evaluate).transpose()?;
    request.moments = table.moments.iter().map(&mut evaluate).collect::<Evaluated<_>>()?;
    for count in &table.counts {
        let value = whole(count, evaluate(&count.formula)?)?;
        match count.key {
            CountKey::Steps => request.steps.get_or_insert_default().push(value),
            CountKey::ReferenceSteps => request.reference_steps = Some(value),
            CountKey::Paths => request.paths = Some(value),
            CountKey::Seed => request.seed = Some(value),
            CountKey::MaxPaths => request.max_paths = Some(value),
        }
    }
    Ok(request)
}

fn number_in<'a>(evaluator: &mut Evaluator<'a>, formula: &'a Formula) -> Evaluated<f64> {
    evaluator.constant(&formula.tree, None)
}

fn number(instance: &Instance, formula: &Formula) -> Evaluated<f64> {
    number_in(&mut Evaluator::new(instance, Scene::unknown()), formula)
}

fn expected_orders(instance: &Instance) -> impl Iterator<Item = &Formula> {
    instance.file.tables.schemes.iter().filter_map(|scheme| scheme.expected_strong_order.as_ref())
}

fn check_orders(evaluator: &mut Evaluator) -> Evaluated<()> {
    for formula in expected_orders(evaluator.instance) {
        let order = number_in(evaluator, formula)?;
        if !(order > 0.0 && order.is_finite()) {
            let cause = format!("`expected_strong_order` must be a positive number, not {order}");
            return Err(Mistake::at(
                &formula.place,
                cause,
                "give half the mse order, such as 0.5 for Euler's scheme",
            ));
        }
    }
    Ok(())
}

/// Refuses a setting that has another value in `case`.
fn check_shared(unswept: &mut Evaluator, case: &Instance) -> Evaluated<()> {
    let instance = unswept.instance;
    let mut in_case = Evaluator::new(case, Scene::unknown());
    for formula in instance.file.tables.study.formulas().into_iter().chain(expected_orders(instance)) {
        if number_in(&mut in_case, formula)?.total_cmp(&number_in(unswept, formula)?).is_ne() {
            let cause = "a setting cannot depend on a swept parameter: all cases share their grids, paths and verdicts";
            return Err(Mistake::at(&formula.place, cause, "give it as a number"));
        }
    }
    Ok(())
}

/// The value of a count whose formula gives `number`.
fn whole(count: &Count, number: f64) -> Evaluated<u64> {
    let computed = (number.fract() == 0.0 && number.abs() <= LARGEST_EXACT).then_some(number as i128);
    count.written.or(computed).and_then(|whole| u64::try_from(whole).ok()).ok_or_else(|| {
        let key = count.key.text();
        let cause = format!(
            "`{key}` must be a whole number, not negative and within the limit, but it is {number:?}"
        );
        let is_step_size = key.ends_with("steps") && 0.0 < number && number < 1.0;
        let remedy = if is_step_size {
            "give the number of steps, not their size: it is the horizon over the size"
        } else {
            "write it like 1000 or 1e5"
        };
        Mistake::at(&count.formula.place, cause, remedy)
    })
}
