//! The library against the command, and what it does with a surface that breaks the rules.

use jamtime::arrow::array::{Array, AsArray};
use jamtime::arrow::datatypes::Float64Type;
use jamtime::{ErrorKind, FitSpec, Spec, Stream, Surface, Tables};
use serde_json::{Value, json};

use crate::paper_case::paper_case;
use crate::support::Sandbox;

/// Exports the tables, and compares them with those of the output folder `out`, bit for bit.
#[track_caller]
fn assert_equal_to_folder(tables: &Tables, sandbox: &Sandbox, copy: &str) {
    tables.export(sandbox.path(copy)).unwrap();
    for name in tables.names() {
        let is_single = sandbox.path(&format!("out/{name}.parquet")).exists();
        let stored =
            sandbox.table(&format!("out/{name}{}", if is_single { ".parquet" } else { "" }));
        assert!(sandbox.table(&format!("{copy}/{name}.parquet")) == stored, "{name}");
    }
}

#[test]
fn tables_in_memory_and_from_a_folder_are_those_of_the_command() {
    let plane = json!({"surface": "plane", "side": "30 nm", "diameter": "2 nm", "duration": 20});
    let mixture =
        json!({"lattice_size": 9, "duration": 60, "species": {"a": {}, "b": {"diameter": "2 nm"}}});
    for changes in [
        json!({"replicates": 30, "model": plane, "record": {"positions": true},
               "cases": [{"desorption_rate": 0.1}, {"engine": "thinned", "shape": "rod", "length": "4 nm"}]}),
        json!({"replicates": 30, "model": mixture, "sweep": {"P": [0, 1]}, "record": {"profiles": [9]}}),
    ] {
        let sandbox = Sandbox::with(&changes);
        sandbox.run("run spec.json --out out").exits(0);
        let in_memory = Spec::load(sandbox.path("spec.json")).unwrap().simulate_all().unwrap();
        let opened = Tables::open(sandbox.path("out")).unwrap();
        // Beside its tables, the folder has log/, staging/ and the manifest.
        assert_eq!(
            (in_memory.names(), opened.names().len()),
            (opened.names(), sandbox.count("out") - 3)
        );
        for name in opened.names() {
            assert_eq!(in_memory.read(name).unwrap().schema(), opened.read(name).unwrap().schema());
        }
        assert_equal_to_folder(&in_memory, &sandbox, "memory");
        assert_equal_to_folder(&opened, &sandbox, "opened");
        assert_eq!(opened.export(sandbox.path("opened")).unwrap_err().kind(), ErrorKind::Argument);
        assert!(opened.read("sumary").unwrap_err().to_string().contains("did you mean `summary`"));
    }
}

#[test]
fn a_folder_is_read_as_it_would_be_after_an_upgrade_and_is_not_changed() {
    let sandbox = Sandbox::new();
    ["old", "out"].iter().for_each(|folder| sandbox.copy_fixture("format-1-unfinished", folder));
    sandbox.run("upgrade out").exits(0);
    let before = sandbox.files("old");
    assert_equal_to_folder(&Tables::open(sandbox.path("old")).unwrap(), &sandbox, "copy");
    assert!(jamtime::report(sandbox.path("old")).unwrap().contains("unfinished"));
    assert!(sandbox.files("old") == before);
}

#[test]
fn a_study_that_would_not_fit_in_memory_is_refused() {
    let spec = Spec::parse(&paper_case(&json!({"replicates": 1e9}))).unwrap();
    assert_eq!(spec.simulate_all().unwrap_err().kind(), ErrorKind::Memory);
}

