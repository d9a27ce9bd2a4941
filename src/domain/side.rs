//! What lies at each of the four sides.

use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum SideKind {
    #[default]
    Periodic,
    Wall,
    MovingWall,
    FreeSlip,
    Inlet,
    ParabolicInlet,
    Outlet,
}

impl SideKind {
    pub fn is_inlet(self) -> bool {
        matches!(self, Self::Inlet | Self::ParabolicInlet)
    }

    pub fn is_open(self) -> bool {
        self.is_inlet() || self == Self::Outlet
    }

    pub fn is_no_slip(self) -> bool {
        matches!(self, Self::Wall | Self::MovingWall)
    }

    pub fn has_speed(self) -> bool {
        self.is_inlet() || self == Self::MovingWall
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Side {
    pub kind: SideKind,
    /// In multiples of u0: the mean inflow of an inlet, or a wall's speed towards +x or +y.
    pub speed: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sides {
    pub left: Side,
    pub right: Side,
    pub bottom: Side,
    pub top: Side,
}

impl Sides {
    /// The keys of the sides, by axis and end.
    pub const NAMES: [[&str; 2]; 2] = [["left", "right"], ["bottom", "top"]];

    /// The axis and the end of each side.
    pub const ALL: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];

    /// The side at the low (0) or high (1) `end` of `axis`.
    pub fn at(&self, axis: usize, end: usize) -> Side {
        [[self.left, self.right], [self.bottom, self.top]][axis][end]
    }

    pub fn all(&self) -> [Side; 4] {
        [self.left, self.right, self.bottom, self.top]
    }

    pub fn is_periodic(&self, axis: usize) -> bool {
        self.at(axis, 0).kind == SideKind::Periodic
    }

    pub fn are_periodic(&self) -> bool {
        self.is_periodic(0) && self.is_periodic(1)
    }

    pub fn has_inlet(&self) -> bool {
        self.all().iter().any(|side| side.kind.is_inlet())
    }

    pub fn has_outlet(&self) -> bool {
        self.all().iter().any(|side| side.kind == SideKind::Outlet)
    }

    /// The highest speed that a side imposes, in multiples of u0.
    pub fn peak_speed(&self) -> f64 {
        let peak = |side: &Side| match side.kind {
            SideKind::ParabolicInlet => 1.5 * side.speed,
            _ => side.speed.abs(),
        };
        self.all().iter().map(peak).fold(0.0, f64::max)
    }
}
