//! Orders a spec's runs and splits them by estimated cost, from the spec and the count alone.

use std::cmp::Reverse;

use crate::spec::Spec;
use crate::store::Block;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    /// Shards count from 0.
    pub index: u32,
    pub count: u32,
}

/// The runs of one shard, or of all. In these blocks a point is its place in the spec.
pub fn blocks(spec: &Spec, shard: Option<Shard>) -> Vec<Block> {
    let Shard { index, count } = shard.unwrap_or(Shard { index: 0, count: 1 });
    split(spec, count).nth(index as usize).unwrap_or_default()
}

/// The runs of each shard in turn.
pub fn split(spec: &Spec, count: u32) -> Box<dyn Iterator<Item = Vec<Block>> + '_> {
    if spec.precision.is_some() {
        Box::new(by_points(spec, count))
    } else {
        Box::new(by_cost(spec, count))
    }
}

/// With a precision, each shard takes whole points through all their rounds, so that none ever waits for
/// another. What a point will need is unknown, so they are dealt out like cards, dearest run first.
fn by_points(spec: &Spec, count: u32) -> impl Iterator<Item = Vec<Block>> {
    let mut order = Vec::from_iter(0..spec.points.len() as u32);
    order.sort_by(|&a, &b| {
        spec.estimates[b as usize].seconds.total_cmp(&spec.estimates[a as usize].seconds)
    });
    (0..count as usize).map(move |index| {
        let own = order.iter().skip(index).step_by(count as usize);
        own.map(|&point| Block { point, first: 0, end: spec.replicates }).collect()
    })
}

/// Dear runs come first, so that none is left to start last. Points of similar cost keep their
/// order, so that a row group holds neighbouring points and readers can skip most groups.
fn by_cost(spec: &Spec, count: u32) -> impl Iterator<Item = Vec<Block>> {
    // Whole nanoseconds add up exactly, however unequal the points.
    let cost = |point: u32| (spec.estimates[point as usize].seconds * 1e9).clamp(1.0, 1e27) as u128;
    let mut order: Vec<u32> = (0..spec.points.len() as u32).collect();
    order.sort_by_key(|&point| Reverse(cost(point).ilog2() / 2));
    let replicates = spec.replicates;
    let mut cost_left =
        order.iter().map(|&point| cost(point)).sum::<u128>() * u128::from(replicates);
    let mut runs_left = spec.runs();
    let (mut place, mut first) = (0, 0);
    (0..count).rev().map(move |shards_after| {
        let mut budget = cost_left / (u128::from(shards_after) + 1);
        let mut spare_runs = runs_left.saturating_sub(shards_after.into());
        let mut blocks = Vec::new();
        while let Some(&point) = order.get(place) {
            let affordable = (budget + cost(point) / 2) / cost(point);
            let runs = affordable.min(spare_runs.into()).min((replicates - first).into()) as u32;
            let runs = runs.max(blocks.is_empty().into());
            if runs == 0 {
                break;
            }
            blocks.push(Block { point, first, end: first + runs });
            budget = budget.saturating_sub(cost(point) * u128::from(runs));
            cost_left -= cost(point) * u128::from(runs);
            spare_runs = spare_runs.saturating_sub(runs.into());
            runs_left -= u64::from(runs);
            first += runs;
            if first == replicates {
                (place, first) = (place + 1, 0);
            }
        }
        blocks
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::RunSet;
    use crate::testing::paper_case_with;

    #[test]
    fn shards_hold_every_run_once_and_are_balanced_and_never_needlessly_empty() {
        let spec = paper_case_with(
            r#"{"replicates": 40, "sweep": {"lattice_size": [3, 300, 30, 100], "P": [0, 1]}}"#,
        );
        let cost =
            |block: &Block| spec.estimates[block.point as usize].seconds * block.runs() as f64;
        let dearest = spec.estimates.iter().map(|estimate| estimate.seconds).fold(0.0, f64::max);
        for count in [1, 2, 3, 7, 50, 319, 320, 400] {
            let shards: Vec<Vec<Block>> = split(&spec, count).collect();
            assert_eq!(shards.len(), count as usize);
            let all = || shards.iter().flatten().copied();
            assert_eq!(all().map(Block::runs).sum::<u64>(), 320);
            assert_eq!(all().collect::<RunSet>().len(), 320);
            let used = shards.iter().filter(|blocks| !blocks.is_empty()).count();
            assert_eq!(used, count.min(320) as usize);
            let mean = shards.iter().flatten().map(cost).sum::<f64>() / f64::from(count);
            for blocks in &shards {
                assert!(blocks.iter().map(cost).sum::<f64>() <= mean + dearest, "{count} shards");
            }
        }
    }
}
