//! What the two kinds of open set for discs of many sizes have in common.
//!
//! Each place is filed under the largest class of molecules that may still fit there, so one set serves all classes.

use super::crowd::{Crowd, Disc};
use crate::random::Stream;

/// A place of the rung r may fit the r smallest radii of the `Ladder`. Rung 0 is closed.
pub type Rung = u16;

/// The least radius of each class, in increasing order and without repeats.
#[derive(Clone)]
pub struct Ladder(Vec<f64>);

impl Ladder {
    pub fn new(mut radii: Vec<f64>) -> Self {
        radii.sort_by(f64::total_cmp);
        radii.dedup();
        Self(radii)
    }

    pub fn top(&self) -> Rung {
        self.0.len() as Rung
    }

    /// The rung of a place where discs up to this radius fit.
    #[inline]
    pub fn rung(&self, room: f64) -> Rung {
        self.0.partition_point(|&radius| radius <= room) as Rung
    }

    /// The radius that an open rung stands for.
    #[inline]
    pub fn radius(&self, rung: Rung) -> f64 {
        self.0[usize::from(rung) - 1]
    }
}

pub trait OpenSet {
    /// Draws the position of an attempt on the whole surface.
    fn draw_anywhere(&mut self, stream: &mut Stream) -> [f64; 3];

    /// The share of the surface that has at least this rung.
    fn share(&self, rung: Rung) -> f64;

    /// Draws a position in that share, which must be above 0.
    fn draw(&mut self, rung: Rung, stream: &mut Stream) -> [f64; 3];

    /// The very rung of the latest position, if the set knows it.
    fn exact_rung(&self) -> Option<Rung>;

    /// Notes that the position of the latest `draw` did not have the rung that was asked for.
    fn note_miss(&mut self, crowd: &Crowd);

    /// Notes that a disc has bound, or has grown to this size.
    fn close_around(&mut self, disc: Disc);

    /// Notes that a disc has left the crowd, or has shrunk from this size.
    fn reopen_around(&mut self, disc: Disc, crowd: &Crowd);

    /// The number of tiles or sites that have at least this rung.
    fn count(&self, rung: Rung) -> usize;

    /// Searches those for a place where a disc of this radius fits.
    fn has_room_for(&self, radius: f64, rung: Rung, crowd: &Crowd) -> bool;

    /// Serves `Layered::sites`.
    fn sites(&self) -> Option<Vec<[f64; 3]>> {
        None
    }
}
