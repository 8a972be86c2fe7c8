//! Places for a small directed graph, in layers from the top (Sugiyama, Tagawa and Toda, "Methods for visual
//! understanding of hierarchical system structures").
//!
//! Nodes take the even layers. An edge has a vertex in each layer that it crosses, and the first holds its label.

const GAP: f64 = 14.0;
const BETWEEN_LAYERS: f64 = 20.0;

/// The room that something takes around its centre.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub left: f64,
    pub right: f64,
    pub height: f64,
}

#[derive(Default)]
pub struct Vertex {
    pub extent: Extent,
    pub x: f64,
    pub y: f64,
    /// Half the height of its layer.
    pub reach: f64,
    layer: usize,
    /// In the layer above, and in that below.
    pub neighbours: [Vec<usize>; 2],
}

pub struct Layout {
    /// The nodes come first.
    pub vertices: Vec<Vertex>,
    /// For each edge, its vertices from the top down.
    pub routes: Vec<Vec<usize>>,
    pub size: [f64; 2],
}

/// The longest way down to each node, along the edges that close no cycle.
fn layers(count: usize, edges: &[(usize, usize, Extent)]) -> Vec<usize> {
    fn visit(node: usize, edges: &[(usize, usize, Extent)], is_seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut is_seen[node], true) {
            edges.iter().filter(|it| it.0 == node).for_each(|it| visit(it.1, edges, is_seen, finished));
            finished.push(node);
        }
    }
    let (mut is_seen, mut finished, mut layers) = (vec![false; count], Vec::new(), vec![0; count]);
    (0..count).for_each(|node| visit(node, edges, &mut is_seen, &mut finished));
    for (place, &node) in finished.iter().enumerate().rev() {
        for &(_, next, _) in edges.iter().filter(|it| it.0 == node && finished[..place].contains(&it.1)) {
            layers[next] = layers[next].max(layers[node] + 2);
        }
    }
    layers
}

impl Layout {
    /// No edge may be a loop.
    pub fn new(nodes: &[Extent], edges: &[(usize, usize, Extent)]) -> Self {
        let vertex = |extent, layer| Vertex { extent, layer, ..Vertex::default() };
        let vertices =
            nodes.iter().zip(layers(nodes.len(), edges)).map(|(&extent, layer)| vertex(extent, layer));
        let mut layout = Self { vertices: vertices.collect(), routes: Vec::new(), size: [0.0; 2] };
        for &(from, to, label) in edges {
            let all = &mut layout.vertices;
            let (top, bottom) = if all[from].layer < all[to].layer { (from, to) } else { (to, from) };
            let (between, mut route) = (all[top].layer + 1..all[bottom].layer, vec![top]);
            let labelled = if top == from { between.start } else { between.end - 1 };
            for layer in between {
                route.push(all.len());
                all.push(vertex(if layer == labelled { label } else { Extent::default() }, layer));
            }
            route.push(bottom);
            for pair in route.windows(2) {
                all[pair[0]].neighbours[1].push(pair[1]);
                all[pair[1]].neighbours[0].push(pair[0]);
            }
            layout.routes.push(route);
        }
        let mut rows = vec![Vec::new(); layout.vertices.iter().map(|it| it.layer + 1).max().unwrap_or(0)];
        layout.vertices.iter().enumerate().for_each(|(index, vertex)| rows[vertex.layer].push(index));
        layout.order(&mut rows);
        (0..40).flat_map(|_| &rows).for_each(|row| layout.spread(row));
        layout.frame(&rows);
        layout
    }

