//! YCbCr conversions.

use super::Filter;
use crate::image::Swizzle;

crate::field_enum! {
    /// As in `VkSamplerYcbcrModelConversion`.
    pub enum YcbcrModel { RgbIdentity, YcbcrIdentity, Bt709, Bt601, Bt2020, }
}

crate::field_enum! {
    /// As in `VkSamplerYcbcrRange`.
    pub enum YcbcrRange { Full, Narrow, }
}

crate::field_enum! {
    /// As in `VkChromaLocation`.
    pub enum ChromaLocation { CositedEven, Midpoint, }
}

crate::record! {
    /// A YCbCr conversion. The format is the view's.
    pub struct YcbcrConversionRecord {
        ycbcr_model: YcbcrModel = 3,
        ycbcr_range: YcbcrRange = 1,
        swizzle_r: Swizzle = 3,
        swizzle_g: Swizzle = 3,
        swizzle_b: Swizzle = 3,
        swizzle_a: Swizzle = 3,
        x_chroma_offset: ChromaLocation = 1,
        y_chroma_offset: ChromaLocation = 1,
        chroma_filter: Filter = 1,
    }
}
