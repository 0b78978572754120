//! Formulas give what they give as written, and their derivatives are finite where a slope is.
