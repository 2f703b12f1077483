# Writes inst/AUTHORS, the authors and licences of the crates that a release bundles.

arguments <- c("metadata", "--locked", "--format-version=1", "--manifest-path=src/rust/Cargo.toml")
crates <- jsonlite::fromJSON(system2("cargo", arguments, stdout = TRUE),
                             simplifyVector = FALSE)$packages
entry <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  c("", paste0(crate$name, " ", crate$version, " (", crate$license, ")"),
    strwrap(if (length(authors) > 0) toString(authors) else "Its manifest names no authors.", 80,
            indent = 2, exdent = 2))
}
crates <- Filter(function(crate) crate$name != "compmix", crates)

# A crate with no licence file needs its notice carried here. Only extendr's is.
has_licence <- function(crate) {
  length(dir(dirname(crate$manifest_path), "^(LICEN[CS]E|COPYING)", ignore.case = TRUE)) > 0
}
stopifnot(vapply(crates, function(crate) has_licence(crate) || startsWith(crate$name, "extendr"),
                 NA))

writeLines(useBytes = TRUE, con = "inst/AUTHORS", c(
  "A release of compmix bundles these Rust crates, in src/rust/vendor.tar.xz. Each",
  "holds its licence there, but for the extendr crates: see LICENSE.extendr beside",
  "this file. The authors are those that each crate's manifest names.",
  unlist(lapply(crates, entry))
))
