# A line on tables that matter and look tied or noisy, though the fit does not say so.
sharing_hint <- function(record) {
  network <- record$question$network
  suspects <- ask(
    "hints",
    list(network = network),
    bn_control(),
    nodes = record$nodes$node,
    totals = replace(record$nodes$total, is.na(record$nodes$total), 1),
    absent = absent_levels(network)
  )$details
  names <- lapply(suspects[c("tables", "gates", "rows")], function(x) {
    enumerate(quoted(network$nodes[x]), 4)
  })
  signs <- c(
    sprintf("%s have equal tables (see `bn_tie()`)", names$tables),
    sprintf("a noisy gate fits %s (see `bn_noisy()`)", names$gates),
    sprintf("rows repeat in %s (see `bn_tie()`)", names$rows)
  )[nzchar(names)]
  if (length(signs)) {
    paste0(
      "Shared numbers? ",
      sub("^([ar])", "\\U\\1", paste(signs, collapse = "; "), perl = TRUE),
      ". Unmarked, the copies err independently, and the spread can be too small."
    )
  }
}
