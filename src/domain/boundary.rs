//! Nodes that do not simply stream, and how they get their populations.

use super::{Damping, Outlet};
use crate::numerics::plane::Real;
use crate::numerics::stencil::Stencil;
use std::sync::Arc;

/// Bits that say what surrounds a node.
pub mod flag {
    pub const SOLID: u8 = 1;
    /// No fluid next door, by axis and by side (low, high).
    pub const BLOCKED: [[u8; 2]; 3] = [[2, 4], [8, 16], [32, 64]];
    pub const BITS: u32 = 7;

    pub fn is_solid(flags: &[u8], x: usize) -> bool {
        flags.get(x).is_some_and(|flags| flags & SOLID != 0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct BoundaryRow {
    pub flags: Vec<u8>,
    /// In the order of their indices.
    pub nodes: Vec<BoundaryNode>,
    /// In the same order.
    pub touches: Vec<Touch>,
}

/// A fluid node with links to a boundary, or, with no links, a solid node that fluid streams
/// into. Those are reset to rest each step, which keeps the solid behind them at rest too.
#[derive(Clone, Debug)]
pub struct BoundaryNode {
    /// Its index in its row.
    pub x: usize,
    /// In order of direction. Nodes of a row that have the same mostly share them.
    pub links: Arc<[Link]>,
    pub outlet: Option<Box<Outlet>>,
    pub damping: Damping,
}

/// The links of one node that meet one obstacle.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// Among its row's.
    pub node: u32,
    pub owner: u32,
    /// A bit for each.
    pub directions: u32,
}

/// A post-collision population of the node itself or of a neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    pub direction: u8,
    pub offset: [i8; 3],
}

impl Tap {
    #[inline(always)]
    pub fn new(direction: usize, offset: [isize; 3]) -> Self {
        Self { direction: direction as u8, offset: offset.map(|own| own as i8) }
    }

    #[inline(always)]
    pub fn own(direction: usize) -> Self {
        Self::new(direction, [0; 3])
    }

    #[inline(always)]
    pub fn parts(self) -> (usize, [isize; 3]) {
        (self.direction.into(), self.offset.map(isize::from))
    }
}

/// The share of its last value that a population keeps when it bounces back.
///
/// Plain bounce-back is unstable beside a stream once u/ν passes about 10: a wave of two nodes grows, and changes its
/// sign at every step. Keeping a share of the last value damps that wave, and changes no steady flow.
pub const FILTER_SHARE: f64 = 0.1;

/// The rule for a population that would stream in from outside the fluid:
/// near + weight (far − near) + ramp · push.
///
/// No tap is more than one node away, so a boundary node depends on no more than a streaming
/// node does, and every kernel that takes several steps per pass serves both alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub direction: u8,
    pub near: Tap,
    pub far: Tap,
    pub weight: f64,
    /// The momentum of a moving wall or an inlet, or the hydrostatic step beyond an outlet.
    pub push: f64,
    /// Where the link only clips an edge, this share of the population is `past_edge`, and the rule gives the rest.
    pub passing: f64,
    pub past_edge: Tap,
    /// Gets the correction of the node's [`Outlet`].
    pub is_outlet: bool,
    /// The direction in which the link's momentum pushes an obstacle; zero if it meets none.
    pub heading: [i8; 3],
    /// The [`Owner`](super::parts::Owner) of that obstacle.
    pub owner: u32,
    /// Returns the mass that interpolation loses to the population at rest.
    pub keeps_mass: bool,
    /// Whether `far` is the population that follows `near` towards the wall, as for a wall less than half a link away.
    /// Otherwise `far` is the node's own population that moves away from the wall.
    pub looks_behind: bool,
    /// Whether the wall filter acts on the link: see [`BoundaryNode::filter`].
    pub is_filtered: bool,
}

impl Link {
    /// The population that it brings in, from those of its taps.
    #[inline(always)]
    pub fn incoming<T: Real>(&self, ramp: T, near: T, far: T) -> T {
        near + T::of(self.weight) * (far - near) + ramp * T::of(self.push)
    }

    /// The mass that a moving surface is meant to bring, of which interpolation beyond half-way passes only a part.
    #[inline(always)]
    fn wall_flux(&self) -> f64 {
        if self.looks_behind { self.push } else { self.push / (1.0 - self.weight) }
    }

    pub fn meets_obstacle(&self) -> bool {
        self.heading != [0; 3]
    }
}

