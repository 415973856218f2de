//! The molecules of one species, between the surface and the moving wall.
//!
//! A molecule more than six standard deviations of 2^level steps from both walls takes those
//! steps as one jump. One array holds all heights, from the highest level down to level 0, which
//! moves in every step. A jump is drawn when it ends, at a multiple of 2^level steps.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fearless_simd::{dispatch, f64x8, prelude::*};

use crate::engine::Setup;
use crate::engine::history::Profile;
use crate::math::simd;
use crate::math::simd::vectorized;
use crate::model::{Inflow, Steps};
use crate::random::{Draws, LARGEST_EXPONENTIAL, Law, Purpose, Streams};

/// The longest jump is 2²⁰ steps. The limit is a choice.
pub const TOP_LEVEL: u32 = 20;
const LEVELS: usize = TOP_LEVEL as usize + 1;
/// From this many standard deviations away, a path touches a wall with the chance erfc(6/√2) ≈ 2×10⁻⁹.
const SAFE_DEVIATIONS: f64 = 6.0;

/// Picks each molecule that passes with a fixed chance, at the cost of one draw per pick.
struct Picker {
    molecules_per_hazard: f64,
    /// How many pass before the next pick.
    gap: usize,
}

impl Picker {
    fn new(hazard: f64, exponentials: &mut Draws) -> Self {
        let molecules_per_hazard = 1.0 / hazard;
        Self { molecules_per_hazard, gap: (exponentials.next() * molecules_per_hazard) as usize }
    }

    /// Picks among the indices below `remaining`, from the top down, and lowers it to the pick.
    #[inline(always)]
    fn pick(&mut self, remaining: &mut usize, exponentials: &mut Draws) -> Option<usize> {
        if self.gap >= *remaining {
            self.gap -= *remaining;
            return None;
        }
        *remaining -= self.gap + 1;
        self.gap = (exponentials.next() * self.molecules_per_hazard) as i64 as usize;
        Some(*remaining)
    }
}

#[derive(Default)]
pub struct Counts {
    pub inserted: u64,
    pub lost: u64,
    pub bound: u64,
    /// This counts single steps, and no jumps.
    pub moves: u64,
}

pub struct FreeMolecules<'a> {
    /// One step of a dense column takes seconds, so its loops end early once this is set.
    stop: &'a AtomicBool,
    species: usize,
    /// The height of each molecule, in mm.
    pub heights: Vec<f64>,
    /// Where each level begins in `heights`.
    starts: [usize; LEVELS],
    /// The standard deviation of a jump at each level.
    spreads: [f64; LEVELS],
    loss_hazard: f64,
    losses: [Picker; LEVELS],
    /// Picks the molecules that attempt if they touch.
    reactive: Picker,
    normals: Draws,
    exponentials: Draws,
    inflow: Draws,
    /// The mean number of molecules that must flow in before the next one does.
    until_inflow: f64,
    scratch: Vec<f64>,
    pub counts: Counts,
}

impl<'a> FreeMolecules<'a> {
    pub fn new(
        Setup { model, streams, stop, .. }: Setup<'a>,
        steps: Steps,
        species: usize,
    ) -> Self {
        let values = &model.species[species];
        let length = |level: usize| f64::from(1u32 << level);
        let loss_hazard = Steps::hazard(values.decay_rate * steps.dt);
        let mut exponentials = streams.draws(Purpose::Loss, species, Law::Exponential);
        Self {
            stop,
            species,
            heights: Vec::new(),
            starts: [0; LEVELS],
            spreads: std::array::from_fn(|level| {
                (2.0 * values.diffusivity * steps.dt * length(level)).sqrt()
            }),
            loss_hazard,
            losses: std::array::from_fn(|level| {
                Picker::new(loss_hazard * length(level), &mut exponentials)
            }),
            reactive: Picker::new(
                Steps::hazard(values.reactivity * steps.dt.sqrt()),
                &mut exponentials,
            ),
            normals: streams.draws(Purpose::Motion, species, Law::Normal),
            until_inflow: exponentials.next(),
            exponentials,
            inflow: streams.draws(Purpose::Arrival, species, Law::Uniform),
            scratch: Vec::new(),
            counts: Counts::default(),
        }
    }

    /// Takes one step with level 0, and lists the molecules that attempt by the paper's rules (a) and (b).
    pub fn step(&mut self, wall: f64, attempts: &mut Vec<(usize, usize)>) {
        self.lose(0, self.heights.len());
        let spread = self.spreads[0];
        let per_d_dt = 2.0 / (spread * spread);
        let mut start = self.starts[0];
        self.counts.moves += (self.heights.len() - start) as u64;
        while start < self.heights.len() && !self.stop.load(Relaxed) {
            let normals = self.normals.peek();
            let count = normals.len().min(self.heights.len() - start);
            let heights = &mut self.heights[start..start + count];
            let mut remaining = count;
            while let Some(i) = self.reactive.pick(&mut remaining, &mut self.exponentials) {
                // By the reflection principle, a path from z to z' touched the surface with probability
                // min(1, e^(−z·z'/DΔt)). That is rule (a) for z' < 0, and rule (b) otherwise.
                let exponent = heights[i] * (heights[i] + spread * normals[i]) * per_d_dt;
                if exponent < LARGEST_EXPONENTIAL && exponent < self.exponentials.next() {
                    attempts.push((self.species, start + i));
                }
            }
            diffuse(heights, normals, spread, wall);
            self.normals.consume(count);
            start += count;
        }
    }

