needs_engine()
for (package in c("readr", "readxl", "openxlsx", "xml2")) {
  skip_if_not_installed(package)
}

awkward <- list("=A1" = c("+1", "-2"), B = c("5-12", "@x,\"y\";\nz", "007"), Y = c("s\u00ed", "'n"))
fit <- small_fit(awkward)
target <- c(Y = "'n")
res <- bn_sobol(fit, target, uncertainty = error_factor(2))

answered <- function(sheet) {
  sheet$lower <- round(0.8 * sheet$value, 3)
  sheet$best <- round(sheet$value, 3)
  sheet$upper <- round(1.1 * sheet$value, 3)
  sheet$confidence <- rep_len(c(NA, 0.8), nrow(sheet))
  sheet[2, c("lower", "best", "upper", "confidence")] <- NA
  sheet
}
analyse <- function(table, network = fit, of = target) {
  numbers(bn_sobol(network, of, uncertainty = c(elicited(table), error_factor(2))))
}

test_that("a sheet asks about the top rows, once each, in words", {
  sheet <- bn_sheet(bn_sobol(chest_clinic, c(dysp = "yes"), NULL, dirichlet_rows(50)), top = 2)
  expect_named(sheet, c(key_names, "question", "lower", "best", "upper", "confidence"))
  expect_equal(
    sheet$question[[1]],
    "When bronc is \"yes\" and either is \"no\", how likely is it that dysp is \"yes\"?"
  )
  expect_every(is.na(sheet[8:11]))
  all <- bn_sheet(bn_sensitivity(chest_clinic, c(dysp = "yes")), top = Inf)
  expect_equal(c(nrow(all), nrow(unique(all[c("node", "row")]))), c(12, 12))
  expect_false("either" %in% all$node)
})

test_that("a whole row is asked about by an entry that can occur", {
  zero <- set_entries(small_fit(), "B", 1:3, c(0.8, 0, 0.2))
  lines <- bn_sobol(zero, expected_value("B", c(b1 = 1, b2 = 9, b3 = 0)), NULL, error_factor(2))
  expect_true(0 %in% lines$value)
  expect_every(bn_sheet(lines)$value > 0)
})

test_that("labels stay text in a CSV file, and match when read back", {
  file <- withr::local_tempfile(fileext = ".csv")
  expected <- analyse(answered(expect_invisible(bn_sheet(res, file))))
  written <- as.data.frame(readr::read_csv(file, col_types = "cdddddccccd"))
  expect_every(!grepl("^[-=+@0-9]", unlist(written[c("node", "level", "parents")])))
  expect_equal(analyse(file), numbers(res))
  readr::write_csv(answered(written), file, na = "")
  expect_equal(analyse(file), expected)
  expect_equal(analyse(answered(written)[names(written) != "row"]), expected)
  expect_input_error(bn_sheet(res, file), "holds answers")
})

test_that("labels stay text in a workbook, and match when read back", {
  file <- withr::local_tempfile(fileext = ".xlsx")
  bn_sheet(res, file)
  sheet <- bn_sheet(res, file)
  xml <- xml2::read_xml(unz(file, "xl/worksheets/sheet1.xml"))
  expect_length(xml2::xml_find_all(xml, "//d1:f"), 0)
  expect_equal(readxl::read_excel(file, trim_ws = FALSE)$level, sheet$level)
  book <- openxlsx::loadWorkbook(file)
  openxlsx::writeData(book, 1, answered(sheet)[answer_names], startCol = 2)
  openxlsx::saveWorkbook(book, file, overwrite = TRUE)
  expect_equal(analyse(file), analyse(answered(sheet)))
})

test_that("what cannot be a sheet is refused", {
  expect_input_error(bn_sheet(bn_groups(res)), "`bn_sobol()` or `bn_sensitivity()`")
  expect_input_error(bn_sheet(res, "sheet.xls"), "must end in .csv or .xlsx")
  expect_input_error(bn_sheet(res[0, ]), "nothing to ask")
})

