needs_engine()
skip_if_not_installed("rmarkdown")
skip_if_not_installed("xml2")
skip_on_cran()

res <- bn_sobol(small_fit(hostile_levels), yes)

# What a reader sees. A PDF breaks lines anywhere, so white space is left out.
visible_text <- function(file) {
  text <- switch(
    tools::file_ext(file),
    html = xml2::xml_text(xml2::xml_find_all(
      xml2::read_html(file),
      "//body//*[self::td or self::li or self::h1]"
    )),
    docx = xml2::xml_text(xml2::read_xml(unz(file, "word/document.xml"))),
    pdf = system2("pdftotext", c("-raw", "-enc", "UTF-8", shQuote(file), "-"), stdout = TRUE)
  )
  gsub("[[:space:]\u00a0]", "", paste(enc2utf8(text), collapse = ""))
}

expect_shows <- function(file, labels) {
  stopifnot(length(labels) > 0, nzchar(labels))
  text <- visible_text(file)
  for (label in labels) {
    testthat::expect_true(
      grepl(gsub(" ", "", label), text, fixed = TRUE),
      label = paste(basename(file), label)
    )
  }
}

formats <- c(html = "html_document", docx = "word_document", pdf = "pdf_document")
skip_without_latex <- function(format) {
  testthat::skip_if(
    format == "pdf" && !all(nzchar(Sys.which(c("pdflatex", "pdftotext")))),
    "no LaTeX"
  )
}

for (format in names(formats)) {
  test_that(paste("a report shows labels and title as typed:", format), {
    skip_without_latex(format)
    file <- file.path(withr::local_tempdir("a folder"), paste0("my report.", format))
    title <- "It's *mine*: <i>50%</i> `r 1`"
    expect_identical(bn_report(res, file, title), file)
    expect_shows(
      file,
      c(unlist(hostile_levels[1:2]), names(hostile_levels), title, sprintf("%.4f", res$total[[1]]))
    )
    expect_identical(dir(dirname(file)), basename(file))
  })

  test_that(paste("a result knits as a table, with labels as typed:", format), {
    skip_without_latex(format)
    source <- file.path(withr::local_tempdir(), "test.Rmd")
    writeLines(
      c("---", "title: Test", "---", "```{r, echo = FALSE}", "res", "summary(res)", "```"),
      source
    )
    file <- rmarkdown::render(
      source,
      formats[[format]],
      envir = list2env(list(res = res)),
      quiet = TRUE
    )
    expect_shows(file, c(unlist(hostile_levels), "range under the arbitrary default"))
  })
}

test_that("an HTML report holds no script and no link to another file", {
  file <- withr::local_tempfile(fileext = ".HTML")
  page <- xml2::read_html(bn_report(res, file))
  expect_length(
    xml2::xml_find_all(
      page,
      "//script | //body//a | //body//b | //link[not(starts-with(@href, 'data:'))]"
    ),
    0
  )
  expect_match(xml2::xml_attr(xml2::xml_find_all(page, "//img"), "src"), "^data:image/png")
})

test_that("a report says what was skipped or filled in, in any locale", {
  withr::local_locale(LC_CTYPE = "C")
  fit <- small_fit(replace(small_levels, 1, list(c("s\u00ed", "\u4f4e"))))
  fit <- set_entries(fit, "Y", 1:4, c(0.99, 0.01, NA, NA))
  file <- bn_report(suppressWarnings(bn_sobol(fit, yes)), withr::local_tempfile(fileext = ".html"))
  expect_shows(
    file,
    c("most sensitive row was skipped: P(Y = no | A = s\u00ed", "\u4f4e", "uniform in 1 row")
  )
})

test_that("a file that cannot be written is refused", {
  expect_input_error(bn_report(res, "report.txt"), ".html, .docx or .pdf")
  expect_input_error(bn_report(res, file.path(tempfile(), "report.html")), "folder that exists")
})

