//! JSON whose values know their place in the file.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result, Source, Span};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

/// Everything that walks a value recurses.
const MAX_NESTING: usize = 5_000;

pub enum Value<'a> {
    Null,
    Bool(bool),
    Integer(i128),
    Decimal(f64),
    Text(Cow<'a, str>),
    List(Vec<Json<'a>>),
    Object(Vec<(Json<'a>, Json<'a>)>),
}

pub struct Json<'a> {
    pub value: Value<'a>,
    source: &'a Arc<Source>,
    /// Of a string, its text; of an object, its first key; of anything else, the last string before it.
    place: [usize; 2],
}

#[derive(Clone, Copy)]
struct Reader<'a, 'b> {
    source: &'a Arc<Source>,
    last: &'b Cell<[usize; 2]>,
    depth: usize,
}

impl<'a> Reader<'a, '_> {
    fn made<E>(self, value: Value<'a>) -> Result<Json<'a>, E> {
        Ok(Json { value, source: self.source, place: self.last.get() })
    }

    fn inner<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == MAX_NESTING {
            return Err(E::custom(format!("it nests more than {MAX_NESTING} levels deep")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'a> DeserializeSeed<'a> for Reader<'a, '_> {
    type Value = Json<'a>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Json<'a>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for Reader<'a, '_> {
    type Value = Json<'a>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Json<'a>, E> {
        self.made(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json<'a>, E> {
        self.made(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json<'a>, E> {
        self.made(Value::Integer(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Json<'a>, E> {
        self.made(Value::Integer(value.into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Json<'a>, E> {
        self.made(Value::Decimal(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json<'a>, E> {
        self.made(Value::Text(text.to_owned().into()))
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Json<'a>, E> {
        let start = text.as_ptr().addr() - self.source.text.as_ptr().addr();
        self.last.set([start, start + text.len()]);
        self.made(Value::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Json<'a>, A::Error> {
        let (place, inner, mut items) = (self.last.get(), self.inner()?, Vec::new());
        while let Some(item) = list.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Json { value: Value::List(items), source: self.source, place })
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<Json<'a>, A::Error> {
        let (before, inner, mut members) = (self.last.get(), self.inner()?, Vec::new());
        while let Some(member) = object.next_entry_seed(inner, inner)? {
            members.push(member);
        }
        let place = members.first().map_or(before, |(key, _)| key.place);
        Ok(Json { value: Value::Object(members), source: self.source, place })
    }
}

impl<'a> Json<'a> {
    pub fn parse(source: &'a Arc<Source>) -> Result<Self> {
        let mut deserializer = serde_json::Deserializer::from_str(&source.text);
        deserializer.disable_recursion_limit();
        let read = Reader { source, last: &Cell::default(), depth: 0 }.deserialize(&mut deserializer);
        read.and_then(|json| deserializer.end().map(|()| json)).map_err(|cause| {
            let lines = source.text.split_inclusive('\n').take(cause.line().saturating_sub(1));
            let start = lines.map(str::len).sum::<usize>() + cause.column().saturating_sub(1);
            let (start, words) = (source.text.floor_char_boundary(start), cause.to_string());
            let words = words.rsplit_once(" at line ").map_or(&*words, |(words, _)| words);
            Error::input(format!("cannot read this JSON: {words}"))
                .at(&Span { source: source.clone(), range: start..start })
        })
    }

    pub fn span(&self) -> Span {
        Span { source: self.source.clone(), range: self.place[0]..self.place[1] }
    }

    pub fn wrong(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.span())
    }

    pub fn unsupported(&self, feature: impl fmt::Display) -> Error {
        Error::unsupported(format!("pscv does not support {feature}")).at(&self.span())
    }

    /// Fails unless it is an object with no other keys than these, comments and extensions. A key that was passed
    /// over could be a misspelt guard.
    pub fn only(&self, what: &str, keys: &[&str]) -> Result<&Self> {
        let Value::Object(members) = &self.value else {
            return Err(self.wrong(format!("{what} must be an object")));
        };
        let mut is_seen = vec![false; keys.len()];
        for (key, _) in members {
            match (key.text()?, keys.iter().position(|known| key.text().is_ok_and(|it| it == *known))) {
                (name, Some(index)) if std::mem::replace(&mut is_seen[index], true) => {
                    return Err(key.wrong(format!("{what} has `{name}` twice")));
                }
                (name, None) if name != "comment" && !name.starts_with("x-") => {
                    let error = key.unsupported(format!("the key `{name}` in {what}"));
                    return Err(did_you_mean(error, name, keys.iter().copied()));
                }
                _ => {}
            }
        }
        Ok(self)
    }

    /// `null` counts as absent.
    pub fn find(&self, key: &str) -> Option<&Self> {
        let Value::Object(members) = &self.value else { return None };
        let found = members.iter().find(|(name, _)| matches!(&name.value, Value::Text(name) if name == key));
        found.map(|(_, value)| value).filter(|value| !matches!(value.value, Value::Null))
    }

    pub fn get(&self, key: &str) -> Result<&Self> {
        self.find(key).ok_or_else(|| self.wrong(format!("the key `{key}` is missing here")))
    }

    /// The items under a key that may be absent.
    pub fn all(&self, key: &str) -> Result<&[Self]> {
        match self.find(key) {
            None => Ok(&[]),
            Some(Self { value: Value::List(items), .. }) => Ok(items),
            Some(other) => Err(other.wrong(format!("`{key}` must be a list"))),
        }
    }

    pub fn is_set(&self, key: &str) -> Result<bool> {
        match self.find(key) {
            None => Ok(false),
            Some(Self { value: Value::Bool(value), .. }) => Ok(*value),
            Some(other) => Err(other.wrong(format!("`{key}` must be true or false"))),
        }
    }

    pub fn text(&self) -> Result<&str> {
        if let Value::Text(text) = &self.value { Ok(text) } else { Err(self.wrong("expected a string here")) }
    }

    pub fn name(&self) -> Result<&str> {
        self.get("name")?.text()
    }
}
