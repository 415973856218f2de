//! Looks at a run's layer at the recorded times.

use super::clusters::Links;
use super::first_span::FirstSpan;
use super::open_area;
use super::pairs::Bins;
use super::request::Structure;
use crate::random::{Purpose, Streams};
use crate::surface::{
    Body, BoundMolecule, Ground, Layered, Region, exclusion_distance, sampled_open_share,
};

/// What the runs of one point share of their structure.
pub struct Survey<'a> {
    request: &'a Structure,
    ground: Ground,
    /// The body of each species, or `None` for one that makes no attempts.
    bodies: Vec<Option<Body>>,
    bins: Option<Bins>,
    times: Vec<f64>,
}

/// The structure of one run. Each list goes through the times, and within each through its rows.
#[derive(Debug, Default, PartialEq)]
pub struct Findings {
    pub times: Vec<f64>,
    /// These two are NaN where they have no value.
    pub open_shares: Vec<f64>,
    pub correlations: Vec<f64>,
    pub clusters: Vec<ClusterCounts>,
    /// Each molecule has the time at which it was seen.
    pub molecules: Vec<(f64, BoundMolecule)>,
    pub span_time: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClusterCounts {
    pub clusters: u64,
    pub largest: u64,
    /// It is `None` on a sphere, which has no edges and no period.
    pub spans: Option<bool>,
}

impl<'a> Survey<'a> {
    pub fn new(
        request: &'a Structure,
        ground: Ground,
        bodies: Vec<Option<Body>>,
        duration: f64,
    ) -> Self {
        let edges = Vec::from_iter(request.pairs.iter().map(|edge| edge.0));
        let bins = (!edges.is_empty()).then(|| Bins::new(&ground, &edges));
        Self { request, ground, bodies, bins, times: request.times_within(duration) }
    }

    /// The share of the surface where a probe could be centred without overlapping a molecule. Both
    /// keep their clearances.
    fn open_share(&self, molecules: &[BoundMolecule], probe: Body, streams: Streams) -> f64 {
        let discs = molecules.iter().map(|one| (one.pose.position, one.body.core().diameter));
        let closed = || {
            let reach = |(position, diameter)| {
                (position, exclusion_distance(diameter, probe.core().diameter))
            };
            Vec::from_iter(discs.clone().map(reach))
        };
        let are_discs =
            || probe.shape.is_disc() && molecules.iter().all(|one| one.body.shape.is_disc());
        match self.ground {
            Ground::Lattice(lattice) => lattice.share_open_to(probe.core().diameter, discs),
            Ground::Sphere(sphere) => open_area::on_sphere(sphere, &closed()),
            Ground::Plane(plane) if molecules.is_empty() || are_discs() => {
                open_area::on_plane(plane, &closed())
            }
            // Bodies never overlap, so their areas add up.
            Ground::Plane(plane)
                if probe.core().diameter == 0.0 && plane.periodic && !has_clearance(molecules) =>
            {
                let covered: f64 = molecules.iter().map(|one| one.body.area()).sum();
                1.0 - covered / (plane.side * plane.side)
            }
            Ground::Plane(plane) => {
                // The tests of overlap need a probe that has a size, however small.
                let least =
                    1e-7 * molecules.iter().map(|one| one.body.diameter).fold(0.0, f64::max);
                let probe = if probe.core().diameter < least { Body::disc(least) } else { probe };
                sampled_open_share(
                    plane,
                    molecules,
                    probe,
                    &mut streams.stream(Purpose::Surface, 0),
                )
            }
        }
    }
}

fn has_clearance(molecules: &[BoundMolecule]) -> bool {
    molecules.iter().any(|one| one.body.clearance > 0.0)
}

pub struct Observer<'a> {
    survey: &'a Survey<'a>,
    streams: Streams,
    findings: Findings,
    first_span: Option<FirstSpan>,
}

impl<'a> Observer<'a> {
    pub fn new(survey: &'a Survey<'a>, streams: Streams) -> Self {
        let region = survey.ground.region();
        let link = survey.request.link.filter(|_| matches!(region, Region::Flat(_)));
        let first_span = link.map(|link| FirstSpan::new(region, link.0));
        Self { survey, streams, findings: Findings::default(), first_span }
    }

    /// The next of the recorded times.
    pub fn next_time(&self) -> Option<f64> {
        self.survey.times.get(self.findings.times.len()).copied()
    }

    /// It is there if the time of spanning is recorded, and must hear of every change of the layer.
    pub fn first_span(&mut self) -> Option<&mut FirstSpan> {
        self.first_span.as_mut()
    }

    /// Records the surface as that of `time`.
    pub fn look(&mut self, time: f64, surface: &dyn Layered) {
        let (survey, findings) = (self.survey, &mut self.findings);
        let mut molecules = surface.molecules().map_or_else(Vec::new, Iterator::collect);
        findings.times.push(time);
        // A disc that probes the layer sees the molecules themselves.
        let strip = |&one: &BoundMolecule| BoundMolecule {
            body: Body { clearance: 0.0, ..one.body },
            ..one
        };
        let bare = has_clearance(&molecules).then(|| Vec::from_iter(molecules.iter().map(strip)));
        for (diameter, species) in survey.request.openings(survey.bodies.len()) {
            let probe = species.map_or(diameter.map(Body::disc), |species| survey.bodies[species]);
            let streams = self.streams.for_probe(
                time,
                diameter.unwrap_or(f64::INFINITY),
                species.unwrap_or(0),
            );
            let seen = bare.as_ref().filter(|_| species.is_none()).unwrap_or(&molecules);
            let share = probe.map(|probe| survey.open_share(seen, probe, streams));
            findings.open_shares.push(share.unwrap_or(f64::NAN));
        }
        if let Some(bins) = &survey.bins {
            findings
                .correlations
                .extend(bins.correlation(molecules.iter().map(|one| one.pose.position)));
        }
        if let Some(link) = survey.request.link {
            let clusters = Links::new(survey.ground.region(), &molecules, link.0).clusters();
            let spans = self.first_span.as_ref().map(|_| clusters.spans);
            let (clusters, largest) = (clusters.count, clusters.largest.into());
            findings.clusters.push(ClusterCounts { clusters, largest, spans });
        }
        if survey.request.molecules {
            molecules.sort_by_key(|molecule| molecule.id);
            findings.molecules.extend(molecules.into_iter().map(|molecule| (time, molecule)));
        }
    }

    /// `end` is when the run stopped before its duration. Recorded times up to there must have been seen.
    pub fn finish(mut self, end: Option<f64>, surface: &dyn Layered) -> Findings {
        let span_time = self.first_span.as_ref().and_then(FirstSpan::time);
        if let Some(end) =
            end.filter(|_| self.survey.request.times.is_none() && self.next_time().is_some())
        {
            self.look(end, surface);
        }
        Findings { span_time, ..self.findings }
    }
}
