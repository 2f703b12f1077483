# Writes R/extendr-wrappers.R, NAMESPACE and man/. Run `Rscript tools/document.R` from the root.

install <- function() {
  status <- system2(file.path(R.home("bin"), "R"), c("CMD", "INSTALL", "--no-docs", "."))
  stopifnot(status == 0)
}

install()
library_file <- dyn.load(file.path("src", paste0("compmix", .Platform$dynlib.ext)))
make_wrappers <- getNativeSymbolInfo("wrap__make_compmix_wrappers", library_file)
wrappers <- strsplit(.Call(make_wrappers, TRUE, "compmix"), "\n")[[1]]
writeLines(
  c("# Written by tools/document.R from src/rust/src/bindings. Do not edit.", "",
    grep("<- function", wrappers, value = TRUE)),
  "R/extendr-wrappers.R"
)
# roxygen2 would record its own version, so that each machine's copy of DESCRIPTION differed.
description <- readLines("DESCRIPTION")
roxygen2::roxygenise(load_code = function(path) {
  pkgload::load_all(path, compile = FALSE, helpers = FALSE, attach_testthat = FALSE)$env
})
writeLines(description, "DESCRIPTION")
install()
