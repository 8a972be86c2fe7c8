//! The library's interface, beyond its examples.

use pscv::{ErrorKind, Model, Verdict};

const CLOCK: &str = "\u{feff}dtmc\r\nconst int N; module m x : [0..N]; [] x<N -> (x'=x+1); endmodule rewards true : 1; endrewards";

#[test]
fn answers_carry_values_warnings_and_json() {
    let model = Model::from_text(CLOCK).constant("N", 4);
    let answer = model.check("R=? [ F x=N ]").unwrap();
    assert_eq!((answer.value(), answer.verdict()), (Some(4.0), None));
    assert!(answer.warnings()[0].contains("deadlock") && answer.to_json().contains("\"states\":\"5\""));
    assert_eq!(model.check("R=? [ C ]").unwrap().bounds(), Some((f64::INFINITY, f64::INFINITY)));
    assert_eq!(model.check("-N>0").unwrap().verdict(), Some(Verdict::Violated));
}

#[test]
fn each_fault_has_its_kind() {
    let model = Model::from_text(CLOCK);
    let kind = |result: Result<pscv::Answer, pscv::Error>| result.unwrap_err().kind();
    assert_eq!(kind(model.check("true")), ErrorKind::Input);
    assert_eq!(kind(model.clone().constant("N", "1:2").check("true")), ErrorKind::Input);
    let model = model.constant("N", 4);
    assert_eq!(kind(model.check("true; false")), ErrorKind::Input);
    assert_eq!(kind(model.clone().flags(["--nonsense"]).check("true")), ErrorKind::Input);
    assert_eq!(kind(model.verify("R=? [ C ]")), ErrorKind::Unsupported);
}