# Files as people and spreadsheets save them.
plain <- function(low = "tr\u00e8s bas") small_fit(replace(small_levels, 1, list(c(low, "a2"))))
clean <- function(low = "tr\u00e8s bas") {
  c(
    "node|level|parents|lower|best|upper|confidence",
    sprintf("A|%s||0.45|0.6|0.7|0.8", low),
    sprintf("Y|yes|\"A = %s, B = b2\"|0.4|0.5|1.000|", low)
  )
}
expected <- analyse(
  data.frame(
    node = c("A", "Y"),
    level = c("tr\u00e8s bas", "yes"),
    row = c(1, 3),
    lower = c(0.45, 0.4),
    best = c(0.6, 0.5),
    upper = c(0.7, 1),
    confidence = c(0.8, NA)
  ),
  plain(),
  yes
)
from_text <- function(lines, separator = ",", encoding = "UTF-8", end = "\n", network = plain()) {
  file <- withr::local_tempfile(fileext = ".csv")
  text <- enc2utf8(paste(gsub("|", separator, lines, fixed = TRUE), collapse = end))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], file)
  analyse(file, network, yes)
}

test_that("a text file reads the same however it was saved", {
  commas <- chartr(".", ",", clean())
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    withr::local_locale(LC_CTYPE = locale)
    expect_equal(from_text(clean()), expected)
    expect_equal(from_text(c("sep=|", commas, ""), ";", "CP1252", "\r\n"), expected)
    expect_equal(
      from_text(c("\ufeffAnswers of 3 May", "||", "", commas), "\t", "UTF-16LE"),
      expected
    )
  }
  expect_equal(from_text(clean(), "\t", "UTF-16BE"), expected)
  expect_equal(from_text(clean(), ",", "MACINTOSH", "\r"), expected)
  expect_equal(from_text(paste0("|", sub("0.8$", "80", clean()), "|")), expected)
  expect_equal(from_text(c(clean()[c(1, 2, 1, 3)], "Thank you")), expected)
  scripts <- c(CP1250 = "\u0142\u0105ka", CP1251 = "\u043d\u0438\u0437", CP932 = "\u4f4e\u3044")
  for (page in names(scripts)) {
    low <- scripts[[page]]
    expect_equal(from_text(clean(low), ";", page, network = plain(low)), expected)
  }
})

test_that("a text file that could be misread is refused, by its line", {
  expect_input_error(from_text(c("Title", chartr(".", ",", clean()))), "Line 3 of \"file")
  expect_input_error(from_text(sub("0.45", "\"0.45", clean())), "quotation mark")
  expect_input_error(from_text(sub("0.45", "0 45", clean())), "not a finite number")
  expect_input_error(from_text(clean()[-1]), "needs a column `node`")
  expect_input_error(from_text(""), "needs a column `node`")
  expect_input_error(from_text(c(clean(), "level|node|sd")), "Line 4 of")
  expect_input_error(from_text(c("node|ess", "A|1.500")), "decimals or thousands")
})

test_that("a workbook is read whole: titles, other worksheets, merged cells and errors", {
  cells <- utils::read.table(text = clean(), sep = "|", header = TRUE, encoding = "UTF-8")
  from_book <- function(change = NULL, table = cells, extension = ".xlsx") {
    book <- openxlsx::createWorkbook()
    lapply(c("Notes", "Answers"), openxlsx::addWorksheet, wb = book)
    openxlsx::writeData(book, 2, "Answers of 3 May")
    openxlsx::writeData(book, 2, table, startRow = 3, startCol = 2)
    eval(substitute(change))
    file <- withr::local_tempfile(fileext = extension)
    openxlsx::saveWorkbook(book, file)
    analyse(file, plain(), yes)
  }
  expect_equal(from_book(), expected)
  expect_equal(from_book(extension = ".csv"), expected)
  expect_equal(
    from_book(openxlsx::mergeCells(book, 2, 8, 4:5), transform(cells, upper = 0.7)),
    from_book(table = transform(cells, upper = 0.7, confidence = 0.8))
  )
  expect_input_error(
    from_book(openxlsx::writeData(book, 2, Inf, 6, 5)),
    "Line 5 of"
  )
  expect_input_error(from_book(openxlsx::writeFormula(book, 2, "1/2", 6, 4)), "a formula without")
  expect_input_error(from_book(openxlsx::writeData(book, 2, Sys.Date(), 6, 4)), "the date")
  expect_equal(from_book(openxlsx::writeData(book, 1, cells)), expected)
})
