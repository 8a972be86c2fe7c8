//! The values of flags, as the options of jobs.

use super::arguments;
use crate::api;

macro_rules! same {
    ($($name:ident { $($variant:ident),* })*) => {$(
        impl From<arguments::$name> for api::$name {
            fn from(choice: arguments::$name) -> Self {
                match choice {
                    $(arguments::$name::$variant => Self::$variant),*
                }
            }
        }
    )*};
}

same! {
    Engine { Auto, Mtbdd, Sparse }
    Rule { Interval, Asym, AsymN, Sym, SymN, Pios, Auto }
    Learner { LStar, NlStar }
    Refinement { Auto, Hide, Explore, Ranges, Quotient, Paper }
    Order { File, Reverse }
    Dates { DayFirst, MonthFirst }
    Restarts { Split, Join }
    Spelling { Loose, Exact }
    Missing { Skip, Text }
}
