//! Molecules anywhere in a square.

use super::continuum::{Continuum, Space};
use super::disc_grid::EqualDiscs;
use super::neighbours::Neighbours;
use super::saturation::{ChartPoint, Saturating};
use super::{
    Algorithm, Blocking, Bodies, Body, Diameters, Edges, Elongation, Filling, Geometry, Misfit,
    Packing, Surface, SurfaceKey, SurfaceKind, SurfaceMode, diameters, shapes,
};
use crate::display::significant;
use crate::math::disc_area;

pub const PLANE: SurfaceKind = SurfaceKind {
    word: "plane",
    uses: &[SurfaceKey::Side, SurfaceKey::Edges, SurfaceKey::Places, SurfaceKey::Shapes],
    geometry: |given| {
        Box::new(Plane { side: given.side, periodic: given.edges == Edges::Periodic })
    },
};

#[derive(Clone, Copy)]
pub struct Plane {
    pub side: f64,
    pub periodic: bool,
}

impl Geometry for Plane {
    fn area(&self) -> f64 {
        self.side * self.side
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn misfit(&self, body: Body) -> Option<Misfit> {
        let (diameter, is_disc) = (body.span(), body.shape.is_disc());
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
                remedy: if is_disc {
                    "use a larger `side`, or a smaller `diameter`"
                } else {
                    "use a larger `side`, or a smaller `length`"
                },
            });
        }
        // The discs spread over a square that is one diameter wider.
        (!self.periodic && diameter > self.side / 10.0).then(|| Misfit {
            is_fatal: false,
            problem: format!(
                "overhangs the free `edges` of a plane of {side} nm by much; `coverage` counts whole molecules, so it is too high, and may pass 1"
            ),
            remedy: if is_disc { "use periodic `edges`, or a `side` of at least ten diameters" } else { "use periodic `edges`, or a `side` of at least ten lengths" },
        })
    }

    fn packing(&self, body: Body) -> Packing {
        Packing::of_discs(self.area() / body.area())
    }

    fn coverage_by(&self, body: Body) -> f64 {
        body.area() / self.area()
    }

    fn filling(&self, body: Body) -> Filling {
        filling(body)
    }

    fn algorithm(&self, bodies: Bodies) -> Algorithm {
        match Elongation::of(bodies) {
            Some(elongation) => Algorithm::Shapes(elongation),
            None => Algorithm::Discs { has_grid: self.equal_discs(&diameters(bodies)).is_some() },
        }
    }

    fn build(&self, bodies: Bodies, mode: SurfaceMode) -> Box<dyn Surface> {
        shapes::build(*self, bodies, mode).unwrap_or_else(|| {
            let diameters = &diameters(bodies);
            match self.equal_discs(diameters).filter(|_| mode == SurfaceMode::Saturating) {
                Some(discs) => Box::new(Saturating::of_discs(discs, diameters)),
                None => Continuum::build(*self, diameters, mode),
            }
        })
    }
}

/// It depends on the body's proportions alone.
pub fn filling(body: Body) -> Filling {
    const MOLECULES: f64 = 1e5;
    /// What to spend on filling the sample to its end.
    const NANOSECONDS: f64 = 6e8;
    /// Roughly what one long molecule takes for each unit of its effort. The estimates keep a price of their
    /// own, since this one sets the sample's size, and so the bits of a fit.
    const NANOSECONDS_PER_EFFORT: f64 = 8e3;
    if body.diameter == 0.0 {
        return Filling::Known(Blocking::NONE);
    }
    let ratio = (1e6 * body.length / body.diameter).round() / 1e6;
    let body = Body { diameter: 1.0, length: ratio, ..body };
    let measure = move || {
        let affordable = |long: Elongation| NANOSECONDS / (NANOSECONDS_PER_EFFORT * long.effort);
        let molecules = Elongation::of(&[Some(body)]).map_or(MOLECULES, affordable).max(2e3);
        let sample = Plane { side: (molecules * body.area() / 0.547).sqrt(), periodic: true };
        Blocking::measure(&sample, body, 2.0 * MOLECULES)
    };
    Filling::Measured(format!("{} {ratio}", body.shape.word), Box::new(measure))
}

impl Plane {
    fn equal_discs(&self, diameters: Diameters) -> Option<EqualDiscs> {
        if let [Some(diameter)] = *diameters { EqualDiscs::new(*self, diameter) } else { None }
    }
}

impl Space for Plane {
    fn place(&self, [u, v]: ChartPoint) -> [f64; 3] {
        [u * self.side, v * self.side, 0.0]
    }

    fn reach(&self) -> f64 {
        self.side * std::f64::consts::SQRT_2
    }

    fn sides(&self) -> [f64; 2] {
        [self.side; 2]
    }

    fn outline(&self, [x, y, _]: [f64; 3], distance: f64) -> (ChartPoint, impl Fn(f64) -> f64) {
        let [u, v, radius] = [x, y, distance].map(|length| length / self.side);
        ([u, v], move |at: f64| (radius * radius - (at - v) * (at - v)).max(0.0).sqrt())
    }

    fn position(&self, place: [f64; 3]) -> [f64; 3] {
        place
    }

    fn chord(&self, distance: f64) -> f64 {
        distance
    }

    fn any_within(
        &self,
        centres: &Neighbours,
        place: [f64; 3],
        distance: f64,
        test: &impl Fn([f64; 3]) -> bool,
    ) -> bool {
        let Self { side, periodic } = *self;
        // Of all periodic images, only the one across the nearer edge can be the closest.
        let images = |x: f64| {
            let across = if x < side / 2.0 { x + side } else { x - side };
            std::iter::once(x).chain((periodic && x.min(side - x) < distance).then_some(across))
        };
        images(place[0]).any(|x| {
            images(place[1]).any(|y| centres.any_within([x, y, 0.0], distance, true, test))
        })
    }

    fn coverage_of(&self, diameter: f64) -> f64 {
        disc_area(diameter) / self.area()
    }
}
