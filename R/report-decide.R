# The reports of bn_decide(), for one query and for a set.

report_of_decision <- function(res, figure) {
  record <- result_record(res)
  res <- res[order(-res$evppi), ]
  options <- summary(res)$options
  open <- record$details$evpi > 0
  groups <- if (open) bn_groups(res)
  report_parts(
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
    ),
    appendix = report_skipped(record)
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

report_of_decisions <- function(res, figure) {
  advise <- function(member) {
    ranks <- order(-member$evppi)
    describe_most_valuable("the input", member$parameter[ranks], member$evppi[ranks])
  }
  describe_members <- function(members) {
    first <- result_record(members[[1]])$question
    options <- paste0(first$query$options$names, ": ", describe_options(first))
    c(report_section("The options"), markdown_list(paste0(options, ", for ", names(members)[[1]])))
  }
  report_of_set(res, figure, advise, describe_members, measure = evppi_in_words)
}
