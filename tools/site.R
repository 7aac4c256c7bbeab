# Builds the site into site/, without the network. pkgdown leaves out the manual in docs/, and
# does not know the README's links to the vignettes.
options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, preview = FALSE, new_process = FALSE)

relink <- function(file, from, to) {
  writeLines(gsub(from, to, readLines(file)), file)
}

relink("site/index.html", 'href="vignettes/([a-z]+)[.]Rmd"', 'href="articles/\\1.html"')
dir.create("site/docs", showWarnings = FALSE)
stopifnot(file.copy("inst/report.css", "site/docs", overwrite = TRUE))
for (page in list.files("docs", "[.]md$")) {
  made <- file.path(normalizePath("site/docs"), sub("md$", "html", page))
  title <- paste0("pagetitle=bngsa: ", sub("[.]md$", "", page))
  options <- c("--standalone", "--css", "report.css", "-M", title)
  rmarkdown::pandoc_convert(page, "html", "gfm", made, options = options, wd = "docs")
  relink(made, 'href="([a-z]+)[.]md', 'href="\\1.html')
}