/// A bit for the direction of each of `links`.
pub fn directions<'a>(links: impl IntoIterator<Item = &'a Link>) -> u32 {
    links.into_iter().map(|link| 1 << link.direction).sum()
}

impl BoundaryNode {
    pub fn is_solid(&self) -> bool {
        self.links.is_empty()
    }

    /// Whether each population that does not stream comes from its link alone, and from any outlet.
    pub fn is_plain(&self) -> bool {
        !self.is_solid() && !self.links.iter().any(|link| link.keeps_mass || link.passing > 0.0)
    }

    /// The node's populations f − W, from those that `collided` in the step before. `ramp` is `None` at the origin,
    /// where the stored populations stream straight into the given state.
    #[inline]
    pub fn gather<T: Real, const Q: usize>(&self, ramp: Option<T>, collided: impl Fn(Tap) -> T) -> [T; Q] {
        let (stencil, mut f) = (Stencil::with(Q), [T::zero(); Q]);
        if self.is_solid() {
            return f;
        }
        // What would stream in round the far end of the storage is slow to fetch, and of no use.
        let linked = if ramp.is_some() { directions(self.links.iter()) } else { 0 };
        for (direction, f) in f.iter_mut().enumerate().filter(|(direction, _)| linked >> direction & 1 == 0) {
            *f = collided(Tap::new(direction, stencil.velocity(stencil.opposite(direction))));
        }
        let Some(ramp) = ramp else { return f };
        self.follow_links(stencil, ramp, &collided, |direction, value| f[direction] = value);
        if let Some(outlet) = &self.outlet {
            let own = std::array::from_fn(|direction| [collided(Tap::own(direction))]);
            let [correction] = outlet.correction(ramp, &own, &f.map(|value| [value]));
            for direction in self.links.iter().filter(|link| link.is_outlet).map(|link| link.direction.into())
            {
                f[direction] += T::of(stencil.weight(direction)) * correction;
            }
        }
        f
    }

    /// Has `set` take each population that the links change, but without an outlet's correction.
    #[inline(always)]
    pub fn follow_links<T: Real>(
        &self,
        stencil: Stencil,
        ramp: T,
        collided: impl Fn(Tap) -> T,
        mut set: impl FnMut(usize, T),
    ) {
        let mut rest = None;
        for link in self.links.iter() {
            let near = collided(link.near);
            let mut value = link.incoming(ramp, near, collided(link.far));
            if link.keeps_mass {
                *rest.get_or_insert_with(|| collided(Tap::own(stencil.rest()))) +=
                    T::of(1.0 - link.passing) * (near - value + ramp * T::of(link.wall_flux()));
            }
            if link.passing > 0.0 {
                value += T::of(link.passing) * (collided(link.past_edge) - value);
            }
            set(link.direction.into(), value);
        }
        if let Some(value) = rest {
            set(stencil.rest(), value);
        }
    }

    /// Applies the wall filter to the node's populations `after` its collision, given those `before` it.
    ///
    /// Each population that is about to bounce back is shifted, so that what returns lies [`FILTER_SHARE`] of the
    /// way towards what last returned. The shift is taken from the population at rest, which keeps the mass. So the
    /// filter needs no memory of its own, and the populations remain the whole state.
    pub fn filter<const Q: usize>(&self, ramp: f64, before: &[f64; Q], after: &mut [f64; Q]) {
        let (stencil, collided) = (Stencil::with(Q), *after);
        for link in self.links.iter().filter(|link| link.is_filtered) {
            let incoming = usize::from(link.direction);
            let outgoing = stencil.opposite(incoming);
            let far = if link.looks_behind { before[outgoing] } else { collided[incoming] };
            let shift = FILTER_SHARE * (before[incoming] - link.incoming(ramp, collided[outgoing], far));
            after[outgoing] += shift;
            after[stencil.rest()] -= shift;
        }
    }

    /// The momentum that the links of a `touch` gave to its obstacle.
    pub fn force<T: Real>(&self, touch: &Touch, ramp: T, collided: impl Fn(Tap) -> T) -> [f64; 3] {
        let mut force = [T::zero(); 3];
        for link in self.links.iter().filter(|link| touch.directions >> link.direction & 1 == 1) {
            let near = collided(link.near);
            let exchanged =
                T::of(1.0 - link.passing) * (near + link.incoming(ramp, near, collided(link.far)));
            force.iter_mut().zip(link.heading).for_each(|(force, c)| *force += T::of(c.into()) * exchanged);
        }
        force.map(T::f64)
    }
}
