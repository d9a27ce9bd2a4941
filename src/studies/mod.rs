//! Sets of simulations that measure the solver itself.

pub mod bench;
pub mod reproduce;
pub mod validate;
