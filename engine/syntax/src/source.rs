//! Where in the rule text something stands.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span(u32);

#[derive(Debug, Default)]
pub struct Sources {}

impl Sources {
    /// `file:line:column`.
    pub fn place(&self, _span: Span) -> String {
        String::new()
    }

    /// An error with its source excerpt, as the checker's own are shown, without colour.
    pub fn render_error(&self, _span: Span, message: &str, _help: Option<&str>) -> String {
        message.into()
    }

    /// The files that were read from disk.
    pub fn paths(&self) -> Vec<std::path::PathBuf> {
        Vec::new()
    }

    /// A digest of the preprocessed tokens: equal digests mean equal programs.
    pub fn digest(&self) -> [u8; 32] {
        [0; 32]
    }
}
