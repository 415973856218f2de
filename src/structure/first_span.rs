//! The first time at which a cluster spans the surface.
//!
//! Only an arrival can make one span. Arrivals are noted as they come, and gone through in batches. Those
//! that have left are at first taken to stay, which can only make a cluster span too early. Whenever one
//! seems to, the search starts again from the molecules that were really there.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::clusters::{Clusters, Links};
use crate::surface::{BoundMolecule, Region};

/// A molecule's `left_before`, while it is bound.
const STILL_BOUND: usize = usize::MAX;

pub struct FirstSpan {
    region: Region,
    link: f64,
    /// The arrivals in order, with the time of each and the first arrival that came after it had left.
    molecules: Vec<BoundMolecule>,
    times: Vec<f64>,
    left_before: Vec<usize>,
    /// So many of the first arrivals are known not to span.
    settled: usize,
    departures: usize,
    /// The place of each bound molecule, by its id. It is kept from the first departure on.
    places: Option<HashMap<u64, usize>>,
    time: Option<f64>,
}

impl FirstSpan {
    pub fn new(region: Region, link: f64) -> Self {
        let (molecules, times, left_before) = Default::default();
        let (settled, departures) = (0, 0);
        Self {
            region,
            link,
            molecules,
            times,
            left_before,
            settled,
            departures,
            places: None,
            time: None,
        }
    }

    pub fn arrive(&mut self, molecule: BoundMolecule, time: f64) {
        if self.time.is_some() {
            return;
        }
        if let Some(places) = &mut self.places {
            places.insert(molecule.id, self.molecules.len());
        }
        self.molecules.push(molecule);
        self.times.push(time);
        self.left_before.push(STILL_BOUND);
    }

    pub fn depart(&mut self, id: u64) {
        /// A batch has at least so many departures, so that its fixed costs are shared.
        const FEWEST: usize = 64;
        if self.time.is_some() {
            return;
        }
        let places = self
            .places
            .get_or_insert_with(|| self.molecules.iter().map(|one| one.id).zip(0..).collect());
        if let Some(place) = places.remove(&id) {
            (self.left_before[place], self.departures) =
                (self.molecules.len(), self.departures + 1);
        }
        if self.departures > FEWEST.max(self.molecules.len() / 2) {
            self.time = self.search();
            self.forget_those_that_left();
        }
    }

    /// It is `None` if no cluster has spanned.
    pub fn time(&self) -> Option<f64> {
        self.time.or_else(|| self.search())
    }

    /// A wide `link` would give all arrivals together very many links, but then the first few span already.
    fn search(&self) -> Option<f64> {
        /// Equal discs span with fewer links than this for each, so one round is usually enough.
        const NEIGHBOURS: f64 = 8.0;
        let Region::Flat(patch) = self.region else { return None };
        let reach = self.link + self.molecules.first()?.body.span();
        let enough = NEIGHBOURS * patch.width * patch.height / (PI * reach * reach);
        let mut count = (enough as usize).max(self.settled).saturating_add(1);
        loop {
            count = count.min(self.molecules.len());
            match self.search_among(count) {
                None if count < self.molecules.len() => count *= 2,
                found => return found.map(|arrival| self.times[arrival]),
            }
        }
    }

    /// Returns the arrival that first spans, if it is among so many of the first.
    fn search_among(&self, count: usize) -> Option<usize> {
        let finder = Links::new(self.region, &self.molecules[..count], self.link);
        let (links, mut start) = (finder.in_order(), self.settled);
        loop {
            // It holds those that were there after the arrival before `start`, and all that came later.
            let (mut clusters, mut rest) = (Clusters::new(count), links.iter().peekable());
            let spans_with = |&index: &usize| {
                let is_there = self.left_before[index] >= start;
                if is_there {
                    clusters.start(index as u32, finder.edges_touched(index as u32));
                }
                while let Some(link) = rest.next_if(|link| link.later as usize == index) {
                    if is_there && (self.departures == 0 || clusters.holds(link.earlier)) {
                        clusters.join(link.later, link.earlier, link.shift);
                    }
                }
                clusters.spans && index + 1 >= start
            };
            let arrival = (0..count).find(spans_with)?;
            if arrival < start || self.departures == 0 {
                return Some(arrival);
            }
            start = arrival + 1;
        }
    }

    fn forget_those_that_left(&mut self) {
        let mut stays = self.left_before.iter().map(|&before| before == STILL_BOUND);
        self.molecules.retain(|_| stays.next() == Some(true));
        (self.settled, self.departures, self.places) = (self.molecules.len(), 0, None);
        // The time of a settled arrival is never asked for.
        self.times.truncate(self.settled);
        self.left_before = vec![STILL_BOUND; self.settled];
    }
}
