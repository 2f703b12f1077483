# Reads the columns that the report template needs from a user's file. Drafted reports source this
# file, so `read_columns()` keeps its name and its arguments. What is ambiguous stops with its
# cause.

refuse <- function(...) stop(..., call. = FALSE)

need <- function(package, file) {
  if (!requireNamespace(package, quietly = TRUE)) {
    refuse("Install ", package, " to read ", file, ".")
  }
}

# Headers match in any letter case, and with any spaces or punctuation.
simplified <- function(names) tolower(gsub("[^\\p{L}\\p{N}]", "", names, perl = TRUE))

has_all <- function(names, wanted) all(simplified(wanted) %in% simplified(names))

# From the byte-order mark; or failing that, from where the zero bytes of UTF-16 fall.
encoding_of <- function(bytes) {
  start <- paste(bytes[1:4], collapse = "")
  marks <- c(`UTF-32LE` = "fffe0000", `UTF-32BE` = "0000feff", `UTF-16LE` = "fffe",
             `UTF-16BE` = "feff")
  is_zero <- bytes == 0
  zeros <- c(`UTF-16BE` = mean(is_zero[c(TRUE, FALSE)]), `UTF-16LE` = mean(is_zero[c(FALSE, TRUE)]))
  c(names(marks)[startsWith(start, marks)], names(which(zeros > 0.3)), "UTF-8")[1]
}

read_lines <- function(file) {
  bytes <- readBin(file, "raw", file.size(file))
  if (length(bytes) < 4) refuse(file, " is empty.")
  encoding <- encoding_of(bytes)
  if (encoding != "UTF-8") bytes <- iconv(list(bytes), encoding, "UTF-8", toRaw = TRUE)[[1]]
  if (is.null(bytes)) refuse(file, " is not valid ", encoding, ".")
  if (any(bytes == 0)) {
    refuse("Line ", 1 + sum(bytes[seq_len(which.max(bytes == 0))] == 10), " of ", file,
           " holds a NUL byte, so the file is damaged or is not text. Export it again.")
  }
  text <- rawToChar(bytes)
  if (!validUTF8(text)) {
    message(file, " is not UTF-8, and is read as Windows-1252. Check its accented labels.")
    text <- iconv(text, "CP1252", "UTF-8", sub = "byte")
  }
  Encoding(text) <- "UTF-8"
  strsplit(gsub("\r\n?", "\n", gsub("\ufeff|\u001a", "", text)), "\n", fixed = TRUE)[[1]]
}

no_header <- function(file, wanted, seen) {
  refuse("No header in ", file, " has the columns ", toString(wanted), ". It starts with: ",
         strtrim(toString(seen), 200))
}

# Every cell as text. A title may stand above the header.
read_delimited <- function(file, wanted) {
  need("readr", file)
  lines <- read_lines(file)
  separators <- c(",", ";", "\t", "|")
  separator_of <- function(line) {
    Filter(function(separator) has_all(strsplit(line, separator, fixed = TRUE)[[1]], wanted),
           separators)
  }
  header <- Position(function(line) length(separator_of(line)) > 0, utils::head(lines, 100))
  if (is.na(header)) no_header(file, wanted, lines[1])
  separator <- separator_of(lines[header])[1]
  numbers <- which(seq_along(lines) >= header & grepl("[^[:space:],;|\"]", lines))
  text <- paste0(lines[numbers], "\n", collapse = "")
  # Counted apart, because a reader fills short rows, and lets an open quote swallow the rest.
  cells <- utils::count.fields(textConnection(text), separator, "\"", comment.char = "")
  is_open <- cumsum(nchar(gsub("[^\"]", "", lines[numbers]))) %% 2 == 1
  # A cell may hold a line break, but not something that looks like a whole row.
  is_full <- nchar(gsub(paste0("[^", separator, "]"), "", lines[numbers])) >= cells[1] - 1
  swallows <- is_open & is_full & c(is_full[-1], TRUE)
  if (any(swallows, na.rm = TRUE) || is_open[length(is_open)]) {
    refuse("Line ", numbers[which.max(is_open)], " of ", file,
           " opens a quote that it does not close.")
  }
  ragged <- which(cells != cells[1])
  if (length(ragged) > 0) {
    refuse("Line ", numbers[ragged[1]], " of ", file, " has ", cells[ragged[1]], " cells, but the ",
           "header has ", cells[1], ".")
  }
  table <- readr::read_delim(I(text), separator, col_types = readr::cols(.default = "c"),
                             name_repair = "minimal", trim_ws = TRUE, progress = FALSE)
  structure(as.data.frame(table), separator = separator)
}

