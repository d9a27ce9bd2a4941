//! A case with every parameter resolved and checked. `run.json` and checkpoints store it, so a
//! new member needs a serde default.

use super::value::MAX_STEPS;
use crate::domain::{Layout, Mask, Shape, SideKind};
use crate::error::Result;
use crate::files::{self, Axes};
use crate::numerics::lattice::{Grid, MAX_SIDE, MIN_SIDE, Q};
use crate::numerics::scheme::Scheme;
use crate::simulation::flow::Flow;
use crate::text::name_of;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use strum::{IntoStaticStr, VariantArray};

/// A field that can be read from a simulation, in lattice units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, IntoStaticStr, VariantArray, Serialize, Deserialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Field {
    /// u_x and u_y, with half of the step's force.
    Velocity,
    /// ρ.
    Density,
    /// (ρ − 1)/3: the pressure less that of the fluid at rest.
    Pressure,
    /// ∂x u_y − ∂y u_x.
    Vorticity,
    /// The stabiliser γ; α for ELBM, and 2 for LBGK.
    Gamma,
    /// The nine f, in the order rest, E, N, W, S, NE, NW, SW, SE.
    Populations,
}

impl Field {
    /// The values that the field has at each node.
    pub fn components(self) -> usize {
        match self {
            Self::Velocity => 2,
            Self::Populations => Q,
            _ => 1,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        name_of(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Drive {
    None,
    Poiseuille,
    Kolmogorov,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    /// The case's name, for folders and legends.
    pub case: String,
    #[serde(flatten)]
    pub grid: Grid,
    #[serde(flatten)]
    pub scheme: Scheme,
    #[serde(flatten)]
    pub flow: Flow,
    pub nu: f64,
    /// `None` if no speed was given, and nothing imposes one.
    pub re: Option<f64>,
    /// The speed in Re. Without one, it only sets the time unit.
    pub u0: f64,
    /// The length in Re, in nodes.
    pub length: f64,
    pub mach: Option<f64>,
    /// In steps.
    pub time_unit: f64,
    pub steps: u64,
    pub until_steady: Option<f64>,
    pub domain: Layout,
    /// The uniform velocity that a flow in open water starts from, in place of rest.
    #[serde(default)]
    pub stream: Option<[f64; 2]>,
    pub mask: Option<PathBuf>,
    #[serde(default)]
    pub invert_mask: bool,
    pub force_field: Option<PathBuf>,
    pub init_axes: Axes,
    #[serde(flatten)]
    pub output: Output,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Output {
    pub stats_every: u64,
    pub snapshot_every: u64,
    /// `None` goes by the clock, and zero writes no checkpoint unless the run is interrupted.
    pub checkpoint_every: Option<u64>,
    pub fields: Vec<Field>,
    /// The node nearest to each probe.
    pub probes: Vec<[usize; 2]>,
    /// The probes themselves, in node coordinates. Without them, each is at its node.
    #[serde(default)]
    pub probe_points: Vec<[f64; 2]>,
    pub animate: bool,
    pub vtk: bool,
    /// The vorticity at the ends of the colour map. A run that is given none sets it at its start.
    pub vorticity_scale: Option<f64>,
}

impl Plan {
    /// The name of a member that has a value which no case gives it.
    pub fn impossible_member(&self) -> Option<&'static str> {
        let Self { grid, output, domain, .. } = self;
        let (sides, counts) = (MIN_SIDE..=MAX_SIDE, 1..=MAX_STEPS);
        let is_inside =
            |point: [f64; 2]| (0..2).all(|axis| (-0.5..grid.size(axis) as f64).contains(&point[axis]));
        let is_paired =
            |axis| domain.sides.is_periodic(axis) == (domain.sides.at(axis, 1).kind == SideKind::Periodic);
        let checks = [
            ("nx", sides.contains(&grid.nx)),
            ("ny", sides.contains(&grid.ny)),
            ("nu", self.nu > 0.0 && self.nu <= 100.0),
            ("u0", (0.0..1.0).contains(&self.u0)),
            ("length", self.length > 0.0),
            ("time_unit", self.time_unit > 0.0),
            ("steps", self.steps <= MAX_STEPS),
            ("sides", is_paired(0) && is_paired(1)),
            ("obstacles", domain.obstacles.iter().all(Shape::is_proper)),
            ("absorbing_layer", (0.0..grid.longer_side() as f64).contains(&domain.forcing.absorbing_layer)),
            ("stats_every", counts.contains(&output.stats_every)),
            ("snapshot_every", counts.contains(&output.snapshot_every)),
            ("checkpoint_every", output.checkpoint_every <= Some(MAX_STEPS)),
            ("probes", output.probes.iter().all(|node| is_inside(node.map(|c| c as f64)))),
            ("probe_points", output.probe_points.iter().copied().all(is_inside)),
        ];
        checks.into_iter().find(|&(_, is_sound)| !is_sound).map(|(name, _)| name)
    }

    pub fn time(&self, step: u64) -> f64 {
        step as f64 / self.time_unit
    }

    pub fn time_unit_name(&self) -> &'static str {
        match self.flow {
            Flow::Turbulence { .. } => "t_e",
            _ => "t_c",
        }
    }

    /// A force over ρ u0² length / 2, or NaN if there is no speed.
    pub fn coefficient(&self, force: f64) -> f64 {
        self.re.map_or(f64::NAN, |_| 2.0 * force / (self.u0 * self.u0 * self.length).max(f64::MIN_POSITIVE))
    }

    pub fn read_mask(&self) -> Result<Option<Mask>> {
        let read = |path: &PathBuf| files::read_mask(path, self.init_axes, self.invert_mask, self.grid);
        self.mask.as_ref().map(read).transpose()
    }

    pub fn has_obstacles(&self) -> bool {
        self.mask.is_some() || !self.domain.obstacles.is_empty()
    }

    /// Whether the fluid fills a periodic box, so that spectra have a meaning.
    pub fn is_periodic(&self) -> bool {
        self.domain.sides.are_periodic() && !self.has_obstacles()
    }

    pub fn is_forced(&self) -> bool {
        self.force_field.is_some() || self.domain.forcing != Default::default()
    }

    pub fn has_body_force(&self) -> bool {
        self.force_field.is_some() || self.domain.forcing.acceleration != [0.0; 2]
    }

    /// Whether anything keeps the flow going.
    pub fn is_driven(&self) -> bool {
        self.has_body_force()
            || self.domain.forcing.sine_amplitude != 0.0
            || self.domain.sides.all().iter().any(|side| SideKind::has_speed(side.kind))
    }

    /// Whether the flow is the Taylor-Green vortex alone.
    pub fn has_analytic_solution(&self) -> bool {
        self.flow == Flow::TaylorGreen && self.is_periodic() && !self.is_forced()
    }
}
