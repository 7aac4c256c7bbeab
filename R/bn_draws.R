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
  # The kind gives a function like draw_members().
  draw <- follow_up_of(res, "bn_draws")
  res <- as_computed(res, needs_figures = FALSE)
  check_count(n)
  record <- result_record(res)
  draws <- draw(res, control_for(record, control), count = as.integer(n), seed = new_seed())
  bind_draws(draws, record$question)
}

# The draws of a set are the columns of one matrix.
bind_draws <- function(draws, question) {
  if (!is_set(question)) {
    return(draws[[1]])
  }
  columns <- do.call(cbind, unname(draws))
  names <- Map(names(draws), draws, f = function(name, x) {
    if (is.matrix(x)) paste0(name, ".", colnames(x)) else name
  })
  `colnames<-`(columns, unlist(names, use.names = FALSE))
}

# The same draws every time, for summaries and plots, and as many as their cost allows. They use
# NumPy, so that a result from a GPU can be read anywhere.
standard_draws <- function(res) {
  record <- result_record(res)
  draw_members(res, bn_control(max_memory = record$settings$max_memory), seed = record$seed)
}

# The draws of each member that has lines in `res`: a vector, or a matrix with a column for each
# level or option.
draw_members <- function(res, control, ...) {
  question <- remaining_question(res)
  replies <- ask_uncertain("draws", question, control, joint = is_set(question), ...)
  Map(replies, question_members(question), f = function(reply, member) {
    if (!is.null(reply$error)) {
      do.call(fail, word_error(reply, member))
    }
    levels <- output_levels(member$query, member$network)
    draws <- reply$columns$draws
    if (is.null(levels)) {
      draws
    } else {
      matrix(draws, ncol = length(levels), dimnames = list(NULL, levels))
    }
  })
}
