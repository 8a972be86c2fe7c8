//! The lexer. Keywords and symbols are told apart by their text, so the parser reads like the grammar.

use std::ops::Range;
use std::sync::Arc;

use logos::Logos;
use pscv_base::error::{Error, Result, Source, Span};

use super::limits::{MAX_NAME, MAX_TOKENS};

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
    #[regex(r"<=>|=>|->|\.\.|!=|<=|>=|[-+*/%^!&|:;,()\[\]{}=<>?]")]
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
pub fn tokens(source: &Arc<Source>) -> Result<Vec<Token>> {
    let text = &source.text;
    let refuse =
        |message: String, range| Err(Error::limit(message).at(&Span { source: source.clone(), range }));
    // Counting first takes no memory.
    if text.len() > MAX_TOKENS
        && let Some((_, range)) = Class::lexer(text).spanned().nth(MAX_TOKENS)
    {
        return refuse(format!("the text has more than {MAX_TOKENS} tokens"), range);
    }
    let mut tokens = Vec::new();
    let mut end = 0;
    for (class, range) in Class::lexer(text).spanned() {
        if range.len() > MAX_NAME && matches!(class, Ok(Class::Word | Class::Primed | Class::Quoted)) {
            return refuse(format!("this name is longer than {MAX_NAME} bytes"), range);
        }
        let starts_line = text[end..range.start].contains(['\n', '\r']);
        end = range.end;
        tokens.push(Token { class: class.unwrap_or(Class::Stray), range, starts_line });
    }
    tokens.push(Token { class: Class::End, range: end..end, starts_line: true });
    Ok(tokens)
}

/// The words that neither PRISM nor Storm allows as names.
#[rustfmt::skip]
pub fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "min" | "max" | "bool" | "int" | "true" | "false" | "const"
            | "init" | "invariant" | "module" | "rewards"
            | "endinit" | "endinvariant" | "endmodule" | "endrewards"
            | "ctmc" | "dtmc" | "mdp" | "pomdp" | "pta"
    )
}

/// The words that PRISM reserves for the operators of properties.
#[rustfmt::skip]
pub fn is_operator(word: &str) -> bool {
    matches!(
        word,
        "A" | "C" | "E" | "F" | "G" | "I" | "P" | "R" | "S" | "U" | "W" | "X" | "filter"
            | "Pmin" | "Pmax" | "Pminmin" | "Pminmax" | "Pmaxmin" | "Pmaxmax"
            | "Rmin" | "Rmax" | "Rminmin" | "Rminmax" | "Rmaxmin" | "Rmaxmax"
    )
}
