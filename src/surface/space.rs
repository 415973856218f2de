//! Where discs are placed: what a plane and a sphere have in common.

use super::extent::Extent;
use super::neighbours::Neighbours;

/// A point of the unit square or cube, which maps onto placements with equal chances onto equal chances.
pub type ChartPoint<const AXES: usize = 2> = [f64; AXES];

/// A surface on which centres may lie anywhere. Its places are in nm, and no coordinate is negative.
pub trait Space: Extent {
    /// Maps the unit square onto the surface, with equal areas onto equal areas.
    fn place(&self, chart: ChartPoint) -> [f64; 3];

    /// The map for the open sets. Like `place` it keeps areas, but it also stretches no square by much.
    fn charted(&self, chart: ChartPoint) -> [f64; 3] {
        self.place(chart)
    }

    /// Under `charted`, no place of a square is further from its centre than this many half-widths.
    fn reach(&self) -> f64;

    /// The lengths of the chart of `place`: along u where that is longest, and along v in a straight line.
    fn sides(&self) -> [f64; 2];

    /// Where a centre lies on the chart of `place`; and for each v, how far u may differ from the centre's
    /// without leaving a straight `distance`. That is 0 if it is left anyway.
    fn outline(&self, centre: [f64; 3], distance: f64) -> (ChartPoint, impl Fn(f64) -> f64);

    /// A place as the tables give it.
    fn position(&self, place: [f64; 3]) -> [f64; 3];

    /// The straight distance between two places that are `distance` apart along the surface.
    fn chord(&self, distance: f64) -> f64;

    /// Calls `Neighbours::any_within` for the place and for its periodic images.
    fn any_within(
        &self,
        centres: &Neighbours,
        place: [f64; 3],
        chord: f64,
        test: &impl Fn([f64; 3]) -> bool,
    ) -> bool;

    /// What one molecule adds to the coverage.
    fn coverage_of(&self, diameter: f64) -> f64;
}