#[test]
fn a_fit_in_the_library_is_that_of_the_command() {
    let (sandbox, spec) =
        (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sensor.json"));
    assert!(sandbox.command("fit --out out").arg(spec).output().unwrap().status.success());
    let fit = FitSpec::load(spec).unwrap().fit().unwrap();
    for (name, text) in [("fit.json", fit.json()), ("best.json", fit.best())] {
        assert!(std::fs::read_to_string(sandbox.path("out").join(name)).unwrap() == text, "{name}");
    }
    // The plots' ids count on within a process, so two pages differ in their digits.
    let words = |page: &str| page.replace(|c: char| c.is_ascii_digit(), "");
    assert!(
        words(&std::fs::read_to_string(sandbox.path("out/report.html")).unwrap())
            == words(fit.report())
    );
    let residuals = fit.samples()["residual"].as_primitive::<Float64Type>().values();
    assert!(
        residuals[..] == crate::support::Frame::read(&sandbox.path("out/fit.parquet"))["residual"]
    );
}

/// Sites that do not block each other. They are alike, so their number is all that matters.
#[derive(Clone, Copy)]
struct Sites {
    all: u32,
    taken: u32,
}

impl Sites {
    const EMPTY: Self = Self { all: 50, taken: 0 };

    fn free_share(&self) -> f64 {
        1.0 - f64::from(self.taken) / f64::from(self.all)
    }

    fn take(&mut self) -> bool {
        self.taken += 1;
        true
    }
}

/// Declares such a surface, with some more methods.
macro_rules! surface {
    ($name:ident { $($methods:tt)* }) => {
        struct $name(Sites);

        impl Surface for $name {
            fn area(&self) -> f64 {
                self.0.all.into()
            }
            fn attempt(&mut self, _: usize, stream: &mut Stream) -> bool {
                stream.below(self.0.all) >= self.0.taken && self.0.take()
            }
            fn coverage(&self) -> f64 {
                1.0 - self.0.free_share()
            }
            fn is_jammed(&self) -> bool {
                self.0.taken == self.0.all
            }
            $($methods)*
        }
    };
}

surface!(Plain {});
surface!(ShareAlone {
    fn open_share(&self, _: usize) -> f64 {
        self.0.free_share()
    }
});
surface!(AttemptAlone {
    fn attempt_in_open_set(&mut self, _: usize, _: &mut Stream) -> bool {
        self.0.take()
    }
});
surface!(Paired {
    fn open_share(&self, _: usize) -> f64 {
        self.0.free_share()
    }
    fn attempt_in_open_set(&mut self, _: usize, _: &mut Stream) -> bool {
        self.0.take()
    }
});
surface!(Rising {
    fn open_share(&self, _: usize) -> f64 {
        0.5 + f64::from(self.0.taken % 2) / 4.0
    }
    fn attempt_in_open_set(&mut self, _: usize, _: &mut Stream) -> bool {
        self.0.take()
    }
});
surface!(NoRelease {
    fn can_release(&self) -> bool {
        true
    }
});

surface!(Releasing {
    fn can_release(&self) -> bool {
        true
    }
    fn release(&mut self, _: usize, _: &mut Stream) {
        self.0.taken -= 1;
    }
});

fn spec_with(model: &Value, replicates: u32) -> Spec {
    let mut spec = json!({"replicates": replicates, "model": {"P": 1e-3, "D": 5e-5, "concentration": "2 uM", "duration": "inf"}});
    spec["model"].as_object_mut().unwrap().extend(model.as_object().unwrap().clone());
    Spec::parse(&spec.to_string()).unwrap()
}

#[test]
fn a_surface_with_half_of_a_pair_of_methods_gives_an_error_or_the_right_times() {
    let thinned = spec_with(&json!({"engine": "thinned"}), 1);
    let reversible = spec_with(&json!({"desorption_rate": 1, "duration": 1e4}), 1);
    let cases: [(&Spec, &mut dyn Surface, &str); 3] = [
        (&thinned, &mut ShareAlone(Sites::EMPTY), "no `attempt_in_open_set`"),
        (&thinned, &mut Rising(Sites::EMPTY), "from 0.5 to 0.75"),
        (&reversible, &mut NoRelease(Sites::EMPTY), "no `release`"),
    ];
    for (spec, surface, words) in cases {
        let error = spec.simulate_on(surface, 0, 0).unwrap_err();
        assert!(error.kind() == ErrorKind::Surface && error.to_string().contains(words), "{error}");
    }
    let time =
        |surface: &mut dyn Surface| thinned.simulate_on(surface, 0, 0).unwrap().jam_time().unwrap();
    assert_eq!(time(&mut AttemptAlone(Sites::EMPTY)), time(&mut Plain(Sites::EMPTY)));
}

/// At a tiny P, each site is taken at the rate κc per area, so the number bound is binomial.
#[test]
fn an_ensemble_on_own_surfaces_has_the_known_mean_and_spread() {
    const RUNS: u32 = 2000;
    let spec = spec_with(&json!({"engine": "thinned", "P": 1e-6, "duration": 1e8}), RUNS);
    let tables = spec.simulate_all_on(|_, _| Paired(Sites::EMPTY)).unwrap();
    let summary = tables.read("summary").unwrap().concat().unwrap();
    let value = |name: &str| summary[name].as_primitive::<Float64Type>().value(0);
    let rate = value("rate_constant") * value("concentration") * 1e-12;
    let chance = 1.0 - libm::exp(-rate * 1e8);
    let (mean, sd, runs) =
        (50.0 * chance, (50.0 * chance * (1.0 - chance)).sqrt(), f64::from(RUNS));
    assert!((value("adsorbed_mean") - mean).abs() < 4.0 * sd / runs.sqrt(), "{mean}");
    assert!((value("adsorbed_sd") - sd).abs() < 4.0 * sd / (2.0 * runs).sqrt(), "{sd}");
    assert!(["surface", "lattice_size", "diameter"].iter().all(|name| summary[name].is_null(0)));

    let runs = tables.read("runs").unwrap().concat().unwrap();
    let alone = spec.simulate_on(&mut Paired(Sites::EMPTY), 0, 1234).unwrap();
    assert_eq!(runs["coverage"].as_primitive::<Float64Type>().value(1234), alone.coverage());
}

#[test]
fn an_ensemble_names_the_run_whose_surface_panics_or_differs_in_area() {
    let spec = spec_with(&json!({"engine": "thinned"}), 9);
    let panicking = spec.simulate_all_on(|_, replicate| {
        assert!(replicate != 4, "no such surface");
        Paired(Sites::EMPTY)
    });
    let error = panicking.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic);
    assert!(error.to_string().contains("point 0, replicate 4 panicked: no such surface"));
    let growing =
        spec.simulate_all_on(|_, replicate| Paired(Sites { all: 50 + replicate, taken: 0 }));
    assert_eq!(growing.unwrap_err().kind(), ErrorKind::Surface);
}

#[test]
fn a_surface_that_only_releases_reaches_langmuir_s_equilibrium_under_both_engines() {
    const RUNS: u32 = 1000;
    for engine in ["event", "thinned"] {
        let model = json!({"engine": engine, "P": 1, "cell": "flow", "transfer_coefficient": "20 um/s", "desorption_rate": 0.01, "duration": 1500});
        let tables =
            spec_with(&model, RUNS).simulate_all_on(|_, _| Releasing(Sites::EMPTY)).unwrap();
        let summary = tables.read("summary").unwrap().concat().unwrap();
        let value = |name: &str| summary[name].as_primitive::<Float64Type>().value(0);
        let rate = value("rate_constant") * value("concentration") * 1e-12;
        let (chance, runs) = (rate / (rate + 0.01), f64::from(RUNS));
        let sd = (50.0 * chance * (1.0 - chance)).sqrt();
        assert!(
            (value("adsorbed_mean") - 50.0 * chance).abs() < 4.0 * sd / runs.sqrt(),
            "{engine}"
        );
        assert!((value("adsorbed_sd") - sd).abs() < 4.0 * sd / (2.0 * runs).sqrt(), "{engine}");
    }
}
