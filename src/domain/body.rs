//! Obstacles with names.

use super::{Layout, Shape};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// An obstacle whose force and torque are reported under its name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Body {
    /// No two bodies have the same.
    pub name: String,
    /// In node coordinates.
    pub shape: Shape,
    /// The speed of a circle's or a sphere's surface over u0, anticlockwise about z.
    pub spin: f64,
    /// Whether the fluid is inside the shape, as in a pipe. Such a shape does not continue across periodic sides.
    pub is_inverted: bool,
}

impl Body {
    /// At rest, with the fluid round it.
    pub fn new(name: impl Into<String>, shape: Shape) -> Self {
        Self { name: name.into(), shape, spin: 0.0, is_inverted: false }
    }

    /// In radians per step, over u0.
    pub(crate) fn angular_velocity(&self) -> f64 {
        self.shape.radius().map_or(0.0, |radius| self.spin / radius)
    }
}

impl Layout {
    /// The name of an obstacle that was given none: `usual`, or if a body has that name, `usual-2` and so on.
    pub fn free_name(&self, usual: String) -> String {
        let mut names =
            [usual.clone()].into_iter().chain((2..).map(|number: u32| format!("{usual}-{number}")));
        names.find(|name| self.bodies.iter().all(|body| body.name != *name)).unwrap_or_default()
    }

    /// The bodies, after the other obstacles. Those get names such as `circle-1`.
    pub fn all_bodies(&self) -> Vec<Body> {
        let mut counts = BTreeMap::new();
        let unnamed = |shape: &Shape| {
            let kind: &str = shape.into();
            Body::new(
                self.free_name(format!(
                    "{kind}-{}",
                    counts.entry(kind).and_modify(|count| *count += 1).or_insert(1)
                )),
                shape.clone(),
            )
        };
        self.obstacles.iter().map(unnamed).chain(self.bodies.iter().cloned()).collect()
    }

    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.obstacles.iter().chain(self.bodies.iter().map(|body| &body.shape))
    }

    pub fn shapes_mut(&mut self) -> impl Iterator<Item = &mut Shape> {
        self.obstacles.iter_mut().chain(self.bodies.iter_mut().map(|body| &mut body.shape))
    }
}
