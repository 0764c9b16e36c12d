//! A colour for each mode, the same in every drawing.

use switchlearn_model::ModeId;

/// Light enough for black text. The first few also differ for readers who mix up red and green.
const FILLS: [u32; 12] = [
    0xa9d3f5, 0xffd08a, 0xa5e3c4, 0xf3b6d6, 0xf7f0a0, 0xcdbdf2, 0xf7a999, 0xd3e59a, 0x9fe3ea,
    0xdcc3a8, 0xd5d9e0, 0x8fb0e8,
];

/// The red, green and blue of a mode. Past the fixed colours, hues follow the golden angle.
pub(crate) fn rgb(mode: ModeId) -> [u8; 3] {
    if let Some([_, rgb @ ..]) = FILLS.get(mode.index()).map(|fill| fill.to_be_bytes()) {
        return rgb;
    }
    let hue = mode.index() as f64 * 137.508;
    [0.0, 120.0, 240.0].map(|primary| (205.0 + 45.0 * (hue - primary).to_radians().cos()) as u8)
}

/// The colour of a mode as `#rrggbb`.
pub(crate) fn fill(mode: ModeId) -> String {
    let [r, g, b] = rgb(mode);
    format!("#{r:02x}{g:02x}{b:02x}")
}
