#' The exact value of a query
#'
#' @inheritParams bn_sobol
#' @return A number: the probability of the target given the evidence, or its expected value.
#' @export
#' @examplesIf engine_status()$ready
#' bn_probability(chest_clinic, c(lung = "yes"), evidence = c(dysp = "yes", xray = "yes"))
#' bn_probability(chest_clinic, list(lung = "yes", bronc = "yes"))
bn_probability <- function(fit, target, evidence = NULL, control = bn_control()) {
  question <- read_question(fit, target, evidence)
  reply <- ask("probability", question, control)
  warn_caveats(reply_caveats(reply, question))
  reply$details$probability
}
