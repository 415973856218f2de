//! The columns of the tables that `record.structure` adds.

use super::Column;
use super::per_run::{Finished, Layout, Stretches};
use crate::surface::{BoundMolecule, MoleculeState};

fn known(value: f64) -> Option<f64> {
    Some(value).filter(|value| !value.is_nan())
}

/// The column `t` of a table that has so many rows for each time.
fn times(rows: &Stretches, each: usize) -> Column {
    Column::real("t", "s", rows.gather(|run, row| run.history.structure.times[row / each]))
        .repeating()
}

impl Layout {
    /// The probe and the species' name of each row of `openings` at one time.
    pub fn probes(&self) -> Vec<(Option<f64>, Option<&str>)> {
        let openings =
            self.record.structure.iter().flat_map(|all| all.openings(self.species.len().max(1)));
        openings
            .map(|(probe, species)| (probe, species.and_then(|species| self.name_of(species))))
            .collect()
    }

    /// The edges of each bin of `pairs`, in nm.
    pub fn bins(&self) -> Vec<[f64; 2]> {
        let edges = self.record.structure.iter().flat_map(|structure| structure.pairs.windows(2));
        edges.map(|bin| [bin[0].0, bin[1].0]).collect()
    }

    pub(super) fn openings(&self, rows: &Stretches) -> Vec<Column> {
        let probes = self.probes();
        let probe = |row: usize| probes[row % probes.len()];
        let shares = rows.gather(|run, row| known(run.history.structure.open_shares[row]));
        vec![
            times(rows, probes.len()),
            Column::optional_real("probe", "nm", rows.gather(|_, row| probe(row).0)).repeating(),
            Column::optional_text("species", rows.gather(|_, row| probe(row).1)),
            Column::optional_real("open_share", "1", shares),
        ]
    }

    pub(super) fn pairs(&self, rows: &Stretches) -> Vec<Column> {
        let bins = self.bins();
        let edge = |name, end: usize| {
            Column::real(name, "nm", rows.gather(|_, row| bins[row % bins.len()][end])).repeating()
        };
        let values = rows.gather(|run, row| known(run.history.structure.correlations[row]));
        vec![
            times(rows, bins.len()),
            edge("r_low", 0),
            edge("r_high", 1),
            Column::optional_real("g", "1", values),
        ]
    }

    pub(super) fn clusters(rows: &Stretches) -> Vec<Column> {
        let counts = |run: &Finished, row: usize| run.history.structure.clusters[row];
        vec![
            times(rows, 1),
            Column::count("clusters", rows.gather(|run, row| counts(run, row).clusters as i64)),
            Column::count("largest", rows.gather(|run, row| counts(run, row).largest as i64)),
            Column::optional_flag("spans", rows.gather(|run, row| counts(run, row).spans)),
        ]
    }

    pub(super) fn layers(&self, rows: &Stretches) -> Vec<Column> {
        let molecules: Vec<&(f64, BoundMolecule)> =
            rows.gather(|run, row| &run.history.structure.molecules[row]);
        let all = || molecules.iter().map(|(_, molecule)| molecule);
        let axis = |name, axis: usize| {
            Column::real(name, "nm", all().map(|one| one.pose.position[axis]).collect()).repeating()
        };
        vec![
            Column::real("t", "s", molecules.iter().map(|(time, _)| *time).collect()).repeating(),
            Column::count("molecule", all().map(|one| one.id as i64).collect()),
            Column::optional_text("species", all().map(|one| self.name_of(one.species)).collect()),
            axis("x", 0),
            axis("y", 1),
            axis("z", 2),
            Column::optional_real("angle", "rad", all().map(|one| one.pose.angle).collect()),
            Column::real("diameter", "nm", all().map(|one| one.body.diameter).collect())
                .repeating(),
            Column::flag("spread", all().map(|one| one.state == MoleculeState::Spread).collect()),
        ]
    }

    /// The column of `runs`, if it is recorded.
    pub(super) fn span_times(&self, rows: &Stretches) -> Option<Column> {
        let times = || rows.gather(|run, _| run.history.structure.span_time);
        self.record.has_link().then(|| Column::optional_real("t_span", "s", times()))
    }

    /// It is `None` unless the points are mixtures.
    fn name_of(&self, species: usize) -> Option<&str> {
        self.species.get(species).map(String::as_str)
    }
}
