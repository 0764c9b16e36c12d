//! Writes switched linear systems for verification tools.
