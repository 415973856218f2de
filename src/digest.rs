//! Short names for content, which are the same on every machine.

use sha2::{Digest, Sha256};

/// Names some content: the first 96 bits of its SHA-256, in hexadecimal.
pub fn digest(content: impl AsRef<[u8]>) -> String {
    Sha256::digest(content)[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}
