# Wordings of the engine's reasons: why it used a method, and why a row is no input.

method_reasons <- list(
  asked = "it was asked for",
  fits = "it applies and fits the memory budget",
  cancels = "the probability of the evidence cancels",
  ratio = "the evidence makes the query a ratio of uncertain terms",
  nonlinear = "the query is not a weighted sum of its terms",
  tied = "tied tables make the query a polynomial",
  memory = "the exact method does not fit the memory budget in a sensible time",
  time = "the exact method would take too long",
  rounding = "the inputs move the target too little for the exact method's rounding"
)

method_reason <- function(details) {
  wording_for(details$why, method_reasons, "reason for a method")
}

skip_reasons <- list(
  insensitive = "its sensitivity value is zero",
  too_extreme = "its value is too near 0 or 1 for the variance",
  certain = "the row holds a 1, so it is certain",
  irrelevant = "its table cannot affect the query",
  fixed = "the fit holds it at some of its levels, against the data",
  stated_certain = "the uncertainty states that it is certain"
)

# The key columns of the rows that are no inputs, and the `reason` for each in words.
skipped_rows <- function(record) {
  codes <- as.character(record$skipped$reason)
  texts <- vapply(unique(codes), wording_for, "", skip_reasons, "reason for skipping a row")
  keys <- key_columns(record$question$network, record$skipped)
  plain_frame(c(keys, list(reason = unname(texts[codes]))))
}
