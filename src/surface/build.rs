//! Picks the implementation that serves a surface, its bodies and the needs of a run.

use super::body::{Bodies, Elongation, Family, diameters, family};
use super::continuum::Continuum;
use super::disc_grid::EqualDiscs;
use super::extent::Extent;
use super::lattice::Lattice;
use super::layer::{Detail, Layered};
use super::occupancy::Occupancy;
use super::plane::Plane;
use super::recorded::{RecordedSurface, Recording};
use super::reversible_lattice::ReversibleLattice;
use super::saturation::Saturating;
use super::shapes::{Ellipse, Outline, PaddedEllipse, ShapePlane, Swept};
use super::space::Space;
use super::sphere::Sphere;
use super::stencil::beyond_all_sites;

/// What a run needs of its surface, beside attempts.
#[derive(Clone, Copy, PartialEq)]
pub enum SurfaceMode {
    Plain,
    /// The run needs tight open sets, to find when the surface is full.
    Saturating,
    /// The run releases molecules.
    Reversible,
}

/// How a built surface tests whether a molecule fits, which decides what a run costs.
pub enum Algorithm {
    /// It keeps a bit for each site. The largest molecule closes sites in `stencil_rows` rows.
    Lattice { sites: u32, stencil_rows: f64 },
    /// It searches the neighbours on a plane. If it `has_grid`, `EqualDiscs` serves for saturation.
    Discs { has_grid: bool },
    /// It searches the neighbours on a sphere.
    Caps,
    /// It tests the outlines of long molecules on a plane.
    Shapes(Elongation),
    /// It looks the attempt up in a list.
    Replay,
}

pub trait Build: Extent {
    /// Tells what `build` would use, without the cost of building it.
    fn algorithm(&self, bodies: Bodies) -> Algorithm;

    /// Makes the empty surface.
    fn build(&self, bodies: Bodies, mode: SurfaceMode, detail: Detail) -> Box<dyn Layered>;
}

impl Build for Lattice {
    fn algorithm(&self, bodies: Bodies) -> Algorithm {
        let largest = bodies.iter().flatten().map(|body| body.core().diameter).fold(0.0, f64::max);
        let stencil_rows = 2.0 * (largest / self.spacing).min(beyond_all_sites(self.size));
        Algorithm::Lattice { sites: self.sites(), stencil_rows }
    }

    fn build(&self, bodies: Bodies, mode: SurfaceMode, detail: Detail) -> Box<dyn Layered> {
        match mode {
            SurfaceMode::Plain | SurfaceMode::Saturating => {
                Box::new(Occupancy::new(*self, bodies, detail))
            }
            SurfaceMode::Reversible => Box::new(ReversibleLattice::new(*self, bodies)),
        }
    }
}

impl Build for Plane {
    fn algorithm(&self, bodies: Bodies) -> Algorithm {
        match Elongation::of(bodies) {
            Some(elongation) => Algorithm::Shapes(elongation),
            None => {
                Algorithm::Discs { has_grid: equal_discs(*self, bodies, Detail::Counts).is_some() }
            }
        }
    }

    fn build(&self, bodies: Bodies, mode: SurfaceMode, detail: Detail) -> Box<dyn Layered> {
        match family(bodies) {
            Some(Family::Swept) => shapes::<Swept>(*self, bodies, mode),
            Some(Family::Ellipses) => shapes::<Ellipse>(*self, bodies, mode),
            Some(Family::PaddedEllipses) => shapes::<PaddedEllipse>(*self, bodies, mode),
            None => match equal_discs(*self, bodies, detail)
                .filter(|_| mode == SurfaceMode::Saturating)
            {
                Some(equal) => Box::new(Saturating::of_discs(equal, &diameters(bodies))),
                None => discs(*self, bodies, mode, detail),
            },
        }
    }
}

impl Build for Sphere {
    fn algorithm(&self, _bodies: Bodies) -> Algorithm {
        Algorithm::Caps
    }

    fn build(&self, bodies: Bodies, mode: SurfaceMode, detail: Detail) -> Box<dyn Layered> {
        discs(*self, bodies, mode, detail)
    }
}

impl Build for Recording {
    fn algorithm(&self, _bodies: Bodies) -> Algorithm {
        Algorithm::Replay
    }

    fn build(&self, _bodies: Bodies, _mode: SurfaceMode, _detail: Detail) -> Box<dyn Layered> {
        Box::new(RecordedSurface::new(self))
    }
}

fn equal_discs(plane: Plane, bodies: Bodies, detail: Detail) -> Option<EqualDiscs> {
    if let [Some(body)] = *bodies { EqualDiscs::new(plane, body, detail) } else { None }
}

fn discs(
    space: impl Space + 'static,
    bodies: Bodies,
    mode: SurfaceMode,
    detail: Detail,
) -> Box<dyn Layered> {
    match mode {
        SurfaceMode::Plain => Box::new(Continuum::new(space, bodies, detail)),
        SurfaceMode::Saturating => Box::new(Saturating::of_discs(
            Continuum::new(space, bodies, detail),
            &diameters(bodies),
        )),
        SurfaceMode::Reversible => Box::new(Continuum::reversible(space, bodies)),
    }
}

fn shapes<O: Outline>(plane: Plane, bodies: Bodies, mode: SurfaceMode) -> Box<dyn Layered> {
    let surface = ShapePlane::<O>::new(plane, bodies);
    match mode {
        SurfaceMode::Saturating => {
            Box::new(Saturating::new(surface, bodies.iter().map(Option::is_some)))
        }
        SurfaceMode::Plain | SurfaceMode::Reversible => Box::new(surface),
    }
}
