//! How much of the variance of a difference `common_streams` removes.

use jamtime::Spec;
use serde_json::json;

use crate::paper_case::paper_case;

#[test]
fn common_streams_remove_variance_from_the_difference_of_nearby_points() {
    const RUNS: u32 = 400;
    let variance = |is_common: bool| {
        let model = json!({"engine": "thinned", "lattice_size": 20, "duration": 60});
        let changes =
            json!({"common_streams": is_common, "model": model, "sweep": {"P": [1, 1.05]}});
        let spec = Spec::parse(&paper_case(&changes)).unwrap();
        let coverage = |point, replicate| spec.simulate(point, replicate).unwrap().coverage();
        let differences = Vec::from_iter((0..RUNS).map(|run| coverage(1, run) - coverage(0, run)));
        let mean = differences.iter().sum::<f64>() / f64::from(RUNS);
        differences.iter().map(|one| (one - mean) * (one - mean)).sum::<f64>()
    };
    // The logarithm of a ratio of two normal variances has the standard error 2/√n. Five are asked for.
    let gain = libm::log(variance(false) / variance(true));
    assert!(gain > 5.0 * 2.0 / f64::from(RUNS).sqrt(), "{gain}");
}
