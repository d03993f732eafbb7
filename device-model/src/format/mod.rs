//! Texel formats.
