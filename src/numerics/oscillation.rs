//! The main oscillation in a noisy series, such as the lift in a turbulent wake.

use super::series::{interpolated, mean, rises, slope};
use num_complex::Complex;
use rustfft::FftPlanner;

/// Fewer cycles than this in the whole series are a drift, not an oscillation.
const LEAST_CYCLES: f64 = 2.0;

/// The standard deviation of the band that is kept round the main frequency, over that frequency.
const BANDWIDTH: f64 = 0.3;

pub struct Oscillation {
    /// In cycles per unit of time: the peak of the spectrum.
    pub frequency: f64,
    /// The times at which its cycles start, once other frequencies are filtered out.
    pub rises: Vec<f64>,
}

/// The `values` at as many evenly spaced times, without their linear trend.
fn evenly_spaced(time: &[f64], values: &[f64], spacing: f64) -> Vec<f64> {
    let point = |index: usize| (index as f64, interpolated(time, values, time[0] + spacing * index as f64));
    let points: Vec<_> = (0..time.len()).map(point).collect();
    let (trend, level) = (slope(&points), mean(points.iter().map(|point| point.1)));
    points
        .iter()
        .map(|(index, value)| value - level - trend * (index - 0.5 * (time.len() - 1) as f64))
        .collect()
}

impl Oscillation {
    /// `None` if the series does not hold two whole cycles.
    pub fn of(time: &[f64], values: &[f64]) -> Option<Self> {
        let (count, span) = (time.len(), time.last()? - time[0]);
        if count < 8 || values.len() != count {
            return None;
        }
        // Zeros after the series keep its ends from meeting, and sample its spectrum finely.
        let (spacing, length) = (span / (count - 1) as f64, (2 * count).max(1 << 16).next_power_of_two());
        let mut spectrum: Vec<Complex<f64>> =
            evenly_spaced(time, values, spacing).into_iter().map(Complex::from).collect();
        spectrum.resize(length, Complex::default());
        let mut planner = FftPlanner::new();
        planner.plan_fft_forward(length).process(&mut spectrum);
        let lowest = (LEAST_CYCLES * length as f64 / count as f64) as usize;
        let peak = (lowest..length / 2)
            .max_by(|&a, &b| spectrum[a].norm_sqr().total_cmp(&spectrum[b].norm_sqr()))?;

        for (index, mode) in spectrum.iter_mut().enumerate() {
            *mode *= (-0.5 * ((index as f64 / peak as f64 - 1.0) / BANDWIDTH).powi(2)).exp();
        }
        planner.plan_fft_inverse(length).process(&mut spectrum);
        // The cosine of the phase has every cycle at full height, however weak that cycle is.
        let (times, phases): (Vec<_>, Vec<_>) =
            (0..count).map(|index| (time[0] + spacing * index as f64, spectrum[index].arg().cos())).unzip();
        let rises = rises(&times, &phases);
        (peak > lowest && rises.len() >= 3)
            .then(|| Self { frequency: peak as f64 / (length as f64 * spacing), rises })
    }
}
