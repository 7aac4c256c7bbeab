# The reports of bn_sobol(), for one query and for a set.

# A report leaves out pairs, or an exact plan, where the analysis took more nominal seconds than
# these, since each repeats its work many times. Both are judgements.
slowest_to_pair <- 3
slowest_to_plan <- 1

# Pairs are not worth a section where all interactions together hold less: a judgement.
least_interaction_share <- 1e-3

report_of_indices <- function(res, figure) {
  record <- result_record(res)
  res <- res[order(-res$total), ]
  draws <- standard_draws(res)[[1]]
  summary <- sobol_summary(record, draws, 0.95, sharing_hint_of_any_format(record))
  nodes <- known_nodes(record)
  groups <- node_groups(record, nodes, "groups")
  groups <- groups[order(-groups$total), ]
  assumed <- if (has_default_uncertainty(record)) "arbitrary default" else "stated"
  details <- c(
    report_section(
      "Which inputs matter",
      paste(
        "The first-order index is the share of the variance that knowing an input would remove, on",
        "average. The total index is the share that would be left if every other input were known."
      )
    ),
    figure(plot_input_ranking(res, NULL), "The inputs with the largest total indices."),
    markdown_result(res, 10),
    figure(plot_comparison(res, NULL), "Sensitivity values beside the indices."),
    report_section("How uncertain the target is"),
    figure(
      plot_distribution(record, draws),
      sprintf("The target under the %s uncertainty.", assumed),
      3.5
    ),
    report_section("Which tables matter"),
    figure(plot_network(res, NULL, nodes), "The total index of each node's table."),
    markdown_result(groups, 8),
    report_pairs(res, figure)
  )
  question <- c(
    sprintf(
      "Which probabilities of this network of %s matter to %s, when they are uncertain together?",
      counted(length(record$question$network$nodes), "node"),
      describe_query(record$question)
    ),
    describe_named(record$question)
  )
  report_parts(
    question = question,
    findings = report_findings(res, summary, groups),
    advice = c(report_plan(res), "", report_observation(record)),
    details = details,
    method = describe_method(record$details),
    hint = summary$hint,
    appendix = report_skipped(record)
  )
}

report_of_indices_set <- function(res, figure) {
  advise <- function(member) {
    top <- which.max(member$first_order)
    sprintf(
      "Knowing %s would remove %s of the variance.",
      member$parameter[[top]],
      format_share(member$first_order[[top]])
    )
  }
  describe_members <- function(members) {
    expressions <- vapply(members, FUN.VALUE = "", function(member) {
      question <- result_record(member)$question
      describe_expression(question$query, question$network)
    })
    c(report_section("The queries"), markdown_list(paste0(names(members), ": ", expressions)))
  }
  record <- result_record(res)
  parts <- report_of_set(res, figure, advise, describe_members, method = describe_methods(record))
  parts$hint <- sharing_hint(record)
  parts
}

report_findings <- function(res, summary, groups) {
  minor <- sum(res$total < 0.01)
  top_input <- which.max(res$total)
  top_table <- which.max(groups$total)
  c(
    sprintf(
      "The target is %s in the network. Its mean is %s and its standard deviation %s (%s).",
      describe_values(summary$probability),
      describe_values(summary$mean),
      format_number(sqrt(summary$variance)),
      describe_summary_interval(summary)
    ),
    sprintf("%s.", describe_chance(summary)),
    sprintf("%s.", describe_expert_means(summary[["experts"]])),
    sprintf(
      "The top input is %s. It causes %s of the variance alone, and has a part in %s.",
      res$parameter[[top_input]],
      format_share(res$first_order[[top_input]]),
      format_share(res$total[[top_input]])
    ),
    sprintf(
      "The top table is that of %s. Knowing its inputs would remove %s of the variance.",
      groups$group[top_table],
      format_share(groups$first_order[top_table])
    ),
    sprintf("Interactions between inputs cause %s.", describe_interaction_share(summary)),
    if (minor) {
      sprintf(
        "The total index is under 1%% for %s of the %s.",
        format_count(minor),
        counted(nrow(res), "input")
      )
    }
  )
}

