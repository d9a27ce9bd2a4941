//! Convergence to the Taylor-Green vortex.

use super::Scale;
use super::book::{Book, Evidence};
use super::lab::{ENDS_ONLY, Lab, for_each_model};
use crate::analysis::series::{exponent, extremes};
use crate::error::Result;
use crate::output::chart::{Chart, Points, Style};
use crate::scheme::Model;

/// Re, and u0 on 64 nodes.
const FLOWS: [(u32, f64); 2] = [(100, 0.03), (1000, 0.04)];

/// The lowest order that counts as second.
pub const SECOND_ORDER: f64 = 1.8;

pub fn flags(re: u32, u0: f64, n: usize) -> String {
    format!("--case taylor-green --re {re} --n {n} --u0 {u0} --fields none {ENDS_ONLY}")
}

/// The grids of one curve, each with its flags.
fn series(scale: Scale, (re, u0): (u32, f64), is_diffusive: bool) -> impl Iterator<Item = (usize, String)> {
    let (small, large): (&[usize], &[usize]) = (&[64, 128, 256], &[64, 128, 256, 512]);
    let sizes = if re == 100 {
        small
    } else {
        scale.pick(&small[..2], if is_diffusive { small } else { large }, large)
    };
    (sizes.iter()).map(move |&n| (n, flags(re, if is_diffusive { u0 * 64.0 / n as f64 } else { u0 }, n)))
}

pub fn jobs(scale: Scale) -> Vec<String> {
    let curves = [false, true]
        .into_iter()
        .flat_map(|is_diffusive| FLOWS.map(|flow| series(scale, flow, is_diffusive)));
    curves.flatten().flat_map(|(_, flags)| for_each_model(&flags)).collect()
}

/// A chart of each model's error against the grid, with a second-order guide.
pub fn convergence_chart(title: String, errors: &[Points]) -> Chart {
    let mut chart = Chart::new(title, "N", "relative L2 error").log_log();
    for (colour, (model, points)) in Model::ALL.iter().zip(errors).enumerate() {
        chart.add(model.label(), Style::LineWithDots(colour), points.clone());
    }
    let [first, last] = extremes(errors.iter().flatten().map(|point| point.0));
    let [lowest, _] = extremes(errors.iter().flatten().filter(|point| point.0 == first).map(|point| point.1));
    chart.add_guide("second order", -2.0, (first, 0.7 * lowest), last);
    chart
}

/// The range of the models' orders between the two finest grids.
pub fn orders(errors: &[Points]) -> (String, bool) {
    let [low, high] = extremes(errors.iter().map(|points| -exponent(points.iter().rev().take(2).copied())));
    (format!("{low:.2} to {high:.2}"), low >= SECOND_ORDER)
}

pub fn present(scale: Scale, lab: &Lab, book: &mut Book) -> Result<()> {
    book.page.heading("Taylor-Green vortex");
    book.page.paragraph(
        "The error of the velocity after one half-life. At a fixed u0 it levels off at the error of the \
         Mach number, which falls with the grid only if u0 does.",
    );
    let mut charts = Vec::new();
    for (is_diffusive, scaling) in [(false, "at fixed u0"), (true, "with u0 ∝ 1/N")] {
        let (mut measured, mut holds) = (Vec::new(), true);
        for flow in FLOWS {
            let mut errors = vec![Points::new(); Model::ALL.len()];
            for (n, flags) in series(scale, flow, is_diffusive) {
                for (points, run) in
                    errors.iter_mut().zip(lab.models(&flags)?).filter(|(_, run)| run.has_finished())
                {
                    points.extend(run.snapshots.column("error").last().map(|&error| (n as f64, error)));
                }
            }
            let (range, is_second) = orders(&errors);
            measured.push(format!("Re {}: {range}", flow.0));
            holds &= is_second;
            charts.push(convergence_chart(format!("Taylor-Green, Re {}, {scaling}", flow.0), &errors));
        }
        let evidence: Evidence = Some((measured.join("; "), holds));
        book.claim(
            &format!("Second order on Taylor-Green, {scaling}"),
            &format!("every order between the finest two grids ≥ {SECOND_ORDER}"),
            evidence,
        );
    }
    book.charts(charts)
}
