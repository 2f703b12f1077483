knit_template <- function(...) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("rmarkdown")
  testthat::skip_if_not(rmarkdown::pandoc_available())
  file <- file.path(withr::local_tempdir(), "report.Rmd")
  rmarkdown::draft(file, "analysis", "compmix", edit = FALSE)
  page <- rmarkdown::render(file, params = list(...), quiet = TRUE, envir = new.env())
  # Without scripts and images, over which expect_match() would take many minutes.
  lines <- readLines(page, encoding = "UTF-8")
  body <- lines[-seq_len(match("<body>", lines))]
  gsub("\\s+", " ", paste(gsub("data:image[^\"]*", "", body), collapse = " "))
}

test_that("the template knits as it comes, and says that its data are simulated", {
  expect_match(knit_template(), "simulated data.*Youden")
})

test_that("the template knits a user's data frame, with awkward labels as text", {
  survey <- data.frame(
    "par/\u00b5l %" = malaria_sim$level, check.names = FALSE,
    group = ifelse(malaria_sim$season == "wet", "fi\u00e8vre", "sain"),
    site = ifelse(malaria_sim$age < 24, "*5%* {a}", "<b>$1$")
  )
  page <- knit_template(data = survey, level = names(survey)[1], group = "group",
                        wet = "fi\u00e8vre", by = "site")
  expect_match(page, sprintf("(lambda) is %.2f", coef(fit(level ~ season, malaria_sim))[[1]]),
               fixed = TRUE)
  expect_match(page, ">*5%* {a}<", fixed = TRUE)
  expect_match(page, ">&lt;b&gt;$1$<", fixed = TRUE)
  expect_no_match(page, "simulated data")
})

test_that("the template takes Ct values from a file, with confounders and a curve", {
  skip_if_not_installed("readr")
  file <- withr::local_tempfile(fileext = ".csv")
  stools <- transform(stool_sim[1:1200, ], shigella = chartr(".", ",", shigella))
  write.csv2(setNames(stools, toupper(names(stools))), file, row.names = FALSE)
  page <- knit_template(data = file, level = "shigella", group = "diarrhoea", scale = "ct",
                        lod = 35,
                        undetected = "Undetermined", adjust = "~ age + site", along = "age")
  expected <- point_fit(shigella ~ diarrhoea, stool_sim[1:1200, ], scale = "ct", lod = 35,
                        undetected = "Undetermined", adjust = ~ age + site)
  expect_match(page, sprintf("(lambda) is %.2f", coef(expected)[[1]]), fixed = TRUE)
  expect_match(page, "Ct is at most.*Along age.*do not contradict")
})

reader <- new.env()
sys.source(system.file("report", "read-table.R", package = "compmix"), reader)
clean <- data.frame(level = c("0", "1.5", "1200", "neg"),
                    group = c("dry", "s\u00e8che", "wet", "wet"),
                    age = c(1, 2.5, NA, 4))
read_as <- function(file, ...) reader$read_columns(file, names(clean), "level", "age", ...)
read_text <- function(..., encoding = "UTF-8", decimal = NULL) {
  file <- withr::local_tempfile(fileext = ".txt")
  bytes <- iconv(paste(c(...), collapse = "\r\n"), "UTF-8", encoding, toRaw = TRUE)[[1]]
  writeBin(replace(bytes, bytes == charToRaw("@"), as.raw(0)), file)
  read_as(file, decimal)
}
lines <- c("level,group,age", "0,dry,1", "1.5,s\u00e8che,2.5", "1200,wet,", "neg,wet,4")

test_that("ordinary text files give one table", {
  skip_if_not_installed("readr")
  expect_identical(read_text(lines), clean)
  expect_identical(read_text(chartr(",.", ";,", lines)), clean)
  expect_identical(read_text(paste0("\ufeff", chartr(",", "\t", lines[1])),
                             chartr(",", "\t", lines[-1]), encoding = "UTF-16LE"), clean)
  expect_identical(read_text(lines, encoding = "UTF-16BE"), clean)
  expect_message(expect_identical(read_text(lines, encoding = "latin1"), clean), "Windows-1252")
  expect_identical(read_text("Survey of 2019", "", " Level , GROUP,\"Age \"", lines[-1], ",,"),
                   clean)
  expect_identical(read_text(sub("1200", "\"1,200\"", lines), decimal = "."), clean)
})

test_that("a damaged or ambiguous file is refused with its cause", {
  skip_if_not_installed("readr")
  expect_error(read_text(sub("dry", "d@ry", lines)), "Line 2 .* NUL")
  expect_error(read_text(sub("dry", "\"dry", lines)), "Line 2 .* quote")
  expect_error(read_text(lines, "5,wet"), "Line 6 .* 2 cells")
  expect_error(read_text(lines[1], "\"1,200\",wet,1"), "1,200 could have")
  expect_error(read_text("level;group;age", "1.200;wet;1"), "1.200 could have")
  expect_error(read_text(lines, "5,wet,n/a"), "also \"n/a\"")
  expect_error(read_text(lines[-1]), "No header")
})

test_that("Stata, SPSS and Excel files are read", {
  for (package in c("haven", "readxl")) skip_if_not_installed(package)
  writers <- list(.dta = haven::write_dta, .sav = haven::write_sav)
  for (type in names(writers)) {
    file <- withr::local_tempfile(fileext = type)
    writers[[type]](setNames(clean, toupper(names(clean))), file)
    expect_equal(read_as(file), clean, ignore_attr = TRUE)
  }
  sheet <- reader$read_columns(readxl::readxl_example("datasets.xlsx"), c("weight", "feed"),
                               variables = "weight")
  expect_equal(sheet, transform(chickwts, feed = as.character(feed)))
})

test_that("a Stata file's labelled confounder is read as categories", {
  skip_if_not_installed("haven")
  file <- withr::local_tempfile(fileext = ".dta")
  haven::write_dta(data.frame(site = factor(c("b", "a", NA, "c")),
                              age = haven::labelled(1:4, c(newborn = 1L))), file)
  table <- reader$read_columns(file, c("site", "age"), variables = c("site", "age"))
  expect_identical(as.character(table$site), c("b", "a", NA, "c"))
  expect_equal(as.double(table$age), 1:4)
})
