check_pandoc <- function() {
  if (!requireNamespace("rmarkdown", quietly = TRUE)) {
    fail("engine", "Reports need the package rmarkdown.", "Call `install.packages(\"rmarkdown\")`.")
  }
  if (!rmarkdown::pandoc_available("2.0")) {
    fail(
      "engine",
      "Reports need Pandoc 2.0 or later.",
      "Install it, or work in RStudio, which has it."
    )
  }
}

# Give the path of the file that Pandoc made in `folder`.
convert_report <- function(text, format, folder) {
  writeLines(if (format == "pdf") keep_in_latex(text) else text, file.path(folder, "report.md"))
  options <- switch(format, html = html_options(folder), pdf = pdf_options(text), docx = NULL)
  made <- file.path(folder, paste0("report.", format))
  tryCatch(
    rmarkdown::pandoc_convert(
      "report.md",
      from = "markdown",
      output = basename(made),
      options = options,
      wd = folder
    ),
    error = function(error) {
      fail(
        "engine",
        paste("Pandoc could not write the report:", first_line(error)),
        if (format == "pdf") "LaTeX may lack a package, named above. An .html or .docx needs none."
      )
    }
  )
  made
}

html_options <- function(folder) {
  file.copy(system.file("report.css", package = "bngsa"), folder)
  embed <- if (rmarkdown::pandoc_available("2.19")) "--embed-resources" else "--self-contained"
  c("--standalone", embed, "--css", "report.css")
}

pdf_options <- function(text) {
  references <- unlist(regmatches(text, gregexpr("(?<=&#)[0-9]+(?=;)", text, perl = TRUE)))
  codes <- unique(as.integer(references))
  beyond_latin <- codes[codes > 255]
  engines <- c(if (!length(beyond_latin)) "pdflatex", "xelatex", "lualatex")
  engines <- engines[nzchar(Sys.which(engines))]
  if (!length(engines)) {
    fail(
      "engine",
      "A PDF report needs LaTeX, and XeLaTeX for labels beyond Latin-1.",
      "Call `tinytex::install_tinytex()`, or write an .html or .docx file."
    )
  }
  c(
    paste0("--pdf-engine=", engines[[1]]),
    "-V",
    "geometry:margin=2.5cm",
    # Figures stay where the text puts them, and parts of long labels may be set loosely.
    "-V",
    "header-includes=\\usepackage{float}\\floatplacement{figure}{H}\\sloppy",
    if (length(beyond_latin)) c("-V", paste0("mainfont=", covering_font(codes)))
  )
}

# LaTeX leaves out, without failing, the characters that its font lacks.
covering_font <- function(codes) {
  pattern <- paste0(":outline=true:charset=20-7e ", paste(sprintf("%x", codes), collapse = " "))
  families <- if (nzchar(Sys.which("fc-list"))) {
    system2("fc-list", shQuote(c("--format", "%{family[0]}\n", pattern)), stdout = TRUE)
  }
  if (!length(families)) {
    fail(
      "engine",
      "No font that was found has all the characters of the labels, so a PDF would lose some.",
      "Write an .html or .docx file, or install fontconfig and a font for this script."
    )
  }
  families[order(grepl("Mono|Math", families), nchar(families), families)][[1]]
}
