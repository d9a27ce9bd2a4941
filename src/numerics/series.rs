//! Fits and measures of lists of numbers.

/// ‖values − reference‖ / ‖reference‖.
pub fn relative_error(values: &[f64], reference: &[f64]) -> f64 {
    assert_eq!(values.len(), reference.len());
    let gap: f64 = values.iter().zip(reference).map(|(a, b)| (a - b).powi(2)).sum();
    (gap / reference.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The lowest and the highest value. NaN if there are none, or if one is NaN.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], [value, _]: [f64; 2]| match low.is_nan() || value.is_nan() {
        true => [f64::NAN; 2],
        false => [low.min(value), high.max(value)],
    };
    values.into_iter().map(|value| [value; 2]).reduce(widen).unwrap_or([f64::NAN; 2])
}

/// The slope of the least-squares line through `points`.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let (mean_x, mean_y) = (mean(points.iter().map(|p| p.0)), mean(points.iter().map(|p| p.1)));
    let covariance = mean(points.iter().map(|(x, y)| (x - mean_x) * (y - mean_y)));
    covariance / mean(points.iter().map(|(x, _)| (x - mean_x).powi(2)))
}

/// The exponent of the power law that fits `points` best.
pub fn exponent(points: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    slope(&points.into_iter().map(|(x, y)| (x.ln(), y.ln())).collect::<Vec<_>>())
}

/// What the last third of a history of drag and lift coefficients shows.
#[derive(Clone, Copy, Debug)]
pub struct Wake {
    pub mean_drag: f64,
    pub largest_drag: f64,
    pub largest_lift: f64,
    /// Whether the rows are close enough to show shedding, and not an alias of it.
    pub is_resolved: bool,
    /// The lift's cycles per time unit, if it is resolved and oscillates.
    pub strouhal: Option<f64>,
}

impl Wake {
    pub fn of(time: &[f64], drag: &[f64], lift: &[f64]) -> Self {
        /// A smaller swing of the lift is sound or rounding, not shedding.
        const LEAST_SWING: f64 = 0.01;
        /// In time units: ten rows a cycle at the usual Strouhal number of 0.2.
        const WIDEST_GAP: f64 = 0.5;
        let is_resolved =
            time[(2 * time.len() / 3).saturating_sub(1)..].windows(2).all(|t| t[1] - t[0] <= WIDEST_GAP);
        let [time, drag, lift] = [time, drag, lift].map(|values| &values[2 * values.len() / 3..]);
        let [low, high] = extremes(lift.iter().copied());
        let level = mean(lift.iter().copied());
        // A rise counts only after a clear dip, so that ripples on a crossing count once.
        let (mut rises, mut has_dipped) = (Vec::new(), false);
        for (t, lift) in time.windows(2).zip(lift.windows(2)) {
            has_dipped |= lift[0] < level - 0.1 * (high - low);
            if has_dipped && lift[1] >= level {
                rises.push(t[0] + (t[1] - t[0]) * (level - lift[0]) / (lift[1] - lift[0]));
                has_dipped = false;
            }
        }
        let sheds = is_resolved && rises.len() >= 3 && high - low > LEAST_SWING;
        Self {
            mean_drag: mean(drag.iter().copied()),
            largest_drag: extremes(drag.iter().copied())[1],
            largest_lift: high,
            is_resolved,
            strouhal: sheds.then(|| (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0])),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strouhal_number_is_the_frequency_of_a_rippled_lift() {
        let time: Vec<f64> = (0..3000).map(|index| 0.03 * f64::from(index)).collect();
        let lift = |size: f64| -> Vec<f64> {
            let wave = |t: &f64| size * ((std::f64::consts::TAU * 0.3 * t).sin() + 0.1 * (50.0 * t).sin());
            time.iter().map(wave).collect()
        };
        assert!((Wake::of(&time, &time, &lift(1.0)).strouhal.unwrap() - 0.3).abs() < 2e-3);
        assert_eq!(Wake::of(&time, &time, &lift(1e-4)).strouhal, None);
    }

    #[test]
    fn one_nan_spoils_the_extremes() {
        assert_eq!(extremes([2.0, -1.0, 3.0]), [-1.0, 3.0]);
        for values in [&[f64::NAN, 1.0][..], &[1.0, f64::NAN, 2.0], &[]] {
            assert!(extremes(values.iter().copied()).iter().all(|value| value.is_nan()));
        }
    }

    #[test]
    fn rows_too_far_apart_give_no_strouhal_number() {
        let time: Vec<f64> = (0..300).map(|index| 3.0 * f64::from(index)).collect();
        let lift: Vec<f64> = time.iter().map(|t| (std::f64::consts::TAU * 0.3 * t).sin()).collect();
        let wake = Wake::of(&time, &time, &lift);
        assert_eq!((wake.is_resolved, wake.strouhal), (false, None));
    }
}
