//! Boundary nodes that are served together.

use super::filter::FilteredLink;
use crate::domain::{BoundaryNode, Damping, Domain};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// Neighbours on one line with the same plain links, as along a wall or in 3D an outlet, or else a single node.
pub struct Stretch {
    /// Their indices in their row.
    pub columns: Range<isize>,
    /// The first of them, among its row's.
    pub node: usize,
    /// What follows their collision.
    pub damping: Damping,
    pub filtered: Arc<[FilteredLink]>,
}

impl Stretch {
    /// Those of each row, in the order of their nodes.
    pub fn all(domain: &Domain) -> Vec<Vec<Self>> {
        let goes_on = |a: &BoundaryNode, b: &BoundaryNode| {
            let is_next = a.x + 1 == b.x && !b.x.is_multiple_of(domain.grid.nx);
            let outlets_agree = a.outlet == b.outlet && (a.outlet.is_none() || domain.grid.is_3d());
            is_next
                && outlets_agree
                && a.damping == b.damping
                && (Arc::ptr_eq(&a.links, &b.links) || a.links == b.links)
                && a.is_plain()
                && b.is_plain()
        };
        let in_row = |nodes: &[BoundaryNode]| {
            let mut shared = HashMap::new();
            let stretch = |next: &mut usize, group: &[BoundaryNode]| {
                let columns = group[0].x as isize..(group[0].x + group.len()) as isize;
                let links =
                    group[0].links.iter().filter_map(|link| FilteredLink::of(domain.grid.stencil(), link));
                let filtered = shared.entry(group[0].links.as_ptr()).or_insert_with(|| links.collect());
                Some(Self {
                    columns,
                    damping: group[0].damping,
                    filtered: Arc::clone(filtered),
                    node: std::mem::replace(next, *next + group.len()),
                })
            };
            nodes.chunk_by(goes_on).scan(0, stretch).collect()
        };
        (0..domain.grid.rows() as isize)
            .map_while(|y| domain.boundary(y))
            .map(|row| in_row(&row.nodes))
            .collect()
    }
}
