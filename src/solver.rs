//! Satisfiability: bit-blasting, and the back ends behind one trait.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    #[default]
    Cadical,
    Varisat,
    /// Needs the cargo feature `z3`.
    Z3,
}

impl Backend {
    pub const ALL: [Self; 3] = [Self::Cadical, Self::Varisat, Self::Z3];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cadical => "cadical",
            Self::Varisat => "varisat",
            Self::Z3 => "z3",
        }
    }

    /// Fails with a usage error if this build lacks the back end.
    pub fn available(self) -> crate::error::Result<()> {
        if self == Self::Z3 && !cfg!(feature = "z3") {
            return Err(crate::error::Error::usage("this build of fencepost has no Z3 back end")
                .help("build it with `cargo build --release --features z3`"));
        }
        Ok(())
    }
}
