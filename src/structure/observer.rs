//! Looks at a run's layer at the recorded times.

use super::clusters::Links;
use super::first_span::FirstSpan;
use super::pairs::Bins;
use super::probes::{has_clearance, open_share};
use super::request::Structure;
use crate::random::Streams;
use crate::surface::{Body, BoundMolecule, Geometry, Ground, Layered, Region};

/// What the runs of one point share of their structure.
pub struct Survey<'a> {
    request: &'a Structure,
    /// Without one, molecules have no positions, and a probe finds every site that is not taken.
    ground: Option<Ground>,
    /// For each species, the bodies that make its attempts, each with its share of them.
    own: Vec<Vec<(Body, f64)>>,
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
        geometry: &dyn Geometry,
        own: Vec<Vec<(Body, f64)>>,
        duration: f64,
    ) -> Self {
        let (ground, edges) =
            (geometry.ground(), Vec::from_iter(request.pairs.iter().map(|edge| edge.0)));
        let bins =
            ground.filter(|_| !edges.is_empty()).map(|ground| match geometry.listed_sites() {
                Some(sites) => Bins::on_sites(&ground, &edges, &sites),
                None => Bins::new(&ground, &edges),
            });
        Self { request, ground, own, bins, times: request.times_within(duration) }
    }

    /// Measures each probe on a surface with these molecules.
    fn open_shares(
        &self,
        time: f64,
        surface: &dyn Layered,
        molecules: &[BoundMolecule],
        streams: Streams,
    ) -> Vec<f64> {
        let share = |molecules, probe, sites: Option<&[[f64; 3]]>, streams| match &self.ground {
            Some(ground) => open_share(ground, molecules, probe, sites, streams),
            None => 1.0 - surface.coverage(),
        };
        // A disc that probes the layer sees the molecules themselves, and needs no site.
        let strip = |&one: &BoundMolecule| BoundMolecule {
            body: Body { clearance: 0.0, ..one.body },
            ..one
        };
        let bare = has_clearance(molecules).then(|| Vec::from_iter(molecules.iter().map(strip)));
        let of_disc = |diameter| {
            share(
                bare.as_deref().unwrap_or(molecules),
                Body::disc(diameter),
                None,
                streams.for_probe(time, diameter, 0),
            )
        };
        let mut shares = Vec::from_iter(self.request.disc_probes().map(of_disc));
        if self.request.has_own_probe() {
            let sites = surface.sites();
            shares.extend(self.own.iter().enumerate().map(|(species, bodies)| {
                let streams = streams.for_probe(time, f64::INFINITY, species);
                let parts = bodies.iter().map(|&(body, weight)| {
                    weight * share(molecules, body, sites.as_deref(), streams)
                });
                parts.reduce(|sum, part| sum + part).unwrap_or(f64::NAN)
            }));
        }
        shares
    }
}

pub struct Observer<'a> {
    survey: &'a Survey<'a>,
    streams: Streams,
    findings: Findings,
    first_span: Option<FirstSpan>,
}

impl<'a> Observer<'a> {
    pub fn new(survey: &'a Survey<'a>, streams: Streams) -> Self {
        let flat = survey
            .ground
            .map(|ground| ground.region())
            .filter(|region| matches!(region, Region::Flat(_)));
        let first_span =
            flat.zip(survey.request.link).map(|(region, link)| FirstSpan::new(region, link.0));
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
        findings.open_shares.extend(survey.open_shares(time, surface, &molecules, self.streams));
        if let Some(bins) = &survey.bins {
            findings
                .correlations
                .extend(bins.correlation(molecules.iter().map(|one| one.pose.position)));
        }
        if let Some((ground, link)) = survey.ground.zip(survey.request.link) {
            let clusters = Links::new(ground.region(), &molecules, link.0).clusters();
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
