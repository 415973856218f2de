//! `jamtime merge`

use std::path::{Path, PathBuf};

use super::console::print;
use super::{damage, summarize, upgrade};
use crate::analysis::update_summaries;
use crate::display::counted;
use crate::error::{Error, Result};
use crate::store::{Folder, lies_in};

#[derive(clap::Args)]
pub struct MergeArguments {
    /// The output folders to take runs from; they stay as they are
    #[arg(value_name = "DIR", required = true, value_hint = clap::ValueHint::DirPath)]
    sources: Vec<PathBuf>,
    /// A new folder, or one to add the runs to
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
}

pub fn execute(MergeArguments { sources, out }: &MergeArguments) -> Result<()> {
    let sources = sources.iter().map(|root| open_source(root, out)).collect::<Result<Vec<_>>>()?;
    let mut folder = Folder::open_or_new(out)?;
    damage::refuse_any(&mut folder)?;
    for source in &sources {
        sources[0].check_pools_with(source).and_then(|()| folder.check_pools_with(source))?;
    }
    folder.adopt_specs(&sources)?;
    upgrade::bring_parts_up_to_date(&mut folder)?;
    let adopted = sources.iter().map(|source| folder.adopt_runs(source)).sum::<Result<u64>>()?;
    update_summaries(&mut folder, false)?;

    let all: Vec<u32> = (0..folder.points().len() as u32).collect();
    let mut text = summarize::results(&folder, out, &all, None)?;
    text += &format!(
        "\nMerged {} from {}.\n",
        counted(adopted, "run"),
        counted(sources.len() as u64, "folder")
    );
    if let repeats @ 1.. = sources.iter().map(|source| source.done().len()).sum::<u64>() - adopted {
        text += &format!("Left out {} that the folder had already.\n", counted(repeats, "run"));
    }
    print(text + &summarize::unfinished(&folder)? + &summarize::files(&folder))
}

fn open_source(root: &Path, out: &Path) -> Result<Folder> {
    let mut source = Folder::open(root)?;
    if lies_in(out, root) {
        return Err(Error::bad_input(
            format!(
                "--out {} would change {}, which is one of the folders to merge",
                out.display(),
                root.display()
            ),
            "name a new folder; or, to add to that one, name it only after --out",
        ));
    }
    damage::refuse_any(&mut source)?;
    Ok(source)
}
