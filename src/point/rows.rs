//! A short list of points that is the value of a key: a footprint, an outline or some beads.

use std::sync::Arc;

use super::keys::Key;
use crate::display::significant;

#[derive(Clone, Debug, PartialEq)]
pub struct Rows {
    /// Each has `width` numbers, and zeros after them.
    pub numbers: Arc<[[f64; 3]]>,
    width: usize,
}

impl Rows {
    pub fn width_of(key: Key) -> usize {
        if key == Key::Beads { 3 } else { 2 }
    }

    pub fn new(key: Key, rows: &[Vec<f64>]) -> Self {
        // Adding 0 turns −0 into 0, so that the two give one point.
        let padded =
            |row: &Vec<f64>| std::array::from_fn(|column| row.get(column).map_or(0.0, |x| x + 0.0));
        Self { numbers: rows.iter().map(padded).collect(), width: Self::width_of(key) }
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.numbers.iter().map(|row| &row[..self.width])
    }

    /// It is JSON, with so many significant digits.
    pub fn text(&self, digits: usize) -> String {
        let row = |row: &[f64]| {
            format!("[{}]", Vec::from_iter(row.iter().map(|&x| significant(x, digits))).join(", "))
        };
        format!("[{}]", Vec::from_iter(self.rows().map(row)).join(", "))
    }
}
