//! The pragmas that change what a program means: `pack`, and CBMC's `CPROVER check`.

use crate::c::Checks;

/// What the pragmas have set at some point of a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// The largest alignment of a member.
    pub packing: Option<u64>,
    /// Switches in the order of [`CHECKS`].
    checks: [Option<bool>; CHECKS.len()],
}

const CHECKS: [&str; 6] =
    ["pointer", "bounds", "div-by-zero", "signed-overflow", "unsigned-overflow", "undefined-shift"];

impl Settings {
    /// The checks that are made here, given those of the command line.
    pub fn checks(&self, mut checks: Checks) -> Checks {
        let switches = [
            &mut checks.pointer,
            &mut checks.bounds,
            &mut checks.div_by_zero,
            &mut checks.signed_overflow,
            &mut checks.unsigned_overflow,
            &mut checks.undefined_shift,
        ];
        for (switch, set) in switches.into_iter().zip(self.checks) {
            *switch = set.unwrap_or(*switch);
        }
        checks
    }
}

#[derive(Default)]
pub(super) struct Pragmas {
    current: Settings,
    pushed_packing: Vec<Settings>,
    pushed_checks: Vec<Settings>,
}

impl Pragmas {
    /// Reads the text after `#pragma`. Returns the new settings, or what is not supported.
    pub(super) fn read(&mut self, text: &str) -> Result<Settings, String> {
        let words = text.split([' ', '\t', '(', ')', ',', '"']).filter(|word| !word.is_empty());
        match words.collect::<Vec<_>>()[..] {
            ["pack"] => self.current.packing = None,
            ["pack", ref arguments @ ..] => arguments.iter().for_each(|word| self.pack(word)),
            ["CPROVER", "check", "push"] => self.pushed_checks.push(self.current),
            ["CPROVER", "check", "pop"] => {
                self.current.checks = self.pushed_checks.pop().unwrap_or_default().checks;
            }
            ["CPROVER", "check", action @ ("enable" | "disable"), name] => {
                match CHECKS.iter().position(|check| *check == name) {
                    Some(index) => self.current.checks[index] = Some(action == "enable"),
                    None if action == "enable" => return Err(format!("the check `{name}`")),
                    None => {}
                }
            }
            [name @ ("omp" | "redefine_extname" | "scalar_storage_order" | "weak"), ..] => {
                return Err(format!("`#pragma {name}`"));
            }
            _ => {}
        }
        Ok(self.current)
    }

    fn pack(&mut self, argument: &str) {
        match (argument, argument.parse::<u64>()) {
            ("push", _) => self.pushed_packing.push(self.current),
            ("pop", _) => self.current.packing = self.pushed_packing.pop().and_then(|s| s.packing),
            (_, Ok(bytes)) => self.current.packing = bytes.is_power_of_two().then_some(bytes),
            (_, Err(_)) => {}
        }
    }
}
