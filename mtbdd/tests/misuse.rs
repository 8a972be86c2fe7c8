//! Calls that break the rules panic, and do not return a wrong diagram.

use mtbdd::{Kernel, Level};

#[test]
#[should_panic(expected = "different kernels")]
fn mixing_kernels() {
    let _ = Kernel::default().all().and(&Kernel::default().all());
}

#[test]
#[should_panic(expected = "another kernel")]
fn viewing_a_foreign_node() {
    Kernel::default().view().shape(Kernel::default().variable(0).unwrap().root());
}

#[test]
#[should_panic(expected = "borrowed")]
fn calling_the_kernel_from_its_closure() {
    let kernel = Kernel::default();
    let _ = kernel.zero().map(|value| kernel.constant(value).map_or(0.0, |_| 1.0));
}

#[test]
#[should_panic(expected = "support")]
fn counting_over_too_few_levels() {
    Kernel::default().cube([0, 1]).unwrap().count(&[0]);
}

#[test]
#[should_panic(expected = "ascend")]
fn counting_over_unordered_levels() {
    Kernel::default().all().count(&[1, 0]);
}

#[test]
#[should_panic(expected = "ascending")]
fn a_table_over_unordered_levels() {
    let _ = Kernel::default().table(&[1, 0], 4, |n| n as f64);
}

#[test]
#[should_panic(expected = "reserved")]
fn a_variable_at_a_reserved_level() {
    let _ = Kernel::default().variable(Level::MAX - 1);
}

#[test]
#[should_panic(expected = "reserved")]
fn renaming_to_a_reserved_level() {
    let _ = Kernel::default().variable(0).unwrap().rename(|_| Level::MAX);
}

#[test]
#[should_panic(expected = "reserved")]
fn a_table_at_a_reserved_level() {
    let _ = Kernel::default().table(&[Level::MAX], 2, |n| n as f64);
}
