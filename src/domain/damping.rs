//! The damping that keeps outlets and interpolated walls stable when the viscosity is low.
//!
//! Outlets and interpolated walls use some populations twice. That can feed waves a few nodes long, which the collisions
//! hardly damp. After the collision, the populations of a node at such a boundary therefore become
//!
//! f_eq + (1 − relaxation) [(1 − projection) (f − f_eq) + projection · S],
//!
//! where S has the node's traceless stress, and the highest entropy among all populations that have it.

use super::{Conditions, Link};
use crate::numerics::scheme::beta;

/// The least viscosity at the nodes of an outlet and of an oblique inlet. Interpolated walls are stable at it without a
/// projection, which therefore fades out between this viscosity and twice as much.
const STABLE_VISCOSITY: f64 = 0.01;

/// The least speed at which an outlet carries disturbances out, where the viscosity is far below [`STABLE_VISCOSITY`].
/// Without it, eddies grow where the fluid rests at an outlet or passes along it.
const CARRYING_SPEED: f64 = 0.05;

/// A node is fully projected once one of its links has this weight of interpolation. The share rises gradually from
/// half-way bounce-back, which needs none, so that results change smoothly as a wall moves.
const PROJECTED_WEIGHT: f64 = 0.2;

/// A wall that passes almost through a node is unstable at a low viscosity. It is held off by up to this share of the
/// link, and by less the nearer the viscosity is to [`NEAR_WALL_VISCOSITY`].
const NEAREST_WALL: f64 = 0.1;
const NEAR_WALL_VISCOSITY: f64 = 0.004;

/// The two shares in the module's formula.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Damping {
    pub projection: f32,
    pub relaxation: f32,
}

impl Conditions {
    /// The damping of a node with these `links`. `is_open` says that it is on an outlet or an oblique inlet, and
    /// `layer` is the viscosity that an absorbing layer adds there.
    pub(super) fn damping(&self, links: &[Link], is_open: bool, layer: f64) -> Damping {
        // LBGK and ELBM are for comparisons, and keep their own collision at walls.
        let weights = links
            .iter()
            .map(|link| link.weight * (1.0 - link.passing))
            .filter(|_| self.scheme.model.is_kbc());
        let (nu, mirror) = (self.nu + layer, |nu| 2.0 * beta(nu) - 1.0);
        let is_raised = is_open && nu < STABLE_VISCOSITY;
        let fading = (2.0 - nu / STABLE_VISCOSITY).clamp(0.0, 1.0);
        Damping {
            projection: (fading * (weights.fold(0.0, f64::max) / PROJECTED_WEIGHT).min(1.0)) as f32,
            relaxation: if is_raised { (1.0 - mirror(STABLE_VISCOSITY) / mirror(nu)) as f32 } else { 0.0 },
        }
    }

    /// The least speed at which an outlet carries disturbances out.
    pub(super) fn carrying_speed(&self) -> f64 {
        CARRYING_SPEED * (1.0 - self.nu / STABLE_VISCOSITY).max(0.0)
    }

    /// The least share of a link that is left between a node and a wall.
    pub(super) fn nearest_wall(&self) -> f64 {
        NEAREST_WALL * (1.0 - self.nu / NEAR_WALL_VISCOSITY).max(0.0)
    }
}