    /// The mean place of these vertices, or else that of `own`.
    fn mean<'a>(&self, own: usize, others: impl IntoIterator<Item = &'a usize>) -> f64 {
        let (sum, count) =
            others.into_iter().fold((0.0, 0.0), |(sum, count), &it| (sum + self.vertices[it].x, count + 1.0));
        if count == 0.0 { self.vertices[own].x } else { sum / count }
    }

    /// Sorts each layer by its neighbours, downwards and upwards in turn, for fewer crossings.
    fn order(&mut self, rows: &mut [Vec<usize>]) {
        for side in [0, 1, 0, 1, 0] {
            for step in 0..rows.len() {
                let row = &mut rows[if side == 0 { step } else { rows.len() - 1 - step }];
                let key = |vertex: usize| self.mean(vertex, &self.vertices[vertex].neighbours[side]);
                row.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
                for (place, &vertex) in row.iter().enumerate() {
                    self.vertices[vertex].x = place as f64 - row.len() as f64 / 2.0;
                }
            }
        }
    }

    /// Moves a layer's vertices as near to their neighbours as they can be without overlap, by pooling those that push
    /// each other.
    fn spread(&mut self, row: &[usize]) {
        let (mut offsets, mut edge, mut pools) = (Vec::new(), 0.0, Vec::<(f64, usize)>::new());
        for &index in row {
            let Vertex { extent, neighbours, .. } = &self.vertices[index];
            let offset = edge + extent.left;
            offsets.push(offset);
            edge = offset + extent.right + GAP;
            let mut pool = (self.mean(index, neighbours.iter().flatten()) - offset, 1);
            while let Some(last) = pools.pop_if(|last| last.0 / last.1 as f64 > pool.0 / pool.1 as f64) {
                pool = (pool.0 + last.0, pool.1 + last.1);
            }
            pools.push(pool);
        }
        let shifts =
            pools.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
        for ((&index, offset), shift) in row.iter().zip(offsets).zip(shifts) {
            self.vertices[index].x = offset + shift;
        }
    }

    /// Stacks the layers, and moves everything into the picture.
    fn frame(&mut self, rows: &[Vec<usize>]) {
        let (mut top, all) = (BETWEEN_LAYERS, &mut self.vertices);
        let left = all.iter().map(|it| it.x - it.extent.left).fold(f64::INFINITY, f64::min) - GAP / 2.0;
        for row in rows {
            let reach = row.iter().map(|&it| all[it].extent.height / 2.0).fold(0.0, f64::max);
            for &index in row {
                (all[index].x, all[index].y, all[index].reach) = (all[index].x - left, top + reach, reach);
            }
            top += 2.0 * reach + BETWEEN_LAYERS;
        }
        self.size = [all.iter().map(|it| it.x + it.extent.right).fold(0.0, f64::max) + GAP / 2.0, top - GAP];
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn nothing_overlaps_or_leaves_the_picture() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for count in (1..12).cycle().take(100) {
            let mut extent = || Extent {
                left: 20.0,
                right: rng.random_range(0.0..90.0),
                height: rng.random_range(1.0..60.0),
            };
            let nodes = Vec::from_iter((0..count).map(|_| extent()));
            let ends = (0..2 * count).map(|_| [(); 2].map(|()| rng.random_range(0..count)));
            let edges = Vec::from_iter(ends.filter(|[a, b]| a != b).map(|[a, b]| (a, b, nodes[a])));
            let Layout { vertices, routes, size } = Layout::new(&nodes, &edges);
            let span = |it: &Vertex| {
                [
                    [it.x - it.extent.left, it.x + it.extent.right],
                    [-0.5, 0.5].map(|half| it.y + half * it.extent.height),
                ]
            };
            for (index, a) in vertices.iter().map(span).enumerate() {
                assert!(
                    (0..2).all(|axis| a[axis][0] >= 0.0 && a[axis][1] <= size[axis]),
                    "{a:?} in {size:?}"
                );
                for b in vertices[..index].iter().map(span) {
                    assert!(
                        (0..2).any(|axis| a[axis][1] < b[axis][0] || b[axis][1] < a[axis][0]),
                        "{a:?} {b:?}"
                    );
                }
            }
            assert!(
                routes.iter().flat_map(|it| it.windows(2)).all(|it| vertices[it[0]].y < vertices[it[1]].y)
            );
        }
    }
}
