# The parts of reports that compare: the options of a decision, or the queries of a set.

report_of_decision <- function(res, figure) {
  record <- result_record(res)
  res <- res[order(-res$evppi), ]
  options <- summary(res)$options
  open <- record$details$evpi > 0
  groups <- if (open) bn_groups(res)
  list(
    question = "Which option is best, and which probabilities does the choice hang on?",
    findings = c(describe_choice(record), describe_evpi(record)),
    table = c("", markdown_table(options_table(options))),
    advice = markdown_list(
      if (open) {
        c(
          describe_most_valuable("the input", res$parameter, res$evppi),
          describe_most_valuable("the table of", groups$group, groups$evppi),
          "No study is worth more than that, in the options' own units."
        )
      } else {
        "Nothing, for the sake of this choice."
      }
    ),
    details = c(
      report_section("The options"),
      markdown_list(c(
        describe_named(record$question),
        paste0(options$option, ": ", describe_options(record$question))
      )),
      figure(plot(res, "distribution"), "The options under the stated uncertainty."),
      if (open) {
        c(
          report_section("What the choice hangs on", evppi_in_words),
          figure(plot(res), "The inputs that are most worth knowing."),
          markdown_result(res, 10),
          "",
          markdown_result(groups, 8)
        )
      }
    )
  )
}

evppi_in_words <- paste(
  "The EVPPI is how much better the choice would be, on average, if an input or a table were known",
  "before choosing."
)

describe_most_valuable <- function(what, labels, evppi) {
  if (evppi[[1]] > 0) {
    sprintf("Knowing %s %s would gain %s.", what, labels[[1]], format_number(evppi[[1]]))
  } else {
    sprintf("Knowing %s %s, or any other alone, would not change the choice.", what, labels[[1]])
  }
}

report_of_set <- function(res, figure, most = 20) {
  record <- result_record(res)
  decisions <- record$kind == "decide"
  members <- utils::head(members_of(res), most)
  starts <- paste0(names(members), ": ")
  summaries <- summary(res)
  advice <- vapply(members, FUN.VALUE = "", function(own) {
    if (decisions) {
      order <- order(-own$evppi)
      return(describe_most_valuable("the input", own$parameter[order], own$evppi[order]))
    }
    top <- which.max(own$first_order)
    sprintf(
      "Knowing %s would remove %s of the variance.",
      own$parameter[[top]],
      format_share(own$first_order[[top]])
    )
  })
  queries <- if (decisions) {
    first <- result_record(members[[1]])$question
    paste0(first$query$options$names, ": ", describe_options(first), ", for ", names(members)[[1]])
  } else {
    paste0(
      starts,
      vapply(
        record$question$queries[names(members)],
        describe_expression,
        "",
        record$question$network
      )
    )
  }
  list(
    question = c(paste0(describe_set(record)[[1]], "."), summaries_level(summaries)),
    table = markdown_table(summaries_table(summaries[names(summaries) != "top_input"])),
    advice = c(markdown_list(c(
      paste0(starts, advice),
      describe_first(members, unique(res$query), "queries")
    ))),
    details = c(
      report_section("Which inputs matter", if (decisions) evppi_in_words),
      figure(plot(res), "The inputs that matter to each query."),
      markdown_result(res, max(20, 2 * length(members))),
      report_section(if (decisions) "The options" else "The queries"),
      markdown_list(queries)
    )
  )
}
