//! The collisions as the paper writes them, in f64, for reading and for checking the fast forms.
//! Equation numbers are those of arXiv:1507.02509.

use crate::domain::Source;
use crate::numerics::lattice::{CS2, Q, WEIGHTS, velocity};
use crate::numerics::scheme::{Equilibrium, GammaRule, Model, Scheme};
use std::array::from_fn;

pub type Populations = [f64; Q];

/// The density and the velocity.
pub fn conserved(f: &Populations) -> (f64, [f64; 2]) {
    let density: f64 = f.iter().sum();
    let momentum = |axis: usize| (0..Q).map(|i| f[i] * velocity(i)[axis]).sum::<f64>();
    (density, [momentum(0) / density, momentum(1) / density])
}

/// The maximiser of eq. (3), or its expansion, eq. (4).
pub fn equilibrium(kind: Equilibrium, density: f64, u: [f64; 2]) -> Populations {
    from_fn(|i| {
        let c = velocity(i);
        match kind {
            Equilibrium::Entropic => density * psi(c[0], u[0]) * psi(c[1], u[1]),
            Equilibrium::Polynomial => {
                let cu = (c[0] * u[0] + c[1] * u[1]) / CS2;
                let uu = (u[0] * u[0] + u[1] * u[1]) / CS2;
                WEIGHTS[i] * density * (1.0 + cu + 0.5 * (cu * cu - uu))
            }
        }
    })
}

/// One factor of the entropy's maximiser.
fn psi(c: f64, u: f64) -> f64 {
    let second_moment = CS2 + 2.0 * u * u / (1.0 + (1.0 + 3.0 * u * u).sqrt());
    if c == 0.0 { 1.0 - second_moment } else { 0.5 * (second_moment + c * u) }
}

/// S = −Σ f ln(f/W), eq. (3). A negative population counts as an empty one.
pub fn entropy(f: &Populations) -> f64 {
    let excess = f.iter().sum::<f64>() - 1.0;
    -excess - (0..Q).map(|i| WEIGHTS[i] * phi(f[i] / WEIGHTS[i] - 1.0)).sum::<f64>()
}

/// (1 + x) ln(1 + x) − x
fn phi(x: f64) -> f64 {
    if x.abs() < 1e-3 {
        x * x * (1.0 / 2.0 - x * (1.0 / 6.0 - x * (1.0 / 12.0 - x * (1.0 / 20.0 - x / 30.0))))
    } else if x > -1.0 {
        (1.0 + x) * x.ln_1p() - x
    } else {
        1.0
    }
}

/// The shear part s of `f`: its terms in Π_xy, N and, for A and C, T (table 1). Central moments are
/// taken about `u`, eq. (8); natural ones are those about zero, eqs. (6) and (7).
fn shear_part(model: Model, f: &Populations, u: [f64; 2]) -> Populations {
    let [ux, uy] = if model.is_central() { u } else { [0.0; 2] };
    let moment = |p, q| {
        let term = |i: usize| f[i] * (velocity(i)[0] - ux).powi(p) * (velocity(i)[1] - uy).powi(q);
        (0..Q).map(term).sum::<f64>()
    };
    let pi_xy = moment(1, 1);
    let n = moment(2, 0) - moment(0, 2);
    let t = if model.has_trace_in_shear() { moment(2, 0) + moment(0, 2) } else { 0.0 };

    // What these three add to the higher natural moments, eq. (9).
    let q_xyy = 2.0 * uy * pi_xy - 0.5 * ux * n + 0.5 * ux * t;
    let q_yxx = 2.0 * ux * pi_xy + 0.5 * uy * n + 0.5 * uy * t;
    let a = 4.0 * ux * uy * pi_xy + 0.5 * (ux * ux + uy * uy) * t - 0.5 * (ux * ux - uy * uy) * n;

    // The moment representation of the populations, eq. (10).
    from_fn(|i| match velocity(i) {
        [0.0, 0.0] => a - t,
        [sigma, 0.0] => 0.5 * (0.5 * (t + n) - sigma * q_xyy - a),
        [0.0, lambda] => 0.5 * (0.5 * (t - n) - lambda * q_yxx - a),
        [sigma, lambda] => 0.25 * (a + sigma * lambda * pi_xy + sigma * q_xyy + lambda * q_yxx),
    })
}

