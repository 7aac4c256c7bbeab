needs_spreadsheets <- function() {
  needs_engine()
  for (package in c("readr", "readxl", "openxlsx", "xml2")) {
    testthat::skip_if_not_installed(package)
  }
}

# Unpack a workbook, call `change()` in its folder, and pack it again.
repack <- function(file, change) {
  testthat::skip_if(!nzchar(Sys.which(Sys.getenv("R_ZIPCMD", "zip"))), "there is no zip program")
  folder <- withr::local_tempdir()
  utils::unzip(file, exdir = folder)
  withr::local_dir(folder)
  change()
  unlink(file)
  utils::zip(file, list.files(all.files = TRUE, recursive = TRUE), flags = "-q -nw")
  file
}

# Replace a pattern in a part of an unpacked workbook. The part must have it.
edit_part <- function(part, pattern, replacement) {
  text <- readLines(part, warn = FALSE, encoding = "UTF-8")
  stopifnot(any(grepl(pattern, text, perl = TRUE)))
  writeLines(gsub(pattern, replacement, text, perl = TRUE), part, useBytes = TRUE)
}

# Turn a tab of an unpacked workbook into a chart.
make_chart_tab <- function(tab) {
  pattern <- sprintf("worksheet(\" Target=\"worksheets/sheet%d)", tab)
  edit_part("xl/_rels/workbook.xml.rels", pattern, "chartsheet\\1")
  writeLines("<chartsheet/>", sprintf("xl/worksheets/sheet%d.xml", tab))
}

# `bn_sheet()` refuses to replace `file`, and leaves its bytes as they are.
expect_kept <- function(res, file, text = "is not replaced") {
  before <- tools::md5sum(file)
  expect_input_error(bn_sheet(res, file), text)
  testthat::expect_equal(tools::md5sum(file), before)
}

expect_replaced <- function(res, file) {
  bn_sheet(res, file, top = 1)
  testthat::expect_equal(nrow(elicited(file)$table), 1)
}
