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

# LaTeX breaks no name, so one that is long may break where a part begins, or else anywhere.
allow_breaks <- function(markdown) {
  words <- gregexpr("[^ |]{9,}", markdown)
  regmatches(markdown, words) <- lapply(regmatches(markdown, words), function(word) {
    ends <- "([a-z](?=[A-Z])|[A-Z0-9](?=[A-Z][a-z])|\\\\[-_./](?=[A-Za-z]))"
    vapply(strsplit(gsub(ends, "\\1 ", word, perl = TRUE), " "), FUN.VALUE = "", function(parts) {
      letters <- regmatches(parts, gregexpr("&#[0-9]+;|\\\\.|\\[\\]\\{\\}|.", parts))
      long <- lengths(letters) > 13 & !grepl("^[-:]+$", parts)
      parts[long] <- vapply(letters[long], paste, "", collapse = "\\allowbreak{}")
      paste(parts, collapse = "\\allowbreak{}")
    })
  })
  markdown
}

# LaTeX would print these escaped characters as quotation marks and accents.
keep_in_latex <- function(markdown) {
  labels <- grepl("^[-|] ", markdown)
  markdown[labels] <- allow_breaks(markdown[labels])
  commands <- c("'" = "quotesingle", "\"" = "quotedbl", "`" = "asciigrave", "^" = "asciicircum")
  for (mark in names(commands)) {
    raw <- sprintf("\\text%s{}[]{}", commands[[mark]])
    markdown <- gsub(paste0("\\", mark), raw, markdown, fixed = TRUE)
  }
  markdown
}

# Pandoc takes the columns' widths from the lengths of the rules, if they add up to over 72.
markdown_table <- function(columns) {
  text <- attr(columns, "is_text")
  headers <- gsub("_", " ", gsub("_se$", " s.e.", names(columns)), fixed = TRUE)
  widths <- mapply(headers, columns, FUN = function(header, x) {
    max(nchar(c(strsplit(header, " ")[[1]], printable(x)), "width")) + 3
  })
  widths[text] <- share_room(pmin(widths[text], 80), 80 - sum(widths[!text]), 14)
  widths <- round(widths * max(1, 80 / sum(widths)))
  rules <- ifelse(text, paste0(":", strrep("-", widths)), paste0(strrep("-", widths), ":"))
  cells <- Map(headers, rules, columns, f = function(header, rule, x) {
    c(escape_markdown(header), rule, escape_markdown(x))
  })
  paste0("| ", do.call(paste, c(unname(cells), sep = " | ")), " |")
}

markdown_list <- function(text) {
  paste("-", escape_markdown(text), recycle0 = TRUE)
}

markdown_result <- function(x, n) {
  c(if (nrow(x) && n) markdown_table(display_table(x, n)), "", escape_markdown(describe_rest(x, n)))
}

# knitr drops blank lines at the end. The comment keeps the next line out of a list or a table.
as_knit_output <- function(...) {
  lines <- c("", "", ..., "", "<!-- -->", "", "")
  knitr::asis_output(paste(
    if (knitr::is_latex_output()) keep_in_latex(lines) else lines,
    collapse = "\n"
  ))
}

knits_markdown <- function() {
  identical(knitr::opts_knit$get("out.format"), "markdown")
}

# nolint start: object_name_linter.
#' @exportS3Method knitr::knit_print
knit_print.bngsa_result <- function(x, n = NULL, ...) {
  if (!is_intact_result(x) || !knits_markdown()) {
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
  table <- if (!is.null(attr(x, "table"))) c("", markdown_table(attr(x, "table")))
  as_knit_output(markdown_list(summary_lines(x)), table)
}
# nolint end
