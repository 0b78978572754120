//! Implicit steps, reflection and hard constraints.
