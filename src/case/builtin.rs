//! The case files that are built into the program.

macro_rules! cases {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../cases/", $name, ".toml")))),*]
    };
}

/// Names and texts. The first line of each text describes it.
pub const CASES: [(&str, &str); 9] = cases![
    "taylor-green",
    "shear-layer",
    "turbulence",
    "turbulence-re13k",
    "turbulence-re1600k",
    "channel",
    "cavity",
    "cylinder",
    "kolmogorov"
];

pub fn names() -> Vec<String> {
    CASES.iter().map(|(name, _)| name.to_string()).collect()
}

/// The name and the text of the case that `name` spells.
pub fn find(name: &str) -> Result<(&'static str, &'static str), String> {
    super::value::pick(name, &names()).map(|index| CASES[index])
}
