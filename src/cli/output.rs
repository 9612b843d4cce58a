//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::Session;
use crate::diagnostic::{Diagnostic, Result};

/// Starts the name of a folder that is being filled.
const DRAFT: &str = ".dhccp-bmc-draft-";

/// Replaces the file at `path`, or leaves it as it was.
pub fn write(session: &Session, path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let replace = || match draft(path)? {
        None => fs::write(path, contents),
        Some((mut draft, target)) => {
            draft.write_all(contents.as_ref())?;
            draft.persist(target).map(drop).map_err(|failure| failure.error)
        }
    };
    session.watchdog.shelter(replace).map_err(|error| complaint(path, &error))
}

/// Fails now if `write` is bound to, so that no long run is wasted.
pub fn check(path: &Path) -> Result<()> {
    draft(path).map(drop).map_err(|error| complaint(path, &error))
}

/// Makes a folder with all these files, or none. One that exists must be empty, so that no stale
/// file is taken for a new one.
pub fn write_folder(
    session: &Session,
    path: &Path,
    files: impl Iterator<Item = (String, Vec<u8>)>,
) -> Result<()> {
    let fill = || {
        fs::create_dir_all(path)?;
        let entries: Vec<_> = fs::read_dir(path)?.collect::<io::Result<_>>()?;
        if !entries.iter().all(|entry| entry.file_name().to_string_lossy().starts_with(DRAFT)) {
            return Err(io::ErrorKind::DirectoryNotEmpty.into());
        }
        // Those of a run that was killed.
        entries.iter().try_for_each(|entry| fs::remove_dir_all(entry.path()))?;
        let (draft, mut names) = (Builder::new().prefix(DRAFT).tempdir_in(path)?, Vec::new());
        session.watchdog.remove_at_exit(draft.path().to_owned());
        for (name, contents) in files {
            session.watchdog.shelter(|| fs::write(draft.path().join(&name), contents))?;
            names.push(name);
        }
        let publish = |name| fs::rename(draft.path().join(name), path.join(name));
        session.watchdog.shelter(|| names.iter().try_for_each(publish))
    };
    fill().map_err(|error| complaint(path, &error))
}

pub fn complaint(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot write `{}`: {}", path.display(), error.kind()))
}

/// A new file beside the one that `path` leads to. `None` for a device or a pipe, which must not
/// be replaced.
fn draft(path: &Path) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
    let mut builder = Builder::new();
    let target = match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(existing) if !existing.is_file() => return Ok(None),
        Ok(existing) => {
            builder.permissions(existing.permissions());
            path.canonicalize()?
        }
        Err(_) => {
            // As for any new file; temporary ones are private by default.
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
            std::path::absolute(path)?
        }
    };
    let folder = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
    Ok(Some((builder.tempfile_in(folder)?, target)))
}
