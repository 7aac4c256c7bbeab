# Pandoc writes LaTeX, and tinytex compiles it, since it installs what a small TeX lacks. No
# language is named, for which LaTeX would need babel's files.
convert_to_pdf <- function(text, folder) {
  references <- unlist(regmatches(text, gregexpr("(?<=&#)[0-9]+(?=;)", text, perl = TRUE)))
  codes <- unique(as.integer(references))
  beyond_latin <- any(codes > 255)
  engine <- latex_engine(beyond_latin)
  variables <- c(
    "geometry:margin=2.5cm",
    # Figures stay where the text puts them, and parts of long labels may be set loosely.
    "header-includes=\\usepackage{float}\\floatplacement{figure}{H}\\sloppy",
    if (beyond_latin) paste0("mainfont=", covering_font(codes))
  )
  run_pandoc(keep_in_latex(text), "tex", folder, c("--standalone", rbind("-V", variables)))
  before <- setwd(folder)
  on.exit(setwd(before))
  made <- tryCatch(tinytex::latexmk("report.tex", engine), error = function(error) {
    fail(
      "engine",
      "LaTeX could not compile the report.",
      "It may lack a package, named above. TinyTeX installs these by itself, when online.",
      "An .html or .docx file needs no LaTeX."
    )
  })
  file.path(folder, made)
}

latex_engine <- function(beyond_latin) {
  engines <- c(if (!beyond_latin) "pdflatex", "xelatex", "lualatex")
  # TinyTeX has all three, and need not be on the path.
  installed <- engines[nzchar(Sys.which(engines)) | tinytex::is_tinytex()]
  if (!length(installed)) {
    fail(
      "engine",
      "A PDF report needs LaTeX, and XeLaTeX for labels beyond Latin-1.",
      "Call `tinytex::install_tinytex()`, or write an .html or .docx file."
    )
  }
  installed[[1]]
}

# LaTeX leaves out, without failing, the characters that its font lacks.
covering_font <- function(codes) {
  pattern <- paste0(":outline=true:charset=20-7e ", paste(sprintf("%x", codes), collapse = " "))
  families <- if (nzchar(Sys.which("fc-list"))) {
    system2("fc-list", shQuote(c("--format", "%{family[0]}\\n", pattern)), stdout = TRUE)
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
