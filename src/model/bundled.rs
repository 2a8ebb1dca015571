//! The cat files that are compiled into the binary.

pub const PRELUDE: &str = include_str!("bundled/stdlib.cat");

/// The race flag of a model that has none.
pub const RACES: &str = include_str!("bundled/races.cat");

/// From the strongest to the weakest machine, and then the languages.
pub const MODELS: [(&str, &str); 8] = [
    ("sc", include_str!("bundled/sc.cat")),
    ("ibm370", include_str!("bundled/ibm370.cat")),
    ("tso", include_str!("bundled/tso.cat")),
    ("pso", include_str!("bundled/pso.cat")),
    ("rmo", include_str!("bundled/rmo.cat")),
    ("alpha", include_str!("bundled/alpha.cat")),
    ("rc11", include_str!("bundled/rc11.cat")),
    ("lkmm", include_str!("bundled/lkmm.cat")),
];

/// The files of herd7 and the kernel that enumerate `rf` and `co`, which the solver does here.
const BUILT_IN: [(&str, &str); 5] = [
    ("lock.cat", include_str!("bundled/lock.cat")),
    ("cos.cat", ""),
    ("cos-opt.cat", ""),
    ("cross.cat", ""),
    ("stdlib.cat", ""),
];

pub fn is_built_in(file: &str) -> bool {
    BUILT_IN.iter().any(|&(name, _)| name == file)
}

/// What `include` finds under this name.
pub fn file(file: &str) -> Option<&'static str> {
    let libraries = [("barriers.cat", include_str!("bundled/barriers.cat"))];
    let library = BUILT_IN.into_iter().chain(libraries).find(|&(name, _)| name == file);
    library.map(|(_, text)| text).or_else(|| model(file.strip_suffix(".cat")?))
}

pub fn model(name: &str) -> Option<&'static str> {
    MODELS.iter().find(|&&(known, _)| known == name).map(|&(_, text)| text)
}
