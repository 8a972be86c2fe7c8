use pscv_model::{Kind, Type, fold};

use super::{assert_error, with_formula};

const MODEL: &str = "const N = 3; module m x : [0..3]; y : [0..3]; b : bool; endmodule label \"done\" = b;";

#[test]
fn constants_fold_by_prisms_precedence_and_types() {
    use Type::{Bool, Double, Int};
    for (text, ty, value) in [
        ("-2^2", Int, 4.0),
        ("2^3^2", Int, 512.0),
        ("2*3^2", Int, 18.0),
        ("2^-1.0", Double, 0.5),
        ("7-2-1", Int, 4.0),
        ("8/4/2", Double, 1.0),
        ("!1=2", Bool, 1.0),
        ("1<2 = 2<3", Bool, 1.0),
        ("0<-1", Bool, 0.0),
        ("!false & false", Bool, 0.0),
        ("true | true & false", Bool, 1.0),
        ("false <=> false | true", Bool, 0.0),
        ("false => false <=> false", Bool, 1.0),
        ("false => true => false", Bool, 1.0),
        ("false => false ? 1 : 2", Int, 1.0),
        ("false ? 1 : true ? 2 : 3.5", Double, 2.0),
        ("round(-1.5) + round(2.5)", Int, 2.0),
        ("floor(-0.5) + ceil(.5)", Int, 0.0),
        ("mod(-1, N)", Int, 2.0),
        ("log(8, 2)", Double, 3.0),
        ("min(3) + max(1, 4, 2)", Int, 7.0),
        ("min(1, 2e0)", Double, 1.0),
        ("func(max, 1, func(pow, 2, 3))", Int, 8.0),
        ("false & mod(1, x) = 0", Bool, 0.0),
        ("true | b", Bool, 1.0),
        ("N > 2 ? 1 : x", Int, 1.0),
        ("0.1 + 0.2 = 0.3", Bool, 0.0),
    ] {
        let expr = with_formula(MODEL, text).unwrap();
        assert_eq!((expr.ty, fold::value(&expr)), (ty, Some(value)), "{text}");
    }
}

#[test]
fn decimals_have_an_exact_reading() {
    for (text, expected) in [
        ("0.1+0.2", "3/10"),
        ("-1.25e-2", "-1/80"),
        ("1/3", "1/3"),
        ("0.1^2", "1/100"),
        ("1e99999999999", "Infinity"),
    ] {
        let expr = with_formula(MODEL, text).unwrap();
        assert_eq!(fold::readings(&expr).unwrap().1.unwrap().to_string(), expected);
    }
}

#[test]
fn what_has_no_value_folds_to_undefined() {
    for text in ["2147483647+1", "2^31", "2^-1", "mod(1,0)", "0/0", "floor(1e10)", "mod(1,0)=0 ? x : y"] {
        let expr = with_formula(MODEL, text).unwrap();
        assert!(matches!(expr.kind, Kind::Literal { double, exact: None } if double.is_nan()), "{text}");
    }
}

#[test]
fn nodes_know_what_they_read() {
    let expr = with_formula(MODEL, "\"done\" ? y + x : y").unwrap();
    assert_eq!((&*expr.reads, expr.needs_model), (&[0, 1, 2][..], false));
    let expr = with_formula(MODEL, "y=1 & P>0 [ F x=1 ]").unwrap();
    assert_eq!((&*expr.reads, expr.needs_model), (&[1][..], true));
}

#[test]
fn faults_have_a_place_and_a_remedy() {
    for (text, place, phrase) in [
        ("b + 1", "b", "must be a number"),
        ("x & b", "x", "must be a bool"),
        ("x <=> y", "x", "must be a bool"),
        ("b = (1)", "(1)", "must be a bool"),
        ("x < y < 3", "x < y", "must be a number"),
        ("b ? 1 : true", "true", "must be a number"),
        ("mod(x/2, 2)", "x/2", "use `floor`"),
        ("floor(1, 2)", "floor", "one argument"),
        ("log(2)", "log", "a base"),
        ("flor(1)", "flor", "did you mean `floor`"),
        ("n", "n", "did you mean `N`"),
        ("done", "done", "in quotes"),
        ("\"dnoe\"", "dnoe", "did you mean `done`"),
        ("\"b\"", "b", "without quotes"),
        ("2147483648", "2147483648", "32 bits"),
        ("x == 1", "=", "equality is written"),
        ("b && b", "&", "conjunction"),
        ("x % 0.5", "0.5", "must be an int"),
        ("x ≤ 2", "≤", "ASCII"),
        ("x' = 1", "x'", "prime"),
        ("x +", "", "the end of the text"),
    ] {
        assert_error(with_formula(MODEL, text), place, phrase);
    }
}
