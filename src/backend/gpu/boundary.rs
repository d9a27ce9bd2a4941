//! A slab's boundaries, packed as `boundary.wgsl` reads them.

use crate::domain::{BoundaryNode, Domain, Link, Outlet, Tap, flag};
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
    pub words: Vec<u32>,
    pub nodes: Vec<PackedNode>,
    pub links: Vec<PackedLink>,
}

impl Tables {
    pub fn new(domain: &Domain, rows: Range<isize>) -> Self {
        let mut tables = Self::default();
        for (y, row) in (0..).zip(rows.filter_map(|y| domain.boundary(y))) {
            let first_word = tables.words.len();
            tables.words.extend(row.flags.iter().map(|&flags| u32::from(flags)));
            for node in &row.nodes {
                let directions = |is_wanted: fn(&&Link) -> bool| {
                    node.links.iter().filter(is_wanted).map(|link| 1 << link.direction).sum::<u32>()
                };
                tables.nodes.push(PackedNode {
                    x: node.x as u32,
                    y,
                    first_link: tables.links.len() as u32,
                    directions: directions(|_| true) | directions(|link| link.is_outlet) << 16,
                });
                tables.links.extend(node.links.iter().map(pack));
                tables.links.extend(node.outlet.as_deref().into_iter().flat_map(pack_outlet));
                tables.words[first_word + node.x] |= (tables.nodes.len() as u32) << flag::BITS;
            }
        }
        tables
    }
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
