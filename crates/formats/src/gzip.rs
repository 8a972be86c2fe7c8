//! Unpacking gzip.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

/// The members of a gzipped file, which tapes and block devices pad with zeros.
pub struct Members<R>(Option<GzDecoder<BufReader<R>>>);

impl<R: Read> Members<R> {
    pub fn new(file: R) -> Self {
        Self(Some(GzDecoder::new(BufReader::new(file))))
    }

    pub fn file(&self) -> Option<&R> {
        self.0.as_ref().map(|member| member.get_ref().get_ref())
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            if rest.fill_buf()?.is_empty() {
                break;
            }
            self.0 = self.0.take().map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}
