//! Straight lines on logarithmic axes, to compare slopes with.

/// A guide keeps at least this factor away from the points of a curve.
const CLEARANCE: f64 = 2.0;
/// A steeper fit tells of levels that blow up, and gets no guide.
const STEEPEST: f64 = 8.0;

/// The multiple of 1/2 that is nearest to a fitted slope, if that is worth a guide.
pub fn nearest_half(slope: f64) -> Option<f64> {
    Some((2.0 * slope).round() / 2.0).filter(|&slope| slope > 0.0 && slope <= STEEPEST)
}

/// The line y = height·(x/left)^slope, from `left` to `right`.
pub struct Guide {
    pub slope: f64,
    left: f64,
    right: f64,
    height: f64,
}

impl Guide {
    /// The line across some points and just below them, if they span a range.
    pub fn below(points: &[[f64; 2]], slope: f64) -> Option<Self> {
        let left = points.iter().map(|&[x, _]| x).reduce(f64::min)?;
        let right = points.iter().map(|&[x, _]| x).reduce(f64::max)?;
        let mut guide = Self { slope, left, right, height: 0.0 };
        guide.height = guide.height_below(points);
        (left < right).then_some(guide)
    }

    /// Sinks below every curve that it would cross or touch.
    pub fn avoid(&mut self, curves: &[Vec<[f64; 2]>]) {
        while let Some(curve) = curves.iter().find(|curve| self.touches(curve)) {
            self.height = self.height_below(curve);
        }
    }

    pub fn ends(&self) -> [[f64; 2]; 2] {
        [self.left, self.right].map(|x| [x, self.height * libm::pow(x / self.left, self.slope)])
    }

    /// The heights at which the line would pass through each point.
    fn heights_through(&self, points: &[[f64; 2]]) -> impl Iterator<Item = f64> {
        points.iter().map(|&[x, y]| y * libm::pow(self.left / x, self.slope))
    }

    fn height_below(&self, points: &[[f64; 2]]) -> f64 {
        self.heights_through(points).fold(f64::INFINITY, f64::min) / CLEARANCE
    }

    fn touches(&self, points: &[[f64; 2]]) -> bool {
        let is_below = self.height <= self.height_below(points);
        let is_above = self.heights_through(points).all(|height| self.height >= CLEARANCE * height);
        !is_below && !is_above
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guide_lies_below_its_points_and_clear_of_other_curves() {
        let mut guide = Guide::below(&[[1.0, 3.0], [2.0, 8.0], [4.0, 64.0]], 2.0).unwrap();
        let far_below = vec![[1.0, 0.01], [4.0, 0.04]];
        let crossing = vec![[1.0, 2.0], [4.0, 8.0]];
        guide.avoid(std::slice::from_ref(&far_below));
        assert_eq!(guide.ends(), [[1.0, 1.0], [4.0, 16.0]]);
        guide.avoid(&[far_below, crossing]);
        assert_eq!(guide.ends(), [[1.0, 0.25], [4.0, 4.0]]);
    }
}
