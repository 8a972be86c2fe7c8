//! The smallest model for each fault that the random comparisons have found.

use crate::run::Project;

#[test]
fn an_inner_threshold_does_not_lend_its_bounds_to_a_query() {
    let project = Project::new(
        "dtmc module m s : [0..3];
           [] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2);
           [] s=1 -> 1/2 : (s'=2) + 1/2 : (s'=3);
         endmodule",
    );
    // Only the initial state is a tie, so the last comparison is about it alone.
    project.assert_value("P=? [ X P>1/8 [ F s=3 ] ]", "1/4");
}

#[test]
fn a_chance_of_an_infinite_total_is_no_way_out_of_a_paying_loop() {
    let model = |gamble: &str| {
        Project::new(format!(
            "mdp module m s : [0..2];
               [] s=0 -> true;
               [] s=0 -> {gamble} : (s'=1) + 1/2 : (s'=2);
             endmodule
             rewards s<2 : 1; endrewards"
        ))
    };
    model("1/2").assert_value("Rmin=? [ C ]", "Infinity");
    model("[1/4,3/4]").assert_value("Rminmax=? [ C ]", "Infinity");
    model("[1/4,3/4]").assert_value("Rminmin=? [ C ]", "Infinity");
}

#[test]
fn a_loose_assumption_keeps_an_upper_bound_above_one() {
    let project = Project::new(
        "mdp module part h : [0..63]; [go] h=0 -> [0,1] : (h'=1) + [0,1] : (h'=2); endmodule
         module rest s : [0..2]; [go] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2); endmodule",
    );
    project.assert_value("Pmaxmax=? [ F s=1 ]", "1/2");
    let run = project.verify("P<=0.3 [ F s=1 ]", &[]);
    assert_eq!(run.result()["verdict"], "violated", "{run}");
}

#[test]
fn a_draw_among_interval_commands_can_do_more_than_any_of_them() {
    let project = Project::new(
        "dtmc module part h : [0..63]; endmodule
         module rest s : [0..3];
           [] s=0 -> [0,1] : (s'=1) + [0.9,1] : (s'=2);
           [] s=0 -> [0,1] : (s'=2) + [0,1] : (s'=3);
         endmodule",
    );
    project.assert_value("Pmax=? [ F s=1 ]", "1/2");
    let run = project.verify("P<=0.2 [ F s=1 ]", &[]);
    assert_eq!(run.result()["verdict"], "violated", "{run}");
}
