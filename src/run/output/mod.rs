//! The files of a run's folder.

mod axis;
pub mod chart;
pub mod checkpoint;
pub mod folder;
pub mod names;
pub mod npy;
pub mod page;
pub mod picture;
pub mod record;
pub mod report;
pub mod results;
pub mod table;
pub mod vtk;
