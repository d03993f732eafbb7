//! Frames as PNG files.

use std::io::{self, Cursor};
use std::path::{Path, PathBuf};

use png::{ColorType, Transformations};
pub use vkseu_device::scanout::Frame;

/// Where a presented frame is saved in `folder`.
pub fn frame_path(folder: &Path, device: u32, frame: u64) -> PathBuf {
    folder.join(format!("device{device}-frame{frame:06}.png"))
}

pub fn encode(frame: &Frame) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, frame.width, frame.height);
    encoder.set_color(ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&frame.rgba)?;
    writer.finish()?;
    Ok(bytes)
}

/// The picture in a PNG file of any colour type, unless it is something else or over 256 MiB.
pub fn decode(bytes: &[u8]) -> Option<Frame> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::normalize_to_color8() | Transformations::ALPHA);
    let mut reader = decoder.read_info().ok()?;
    let mut pixels = vec![0; reader.output_buffer_size().filter(|&size| size <= 256 << 20)?];
    let info = reader.next_frame(&mut pixels).ok()?;
    pixels.truncate(info.buffer_size());
    let rgba = match info.color_type {
        ColorType::Rgba => pixels,
        _ => pixels.as_chunks().0.iter().flat_map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect(),
    };
    Some(Frame { width: info.width, height: info.height, rgba })
}
