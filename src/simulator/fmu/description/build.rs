//! What an FMU says of how its sources are compiled.

use super::element::walk;

/// Paths start at the FMU's folder `sources`.
#[derive(Clone, Debug, Default)]
pub(crate) struct BuildConfiguration {
    pub(crate) files: Vec<String>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub(crate) definitions: Vec<String>,
    pub(crate) include_folders: Vec<String>,
}

impl BuildConfiguration {
    pub(crate) const FILE: &str = "buildDescription.xml";

    /// The first configuration in a build description that is for these platforms, and for
    /// this model if one is named.
    pub(crate) fn parse(
        xml: &[u8],
        identifier: Option<&str>,
        platforms: &[String],
    ) -> Result<Self, String> {
        let (mut build, mut is_open, mut was_found) = (Self::default(), false, false);
        walk(Self::FILE, xml, |path, element| {
            match path {
                [_, "BuildConfiguration"] => {
                    is_open = !was_found
                        && identifier.is_none_or(|it| element.text("modelIdentifier") == Some(it))
                        && (element.text("platform"))
                            .is_none_or(|platform| platforms.iter().any(|it| it == platform));
                    was_found |= is_open;
                }
                _ if !is_open => {}
                [.., "SourceFile"] => build.files.push(element.required("name")?),
                [.., "IncludeDirectory"] => build.include_folders.push(element.required("name")?),
                [.., "PreprocessorDefinition"] if !element.is_set("optional") => {
                    let name: String = element.required("name")?;
                    let value = element.text("value").map(|value| format!("={value}"));
                    build.definitions.push(name + &value.unwrap_or_default());
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(build)
    }
}
