//! Points that share the dimensionless groups share their curves.

use std::f64::consts::PI;

use crate::support::Sandbox;

const EXPERIMENT: &str = include_str!("../../experiments/collapse.json");

#[test]
fn curves_collapse_when_time_is_scaled_and_the_groups_are_shared() {
    let (sandbox, spec) = (Sandbox::new(), jamtime::Spec::parse(EXPERIMENT).unwrap());
    let group = |point, name: &str| spec.derived(point).unwrap()[name].number().unwrap();
    let is_close = |one: f64, other: f64| (one / other - 1.0).abs() < 1e-9;
    // Point 1 has P = 1, D = 5×10⁻⁵ mm²/s, c = 8×10¹² /mm³, λ = 0.004 /s and a² = 10⁻¹² mm².
    assert!(is_close(group(1, "crossover_time"), PI / 4.0));
    assert!(is_close(group(1, "supply"), 8.0 * (PI * 5e-5).sqrt() / 2.0));
    assert!(is_close(group(1, "loss"), 0.001 * PI));

    sandbox.write("spec.json", EXPERIMENT);
    sandbox.run("run spec.json --out out --set replicates=20").exits(0);
    let kinetics = sandbox.table("out/kinetics.parquet");
    // The largest difference of two mean curves, in its standard errors.
    let distance = |one: usize, other: usize| {
        let [a, b] = [one, other].map(|point| kinetics.at("point", point as f64));
        let at_row = |row: usize| {
            let scaled = |t: f64, point| t / group(point, "crossover_time");
            assert!(is_close(scaled(a["t"][row], one), scaled(b["t"][row], other)));
            let error = libm::hypot(a["coverage_sd"][row], b["coverage_sd"][row]) / 20f64.sqrt();
            (a["coverage_mean"][row] - b["coverage_mean"][row]).abs() / error
        };
        (0..a.len()).map(at_row).fold(0.0, f64::max)
    };
    for (one, other) in [(0, 1), (1, 2), (3, 4), (4, 5)] {
        assert!(
            ["supply", "loss"].iter().all(|name| is_close(group(one, name), group(other, name)))
        );
        // Student's t with 38 degrees of freedom passes 5 with a chance of 1.3×10⁻⁵, and there are 400 rows.
        assert!(distance(one, other) < 5.0, "{one} and {other}");
    }
    assert!(distance(1, 4) > 50.0);
}
