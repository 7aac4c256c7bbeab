# The reports of bn_decide(), for one query and for a set.

report_of_decision <- function(res, figure) {
  record <- result_record(res)
  res <- res[order(-res$evppi), ]
  options <- summary(res)$options
  open <- record$details$evpi > 0
  groups <- if (open) bn_groups(res)
  report_parts(
    question = "Which option is best, and which probabilities does the choice hang on?",
    findings = c(describe_goal(record$question), describe_choice(record), describe_evpi(record)),
    table = c("", markdown_table(options_table(options))),
    advice = markdown_list(
      if (open) {
        c(
          describe_most_valuable_input(res),
          describe_most_valuable_table(groups),
          describe_bound(record)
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

describe_most_valuable_input <- function(res) {
  top <- which.max(res$evppi)
  if (res$evppi[[top]] > 0) {
    return(describe_worth_knowing(paste("the input", res$parameter[[top]]), res$evppi[[top]]))
  }
  has_all_lines <- nrow(res) == result_record(res)$lines
  sprintf(
    "No gain was found from knowing any one %s alone.",
    if (has_all_lines) "input" else "of the kept inputs"
  )
}

describe_most_valuable_table <- function(groups) {
  if (groups$evppi[[1]] > 0) {
    describe_worth_knowing(paste("the table of", groups$group[[1]]), groups$evppi[[1]])
  } else {
    "No gain was found from knowing any one table alone."
  }
}

describe_worth_knowing <- function(what, evppi) {
  sprintf("Knowing %s would gain %s.", what, format_number(evppi))
}

# An EVPPI bounds only a study of its own inputs. Several together can be worth more than their sum.
describe_bound <- function(record) {
  sprintf(
    paste(
      "A study of several tables may gain more, but none is worth more than the EVPI, %s, in the",
      "options' own units. bn_plan() finds the best study for a budget."
    ),
    format_number(record$details$evpi)
  )
}

report_of_decisions <- function(res, figure) {
  advise <- function(member) {
    record <- result_record(member)
    if (record$details$evpi == 0) {
      return("Nothing, for the sake of this choice.")
    }
    together <- sprintf("All inputs together would gain %s.", format_number(record$details$evpi))
    paste(describe_most_valuable_input(member), together)
  }
  describe_members <- function(members) {
    first <- result_record(members[[1]])$question
    options <- paste0(first$query$options$names, ": ", describe_options(first))
    c(
      report_section("The options", describe_goal(first)),
      markdown_list(paste0(options, ", for ", names(members)[[1]]))
    )
  }
  report_of_set(res, figure, advise, describe_members, measure = evppi_in_words)
}
