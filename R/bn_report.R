#' Write a report
#'
#' Writes one self-contained file: the findings in plain sentences, the caveats, what to measure
#' next, plots and tables, and the assumptions. It needs the rmarkdown package and
#' Pandoc, which comes with RStudio; a PDF also needs LaTeX. For a report in your own words, start
#' from the R Markdown template "Sensitivity analysis" in RStudio's *New File* menu.
#'
#' @param res A result of [bn_sobol()] or [bn_decide()], for one query or a set. If it has kept
#'   only some lines, the report ranks and plans among those, and says so.
#' @param file The file to write, ending in `.html`, `.docx` or `.pdf`. It is replaced if it exists.
#' @param title The title of the report.
#' @return `file`, invisibly.
#' @export
#' @examplesIf engine_status()$ready && nzchar(Sys.which("pandoc")) && requireNamespace("rmarkdown")
#' res <- bn_sobol(medical_test, c(Y3 = "yes"))
#' bn_report(res, tempfile(fileext = ".html"))
bn_report <- function(res, file, title = "Sensitivity analysis of a Bayesian network") {
  write_parts <- follow_up_of(res, "bn_report")
  check_lines_left(res)
  check_string(title)
  format <- check_output_file(file, c("html", "docx", "pdf"))
  check_pandoc()
  folder <- tempfile("report")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  # The text goes to Pandoc without knitr, so nothing in a label can run.
  text <- c(
    "---",
    "title: |-",
    paste(" ", escape_markdown(title)),
    "---",
    "",
    report_text(res, folder, write_parts)
  )
  deliver_file(convert_report(text, format, folder), file)
  invisible(file)
}
