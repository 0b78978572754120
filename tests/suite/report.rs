//! The plots, the page and the printed tables.
