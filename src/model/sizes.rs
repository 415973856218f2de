//! The sizes of one species in the fresh solution. A size x is a molecule's diameter over `diameter`.
//!
//! D falls as 1/x (Stokes and Einstein), so the sizes are sorted into *classes* that share a D. A class
//! has the D that gives the mean of its molecules' √D, and its sizes are drawn in proportion to √D. Above a
//! plane in an open cell, and in a mixed cell, that is exact: there D only sets how many arrive. Elsewhere a mean
//! area is off by at most about w²/12, for a class of the width w in ln x.

use std::sync::Arc;

use super::Choice;

/// The widest class, in ln x. It keeps that error at 0.05%.
pub const CLASS_WIDTH: f64 = 0.08;
/// The two bell-shaped laws are cut at so many standard deviations.
const CUT: f64 = 3.0;
const SQRT_3: f64 = 1.732_050_807_568_877_2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SizeLaw {
    Lognormal,
    Normal,
    Uniform,
}

impl Choice for SizeLaw {
    const ALL: &[Self] = &[Self::Lognormal, Self::Normal, Self::Uniform];

    fn word(self) -> &'static str {
        match self {
            Self::Lognormal => "lognormal",
            Self::Normal => "normal",
            Self::Uniform => "uniform",
        }
    }
}

impl SizeLaw {
    /// The range of its standard variable z is ± this.
    pub fn reach(self) -> f64 {
        if self == Self::Uniform { SQRT_3 } else { CUT }
    }
}

/// Sizes, by number.
#[derive(Clone, Debug, Default)]
pub enum Sizes {
    #[default]
    Equal,
    Law(Stretch),
    /// Each is a size and its weight, in order of size.
    Listed(Arc<[[f64; 2]]>),
}

/// A law's sizes between two values of its standard variable z.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    law: SizeLaw,
    /// The standard deviation of x, or for the lognormal law that of ln x.
    width: f64,
    ends: [f64; 2],
}

impl Stretch {
    fn size(&self, z: f64) -> f64 {
        match self.law {
            SizeLaw::Lognormal => libm::exp(self.width * (z - self.width / 2.0)),
            _ => 1.0 + self.width * z,
        }
    }

    /// The inverse of `size`.
    fn variable(&self, size: f64) -> f64 {
        match self.law {
            SizeLaw::Lognormal => libm::log(size) / self.width + self.width / 2.0,
            _ => (size - 1.0) / self.width,
        }
    }

    fn density(&self, z: f64) -> f64 {
        if self.law == SizeLaw::Uniform { 1.0 } else { libm::exp(-z * z / 2.0) }
    }
}

/// The molecules of one class.
#[derive(Clone, Debug)]
pub struct SizeClass {
    pub sizes: Sizes,
    /// Its share of the species' molecules, and its √D over that of the size 1.
    pub share: f64,
    pub speed: f64,
    /// The least and the greatest size.
    pub range: [f64; 2],
}

impl Sizes {
    /// The `polydispersity` is the standard deviation over the mean, before any cut.
    pub fn of_law(law: SizeLaw, polydispersity: f64) -> Self {
        let width = match law {
            _ if polydispersity == 0.0 => return Self::Equal,
            SizeLaw::Lognormal => libm::log1p(polydispersity * polydispersity).sqrt(),
            _ => polydispersity,
        };
        Self::Law(Stretch { law, width, ends: [-law.reach(), law.reach()] })
    }

    pub fn vary(&self) -> bool {
        !matches!(self, Self::Equal)
    }

