//! How users name objects and fields, and what they are told when a name is wrong.

use vkseu_device::Kind;

/// The one field of application memory.
pub const CONTENTS: &str = "contents";

/// The field that holds an object's check bits, under parity or SECDED.
pub const CHECK_BITS: &str = "check_bits";
/// The object that a functional interrupt strikes, and its one field.
pub const DEVICE: &str = "device";
pub const CONTROL_LOGIC: &str = "control_logic";

/// The most known names that a message lists.
const LISTED: usize = 80;

/// Says that `name` is no known `what`, suggests the nearest of `known`, and lists them.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let shown: String = name.chars().take(LISTED).collect();
    let lower = shown.to_lowercase();
    let scored = known.iter().map(|candidate| (strsim::jaro_winkler(&lower, candidate), candidate));
    let nearest = scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(likeness, _)| *likeness > 0.8);
    let suggestion = nearest.map_or(String::new(), |(_, nearest)| format!("; did you mean `{nearest}`?"));
    let listed = if known.is_empty() { "none".into() } else { known[..known.len().min(LISTED)].join(", ") };
    let more = if known.len() > LISTED { ", ..." } else { "" };
    format!("unknown {what} `{}`{suggestion} (known: {listed}{more})", shown.escape_debug())
}

/// The kind that a type name stands for.
pub fn kind(name: &str) -> Result<Kind, String> {
    let known = Kind::RECORDS.into_iter().chain([Kind::DeviceMemory]).map(Kind::name);
    Kind::from_name(name).ok_or_else(|| unknown("object type", name, known))
}

/// The `type#N` name of an object.
pub fn label(kind: Kind, ordinal: u64) -> String {
    format!("{}#{ordinal}", kind.name())
}

/// The parts of a `type#N` name. Anything else is a debug name.
pub fn parse_label(name: &str) -> Option<(Kind, u64)> {
    let (kind, ordinal) = name.split_once('#')?;
    Some((Kind::from_name(kind)?, ordinal.parse().ok()?))
}

/// Whether `wanted` is all of a field's `path`, or its last components.
pub fn is_field(path: &str, wanted: &str) -> bool {
    path.strip_suffix(wanted).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// A field's path without its array indices, so that `code[7].opcode` is one of `code[].opcode`.
pub fn field_family(path: &str) -> String {
    let mut in_index = false;
    let outside = |&letter: &char| {
        in_index &= letter != ']';
        let keep = !in_index;
        in_index |= letter == '[';
        keep
    };
    path.chars().filter(outside).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_is_named_by_whole_trailing_components() {
        assert!(is_field("fragment.code[3].opcode", "opcode") && is_field("mag_filter", "mag_filter"));
        assert!(is_field("fragment.code[3].opcode", "code[3].opcode"));
        assert!(!is_field("mag_filter", "filter"));
    }

    #[test]
    fn a_family_has_no_indices() {
        assert_eq!(field_family("binding0[12].view"), "binding0[].view");
    }
}
