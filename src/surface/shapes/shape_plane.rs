//! A plane with molecules of one family of shapes.

use std::cell::RefCell;
use std::f64::consts::PI;

use super::index::{GROUP, Index, Zone};
use super::outline::{Outline, Pair, Parts, PosePack};
use crate::math::simd::vectorized;
use crate::random::Stream;
use crate::surface::Surface;
use crate::surface::body::{Bodies, Body, exclusion_distance};
use crate::surface::boxes::{Charted, Split, has_room};
use crate::surface::extent::Extent;
use crate::surface::layer::{BoundMolecule, Detail, Layer, Layered, Molecules, Pose};
use crate::surface::plane::Plane;
use crate::surface::space::ChartPoint;
use crate::surface::states::Transition;

struct ShapeSpecies<O> {
    outline: O,
    width: f64,
    /// The third axis of the chart stands for this angle, over π.
    turns: f64,
    coverage_each: f64,
    /// Each species that can be in its way, with an index of its molecules. Larger ones come first.
    obstacles: Vec<(usize, Index)>,
}

/// Its tests of overlap measure lengths in units of the largest span.
pub struct ShapePlane<O> {
    plane: Plane,
    side: f64,
    by_species: Vec<ShapeSpecies<O>>,
    /// An index is rebuilt from the layer as it grows, so the layer always keeps its molecules. The last number of
    /// a place is its angle over π.
    layer: Layer<ChartPoint<3>>,
    last_place: ChartPoint<3>,
    /// The parts of the latest split are kept, since they serve all its boxes.
    parts: RefCell<Option<(ChartPoint<3>, Parts)>>,
}

impl<O: Outline> ShapePlane<O> {
    pub fn new(plane: Plane, bodies: Bodies) -> Self {
        let scale = 1.0 / bodies.iter().flatten().map(Body::padded_span).fold(0.0, f64::max);
        let side = plane.side * scale;
        let mut all: Vec<(usize, Body)> = bodies
            .iter()
            .enumerate()
            .filter_map(|(species, body)| Some((species, (*body)?)))
            .collect();
        all.sort_by(|a, b| b.1.area().total_cmp(&a.1.area()));
        let of_species = |given: &Option<Body>| {
            let body = given.unwrap_or(Body::disc(0.0));
            let index = |&(species, other): &(usize, Body)| {
                // A rod of its width holds it, if that is longer by the width that its corners lack.
                let (half_length, width) = match other.shape.pattern {
                    Some(_) => (0.0, other.padded_span()),
                    None => {
                        ((other.length / 2.0 - other.corner()[1]) * scale, other.core().diameter)
                    }
                };
                let radius = (width + body.padded_span()) / 2.0 * scale;
                let zone = Zone { half_length, radius };
                (given.is_some() && radius > 0.0)
                    .then(|| (species, Index::new(side, plane.periodic, zone)))
            };
            ShapeSpecies {
                // Touching is allowed, as for discs.
                outline: O::of(body, exclusion_distance(scale, scale)),
                width: body.core().width() * scale,
                turns: body.shape.period() / PI,
                coverage_each: body.area() / plane.area(),
                obstacles: all.iter().filter_map(index).collect(),
            }
        };
        let by_species = bodies.iter().map(of_species).collect();
        Self {
            plane,
            side,
            by_species,
            layer: Layer::new(bodies, Detail::Molecules),
            last_place: [0.0; 3],
            parts: RefCell::default(),
        }
    }

    /// Adds a molecule of another plane's layer, without testing it.
    pub fn restore(&mut self, molecule: &BoundMolecule) {
        let ([x, y, _], side) = (molecule.pose.position, self.plane.side);
        self.bind(molecule.species, [x / side, y / side, molecule.pose.angle.unwrap_or(0.0) / PI]);
    }

    #[inline]
    fn bind(&mut self, species: usize, place: ChartPoint<3>) {
        self.layer.bind(species, place);
        for index in indices_of(&mut self.by_species, species) {
            index.insert_last(self.layer.places(species), |&place| packed_pose(self.side, place));
        }
    }

