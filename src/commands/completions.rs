//! `latlog completions`: a script that teaches a shell Latlog's commands and options.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::failure::{Failure, Outcome};
use crate::{CommandLine, terminal};

#[derive(Args)]
#[command(after_help = "Examples:
  latlog completions bash > ~/.local/share/bash-completion/completions/latlog
  latlog completions zsh > ~/.zfunc/_latlog     # with ~/.zfunc in fpath
  latlog completions fish > ~/.config/fish/completions/latlog.fish")]
pub(crate) struct Arguments {
    /// The shell that is to read it
    shell: Shell,
}

pub(crate) fn run(Arguments { shell }: Arguments) -> Result<Outcome, Failure> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "latlog", &mut script);
    terminal::print(|out| out.write_all(&script))?;
    Ok(Outcome::Clean)
}

#[cfg(test)]
mod tests {
    use clap::{Command, Parser};

    use super::*;

    /// `path` is how the command is called.
    fn expect_examples(command: &Command, path: &str) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let listed = help.split_once("Examples:\n").map_or("", |(_, rest)| rest);
        let examples: Vec<&str> = listed.lines().filter_map(|line| line.strip_prefix("  ")).collect();
        assert!(examples.iter().any(|it| it.starts_with(path)), "`{path} --help` has no example: {help:?}");
        for example in examples.iter().filter(|example| example.starts_with("latlog ")) {
            let words = example.split_whitespace().take_while(|word| !matches!(*word, "#" | ">" | "<" | "|"));
            CommandLine::try_parse_from(words).map(drop).unwrap_or_else(|error| panic!("{example}\n{error}"));
        }
        command.get_subcommands().for_each(|inner| expect_examples(inner, &format!("{path} {}", inner.get_name())));
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        expect_examples(&CommandLine::command(), "latlog");
    }

    #[test]
    #[should_panic(expected = "`latlog new --help` has no example")]
    fn a_command_without_examples_is_noticed() {
        expect_examples(&CommandLine::command().subcommand(Command::new("new")), "latlog");
    }
}
