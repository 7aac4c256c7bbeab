# The report as Markdown. Its figures are saved in `folder`. `write_parts` is the kind's `report`.
report_text <- function(res, folder, write_parts) {
  record <- result_record(res)
  count <- 0
  figure <- function(plot, caption, height = 4.5) {
    file <- sprintf("figure-%d.png", count <<- count + 1)
    ggplot2::ggsave(file.path(folder, file), plot, width = 7, height = height, dpi = 200)
    c("", sprintf("![%s](%s){width=90%%}", caption, file), "")
  }
  res <- as_computed(res)
  check_lines_left(res)
  parts <- write_parts(res, figure)
  caveats <- caveat_texts(record)
  c(
    report_section("Findings", c(parts$question, describe_kept_lines(res))),
    markdown_list(parts$findings),
    parts$table,
    if (length(caveats)) c(report_section("Caveats"), markdown_list(caveats)),
    report_section("What to measure next"),
    parts$advice,
    parts$details,
    report_section("Assumptions"),
    markdown_list(c(report_assumptions(res, parts$method), parts$hint)),
    parts$appendix,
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

# Without this, "the top input" of a result that was cut would read as that of the analysis.
describe_kept_lines <- function(res) {
  all_lines <- result_record(res)$lines
  if (nrow(res) < all_lines) {
    sprintf(
      paste(
        "Only %s of the analysis's %s were kept for this report. Its rankings of inputs, and its",
        "advice on them, are among those alone, and others may matter more."
      ),
      format_count(nrow(res)),
      counted(all_lines, "line")
    )
  }
}

# What a kind of result puts into its report, in the order in which it shows.
#   question  sentences: what was asked
#   findings  sentences, as a list
#   table     Markdown, under the findings
#   advice    Markdown: what to measure next
#   details   Markdown: further sections
#   method    a sentence among the assumptions
#   hint      a sentence that ends the assumptions
#   appendix  Markdown, after the assumptions
report_parts <- function(
  question,
  findings = NULL,
  table = NULL,
  advice,
  details = NULL,
  method = NULL,
  hint = NULL,
  appendix = NULL
) {
  list(
    question = question,
    findings = findings,
    table = table,
    advice = advice,
    details = details,
    method = method,
    hint = hint,
    appendix = appendix
  )
}

report_section <- function(heading, text = NULL) {
  c("", paste("##", heading), "", escape_markdown(text), "")
}

report_assumptions <- function(res, method) {
  record <- result_record(res)
  question <- record$question
  c(
    describe_uncertainty(record),
    method,
    "Inputs are independent of one another, and the structure of the network is certain.",
    describe_sharing(question$network),
    if (any(is_one_entry(whole_members(res)))) {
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
  extreme <- skipped[record$skipped$reason == "too_extreme", c("parameter", "value")]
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
