//! Finds a model's files, from a name, a path or a herd7 configuration, and compiles them.

use super::cat::Compiler;
use super::{Model, bundled};
use crate::error::{Error, Position, Result};
use std::path::{Path, PathBuf};

/// What herd7's `-conf`, `-model`, `-bell`, `-macros` and `-variant` say.
#[derive(Clone, Debug, Default)]
pub struct Configuration {
    /// A path, or the name of a bundled model.
    pub model: Option<PathBuf>,
    pub bell: Option<PathBuf>,
    pub macros: Option<PathBuf>,
    pub variants: Vec<String>,
}

impl Configuration {
    /// Reads a `.cfg` file. Its other lines only shape herd7's pictures.
    pub fn read(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path)
            .map_err(|cause| Error::input(format!("cannot read {}: {cause}", path.display())))?;
        let mut configuration = Self::default();
        for (line, text) in (1..).zip(text.lines()) {
            let (key, value) =
                text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
            let value = value.trim();
            let slot = match key {
                "model" | "cat" => &mut configuration.model,
                "bell" => &mut configuration.bell,
                "macros" => &mut configuration.macros,
                "variant" => {
                    configuration
                        .variants
                        .extend(value.split(',').map(|name| name.trim().to_owned()));
                    continue;
                }
                _ => continue,
            };
            let found =
                [path.with_file_name(value), value.into()].into_iter().find(|path| path.is_file());
            let found = found.or_else(|| bundled_text(value).map(|_| value.into()));
            let position = Position { file: path.display().to_string(), line, column: 0 };
            let missing =
                || Error::input(format!("cannot find the {key} file \"{value}\"")).at(position);
            *slot = Some(found.ok_or_else(missing)?);
        }
        Ok(configuration)
    }
}

fn bundled_text(name: &str) -> Option<&'static str> {
    bundled::model(name.strip_suffix(".cat").unwrap_or(name))
}

impl Model {
    /// Loads a bundled model by its name, or a `.cat` file. A `.bell` file of the same name beside
    /// it is read first.
    pub fn load(name: &str) -> Result<Self> {
        let path = Path::new(name);
        if path.extension().is_some_and(|extension| extension == "cfg") {
            return Self::load_configuration(path);
        }
        let is_file = bundled::model(name).is_none() && path.is_file();
        let bell = Some(path.with_extension("bell")).filter(|bell| is_file && bell.is_file());
        Self::configure(&Configuration { model: Some(path.into()), bell, ..Default::default() })
    }

    /// Loads the files that a herd7 configuration names.
    pub fn load_configuration(path: &Path) -> Result<Self> {
        let configuration = Configuration::read(path)?;
        if configuration.model.is_none() {
            return Err(Error::input(format!("{} names no model", path.display()))
                .help("add a line such as `model linux-kernel.cat`"));
        }
        Self::configure(&configuration)
    }

    /// Without a model, the configuration means `lkmm`.
    pub fn configure(configuration: &Configuration) -> Result<Self> {
        let path = configuration.model.as_deref().unwrap_or(Path::new("lkmm"));
        let name = path.to_string_lossy();
        let text = bundled::model(&name).or_else(|| bundled_text(&name).filter(|_| !path.exists()));
        if text.is_none() && path.extension().is_none() && !path.is_file() {
            let names = bundled::MODELS.map(|(name, _)| name).join(", ");
            return Err(Error::usage(format!("unknown memory model `{name}`"))
                .help(format!("give a .cat file or one of {names}")));
        }
        let mut model = Self::named(&name);
        model.macros.clone_from(&configuration.macros);
        let mut compiler = Compiler::new(&mut model, &configuration.variants)?;
        if let Some(bell) = &configuration.bell {
            compiler.file(bell)?;
        }
        match text {
            Some(text) => compiler.bundled(&name, text)?,
            None => compiler.file(path)?,
        }
        Ok(model)
    }

    /// Compiles a model from its text. `file` is its name in errors.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let mut model = Self::named(file);
        Compiler::new(&mut model, &[])?.text(file, text)?;
        Ok(model)
    }

    /// The name and description of each bundled model.
    pub fn bundled() -> Vec<(&'static str, &'static str)> {
        let title = |text: &'static str| text.split('"').nth(1).unwrap_or_default();
        bundled::MODELS.iter().map(|&(name, text)| (name, title(text))).collect()
    }

    /// The model with a flag for data races: its own, or else the general one.
    pub fn with_race_flag(&self) -> Result<Self> {
        let has_one = self.flags.iter().any(|flag| flag.race);
        if has_one { Ok(self.clone()) } else { self.extended("races.cat", bundled::RACES) }
    }

    /// The model with the checks of `text` added last. The text sees only the predefined names.
    pub fn extended(&self, file: &str, text: &str) -> Result<Self> {
        let mut model = self.clone();
        Compiler::new(&mut model, &[])?.bundled(file, text)?;
        Ok(model)
    }

    fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }
}
