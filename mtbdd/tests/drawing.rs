//! DOT output, read back by a strict parser.

mod common;

use std::collections::{HashMap, HashSet};

use common::for_seeds;
use common::truth::*;
use mtbdd::{Kernel, Result};

#[derive(Default)]
struct Drawing<'a> {
    /// By node: whether it is a box, and its unescaped label.
    nodes: HashMap<&'a str, (bool, String)>,
    /// By source, and by whether the edge is solid.
    edges: HashMap<(&'a str, bool), &'a str>,
}

/// The text up to the closing quote, and what follows it.
fn unquote(text: &str) -> (String, &str) {
    let (mut label, mut chars) = (String::new(), text.chars());
    loop {
        match chars.next().expect("a closing quote") {
            '"' => return (label, chars.as_str()),
            '\\' => label.push(chars.next().filter(|c| "\\\"".contains(*c)).expect("a plain escape")),
            other => label.push(other),
        }
    }
}

fn parse(dot: &str) -> Drawing<'_> {
    let mut drawing = Drawing::default();
    let mut rest = dot.strip_prefix("digraph {").expect("a header").trim();
    while rest != "}" {
        let (subject, attributes) = rest.split_once(" [").expect("attributes");
        assert!(subject.split(" -> ").all(|name| name.chars().all(|c| c.is_ascii_alphanumeric())));
        if let Some((from, to)) = subject.split_once(" -> ") {
            let (style, after) = attributes.split_once("];").expect("the end of an edge");
            assert!(["style=solid", "style=dashed"].contains(&style));
            assert_eq!(drawing.edges.insert((from, style == "style=solid"), to), None);
            rest = after.trim();
        } else {
            let (shape, quoted) = attributes.split_once("label=\"").expect("a label");
            assert!(["", "shape=box, "].contains(&shape));
            let (label, after) = unquote(quoted);
            assert_eq!(drawing.nodes.insert(subject, (!shape.is_empty(), label)), None);
            rest = after.strip_prefix("];").expect("the end of a node").trim();
        }
    }
    drawing
}

#[test]
fn a_drawing_is_the_same_function() {
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let (f, a) = random_add(&kernel, random, DYADIC)?;
        let dot = f.to_dot(|level| level.to_string(), |value| value.to_string());
        let Drawing { nodes, edges } = parse(&dot);
        assert_eq!(nodes.len(), f.nodes() - usize::from(a.contains(&0.0) && !f.is_zero()));
        let targets: HashSet<&str> = edges.values().copied().collect();
        let roots: Vec<&str> = nodes.keys().copied().filter(|node| !targets.contains(node)).collect();
        assert_eq!(roots.len(), 1);
        assert_add(&f, |i| {
            let mut node = roots[0];
            while let (false, level) = &nodes[node] {
                let Some(next) = edges.get(&(node, assignment(i)(level.parse().unwrap()))) else {
                    return 0.0;
                };
                node = next;
            }
            nodes[node].1.parse().unwrap()
        });
        Ok(())
    });
}

#[test]
fn labels_are_escaped() -> Result<()> {
    let f = Kernel::default().variable(0)?.to_add();
    for label in ["", "say \"x\"", "ends in \\", "\\\"", "\\N", "\"]; }", "two\nlines", "x′ ≤ 3"] {
        let dot = f.to_dot(|_| label.into(), |_| label.into());
        assert_eq!(Vec::from_iter(parse(&dot).nodes.into_values().map(|node| node.1)), [label; 2]);
    }
    Ok(())
}
