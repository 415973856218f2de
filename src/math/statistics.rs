//! Statistics of one quantity over the runs of a point, some of which may have no value.

/// The endings of the columns' names.
pub const STATISTICS: [&str; 6] = ["mean", "sd", "sem", "q05", "q50", "q95"];

/// What is known of a run that has no value.
#[derive(Clone, Copy, PartialEq)]
pub enum Absent {
    /// Its value exceeds all others, as for a time that lies beyond the run's end.
    RanksLast,
    Unknown,
}

/// The results are in the order of `STATISTICS`, and `None` where the runs do not determine one. Sorting the values
/// first makes every bit independent of the order in which the runs were stored.
pub fn statistics(values: &mut [f64], runs: u64, absent: Absent) -> [Option<f64>; 6] {
    let is_complete = values.len() as u64 == runs;
    if values.is_empty() || (!is_complete && absent == Absent::Unknown) {
        return [None; 6];
    }
    values.sort_unstable_by(f64::total_cmp);
    let [low, median, high] = [5, 50, 95].map(|percent| quantile(values, runs, percent));
    if !is_complete {
        return [None, None, None, low, median, high];
    }
    // Measured from the middle value, equal values give that very mean and no spread.
    let (count, middle) = (runs as f64, values[values.len() / 2]);
    let mean = middle + values.iter().map(|value| value - middle).sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
    let sd = (runs > 1).then(|| (squares / (count - 1.0)).sqrt());
    [Some(mean), sd, sd.map(|sd| sd / count.sqrt()), low, median, high]
}

/// Linear interpolation at rank (runs − 1)·percent/100. In whole numbers, a rank that falls on a
/// run never seems to depend on the next one.
fn quantile(sorted: &[f64], runs: u64, percent: u64) -> Option<f64> {
    let (rank, hundredths) = (((runs - 1) * percent / 100) as usize, (runs - 1) * percent % 100);
    let below = *sorted.get(rank)?;
    let above = if hundredths == 0 { below } else { *sorted.get(rank + 1)? };
    Some(below + (above - below) * (hundredths as f64 / 100.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn complete_runs_give_every_statistic() {
        let found = statistics(&mut [5.0, 1.0, 3.0], 3, Absent::Unknown);
        assert_eq!(found, [3.0, 2.0, 2.0 / 3f64.sqrt(), 1.2, 3.0, 4.8].map(Some));
    }

    #[test]
    fn one_run_has_no_spread() {
        let x = Some(0.1);
        assert_eq!(statistics(&mut [0.1], 1, Absent::Unknown), [x, None, None, x, x, x]);
    }

    #[test]
    fn a_quantile_that_depends_on_an_absent_run_is_unknown() {
        let of = |runs, absent| statistics(&mut [1.0, 2.0, 3.0], runs, absent);
        assert_eq!(of(5, Absent::RanksLast), [None, None, None, Some(1.2), Some(3.0), None]);
        assert_eq!(of(6, Absent::RanksLast), [None, None, None, Some(1.25), None, None]);
        assert_eq!(of(4, Absent::Unknown), [None; 6]);
    }
}
