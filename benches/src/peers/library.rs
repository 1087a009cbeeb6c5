//! The shared libraries that `setup.sh` leaves. Loading them at run time lets the package build without them.

use anyhow::{Context, Result};

use crate::harness::package;

/// A library that stays loaded, so that its functions are valid for ever.
#[derive(Clone, Copy)]
pub struct Library(&'static libloading::Library);

impl Library {
    pub fn open(name: &str) -> Result<Self> {
        let path = package().join(format!(".peers/lib/{name}.so"));
        // SAFETY: these libraries come from `setup.sh`, and their initialisers ask nothing of us.
        let library = unsafe { libloading::Library::new(&path) }
            .with_context(|| format!("cannot load {}: run benches/setup.sh", path.display()))?;
        Ok(Self(Box::leak(Box::new(library))))
    }

    /// # Safety
    /// `F` must be a function pointer with the symbol's C signature.
    pub unsafe fn function<F: Copy>(self, name: &str) -> Result<F> {
        // SAFETY: the caller vouches for the type.
        Ok(*unsafe { self.0.get::<F>(name) }.with_context(|| format!("no function `{name}`"))?)
    }
}
