//! A lock for file systems that have none, as on many clusters.
//!
//! Whoever creates the lease's file holds it, and rewrites a counter in it as a sign of life. A lease is
//! taken over if its process is known to be gone, or if its counter stands still. No clocks are compared.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// The time between two signs of life.
const HEARTBEAT: Duration = Duration::from_millis(500);
/// How long a holder may be silent.
const PATIENCE: Duration = Duration::from_secs(15);

/// A lease that this process took.
pub struct Lease {
    path: PathBuf,
    /// The first line of the file.
    holder: String,
    /// Dropping this stops the heartbeat.
    stop: Option<Sender<()>>,
    heartbeat: Option<JoinHandle<()>>,
}

impl Lease {
    /// Takes the lease at `path`. `None` if a live process has it.
    pub fn take(path: &Path) -> io::Result<Option<Self>> {
        Self::take_within(path, PATIENCE)
    }

    fn take_within(path: &Path, patience: Duration) -> io::Result<Option<Self>> {
        loop {
            match File::create_new(path) {
                Ok(file) => return Self::hold(path, file).map(Some),
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(cause),
            }
            if is_alive(path, patience) {
                return Ok(None);
            }
            match fs::remove_file(path) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
                _ => {}
            }
        }
    }

    fn hold(path: &Path, mut file: File) -> io::Result<Self> {
        let process = std::process::id().to_string();
        let holder = format!(
            "{} {process} {} {:x}",
            process_table().unwrap_or("unknown".into()),
            start_time(&process).unwrap_or("unknown".into()),
            RandomState::new().hash_one(path),
        );
        writeln!(file, "{holder}")?;
        file.flush()?;
        let counter_position = io::SeekFrom::Start(file.stream_position()?);
        let (stop, stopped) = mpsc::channel();
        let beat = move || {
            let mut beats = 0_u64;
            while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                beats += 1;
                // Other machines see a write only once it is synced. A missed beat is made up by the next.
                let _ = file.seek(counter_position);
                let _ = file.write_all(beats.to_string().as_bytes());
                let _ = file.sync_data();
            }
        };
        let heartbeat = thread::Builder::new().spawn(beat)?;
        Ok(Self { path: path.into(), holder, stop: Some(stop), heartbeat: Some(heartbeat) })
    }

    /// Whether nobody has taken it over.
    pub fn is_held(&self) -> bool {
        fs::read_to_string(&self.path).is_ok_and(|text| text.lines().next() == Some(&self.holder))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.stop = None;
        if let Some(heartbeat) = self.heartbeat.take() {
            let _ = heartbeat.join();
        }
        if self.is_held() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Whether the holder of the lease at `path` is still at work.
fn is_alive(path: &Path, patience: Duration) -> bool {
    let Ok(first_seen) = fs::read(path) else { return path.exists() };
    let text = String::from_utf8_lossy(&first_seen);
    if let [table, process, started, _, ..] = text.split_whitespace().collect::<Vec<_>>()[..]
        && process_table().is_some_and(|own| own == table)
        && let Some(found) = start_time(process)
    {
        return found == started;
    }
    let waiting_since = Instant::now();
    while waiting_since.elapsed() < patience {
        thread::sleep(HEARTBEAT / 5);
        match fs::read(path) {
            Ok(seen) if seen == first_seen => {}
            Ok(_) => return true,
            Err(_) => return false,
        }
    }
    false
}

/// On Linux, what two processes have in common if a process number means the same to both.
fn process_table() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = fs::read_link("/proc/self/ns/pid").ok()?;
    let user = user_number()?;
    Some(format!("{}/{}/{user}", boot.trim(), namespace.display()))
}

/// A machine may hide the processes of other users.
fn user_number() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("Uid:"))?;
    line.split_whitespace().nth(1).map(String::from)
}

/// When a process started, which tells it from a later one of the same number. It is `ended` if it has.
fn start_time(process: &str) -> Option<String> {
    const START_TIME_FIELD: usize = 19;
    let Ok(status) = fs::read_to_string(format!("/proc/{process}/stat")) else { return Some("ended".into()) };
    let (_, after_name) = status.rsplit_once(')')?;
    let fields: Vec<&str> = after_name.split_whitespace().collect();
    let is_zombie = fields.first() == Some(&"Z");
    if is_zombie { Some("ended".into()) } else { fields.get(START_TIME_FIELD).map(|time| time.to_string()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_excludes_others_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lease");
        let first = Lease::take(&path).unwrap().unwrap();
        assert!(Lease::take(&path).unwrap().is_none());
        assert!(first.is_held());
        drop(first);
        assert!(!path.exists());
        assert!(Lease::take(&path).unwrap().is_some());
    }

    #[test]
    fn a_holder_on_another_machine_keeps_its_lease_only_while_it_beats() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lease");
        let mut remote = Lease::take(&path).unwrap().unwrap();
        File::options().write(true).open(&path).unwrap().write_all(b"elsewhere").unwrap();
        remote.holder = fs::read_to_string(&path).unwrap().lines().next().unwrap().into();
        assert!(Lease::take(&path).unwrap().is_none());

        remote.stop = None;
        remote.heartbeat.take().unwrap().join().unwrap();
        let successor = Lease::take_within(&path, HEARTBEAT).unwrap().unwrap();
        assert!(!remote.is_held());
        drop(remote);
        assert!(successor.is_held());
    }
}
