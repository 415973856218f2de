//! Exact saturation off the lattice.
//!
//! Each species' open set is a list of equal *squares* of the unit chart. When attempts in them have
//! failed often enough, each is quartered, and a quarter that one bound molecule blocks whole is
//! dropped. The surface has jammed when none is left. The idea is that of Zhang and Torquato (2013) and
//! of Ebeida and others (2012), both quoted second-hand.

use rand_chacha::rand_core::Rng;

use super::{Diameters, Surface, smallest};
use crate::random::Stream;

/// A point of the unit square, which maps onto the surface with equal areas onto equal areas.
pub type Chart = [f64; 2];

/// Places that are tested together, so that their waits for memory overlap.
const BATCH: usize = 32;
/// Before they are quartered. The time of a run is nearly flat in this from 0.2 to 0.7.
const FAILURES_PER_SQUARE: f64 = 0.35;
/// A surface that takes its places from outside.
pub trait Charted: Surface {
    /// Sets bit i if a molecule fits at place i.
    fn open_among(&self, species: usize, places: &[Chart]) -> u32;

    /// Four bits for each square, whose quarters reach `half` from their centres. A bit is clear only
    /// if one bound molecule blocks all of that quarter.
    fn open_quarters(&self, species: usize, squares: &[Chart], half: f64) -> u32;

    /// Binds a molecule at this place, if it fits.
    fn attempt_at(&mut self, species: usize, place: Chart) -> bool;
}

/// The centre of one of a square's quarters.
#[inline(always)]
pub fn quarter([x, y]: Chart, half: f64, which: usize) -> Chart {
    const SIGNS: [f64; 2] = [-1.0, 1.0];
    [x + SIGNS[which % 2] * half, y + SIGNS[which / 2] * half]
}

#[derive(Default)]
struct Squares {
    centres: Vec<Chart>,
    /// Of a square's width.
    half: f64,
    /// Whether rounding hides what is finer, so that each square stands for its centre alone.
    is_finest: bool,
    failures_left: usize,
    /// Places that were drawn ahead. One that was blocked then still is.
    darts: [Chart; BATCH],
    darts_left: usize,
    open_darts: u32,
}

impl Squares {
    fn whole() -> Self {
        Self::of(vec![[0.5; 2]], 0.5)
    }

    fn of(centres: Vec<Chart>, half: f64) -> Self {
        let failures_left = 1 + (FAILURES_PER_SQUARE * centres.len() as f64) as usize;
        Self { centres, half, failures_left, ..Self::default() }
    }

    #[inline]
    fn attempt(&mut self, surface: &mut impl Charted, species: usize, stream: &mut Stream) -> bool {
        if self.darts_left == 0 {
            self.draw_darts(surface, species, stream);
        }
        self.darts_left -= 1;
        let was_open = self.open_darts >> self.darts_left & 1 == 1;
        if was_open && surface.attempt_at(species, self.darts[self.darts_left]) {
            return true;
        }
        self.failures_left -= 1;
        if self.failures_left == 0 {
            self.refine(surface, species);
        }
        false
    }

    fn draw_darts(&mut self, surface: &impl Charted, species: usize, stream: &mut Stream) {
        let count = self.failures_left.saturating_add(3).min(BATCH);
        for dart in &mut self.darts[..count] {
            *dart = self.centres[stream.below(self.centres.len() as u32) as usize];
        }
        if !self.is_finest {
            for x in self.darts[..count].as_flattened_mut() {
                let offset = (stream.next_u64() as i64 >> 10) as f64 / (1u64 << 53) as f64;
                *x = (*x + offset * self.half).clamp(0.0, 1.0 - f64::EPSILON);
            }
        }
        self.open_darts = surface.open_among(species, &self.darts[..count]);
        self.darts_left = count;
    }

    /// At the finest, only open centres are kept. An attempt then succeeds, so a run always ends.
    fn refine(&mut self, surface: &impl Charted, species: usize) {
        let mut parents = std::mem::take(&mut self.centres);
        if self.is_finest {
            parents.retain(|&centre| surface.open_among(species, &[centre]) == 1);
            return *self = Self { is_finest: true, ..Self::of(parents, self.half) };
        }
        let (half, count, mut kept) = (self.half / 2.0, parents.len(), Vec::new());
        // From the end, so that the old list's memory is given back as the new one grows.
        while !parents.is_empty() {
            let rest = parents.len().saturating_sub(1 << 16);
            for group in parents[rest..].chunks(BATCH / 4) {
                let mut open = surface.open_quarters(species, group, half);
                while open != 0 {
                    let bit = open.trailing_zeros() as usize;
                    kept.push(quarter(group[bit / 4], half, bit % 4));
                    open &= open - 1;
                }
            }
            parents.truncate(rest);
            parents.shrink_to_fit();
        }
        // Across a sphere, distances have only half their digits. A real gap would be hit long before
        // so many tiny squares had gathered around it.
        let is_noise = half * half < f64::EPSILON && kept.len() > count.max(1 << 16);
        *self = Self { is_finest: is_noise || half < 4.0 * f64::EPSILON, ..Self::of(kept, half) };
    }
}

/// A charted surface with an open set for each species.
pub struct Saturating<C> {
    surface: C,
    /// By species; empty for one that makes no attempts.
    open_sets: Vec<Squares>,
    smallest: Option<usize>,
}

impl<C: Charted> Saturating<C> {
    pub fn new(surface: C, diameters: Diameters) -> Self {
        let squares =
            |diameter: &Option<f64>| diameter.map_or_else(Squares::default, |_| Squares::whole());
        let open_sets = diameters.iter().map(squares).collect();
        let smallest = Some(smallest(diameters)).filter(|&species| diameters[species].is_some());
        Self { surface, open_sets, smallest }
    }

    #[cfg(test)]
    pub fn is_in_open_set(&self, species: usize, place: Chart) -> bool {
        let Squares { centres, half, .. } = &self.open_sets[species];
        centres.iter().any(|centre| (0..2).all(|axis| (centre[axis] - place[axis]).abs() <= *half))
    }

    #[cfg(test)]
    pub fn fits_at(&self, species: usize, place: Chart) -> bool {
        self.surface.open_among(species, &[place]) == 1
    }
}

impl<C: Charted> Surface for Saturating<C> {
    fn area(&self) -> f64 {
        self.surface.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        self.surface.attempt(species, stream)
    }

    fn coverage(&self) -> f64 {
        self.surface.coverage()
    }

    fn is_jammed(&self) -> bool {
        self.smallest.is_some_and(|species| self.open_sets[species].centres.is_empty())
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        self.surface.last_position()
    }

    fn open_share(&self, species: usize) -> f64 {
        let Squares { centres, half, .. } = &self.open_sets[species];
        centres.len() as f64 * 4.0 * half * half
    }

    fn attempt_in_open_set(&mut self, species: usize, stream: &mut Stream) -> bool {
        let squares = &mut self.open_sets[species];
        !squares.centres.is_empty() && squares.attempt(&mut self.surface, species, stream)
    }

    /// Refines until no square is left, or a molecule fits at the centre of one.
    fn search_if_jammed(&mut self) -> bool {
        let Some(species) = self.smallest else { return false };
        let (squares, surface) = (&mut self.open_sets[species], &self.surface);
        let fits = |centres: &[Chart]| surface.open_among(species, centres) != 0;
        while !squares.centres.is_empty() && !squares.centres.chunks(BATCH).any(fits) {
            squares.refine(surface, species);
        }
        squares.centres.is_empty()
    }
}
