//! Places a picture's nodes in layers, and bends its long edges round them.
//!
//! rust-sugiyama gives no routes for edges, so it runs twice: once for the layers, and once more with each long edge
//! cut into steps of one layer, whose joints are the bends.

use std::collections::{BTreeMap, BTreeSet};

use rust_sugiyama::configure::Config;
use suppose_ui_protocol::server::Picture;

const GAP: f64 = 18.0;
const LAYER: f64 = 76.0;
const MARGIN: f64 = 36.0;

/// The horizontal centre and the layer of each vertex. Parts that no edge joins stand side by side.
fn arrange(widths: &[f64], edges: &[(u32, u32)]) -> Vec<(f64, usize)> {
    let vertices: Vec<_> = widths.iter().zip(0..).map(|(&width, id)| (id, (width, 1.0))).collect();
    let config = Config { vertex_spacing: GAP, ..Config::default() };
    let (mut places, mut free) = (vec![(0.0, 0); widths.len()], MARGIN);
    for (part, ..) in rust_sugiyama::from_vertices_and_edges(&vertices, edges, &config) {
        let mut layers: BTreeMap<i64, Vec<(f64, usize)>> = BTreeMap::new();
        part.iter().for_each(|&(id, (x, y))| layers.entry(y.abs().round() as i64).or_default().push((x, id)));
        let shift = free - part.iter().map(|&(id, (x, _))| x - widths[id] / 2.0).fold(f64::MAX, f64::min);
        for (layer, members) in layers.values_mut().enumerate() {
            members.sort_by(|a, b| a.0.total_cmp(&b.0));
            // Whatever was proposed, no two overlap.
            let mut edge = f64::MIN;
            for &(x, id) in &*members {
                let centre = (x + shift).max(edge + widths[id] / 2.0);
                (places[id], edge) = ((centre, layer), centre + widths[id] / 2.0 + GAP);
            }
            free = free.max(edge);
        }
    }
    places
}

/// The pairs that edges join, each once, turned where need be so that they form no cycle.
fn acyclic(picture: &Picture) -> Vec<(u32, u32)> {
    fn visit(node: usize, picture: &Picture, entered: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut entered[node], true) {
            let conditions = picture.edges.iter().filter(|edge| edge.to == node);
            conditions.for_each(|edge| visit(edge.from, picture, entered, order));
            order.push(node);
        }
    }
    let (mut entered, mut order) = (vec![false; picture.nodes.len()], Vec::new());
    (0..picture.nodes.len()).for_each(|node| visit(node, picture, &mut entered, &mut order));
    let rank = |node| order.iter().position(|&other| other == node);
    let pairs = picture.edges.iter().filter(|edge| edge.from != edge.to).map(|edge| {
        let (from, to) = (edge.from as u32, edge.to as u32);
        if rank(edge.from) < rank(edge.to) { (from, to) } else { (to, from) }
    });
    pairs.collect::<BTreeSet<_>>().into_iter().collect()
}

pub fn lay_out(picture: &mut Picture) {
    let (mut widths, pairs): (Vec<f64>, _) =
        (picture.nodes.iter().map(|node| node.size[0]).collect(), acyclic(picture));
    let layers = arrange(&widths, &pairs);
    let (mut steps, mut joints) = (Vec::new(), BTreeMap::new());
    for &(from, to) in &pairs {
        let between = layers[from as usize].1.abs_diff(layers[to as usize].1).saturating_sub(1);
        let added = widths.len() as u32..(widths.len() + between) as u32;
        widths.resize(added.end as usize, 2.0);
        let way: Vec<u32> = [from].into_iter().chain(added.clone()).chain([to]).collect();
        steps.extend(way.windows(2).map(|step| (step[0], step[1])));
        joints.insert((from as usize, to as usize), added);
    }
    let places = arrange(&widths, &steps);
    let point = |id: usize| [places[id].0.round(), MARGIN + places[id].1 as f64 * LAYER];
    picture.nodes.iter_mut().enumerate().for_each(|(id, node)| node.centre = point(id));
    for edge in &mut picture.edges {
        let down = joints.get(&(edge.from, edge.to)).cloned().into_iter().flatten();
        let up = joints.get(&(edge.to, edge.from)).cloned().into_iter().flatten().rev();
        edge.bends = down.chain(up).map(|id| point(id as usize)).collect();
    }
    picture.width = (0..widths.len()).map(|id| point(id)[0] + widths[id] / 2.0).fold(0.0, f64::max).ceil() + MARGIN;
    picture.height = (0..widths.len()).map(|id| point(id)[1]).fold(0.0, f64::max) + MARGIN;
}