    /// The place that a point of a species' chart stands for.
    #[inline(always)]
    fn place(&self, species: usize, [u, v, share]: ChartPoint<3>) -> ChartPoint<3> {
        [u, v, share * self.by_species[species].turns]
    }

    fn pose_at(&self, [u, v, turn]: ChartPoint<3>) -> Pose {
        Pose { position: [u * self.plane.side, v * self.plane.side, 0.0], angle: Some(turn * PI) }
    }

    /// Whether a bound molecule with less than this clearance from a placement passes a test.
    #[inline(always)]
    fn any_within(
        &self,
        species: usize,
        pose: &PosePack<1>,
        clearance: f64,
        mut test: impl FnMut(&O, &PosePack<1>) -> bool,
    ) -> bool {
        let (own, repeated) = (&self.by_species[species], pose.repeated());
        for (kind, index) in &own.obstacles {
            let (bound, list) = (&self.by_species[*kind].outline, index.around(pose));
            for (number, group) in list.groups.iter().enumerate() {
                let clearances = own.outline.clearance(bound, &Pair::new(&repeated, group));
                let mut blockers = (clearances - clearance).negatives() & list.members(number);
                while blockers != 0 {
                    if test(bound, &list.get(number * GROUP + blockers.trailing_zeros() as usize)) {
                        return true;
                    }
                    blockers &= blockers - 1;
                }
            }
        }
        false
    }

    /// Whether the newcomer is pinched between the molecule `one` and any other. That can only be
    /// one that it nearly touches. A pinch that is missed costs only time, so the 20 is a choice.
    #[inline(always)]
    fn is_pinched(
        &self,
        species: usize,
        pose: &PosePack<1>,
        one: (&O, &PosePack<1>),
        parts: &Parts,
    ) -> bool {
        let outline = &self.by_species[species].outline;
        self.any_within(species, pose, 20.0 * parts.half, |bound, other| {
            other.numbers() != one.1.numbers()
                && outline.is_pinched(pose, [one, (bound, other)], parts)
        })
    }
}

#[inline(always)]
fn packed_pose(side: f64, [x, y, turn]: ChartPoint<3>) -> PosePack<1> {
    PosePack::new(x * side, y * side, turn)
}

impl<O: Outline> Charted<3> for ShapePlane<O> {
    /// This is a choice, which trades failed attempts against the work of splitting.
    const FAILURES_PER_BOX: f64 = 0.6;

    fn open_among(&self, species: usize, places: &[ChartPoint<3>]) -> u32 {
        vectorized(
            #[inline(always)]
            || {
                let mut open = 0;
                for (bit, &place) in places.iter().enumerate() {
                    open |= u32::from(!self.any_within(
                        species,
                        &packed_pose(self.side, self.place(species, place)),
                        0.0,
                        |_, _| true,
                    )) << bit;
                }
                open
            },
        )
    }

    /// The angle is split only while it moves the outline about as much as the place does.
    fn split(&self, species: usize, [half, _, turn]: ChartPoint<3>) -> Split<3> {
        /// This is the ratio of the two movements at which the angle starts to be split.
        const BALANCE: f64 = 1.0;
        let own = &self.by_species[species];
        let matters = own.outline.sweep() * (turn * own.turns) * PI > BALANCE * half * self.side;
        let (half, offset) = (half / 2.0, if matters { turn / 2.0 } else { 0.0 });
        Split { half: [half, half, turn - offset], offset: [half, half, offset] }
    }

