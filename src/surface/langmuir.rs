//! Sites that do not block each other, and so need no positions.

use super::Surface;
use super::body::Body;
use super::extent::Extent;
use super::layer::{Detail, Layer, Layered};
use super::order::Order;
use super::packing::Packing;
use super::states::Transition;
use crate::random::Stream;

#[derive(Clone, Copy)]
pub struct Langmuir {
    pub sites: u32,
    /// The sites for each nm².
    pub density: f64,
}

impl Extent for Langmuir {
    fn area(&self) -> f64 {
        f64::from(self.sites) / self.density
    }

    fn sites_blocked(&self, _body: Body) -> Option<u64> {
        Some(1)
    }

    fn packing(&self, _body: Body) -> Packing {
        Packing::of_sites(self.sites.into(), 1.0)
    }

    fn coverage_by(&self, _body: Body) -> f64 {
        1.0 / f64::from(self.sites)
    }
}

/// All sites are alike, so the taken ones count as the first.
pub struct LangmuirSurface {
    langmuir: Langmuir,
    layer: Layer<()>,
}

impl LangmuirSurface {
    pub fn new(langmuir: Langmuir, order: &Order) -> Self {
        let needs_molecules = !order.variations.is_empty() || order.mode.reopens();
        let detail = if needs_molecules { Detail::Molecules } else { Detail::Counts };
        Self { langmuir, layer: Layer::new(order.bodies, detail) }
    }

    fn bind_if(&mut self, is_free: bool, species: usize) -> bool {
        if is_free {
            self.layer.bind(species, ());
        }
        is_free
    }
}

impl Layered for LangmuirSurface {
    fn resting_and_spread(&self, species: usize) -> [u64; 2] {
        self.layer.resting_and_spread(species)
    }

    fn transform(&mut self, species: usize, transition: Transition, stream: &mut Stream) -> bool {
        self.layer.transform(species, transition, stream);
        true
    }

    fn latest_id(&self) -> Option<u64> {
        self.layer.latest_id()
    }
}

impl Surface for LangmuirSurface {
    fn area(&self) -> f64 {
        self.langmuir.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        self.bind_if(u64::from(stream.below(self.langmuir.sites)) >= self.layer.total(), species)
    }

    fn coverage(&self) -> f64 {
        self.layer.total() as f64 / f64::from(self.langmuir.sites)
    }

    fn is_jammed(&self) -> bool {
        self.layer.total() == u64::from(self.langmuir.sites)
    }

    fn skip_failures(&mut self, most: u64, stream: &mut Stream) -> u64 {
        stream.skip_while(self.langmuir.sites, most, |site| u64::from(site) < self.layer.total())
    }

    fn open_share(&self, _species: usize) -> f64 {
        (u64::from(self.langmuir.sites) - self.layer.total()) as f64
            / f64::from(self.langmuir.sites)
    }

    fn attempt_in_open_set(&mut self, species: usize, _stream: &mut Stream) -> bool {
        self.bind_if(!self.is_jammed(), species)
    }

    fn can_release(&self) -> bool {
        true
    }

    fn release(&mut self, species: usize, stream: &mut Stream) {
        self.layer.release(species, stream);
    }
}
