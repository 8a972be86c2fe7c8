//! Small texts that stand for huge ones.

use pscv_base::error::ErrorKind;
use pscv_base::real::Real;
use pscv_model::explicit::eval_exact;

use super::robustness::with_large_stack;
use super::{assert_error, loaded, with_formula};
use crate::prism::limits::{MAX_BYTES, MAX_NAME};
use crate::prism::read_source;

const SMALL: &str = "module m x : [0..3]; endmodule";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn a_huge_file_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_BYTES as u64 + 1).unwrap();
    let error = read_source(file.path()).unwrap_err();
    assert!(error.kind == ErrorKind::Limit && error.message.contains("larger than 512 MiB"), "{error}");
}

#[test]
fn a_name_has_a_longest_length() {
    let with = |name: &str| loaded(&format!("{SMALL} const {name} = 1;"), "", "");
    let name = "n".repeat(MAX_NAME + 1);
    assert!(with(&name[1..]).is_ok());
    assert_error(with(&name), &name, "longer than");
}

#[test]
fn copies_that_would_fill_the_memory_are_not_made() {
    let copies = lines(10_000, |i| format!("module m{i} = m [x=x{i}] endmodule"));
    let long = format!("module m x : bool; {} endmodule {copies}", "[] x -> true;".repeat(2000));
    assert_error(loaded(&long, "", ""), "m5589", "tokens");
    let formula = format!("formula f = x{};", "&x".repeat(15_000));
    let short = format!("{formula} module m x : bool; [] f -> true; endmodule {copies}");
    assert_error(loaded(&short, "", ""), "m0", "expands to more than");
}

#[test]
fn a_system_block_cannot_multiply_without_end() {
    let modules = lines(6000, |i| format!("module m{i} x{i} : bool; [a] true -> true; endmodule"));
    let group = |first| Vec::from_iter((first..first + 3000).map(|i| format!("m{i}"))).join("|||");
    let text = format!("{modules} system ({}) || ({}) endsystem", group(0), group(3000));
    assert_error(loaded(&text, "", ""), "system", "too many combinations");
}

#[test]
fn queries_cannot_double_without_end() {
    let sums = lines(40, |i| format!("\"p{}\": \"p{i}\" + \"p{i}\";", i + 1));
    let properties = loaded(SMALL, &format!("\"p0\": Pmax=? [ F x=1 ]; {sums}"), "").unwrap().properties;
    assert!(properties[10].formula.is_ok());
    assert_error(properties[40].formula.clone(), "\"p14\"", "operators over queries");
    let nested = format!("{} x=0 {}", "E [ x=1 W ".repeat(40), "]".repeat(40));
    assert!(with_formula(SMALL, &nested).unwrap_err().message.contains("operators over queries"));
}

#[test]
fn a_number_that_depends_on_the_state_cannot_be_squared_without_end() {
    let squares = lines(60, |i| format!("formula f{} = f{i}*f{i};", i + 1));
    let model = format!("{SMALL} formula f0 = x/3; {squares}");
    let value = |formula| eval_exact(&with_formula(&model, formula).unwrap(), &[1]);
    assert_eq!((value("f2"), value("f60")), (Real::ONE.div(&81.into()), Some(Real::ZERO)));
}

#[test]
fn thresholds_and_step_bounds_count_as_nesting() {
    with_large_stack(|| {
        let chain = "-1".repeat(15_000);
        for formula in
            [format!("P>P>1{chain} [ X true ]{chain} [ X true ]"), format!("E [ F<=1{chain} true ]{chain}")]
        {
            assert!(with_formula(SMALL, &formula).unwrap_err().message.contains("nests more than"));
        }
    });
}

#[test]
fn a_file_with_a_fault_on_every_line_keeps_its_places() {
    let properties = lines(3000, |i| format!("\"name{i}\": \"nime{i}\";"));
    for (index, property) in loaded(SMALL, &properties, "").unwrap().properties.into_iter().enumerate() {
        let error = property.formula.unwrap_err();
        assert_eq!((error.span.unwrap().position().0, error.remedy.is_some()), (index + 1, index < 100));
    }
}

#[test]
fn items_that_all_run_to_the_end_are_not_read_again_and_again() {
    with_large_stack(|| {
        let properties = loaded(SMALL, &"(true &\nE [ F x=1 ] &\n".repeat(2000), "").unwrap().properties;
        assert!(properties.len() < 100 && properties.iter().all(|property| property.formula.is_err()));
    });
}
