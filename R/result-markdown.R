# Write text so that Pandoc passes it on as typed, to HTML, LaTeX and Word alike. Brackets become
# character references, because R Markdown reads a backslash before one as the start of a formula.
escape_markdown <- function(x) {
  vapply(
    printable(as_label(x)),
    function(text) {
      codes <- utf8ToInt(text)
      spaces <- codes == 32
      codes[spaces & c(TRUE, spaces[-length(spaces)])] <- 160L
      characters <- intToUtf8(codes, multiple = TRUE)
      marks <- codes %in% c(33:47, 58:64, 91:96, 123:126)
      characters[marks] <- paste0("\\", characters[marks])
      referenced <- codes > 126 | codes %in% utf8ToInt("()[]<>&|")
      characters[referenced] <- sprintf("&#%d;", codes[referenced])
      # LaTeX would join these pairs into quotation marks; an empty span parts them.
      paired <- codes %in% utf8ToInt("<>,") & codes == c(codes[-1], 0L)
      characters[paired] <- paste0(characters[paired], "[]{}")
      paste(characters, collapse = "")
    },
    "",
    USE.NAMES = FALSE
  )
}

# LaTeX would print these escaped characters as quotation marks and accents.
keep_in_latex <- function(markdown) {
  commands <- c("'" = "quotesingle", "\"" = "quotedbl", "`" = "asciigrave", "^" = "asciicircum")
  for (mark in names(commands)) {
    raw <- sprintf("\\text%s{}[]{}", commands[[mark]])
    markdown <- gsub(paste0("\\", mark), raw, markdown, fixed = TRUE)
  }
  markdown
}

# Pandoc takes the columns' widths from the lengths of the rules.
markdown_table <- function(columns) {
  text <- names(columns) %in% text_columns
  headers <- gsub("_se$", " s.e.", names(columns))
  headers <- gsub("_", " ", headers, fixed = TRUE)
  widths <- mapply(
    function(header, x) max(nchar(c(strsplit(header, " ")[[1]], x))) + 3,
    headers,
    columns
  )
  widths[text] <- pmin(widths[text], max(14, (68 - sum(widths[!text])) / sum(text)))
  rules <- ifelse(text, paste0(":", strrep("-", widths)), paste0(strrep("-", widths), ":"))
  cells <- Map(
    function(header, rule, x) c(header, rule, escape_markdown(x)),
    headers,
    rules,
    columns
  )
  paste0("| ", do.call(paste, c(unname(cells), sep = " | ")), " |")
}

markdown_list <- function(text) {
  paste("-", escape_markdown(text), recycle0 = TRUE)
}

markdown_result <- function(x, n) {
  c(if (nrow(x) && n) markdown_table(display_table(x, n)), "", escape_markdown(describe_rest(x, n)))
}

as_knit_output <- function(...) {
  text <- paste(c("", "", ..., "", ""), collapse = "\n")
  knitr::asis_output(if (knitr::is_latex_output()) keep_in_latex(text) else text)
}

knits_markdown <- function() {
  identical(knitr::opts_knit$get("out.format"), "markdown")
}

# nolint start: object_name_linter.
#' @exportS3Method knitr::knit_print
knit_print.bngsa_result <- function(x, n = NULL, ...) {
  if (!is_displayable(x) || !knits_markdown()) {
    return(print(x, n))
  }
  heading <- describe_result(x)
  as_knit_output(
    paste0("**", escape_markdown(heading[[1]]), "**"),
    "",
    markdown_list(heading[-1]),
    "",
    markdown_result(x, n %||% default_lines(x))
  )
}

#' @exportS3Method knitr::knit_print
knit_print.bngsa_summary <- function(x, ...) {
  if (!knits_markdown()) {
    return(print(x))
  }
  options <- if (!is.null(x[["options"]])) c("", markdown_table(options_table(x$options)))
  as_knit_output(markdown_list(summary_lines(x)), options)
}
# nolint end
