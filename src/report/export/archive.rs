//! Files in one tar archive.

use std::path::Path;

use pscv_base::error::Result;
use pscv_formats::explicit::Packing;

use crate::report::file::{self, Draft};

pub fn save(path: &Path, packing: Packing, files: &[(String, Vec<u8>)]) -> Result<()> {
    let mut draft = Draft::packed(path, packing)?;
    draft.write_with(|sink| {
        let mut archive = tar::Builder::new(sink);
        for (name, bytes) in files {
            let mut header = tar::Header::new_gnu();
            header.set_entry_type(tar::EntryType::Regular);
            header.set_mode(0o644);
            header.set_size(bytes.len() as u64);
            archive.append_data(&mut header, name, &bytes[..])?;
        }
        archive.finish()
    })?;
    file::commit(vec![draft])
}
