//! What tells apart two studies with the same text: the parts that are written in Rust.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::scheme::{Origin, Stepper};
use crate::study::Plan;

/// The mark of a study's Rust code.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fingerprint {
    checksum: u32,
}

impl Fingerprint {
    /// The fingerprint of a study.
    pub fn of(plan: &Plan) -> Result<Self> {
        let mut checksum = crc32fast::Hasher::new();
        for system in &plan.cases {
            if plan.metadata.equations.is_empty() {
                checksum.update(format!("{:?}", system.equations.functions()).as_bytes());
            }
            for scheme in plan.settings.all_schemes().filter(|scheme| scheme.origin() == Origin::User) {
                let stepper = Stepper::new(system, Some(&**scheme), 3)?;
                checksum.update(format!("{:?}", stepper.function()).as_bytes());
            }
        }
        Ok(Self { checksum: checksum.finalize() })
    }

    /// The fingerprint that version 1 stored.
    pub fn from_version_1(checksum: u32) -> Self {
        Self { checksum }
    }

    /// How the code behind this differs from that behind `other`, if it does.
    pub fn difference(&self, other: &Self) -> Option<String> {
        (self != other).then(|| "its Rust model or scheme differs".into())
    }
}