report_pairs <- function(res, figure) {
  details <- result_record(res)$details
  heading <- "Which inputs act together"
  if (nrow(res) < 2 || details$interaction_share < least_interaction_share) {
    return(NULL)
  }
  if (details$seconds > slowest_to_pair) {
    return(report_section(
      heading,
      "Pairs take long to compute for this network: see bn_interactions()."
    ))
  }
  pairs <- bn_interactions(res, inputs_to_pair)
  c(
    report_section(heading, "These are the pairs among the inputs with the largest interactions."),
    figure(plot_pairs(pairs, NULL), "The total interaction of each pair."),
    markdown_result(pairs, 5)
  )
}

report_plan <- function(res) {
  analysis <- result_record(res)$details
  if (analysis$seconds > slowest_to_plan && analysis$method != "sampling") {
    return(markdown_list(sprintf(
      "Of any one input, %s is most worth knowing. bn_plan() splits a budget among them all.",
      res$parameter[[which.max(res$first_order)]]
    )))
  }
  plan <- tryCatch(worthwhile_plan(res), bngsa_error_input = identity)
  if (inherits(plan, "error")) {
    return(markdown_list(paste("No plan for new data can be made.", first_line(plan))))
  }
  details <- result_record(plan)$details
  advice <- c(
    sprintf(
      "The best use of %s is below. Each is one outcome of a node, at one row of its table.",
      counted(details$budget, "new observation")
    ),
    describe_gain(details),
    describe_approximations(result_record(plan))
  )
  shown <- min(5, sum(plan$n > 0))
  rest <- plan$n[-seq_len(shown)]
  c(
    escape_markdown(advice),
    "",
    markdown_table(display_table(plan, shown)),
    "",
    if (any(rest > 0)) {
      escape_markdown(sprintf(
        "The other %s go to %s.",
        format_count(sum(rest)),
        counted(sum(rest > 0), "more input")
      ))
    }
  )
}

# The plan for the least power of ten that removes over a quarter of the variance. The quarter and
# the range of budgets are judgements of what a reader would act on.
#
# Returns diminish, so `k` times the budget removes at most `k` times as much of the first-order
# variance, and at most all the interactions. Budgets that fall short by that bound are not tried.
worthwhile_plan <- function(res) {
  wanted_share <- 0.25
  budgets <- 10^(2:9)
  interaction_share <- result_record(res)$details$interaction_share
  repeat {
    budget <- budgets[[1]]
    plan <- plan_for(res, new_study(budget, with_curve = FALSE), control = NULL)
    details <- result_record(plan)$details
    removed_share <- 1 - details$expected_variance / details$variance
    if (removed_share > wanted_share || length(budgets) == 1) {
      return(plan)
    }
    larger <- budgets[-1]
    most_removed <- removed_share * larger / budget + interaction_share
    budgets <- larger[most_removed > wanted_share | larger == max(larger)]
  }
}

# For the case at hand, a further finding may tell more than any data on the tables.
report_observation <- function(record) {
  question <- record$question
  findings <- if (length(question$query$steps) == 1) {
    control <- bn_control(max_memory = record$settings$max_memory)
    # The target may be settled, and the nodes that it does not need may be too wide to contract.
    tryCatch(
      ask("findings", question, control)$columns,
      bngsa_error_no_variance = function(error) NULL,
      bngsa_error_too_large = function(error) NULL
    )
  }
  least_printed_share <- 5e-4 # format_share() gives no figure for less
  lines <- utils::head(which(findings$share > least_printed_share), 3)
  if (length(lines)) {
    nodes <- question$network$nodes[findings$node[lines]]
    escape_markdown(sprintf(
      "For a single case, these nodes tell most, by the share of the target's entropy: %s.",
      enumerate(sprintf("%s (%s)", nodes, format_share(findings$share[lines])))
    ))
  }
}
