# The report as Markdown. Its figures are saved in `folder`.
report_text <- function(res, folder) {
  record <- result_record(res)
  res <- res[order(-res$total), record$columns]
  draws <- standard_draws(record)
  summary <- new_summary(record, draws, 0.95, sharing_hint(record))
  nodes <- known_nodes(record)
  groups <- node_groups(record, nodes)
  figure <- function(plot, name, caption, height = 5) {
    file <- paste0(name, ".png")
    ggplot2::ggsave(file.path(folder, file), plot, width = 7, height = height, dpi = 150)
    c("", sprintf("![%s](%s){width=100%%}", caption, file), "")
  }
  bars <- 2 + 0.23 * min(nrow(res), 15)
  c(
    report_section("The question", report_question(record)),
    report_section("Findings"),
    markdown_list(report_findings(res, summary, groups)),
    if (length(summary$caveats)) c(report_section("Caveats"), markdown_list(summary$caveats)),
    report_section("Assumptions"),
    markdown_list(c(report_assumptions(record), summary$hint)),
    report_section("How uncertain the target is"),
    figure(
      plot_distribution(record, draws),
      "distribution",
      "The target under the stated uncertainty.",
      3.3
    ),
    report_section(
      "Which inputs matter",
      paste(
        "The first-order index is the share of the variance that knowing an input would remove, on",
        "average. The total index is the share that would be left if every other input were known."
      )
    ),
    figure(plot_ranking(res, NULL), "ranking", "The inputs with the largest total indices.", bars),
    markdown_result(res, 20),
    figure(
      plot_comparison(res, NULL),
      "comparison",
      "Sensitivity values beside the indices.",
      bars
    ),
    report_section("Which tables matter"),
    figure(plot_network(res, NULL, nodes), "network", "The total index of each node's table."),
    markdown_result(groups, 15),
    report_pairs(res, figure),
    report_skipped(summary$skipped),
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

report_question <- function(record) {
  question <- record$question
  network <- question$network
  c(
    sprintf(
      "Which probabilities of this network of %s matter to %s, when they are uncertain together?",
      counted(length(network$nodes), "node"),
      describe_query(question)
    ),
    describe_named(question),
    unique(unlist(lapply(terms_of(question$query), function(term) {
      target <- term$target
      if (!is.null(target$values)) {
        worth <- paste(network$levels[[target$node]], "=", as_label(target$values))
        sprintf(
          "The levels of %s are worth: %s.",
          network$nodes[[target$node]],
          enumerate(worth, Inf)
        )
      }
    })))
  )
}

report_findings <- function(res, summary, groups) {
  minor <- sum(res$total < 0.01)
  c(
    sprintf(
      "The target is %s in the network. Its mean is %s and its standard deviation %s (%s).",
      describe_values(summary$probability),
      describe_values(summary$mean),
      format_number(sqrt(summary$variance)),
      describe_interval(summary$interval, summary$level)
    ),
    sprintf("%s.", describe_chance(summary)),
    sprintf(
      "The top input is %s. It causes %s of the variance alone, and has a part in %s.",
      res$parameter[[1]],
      format_share(res$first_order[[1]]),
      format_share(res$total[[1]])
    ),
    sprintf(
      "The top table is that of %s. Knowing its inputs would remove %s of the variance.",
      groups$group[[1]],
      format_share(groups$first_order[[1]])
    ),
    sprintf(
      "Interactions between inputs cause %s of the variance.",
      format_share(summary$interaction_share)
    ),
    if (minor) {
      sprintf(
        "The total index is under 1%% for %s of the %s.",
        format_count(minor),
        counted(nrow(res), "input")
      )
    }
  )
}

report_assumptions <- function(record) {
  c(
    describe_analysis(record)[1:2],
    "Inputs are independent of one another, and the structure of the network is certain.",
    describe_sharing(record$question$network),
    "Where one entry of a row is uncertain, the others covary proportionally.",
    describe_shares(record$details)
  )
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

report_pairs <- function(res, figure) {
  details <- result_record(res)$details
  heading <- "Which inputs act together"
  if (nrow(res) < 2 || details$interaction_share < 1e-6) {
    return(NULL)
  }
  if (details$seconds > 3) {
    return(report_section(
      heading,
      "Pairs take long to compute for this network: see bn_interactions()."
    ))
  }
  pairs <- bn_interactions(res, 8)
  c(
    report_section(heading, "These are the pairs among the inputs with the largest interactions."),
    figure(plot_pairs(pairs, NULL), "pairs", "The total interaction of each pair.", 4.2),
    markdown_result(pairs, 5)
  )
}

report_skipped <- function(skipped, most = 50) {
  heading <- "What was skipped"
  if (!nrow(skipped)) {
    return(report_section(heading, "No row was skipped."))
  }
  reasons <- sort(table(skipped$reason))
  shown <- utils::head(skipped[order(match(skipped$reason, names(reasons))), ], most)
  c(
    report_section(heading, "These rows were taken as certain."),
    markdown_list(sprintf("Where %s: %s.", names(reasons), format_count(as.vector(reasons)))),
    "",
    markdown_table(list(
      parameter = shown$parameter,
      value = format_number(shown$value),
      reason = shown$reason
    )),
    "",
    if (nrow(skipped) > most) escape_markdown("summary(res)$skipped lists them all.")
  )
}
