//! Numbers computed from a flow's fields and time series. Nothing here knows a file.

pub mod series;
pub mod spectrum;
pub mod statistics;
pub mod vortices;
