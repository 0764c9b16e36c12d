//! Places boxes and labelled arrows in layers, from the top down.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

pub(super) type Point = [f64; 2];
pub(super) type Size = [f64; 2];

/// An arrow between two boxes. One that returns to its box only keeps room to the right of it.
pub(super) struct Arrow {
    pub(super) ends: [usize; 2],
    pub(super) label: Size,
}

impl Arrow {
    /// Every arrow is laid out downwards. Left to break cycles itself, the library makes towers.
    fn keys(&self) -> [String; 3] {
        let [from, to] = self.ends;
        [key(from.min(to)), key(from.max(to)), key(from)]
    }
}

pub(super) struct Route {
    pub(super) points: Vec<Point>,
    pub(super) label: Point,
}

/// The centre of each box, and the route of each arrow. No box is above an earlier neighbour.
pub(super) fn arrange(boxes: &[Size], arrows: &[Arrow]) -> Option<(Vec<Point>, Vec<Route>)> {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (index, &[width, height]) in boxes.iter().enumerate() {
        graph.set_node(key(index), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    for arrow in arrows {
        let ([upper, lower, name], [width, height]) = (arrow.keys(), arrow.label);
        let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        graph.set_edge(upper, lower, Some(label), Some(&name));
    }
    let spacing =
        LayoutOptions { nodesep: 24.0, edgesep: 14.0, ranksep: 34.0, ..LayoutOptions::default() };
    dagre::layout(&mut graph, Some(spacing));

    let center = |index| graph.node(&key(index)).and_then(|node| Some([node.x?, node.y?]));
    let route = |arrow: &Arrow| {
        let [upper, lower, name] = arrow.keys();
        let edge = graph.edge(&upper, &lower, Some(&name))?;
        let mut points: Vec<_> = edge.points.iter().map(|point| [point.x, point.y]).collect();
        if !arrow.ends.is_sorted() {
            points.reverse();
        }
        let label = edge.x.zip(edge.y).map(Point::from).or(points.first().copied());
        Some(Route { points, label: label.unwrap_or_default() })
    };
    let centers = (0..boxes.len()).map(center).collect::<Option<_>>()?;
    Some((centers, arrows.iter().map(route).collect::<Option<_>>()?))
}

fn key(index: usize) -> String {
    format!("n{index}")
}
