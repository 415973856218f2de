//! The attempts of one window, drawn as if they all failed.

#[derive(Default)]
pub struct DrawnAttempts {
    /// The time of each attempt. Those of one molecule are consecutive.
    pub times: Vec<f64>,
    /// The owner of each attempt, which is its molecule's index among those that are due.
    pub owners: Vec<u32>,
    /// The two lists keep their length between windows, and only this many entries are in use.
    pub count: usize,
    /// The molecule whose attempts are being added.
    pub owner: u32,
}

impl DrawnAttempts {
    #[inline]
    pub fn add(&mut self, time: f64) {
        self.make_room(1);
        (self.times[self.count], self.owners[self.count]) = (time, self.owner);
        self.count += 1;
    }

    /// Adds the attempt at `time`, and those that follow it after `scale` times each of the `waits`, until
    /// `time` has reached `end`. Returns how many waits that took, at most all.
    ///
    /// Nearly all attempts of a run pass through this loop. It calls nothing, so it stays in registers.
    #[inline(always)]
    pub fn add_series(&mut self, time: &mut f64, end: f64, scale: f64, waits: &[f64]) -> usize {
        self.make_room(waits.len());
        let times = &mut self.times[self.count..][..waits.len()];
        let owners = &mut self.owners[self.count..][..waits.len()];
        let (mut used, mut next, owner) = (0, *time, self.owner);
        while used < waits.len() && next < end {
            (times[used], owners[used]) = (next, owner);
            (next, used) = (next + scale * waits[used], used + 1);
        }
        (self.count, *time) = (self.count + used, next);
        used
    }

    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        if self.times.len() < self.count + more {
            self.times.resize(self.count + 2 * more, 0.0);
            self.owners.resize(self.count + 2 * more, 0);
        }
    }
}
