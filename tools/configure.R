# Finds Rust, checks its version, and writes src/Makevars. It never installs anything.

windows <- .Platform$OS.type == "windows"
needed <- sub(".*rustc >= ([0-9.]+).*", "\\1", read.dcf("DESCRIPTION", "SystemRequirements"))

give_up <- function(problem) {
  message(
    "\n", problem, "\n",
    "compmix is built with Rust ", needed, " or later (cargo and rustc).\n",
    "Install it from https://rustup.rs, or run `rustup update`, then install compmix again.\n",
    "It was looked for on the PATH and in ~/.cargo/bin.\n"
  )
  quit(status = 1)
}

version_line <- function(program) {
  tryCatch(system2(program, "--version", stdout = TRUE)[1], condition = function(problem) NA)
}

is_recent <- function(line) {
  version <- regmatches(line, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", line))
  length(version) == 1 && numeric_version(version) >= needed
}

# A system's own Rust is often too old, and comes before rustup's on the PATH.
find_recent <- function(name) {
  home <- Sys.getenv(if (windows) "USERPROFILE" else "HOME")
  found <- c(Sys.which(name), file.path(home, ".cargo", "bin", paste0(name, if (windows) ".exe")))
  found <- unique(found[file.exists(found)])
  if (length(found) == 0) give_up(paste(name, "was not found."))
  lines <- vapply(found, function(program) as.character(version_line(program)), "")
  if (all(is.na(lines))) give_up(paste(found[1], "was found, but does not run."))
  recent <- Position(is_recent, lines)
  if (is.na(recent)) give_up(paste(lines[!is.na(lines)][1], "is too old."))
  message("Using ", lines[recent])
  normalizePath(dirname(found[recent]), "/")
}

folders <- vapply(c("cargo", "rustc"), find_recent, "")
target <- if (!windows) {
  ""
} else if (R.version$arch == "aarch64") {
  "aarch64-pc-windows-gnullvm"
} else {
  "x86_64-pc-windows-gnu"
}

stop_with <- function(problem, command) {
  message("\n", problem, "\nTo mend it, run\n\n    ", command, "\n\nand install compmix again.\n")
  quit(status = 1)
}

# R on Windows links with the GNU toolchain, while rustup's default there is MSVC.
has_target <- function(target) {
  arguments <- c("--print", "target-libdir", "--target", target)
  folder <- tryCatch(system2(file.path(folders[["rustc"]], "rustc"), arguments, stdout = TRUE),
                     condition = function(problem) "")
  length(folder) == 1 && dir.exists(folder)
}
if (nzchar(target) && !has_target(target)) {
  stop_with(paste0("Rust lacks the target ", target, ", which R needs."),
            paste("rustup target add", target))
}

# The tar of macOS reads xz by itself.
needs_xz <- file.exists("src/rust/vendor.tar.xz") && Sys.info()[["sysname"]] != "Darwin"
if (needs_xz && !nzchar(Sys.which("xz"))) {
  command <- if (windows) "pacman -S xz" else "sudo apt-get install xz-utils"
  place <- if (windows) "in the Rtools shell" else "or the like for your system"
  stop_with("xz was not found, and the bundled crates are packed with it.",
            paste0(command, "    (", place, ")"))
}

values <- c(
  CARGO = file.path(folders[["cargo"]], "cargo"),
  RUSTC = file.path(folders[["rustc"]], "rustc"),
  TARGET = target,
  SYSTEM_LIBS = if (windows) "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll" else ""
)
makevars <- readLines("src/Makevars.in")
for (name in names(values)) {
  makevars <- gsub(paste0("@", name, "@"), values[[name]], makevars, fixed = TRUE)
}
connection <- file(if (windows) "src/Makevars.win" else "src/Makevars", "wb")
writeLines(makevars, connection)
close(connection)
