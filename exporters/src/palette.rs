//! A colour for each mode, the same in every drawing.

use switchlearn_model::ModeId;

/// Light enough for black text. The first few also differ for readers who mix up red and green.
const FILLS: [&str; 12] = [
    "#a9d3f5", "#ffd08a", "#a5e3c4", "#f3b6d6", "#f7f0a0", "#cdbdf2", "#f7a999", "#d3e59a",
    "#9fe3ea", "#dcc3a8", "#d5d9e0", "#8fb0e8",
];

/// The fill of a mode as `#rrggbb`. Past the fixed ones, hues follow the golden angle.
pub(crate) fn fill(mode: ModeId) -> String {
    FILLS.get(mode.index()).map(|&fill| fill.to_owned()).unwrap_or_else(|| {
        let hue = mode.index() as f64 * 137.508;
        let [r, g, b] = [0.0, 120.0, 240.0]
            .map(|primary| (205.0 + 45.0 * (hue - primary).to_radians().cos()) as u8);
        format!("#{r:02x}{g:02x}{b:02x}")
    })
}
