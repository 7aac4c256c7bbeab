check_pandoc <- function() {
  need_package("rmarkdown", "A report")
  if (!rmarkdown::pandoc_available("2.0")) {
    fail(
      "engine",
      "Reports need Pandoc 2.0 or later.",
      "Install it, or work in RStudio, which has it."
    )
  }
}

# Give the path of the file that was made in `folder`.
convert_report <- function(text, format, folder) {
  if (format == "pdf") {
    return(convert_to_pdf(text, folder))
  }
  options <- if (format == "html") html_options(folder) else word_options(folder)
  run_pandoc(text, format, folder, c("-M", "lang=en", options))
}

run_pandoc <- function(text, format, folder, options) {
  writeLines(text, file.path(folder, "report.md"))
  made <- paste0("report.", format)
  tryCatch(
    rmarkdown::pandoc_convert(
      "report.md",
      from = "markdown",
      output = made,
      options = options,
      wd = folder
    ),
    error = function(error) {
      fail("engine", paste("Pandoc could not write the report:", first_line(error)))
    }
  )
  file.path(folder, made)
}

html_options <- function(folder) {
  file.copy(system.file("report.css", package = "bngsa"), folder)
  embed <- if (rmarkdown::pandoc_available("2.19")) "--embed-resources" else "--self-contained"
  c("--standalone", embed, "--css", "report.css")
}

word_options <- function(folder) {
  file.copy(system.file("report-tables.lua", package = "bngsa"), folder)
  c("--lua-filter", "report-tables.lua")
}
