//! The wall filter of [`BoundaryNode::filter`], for the nodes of a stretch at once.
//!
//! A collision may overwrite its input, so the part of the filter that needs the input is worked out first.

use crate::domain::{BoundaryNode, FILTER_SHARE, Link};
use crate::numerics::stencil::Stencil;
use std::ops::Range;

/// Its stretches must be applied in the order in which they were remembered.
#[derive(Default)]
pub struct WallFilter {
    /// For each filtered link of each stretch, a value for each node.
    values: Vec<f32>,
    applied: usize,
}

/// Each filtered link of `node`, with its incoming and its outgoing direction.
#[inline(always)]
fn filtered<const Q: usize>(node: &BoundaryNode) -> impl Iterator<Item = (&Link, usize, usize)> {
    let links = node.links.iter().filter(|link| link.is_filtered);
    links.map(|link| (link, link.direction.into(), Stencil::with(Q).opposite(link.direction.into())))
}

impl WallFilter {
    /// Takes note of `count` nodes like `node`. `before` gives their populations of a direction before the collision.
    #[inline(always)]
    pub fn remember<'a, const Q: usize>(
        &mut self,
        node: &BoundaryNode,
        ramp: f32,
        count: usize,
        before: impl Fn(usize) -> &'a [f32],
    ) {
        for (link, incoming, outgoing) in filtered::<Q>(node) {
            let (weight, push) =
                (if link.looks_behind { link.weight as f32 } else { 0.0 }, ramp * link.push as f32);
            let known = |(&returned, &behind): (&f32, &f32)| returned - push - weight * behind;
            match count {
                1 => self.values.push(known((&before(incoming)[0], &before(outgoing)[0]))),
                _ => self.values.extend(before(incoming)[..count].iter().zip(before(outgoing)).map(known)),
            }
        }
    }

    /// Filters the nodes that are at `places` in the planes `after` the collision.
    #[inline(always)]
    pub fn apply<const Q: usize>(
        &mut self,
        node: &BoundaryNode,
        places: Range<usize>,
        after: &mut [&mut [f32]; Q],
    ) {
        // A known length of one saves a single node the set-up of vector loops.
        match places.len() {
            1 => self.shift(node, places.start, 1, after),
            count => self.shift(node, places.start, count, after),
        }
        if self.applied == self.values.len() {
            self.values.clear();
            self.applied = 0;
        }
    }

    #[inline(always)]
    fn shift<const Q: usize>(
        &mut self,
        node: &BoundaryNode,
        at: usize,
        count: usize,
        after: &mut [&mut [f32]; Q],
    ) {
        // In a narrow gap one link reads what another shifts, so all shifts are found before any is made.
        for (index, (link, incoming, outgoing)) in filtered::<Q>(node).enumerate() {
            let near_weight = 1.0 - link.weight as f32;
            let far_weight = if link.looks_behind { 0.0 } else { link.weight as f32 };
            let taps = after[outgoing][at..][..count].iter().zip(&after[incoming][at..][..count]);
            for (value, (near, far)) in
                self.values[self.applied + index * count..][..count].iter_mut().zip(taps)
            {
                *value = FILTER_SHARE as f32 * (*value - near_weight * near - far_weight * far);
            }
        }
        for (.., outgoing) in filtered::<Q>(node) {
            let shifts = &self.values[self.applied..][..count];
            after[outgoing][at..][..count].iter_mut().zip(shifts).for_each(|(f, shift)| *f += shift);
            after[Stencil::with(Q).rest()][at..][..count]
                .iter_mut()
                .zip(shifts)
                .for_each(|(f, shift)| *f -= shift);
            self.applied += count;
        }
    }
}
