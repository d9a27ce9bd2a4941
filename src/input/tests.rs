//! Arrays and masks in every form, sound and damaged.

use super::{Axes, read_mask, read_scalar, read_vector, unread_array};
use crate::error::Error;
use crate::lattice::Grid;
use crate::team::Team;
use crate::testing::{damage, damages, file_with, npy, seeded};
use proptest::prelude::*;
use std::io::Write;

const GRID: Grid = Grid { nx: 9, ny: 12 };

/// Exact in f16 too.
fn value(x: usize, y: usize, component: usize) -> f64 {
    (x + 16 * y + 256 * component) as f64 / 8192.0
}

/// The test field with its axes in the order of `axes`, which has the letters x, y and c.
fn saved(axes: &str, descr: &str, is_fortran: bool, version: u8, first_component: usize) -> Vec<u8> {
    let length = |axis| match axis {
        'x' => GRID.nx,
        'y' => GRID.ny,
        _ => 2,
    };
    let shape: Vec<usize> = axes.chars().map(length).collect();
    let fastest_first: Vec<char> =
        if is_fortran { axes.chars().collect() } else { axes.chars().rev().collect() };
    let mut data = Vec::new();
    for index in 0..shape.iter().product() {
        let along = |axis| {
            let stride: usize = fastest_first
                .iter()
                .take_while(|&&other| other != axis)
                .map(|&other| length(other))
                .product();
            index / stride % length(axis)
        };
        let value = value(along('x'), along('y'), first_component + along('c'));
        let mut bytes = match &descr[1..] {
            "f2" => half::f16::from_f64(value).to_le_bytes().to_vec(),
            "f4" => (value as f32).to_le_bytes().to_vec(),
            _ => value.to_le_bytes().to_vec(),
        };
        if descr.starts_with('>') {
            bytes.reverse();
        }
        data.extend(bytes);
    }
    npy(descr, is_fortran, version, &shape, &data)
}

