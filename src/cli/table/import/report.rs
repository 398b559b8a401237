//! What an import tells its user.

use anyhow::{Error, Result, anyhow, ensure};
use indicatif::ProgressBar;

use super::land::Landing;
use crate::cli::table::record::NoIdentities;
use crate::cli::{printable, say};

pub const HOW_TO_EXPORT: &str = "To get the links, export from Auth0 with POST \
    /api/v2/jobs/users-exports, with \"format\": \"json\" and \"fields\" that name user_id, \
    identities, user_metadata, app_metadata and the profile fields you want";

pub struct Report {
    progress: ProgressBar,
    dry_run: bool,
    users: usize,
    links: usize,
    buried: usize,
    present: usize,
    refused: usize,
    links_are_missing: bool,
}

impl Report {
    pub fn new(progress: ProgressBar, dry_run: bool) -> Self {
        Self {
            progress,
            dry_run,
            users: 0,
            links: 0,
            buried: 0,
            present: 0,
            refused: 0,
            links_are_missing: false,
        }
    }

    pub fn landed(&mut self, line: u64, landing: Landing) {
        match landing {
            Landing::Created { links } => {
                self.users += 1;
                self.links += links;
            }
            Landing::Buried => self.buried += 1,
            Landing::Present => self.present += 1,
            Landing::Conflict(conflict) => self.refused(line, &anyhow!("conflict: {conflict}")),
        }
        self.progress.set_message(format!("{} users", self.users + self.present));
    }

    pub fn refused(&mut self, line: u64, cause: &Error) {
        self.refused += 1;
        self.links_are_missing |= cause.is::<NoIdentities>();
        self.progress.suspend(|| eprintln!("line {line}: {}", printable(&format!("{cause:#}"))));
    }

    pub fn finish(self, ended: Result<()>) -> Result<()> {
        let Self { users, links, buried, present, refused, .. } = self;
        self.progress.finish_and_clear();
        if self.links_are_missing {
            eprintln!("{HOW_TO_EXPORT}.");
        }
        if users + buried + present + refused > 0 {
            let verb = if self.dry_run { "Dry run: would import" } else { "Imported" };
            let deleted =
                (buried > 0).then(|| format!(", and the limits of {buried} deleted identities"));
            let deleted = deleted.unwrap_or_default();
            say!(
                "{verb} {users} users with {links} links{deleted}; {present} already imported; {refused} refused."
            )?;
        } else if ended.is_ok() {
            eprintln!("The file holds no records. If it should, the export failed.");
        }
        ended?;
        ensure!(refused == 0, "some records were refused; each is named above by its line");
        Ok(())
    }
}