    pub fn bind(&mut self, index: usize) {
        self.heights.swap_remove(index);
        self.counts.bound += 1;
    }

    /// Adds molecules, at `density` per mm, to the slice that the wall has uncovered.
    pub fn fill_slice(&mut self, slice: Range<f64>, density: f64, inflow: Inflow) {
        let width = slice.end - slice.start;
        let mean = density * width;
        let count = match inflow {
            Inflow::Paper => (mean + self.inflow.next()) as u64,
            Inflow::Poisson => {
                let mut count = 0;
                self.until_inflow -= mean;
                while self.until_inflow < 0.0 && !self.stop.load(Relaxed) {
                    self.until_inflow += self.exponentials.next();
                    count += 1;
                }
                count
            }
        };
        self.heights.reserve(count as usize);
        let newcomers = (0..count).take_while(|_| !self.stop.load(Relaxed));
        self.heights.extend(newcomers.map(|_| slice.start + width * self.inflow.next()));
        self.counts.inserted += count;
    }

    /// Ends the jumps of levels 1 to `top`.
    pub fn land_jumps(&mut self, top: u32, wall: f64) {
        for level in 1..=top as usize {
            let (mut start, end) = (self.starts[level], self.starts[level - 1]);
            while start < end && !self.stop.load(Relaxed) {
                let normals = self.normals.peek();
                let count = normals.len().min(end - start);
                diffuse(
                    &mut self.heights[start..start + count],
                    normals,
                    self.spreads[level],
                    wall,
                );
                self.normals.consume(count);
                start += count;
            }
            self.lose(level, end);
        }
    }

    /// Sorts the molecules of levels 0 to `top` into the highest of those that is safe for each.
    pub fn start_jumps(&mut self, top: u32, wall: f64) {
        for level in (1..=top as usize).rev().take_while(|_| !self.stop.load(Relaxed)) {
            let margin = SAFE_DEVIATIONS * self.spreads[level];
            let (heights, safe) = (&mut self.heights[self.starts[level]..], margin..wall - margin);
            let jumping =
                dispatch!(simd::level(), simd => partition(simd, heights, safe, &mut self.scratch));
            self.starts[level - 1] = self.starts[level] + jumping;
        }
    }

    /// Counts the molecules after `done` steps. Those in mid-jump are brought up to date with
    /// other streams than the run's.
    pub fn add_to(&self, profile: &mut Profile, done: u64, streams: Streams) {
        let mut normals = streams.draws(Purpose::Motion, self.species, Law::Normal);
        let mut exponentials = streams.draws(Purpose::Loss, self.species, Law::Exponential);
        let mut end = self.heights.len();
        for (level, &start) in self.starts.iter().enumerate() {
            let behind = (done % (1 << level)) as f64;
            for z in self.heights[start..end].iter().take_while(|_| !self.stop.load(Relaxed)) {
                if exponentials.next() > self.loss_hazard * behind {
                    profile.count(
                        self.species,
                        (z + self.spreads[0] * behind.sqrt() * normals.next()).abs(),
                    );
                }
            }
            end = start;
        }
    }

    /// Removes the molecules of a level that decay in one of its jumps. Each gap is filled from
    /// level 0, so all lower levels must have landed.
    #[inline]
    fn lose(&mut self, level: usize, end: usize) {
        let start = self.starts[level];
        let mut remaining = end - start;
        while let Some(index) = self.losses[level].pick(&mut remaining, &mut self.exponentials) {
            self.heights.swap_remove(start + index);
            self.counts.lost += 1;
        }
    }
}

/// Takes the step z + √(2DΔt)·Z (Erban and Chapman, arXiv:physics/0611252, Eq. (1)), reflected at
/// the surface and at the wall.
#[inline]
fn diffuse(heights: &mut [f64], normals: &[f64], spread: f64, wall: f64) {
    vectorized(
        #[inline(always)]
        || {
            let fold = |z: f64| wall - (wall - z.abs()).abs();
            for (z, normal) in heights.iter_mut().zip(normals) {
                // In the first steps, the column is so short that a molecule can cross it twice.
                *z = fold(fold(*z + spread * normal));
            }
        },
    );
}

/// Moves the heights within `safe` to the front, keeping their order, and returns their number.
#[inline(always)]
fn partition<S: Simd>(
    simd: S,
    heights: &mut [f64],
    safe: Range<f64>,
    scratch: &mut Vec<f64>,
) -> usize {
    const LANES: usize = 8;
    if scratch.len() < heights.len() {
        scratch.resize(heights.len(), 0.0);
    }
    let whole = heights.len() / LANES * LANES;
    let (mut inside, mut outside) = (0, 0);
    for start in (0..whole).step_by(LANES) {
        let z = f64x8::from_slice(simd, &heights[start..start + LANES]);
        let is_safe = z.simd_ge(safe.start) & z.simd_lt(safe.end);
        z.compress(is_safe).store_slice(&mut heights[inside..inside + LANES]);
        z.compress(!is_safe).store_slice(&mut scratch[outside..outside + LANES]);
        inside += is_safe.to_bitmask().count_ones() as usize;
        outside = start + LANES - inside;
    }
    for index in whole..heights.len() {
        let z = heights[index];
        (heights[inside], scratch[outside]) = (z, z);
        inside += usize::from((z >= safe.start) & (z < safe.end));
        outside = index + 1 - inside;
    }
    heights[inside..].copy_from_slice(&scratch[..outside]);
    inside
}
