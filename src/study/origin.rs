//! Where a study comes from: its model, and the settings that were changed afterwards.

use std::sync::Arc;

use super::file::{Cases, Document};
use super::settings::Request;
use crate::error::Result;

/// Where the model is written.
#[derive(Clone)]
pub enum Origin {
    /// In a study file, which has settings too.
    File(Box<Document>),
    /// In Rust. An error in recording it waits until the study is run.
    Rust(Result<Cases>),
}

/// A setting that takes the place of a default, or of what a file says.
#[derive(Clone)]
pub struct Override {
    /// Its key in a file.
    pub key: &'static str,
    /// Makes the change.
    pub apply: Arc<dyn Fn(&mut Request) + Send + Sync>,
}

impl Origin {
    /// The study file, if there is one.
    pub fn document(&self) -> Option<&Document> {
        if let Self::File(document) = self { Some(document) } else { None }
    }

    /// The models, and the settings that are asked for.
    pub fn read(&self, overrides: &[Override]) -> Result<(Cases, Request)> {
        let (cases, mut request) = match self {
            Self::File(document) => document.cases()?,
            Self::Rust(cases) => (cases.clone()?, Request::default()),
        };
        for change in overrides {
            (change.apply)(&mut request);
            request.places.remove(change.key);
        }
        Ok((cases, request))
    }
}
