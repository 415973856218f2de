//! The messages for a molecule that is too large for its surface.

use std::f64::consts::TAU;

use super::body::{Body, exclusion_distance};
use super::langmuir::Langmuir;
use super::lattice::Lattice;
use super::plane::Plane;
use super::recorded::Recording;
use super::region::Ground;
use super::sited::Sited;
use super::sphere::Sphere;
use crate::display::significant;

/// Why a molecule is too large for a surface.
pub struct Misfit {
    /// Whether the results would mean nothing, and not merely mislead.
    pub is_fatal: bool,
    /// This text continues a sentence that begins like "a molecule of 5 nm".
    pub problem: String,
    pub remedy: &'static str,
}

pub trait SizeLimit {
    /// Returns `None` if the body suits the surface.
    fn misfit(&self, body: Body) -> Option<Misfit>;
}

impl SizeLimit for Lattice {
    fn misfit(&self, body: Body) -> Option<Misfit> {
        if body.shape.is_footprint() {
            let extent = |sites: &[[i32; 2]], axis: usize| {
                let [least, most] = [-1, 1]
                    .map(|sign| sites.iter().map(|site| sign * site[axis]).fold(0, i32::max));
                (least + most + 1) as u32
            };
            let longest = body
                .shape
                .rotations()
                .iter()
                .flat_map(|sites| [extent(sites, 0), extent(sites, 1)])
                .max()?;
            return (longest > self.size).then(|| Misfit {
                is_fatal: true,
                problem: format!(
                    "reaches over {longest} sites, and the lattice has only {} in a row",
                    self.size
                ),
                remedy: "use a larger `lattice_size`",
            });
        }
        let diameter = body.core().diameter;
        let period = f64::from(self.size) * self.tiling.cell().0 * self.spacing;
        (exclusion_distance(diameter, diameter) > period).then(|| Misfit {
            is_fatal: false,
            problem: format!(
                "is wider than the lattice of {} nm{}, so the coverage tells only of `lattice_size`",
                significant(period, 4),
                if self.periodic { " and overlaps itself" } else { "" }
            ),
            remedy: "use a larger `lattice_size`, or a smaller `diameter`",
        })
    }
}

impl SizeLimit for Plane {
    fn misfit(&self, body: Body) -> Option<Misfit> {
        let (diameter, is_disc) = (body.padded_span(), body.shape.is_disc());
        let side = significant(self.side, 12);
        if diameter > self.side {
            let harm = if self.periodic {
                if is_disc { "it would overlap itself" } else { "it could overlap itself" }
            } else {
                "it would cover more than there is"
            };
            let problem = format!("is wider than the plane of {side} nm, so {harm}");
            return Some(Misfit {
                is_fatal: true,
                problem,
                remedy: if !body.shape.has_length() {
                    "use a larger `side`, or a smaller `diameter`"
                } else {
                    "use a larger `side`, or a smaller `length`"
                },
            });
        }
        // The discs spread over a square that is one diameter wider. At a tenth of the side, that
        // is 21% more area.
        (!self.periodic && body.span() > self.side / 10.0).then(|| Misfit {
            is_fatal: false,
            problem: format!(
                "overhangs the free `edges` of a plane of {side} nm by much; `coverage` counts whole molecules, so it is too high, and may pass 1"
            ),
            remedy: if is_disc { "use periodic `edges`, or a `side` of at least ten diameters" } else { "use periodic `edges`, or a `side` of at least ten lengths" },
        })
    }
}

impl SizeLimit for Sphere {
    fn misfit(&self, body: Body) -> Option<Misfit> {
        let diameter = body.core().diameter;
        let sphere = || significant(2.0 * self.radius, 12);
        let remedy = "use a larger `sphere_diameter`, or a smaller `diameter`";
        if diameter > TAU * self.radius {
            let problem = format!(
                "is longer than the way round a sphere of {} nm, so it would overlap itself",
                sphere()
            );
            return Some(Misfit { is_fatal: true, problem, remedy });
        }
        (diameter > 2.0 * self.radius).then(|| Misfit {
            is_fatal: false,
            problem: format!(
                "is wider than the sphere of {} nm, and is taken to wrap around it",
                sphere()
            ),
            remedy,
        })
    }
}

impl SizeLimit for Recording {
    fn misfit(&self, _body: Body) -> Option<Misfit> {
        None
    }
}

impl SizeLimit for Langmuir {
    fn misfit(&self, _body: Body) -> Option<Misfit> {
        None
    }
}

impl SizeLimit for Sited {
    fn misfit(&self, body: Body) -> Option<Misfit> {
        match self.ground {
            Ground::Lattice(lattice) => lattice.misfit(body),
            Ground::Plane(plane) => plane.misfit(body),
            Ground::Sphere(sphere) => sphere.misfit(body),
        }
    }
}
