//! A slab's boundaries, packed as `boundary.wgsl` reads them.

use super::segments;
use super::shaders::{BLOCK, PASS_STEPS};
use crate::domain::{BoundaryNode, Domain, Link, Outlet, Tap, flag};
use crate::numerics::grid::wrap;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PackedNode {
    pub x: u32,
    pub y: u32,
    pub first_link: u32,
    pub directions: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PackedLink {
    pub code: u32,
    pub weight: f32,
    pub push: f32,
}

#[derive(Default)]
pub struct Tables {
    /// A table of [`segments`] with one for each node, and then one for each of the `blocks`.
    pub words: Vec<u32>,
    pub blocks: u32,
    pub nodes: Vec<PackedNode>,
    pub links: Vec<PackedLink>,
}

impl Tables {
    pub fn new(domain: &Domain, rows: Range<isize>, pitch: usize) -> Self {
        let mut tables = Self::default();
        tables.words =
            segments::table(if domain.is_bounded() { rows.len() } else { 0 }, 1, pitch, |y, words| {
                let Some(row) = domain.boundary(rows.start + y as isize) else { return };
                words.iter_mut().zip(&row.flags).for_each(|(word, &flags)| *word = flags.into());
                for node in &row.nodes {
                    let directions = |is_wanted: fn(&&Link) -> bool| {
                        node.links.iter().filter(is_wanted).map(|link| 1 << link.direction).sum::<u32>()
                    };
                    tables.nodes.push(PackedNode {
                        x: node.x as u32,
                        y: y as u32,
                        first_link: tables.links.len() as u32,
                        directions: directions(|_| true) | directions(|link| link.is_outlet) << 16,
                    });
                    tables.links.extend(node.links.iter().map(pack));
                    tables.links.extend(node.outlet.as_deref().into_iter().flat_map(pack_outlet));
                    words[node.x] |= (tables.nodes.len() as u32) << flag::BITS;
                }
            });
        let blocks = blocks_near(&tables.nodes, [domain.grid.nx, rows.len()]);
        tables.blocks = blocks.len() as u32;
        tables.words.extend(blocks);
        tables
    }
}

/// The blocks of a slab that feel a boundary within one pass, each as its column and row. Where those are most of
/// them, it lists all, and so saves the pass without links.
fn blocks_near(nodes: &[PackedNode], size: [usize; 2]) -> Vec<u32> {
    let ([across, up], reach) = (size.map(|nodes| nodes.div_ceil(BLOCK as usize)), PASS_STEPS as isize - 1);
    let mut is_near = vec![false; across * up];
    let around =
        |at: u32, size| (-reach..=reach).map(move |shift| wrap(at as isize + shift, size) / BLOCK as usize);
    for node in nodes {
        for row in around(node.y, size[1]) {
            around(node.x, size[0]).for_each(|column| is_near[row * across + column] = true);
        }
    }
    let takes_all = 2 * is_near.iter().filter(|&&is_near| is_near).count() > is_near.len();
    let listed = (0..is_near.len()).filter(|&index| takes_all || is_near[index]);
    listed.map(|index| (index % across) as u32 | ((index / across) as u32) << 16).collect()
}

pub fn link_bytes(node: &BoundaryNode) -> usize {
    (node.links.len() + 4 * usize::from(node.outlet.is_some())) * size_of::<PackedLink>()
}

fn pack(link: &Link) -> PackedLink {
    let byte = |Tap { direction, offset }| {
        direction as u8 | ((offset[0] + 1) as u8) << 4 | ((offset[1] + 1) as u8) << 6
    };
    let [x, y] = link.heading.map(|c| (c + 1) as u8);
    PackedLink {
        code: u32::from_le_bytes([byte(link.near), byte(link.far), x | y << 2, link.keeps_mass.into()]),
        weight: link.weight as f32,
        push: link.push as f32,
    }
}

/// An outlet follows its node's links, in the room of four: its numbers are their weights and pushes.
fn pack_outlet(outlet: &Outlet) -> [PackedLink; 4] {
    let Outlet { normal, relaxation, gain, entry_loss, acceleration, friction } = *outlet;
    [normal, [relaxation, gain], [acceleration, friction], [entry_loss, 0.0]]
        .map(|[weight, push]| PackedLink { code: 0, weight: weight as f32, push: push as f32 })
}
