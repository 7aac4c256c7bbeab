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
    expect_shows(file, c(unlist(hostile_levels), "credible interval"))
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
