//! A surface as a space with distances: what wraps around, and where its edges lie.

use super::extent::Extent;
use super::lattice::Lattice;
use super::plane::Plane;
use super::space::Space;
use super::sphere::Sphere;

/// Where the centres of a surface may lie.
#[derive(Clone, Copy)]
pub enum Ground {
    Lattice(Lattice),
    Plane(Plane),
    Sphere(Sphere),
}

impl Ground {
    pub fn extent(&self) -> &dyn Extent {
        match self {
            Self::Lattice(lattice) => lattice,
            Self::Plane(plane) => plane,
            Self::Sphere(sphere) => sphere,
        }
    }

    pub fn region(&self) -> Region {
        match *self {
            Self::Lattice(lattice) => Region::Flat(lattice.patch()),
            Self::Plane(Plane { side, periodic }) => Region::Flat(Patch {
                width: side,
                shear: 0.0,
                height: side,
                periodic,
                reach: 1.0,
                is_line: false,
            }),
            Self::Sphere(sphere) => Region::Round(sphere),
        }
    }
}

/// A square or a rhombus, with the sides (`width`, 0) and (`shear`, `height`) in nm. Both pairs of its
/// edges are `height` apart.
#[derive(Clone, Copy)]
pub struct Patch {
    pub width: f64,
    pub shear: f64,
    pub height: f64,
    pub periodic: bool,
    /// The share of each side that centres reach. A lattice's last row lies short of the far edge.
    pub reach: f64,
    /// Whether all centres lie on its lower edge, so that it repeats only along that.
    pub is_line: bool,
}

impl Patch {
    /// The shares of the two sides that add up to a position.
    #[inline]
    pub fn fractions(&self, [x, y, _]: [f64; 3]) -> [f64; 2] {
        let up = y / self.height;
        [(x - up * self.shear) / self.width, up]
    }

    #[inline]
    fn shifted(&self, [x, y, z]: [f64; 3], shift: Shift) -> [f64; 3] {
        let [across, up] = shift.map(f64::from);
        [x + across * self.width + up * self.shear, y + up * self.height, z]
    }
}

/// How many periods an image lies from its original, along each side.
pub type Shift = [i8; 2];

/// Its positions are those of the tables.
#[derive(Clone, Copy)]
pub enum Region {
    Flat(Patch),
    Round(Sphere),
}

impl Region {
    /// The straight distance between two places that are `distance` apart along the surface.
    #[inline]
    pub fn chord(&self, distance: f64) -> f64 {
        match self {
            Self::Flat(_) => distance,
            Self::Round(sphere) => sphere.chord(distance),
        }
    }

    /// How far rounding can move the distance between two sites of a line, in nm. On other surfaces it stays below
    /// the relative margin of each test.
    pub fn rounding(&self) -> f64 {
        match self {
            Self::Flat(patch) if patch.is_line => 4.0 * f64::EPSILON * patch.width,
            _ => 0.0,
        }
    }

    /// The inverse of `chord`.
    #[inline]
    pub fn arc(&self, chord: f64) -> f64 {
        let Self::Round(Sphere { radius }) = self else { return chord };
        2.0 * radius * libm::asin((chord / (2.0 * radius)).min(1.0))
    }

    /// Visits a position, and those of its periodic images that may lie within `margin` of the surface.
    /// Images over two periods away are left out, since a nearer one does all that they could.
    #[inline]
    pub fn for_each_image(
        &self,
        position: [f64; 3],
        margin: f64,
        mut visit: impl FnMut([f64; 3], Shift),
    ) {
        let Self::Flat(patch @ Patch { periodic: true, .. }) = self else {
            return visit(position, [0, 0]);
        };
        let (slack, fractions) = ((margin / patch.height).min(2.0), patch.fractions(position));
        if fractions.iter().all(|&x| slack < x && x < 1.0 - slack) {
            return visit(position, [0, 0]);
        }
        // A cast rounds toward zero, so each range holds the shift 0.
        let [across, up] = fractions.map(|x| [-(slack + x) as i8, (slack + 1.0 - x) as i8]);
        let up = if patch.is_line { [0, 0] } else { up };
        for row in up[0]..up[1] + 1 {
            for column in across[0]..across[1] + 1 {
                visit(patch.shifted(position, [column, row]), [column, row]);
            }
        }
    }

    /// The image of a position that is nearest to another.
    #[inline]
    pub fn nearest_image(&self, position: [f64; 3], other: [f64; 3]) -> [f64; 3] {
        let Self::Flat(patch @ Patch { periodic: true, .. }) = self else { return position };
        if 4.0 * squared_distance(position, other) < patch.height * patch.height {
            return position;
        }
        let shifts = [-1, 0, 1].into_iter().flat_map(|row| [-1, 0, 1].map(|column| [column, row]));
        let is_nearer =
            |nearest, image| squared_distance(image, other) < squared_distance(nearest, other);
        let images = shifts.map(|shift| patch.shifted(position, shift));
        images.fold(
            position,
            |nearest, image| if is_nearer(nearest, image) { image } else { nearest },
        )
    }

    /// The square of the straight distance to the nearest image of `other`.
    pub fn squared_distance(&self, position: [f64; 3], other: [f64; 3]) -> f64 {
        squared_distance(position, self.nearest_image(other, position))
    }
}

#[inline(always)]
pub fn squared_distance(one: [f64; 3], other: [f64; 3]) -> f64 {
    let [x, y, z] = [one[0] - other[0], one[1] - other[1], one[2] - other[2]];
    x * x + y * y + z * z
}
