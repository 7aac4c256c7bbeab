# The long run of the property test, which tests/testthat/helper-property-run.R describes.
# COMBINATIONS and SEED choose the run. COMBINATION picks some by number, and prints their code.
library(bngsa)
for (file in Sys.glob("tests/testthat/helper-property-*.R")) {
  source(file)
}

setting <- function(name, default) {
  text <- Sys.getenv(name)
  words <- strsplit(text, "[, ]+")[[1]]
  if (!all(grepl("^[0-9]{1,9}$", words))) {
    stop(name, " must be a whole number, not \"", text, "\".", call. = FALSE)
  }
  if (length(words)) as.integer(words) else default
}

seed <- setting("SEED", 1)
picked <- setting("COMBINATION", NULL)
numbers <- if (is.null(picked)) seq_len(setting("COMBINATIONS", 1000)) else picked

outcomes <- lapply(numbers, function(number) {
  outcome <- run_combination(number, seed)
  if (outcome$state == "failed" || !is.null(picked)) {
    cat(describe_combination(outcome), "\n\n", sep = "")
  }
  if (number %% 50 == 0) {
    cat("#", number, "done\n")
  }
  outcome
})

states <- factor(vapply(outcomes, `[[`, "", "state"), trial_states)
print(stats::addmargins(table(verb = vapply(outcomes, `[[`, "", "verb"), states), 1))
errors <- pooled_errors(outcomes)
cat(sprintf(
  "Of %d sampled indices, %d miss by over two standard errors. The root mean square is %.2f.\n",
  length(errors),
  sum(abs(errors) > 2),
  sqrt(mean(errors^2))
))
faults <- pooled_faults(outcomes)
writeLines(faults)
quit(status = any(states == "failed") || length(faults) > 0)
