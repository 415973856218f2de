use crate::error::Result;
use crate::store::Folder;
pub fn report(_: &Folder) -> Result<String> { Ok(String::new()) }
