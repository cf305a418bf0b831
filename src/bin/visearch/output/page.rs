//! `--html`: the file is opened before the work, so a bad path costs nothing, and written after it.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use visearch::wording::INTERRUPTED;
use visearch::{Campaign, HtmlReport, Reader};

use crate::input::{is_named_like_a_history, is_standard_input};
use crate::status::Failure;

pub struct Page {
    pub report: HtmlReport,
    path: PathBuf,
    file: File,
}

impl Page {
    pub fn open(path: &Path, inputs: &[PathBuf]) -> Result<Page, Failure> {
        if is_standard_input(path) {
            return Err(Failure::Message("--html needs a file; the report has standard output".to_owned()));
        }
        if inputs.iter().any(|input| input == path || is_same_file(input, path)) {
            return Err(Failure::at(path, "--html would overwrite this input"));
        }
        // `--html *.edn` takes the first history for the page's name.
        if is_a_history(path) {
            return Err(Failure::at(path, "--html would overwrite this history; give it the name of a page"));
        }
        let file = File::options().write(true).create(true).truncate(false).open(path);
        let file = file.map_err(|error| unwritable(path, &error))?;
        Ok(Page { report: HtmlReport::new(), path: path.to_owned(), file })
    }

    pub fn write(mut self, campaign: &Campaign) -> Result<(), Failure> {
        if campaign.interrupted {
            self.report.add_error("the rest", INTERRUPTED);
        }
        self.report.campaign(campaign);
        self.replace_contents().map_err(|error| unwritable(&self.path, &error))
    }

    fn replace_contents(&self) -> io::Result<()> {
        if self.file.metadata()?.is_file() {
            self.file.set_len(0)?;
        }
        let mut out = BufWriter::new(&self.file);
        self.report.write(&mut out)?;
        out.flush()
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::at(path, format!("cannot write the page: {error}"))
}

/// Only regular files are compared, because opening a pipe can block.
fn is_same_file(input: &Path, page: &Path) -> bool {
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let Some(page) = open(page) else { return false };
    Some(page) == if is_standard_input(input) { Handle::stdin().ok() } else { open(input) }
}

fn is_a_history(path: &Path) -> bool {
    let has_contents = path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0);
    let is_in_a_known_format = || match Reader::new().read_path(path) {
        Err(visearch::Error::Input(error)) => !error.is_unrecognized(),
        Err(visearch::Error::Io(_)) => false,
        _ => true,
    };
    let is_a_page = path.extension().is_some_and(|extension| extension == "html" || extension == "htm");
    has_contents && !is_a_page && (is_named_like_a_history(path) || is_in_a_known_format())
}