    /// The least and the greatest size.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Equal => [1.0; 2],
            Self::Law(stretch) => stretch.ends.map(|z| stretch.size(z)),
            Self::Listed(rows) => [rows[0][0], rows[rows.len() - 1][0]],
        }
    }

    /// The mean of x to a power. It enters a concentration by mass, and so a point's identity; its bits must not change.
    pub fn moment(&self, power: f64) -> f64 {
        let nodes = self.nodes(256);
        let sum = |term: &dyn Fn(f64) -> f64| {
            nodes.iter().map(|&[size, weight]| weight * term(size)).sum::<f64>()
        };
        sum(&|size| libm::pow(size, power)) / sum(&|_| 1.0)
    }

    /// Sizes and weights that stand for it in a sum. For a law they are Simpson's, on so many intervals.
    pub fn nodes(&self, intervals: u32) -> Vec<[f64; 2]> {
        let stretch = match self {
            Self::Equal => return vec![[1.0; 2]],
            Self::Listed(rows) => return rows.to_vec(),
            Self::Law(stretch) => stretch,
        };
        let step = (stretch.ends[1] - stretch.ends[0]) / f64::from(intervals);
        let node = |index: u32| {
            let factor =
                if index.is_multiple_of(intervals) { 1.0 } else { f64::from(2 + 2 * (index % 2)) };
            let z = stretch.ends[0] + f64::from(index) * step;
            [stretch.size(z), factor * step / 3.0 * stretch.density(z)]
        };
        (0..=intervals).map(node).collect()
    }

    /// Sorts them into classes that are at most so wide in ln x, from the smallest up.
    pub fn classes(&self, width: f64) -> Vec<SizeClass> {
        let parts = match self {
            Self::Equal => vec![Self::Equal],
            Self::Law(stretch) => {
                let [least, greatest] = self.range();
                let count = (libm::log(greatest / least) / width).ceil().max(1.0) as usize;
                let size = |edge: usize| {
                    crate::math::interpolate(least, greatest, edge as f64 / count as f64, true)
                };
                let edge = |edge: usize| {
                    if edge.is_multiple_of(count) {
                        stretch.ends[edge / count]
                    } else {
                        stretch.variable(size(edge))
                    }
                };
                (0..count)
                    .map(|index| {
                        Self::Law(Stretch { ends: [edge(index), edge(index + 1)], ..*stretch })
                    })
                    .collect()
            }
            Self::Listed(rows) => {
                let (mut parts, mut rest) = (Vec::new(), &rows[..]);
                while let Some(&[first, _]) = rest.first() {
                    let (part, later) = rest
                        .split_at(rest.partition_point(|row| row[0] <= first * libm::exp(width)));
                    parts.push(Self::Listed(part.into()));
                    rest = later;
                }
                parts
            }
        };
        let weight = |part: &Self| part.nodes(64).iter().map(|node| node[1]).sum::<f64>();
        let total: f64 = parts.iter().map(weight).sum();
        let class = |sizes: Self| SizeClass {
            share: weight(&sizes) / total,
            speed: sizes.moment(-0.5),
            range: sizes.range(),
            sizes,
        };
        parts.into_iter().map(class).collect()
    }
}

impl SizeClass {
    /// The size of a molecule that has reached the surface. `uniform` gives numbers from 0 to 1.
    pub fn draw(&self, mut uniform: impl FnMut() -> f64) -> f64 {
        let [least, greatest] = self.range;
        if least == greatest {
            return least;
        }
        match &self.sizes {
            Sizes::Law(stretch) => {
                let [low, high] = stretch.ends;
                let highest = stretch.density(0f64.clamp(low, high)) / least.sqrt();
                loop {
                    let z = low + uniform() * (high - low);
                    let size = stretch.size(z);
                    if uniform() * highest * size.sqrt() < stretch.density(z) {
                        return size.clamp(least, greatest);
                    }
                }
            }
            Sizes::Listed(rows) => {
                let weight = |&[size, weight]: &[f64; 2]| weight / size.sqrt();
                let mut left = uniform() * rows.iter().map(weight).sum::<f64>();
                let passes = |row: &&[f64; 2]| {
                    left -= weight(row);
                    left < 0.0
                };
                rows.iter().find(passes).map_or(greatest, |row| row[0])
            }
            Sizes::Equal => 1.0,
        }
    }
}

#[test]
fn classes_keep_a_law_s_moments_and_draw_its_sizes_by_their_speed() {
    const DRAWS: f64 = 20_000.0;
    let mut stream = crate::random::Stream::seeded(1);
    assert!((Sizes::of_law(SizeLaw::Uniform, 0.4).moment(3.0) - 1.48).abs() < 1e-12);
    for (&law, polydispersity) in SizeLaw::ALL.iter().flat_map(|law| [(law, 0.003), (law, 0.3)]) {
        let sizes = Sizes::of_law(law, polydispersity);
        let classes = sizes.classes(CLASS_WIDTH);
        let speed: f64 = classes.iter().map(|class| class.share * class.speed).sum();
        assert!((speed / sizes.moment(-0.5) - 1.0).abs() < 1e-6, "{law:?}");
        for class in &classes {
            let (mean, square) =
                (class.sizes.moment(0.5) / class.speed, class.sizes.moment(1.5) / class.speed);
            let found =
                (0..DRAWS as u32).map(|_| class.draw(|| stream.uniform())).sum::<f64>() / DRAWS;
            assert!(
                (found - mean).abs() < 4.0 * ((square - mean * mean) / DRAWS).sqrt(),
                "{class:?}"
            );
        }
    }
}
