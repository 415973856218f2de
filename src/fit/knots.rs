//! Stands a few hundred *knots* in for a curve's samples, so that a trial costs the same for any number.
//!
//! The samples are cut into bins, in which the model is nearly straight. A bin's two knots are the nodes of
//! the Gauss rule for its times, and their values lie on the line through its samples. The weighted sum of
//! squares at the knots then differs from that at the samples by a constant, up to the model's curvature.

use std::ops::Range;

use crate::math::dot;

/// A curve is cut into this many blocks, from whose means the noise is judged. It is a choice: more would
/// resolve shorter correlations, at a cost that grows as their cube.
pub const BLOCKS: usize = 64;

#[derive(Default)]
pub struct Knots {
    pub times: Vec<f64>,
    /// A knot's weight is the square root of the number of samples that it stands for.
    pub weights: Vec<f64>,
    pub values: Vec<f64>,
    /// Each block is a range of knots. All blocks stand for equal numbers of samples.
    pub blocks: Vec<Range<usize>>,
}

impl Knots {
    /// The model may turn sharply at each of `breaks`. Both lists of times are in order.
    pub fn new(times: &[f64], values: &[f64], breaks: &[f64], bins_per_block: usize) -> Self {
        /// A bin spans at most this share of the time since the latest break. A curve that rises as √t is
        /// then straight within a bin to about 0.1²/32 of its value.
        const GRADING: f64 = 0.1;
        let (count, mut knots) = (times.len(), Self::default());
        let (blocks, largest) = (BLOCKS.min(count), count.div_ceil(BLOCKS * bins_per_block));
        for block in 0..blocks {
            let (mut start, end) = (block * count / blocks, (block + 1) * count / blocks);
            let first_knot = knots.times.len();
            while start < end {
                let (time, passed) =
                    (times[start], breaks.partition_point(|&one| one <= times[start]));
                let age = passed.checked_sub(1).map_or(f64::INFINITY, |last| time - breaks[last]);
                let limit = breaks.get(passed).unwrap_or(&f64::INFINITY).min(time + GRADING * age);
                let size =
                    times[start..end].partition_point(|&time| time < limit).clamp(1, largest);
                knots.add_bin(&times[start..start + size], &values[start..start + size]);
                start += size;
            }
            knots.blocks.push(first_knot..knots.times.len());
        }
        knots
    }

    /// Multiplies the value at each knot by that knot's weight.
    pub fn weighted(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        values.into_iter().zip(&self.weights).map(|(value, weight)| value * weight).collect()
    }

    /// Takes weighted values, and returns each block's mean times the square root of its number of samples.
    pub fn block_means(&self, weighted: &[f64]) -> Vec<f64> {
        let mean = |block: &Range<usize>| {
            let weights = &self.weights[block.clone()];
            dot(weights, &weighted[block.clone()]) / dot(weights, weights).sqrt()
        };
        self.blocks.iter().map(mean).collect()
    }

    fn add_bin(&mut self, times: &[f64], values: &[f64]) {
        let count = times.len() as f64;
        let centre = times[0] + times.iter().map(|time| time - times[0]).sum::<f64>() / count;
        let mean = |of: fn(f64, f64) -> f64| {
            times.iter().zip(values).map(|(time, &value)| of(time - centre, value)).sum::<f64>()
                / count
        };
        let (level, variance) = (mean(|_, y| y), mean(|t, _| t * t));
        let mut add = |offset: f64, share: f64, value: f64| {
            self.times.push((centre + offset).clamp(times[0], times[times.len() - 1]));
            self.weights.push((count * share).sqrt());
            self.values.push(value);
        };
        if variance == 0.0 {
            return add(0.0, 1.0, level);
        }
        // The nodes are the roots of t² − skew·t − variance.
        let (skew, slope) = (mean(|t, _| t * t * t) / variance, mean(|t, y| t * y) / variance);
        let gap = (skew * skew + 4.0 * variance).sqrt();
        let (early, late) = ((skew - gap) / 2.0, (skew + gap) / 2.0);
        add(early, late / gap, level + slope * early);
        add(late, -early / gap, level + slope * late);
    }
}
