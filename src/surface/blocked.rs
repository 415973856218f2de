//! The sites of a lattice that are closed to one kind of molecule, as a bit for each.

use std::iter::successors;

use super::bits;
use super::lattice::{Lattice, Stencil};
use crate::random::Stream;

pub struct Blocked {
    pub bits: Vec<u64>,
    pub free: u32,
    /// Once few sites are free, this lists them all, with some that have closed since.
    last_free: Vec<u32>,
    /// The number of draws that hit a closed site.
    misses: u32,
    /// What a new molecule closes, by its species.
    pub stencils: Vec<Stencil>,
}

impl Blocked {
    /// All sites are free.
    pub fn new(sites: u32, stencils: Vec<Stencil>) -> Self {
        Self { bits: bits::zeros(sites), free: sites, last_free: Vec::new(), misses: 0, stencils }
    }

    #[inline]
    pub fn contains(&self, site: u32) -> bool {
        bits::is_set(&self.bits, site)
    }

    /// One of the free sites, each as likely. There must be one. They are listed once the misses have
    /// cost as much as the list will.
    #[inline(always)]
    pub fn draw_free(&mut self, sites: u32, stream: &mut Stream) -> u32 {
        loop {
            let site = match self.last_free.len() as u32 {
                0 => stream.below(sites),
                listed => self.last_free.swap_remove(stream.below(listed) as usize),
            };
            if !self.contains(site) {
                return site;
            }
            self.misses += 1;
            if self.last_free.is_empty() && self.misses > self.free / 2 + sites / 512 {
                self.list_free(sites);
            }
        }
    }

    fn list_free(&mut self, sites: u32) {
        for (first, word) in (0..).step_by(64).zip(&self.bits) {
            let rest = successors(Some(!word), |rest| Some(rest & rest.wrapping_sub(1)));
            let free = rest.take_while(|&rest| rest != 0).map(|rest| first + rest.trailing_zeros());
            self.last_free.extend(free.filter(|&site| site < sites));
        }
    }

    #[inline(always)]
    pub fn close_around(&mut self, lattice: &Lattice, species: usize, site: u32) {
        lattice.any_around(&self.stencils[species], site, |word, mask| {
            self.free -= (mask & !self.bits[word]).count_ones();
            self.bits[word] |= mask;
            false
        });
    }
}
