//! `samara completions` and `samara man`.

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::failure::Failure;
use crate::output;

/// Print a shell's script for completing this command
#[derive(Args)]
#[command(
    after_help = "Example: samara completions bash > ~/.local/share/bash-completion/completions/samara"
)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(&self, mut command: Command) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "samara", &mut script);
        output::print(String::from_utf8_lossy(&script).trim_end())
    }
}

/// Print the man page of the command, or of one verb
#[derive(Args)]
#[command(after_help = "Example: samara man decide | man -l -")]
pub(crate) struct Manual {
    /// The verb
    verb: Option<String>,
}

impl Manual {
    pub(crate) fn run(&self, mut command: Command) -> Result<(), Failure> {
        command.build();
        if let Some(verb) = &self.verb {
            let page = command.find_subcommand(verb).cloned();
            command = page.ok_or_else(|| Failure::Usage(format!("there is no verb `{verb}`")))?;
        }
        let mut page = Vec::new();
        Man::new(command)
            .render(&mut page)
            .map_err(Failure::Output)?;
        output::print(String::from_utf8_lossy(&page).trim_end())
    }
}
