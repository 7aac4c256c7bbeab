#' Draws of the target under the stated uncertainty
#'
#' Each draw is the exact value of the query for one random set of all the uncertain inputs. Call
#' [set.seed()] to repeat them.
#'
#' @inheritParams bn_groups
#' @param n The number of draws.
#' @return A numeric vector of length `n`. A whole node, a decision or a set of queries gives a
#'   matrix with a column for each level, option or query. Each line of it is from one set of
#'   inputs, except for a set under [beta_entries()], whose inputs depend on the query.
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = error_factor(2))
#' quantile(bn_draws(res), c(0.05, 0.95))
bn_draws <- function(res, n = 1000, control = NULL) {
  # The kind gives a function like draw_queries().
  draw <- follow_up_of(res, "bn_draws")
  record <- result_record(res)
  check_count(n)
  draws <- draw(
    record,
    control_for(record, control),
    res,
    count = as.integer(n),
    seed = new_seed()
  )
  if (!is_set(record$question)) {
    return(draws)
  }
  columns <- do.call(cbind, unname(draws))
  names <- Map(names(draws), draws, f = function(name, x) {
    if (is.matrix(x)) paste0(name, ".", colnames(x)) else name
  })
  `colnames<-`(columns, unlist(names, use.names = FALSE))
}

# The same draws every time, for summaries and plots, and as many as their cost allows. They use
# NumPy, so that a result from a GPU can be read anywhere.
standard_draws <- function(record, res = NULL) {
  draw_queries(record, bn_control(max_memory = record$settings$max_memory), res, seed = record$seed)
}

# For a set, a list with the draws of each query that has lines in `res`.
draw_queries <- function(record, control, res, ...) {
  question <- record$question
  shaped <- function(reply, query) {
    if (!is.null(reply$error)) {
      do.call(fail, word_error(reply, c(question, list(query = query))))
    }
    levels <- output_levels(query, question$network)
    draws <- reply$columns$draws
    if (is.null(levels)) {
      draws
    } else {
      matrix(draws, ncol = length(levels), dimnames = list(NULL, levels))
    }
  }
  if (!is_set(question)) {
    return(shaped(ask_uncertain("draws", question, control, ...), question$query))
  }
  check_lines_left(res)
  question$queries <- question$queries[intersect(names(record$members), res$query)]
  Map(shaped, ask_uncertain("draws", question, control, ...), question$queries)
}
