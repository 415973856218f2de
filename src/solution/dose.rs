//! What fresh solution does to the state of a cell's modes.

use std::sync::LazyLock;

use super::waves;
use crate::model::Cell;

/// Changes the yⱼ of `modes`, and returns the new bulk. `bulk` and `fresh` are densities, in 1/mm.
///
/// Fresh solution replaces a still cell's; under flow, only the stream. A closed cell has all of it in
/// its first mode, which is even.
pub fn apply_dose<'a>(
    cell: Cell,
    state: impl Iterator<Item = &'a mut f64>,
    bulk: f64,
    fresh: f64,
) -> f64 {
    static LAGS: LazyLock<Vec<f64>> = LazyLock::new(|| waves::lags().collect());
    match cell {
        Cell::Open | Cell::Mixed => state.for_each(|y| *y = 0.0),
        Cell::Closed => state.enumerate().for_each(|(j, y)| *y = if j == 0 { fresh } else { 0.0 }),
        Cell::Flow => state.zip(&*LAGS).for_each(|(y, lag)| *y -= (fresh - bulk) * lag),
    }
    if cell == Cell::Closed { 0.0 } else { fresh }
}