/// Δs and Δh, the departures of the parts of eq. (13).
pub fn split(model: Model, f: &Populations, f_eq: &Populations) -> (Populations, Populations) {
    let gap = from_fn(|i| f[i] - f_eq[i]);
    let shear = shear_part(model, &gap, conserved(f).1);
    (shear, from_fn(|i| gap[i] - shear[i]))
}

/// The zero of a rising `function` between `low` and `high`, by bisection.
fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    while high - low > 1e-14 * (1.0 + low.abs().min(high.abs())) {
        let middle = 0.5 * (low + high);
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

fn stabilizer(rule: GammaRule, beta: f64, ds: &Populations, dh: &Populations, f_eq: &Populations) -> f64 {
    // Eq. (16).
    let product = |x: &Populations, y: &Populations| (0..Q).map(|i| x[i] * y[i] / f_eq[i]).sum::<f64>();
    // Δh has vanished when it is no more than the rounding of f.
    if rule == GammaRule::Regularized || product(dh, dh).abs() < (8.0 * f64::EPSILON).powi(2) {
        return 1.0 / beta;
    }
    // Eq. (17).
    let estimate = 1.0 / beta - (2.0 - 1.0 / beta) * product(ds, dh) / product(dh, dh);
    if rule == GammaRule::Estimate {
        return estimate;
    }

    // The root of eq. (15), among the γ that keep every population positive.
    let emptying = |i: usize| (1.0 + (f_eq[i] - (2.0 * beta - 1.0) * ds[i]) / dh[i]) / beta;
    let low = (0..Q).filter(|&i| dh[i] < 0.0).map(emptying).fold(f64::MIN, f64::max);
    let high = (0..Q).filter(|&i| dh[i] > 0.0).map(emptying).fold(f64::MAX, f64::min);
    if low >= high {
        return estimate;
    }
    root(low, high, |gamma| {
        let change = |i: usize| (1.0 - beta * gamma) * dh[i] - (2.0 * beta - 1.0) * ds[i];
        -(0..Q).map(|i| dh[i] * (change(i) / f_eq[i]).ln_1p()).sum::<f64>()
    })
}

/// The non-trivial root of S(f + α (f_eq − f)) = S(f), or the largest α that keeps f non-negative.
fn alpha(f: &Populations, f_eq: &Populations) -> f64 {
    let x: Populations = from_fn(|i| (f[i] - f_eq[i]) / f_eq[i]);
    let largest = x.into_iter().fold(0.0, f64::max);
    if largest < 1e-14 {
        return 2.0;
    }
    let before = x.map(phi);
    let entropy_loss = |alpha: f64| (0..Q).map(|i| f_eq[i] * (phi((1.0 - alpha) * x[i]) - before[i])).sum();
    root(1.0, 1.0 + 1.0 / largest, entropy_loss)
}

/// The post-collision populations, and γ (α for ELBM): eq. (1), with the mirror state of eq. (2) or (14).
pub fn collide(scheme: Scheme, beta: f64, f: &Populations) -> (Populations, f64) {
    let (density, u) = conserved(f);
    let f_eq = equilibrium(scheme.equilibrium, density, u);
    let relax = |alpha: f64| (from_fn(|i| f[i] + alpha * beta * (f_eq[i] - f[i])), alpha);
    match scheme.model {
        Model::Stream => (*f, 2.0),
        Model::Lbgk => relax(2.0),
        Model::Elbm => relax(alpha(f, &f_eq)),
        kbc => {
            let (ds, dh) = split(kbc, f, &f_eq);
            let gamma = stabilizer(scheme.gamma, beta, &ds, &dh, &f_eq);
            (from_fn(|i| f[i] - beta * (2.0 * ds[i] + gamma * dh[i])), gamma)
        }
    }
}

/// What forcing adds to the populations by the exact-difference method (Kupershtokh, 2004), and
/// the velocity with half of the force.
pub fn force(kind: Equilibrium, f: &Populations, source: Source, friction: f64) -> (Populations, [f64; 2]) {
    let (density, u) = conserved(f);
    let kick = [0, 1].map(|axis| (source.acceleration[axis] - friction * u[axis]) / (1.0 + 0.5 * friction));
    let before = equilibrium(kind, density, u);
    let after = equilibrium(kind, density, [u[0] + kick[0], u[1] + kick[1]]);
    (from_fn(|i| after[i] - before[i]), [u[0] + 0.5 * kick[0], u[1] + 0.5 * kick[1]])
}