    /// A molecule that blocks a whole part blocks the box's centre, which is on the edge of each.
    fn open_parts(&self, species: usize, boxes: &[ChartPoint<3>], split: &Split<3>) -> u32 {
        let (mut latest, splits_angle) = (self.parts.borrow_mut(), split.offset[2] > 0.0);
        let split = &Split {
            half: self.place(species, split.half),
            offset: self.place(species, split.offset),
        };
        latest.take_if(|(known, _)| *known != [split.half[0], split.half[2], split.offset[2]]);
        let (_, parts) = latest.get_or_insert_with(|| {
            ([split.half[0], split.half[2], split.offset[2]], Parts::new(split, self.side))
        });
        let (outline, all) =
            (&self.by_species[species].outline, if splits_angle { 0xff } else { 0x0f });
        // In coarser boxes, looking for pinches costs more than it saves. The threshold is a choice.
        let is_fine = parts.half < 1e-3 * self.by_species[species].width;
        vectorized(
            #[inline(always)]
            || {
                let mut bits = 0;
                for (number, &centre) in boxes.iter().enumerate() {
                    let (own, mut open) =
                        (packed_pose(self.side, self.place(species, centre)), all);
                    self.any_within(
                        species,
                        &own,
                        0.0,
                        #[inline(always)]
                        |bound, other| {
                            open &= !outline.blocked_parts(bound, &own, other, parts);
                            if is_fine
                                && open != 0
                                && self.is_pinched(species, &own, (bound, other), parts)
                            {
                                open = 0;
                            }
                            open == 0
                        },
                    );
                    bits |= open << (8 * number);
                }
                bits
            },
        )
    }

    /// A rod can slide along a gap, so one of the width ε takes about 1/ε boxes.
    /// Whatever else makes them run away must not take all the memory.
    fn resolution(&self, species: usize, is_runaway: bool) -> f64 {
        (if is_runaway { 1e-4 } else { 1e-6 }) * self.by_species[species].width / self.side
    }

    fn attempt_at(&mut self, species: usize, place: ChartPoint<3>) -> bool {
        self.last_place = self.place(species, place);
        if self.open_among(species, &[place]) == 0 {
            return false;
        }
        self.bind(species, self.last_place);
        true
    }
}

/// The indices that list the molecules of a species.
fn indices_of<O>(all: &mut [ShapeSpecies<O>], species: usize) -> impl Iterator<Item = &mut Index> {
    let obstacles = all.iter_mut().flat_map(|newcomer| &mut newcomer.obstacles);
    obstacles.filter(move |(kind, _)| *kind == species).map(|(_, index)| index)
}

impl<O: Outline> Layered for ShapePlane<O> {
    fn molecules(&self) -> Option<Molecules<'_>> {
        self.layer.molecules(|place| self.pose_at(place))
    }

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

impl<O: Outline> Surface for ShapePlane<O> {
    fn area(&self) -> f64 {
        self.plane.area()
    }

    fn attempt(&mut self, species: usize, stream: &mut Stream) -> bool {
        self.attempt_at(species, [stream.uniform(), stream.uniform(), stream.uniform()])
    }

    fn coverage(&self) -> f64 {
        let all = self.by_species.iter().enumerate();
        all.map(|(species, shapes)| self.layer.count(species) as f64 * shapes.coverage_each).sum()
    }

    fn last_position(&self) -> Option<[f64; 3]> {
        Some(self.pose_at(self.last_place).position)
    }

    fn last_angle(&self) -> Option<f64> {
        self.pose_at(self.last_place).angle
    }

    /// The smallest species is the likeliest to find room, so it is tried first.
    fn search_if_jammed(&mut self) -> bool {
        // Only a species that makes no attempts has no obstacles.
        let mut attempting: Vec<_> = self
            .by_species
            .iter()
            .enumerate()
            .filter(|(_, one)| !one.obstacles.is_empty())
            .collect();
        attempting.sort_by(|a, b| a.1.coverage_each.total_cmp(&b.1.coverage_each));
        !attempting.iter().any(|&(species, _)| has_room(self, species, self.layer.total()))
    }

    fn can_release(&self) -> bool {
        true
    }

    fn release(&mut self, species: usize, stream: &mut Stream) {
        (_, self.last_place) = self.layer.release(species, stream);
        let gone = packed_pose(self.side, self.last_place);
        indices_of(&mut self.by_species, species).for_each(|index| index.remove(&gone));
    }
}
