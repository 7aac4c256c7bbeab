needs_spreadsheets()

fit <- small_fit(replace(small_levels, "A", list(c("tr\u00e8s bas", "5-12"))))
res <- bn_sobol(fit, yes, NULL, error_factor(2))

written <- function(extension, of = res, ...) {
  file <- withr::local_tempfile(fileext = extension, .local_envir = testthat::teardown_env())
  bn_sheet(of, file, ...)
  file
}
edited_text <- function(change = identity, encoding = "UTF-8") {
  file <- written(".csv")
  lines <- sub("^\ufeff", "", readLines(file, encoding = "UTF-8"))
  text <- paste(change(lines), collapse = "\r\n")
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], file)
  file
}
edited_book <- function(change, file = written(".xlsx")) {
  book <- openxlsx::loadWorkbook(file)
  eval(substitute(change), list(book = book), parent.frame())
  openxlsx::saveWorkbook(book, file, overwrite = TRUE)
  file
}
on_line <- function(line, pattern, replacement) {
  function(lines) replace(lines, line, sub(pattern, replacement, lines[[line]]))
}

test_that("an empty file and a blank form are replaced", {
  gate <- bn_noisy(
    binary_fit(list(NULL, NULL, 1:2), list(0.3, 0.4, 1 - c(0.9, 0.45, 0.18, 0.09))),
    "X3"
  )
  tied <- bn_tie(binary_fit(list(NULL, 1, 2), list(0.3, 2:3 / 7, 2:3 / 7)), list(c("X2", "X3")))
  others <- list(
    res,
    bn_sensitivity(chest_clinic, c(dysp = "yes")),
    bn_sensitivity(gate, c(X3 = "yes")),
    bn_sobol(gate, c(X3 = "yes"), NULL, error_factor(2)),
    bn_sobol(tied, c(X3 = "yes"), NULL, error_factor(2)),
    bn_sobol(set_entries(fit, "A", 1:2, c(0.3, 0.7)), yes, NULL, error_factor(2))
  )
  for (extension in c(".csv", ".xlsx")) {
    for (other in others) {
      expect_replaced(res, written(extension, other))
      expect_replaced(res, written(extension, other, show_value = FALSE, all_levels = TRUE))
    }
    empty <- withr::local_tempfile(fileext = extension)
    file.create(empty)
    expect_replaced(res, empty)
  }
  for (encoding in c("UTF-8", "UTF-16LE", "CP1252")) {
    file <- edited_text(encoding = encoding)
    withr::with_locale(c(LC_CTYPE = "C"), expect_replaced(res, file))
  }
  file <- written(".csv")
  utils::write.csv2(bn_sheet(res)[-6], file, row.names = FALSE)
  expect_replaced(res, file)
  expect_replaced(res, edited_book(openxlsx::addWorksheet(book, "Sheet3")))
})

test_that("a text file that holds anything else is kept", {
  changes <- list(
    on_line(2, ",,,,,", ",0,1,0,2,0,3,,"),
    on_line(2, "$", ",see my letter"),
    on_line(2, ",,,,,", ",n/a,,,,"),
    on_line(2, ",,,,,", ",,,,80,"),
    on_line(2, ",,,,,", ",\"0.1,,,,"),
    on_line(2, "[?]", "? About 0.3"),
    on_line(2, "ow likely", "ow (very!) likely"),
    on_line(3, ",0[.][0-9]+,", ",0.123,"),
    on_line(1, "$", ",notes"),
    on_line(1, ".*", "Frage,unten,beste,oben,Sicherheit,Wert,Name,Knoten,Stufe,Eltern,Zeile"),
    function(lines) c("Ask Ann first", lines),
    function(lines) c(lines, "All are too high"),
    function(lines) c("name,age", "Ann,51"),
    function(lines) c("node,lower,upper", "my own list,,")
  )
  for (change in changes) {
    expect_kept(res, edited_text(change))
  }
  expect_kept(res, edited_text(on_line(2, ",,,,,", ",0.1,,0.3,,"), "UTF-16BE"), "holds answers")
  for (start in list(c(0x50, 0x4b, 3, 4), c(0xd0, 0xcf, 0x11, 0xe0), NULL)) {
    file <- written(".xlsx")
    writeBin(as.raw(c(start, 0:255)), file)
    expect_kept(res, file)
  }
})

test_that("a workbook that holds anything else is kept", {
  # Above all in the cells for answers, but also in those of the form, beside it and below it.
  for (column in 1:12) {
    expect_kept(res, edited_book(openxlsx::writeData(book, 1, "too high", column, 2)))
  }
  expect_kept(res, edited_book(openxlsx::writeData(book, 1, 0.3, 7, 30)))
  expect_kept(res, edited_book(openxlsx::writeData(book, 2, "Done. Ann", 1, 9)), "How to answer")
  expect_kept(res, edited_book(openxlsx::writeFormula(book, 1, "F2/2", 2, 2)))
  expect_kept(res, edited_book(openxlsx::writeData(book, 1, NA, 2, 2, keepNA = TRUE)))
  comment <- openxlsx::createComment("I would say 0.3")
  expect_kept(res, edited_book(openxlsx::writeComment(book, 1, 2, 2, comment)), "comments")
  for (visible in c(TRUE, FALSE)) {
    file <- edited_book({
      openxlsx::addWorksheet(book, "Ann", visible = visible)
      openxlsx::writeData(book, "Ann", transform(bn_sheet(res), lower = 0.1, upper = 0.9))
    })
    expect_kept(res, file, "\"Ann\"")
  }
  expect_kept(res, repack(written(".xlsx"), function() make_chart_tab(2)), "charts")
})

test_that("a blank form of any layout gives way to any other, and a used one to none", {
  layouts <- expand.grid(show_value = c(TRUE, FALSE), all_levels = c(TRUE, FALSE))
  layouts <- lapply(split(layouts, seq_len(nrow(layouts))), as.list)
  for (extension in c(".csv", ".xlsx")) {
    blank <- lapply(layouts, function(layout) rlang::exec(written, extension, !!!layout))
    blank$released <- released_form(bn_sheet(res), extension)
    for (old in blank) {
      for (new in layouts) {
        file <- withr::local_tempfile(fileext = extension)
        file.copy(old, file)
        form <- rlang::exec(bn_sheet, res, file, top = 2, !!!new)
        expect_equal(dim(form_in(file)), dim(form))
      }
      for (column in intersect(c("best", "question", "level", "value"), names(form_in(old)))) {
        file <- withr::local_tempfile(fileext = extension)
        file.copy(old, file)
        # A number is checked where the new form has its line, as it has that of the first row.
        line <- match(bn_sheet(res)$level[[1]], unguard_text(form_in(file)$level))
        fill_form(file, rlang::set_names(list(0.123), column), line)
        for (new in layouts[c(2, 4)]) {
          rlang::exec(expect_kept, res, file, "is not replaced", !!!new)
        }
      }
    }
  }
})

test_that("a form is kept if the package that would read it is missing", {
  file <- written(".xlsx")
  without_readxl <- quote(packages <- sub("readxl", "readxl.absent", packages))
  package <- asNamespace("bngsa")
  suppressMessages(trace("need_package", without_readxl, print = FALSE, where = package))
  withr::defer(suppressMessages(untrace("need_package", where = package)))
  expect_kept(res, file, "needs the package readxl")
})
