# What observing each node before a choice would gain.
kind_observe <- function() {
  new_kind(
    verb = "bn_findings",
    answers = "value",
    heading = describe_observation,
    shown = only_columns(
      "node",
      "value",
      "lower",
      "upper",
      "p_best",
      "p_change",
      "share",
      "change"
    ),
    formats = index_formats("p_change", "p_best", "share"),
    plots = list(ranking = plot_gains),
    summary = summarise_observation,
    set = for_sets(
      title = function(first) "What observing each node before the choice would gain",
      notes = describe_observations,
      plots = list(heatmap = plot_gains_by_case),
      summary = summarise_each(c("best", "top_node", "top_value"))
    )
  )
}

# The engine's table of the choice at each level, with labels for its positions.
labelled_choices <- function(choices, question) {
  network <- question$network
  level_of <- function(line) network$levels[[choices$node[[line]]]][[choices$level[[line]]]]
  list(
    node = network$nodes[choices$node],
    level = vapply(seq_along(choices$node), level_of, ""),
    probability = choices$probability,
    best = option_names(question)[choices$best],
    value = choices$value
  )
}

# For each of `nodes`, the levels that lead away from the `best` option, as in "treat if yes".
describe_switches <- function(nodes, choices, best) {
  changes <- which(choices$best != best)
  by_node <- split_by(changes, match(choices$node[changes], nodes), length(nodes))
  vapply(by_node, FUN.VALUE = "", USE.NAMES = FALSE, function(lines) {
    options <- unique(choices$best[lines])
    levels <- vapply(options, FUN.VALUE = "", function(option) {
      enumerate(choices$level[lines[choices$best[lines] == option]], 4)
    })
    paste(options, "if", levels, collapse = "; ", recycle0 = TRUE)
  })
}

describe_observation <- function(record) {
  details <- record$details
  values <- record$answers$value
  c(
    describe_gain_title(record),
    describe_best_now(record),
    if (length(values) && all(values %in% 0)) "At the fit, no single node here changes the choice.",
    if (anyNA(values)) "A value is NA where some level leaves no finite best option.",
    describe_gain_rules(record),
    describe_known(record),
    if ("mutual_information" %in% record$columns) {
      "share is that of the target's entropy under the best option that the node would remove."
    },
    describe_uncertainty(record),
    describe_draws_of_nodes(details)
  )
}

describe_gain_title <- function(record) {
  question <- record$question
  findings <- terms_of(question$query)[[1]]["evidence"]
  given <- describe_conditions(findings, question$network)
  paste0(
    "What observing each node would gain before ",
    describe_expression(question$query, question$network),
    if (length(given)) paste(", given", toString(given))
  )
}

describe_best_now <- function(record) {
  details <- record$details
  sprintf(
    "The best option now is %s, with the %s value of %s.",
    quoted(option_names(record$question)[[details$best]]),
    if (details$goal == "max") "largest" else "smallest",
    format_number(details$probability[[details$best]], 4)
  )
}

# What holds alike for all cases of a set.
describe_gain_rules <- function(record) {
  details <- record$details
  c(
    if (length(details$affected)) {
      sprintf(
        "These nodes cannot be seen first, since an option's intervention affects them: %s.",
        enumerate(quoted(record$question$network$nodes[details$affected]))
      )
    },
    if (!details$linear) {
      paste(
        "The options are not weighted sums of their terms, so a value may be negative,",
        "or above 0 with no change of choice."
      )
    }
  )
}

describe_observations <- function(record) {
  names <- utils::head(names(record$members), queries_in_heading)
  members <- lapply(names, member_record, record)
  c(
    paste0(quoted(names), ": ", vapply(members, describe_best_now, "")),
    describe_gain_rules(members[[1]]),
    describe_uncertainty(record)
  )
}

summarise_observation <- function(res, level, ...) {
  record <- result_record(res)
  details <- record$details
  names <- option_names(record$question)
  top <- which.max(replace(res$value, res$value <= 0, NA))[1]
  in_order_of_lines <- order(match(record$choices$node, res$node))
  choices <- plain_frame(lapply(record$choices, `[`, in_order_of_lines))
  figures <- list(
    best = names[[details$best]],
    top_node = as.character(res$node[top]),
    top_value = res$value[top],
    options = plain_frame(list(option = names, value = details$probability)),
    choices = choices
  )
  shown <- choices[choices$node %in% utils::head(unique(choices$node), default_lines(res)), ]
  notes <- if (nrow(shown) < nrow(choices)) "`$choices` has the levels of further nodes."
  table <- if (nrow(shown)) text_table(as.list(shown))
  new_summary(res, figures, c(describe_result(res), notes), table)
}

plot_gains <- function(x, top) {
  record <- result_record(x)
  lines <- as.data.frame(x)
  has_interval <- "lower" %in% record$columns
  # A node that gains nothing at the fit may gain much within its interval.
  extents <- abs(lines[c("value", if (has_interval) c("lower", "upper"))])
  size <- do.call(pmax, c(unname(extents), 0, na.rm = TRUE))
  data <- top_lines(lines, lines$node, top, size)
  interval <- if (has_interval) {
    defined <- data[!is.na(data$lower), ]
    whiskers(defined, defined$lower, defined$upper, "Whiskers: 95% credible intervals.")
  }
  plot <- ggplot2::ggplot(data, ggplot2::aes(y = .data$place)) +
    ggplot2::geom_col(
      ggplot2::aes(x = .data$value),
      fill = colours[["blue"]],
      width = 0.7,
      orientation = "y",
      position = "identity",
      na.rm = TRUE
    ) +
    interval$layer +
    number_axis("Expected gain", limits = if (all(size == 0)) c(0, 1)) +
    label_axis(data)
  notes <- c(
    describe_best_now(record),
    describe_top(data, lines, "nodes", size),
    if (anyNA(data$value)) "A node whose value is NA has no bar.",
    interval$text
  )
  finish_plot(plot, describe_gain_title(record), notes)
}

plot_gains_by_case <- function(x, top) {
  lines <- as.data.frame(x)
  data <- plain_frame(list(
    query = lines$query,
    label = lines$node,
    key = lines$node,
    size = pmax(lines$value, 0)
  ))
  plot_heat_map(data, "nodes", "Expected gain", top) +
    ggplot2::labs(
      title = "What observing each node first would gain in each case",
      caption = if (any(lines$value < 0, na.rm = TRUE)) "A negative value is shaded as 0."
    )
}
