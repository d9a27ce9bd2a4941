//! Which collision runs: the model and its options.

use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

/// The collision. Table 1 of the paper defines the four KBC models.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, IntoStaticStr, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// One relaxation time, eq. (2).
    Lbgk,
    /// Central moments, with the trace in the shear part.
    KbcA,
    /// Central moments, with the trace in the higher part. It is the most stable.
    #[default]
    KbcB,
    /// Natural moments, with the trace in the shear part.
    KbcC,
    /// Natural moments, with the trace in the higher part.
    KbcD,
    /// One relaxation time, which each node adapts so that its entropy cannot fall.
    Elbm,
    /// No collision at all: the yardstick of benchmarks.
    #[doc(hidden)]
    Stream,
}

impl Model {
    /// The paper's six models.
    pub(crate) const ALL: [Self; 6] =
        [Self::Lbgk, Self::KbcA, Self::KbcB, Self::KbcC, Self::KbcD, Self::Elbm];

    pub(crate) const fn is_kbc(self) -> bool {
        matches!(self, Self::KbcA | Self::KbcB | Self::KbcC | Self::KbcD)
    }

    /// Whether the shear part is made of central moments, not natural ones.
    pub(crate) const fn is_central(self) -> bool {
        matches!(self, Self::KbcA | Self::KbcB)
    }

    /// Whether the trace of the stress relaxes with the shear part, not with γ.
    pub(crate) const fn has_trace_in_shear(self) -> bool {
        matches!(self, Self::KbcA | Self::KbcC)
    }

    /// The name on the command line and in files.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The name in the paper.
    pub(crate) fn label(self) -> String {
        self.name().to_uppercase().replace('-', " ")
    }
}

/// What the populations relax to.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, IntoStaticStr, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Equilibrium {
    /// The exact maximiser of the entropy, eq. (3).
    #[default]
    Entropic,
    /// Second order in the velocity, eq. (4).
    Polynomial,
}

/// How a KBC model finds its stabiliser γ.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, IntoStaticStr, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GammaRule {
    /// The closed form of eq. (17).
    #[default]
    Estimate,
    /// The root of the maximum-entropy condition, eq. (15).
    Exact,
    /// 1/β, the regularised model.
    Regularized,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Scheme {
    pub model: Model,
    pub equilibrium: Equilibrium,
    pub gamma: GammaRule,
}

impl Scheme {
    /// A model with the default options.
    pub const fn of(model: Model) -> Self {
        Self { model, equilibrium: Equilibrium::Entropic, gamma: GammaRule::Estimate }
    }

    /// Every model with every option that it takes.
    pub fn all() -> Vec<Self> {
        let mut schemes = Vec::new();
        for model in Model::ALL {
            for &equilibrium in Equilibrium::VARIANTS {
                for &gamma in GammaRule::VARIANTS {
                    let has_equilibrium = model != Model::Elbm || equilibrium == Equilibrium::Entropic;
                    if has_equilibrium && (model.is_kbc() || gamma == GammaRule::Estimate) {
                        schemes.push(Self { model, equilibrium, gamma });
                    }
                }
            }
        }
        schemes
    }
}

impl std::fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let equilibrium = match self.equilibrium {
            Equilibrium::Entropic => "",
            Equilibrium::Polynomial => ", polynomial",
        };
        let gamma = match self.gamma {
            GammaRule::Estimate => "",
            GammaRule::Exact => ", exact γ",
            GammaRule::Regularized => ", regularized",
        };
        write!(formatter, "{}{equilibrium}{gamma}", self.model.label())
    }
}

/// The relaxation parameter that gives the kinematic viscosity `nu`: ν = c_s² (1/2β − 1/2), eq. (5).
pub fn beta(nu: f64) -> f64 {
    1.0 / (6.0 * nu + 1.0)
}
