//! A series before it has a panel, and the groups of those that share one.

use super::guide::Guide;
use crate::output::plot::{STYLES, Series};
use crate::output::report::format::numbers::{short, typeset};
use crate::output::report::text::names::{joined, scheme_label};
use crate::output::results::Metadata;

/// A series with all that decides its panel, its label and its guide.
#[derive(Default)]
pub struct Curve {
    /// What tells it from the other curves, such as `["euler", "a = 1"]`. Crowded figures split by the first parts.
    pub key: Vec<String>,
    /// What the legend says after the key.
    pub finding: String,
    /// Whether the legend marks it with a dagger.
    pub has_warnings: bool,
    /// Its data. The panel gives it a label and a style.
    pub series: Series,
    /// The slope of its guide line on logarithmic axes.
    pub guide_slope: Option<f64>,
}

/// A case's parameters, as `["a = 1", "b = 2"]`.
pub fn case_key(metadata: &Metadata, case: u64) -> Vec<String> {
    let values = metadata.swept.iter().zip(&metadata.cases[case as usize]);
    values.map(|(name, value)| format!("{name} = {}", typeset(value))).collect()
}

/// The key of a case and scheme. It names the scheme unless a sweep has only one.
pub fn trial_key(metadata: &Metadata, case: u64, scheme: &str) -> Vec<String> {
    let mut key = case_key(metadata, case);
    if metadata.schemes.len() > 1 || key.is_empty() {
        key.insert(0, scheme_label(metadata, scheme).into());
    }
    key
}

/// Curves that share a panel. Their keys agree in the first `shared` parts.
pub struct Group<'a> {
    pub curves: Vec<&'a Curve>,
    shared: usize,
}

impl<'a> Group<'a> {
    /// Splits curves into groups of at most as many as there are styles, by the fewest parts of their keys.
    pub fn split(curves: &'a [Curve]) -> Vec<Self> {
        let all = Self { curves: curves.iter().collect(), shared: 0 };
        all.into_panels()
    }

    fn into_panels(self) -> Vec<Self> {
        let Self { curves, shared } = &self;
        if curves.len() <= STYLES {
            return vec![self];
        }
        if curves.iter().any(|curve| curve.key.len() <= shared + 1) {
            let even_size = curves.len().div_ceil(curves.len().div_ceil(STYLES));
            return curves
                .chunks(even_size)
                .map(|chunk| Self { curves: chunk.to_vec(), shared: *shared })
                .collect();
        }
        let mut groups: Vec<Self> = Vec::new();
        for &curve in curves {
            match groups.iter_mut().find(|group| group.curves[0].key[*shared] == curve.key[*shared]) {
                Some(group) => group.curves.push(curve),
                None => groups.push(Self { curves: vec![curve], shared: shared + 1 }),
            }
        }
        groups.into_iter().flat_map(Self::into_panels).collect()
    }

    /// The parts of the key that all its curves share.
    pub fn name(&self) -> String {
        self.curves.first().map_or(String::new(), |curve| curve.key[..self.shared].join(", "))
    }

    /// The curves' series, each with its label and a style of its own.
    pub fn series(&self) -> Vec<Series> {
        let labelled = |(style, curve): (usize, &&Curve)| {
            let mut label = joined(&[&curve.key[self.shared..].join(", "), &curve.finding], ": ");
            if curve.has_warnings {
                label += "\u{a0}†";
            }
            curve.series.clone().restyled(label, style)
        };
        self.curves.iter().enumerate().map(labelled).collect()
    }

    /// A guide line for each slope that the curves ask for.
    pub fn guides(&self) -> Vec<Series> {
        let mut slopes: Vec<f64> = self.curves.iter().filter_map(|curve| curve.guide_slope).collect();
        slopes.sort_by(f64::total_cmp);
        slopes.dedup();
        let mut guides = Vec::new();
        for guide in slopes.into_iter().filter_map(|slope| self.guide(slope)) {
            let label = format!("slope {}", typeset(&short(guide.slope, 4)));
            guides.push(Series::nth_guide(label, guides.len()).line(guide.ends()));
        }
        guides
    }

    /// The highest line of a slope that lies below the curves that ask for it, and clear of the others.
    fn guide(&self, slope: f64) -> Option<Guide> {
        let points = |curve: &&Curve| curve.series.positive_markers().collect::<Vec<_>>();
        let followers = self.curves.iter().filter(|curve| curve.guide_slope == Some(slope));
        let mut guide = Guide::below(&followers.flat_map(points).collect::<Vec<_>>(), slope)?;
        guide.avoid(&self.curves.iter().map(points).collect::<Vec<_>>());
        Some(guide)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes_and_names(schemes: usize, cases: usize) -> Vec<(usize, String)> {
        let key = |index: usize| vec![format!("s{}", index % schemes), format!("a = {}", index / schemes)];
        let curves: Vec<Curve> =
            (0..schemes * cases).map(|index| Curve { key: key(index), ..Curve::default() }).collect();
        Group::split(&curves).iter().map(|group| (group.curves.len(), group.name())).collect()
    }

    #[test]
    fn crowded_curves_are_split_evenly_and_none_is_dropped() {
        let named = |size: usize, name: &str| (size, name.to_string());
        assert_eq!(sizes_and_names(2, 4), [named(8, "")]);
        assert_eq!(sizes_and_names(3, 3), [named(3, "s0"), named(3, "s1"), named(3, "s2")]);
        assert_eq!(sizes_and_names(2, 9), [named(5, "s0"), named(4, "s0"), named(5, "s1"), named(4, "s1")]);
    }
}
