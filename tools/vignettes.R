# Knits each vignettes/*.Rmd.orig into the .Rmd that ships, so that the package builds without the
# Kitua data or long simulations. With --check, fails if the text that ships is out of date.

checking <- "--check" %in% commandArgs(TRUE)
shipped <- normalizePath("vignettes")
options(compmix.bench = normalizePath("bench/results"), width = 80)
sources <- list.files(shipped, "[.]Rmd[.]orig$", full.names = TRUE)
if (checking && inherits(try(compmix::kitua_data(), silent = TRUE), "try-error")) {
  message("Skipping the Kitua vignette: its data are not here (see ?kitua_data).")
  sources <- sources[basename(sources) != "kitua.Rmd.orig"]
}

setwd(if (checking) tempdir() else shipped)
for (source in sources) {
  name <- sub("[.]orig$", "", basename(source))
  knitr::opts_knit$set(root.dir = getwd())
  knitr::opts_chunk$set(error = FALSE, comment = "#>", fig.width = 7, fig.height = 3.4, dpi = 144,
                        fig.path = paste0("figures/", sub(".Rmd$", "-", name)))
  # The suffix hides from knitr that this is R Markdown.
  knitr::render_markdown()
  # Versions of knitr differ in how they write a figure and open a block of code. The text that
  # ships must not depend on that.
  knitr::knit_hooks$set(plot = function(file, options) {
    paste0("\n![", options$fig.cap, "](", file, "){width=100%}\n")
  })
  knitr::knit(text = readLines(source, encoding = "UTF-8"), output = name, quiet = TRUE,
              envir = new.env())
  new <- sub("^``` r$", "```r", readLines(name))
  writeLines(new, name)
  old <- readLines(file.path(shipped, name))
  if (!identical(old, new)) {
    writeLines(c(paste("-", setdiff(old, new)), paste("+", setdiff(new, old))))
    stop(name, " is out of date. Run `Rscript tools/vignettes.R`.")
  }
  message(name, " is current.")
}
