//! `latlog rules`: tools for those who write analyses.

mod new;

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::analysis::catalogue::Shelf;
use crate::failure::{Failure, Outcome};
use crate::rule_tests::{self, TestOptions};
use crate::{shipped, spelling, terminal};

#[derive(Args)]
#[command(after_help = "Examples:
  latlog rules new nap   # start an analysis
  latlog rules test nap  # test it")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    tool: Tool,
}

#[derive(Subcommand)]
enum Tool {
    /// List the shipped rule files
    #[command(after_help = "Examples:
  latlog rules list  # the names that --analysis, --rules and .include take")]
    List,
    /// Print a shipped rule file
    #[command(after_help = "Examples:
  latlog rules show octagons  # an analysis
  latlog rules show schema    # the facts of a C program")]
    Show {
        /// As `latlog rules list` or `.include` spells it
        name: String,
    },
    /// Start an analysis: a new folder with a rule file and a test
    #[command(after_help = "Examples:
  latlog rules new nap  # writes nap/nap.dl and nap/nap.c")]
    New {
        /// The folder to make; its last part also names the files and the kind of check
        #[arg(value_name = "NAME")]
        folder: PathBuf,
    },
    /// Run rule files on C files whose comments mark the expected findings
    #[command(after_help = "Examples:
  latlog rules test nap                         # the C files of nap/, with its rule files
  latlog rules test cases --analysis octagons   # with a shipped analysis")]
    Test {
        /// Folders of rule files and C files, or single C files
        #[arg(value_name = "DIR", required = true)]
        folders: Vec<PathBuf>,
        #[command(flatten)]
        options: Box<TestOptions>,
    },
}

pub(crate) fn run(Arguments { tool }: Arguments) -> Result<Outcome, Failure> {
    match tool {
        Tool::List => list()?,
        Tool::Show { name } => show(&name)?,
        Tool::New { folder } => new::create(&folder)?,
        Tool::Test { folders, options } => return rule_tests::run(&folders, &options),
    }
    Ok(Outcome::Clean)
}

fn list() -> Result<(), Failure> {
    let width = Shelf::ALL.into_iter().flat_map(Shelf::entries).map(|entry| entry.name.len()).max().unwrap_or(0);
    let section = |shelf: Shelf| {
        let heading = match shelf {
            Shelf::Effort => "Efforts: --effort NAME",
            Shelf::Analysis => "Analyses of the built-in checks: --analysis NAME",
            Shelf::Library => "Library: --analysis NAME, or --rules NAME on top of an effort",
            Shelf::Base => "Base rules",
        };
        let rows: String = shelf.entries().map(|it| format!("  {:width$}  {}\n", it.name, it.summary())).collect();
        (!rows.is_empty()).then(|| format!("{heading}; .include \"{}NAME.dl\"\n{rows}", shelf.folder()))
    };
    let sections: Vec<_> = Shelf::ALL.into_iter().filter_map(section).collect();
    terminal::print(|out| out.write_all(sections.join("\n").as_bytes())).map(drop)
}

fn show(name: &str) -> Result<(), Failure> {
    let entries = Shelf::ALL.into_iter().flat_map(Shelf::entries).map(|entry| (entry.name, entry.text));
    let files: Vec<_> = entries.chain(shipped::library().files).collect();
    let stem = name.strip_suffix(".dl").unwrap_or(name);
    let spellings = [stem.to_owned(), format!("{stem}.dl"), format!("latlog/{stem}.dl")];
    let Some((_, text)) = files.iter().find(|(name, _)| spellings.iter().any(|spelling| spelling == name)) else {
        let guess = spelling::close_to(name, files.iter().map(|file| file.0));
        let help = guess.map_or("`latlog rules list` names them".to_owned(), |name| format!("did you mean `{name}`?"));
        return Err(Failure::Input(format!("no shipped rule file is called `{name}`; {help}")));
    };
    terminal::print(|out| out.write_all(text.as_bytes())).map(drop)
}
