//! Inline SVG.

use vkseu_sim::statistics::Estimate;

use crate::report::units::number;

/// Stacked parts, each with its CSS class, under the whisker of their sum's interval, on a scale up to `full`.
pub fn bar(parts: &[(&str, f64)], sum: Estimate, full: f64) -> String {
    let at = |value: f64| format!("{:.2}%", 100.0 * value / full.max(f64::MIN_POSITIVE));
    let mut svg = String::from("<svg aria-hidden=\"true\">");
    let mut start = 0.0;
    for &(class, value) in parts.iter().filter(|(_, value)| *value != 0.0) {
        let (x, width) = (at(start), at(value));
        svg += &format!(r#"<rect class="{class}" x="{x}" y="1" width="{width}" height="14"/>"#);
        start += value;
    }
    if sum.low != sum.high {
        let (low, high) = (at(sum.low), at(sum.high));
        let lines = [(&low, 8, &high, 8), (&low, 4, &low, 12), (&high, 4, &high, 12)];
        svg.extend(lines.map(|(x1, y1, x2, y2)| {
            format!(r#"<line class="whisker" x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>"#)
        }));
    }
    svg + "</svg>"
}

/// The edges of a curve's plot, in a picture of 340 by 240.
const LEFT: f64 = 56.0;
const RIGHT: f64 = 332.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 186.0;

/// A round step that reaches `highest` in five at most.
fn step(highest: f64) -> f64 {
    let highest = if highest.is_normal() { highest } else { 1.0 };
    let power = 10_f64.powf((highest / 5.0).log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|factor| 5.0 * factor * power >= highest).unwrap_or(10.0)
}

/// A curve through labelled points, in the band of their intervals. The last point stands apart.
/// A line marks `target`, unless it is so high that it would flatten the curve.
pub fn curve(title: &str, points: &[(String, Estimate)], target: Option<f64>) -> String {
    let highest = points.iter().map(|(_, estimate)| estimate.high).fold(0.0, f64::max);
    let target = target.filter(|&target| target <= 3.0 * highest);
    let highest = highest.max(target.unwrap_or(0.0));
    let step = step(highest);
    let steps = (highest / step).ceil().clamp(1.0, 6.0);
    let x = |index: usize| LEFT + (RIGHT - LEFT) * (index as f64 + 0.5) / points.len() as f64;
    let y = |value: f64| BOTTOM - (BOTTOM - TOP) * value / (steps * step);
    let mut svg = format!(
        r#"<svg viewBox="0 0 340 240" role="img" aria-label="{title} against the refresh interval">"#
    );
    for value in (0..=steps as u32).map(|index| f64::from(index) * step) {
        svg += &format!(r#"<path class="grid" d="M{LEFT} {:.1}H{RIGHT}"/>"#, y(value));
        svg += &format!(
            r#"<text x="{}" y="{:.1}" text-anchor="end">{}</text>"#,
            LEFT - 6.0,
            y(value) + 4.0,
            number(value)
        );
    }
    if let Some(y) = target.map(y) {
        svg += &format!(r#"<path class="target" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
        svg += &format!(r#"<text x="{RIGHT}" y="{:.1}" text-anchor="end">target</text>"#, y - 3.0);
    }
    let joined = &points[..points.len() - 1];
    let line = |pick: fn(&Estimate) -> f64| {
        joined
            .iter()
            .enumerate()
            .map(move |(index, (_, estimate))| format!("{:.1},{:.1} ", x(index), y(pick(estimate))))
    };
    let band: String = line(|estimate| estimate.high).chain(line(|estimate| estimate.low).rev()).collect();
    svg += &format!(r#"<polygon class="band" points="{band}"/>"#);
    svg += &format!(
        r#"<polyline class="curve" points="{}"/>"#,
        line(|estimate| estimate.value).collect::<String>()
    );
    for (index, (label, Estimate { value, low, high })) in points.iter().enumerate() {
        let (x, class) = (x(index), if index == joined.len() { "apart" } else { "joined" });
        if index == joined.len() || joined.len() == 1 {
            svg += &format!(r#"<path class="whisker" d="M{x:.1} {:.1}V{:.1}"/>"#, y(*low), y(*high));
        }
        svg += &format!(
            r#"<circle class="{class}" cx="{x:.1}" cy="{:.1}" r="3.5"><title>{}</title></circle>"#,
            y(*value),
            number(*value)
        );
        svg += &format!(
            r#"<text transform="translate({x:.1} {}) rotate(-35)" text-anchor="end">{label}</text>"#,
            BOTTOM + 14.0
        );
    }
    svg + "</svg>"
}
