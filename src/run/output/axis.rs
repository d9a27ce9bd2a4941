//! A chart's axis: its range, its ticks and their labels.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Mapping {
    Linear,
    /// The coordinate is the decimal logarithm.
    Log,
}

#[derive(Clone)]
pub struct Axis {
    scale: Mapping,
    range: Range<f64>,
    /// In place of round numbers.
    ticks: Option<Vec<f64>>,
}

const MOST_TICKS: f64 = 7.0;

impl Axis {
    /// An axis that holds `low` to `high`, with a `margin` as a share of their distance.
    pub fn new(scale: Mapping, [low, high]: [f64; 2], margin: f64) -> Self {
        let size = low.abs().max(high.abs());
        let is_flat = high - low <= 1e-6 * size || size < 1e-200;
        let margin = match scale {
            Mapping::Log => (margin * (high - low)).max(0.5 * (0.5 - (high - low))),
            Mapping::Linear if is_flat => {
                if size < 1e-200 {
                    1.0
                } else {
                    0.05 * size
                }
            }
            Mapping::Linear => margin * (high - low),
        };
        Self { scale, range: low - margin..high + margin, ticks: None }
    }

    /// Puts the ticks at the data's own `places` if those are few, as a list of grids is.
    pub fn marking(self, places: impl Iterator<Item = f64>) -> Self {
        let mut places: Vec<_> = places.collect();
        places.sort_by(f64::total_cmp);
        places.dedup();
        let are_few = self.scale == Mapping::Log && places.len() as f64 <= MOST_TICKS;
        Self { ticks: are_few.then_some(places), ..self }
    }

    /// The smallest of 1, 2 and 5 times a power of ten that gives few enough ticks.
    fn spacing(&self) -> f64 {
        let least = (self.range.end - self.range.start) / MOST_TICKS;
        let power = 10_f64.powf(least.log10().floor());
        [1.0, 2.0, 5.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|&spacing| spacing >= least)
            .unwrap_or(10.0 * power)
    }

    fn multiples(&self, spacing: f64) -> impl Iterator<Item = f64> {
        ((self.range.start / spacing).floor() as i64..=(self.range.end / spacing).ceil() as i64)
            .map(move |index| index as f64 * spacing)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let mut ticks: Vec<f64> = match self.scale {
            _ if hint.max_num_points() == 0 => Vec::new(),
            _ if let Some(ticks) = &self.ticks => ticks.clone(),
            Mapping::Linear => self.multiples(self.spacing()).collect(),
            Mapping::Log if self.range.end - self.range.start > 2.5 => {
                self.multiples(self.spacing().max(1.0)).collect()
            }
            Mapping::Log => self
                .multiples(1.0)
                .flat_map(|decade| [1.0_f64, 2.0, 5.0].map(|factor| decade + factor.log10()))
                .collect(),
        };
        ticks.retain(|tick| self.range.contains(tick));
        ticks
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &tick: &f64) -> String {
        let (value, size, resolution) = match self.scale {
            Mapping::Linear => (tick, self.range.start.abs().max(self.range.end.abs()), self.spacing()),
            Mapping::Log => (10_f64.powf(tick), 10_f64.powf(tick), 10_f64.powf(tick)),
        };
        let decade = |value: f64| (value.abs().log10() + 1e-9).floor();
        if value == 0.0 {
            "0".into()
        } else if (0.0099..1e5).contains(&size) {
            format!("{value:.*}", -decade(resolution) as usize)
        } else {
            format!("{value:.*e}", (decade(value) - decade(resolution)) as usize)
        }
    }
}
