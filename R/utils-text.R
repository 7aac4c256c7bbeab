quoted <- function(x) {
  paste0("\"", as_label(x), "\"", recycle0 = TRUE)
}

enumerate <- function(x, most = 10) {
  shown <- paste(utils::head(x, most), collapse = ", ")
  if (length(x) > most) paste(shown, "and", format_count(length(x) - most), "more") else shown
}

# Numbers are written with sprintf(), which no locale or option changes.
format_count <- function(n) {
  gsub("(?<=\\d)(?=(\\d{3})+$)", ",", sprintf("%.0f", n), perl = TRUE)
}

counted <- function(n, noun) {
  paste0(format_count(n), " ", noun, ifelse(n != 1, "s", ""), recycle0 = TRUE)
}

# A number just under 1 gets the digits that tell it from 1.
format_number <- function(x, digits = 3) {
  near_one <- !is.na(x) & x > 0.999 & x < 1 - 1e-15
  digits <- rep(as.integer(digits), length(x))
  digits[near_one] <- pmin(15L, as.integer(ceiling(-log10(1 - x[near_one]))) + 1L)
  sprintf("%.*g", digits, x)
}

format_index <- function(x) {
  ifelse(is.na(x), "", ifelse(x > 0 & x < 5e-5, "<0.0001", sprintf("%.4f", x)))
}

format_share <- function(x) {
  ifelse(x > 0 & x < 5e-4, "under 0.1%", sprintf("%.1f%%", 100 * x))
}

# Draws cannot tell a small chance from none.
format_chance <- function(x) {
  ifelse(x < 0.005, "under 0.5%", ifelse(x > 0.995, "over 99.5%", format_share(x)))
}

# Make line breaks and other control characters in a label visible.
printable <- function(x) {
  x[is.na(x)] <- "NA"
  odd <- grepl("[\001-\037\177]", x)
  x[odd] <- vapply(
    strsplit(x[odd], ""),
    function(characters) {
      control <- grepl("[\001-\037\177]", characters)
      characters[control] <- encodeString(characters[control])
      paste(characters, collapse = "")
    },
    ""
  )
  x
}

# A spreadsheet that opens a CSV file takes some text for a formula, a date or a rounded number.
# An apostrophe in front keeps it text. Whole numbers survive without one.
guard_text <- function(x) {
  months <- "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]?[0-9]"
  starts <- "^[[:space:]]*([-=+@'.,($#0-9]|%s)|^[\t\r\n]"
  risky <- grepl(sprintf(starts, months), x, ignore.case = TRUE) &
    !grepl("^(0|[1-9][0-9]{0,10})$", x)
  paste0(ifelse(risky, "'", ""), x, recycle0 = TRUE)
}

unguard_text <- function(x) {
  bare <- sub("^'", "", x)
  ifelse(!is.na(x) & guard_text(bare) == x, bare, x)
}
