//! Tests through the public API and the command. They share one binary, which links once.

mod common;
mod nodes;

mod arithmetic;
mod bad_input;
mod cli;
mod constraint_laws;
mod constraints;
mod durability;
mod estimates;
mod file_families;
mod file_forms;
mod file_formulas;
mod file_schemes;
mod fingerprints;
mod fixtures;
mod fuzz;
mod high_order;
mod implicit;
mod literature;
mod measures;
mod noise;
mod oracle;
mod own_schemes;
mod released_api;
mod report;
mod reproducible;
mod rust_models;
mod scheme_oracle;
mod scheme_units;
mod schemes;
mod shards;
mod submit;
mod trust;
mod values;
mod vi;
