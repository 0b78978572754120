//! The warnings that follow from a model and a scheme, without a run.

use super::hard_advice;
use super::plan::Plan;
use super::wording::{digits, names_of, written_name};
use crate::model::System;
use crate::scheme::{ImplicitEuler, Origin, Scheme};
use crate::stats::Warning;
use crate::vi::{Block, Monotonicity};

/// The L/C from which a study is likely to converge slowly.
const LARGE_CONDITION: f64 = 100.0;
/// The most blocks that a warning names one by one.
const NAMED_BLOCKS: usize = 8;

/// The warnings of `sdvi check`.
pub fn model_warnings(plan: &Plan) -> Vec<String> {
    let mut texts = plan.notices();
    for (case, system) in plan.cases.iter().enumerate() {
        let schemes = 0..plan.settings.schemes.len();
        let mut warnings: Vec<Warning> =
            schemes.flat_map(|scheme| of_constraints(plan, case, scheme)).collect();
        warnings.extend(large_condition(system));
        warnings.extend(plan.prospects[case].iter().flat_map(|prospect| prospect.caveats.clone()));
        for warning in warnings {
            let text = plan.in_case(case, warning.to_string());
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
    }
    texts
}

/// What there is to say about a case's VI when the scheme with this number runs it.
pub fn of_constraints(plan: &Plan, case: usize, scheme: usize) -> Vec<Warning> {
    let system = &plan.cases[case];
    let is_explicit = !plan.prospects[case][scheme].takes_hard_constraints;
    let name = plan.settings.schemes[scheme].name();
    // A scheme that solves for u and the next state together needs no strong monotonicity of hard constraints,
    // nor of constant matrices such as that of a bridge of ideal diodes.
    let mut excused: Vec<usize> = Vec::new();
    if !is_explicit {
        excused.extend(system.undetermined_blocks());
        excused.extend((0..system.vi.blocks.len()).filter(|&block| system.vi.blocks[block].is_exact));
    }
    let of_class = |class: Monotonicity| {
        let is_of_class = |block: &Block| block.constants.is_some_and(|constants| constants.class == class);
        let is_excused = |index: &usize| class == Monotonicity::Weak && excused.contains(index);
        let blocks = system.vi.blocks.iter().enumerate();
        let blocks = blocks.filter(|(index, block)| is_of_class(block) && !is_excused(index));
        list(system, &blocks.map(|(_, block)| block).collect::<Vec<_>>())
    };
    let mut warnings = Vec::new();
    warnings.extend(of_class(Monotonicity::Weak).map(|blocks| Warning::NotStronglyMonotone { blocks }));
    warnings.extend(of_class(Monotonicity::None).map(|blocks| Warning::NotMonotone { blocks }));
    warnings.extend(ill_determined(system));
    if is_explicit {
        let hard: Vec<&Block> =
            system.hard_constraints().iter().map(|hard| &system.vi.blocks[hard.block]).collect();
        warnings.extend(
            list(system, &hard).map(|blocks| Warning::HardConstraint { blocks, scheme: name.into() }),
        );
        warnings.extend(chatter(plan, case, scheme));
    } else {
        warnings.extend(hard_advice::warnings(system, &*plan.settings.schemes[scheme]));
    }
    warnings
}

/// The warning, if a built-in explicit scheme overshoots a steep law even on the finest level.
fn chatter(plan: &Plan, case: usize, scheme: usize) -> Option<Warning> {
    let system = &plan.cases[case];
    let scheme = &plan.settings.schemes[scheme];
    if scheme.origin() == Origin::User || scheme.name() == ImplicitEuler.name() {
        return None;
    }
    let finest = system.equations.signature.horizon / *plan.settings.grid.steps.last()? as f64;
    let stable = system.chatter_step().filter(|&stable| stable < finest)?;
    Some(Warning::Chatter { scheme: scheme.name().into(), stable })
}

/// Such as `(a, b) and (c)`, unless there are no blocks. Blocks within families stand together.
fn list(system: &System, blocks: &[&Block]) -> Option<String> {
    let signature = &system.equations.signature;
    if blocks.len() > 1 && !signature.component_families.is_empty() {
        return Some(format!("({})", names_of(signature, blocks.iter().copied())));
    }
    let named = |&block: &&Block| format!("({})", names_of(signature, [block]));
    let names: Vec<String> = blocks.iter().take(NAMED_BLOCKS).map(named).collect();
    (!names.is_empty()).then(|| names.join(" and "))
}

fn ill_determined(system: &System) -> Option<Warning> {
    let signature = &system.equations.signature;
    let found = system.vi.blocks.iter().filter_map(|block| block.ill_determined);
    let worst = found.max_by(|a, b| a.error.total_cmp(&b.error))?;
    let component = written_name(&signature.components, &signature.component_families, worst.component);
    Some(Warning::IllDetermined { component, share: worst.error })
}

fn large_condition(system: &System) -> Option<Warning> {
    let constants = system.vi.blocks.iter().filter_map(|block| block.constants);
    let strong = constants.filter(|constants| constants.class == Monotonicity::Strong);
    let condition = strong.map(|constants| constants.condition).fold(0.0, f64::max);
    (condition >= LARGE_CONDITION).then(|| Warning::LargeCondition { ratio: digits(condition) })
}
