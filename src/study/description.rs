//! The description of a study that its results carry.

use super::file::Document;
use super::settings::Settings;
use super::theorem;
use super::wording::groups;
use crate::engine::Norm;
use crate::model::{Calculus, Family, Signature, System};
use crate::output::results::Metadata;

const RUST_MODEL: &str = "# The model is written in Rust, and only its program can repeat the run.\n\n";

/// Describes the study whose cases have these `values` of the `swept` parameters, and these `systems`.
pub fn describe(
    document: Option<&Document>,
    swept: &[String],
    values: &[Vec<f64>],
    systems: &[System],
    settings: &Settings,
) -> Metadata {
    let signature = &systems[0].equations.signature;
    let as_text = |value: &f64| format!("{value:?}").trim_end_matches(".0").to_string();
    let outside_theorem = (0..).zip(systems).filter(|(_, system)| theorem::is_outside(system));
    Metadata {
        study: document.map_or(RUST_MODEL.into(), Document::to_toml) + &settings.to_toml(),
        version: crate::VERSION.into(),
        title: signature.title.clone(),
        equations: document.map_or(Vec::new(), Document::equations),
        mathml: document.map_or(Vec::new(), Document::mathml),
        is_stratonovich: signature.calculus == Calculus::Stratonovich,
        variables: [
            labelled(signature, &signature.states, &signature.state_families),
            labelled(signature, &signature.components, &signature.component_families),
        ],
        swept: swept.to_vec(),
        cases: values.iter().map(|values| values.iter().map(as_text).collect()).collect(),
        schemes: settings.schemes.iter().map(|scheme| scheme.name().into()).collect(),
        scheme_labels: settings
            .all_schemes()
            .filter(|scheme| scheme.label() != scheme.name())
            .map(|scheme| (scheme.name().into(), scheme.label().into()))
            .collect(),
        has_observables: !signature.observables.is_empty(),
        reference_steps: settings.grid.reference,
        is_exact: settings.grid.is_exact,
        seed: settings.seed,
        reference_scheme: settings.reference.scheme().map(|scheme| scheme.name().into()),
        norm: (settings.norm != Norm::Integrated).then(|| settings.norm.name().into()),
        expected_strong_orders: expected_strong_orders(settings, systems.len()),
        outside_theorem: outside_theorem.map(|(case, _)| case).collect(),
        moments: settings.moments.clone(),
        measures: signature.measures.clone(),
    }
}

/// Each of the `names` with its label. A family stands once, for all its members.
fn labelled(signature: &Signature, names: &[String], families: &[Family]) -> Vec<(String, String)> {
    groups(names, families).map(|group| (group.name.clone(), signature.label_of(group.name).into())).collect()
}

fn expected_strong_orders(settings: &Settings, cases: usize) -> Vec<Vec<Option<f64>>> {
    let own = settings.schemes.iter().map(|scheme| scheme.expected_strong_order());
    let orders: Vec<Option<f64>> = own.map(|order| order.or(settings.expected_strong_order)).collect();
    if orders.iter().any(Option::is_some) { vec![orders; cases] } else { Vec::new() }
}
