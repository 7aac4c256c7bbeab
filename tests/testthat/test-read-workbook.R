needs_spreadsheets()

answers <- data.frame(node = c("A", "B"), row = 1, level = c("a1", "b1"), lower = 2:3 / 10)
answers$upper <- c(0.7, 0.8)

# A workbook with the worksheets "Other" and "Answers". `change` sees it as `book`.
workbook <- function(change = NULL, table = answers) {
  book <- openxlsx::createWorkbook()
  lapply(c("Other", "Answers"), openxlsx::addWorksheet, wb = book)
  openxlsx::writeData(book, 2, table)
  eval(substitute(change), list(book = book), parent.frame())
  file <- withr::local_tempfile(fileext = ".xlsx", .local_envir = testthat::teardown_env())
  openxlsx::saveWorkbook(book, file)
  file
}
lower_of <- function(file) elicited(file)$table$lower
answers_part <- "xl/worksheets/sheet2.xml"
with_first_lower <- function(cell, calculation = NULL) {
  repack(workbook(), function() {
    edit_part(answers_part, "<c r=\"D2\".*?</c>", cell)
    if (!is.null(calculation)) {
      edit_part(
        "xl/workbook.xml",
        "(<calcPr[^>]*>)?</workbook>",
        paste0(calculation, "</workbook>")
      )
    }
  })
}

test_that("a format belongs to its cell", {
  in_format <- function(format, lower, header = "lower (%)") {
    table <- answers
    table$lower <- lower
    names(table)[[4]] <- header
    workbook(openxlsx::addStyle(book, 2, openxlsx::createStyle(numFmt = format), 2, 4), table)
  }
  for (format in c("PERCENTAGE", "0%", "0.0 %")) {
    expect_equal(lower_of(in_format(format, c(0.2, 30))), c(0.2, 0.3))
  }
  expect_equal(lower_of(in_format("0%", c(0.2, 0.3), "lower")), c(0.2, 0.3))
  expect_equal(lower_of(in_format("0.00", c(0.2, 30))), c(0.002, 0.3))
  expect_equal(lower_of(in_format("0\\%", c(20, 30))), c(0.2, 0.3))
  expect_equal(lower_of(in_format("0.0\"%\"", c(0.2, 0.3), "lower")), c(0.002, 0.3))
  expect_input_error(elicited(in_format("0%", c(0.2, 0.3))), "Line 3")
  unplaced <- repack(in_format("0%", c(0.2, 30)), function() {
    edit_part(answers_part, " r=\"[B-E]?[0-9]\"", "")
  })
  expect_equal(lower_of(unplaced), c(0.2, 0.3))
})

test_that("hidden worksheets are skipped, and the result names the one that is read", {
  for (state in c("hidden", "veryHidden")) {
    hide <- function(file, name) {
      repack(file, function() {
        pattern <- sprintf("(name=\"%s\"[^>]*state=\")visible", name)
        edit_part("xl/workbook.xml", pattern, paste0("\\1", state))
      })
    }
    file <- hide(workbook(openxlsx::writeData(book, 1, transform(answers, lower = 0))), "Other")
    expect_equal(expect_silent(lower_of(file)), answers$lower)
    expect_input_error(elicited(hide(workbook(), "Answers")), "not read: \"Answers\"")
    blank <- transform(answers, lower = NA, upper = NA)
    only_blank <- hide(workbook(openxlsx::writeData(book, 1, blank)), "Answers")
    expect_message(lower <- lower_of(only_blank), "not read: \"Answers\"", class = "bngsa_message")
    expect_equal(lower, c(NA_real_, NA))
  }
  res <- bn_sobol(small_fit(), yes, NULL, elicited(file))
  expect_match(paste(capture.output(res), collapse = " "), "worksheet +\"Answers\"")
})

test_that("the reader gives each visible worksheet that holds answers", {
  both <- workbook(openxlsx::writeData(book, 1, answers))
  expect_named(read_workbook(both, "both.xlsx"), c("Other", "Answers"))
  template <- transform(answers, lower = NA, upper = "-", confidence = 0.9)
  expect_equal(lower_of(workbook(openxlsx::writeData(book, 1, template))), answers$lower)
})

test_that("hidden answers are used, with a message", {
  hide_line <- function(line) {
    table <- rbind(answers, list("Y", 1, "yes", NA, NA))
    repack(workbook(table = table), function() {
      edit_part(answers_part, sprintf("(<row r=\"%d\")", line), "\\1 hidden=\"1\"")
    })
  }
  expect_message(lower <- lower_of(hide_line(3)), "hidden.*line 3", class = "bngsa_message")
  expect_equal(lower, c(answers$lower, NA))
  expect_silent(elicited(hide_line(4)))
  file <- workbook(openxlsx::setColWidths(book, 2, 4, 10, hidden = TRUE))
  expect_message(elicited(file), "hidden.*under \"lower\"")
})

test_that("a formula counts only if it was calculated", {
  formula <- function(value, ...) {
    with_first_lower(sprintf("<c r=\"D2\"><f>E2-0.7</f>%s</c>", value), ...)
  }
  pending <- "<calcPr fullCalcOnLoad=\"1\"/>"
  expect_input_error(elicited(formula("")), "never calculated")
  expect_input_error(elicited(formula("<v/>")), "never calculated")
  expect_input_error(elicited(formula("<v>0</v>", pending)), "never calculated")
  expect_equal(lower_of(formula("<v>0</v>")), c(0, 0.3))
  expect_equal(lower_of(formula("<v>0.25</v>", pending)), c(0.25, 0.3))
  failed <- with_first_lower("<c r=\"D2\" t=\"e\"><f>1/0</f><v>#DIV/0!</v></c>")
  expect_input_error(elicited(failed), "\"#DIV/0!\" for `lower`")
})

test_that("chart tabs, worksheets of data and the names of parts change nothing", {
  expect_equal(lower_of(repack(workbook(), function() make_chart_tab(1))), answers$lower)
  data <- workbook({
    openxlsx::writeData(book, 1, data.frame(node = "x", y = rep(NA, 500)), keepNA = TRUE)
    openxlsx::mergeCells(book, 1, 1, 2:9)
  })
  expect_equal(lower_of(data), answers$lower)
  renamed <- repack(workbook(), function() {
    file.rename("xl/workbook.xml", "xl/workbook2.xml")
    file.rename("xl/_rels/workbook.xml.rels", "xl/_rels/workbook2.xml.rels")
    edit_part("_rels/.rels", "xl/workbook.xml", "/xl/workbook2.xml")
    edit_part("xl/_rels/workbook2.xml.rels", "\"worksheets/", "\"/xl/worksheets/")
  })
  expect_equal(lower_of(renamed), answers$lower)
})

test_that("a damaged workbook is an error of ours", {
  damaged <- repack(workbook(), function() writeLines("<worksheet><", answers_part))
  expect_input_error(elicited(damaged), "cannot be read as an Excel workbook")
})
