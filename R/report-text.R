# The report as Markdown. Its figures are saved in `folder`. Each kind of result gives its
# `findings` as sentences, and `advice` and `details` as Markdown.
report_text <- function(res, folder) {
  record <- result_record(res)
  count <- 0
  figure <- function(plot, caption, height = 4.5) {
    file <- sprintf("figure-%d.png", count <<- count + 1)
    ggplot2::ggsave(file.path(folder, file), plot, width = 7, height = height, dpi = 200)
    c("", sprintf("![%s](%s){width=90%%}", caption, file), "")
  }
  res <- res[record$columns]
  write <- if (is_set(record$question)) {
    report_of_set
  } else if (record$kind == "decide") {
    report_of_decision
  } else {
    report_of_indices
  }
  parts <- write(res, figure)
  caveats <- caveat_texts(record)
  c(
    report_section("Findings", parts$question),
    markdown_list(parts$findings),
    parts$table,
    if (length(caveats)) c(report_section("Caveats"), markdown_list(caveats)),
    report_section("What to measure next"),
    parts$advice,
    parts$details,
    report_section("Assumptions"),
    markdown_list(c(report_assumptions(res), parts$hint)),
    if (!is_set(record$question)) report_skipped(record),
    report_section(
      "Source",
      sprintf(
        paste(
          "Computed with bngsa %s, which builds on Ballester-Ripoll and Leonelli (2025),",
          "International Journal of Approximate Reasoning 180, 109368."
        ),
        getNamespaceVersion("bngsa")
      )
    )
  )
}

report_section <- function(heading, text = NULL) {
  c("", paste("##", heading), "", escape_markdown(text), "")
}

report_assumptions <- function(res) {
  record <- result_record(res)
  question <- record$question
  c(
    describe_uncertainty(record),
    if (record$kind == "sobol") describe_methods(record),
    "Inputs are independent of one another, and the structure of the network is certain.",
    describe_sharing(question$network),
    if (any(is_one_entry(res))) {
      "Where one entry of a row is uncertain, the others covary proportionally."
    },
    describe_worth(question),
    if (any(lengths(lapply(queries_of(question), function(x) query_nodes(x)$do)) > 0)) {
      "The arcs are read as causes: an intervention removes a node's table, and changes no other."
    },
    describe_shares(record$details)
  )
}

describe_worth <- function(question) {
  network <- question$network
  terms <- do.call(c, lapply(unname(queries_of(question)), terms_of))
  targets <- unique(Filter(function(x) !is.null(x$values), lapply(terms, `[[`, "target")))
  vapply(targets, FUN.VALUE = "", function(target) {
    worth <- paste(network$levels[[target$node]], "=", as_label(target$values))
    sprintf("The levels of %s are worth: %s.", network$nodes[[target$node]], enumerate(worth, Inf))
  })
}

describe_sharing <- function(network) {
  gates <- network$nodes[lengths(network$gates) > 0]
  c(
    if (!is.null(network$source)) "Tied rows are one input, whose label says how many share it.",
    if (length(gates)) {
      sprintf(
        "Noisy gates, whose inputs are the leak and each cause's effect: %s.",
        enumerate(gates)
      )
    }
  )
}

# Rows that are no inputs are counted. Only those that the uncertainty failed to cover are listed.
report_skipped <- function(record, most = 10) {
  skipped <- skipped_rows(record)
  reasons <- sort(table(skipped$reason))
  extreme <- skipped[record$skipped$reason == 1L, c("parameter", "value")]
  c(
    markdown_list(sprintf(
      "No input where %s: %s.",
      names(reasons),
      counted(as.vector(reasons), "row")
    )),
    if (nrow(extreme)) {
      c(
        report_section(
          "What was skipped",
          "These entries are too near 0 or 1, and were taken as certain."
        ),
        markdown_table(text_table(utils::head(extreme, most))),
        "",
        if (nrow(extreme) > most) escape_markdown("summary(res)$skipped lists them all.")
      )
    }
  )
}
