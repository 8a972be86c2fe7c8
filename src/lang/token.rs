//! The lexer. Keywords and symbols are told apart by their text, so the parser reads like the grammar.

use std::ops::Range;

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0C\u{A0}]+")]
#[logos(skip(r"//[^\r\n]*", allow_greedy = true))]
pub enum Class {
    /// A name or a keyword.
    #[regex(r"[A-Za-z_][A-Za-z_0-9]*")]
    Word,
    #[regex(r"[A-Za-z_][A-Za-z_0-9]*'")]
    Primed,
    #[regex(r"[0-9]+")]
    Integer,
    #[regex(r"[0-9]*\.[0-9]+([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+")]
    Decimal,
    #[regex(r#""[^"\r\n]*""#)]
    Quoted,
    #[regex(r"<=>|=>|->|\.\.|!=|<=|>=|[-+*/^!&|:;,()\[\]{}=<>?]")]
    Symbol,
    /// Kept as a token, so that it spoils only the property that holds it.
    #[token("\"")]
    Stray,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub class: Class,
    pub range: Range<usize>,
    pub starts_line: bool,
}

/// The tokens of a text. The last is always `End`, placed just after the one before it.
pub fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut end = 0;
    for (class, range) in Class::lexer(text).spanned() {
        let starts_line = text[end..range.start].contains(['\n', '\r']);
        end = range.end;
        tokens.push(Token { class: class.unwrap_or(Class::Stray), range, starts_line });
    }
    tokens.push(Token { class: Class::End, range: end..end, starts_line: true });
    tokens
}

/// The words that PRISM does not allow as names.
#[rustfmt::skip]
pub fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "A" | "C" | "E" | "F" | "G" | "I" | "P" | "R" | "S" | "U" | "W" | "X"
            | "Pmin" | "Pmax" | "Pminmin" | "Pminmax" | "Pmaxmin" | "Pmaxmax"
            | "Rmin" | "Rmax" | "Rminmin" | "Rminmax" | "Rmaxmin" | "Rmaxmax"
            | "min" | "max" | "minmin" | "minmax" | "maxmin" | "maxmax"
            | "bool" | "clock" | "double" | "int" | "true" | "false" | "func" | "filter"
            | "const" | "prob" | "rate" | "formula" | "label" | "global" | "observable"
            | "init" | "invariant" | "module" | "observables" | "rewards" | "system"
            | "endinit" | "endinvariant" | "endmodule" | "endobservables" | "endrewards" | "endsystem"
            | "ctmc" | "dtmc" | "mdp" | "pomdp" | "popta" | "pta"
            | "nondeterministic" | "probabilistic" | "stochastic"
    )
}
