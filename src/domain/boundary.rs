//! Nodes that do not simply stream, and how they get their populations.

use super::Outlet;
use crate::numerics::lattice::{Q, REST, VELOCITIES, WEIGHTS, opposite};
use crate::numerics::plane::Real;

/// Bits that say what surrounds a node.
pub mod flag {
    pub const SOLID: u8 = 1;
    /// No fluid next door, by axis and by side (low, high).
    pub const BLOCKED: [[u8; 2]; 2] = [[2, 4], [8, 16]];
    pub const BITS: u32 = 5;

    pub fn is_solid(flags: &[u8], x: usize) -> bool {
        flags.get(x).is_some_and(|flags| flags & SOLID != 0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct BoundaryRow {
    pub flags: Vec<u8>,
    /// In order of x.
    pub nodes: Vec<BoundaryNode>,
}

/// A fluid node with links to a boundary, or, with no links, a solid node that fluid streams
/// into. Those are reset to rest each step, which keeps the solid behind them at rest too.
#[derive(Clone, Debug)]
pub struct BoundaryNode {
    pub x: usize,
    /// In order of direction.
    pub links: Vec<Link>,
    pub outlet: Option<Box<Outlet>>,
}

/// A post-collision population of the node itself or of a neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    pub direction: usize,
    pub offset: [isize; 2],
}

/// The rule for a population that would stream in from outside the fluid:
/// near + weight (far − near) + ramp · push.
///
/// No tap is more than one node away, so a boundary node depends on no more than a streaming
/// node does, and every kernel that takes several steps per pass serves both alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub direction: usize,
    pub near: Tap,
    pub far: Tap,
    pub weight: f64,
    /// The momentum of a moving wall or an inlet, or the hydrostatic step beyond an outlet.
    pub push: f64,
    /// Gets the correction of the node's [`Outlet`].
    pub is_outlet: bool,
    /// The direction in which the link's momentum pushes an obstacle; zero if it meets none.
    pub heading: [i8; 2],
    /// Returns the mass that interpolation loses to the population at rest.
    pub keeps_mass: bool,
}

impl Link {
    /// The population that it brings in, from those of its taps.
    #[inline(always)]
    pub fn incoming<T: Real>(&self, ramp: T, near: T, far: T) -> T {
        near + T::of(self.weight) * (far - near) + ramp * T::of(self.push)
    }
}

impl BoundaryNode {
    pub fn is_solid(&self) -> bool {
        self.links.is_empty()
    }

    /// The node's populations f − W, and the momentum that it gave to obstacles, from those that
    /// `collided` in the step before. `ramp` is `None` at the origin, where the stored populations
    /// stream straight into the given state.
    #[inline]
    pub fn gather<T: Real>(&self, ramp: Option<T>, collided: impl Fn(Tap) -> T) -> ([T; Q], [T; 2]) {
        let mut force = [T::zero(); 2];
        if self.is_solid() {
            return ([T::zero(); Q], force);
        }
        let mut f = std::array::from_fn(|direction| {
            let offset = VELOCITIES[opposite(direction)];
            collided(Tap { direction, offset })
        });
        let Some(ramp) = ramp else {
            return (f, force);
        };
        for link in &self.links {
            let near = collided(link.near);
            let value = link.incoming(ramp, near, collided(link.far));
            if link.keeps_mass {
                f[REST] += near - value;
            }
            for (force, c) in force.iter_mut().zip(link.heading) {
                *force += T::of(c.into()) * (near + value);
            }
            f[link.direction] = value;
        }
        if let Some(outlet) = &self.outlet {
            let own = std::array::from_fn(|direction| collided(Tap { direction, offset: [0, 0] }));
            let correction = outlet.correction(ramp, &own, &f);
            for link in self.links.iter().filter(|link| link.is_outlet) {
                f[link.direction] += T::of(WEIGHTS[link.direction]) * correction;
            }
        }
        (f, force)
    }
}
