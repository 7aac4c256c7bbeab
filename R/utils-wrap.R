# Break one string into lines. Unlike strwrap(), this keeps runs of spaces, prefers to break
# after a comma or a bar, and breaks a word that is too long where one of its parts begins.
# A part that is too long is cut, unless you `keep_parts`. `measure` gives characters' widths.
wrap_text <- function(x, width, measure = function(x) nchar(x, "width"), keep_parts = FALSE) {
  characters <- strsplit(printable(x), "")[[1]]
  widths <- measure(characters)
  lines <- character()
  parts <- if (sum(widths) > width) ends_of_parts(characters)
  while (sum(widths) > width) {
    fit <- max(1, sum(cumsum(widths) <= width))
    spaces <- which(characters[-1] == " ")
    near <- spaces[spaces <= fit]
    pauses <- near[characters[near] %in% c(",", "|") & near > fit / 2]
    last_resort <- if (keep_parts) min(spaces, parts, length(characters)) else fit
    end <- max(Find(length, list(pauses, near, parts[parts <= fit], last_resort)))
    if (end == length(characters)) {
      break
    }
    lines <- c(lines, paste(characters[seq_len(end)], collapse = ""))
    used <- end + end %in% spaces
    characters <- characters[-seq_len(used)]
    widths <- widths[-seq_len(used)]
    parts <- parts[parts > used] - used
  }
  c(lines, paste(characters, collapse = ""))
}

# The places after which a name such as "OxygenLeakage", "LNGRisk" or "oxygen_leakage" may break.
ends_of_parts <- function(characters) {
  ahead <- function(by) c(characters[-seq_len(by)], character(by))[seq_along(characters)]
  triples <- paste0(characters, ahead(1), ahead(2))
  which(grepl("^(\\p{Ll}\\p{Lu}|[\\p{Lu}\\d]\\p{Lu}\\p{Ll}|[-_./]\\p{L})", triples, perl = TRUE))
}

# The widths of characters in a plot, where a small letter is 1. They hold for the common sans
# serif fonts, since the font is not known until the plot is drawn.
letter_widths <- function(characters) {
  widths <- pmax(1.1, 0.9 * nchar(characters, "width"))
  widths[characters %in% c(letters, 0:9, "_")] <- 1
  widths[characters %in% LETTERS] <- 1.2
  widths[characters %in% strsplit("iljI.,:;!'|()[]/- ft", "")[[1]]] <- 0.6
  widths[characters %in% strsplit("mwMW@%=<>+#&~", "")[[1]]] <- 1.5
  widths
}
