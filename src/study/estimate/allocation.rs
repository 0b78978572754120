//! The cheapest numbers of paths that bring every observable's variance within its budget.
//!
//! Σ C_l·N_l is least under Σ V_l/N_l ≤ budget if N_l = √(λ·V_l/C_l). With several observables on the same
//! paths, λ·V_l becomes Σ λ_o·V_ol, and each multiplier λ_o is raised until its own budget is met.

/// The passes over the multipliers. Their outcome is then scaled to meet every budget.
const PASSES: usize = 60;
/// A level that lacks less than this share of its paths is left as it is.
const NEGLIGIBLE: f64 = 1e-3;

/// A level on which paths can be bought.
#[derive(Clone, Copy)]
pub struct Offer {
    /// The steps of one path.
    pub cost: f64,
    /// The paths that it has.
    pub paths: f64,
    /// The fewest that it must have.
    pub least_paths: f64,
}

/// What one observable needs.
pub struct Demand {
    /// The variance of its term on each level.
    pub variances: Vec<f64>,
    /// The most that its estimate's variance may be.
    pub budget: f64,
}

impl Demand {
    /// Its estimate's variance with these paths, as a share of the budget.
    fn excess(&self, paths: &[f64]) -> f64 {
        self.variances.iter().zip(paths).map(|(variance, paths)| variance / paths).sum::<f64>() / self.budget
    }

    /// Its multiplier if it were alone, and no level had paths.
    fn lone_multiplier(&self, offers: &[Offer]) -> f64 {
        let roots = self.variances.iter().zip(offers).map(|(variance, offer)| (variance * offer.cost).sqrt());
        let root = roots.sum::<f64>() / self.budget;
        root * root
    }
}

/// The paths that each level should have.
pub fn allocate(offers: &[Offer], demands: &[Demand]) -> Vec<f64> {
    let mut multipliers: Vec<f64> = demands.iter().map(|demand| demand.lone_multiplier(offers)).collect();
    for _ in 0..PASSES {
        let paths = paths_for(offers, demands, &multipliers);
        for (multiplier, demand) in multipliers.iter_mut().zip(demands) {
            let excess = demand.excess(&paths);
            *multiplier *= (excess * excess).max(0.1);
        }
    }
    let paths = paths_for(offers, demands, &multipliers);
    let excess = demands.iter().map(|demand| demand.excess(&paths)).fold(1.0, f64::max);
    let rounded = |(offer, paths): (&Offer, f64)| {
        let wanted = excess * paths;
        if wanted > (1.0 + NEGLIGIBLE) * offer.paths { wanted } else { offer.paths }
    };
    offers.iter().zip(paths).map(rounded).collect()
}

/// The steps that it takes to bring the levels to so many `paths`.
pub fn added_cost(offers: &[Offer], paths: &[f64]) -> f64 {
    offers.iter().zip(paths).map(|(offer, paths)| offer.cost * (paths - offer.paths).max(0.0)).sum()
}

fn paths_for(offers: &[Offer], demands: &[Demand], multipliers: &[f64]) -> Vec<f64> {
    let on_level = |(level, offer): (usize, &Offer)| {
        // Roots first, since a multiplier times a variance may overflow.
        let pulls = demands.iter().zip(multipliers);
        let pulls = pulls.map(|(demand, multiplier)| multiplier.sqrt() * demand.variances[level].sqrt());
        let paths = pulls.fold(0.0, libm::hypot) / offer.cost.sqrt();
        paths.max(offer.paths).max(offer.least_paths)
    };
    offers.iter().enumerate().map(on_level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offer(cost: f64, paths: f64) -> Offer {
        Offer { cost, paths, least_paths: 1.0 }
    }

    fn assert_paths(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-3), "{found:?}");
    }

    #[test]
    fn the_paths_are_those_of_the_closed_forms() {
        let demand = |variances: [f64; 2]| Demand { variances: variances.into(), budget: 0.01 };
        let offers = [offer(1.0, 0.0), offer(4.0, 0.0)];
        // Giles: N = √(V/C)·Σ√(VC)/budget.
        assert_paths(&allocate(&offers, &[demand([9.0, 1.0])]), &[1500.0, 250.0]);
        // A lesser demand changes nothing, and one on another level is met there alone.
        assert_paths(&allocate(&offers, &[demand([9.0, 1.0]), demand([1.0, 1.0])]), &[1500.0, 250.0]);
        assert_paths(&allocate(&offers, &[demand([9.0, 0.0]), demand([0.0, 1.0])]), &[900.0, 100.0]);
        // Paths that are there already leave more of the budget to the other level.
        assert_paths(&allocate(&[offers[0], offer(4.0, 1000.0)], &[demand([9.0, 1.0])]), &[1000.0, 1000.0]);
    }
}
