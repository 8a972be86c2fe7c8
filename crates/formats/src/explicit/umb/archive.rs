//! The files of a UMB archive, as arrays whose sizes have been checked.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_base::plural;
use rustc_hash::FxHashMap;

use crate::explicit::numbers::quoted;
use crate::explicit::packing::{self, unreadable};
use crate::explicit::reading::Reading;

const LARGEST_INDEX: usize = 16 << 20;

pub struct Archive(FxHashMap<String, Vec<u8>>);

/// Values of one size. Those of a file that is absent are 0.
#[derive(Clone, Copy)]
pub struct Array<'a> {
    bytes: Option<&'a [u8]>,
    width: usize,
}

/// A range for each index. Without a file, that is the index alone.
pub struct Ranges<'a>(Array<'a>);

impl Archive {
    pub fn read(path: &Path, reading: &Reading) -> Result<Self> {
        let ((head, source), mut files) = (packing::open(path, reading.memory)?, FxHashMap::default());
        if !packing::is_tar(&head) {
            return Err(Error::input(format!("`{}` is not a UMB file", path.display()))
                .remedy("that is a tar archive, which may be compressed with gzip or xz"));
        }
        // The limit is for what the archive's own records take.
        packing::for_each_member(path, source.take(reading.memory as u64 * 2), |name, member| {
            let (mut bytes, mut count) = (Vec::new(), 1);
            while count > 0 {
                count =
                    member.take(1 << 20).read_to_end(&mut bytes).map_err(|cause| unreadable(path, &cause))?;
                reading.take(count + 64 + name.len())?;
            }
            files.insert(name.to_string(), bytes);
            Ok(())
        })?;
        Ok(Self(files))
    }

    pub fn index(&self) -> Result<&[u8]> {
        match self.file("index.json") {
            Some(bytes) if bytes.len() > LARGEST_INDEX => {
                Err(Error::limit(format!("`index.json` is larger than {} MiB", LARGEST_INDEX >> 20)))
            }
            found => found.ok_or_else(|| Error::input("there is no `index.json`")),
        }
    }

    pub fn file(&self, name: &str) -> Option<&[u8]> {
        self.0.get(name).map(Vec::as_slice)
    }

    pub fn array(&self, name: &str, count: u64, width: usize) -> Result<Array<'_>> {
        let (bytes, wanted) = (self.file(name), u128::from(count) * width as u128);
        if let Some(found) = bytes.map(<[u8]>::len).filter(|&found| found as u128 != wanted) {
            return Err(Error::input(format!(
                "{} has {}, but `index.json` implies {wanted}",
                quoted(name),
                plural(found, "byte")
            )));
        }
        Ok(Array { bytes, width })
    }

    /// The indices whose bit is set.
    pub fn set(&self, name: &str, count: u32) -> Result<impl Iterator<Item = u32> + use<'_>> {
        let bytes = self.array(name, count.div_ceil(64).into(), 8)?.bytes.unwrap_or_default();
        let count = if bytes.is_empty() { 0 } else { count };
        Ok((0..count).filter(|&index| bytes[index as usize / 8] >> (index % 8) & 1 == 1))
    }

    /// So many ranges that follow each other from 0 to `end`.
    pub fn ranges(&self, name: &str, count: u32, end: u64) -> Result<Ranges<'_>> {
        let (ranges, count) = (Ranges(self.array(name, u64::from(count) + 1, 8)?), count as usize);
        let is_sorted = || ranges.0.is_absent() || (0..=count).map(|index| ranges.start(index)).is_sorted();
        if ranges.start(0) != 0 || ranges.start(count) != end || !is_sorted() {
            let fault = if ranges.0.is_absent() {
                "is missing".into()
            } else {
                format!("must ascend from 0 to {end}")
            };
            return Err(Error::input(format!("{} {fault}", quoted(name))));
        }
        Ok(ranges)
    }
}

impl<'a> Array<'a> {
    pub fn is_absent(self) -> bool {
        self.bytes.is_none()
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<&'a [u8]> {
        Some(&self.bytes?[index * self.width..][..self.width])
    }

    /// For values of at most eight bytes.
    #[inline]
    pub fn unsigned(self, index: usize) -> u64 {
        self.get(index)
            .map_or(0, |bytes| bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }
}

impl Ranges<'_> {
    fn start(&self, index: usize) -> u64 {
        if self.0.is_absent() { index as u64 } else { self.0.unsigned(index) }
    }

    pub fn get(&self, index: usize) -> Range<usize> {
        self.start(index) as usize..self.start(index + 1) as usize
    }
}
