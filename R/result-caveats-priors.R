# Wordings of the caveats on the prior of a posterior. `caveat_wordings()` collects them.

prior_caveats <- list(
  unseen_rows = function(details, question) {
    statement <- question$uncertainty$statements[[details$statement]]
    new_caveat(
      "data",
      sprintf(
        "%s no case in the data, and %s of the total indices%s %s.",
        paste(counted(details$count, "row"), if (details$count == 1) "has" else "have"),
        format_share(details$share),
        if (details$count == 1) ":" else ". The largest is",
        describe_row(question$network, details$node, details$row)
      ),
      "Such a row has only the flat prior, which ignores all that `fit` says of it.",
      if (is.null(statement$prior)) {
        paste(
          "Give what was known before these data as `prior`: an expert's answers, or",
          "`data_posterior(data, prior = error_factor(2))` if `fit` was not learned from them."
        )
      } else {
        "Let `prior` cover them, as in `prior = c(elicited(table), error_factor(2))`."
      }
    )
  },
  prior_rules_out = function(details, question) {
    network <- question$network
    new_caveat(
      "misfit",
      sprintf(
        "The data have cases that the prior rules out, in %s: %s, where it holds %s at 0.",
        enumerate(quoted(network$nodes[details$nodes]), 5),
        count_cases(details$cases),
        entry_label(details, network)
      ),
      if (details$learned) {
        "Such an entry is learned from those cases alone."
      } else {
        "Such an entry stays 0, so the posterior does not explain those cases."
      },
      paste(
        "Check how the data are coded. If they are right, put a small probability in place of the",
        "0 in `fit`, or leave that table out of `prior`."
      )
    )
  },
  prior_contradicted = function(details, question) {
    network <- question$network
    new_caveat(
      "misfit",
      sprintf(
        "The data contradict the prior in %s: it expects %s to be %s, and %s give %s.",
        enumerate(quoted(network$nodes[details$nodes]), 5),
        entry_label(details, network),
        format_number(details$value[[1]], 2),
        count_cases(details$cases),
        format_number(details$value[[2]], 2)
      ),
      "The posterior is then narrow around a value that may fit neither. What is certain stays so.",
      "Check how the data are coded and whom they come from, or widen `prior`."
    )
  }
)

entry_label <- function(details, network) {
  key_columns(network, details[c("node", "row", "level")])$parameter
}

# `error_wordings()` collects this one.
sample_faults <- list(
  row_chances = function(details, question) {
    c(
      sprintf(
        "`equivalent_sample()` needs about %s GiB of memory, and `max_memory` is %s GiB.",
        format_number(details$needed),
        format_number(details$budget)
      ),
      "It needs the chance of each row's parents without evidence, and so all their ancestors.",
      "Raise it with `bn_control(max_memory = )`, or use `dirichlet_rows()` for the widest tables."
    )
  }
)
