//! Writing a file so that readers see the old one or the new one, never a part.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use crate::Result;

/// A file that takes the place of another only on [`commit`](Self::commit). If it is dropped before that, the file
/// at its path stays as it was.
///
/// The new file keeps the old one's permissions, and a symbolic link keeps pointing at it. A path that names a
/// device or a pipe cannot be replaced, so it is written directly.
#[derive(Debug)]
pub struct AtomicFile {
    file: File,
    /// The temporary file and the path that it will take.
    rename: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    /// Starts a file for `path`, beside it. This fails at once if the folder or the old file cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            let file = File::options().append(true).open(path)?;
            // These stand for a stream that is already open, even when it leads to a file.
            let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|stream| path.starts_with(stream));
            if is_stream || !old.is_file() {
                return Ok(Self { file, rename: None });
            }
        }
        let target = if old.is_some() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
        let folder = target.parent().unwrap_or(&target);
        // Unlike a usual temporary file, this one gets the permissions of any new file.
        let temporary = Builder::new().prefix(".jumpdiff-").make_in(folder, |name| File::create_new(name))?;
        let (file, name) = temporary.into_parts();
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self { file, rename: Some((name, target)) })
    }

    /// Puts what was written on disk, and then in the place of the old file.
    pub fn commit(self) -> Result<()> {
        if let Some((name, target)) = self.rename {
            self.file.sync_all()?;
            drop(self.file);
            name.persist(target).map_err(io::Error::from)?;
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Writes `contents` to `path` through an [`AtomicFile`].
pub fn write_atomically(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(contents.as_ref())?;
    file.commit()
}
