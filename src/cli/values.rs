//! The values of flags, from their text.

pub fn seconds(text: &str) -> Result<std::time::Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "give a positive number".into())
}

pub fn epsilon(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|epsilon| (1e-15..1.0).contains(epsilon))
        .ok_or_else(|| "give a number from 1e-15 to below 1".into())
}

pub fn share(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| (1e-12..=0.5).contains(share))
        .ok_or_else(|| "give a number from 1e-12 to 0.5".into())
}

pub fn separator(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character other than a quote, or `tab` or `space`".into()),
    }
}

pub fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers =
        text.split_once('/').and_then(|(first, stride)| first.parse().ok().zip(stride.parse().ok()));
    numbers
        .filter(|&(first, stride)| (1..=stride).contains(&first))
        .ok_or_else(|| "give I/N with I from 1 to N, such as 2/8".into())
}

pub fn size(text: &str) -> Result<usize, String> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.trim_end_matches('b').trim_end_matches('i');
    let (number, shift) = match "kmgt".find(text.chars().last().unwrap_or(' ')) {
        Some(unit) => (&text[..text.len() - 1], 10 * (unit + 1)),
        None => (text, 0),
    };
    let bytes = number
        .trim()
        .parse()
        .ok()
        .map(|number: f64| number * (1u64 << shift) as f64)
        .filter(|&bytes| bytes >= 1048576.0);
    bytes.map(|bytes| bytes as usize).ok_or_else(|| "give a size of at least 1M, such as 500M or 8G".into())
}
