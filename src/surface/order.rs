//! What a run asks of the surface that is built for it.

use super::body::Bodies;
use super::layer::Detail;
use crate::random::Streams;

/// What a run needs of its surface, beside attempts.
#[derive(Clone, Copy, PartialEq)]
pub enum SurfaceMode {
    Plain,
    /// The run needs tight open sets, to find when the surface is full.
    Saturating,
    /// Molecules leave or shrink.
    Reversible,
    /// They do, and the run needs open sets that follow.
    Reopening,
}

impl SurfaceMode {
    pub fn reopens(self) -> bool {
        matches!(self, Self::Reversible | Self::Reopening)
    }
}

/// How the discs of one species differ from its body.
#[derive(Clone, Copy)]
pub struct Variation {
    /// The least and the greatest diameter, over that of the body.
    pub sizes: [f64; 2],
    /// A molecule's diameter grows by this factor when it spreads.
    pub growth: f64,
}

impl Variation {
    pub const NONE: Self = Self { sizes: [1.0; 2], growth: 1.0 };
}

/// To a surface, each class of sizes is a species of its own.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub bodies: Bodies<'a>,
    /// There is one for each body, or none if no molecule differs from its body or spreads.
    pub variations: &'a [Variation],
    pub mode: SurfaceMode,
    pub detail: Detail,
    /// A surface that is random in itself draws from these.
    pub streams: Option<Streams>,
}

impl<'a> Order<'a> {
    pub fn new(bodies: Bodies<'a>, mode: SurfaceMode, detail: Detail) -> Self {
        Self { bodies, variations: &[], mode, detail, streams: None }
    }

    pub fn variation(&self, species: usize) -> Variation {
        self.variations.get(species).copied().unwrap_or(Variation::NONE)
    }
}
