// Which collision runs, and its rates.

const LBGK: u32 = 0u;
const KBC: u32 = 1u;
const ELBM: u32 = 2u;
const STREAM: u32 = 3u;
override FAMILY: u32 = KBC;

override CENTRAL: bool = true;
override TRACE_IN_SHEAR: bool = false;

const ESTIMATE: u32 = 0u;
const EXACT: u32 = 1u;
const REGULARIZED: u32 = 2u;
override GAMMA_RULE: u32 = ESTIMATE;

override POLYNOMIAL: bool = false;

override FORCED: bool = false;

struct Rates {
    beta: f32,
    // 1 − β keeps the digits of a small viscosity, which β rounds away.
    one_minus_beta: f32,
    // 2β − 1
    mirror: f32,
    friction: f32,
}
