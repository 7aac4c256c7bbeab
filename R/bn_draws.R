#' Draws of the target under the stated uncertainty
#'
#' Each draw is the exact value of the query for one random set of all the uncertain inputs. Call
#' [set.seed()] to repeat them.
#'
#' @inheritParams bn_groups
#' @param n The number of draws.
#' @return A numeric vector of length `n`.
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(50))
#' quantile(bn_draws(res), c(0.05, 0.95))
bn_draws <- function(res, n = 1000, control = NULL) {
  record <- check_result(res, "sobol")
  check_count(n)
  control <- control_for(record, control)
  ask_uncertain(
    "draws",
    record$question,
    control,
    count = as.integer(n),
    seed = new_seed()
  )$columns$draws
}

# The same draws every time, for summaries and plots, and as many as their cost allows. They use
# NumPy, so that a result from a GPU can be read anywhere.
standard_draws <- function(record) {
  control <- bn_control(max_memory = record$settings$max_memory)
  ask_uncertain("draws", record$question, control, seed = record$seed)$columns$draws
}
