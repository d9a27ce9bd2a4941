//! Scalar and vector fields from `.npy` and `.npz` files. Each rank keeps only its own rows.

use super::array::{Array, Axes, Checked};
use crate::error::{Error, Result};
use crate::lattice::Grid;
use crate::plane::Plane;
use crate::team::Team;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use zip::ZipArchive;

const ZIP_MAGIC: &[u8] = b"PK";
const MEMBERS: [&str; 3] = ["ux", "uy", "rho"];

pub(super) fn open_npy(path: &Path, axes: Axes, components: usize) -> Result<Array<File>> {
    let file = super::open(path)?;
    let size = file.metadata().map_err(|error| Error::in_file(path, error))?.len();
    Array::open(file, size, axes, components).map_err(|fault| Error::in_file(path, fault))
}

fn read_planes<const N: usize>(array: Array<impl Read>, team: Team) -> Checked<[Plane<f64>; N]> {
    let rows = team.share(array.grid.ny);
    let mut planes = std::array::from_fn(|_| Plane::zeros(array.grid, rows.clone()));
    array.read(|[x, y, component], value| {
        if rows.contains(&y) {
            planes[component].row_mut(y)[x] = value;
        }
    })?;
    Ok(planes)
}

struct Archive {
    zip: ZipArchive<File>,
    axes: Axes,
}

impl Archive {
    /// `None` if the file is no archive.
    fn open(path: &Path, axes: Axes) -> Result<Option<Self>> {
        if !super::starts_with(path, ZIP_MAGIC)? {
            return Ok(None);
        }
        let zip = ZipArchive::new(super::open(path)?).map_err(|error| {
            Error::in_file(
                path,
                format_args!("the archive is damaged or cut short ({error}). Save it again with numpy.savez"),
            )
        })?;
        Ok(Some(Self { zip, axes }))
    }

    fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(&format!("{name}.npy")).is_some()
    }

    fn member(&mut self, name: &str) -> Checked<Array<impl Read>> {
        let member = (self.zip.by_name(&format!("{name}.npy"))).map_err(|error| {
            format!("cannot read `{name}` from it ({error}). Save it with numpy.savez(file, ux=ux, uy=uy)")
        })?;
        let size = member.size();
        Array::open(member, size, self.axes, 1).map_err(|fault| format!("`{name}`: {fault}"))
    }

    fn grid(&mut self) -> Checked<Grid> {
        let grid = self.member(MEMBERS[0])?.grid;
        for name in &MEMBERS[1..2 + usize::from(self.has(MEMBERS[2]))] {
            let other = self.member(name)?.grid;
            if other != grid {
                return Err(format!("`ux` is {grid}, but `{name}` is {other}. Give them one shape"));
            }
        }
        Ok(grid)
    }

    fn read(&mut self, team: Team) -> Checked<Vector> {
        self.grid()?;
        let has_density = self.has(MEMBERS[2]);
        let mut plane = |name| {
            let [plane] =
                read_planes(self.member(name)?, team).map_err(|fault| format!("`{name}`: {fault}"))?;
            Checked::Ok(plane)
        };
        Ok(([plane(MEMBERS[0])?, plane(MEMBERS[1])?], has_density.then(|| plane(MEMBERS[2])).transpose()?))
    }
}

/// Two components, and the density if the file has one.
pub type Vector = ([Plane<f64>; 2], Option<Plane<f64>>);

pub fn vector_grid(path: &Path, axes: Axes) -> Result<Grid> {
    match Archive::open(path, axes)? {
        Some(mut archive) => archive.grid().map_err(|fault| Error::in_file(path, fault)),
        None => Ok(open_npy(path, axes, 2)?.grid),
    }
}

/// The name of an array in an archive that [`read_vector`] passes over.
pub fn unread_array(path: &Path) -> Result<Option<String>> {
    let Some(archive) = Archive::open(path, Axes::default())? else {
        return Ok(None);
    };
    let mut names = archive.zip.file_names().flatten().map(|name| name.trim_end_matches(".npy").to_owned());
    Ok(names.find(|name| !MEMBERS.contains(&name.as_str())))
}

pub fn read_vector(path: &Path, axes: Axes, team: Team) -> Result<Vector> {
    let vector = match Archive::open(path, axes)? {
        Some(mut archive) => archive.read(team),
        None => read_planes(open_npy(path, axes, 2)?, team).map(|planes| (planes, None)),
    };
    vector.map_err(|fault| Error::in_file(path, fault))
}

pub fn scalar_grid(path: &Path, axes: Axes) -> Result<Grid> {
    Ok(open_npy(path, axes, 1)?.grid)
}

pub fn read_scalar(path: &Path, axes: Axes, team: Team) -> Result<Plane<f64>> {
    let [plane] = read_planes(open_npy(path, axes, 1)?, team).map_err(|fault| Error::in_file(path, fault))?;
    Ok(plane)
}
