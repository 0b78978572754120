//! The sizes of a case's families, and the number of its Brownian motions.

use std::ops::Range;

use crate::model::{MAX_COMPONENTS, MAX_DIMENSION};
use crate::study::file::evaluate::{Evaluated, Evaluator, Instance, Scene};
use crate::study::file::tables::Variable;
use crate::study::file::text::Mistake;

/// The case with its sizes worked out.
pub fn with_sizes(instance: Instance) -> Evaluated<Instance> {
    let file = &instance.file;
    let tables = &file.tables;
    let mut evaluator = Evaluator::new(&instance, Scene::unknown());
    let state_variables = tables.states.iter().map(|state| &state.variable);
    let states = places(&mut evaluator, state_variables, MAX_DIMENSION, "states")?;
    let vi_variables = tables.components.iter().map(|component| &component.variable);
    let components = places(&mut evaluator, vi_variables, MAX_COMPONENTS, "components of u")?;

    let with_diagonal = tables.states.iter().zip(&states).filter(|(state, _)| state.diagonal.is_some());
    let own_motions: usize = with_diagonal.map(|(_, places)| places.len()).sum();
    // Without any noise in the states, there are as many motions as the formulas name.
    let implied = if own_motions == 0 { file.motions_named.min(MAX_DIMENSION) } else { 0 };
    let shared_motions = tables.diffusion_columns().unwrap_or(implied);
    Ok(Instance { states, components, shared_motions, motions: shared_motions + own_motions, ..instance })
}

/// The places of each of the `variables` among all of them, of which there may be at most `limit`.
fn places<'a>(
    evaluator: &mut Evaluator<'a>,
    variables: impl Iterator<Item = &'a Variable>,
    limit: usize,
    what: &str,
) -> Evaluated<Vec<Range<usize>>> {
    let mut all = Vec::new();
    let mut start = 0;
    for variable in variables {
        let name = &variable.name;
        let place = variable.size.as_ref().map_or(&name.place, |size| &size.place);
        let size = variable.size.as_ref().map_or(Ok(1.0), |size| evaluator.constant(&size.tree, None))?;
        if start as f64 + size > limit as f64 {
            let cause = format!(
                "with `{}`, the model has {} {what}, above the limit of {limit}",
                name.text,
                start as f64 + size
            );
            return Err(Mistake::at(place, cause, "use a smaller model"));
        }
        if size < 1.0 || size.fract() != 0.0 {
            let cause =
                format!("the size of `{}` must be a whole number of at least 1, but it is {size}", name.text);
            return Err(Mistake::at(place, cause, "give the number of its members; `floor` rounds down"));
        }
        all.push(start..start + size as usize);
        start += size as usize;
    }
    Ok(all)
}
