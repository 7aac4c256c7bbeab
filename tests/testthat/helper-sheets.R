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
expect_kept <- function(res, file, text = "is not replaced", ...) {
  before <- tools::md5sum(file)
  expect_input_error(bn_sheet(res, file, ...), text)
  testthat::expect_equal(tools::md5sum(file), before)
}

expect_replaced <- function(res, file) {
  bn_sheet(res, file, top = 1)
  testthat::expect_equal(nrow(elicited(file)$table), 1)
}

# The cells of a form, as text under their headers.
form_in <- function(file) {
  as.data.frame(
    if (endsWith(file, ".csv")) {
      readr::read_csv(file, col_types = readr::cols(.default = "c"), na = "", trim_ws = FALSE)
    } else {
      readxl::read_excel(file, col_types = "text", trim_ws = FALSE)
    }
  )
}

# Put the columns of `cells` into a form, from one of its lines down.
fill_form <- function(file, cells, line = 1) {
  form <- form_in(file)
  if (endsWith(file, ".csv")) {
    form[line - 1 + seq_along(cells[[1]]), names(cells)] <- cells
    readr::write_excel_csv(form, file, na = "", progress = FALSE)
  } else {
    book <- openxlsx::loadWorkbook(file)
    for (name in names(cells)) {
      openxlsx::writeData(book, 1, cells[[name]], match(name, names(form)), line + 1)
    }
    openxlsx::saveWorkbook(book, file, overwrite = TRUE)
  }
  file
}

# A form as version 0.1.0 wrote it: the key columns first, and its own instructions.
released_form <- function(sheet, extension) {
  file <- withr::local_tempfile(fileext = extension, .local_envir = testthat::teardown_env())
  keys <- c("parameter", "node", "level", "parents", "row", "value")
  sheet <- sheet[c(keys, "question", "lower", "best", "upper", "confidence")]
  if (extension == ".csv") {
    sheet[1:4] <- lapply(sheet[1:4], guard_text)
    readr::write_excel_csv(sheet, file, na = "", quote = "needed", progress = FALSE)
    return(file)
  }
  instructions <- c(
    "Answer in the shaded cells, with probabilities such as 0.05 or 5%.",
    "lower and upper: the least and the most that the probability could plausibly be.",
    "best: your best guess.",
    "confidence: how sure you are that the truth lies between lower and upper, such as 80%.",
    "Leave confidence empty if you are certain of that, and a line empty if you cannot judge it.",
    "value is the number that the model has now. Please leave the other cells as they are."
  )
  openxlsx::write.xlsx(list(Questions = sheet, "How to answer" = instructions), file)
  file
}

# The elements that check the cells of a workbook's form.
validations_in <- function(file) {
  xml <- xml2::read_xml(unz(file, "xl/worksheets/sheet1.xml"))
  xml2::xml_find_all(xml, "/d1:worksheet/d1:dataValidations/d1:dataValidation")
}
