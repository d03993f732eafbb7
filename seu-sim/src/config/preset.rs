//! Named upset rates. They come from secondary sources and are illustrative: real memories differ
//! by orders of magnitude, so each names both a memory and an environment.

#[derive(Debug, PartialEq)]
pub struct Preset {
    pub name: &'static str,
    pub description: &'static str,
    pub upsets_per_bit_day: f64,
    /// The relative frequency of strikes of one bit, two bits, and so on.
    pub widths: &'static [f64],
}

/// Neutrons above 10 MeV a cm² a day in New York, at sea level (JESD89).
const GROUND_FLUX: f64 = 13.0 * 24.0;
/// The same at 40,000 ft and 45° latitude (IEC 62396-1).
const FLIGHT_FLUX: f64 = 6000.0 * 24.0;
/// Cross-sections of block RAM, in cm² a bit (Xilinx UG116).
const SECTION_28NM: f64 = 5.57e-15;
const SECTION_16NM: f64 = 9.82e-16;

const fn single_bit(name: &'static str, description: &'static str, upsets_per_bit_day: f64) -> Preset {
    Preset { name, description, upsets_per_bit_day, widths: &[1.0] }
}

pub static PRESETS: [Preset; 5] = [
    single_bit("28nm-ground", "28 nm block RAM at sea level", GROUND_FLUX * SECTION_28NM),
    single_bit("16nm-ground", "16 nm block RAM at sea level", GROUND_FLUX * SECTION_16NM),
    single_bit("28nm-40000ft", "28 nm block RAM at 40,000 ft", FLIGHT_FLUX * SECTION_28NM),
    single_bit("16nm-40000ft", "16 nm block RAM at 40,000 ft", FLIGHT_FLUX * SECTION_16NM),
    // Eight years of Alsat-1. Its multi-bit upsets are taken as two bits wide.
    Preset {
        name: "sram-leo",
        description: "commercial SRAM in low Earth orbit",
        upsets_per_bit_day: 4.04e-7,
        widths: &[0.986, 0.014],
    },
];

impl Preset {
    /// The preset of that name, or a message that lists the names.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        let found = PRESETS.iter().find(|preset| preset.name == name);
        found.ok_or_else(|| crate::names::unknown("preset", name, PRESETS.iter().map(|preset| preset.name)))
    }
}
