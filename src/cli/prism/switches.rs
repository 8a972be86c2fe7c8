//! Every switch of PRISM 4.10, and what becomes of it here.

#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    /// It does this.
    Taken(&'static str),
    /// It changes how PRISM gets to an answer, or what it logs.
    Tuning,
    /// It has no effect, and its user should know this.
    Noted(&'static str),
    /// With what to do instead.
    Refused(&'static str),
}

use Treatment::{Noted, Refused, Taken, Tuning};

/// A name has an `=` for each of its arguments. The names in a row that is taken mean the same.
const SWITCHES: &[(&str, Treatment)] = &[
    ("help ?", Taken("prints the help, or with the name of a switch what that does here")),
    ("version", Taken("is `--version`")),
    ("dir=", Taken("is the folder of the model, the properties and the files that PRISM's switches name")),
    ("timeout=", Taken("is `--timeout`, with a unit from `s` to `w` or none")),
    ("pf= pctl= csl=", Taken("is `--formula`")),
    ("prop= property=", Taken("is `--prop`")),
    ("const=", Taken("is `--const`")),
    ("epsilon= e=", Taken("is `--epsilon`, the guaranteed relative error")),
    ("mtbdd m", Taken("is `--engine mtbdd`")),
    ("sparse s explicit ex", Taken("is `--engine sparse`")),
    ("hybrid h", Taken("is `--engine auto`")),
    ("exact", Taken("is `--exact`")),
    ("fair", Taken("is `--fair`")),
    ("nofair", Taken("takes `-fair` back")),
    ("nofixdl", Taken("makes a deadlock an error")),
    ("fixdl", Taken("gives a deadlock a self-loop, as by default")),
    ("nobuild", Taken("only reads the model, unless there is a property or an export")),
    ("dtmc", Taken("requires the model to be a DTMC")),
    ("ctmc", Taken("requires the model to be a CTMC")),
    ("mdp", Taken("requires the model to be an MDP")),
    (
        "importmodel= importtrans=",
        Taken("names an explicit model; the files beside a `.tra` file are read with it"),
    ),
    (
        "importstates= importlabels= importstaterewards= importtransrewards=",
        Taken("names a file beside the `.tra` file, with the same stem"),
    ),
    (
        "exportresults=",
        Taken("saves the results; its options are `csv`, `matrix`, `dataframe` and `comment`"),
    ),
    (
        "exportstrat=",
        Taken(
            "saves the strategy as a list of actions, as a drawing (`.dot`), or as `--strategy` does (`.json`)",
        ),
    ),
    (
        "exportmodel=",
        Taken(
            "saves `.tra`, `.sta`, `.lab`, `.srew`, `.trew`, `.rew`, `.all`, `.umb` or `.drn`; its option is `format`",
        ),
    ),
    ("exportvector=", Taken("saves the value of one property in every state, a state a line")),
    ("exporttrans=", Taken("saves the transitions")),
    ("exportstates=", Taken("saves the states")),
    ("exportlabels=", Taken("saves the model's labels")),
    ("exportstaterewards=", Taken("saves the rewards of states")),
    ("exporttransrewards=", Taken("saves the rewards of transitions")),
    ("exportrewards==", Taken("saves the rewards of states, and those of transitions")),
    (
        "simpath==",
        Taken(
            "saves a random path of so many steps, or up to `time=T`; its options are `vars`, `changes` and `sep`",
        ),
    ),
    ("steadystate ss", Taken("prints each state's probability in the long run, for a small chain")),
    (
        "transient= tr=",
        Taken("prints each state's probability at a time or a range of times, for a small chain"),
    ),
    ("exportsteadystate= exportss=", Taken("saves what `-steadystate` finds, a state a line")),
    ("exporttransient= exporttr=", Taken("saves what `-transient` finds, a state a line")),
    ("simpathlen=", Taken("is the most steps of `-simpath`")),
    (
        "power pow pwr jacobi jac gaussseidel gs bgaussseidel bgs pgaussseidel pgs bpgaussseidel bpgs jor sor bsor psor \
         bpsor omega= valiter politer modpoliter linprog lp intervaliter ii topological relative rel heuristic= \
         transientmethod= fauepsilon= faudelta= fauarraythreshold= fauintervals= fauinitival= nossdetect nopre noprob0 \
         noprob1 noprerel pmaxquotient pathviaautomata nodasimplify sccmethod= bsccmethod= nobscc frontier bfs bisim \
         c1 c2 c3 o1 o2 explicitbuild nocompact sbl= sbmax= gsl= sorl= gsmax= sormax= cuddepsilon= ddextrastatevars= \
         ddextraactionvars= javastack= javaparams= javaversion ptamethod= aroptions= gridresolution= paramprecision= \
         paramsplit= parambisim= paramfunction= paramelimorder= paramrandompoints= paramsubsumeregions= \
         paramdagmaxerror= extraddinfo extrareachinfo ddsanity dddebug ddtraceall ddtracefollowcopies \
         dddebugwarnfatal dddebugwarnoff ddtrace= exportordered ordered",
        Tuning,
    ),
    (
        "javamaxmem= cuddmaxmem=",
        Noted("the limit is three quarters of the machine's memory, or `--max-memory`"),
    ),
    ("maxiters=", Noted("an iteration goes on until its bounds meet, or until `--timeout`")),
    ("absolute abs", Noted("the guaranteed error is relative to the value")),
    ("paretoepsilon= multimaxpoints=", Noted("`--epsilon` is the precision of a curve too")),
    ("noprobchecks sumroundoff=", Noted("probabilities must sum to within 1e-5 of 1")),
    ("zerorewardcheck", Noted("loops without a reward are always allowed for")),
    ("symm=", Noted("interchangeable modules are found and merged, and the size is that of the whole model")),
    ("ltl2datool= ltl2dasyntax=", Noted("pscv translates LTL itself")),
    ("verbose v", Noted("`-exportvector stdout` lists the values of all states")),
    ("exportmodelprecision=", Noted("each number is written as the nearest double, in full")),
    ("importinitdist=", Refused("let the model's first step draw the state")),
    (
        "sim simmethod= simsamples= simconf= simwidth= simapprox= simmanual simvar= simmaxrwd=",
        Refused(
            "leave it out for guaranteed bounds; if the model is too large, try `pscv verify`, or give the traces of `pscv simulate` to `pscv logs`",
        ),
    ),
    ("param=", Refused("sweep the constant, as in `-const p=0:0.05:1`")),
    (
        "test testall",
        Refused("compare the output of `-exportresults stdout:comment` or `--json` with what you expect"),
    ),
    ("settings=", Refused("give the settings as switches")),
    ("mainlog=", Refused("redirect the output, as in `> log.txt 2>&1`")),
    ("noreach", Refused("range over all states with `init true endinit`")),
    ("importpepa importprismpp=", Refused("let PRISM translate the model with `-exportprism`")),
    ("importobs= exportobs= exportdigital=", Refused("pscv takes no partially observable or timed model")),
    ("importresults=", Refused("draw a sweep with `--plot` or `--report`")),
    ("exportadv= exportadvmdp=", Refused("save the strategy with `-exportstrat`")),
    ("exportpareto=", Refused("`-exportresults` and `--json` have the corners, and `--report` draws them")),
    ("exportproplabels=", Refused("declare the labels in the model, and use `-exportlabels`")),
    (
        "exportmatlab exportrows exportmrmc exportunordered unordered noexportheaders exporttransdot= \
         exporttransdotstates= exportmodeldotview exportdot= exportprism= exportprismconst=",
        Refused("`-exportmodel` writes `.tra` with its headings, `.umb`, `.drn` and `.jani`"),
    ),
    (
        "exportsccs= exportbsccs= exportmecs=",
        Refused("ask about the graph with `E`, `A`, `P>0` and `P>=1` in a `print` filter"),
    ),
    (
        "exporttarget= exportprodtrans= exportprodstates= exportprodvector= exportpropaut= exportiterations \
         explicitbuildtest keywords ng",
        Refused("it is about PRISM's own workings; `PSCV_TRACE=1` in the environment shows pscv's"),
    ),
];

#[derive(Clone, Copy)]
pub struct Switch {
    pub name: &'static str,
    /// The first name in its row.
    pub meaning: &'static str,
    pub arguments: usize,
    pub treatment: Treatment,
}

impl Switch {
    pub fn all() -> impl Iterator<Item = Self> {
        SWITCHES.iter().flat_map(|&(names, treatment)| {
            let meaning = names.split(['=', ' ']).next().unwrap_or_default();
            names.split_whitespace().map(move |spelt| {
                let name = spelt.trim_end_matches('=');
                Self { name, meaning, arguments: spelt.len() - name.len(), treatment }
            })
        })
    }

    /// Some take options after a colon.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim_start_matches('-').split(':').next()?;
        Self::all().find(|switch| switch.name == name)
    }

    pub fn explanation(self) -> String {
        let name = self.name;
        match self.treatment {
            Taken(what) => format!("`-{name}` {what}"),
            Tuning => format!("`-{name}` only tunes PRISM, and has no effect"),
            Noted(note) => format!("`-{name}` has no effect: {note}"),
            Refused(remedy) => format!("`-{name}` is not supported: {remedy}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_has_one_row() {
        for switch in Switch::all() {
            assert_eq!(Switch::all().filter(|it| it.name == switch.name).count(), 1, "{}", switch.name);
        }
    }
}