read_sheet <- function(file, wanted) {
  need("readxl", file)
  read <- function(sheet) {
    as.data.frame(readxl::read_excel(file, sheet, col_names = FALSE, col_types = "text",
                                     na = c("", "NA"), .name_repair = "minimal"))
  }
  header_of <- function(cells) {
    Position(function(i) has_all(unlist(cells[i, ]), wanted), seq_len(min(nrow(cells), 100)))
  }
  sheets <- lapply(stats::setNames(nm = readxl::excel_sheets(file)), read)
  found <- which(!is.na(vapply(sheets, header_of, 0L)))
  if (length(found) == 0) no_header(file, wanted, unlist(utils::head(sheets[[1]], 1)))
  if (length(found) > 1) {
    refuse("The sheets ", toString(names(found)), " all have these columns. Keep one.")
  }
  cells <- sheets[[found]]
  header <- header_of(cells)
  is_data <- seq_len(nrow(cells)) > header & rowSums(!is.na(cells)) > 0
  structure(stats::setNames(cells[is_data, , drop = FALSE], unlist(cells[header, ])),
            separator = ",")
}

# The decimal mark of a column of numbers. 1,200 could be either, and so could 1.200 in a file that
# is not separated by commas.
decimal_mark <- function(numbers, name, separator) {
  has <- function(mark) grepl(mark, numbers, fixed = TRUE)
  could_group <- grepl("^[-+]?[1-9][0-9]{0,2}([.,][0-9]{3})+$", numbers)
  is_decimal <- function(mark) !all(could_group[has(mark)])
  if (!any(has(",")) && any(separator == ",", !any(has(".")), is_decimal("."))) return(".")
  if (!any(has(".")) && is_decimal(",")) return(",")
  both <- numbers[has(",") & has(".")]
  if (length(both) > 0) return(sub(".*([.,]).*", "\\1", both[1]))
  refuse("In the column ", name, ", ", c(numbers[could_group], numbers[has(",")])[1],
         " could have a decimal mark or a ",
         "thousands separator. Set `decimal` to \".\" or \",\".")
}

# Text in which each number is written plainly. Codes such as "Undetermined" stay as they are.
plain_numbers <- function(text, name, separator, decimal) {
  is_number <- grepl("^[-+]?[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)?$", text)
  decimal <- if (is.null(decimal)) decimal_mark(text[is_number], name, separator) else decimal
  group <- setdiff(c(".", ","), decimal)
  is_grouped <- grepl(sprintf("^[-+]?[1-9][0-9]{0,2}([%s][0-9]{3})+([%s][0-9]*)?$", group, decimal),
                      text)
  misfits <- is_number & !is_grouped & grepl(group, text, fixed = TRUE)
  if (any(misfits)) {
    refuse("In the column ", name, ", ", text[misfits][1], " does not have the decimal mark \"",
           decimal, "\".")
  }
  replace(text, is_number, chartr(decimal, ".", gsub(group, "", text[is_number], fixed = TRUE)))
}

# Numbers, dates or categories. A stray word among numbers would turn them all into categories.
as_variable <- function(text, name) {
  known <- text[!is.na(text)]
  if (all(grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", known))) return(as.Date(text))
  is_word <- is.na(suppressWarnings(as.double(known)))
  if (!any(is_word)) return(as.double(text))
  if (mean(is_word) < 0.5) {
    refuse("The column ", name, " holds numbers, but also \"", known[is_word][1],
           "\". Leave a missing value blank.")
  }
  text
}

# Numbers that all have labels are categories, as they would be in a text file.
by_labels <- function(values) {
  need("haven", "labelled values")
  known <- haven::zap_missing(values)
  if (all(unclass(known) %in% c(attr(known, "labels"), NA))) haven::as_factor(known) else values
}

read_file <- function(file, wanted) {
  if (!file.exists(file)) refuse("There is no file ", file, " in ", getwd(), ".")
  type <- tolower(tools::file_ext(file))
  if (type %in% c("dta", "sav", "zsav")) need("haven", file)
  switch(type, rds = readRDS(file), dta = haven::read_dta(file), sav = ,
         zsav = haven::read_sav(file),
         xls = , xlsx = , xlsm = read_sheet(file, wanted), read_delimited(file, wanted))
}

find_column <- function(table, name) {
  found <- which(names(table) == name)
  if (length(found) == 0) found <- which(simplified(names(table)) == simplified(name))
  if (length(found) != 1) {
    refuse(length(found), " columns are called ", name, ". The columns are: ",
           toString(names(table)), ".")
  }
  table[[found]]
}

# A data frame with the columns `wanted`, under those names, from a file or a data frame. Of a text
# file's columns, `numbers` hold numbers and codes, and `variables` are covariates.
read_columns <- function(data, wanted, numbers = NULL, variables = NULL, decimal = NULL) {
  if (!is.null(decimal) && !decimal %in% c(".", ",")) refuse("`decimal` must be \".\" or \",\".")
  table <- if (is.data.frame(data)) data else read_file(data, wanted)
  separator <- attr(table, "separator")
  column <- function(name) {
    values <- find_column(table, name)
    if (name %in% variables && inherits(values, "haven_labelled")) return(by_labels(values))
    if (is.null(separator) || !name %in% c(numbers, variables)) return(values)
    values <- plain_numbers(trimws(values, whitespace = "[\\h\\v]"), name, separator, decimal)
    if (name %in% variables) as_variable(values, name) else values
  }
  list2DF(lapply(stats::setNames(nm = unique(wanted)), column))
}
