//! The readers of users' files, as the fuzz targets in `fuzz/` call them.
