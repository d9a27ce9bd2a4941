//! Which collisions are compiled on their own.

use crate::numerics::scheme::Model;

/// A collision is compiled for a `VARIANT`: an index into [`Model::ALL`] for that model with its default
/// options, or one of these, for no collision and for a scheme that is read at run time.
pub const STREAM: usize = Model::ALL.len();
pub const GENERAL: usize = STREAM + 1;

pub const fn model_of(variant: usize) -> Model {
    if variant < STREAM { Model::ALL[variant] } else { Model::Stream }
}