fn archive(method: zip::CompressionMethod, members: &[&str]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (component, name) in members.iter().enumerate() {
        zip.start_file(
            format!("{name}.npy"),
            zip::write::SimpleFileOptions::default().compression_method(method),
        )
        .unwrap();
        zip.write_all(&saved("yx", "<f4", false, 1, component)).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[track_caller]
fn assert_reads_the_field(bytes: &[u8], axes: Axes, components: usize) {
    let (velocity, density) = read_vector(file_with(bytes).path(), axes, Team::SOLO).unwrap();
    let planes: Vec<_> = velocity.into_iter().chain(density).collect();
    assert_eq!(planes.len(), components);
    for (component, plane) in planes.iter().enumerate() {
        assert_eq!(plane.grid, GRID);
        assert!(
            (0..)
                .zip(&plane.values)
                .all(|(node, &read)| read == value(node % GRID.nx, node / GRID.nx, component))
        );
    }
}

#[test]
fn a_field_is_the_same_however_it_was_saved() {
    for (layout, axes) in [("yxc", Axes::Yx), ("cyx", Axes::Yx), ("xyc", Axes::Xy), ("cxy", Axes::Xy)] {
        for descr in ["<f2", ">f2", "<f4", ">f4", "<f8", ">f8"] {
            for (is_fortran, version) in [(false, 1), (true, 1), (false, 2), (true, 3)] {
                assert_reads_the_field(&saved(layout, descr, is_fortran, version, 0), axes, 2);
            }
        }
    }
    assert_reads_the_field(&archive(zip::CompressionMethod::Stored, &["ux", "uy"]), Axes::Yx, 2);
    assert_reads_the_field(&archive(zip::CompressionMethod::Deflated, &["ux", "uy", "rho"]), Axes::Yx, 3);
}

#[test]
fn an_array_that_is_not_read_is_named() {
    let unread = |last| {
        unread_array(file_with(&archive(zip::CompressionMethod::Stored, &["ux", "uy", last])).path()).unwrap()
    };
    assert_eq!(["rho", "density"].map(unread), [None, Some("density".into())]);
}

#[test]
fn a_bad_array_is_refused_with_its_cause() {
    let sound = saved("yxc", "<f8", false, 1, 0);
    let with_nan = [&sound[..sound.len() - 8], &f64::NAN.to_le_bytes()].concat();
    let huge_header = [b"\x93NUMPY\x02\x00\xff\xff\xff\xff", &sound[..]].concat();
    for (bytes, cause) in [
        (with_nan, "NaN at x = 8, y = 11"),
        (sound[..sound.len() - 1].to_vec(), "cut short"),
        (saved("yx", "<f8", false, 1, 0), "shape is (12, 9)"),
        (npy("<f8", false, 1, &[4, 4, 2], &[0; 256]), "Each side needs 8"),
        (npy("<f8", false, 1, &[1 << 40, 1 << 40, 2], &[]), "far beyond"),
        (npy("<f8", false, 1, &[100_000, 100_000, 2], &[]), "cut short"),
        (npy("<c16", false, 1, &[8, 8, 2], &[]), "real numbers"),
        (npy("|O", false, 1, &[8, 8, 2], &[]), "real numbers"),
        (huge_header, "the limit is 10000"),
        (archive(zip::CompressionMethod::Stored, &["u", "v"]), "`ux`"),
        (b"ux,uy\n0.1,0.2\n".to_vec(), "not a NumPy array"),
        (Vec::new(), "not a NumPy array"),
    ] {
        let error = read_vector(file_with(&bytes).path(), Axes::Yx, Team::SOLO).unwrap_err();
        assert!(matches!(&error, Error::Input(message) if message.contains(cause)), "{cause}: {error}");
    }
}

/// A PNG whose top left pixel is `ink`, on `paper`.
fn drawing(colour: png::ColorType, depth: png::BitDepth, ink: &[u8], paper: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, GRID.nx as u32, GRID.ny as u32);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if colour == png::ColorType::Indexed {
        encoder.set_palette(vec![250, 240, 200, 0, 0, 90]);
    }
    let pixels = [ink, &paper.repeat(GRID.nx * GRID.ny - 1)].concat();
    encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
    bytes
}

#[test]
fn a_mask_is_upright_and_dark_is_solid() {
    use png::BitDepth::{Eight, Sixteen};
    use png::ColorType::{Grayscale, GrayscaleAlpha, Indexed, Rgb, Rgba};
    let mut nodes = vec![0; GRID.nx * GRID.ny];
    nodes[(GRID.ny - 1) * GRID.nx] = 1;
    for bytes in [
        drawing(Grayscale, Eight, &[100], &[160]),
        drawing(Grayscale, Sixteen, &[0, 255], &[255, 0]),
        drawing(GrayscaleAlpha, Eight, &[0, 255], &[0, 0]),
        drawing(Rgb, Eight, &[200, 0, 0], &[255, 255, 0]),
        drawing(Rgba, Eight, &[0, 0, 0, 255], &[0, 0, 0, 0]),
        drawing(Indexed, Eight, &[1], &[0]),
        npy("|b1", false, 1, &[GRID.ny, GRID.nx], &nodes),
        npy(
            ">i4",
            false,
            1,
            &[GRID.ny, GRID.nx],
            &nodes.iter().flat_map(|&node| [0, 0, node, 0]).collect::<Vec<_>>(),
        ),
    ] {
        let file = file_with(&bytes);
        let mask = read_mask(file.path(), Axes::Yx, GRID).unwrap();
        assert!(
            (0..)
                .zip(&nodes)
                .all(|(node, &solid)| mask.is_solid(node % GRID.nx, node / GRID.nx) == (solid == 1))
        );
        let other_size = read_mask(file.path(), Axes::Yx, Grid { nx: 12, ny: 12 }).err().unwrap();
        assert!(other_size.to_string().contains("--nx 9 --ny 12"));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_array_or_mask_is_read_or_refused(kind in 0..4_usize, damages in damages()) {
        let sound = match kind {
            0 => saved("yxc", "<f2", false, 1, 0),
            1 => saved("yx", "<f2", true, 2, 0),
            2 => archive(zip::CompressionMethod::Deflated, &["ux", "uy"]),
            _ => drawing(png::ColorType::Rgb, png::BitDepth::Eight, &[0; 3], &[255; 3]),
        };
        let file = file_with(&damage(sound, &damages));
        let outcomes = [
            read_vector(file.path(), Axes::Yx, Team::SOLO).map(drop),
            read_scalar(file.path(), Axes::Yx, Team::SOLO).map(drop),
            read_mask(file.path(), Axes::Yx, GRID).map(drop),
        ];
        prop_assert!(outcomes.iter().all(|outcome| matches!(outcome, Ok(()) | Err(Error::Input(_)))));
    }
}
