//! However a spec or a sequence is typed and saved, it gives the same run.

use jamtime::Spec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use crate::support::{Outcome, Sandbox};

const CLEAN: &str = r#"{"model": {"P": 1, "D": 5e-5, "lambda": 1.3e-4, "concentration": "0.1 g/l",
    "molar_mass": "50 kDa", "duration": 4800, "lattice_size": 10, "spacing": "1 nm", "edges": "free"}}"#;

/// A change in any value changes the point's streams, and so this time.
fn first_time(spec: Result<Spec, jamtime::Error>) -> f64 {
    spec.unwrap().simulate(0, 0).unwrap().events().next().unwrap().1
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ]
}

#[test]
fn all_spellings_give_one_run() {
    let expected = first_time(Spec::parse(CLEAN));
    let spellings: [(&str, &[&str]); 9] = [
        (
            "5e-5",
            &[
                r#""50 µm²/s""#,
                r#""50 um^2/s""#,
                r#""5e-7 cm2 s-1""#,
                r#""5×10⁻⁵ mm² s⁻¹""#,
                r#""5e−5""#,
                "\"50\u{a0}μm²/s\"",
            ],
        ),
        (
            "0.1 g/l",
            &[
                "0.1 mg/mL",
                "100 µg/ml",
                "2 μM",
                "0.002 mM",
                "1.204428152e12 /mm^3",
                "1.204428152e2 /mm",
            ],
        ),
        ("50 kDa", &["50000 g/mol", "50 kg/mol"]),
        ("4800", &[r#""80min""#, r#"" 4.8e3 s ""#, "4800.0"]),
        ("1 nm", &["10 Å", "0.001 um"]),
        (": 10,", &[": 10.0,", ": 1e1,", r#": "10", /* sites */"#]),
        ("lambda", &["λ", "decay_rate", " Lambda "]),
        (r#""free""#, &[r#"" FREE ","#, r#""free", "engine": "Event", "diameter": "1.2 nm""#]),
        (r#""P": 1"#, &[r#""p": "1 s^-1/2""#, r#""rate_constant": "7.978845608029 um/s""#]),
    ];
    for (plain, others) in spellings {
        for other in others {
            assert_eq!(first_time(Spec::parse(&CLEAN.replace(plain, other))), expected, "{other}");
        }
    }
}

#[test]
fn a_spec_reads_the_same_in_every_encoding() {
    let sandbox = Sandbox::new();
    for bytes in encodings(&format!("// by André\n{}", CLEAN.replace("5e-5", r#""50 µm²/s""#))) {
        sandbox.write("spec.json", bytes);
        assert_eq!(
            first_time(Spec::load(sandbox.path("spec.json"))),
            first_time(Spec::parse(CLEAN))
        );
    }
}

#[test]
fn a_sequence_reads_the_same_in_every_layout_and_encoding() {
    let spec = |sequence: &str| {
        format!(
            r#"{{"model": {{"P": 1, "D": 5e-5, "concentration": "2 uM", "duration": 99,
                               "surface": "recorded", "side": "100 nm", "sequence": {sequence}}}}}"#
        )
    };
    let (sandbox, expected) = (Sandbox::new(), first_time(Spec::parse(&spec("[1, 2, 1000]"))));
    sandbox.write("study/spec.json", spec(r#""k.txt""#));
    for layout in [
        "1\n2\n1000",
        "k\n1\n\n2\n1e3\n\n",
        "100 x 100 sites, après Müller\n 1.0\n 2.0\n 1000.0\n",
        "# made by hand\nx,K,y\n7,1,7\n8,2,8\n9,1000,9\n",
        "Run 4\n\"t\";\"k\"\n0,5;\"1\"\n0,7;\"2\"\n9,1;\"1000\"\n",
        "n\tk\n1\t1\n2\t2\n3\t1000\n",
        "K,k\n7,1\n8,2\n9,1000\n",
        ",k\n0,1\n1,2\n2,1000\n",
        "point,k,t,adsorbed,success\n0,1,0.1,1,true\n0,2,0.2,2,True\n0,3,0.3,2,false\n0,1000,9,3,TRUE\n0,1001,9,3,0\n",
        "k;adsorbed\n1;1\n2;2\n3;2\n1000;3\n",
        "k,t\n1,s\n1,0.5\n2,0.7\n1000,9\n",
        "k\tt\n[-]\t[s]\n1\t0.5\n2\t0.7\n1000\t9\n",
        "k\n(attempts)\n1\n2\n1000\n",
        "note,k\n\"a, \"\"b\"\"\nc\",1\n,2\nd,\"1,000\"\n",
        "1\n2\n1,000\n",
        "k\n1\n2\n1.000\n",
        "1\n2\n1\u{a0}000\n",
        "1\n2\n1'000\n",
        "1.000\n2.000\n1000.000\n",
    ] {
        for bytes in encodings(layout) {
            sandbox.write("study/k.txt", bytes);
            assert_eq!(
                first_time(Spec::load(sandbox.path("study/spec.json"))),
                expected,
                "{layout}"
            );
        }
    }
}

#[test]
fn a_doubtful_sequence_is_refused() {
    let sandbox = Sandbox::with(
        &json!({"model": {"surface": "recorded", "side": "9 nm", "sequence": "k.txt"}}),
    );
    for (layout, problem) in [
        ("1,100\n2,250\n", "not clearly one number"),
        ("1.200\n3.456\n", "not a whole number"),
        ("1\n1,20\n", "not clearly one number"),
        ("k,success\n1,true\n2,\n", "neither yes nor no"),
        ("k,t\nNaN,s\n2,1\n", "not a finite number"),
        ("k,t\n1,0.5\n1,200,0.7\n", "this row has 3 fields"),
    ] {
        sandbox.write("k.txt", layout);
        sandbox.run("plan spec.json").exits(2).says(problem);
    }
}

#[test]
fn a_spec_may_be_piped_or_fenced() {
    let expected = first_time(Spec::parse(CLEAN));
    let pasted = format!(
        "Here is your spec:\n\n```json\n{CLEAN}\n```\n\nRun it with:\n```sh\njamtime run -\n```\n"
    );
    assert_eq!(first_time(Spec::parse(&pasted)), expected);
    let twice = Spec::parse(&pasted.repeat(2)).unwrap_err().to_string();
    assert!(twice.contains("several fenced blocks"), "{twice}");
    let faulty = Spec::parse(&pasted.replace("4800", "-1")).unwrap_err().to_string();
    assert!(faulty.contains("spec:5:"), "{faulty}");

    let sandbox = Sandbox::new();
    sandbox.write("pasted", pasted);
    let child = sandbox
        .command("run -")
        .stdin(std::fs::File::open(sandbox.path("pasted")).unwrap())
        .spawn();
    Outcome::of(child.unwrap()).exits(0);
    assert_eq!(sandbox.table("results/spec/events")["t"][0], expected);
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(2007), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_mangled_spec_is_read_or_refused_with_a_place_and_a_remedy(
        original in proptest::sample::select(vec![
            CLEAN,
            include_str!("../../experiments/paper.json"),
            include_str!("../../experiments/quencher.json"),
            include_str!("../../src/cli/starter.jsonc"),
        ]),
        edits in proptest::collection::vec(
            (any::<prop::sample::Index>(), 0..4usize, r#"[\[\]{}",:.\-e0-9 µ²/\\]{0,3}|null|1e400|\PC"#), 1..4),
    ) {
        let mut text: Vec<char> = original.chars().collect();
        for (place, removed, inserted) in edits {
            let start = place.index(text.len() - removed);
            text.splice(start..start + removed, inserted.chars());
        }
        match Spec::parse(&String::from_iter(text)) {
            Ok(spec) => prop_assert!(spec.points() > 0),
            Err(error) => {
                let text = error.to_string();
                prop_assert!(error.is_bad_input() && text.contains("--> spec:") && text.contains("help: "), "{text}");
            }
        }
    }
}