test_that("the R Markdown template knits", {
  source <- file.path(withr::local_tempdir(), "draft.Rmd")
  rmarkdown::draft(source, "sensitivity-analysis", "bngsa", edit = FALSE)
  expect_shows(rmarkdown::render(source, envir = new.env(), quiet = TRUE), "P(dysp | bronc = yes")
})

test_that("a PDF is compiled by tinytex, which can install packages, and needs no babel", {
  skip_without_latex("pdf")
  seen <- new.env()
  tracer <- bquote(assign("source", readLines(file), .(seen)))
  suppressMessages(trace("latexmk", tracer, where = asNamespace("tinytex"), print = FALSE))
  withr::defer(suppressMessages(untrace("latexmk", where = asNamespace("tinytex"))))
  bn_report(res, withr::local_tempfile(fileext = ".pdf"))
  expect_match(seen$source, "begin{document}", fixed = TRUE, all = FALSE)
  expect_false(any(grepl("{babel}", seen$source, fixed = TRUE)))
})

test_that("findings and advice come first, and the assumptions are those that apply", {
  rows <- bn_sobol(chest_clinic, c(dysp = "yes"), NULL, dirichlet_rows(20))
  file <- bn_report(rows, withr::local_tempfile(fileext = ".html"))
  page <- xml2::read_html(file)
  headings <- gsub("\\s+", " ", xml2::xml_text(xml2::xml_find_all(page, "//h2")))
  expect_equal(headings[1:2], c("Findings", "What to measure next"))
  expect_shows(file, c("so it is certain: 4 rows", bn_plan(rows, 100)$parameter[[1]]))
  expect_false(grepl("covary|P\\(either", visible_text(file)))
  expect_shows(bn_report(res, file), "covary proportionally")
})

test_that("a decision and a set have reports", {
  fit <- small_fit(hostile_levels)
  file <- withr::local_tempfile(fileext = ".html")
  options <- stats::setNames(list(yes, 0.5), hostile_levels[[1]])
  choice <- withr::with_seed(1, bn_decide(fit, options, error_factor()))
  expect_shows(bn_report(choice, file), c(names(options), choice$parameter[[1]], "EVPI"))
  safe <- bn_decide(fit, list(a = yes, b = 2), error_factor())
  expect_shows(bn_report(safe, file), "The choice is safe")
  set <- bn_sobol(fit, stats::setNames(list(yes, "Y"), hostile_levels[[1]]))
  expect_shows(bn_report(set, file), c(unique(set$query), set$parameter[[1]]))
  cases <- stats::setNames(
    data.frame(hostile_levels[[1]], row.names = c("u", "v")),
    names(fit)[[1]]
  )
  expect_shows(bn_report(bn_decide(fit, options, error_factor(), cases), file), "v: Knowing")
})

test_that("a heading on the line after a chunk stays a heading", {
  source <- file.path(withr::local_tempdir(), "test.Rmd")
  chunk <- function(code, heading) c("```{r, echo = FALSE}", code, "```", paste("##", heading))
  writeLines(c("---", "title: Test", "---", chunk("summary(res)", "A"), chunk("res", "B")), source)
  page <- xml2::read_html(rmarkdown::render(
    source,
    envir = list2env(list(res = res)),
    quiet = TRUE
  ))
  expect_equal(xml2::xml_text(xml2::xml_find_all(page, "//h2")), c("A", "B"))
})

test_that("LaTeX may break a long name in a table, and the text stays the same", {
  skip_without_latex("pdf")
  long <- list(FailureOfTheInspectionAndTestingProgrammeOfTheTankDevices = c(strrep("w", 60), "b"))
  fit <- small_fit(c(long, small_levels[-1]))
  file <- bn_report(
    bn_sobol(fit, yes, NULL, error_factor()),
    withr::local_tempfile(fileext = ".pdf")
  )
  expect_shows(file, c(names(long), long[[1]][[1]]))
  words <- system2("pdftotext", c("-bbox", shQuote(file), "-"), stdout = TRUE)
  ends <- as.numeric(sub('.*xMax="([0-9.]+)".*', "\\1", grep("xMax", words, value = TRUE)))
  expect_lt(max(ends), 612 - 68)
})
