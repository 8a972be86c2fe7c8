//! Odd encodings, damaged texts and very large ones.

use pscv_base::error::Result;
use pscv_model::explicit::{eval, initial_states, successors};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{loaded, model, with_formula};
use crate::prism::limits::MAX_DEPTH;
use crate::prism::read_source;

const SMALL: &str = "module m x : [0..3]; endmodule";

fn read(bytes: &[u8]) -> Result<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_source(file.path()).map(|source| source.text.clone())
}

/// Runs a test on a stack like the binary's.
pub fn with_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn every_encoding_gives_the_same_text() {
    let (written, expected) = ("dtmc // café\r\nconst\u{a0}N;\rx\n", "dtmc // café\nconst N;\nx\n");
    for text in [written.to_owned(), format!("\u{feff}{written}")] {
        assert_eq!(read(text.as_bytes()).unwrap(), expected);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap(), expected);
        }
    }
    assert_eq!(read(&written.chars().map(|c| c as u8).collect::<Vec<_>>()).unwrap(), expected);
    assert_eq!(read(b"\xc3\xa9 \xe9").unwrap(), "é é");
    assert_eq!(read(b"").unwrap(), "");
}

#[test]
fn what_is_not_a_text_file_is_named() {
    let directory = tempfile::tempdir().unwrap();
    assert!(read_source(directory.path()).unwrap_err().message.contains("is a directory"));
    assert!(read_source(&directory.path().join("absent")).unwrap_err().message.contains("no file"));
    assert!(
        read(b"\x1f\x8b\x08\0\0\0\0\0\0\x03abcdefghijklmnop").unwrap_err().message.contains("not a text")
    );
}

fn mutate(text: &str, rng: &mut ChaCha8Rng) -> String {
    const EXTRA: [&str; 12] = ["\"", "é", "\n", "(", "[", "]", "{", ";", "'", "-", "2147483647", "1e999"];
    let mut pieces: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    for _ in 0..rng.random_range(1..4) {
        let (at, other) = (rng.random_range(0..pieces.len()), rng.random_range(0..pieces.len()));
        match rng.random_range(0..9) {
            0 => pieces.truncate(at + 3),
            1 | 2 => pieces[at] = "",
            3 | 4 => pieces.swap(at, other),
            5 | 6 => pieces[at] = pieces[other],
            _ => pieces.insert(at, EXTRA[other % EXTRA.len()]),
        }
    }
    pieces.concat()
}

#[test]
fn damaged_texts_give_errors_and_never_panic() {
    let texts = [
        "mdp const N; const double p = 1 / 4; formula f = mod(x + 1, N); global g : bool;
         module a x : [0 .. N]; [go] x < N -> p : (x' = f) + 1 - p : true; [] ! g -> [0.5, 1] : (g' = true);
         endmodule module b = a [x = y, go = stop] endmodule label \"l\" = g ? x = 1 : y > 2 ^ x;
         init x = 0 & y < 2 endinit system (a |[go]| b {stop <- go}) / {go} endsystem
         rewards \"r\" [go] true : max(x, 1); endrewards",
        "const k = 2; label \"m\" = x = k;\n\"p\": Pmaxmin=? [ \"l\" U<=k (G F[1, 2] \"m\") ]\n1 - \"p\"
         filter(max, R{\"r\"}min=? [ C<=k {g}{min} ], \"init\"); multi(P>=0.5 [ X g ], R{1}<2 [ I=3 ])\nE [ g W g ]",
        "N = 3",
    ];
    assert!(loaded(texts[0], texts[1], texts[2]).unwrap().properties.iter().all(|one| one.formula.is_ok()));
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let (mut accepted, mut errors) = (0, Vec::new());
    for round in 0..9000 {
        let mut damaged = texts.map(String::from);
        damaged[round % 3] = mutate(texts[round % 3], &mut rng);
        let result = loaded(&damaged[0], &damaged[1], &damaged[2]).and_then(|found| {
            errors.extend(found.properties.into_iter().filter_map(|property| property.formula.err()));
            successors(&found.model, &initial_states(&found.model, 1)?[0])
        });
        accepted += usize::from(result.is_ok());
        errors.extend(result.err());
    }
    assert!(accepted > 1000 && errors.len() > 1000);
    for error in errors {
        assert!(error.to_string().contains("-->") || error.message.contains("has no module"), "{error}");
    }
}

#[test]
fn long_chains_work() {
    with_large_stack(|| {
        for (operand, operator, count, expected) in [
            ("x", "+", 5000, 5000.0),
            ("x/2", "+", 5000, 2500.0),
            ("x", "-", 5000, -4998.0),
            ("x=1", "&", 50_000, 1.0),
        ] {
            let expr = with_formula(SMALL, &vec![operand; count].join(operator)).unwrap();
            assert_eq!(eval(&expr, &[1]), expected);
        }
    });
}

#[test]
fn nesting_beyond_the_limit_is_refused() {
    with_large_stack(|| {
        let n = MAX_DEPTH + 1;
        let chain: String = (0..n).map(|i| format!("formula f{} = -f{i};", i + 1)).collect();
        for (model, formula) in [
            (SMALL.into(), format!("{}x{}", "(".repeat(n), ")".repeat(n))),
            (SMALL.into(), "x-".repeat(n) + "x"),
            (SMALL.into(), format!("E [ {} true ]", "X ".repeat(n))),
            (SMALL.into(), format!("{} true {}", "P>0 [".repeat(n), "]".repeat(n))),
            (format!("{SMALL} formula f0 = x; {chain}"), "x".into()),
            (format!("{SMALL} system {}m{} endsystem", "(".repeat(n), ")".repeat(n)), "x".into()),
        ] {
            assert!(with_formula(&model, &formula).unwrap_err().message.contains("nests more than"));
        }
    });
}

#[test]
fn repetition_cannot_blow_up() {
    let nested = format!("E [ {} x=0 {} ]", "x=1 W (".repeat(60), ")".repeat(60));
    assert!(with_formula(SMALL, &nested).unwrap_err().message.contains("too large"));
    let squares: String = (0..60).map(|i| format!("const double c{} = c{i}*c{i};", i + 1)).collect();
    assert_eq!(
        eval(&with_formula(&format!("const double c0 = 0.3; {squares} {SMALL}"), "c60").unwrap(), &[]),
        0.0
    );
}

#[test]
fn generated_models_load() {
    let commands: String =
        (0..100_000).map(|i| format!("[a{i}] s={i} -> 0.5:(s'={i}+1) + 0.5:true;\n")).collect();
    assert_eq!(model(&format!("module m s : [0..100000]; {commands} endmodule")).interactions.len(), 100_000);

    let sum = (0..500).map(|i| format!("x{i}")).collect::<Vec<_>>().join("+");
    let copies: String =
        (1..500).map(|i| format!("module m{i} = m [x0=x{i}, x{i}=x0] endmodule\n")).collect();
    let text = format!("formula n = {sum}; module m x0 : [0..1]; [go] n<9 -> (x0'=1); endmodule {copies}");
    let ring = model(&text);
    assert_eq!((ring.interactions[0].parts.len(), ring.commands[499].guard.reads.len()), (500, 500));
}
