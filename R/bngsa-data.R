#' Two tests and a disease
#'
#' The three-node network of the paper's Figure 1. `Y1` and `Y2` are the results of two medical
#' tests, and `Y3` is the disease, which is very likely only if both are positive. All have the
#' levels `"no"` and `"yes"`.
#'
#' @format A discrete `bn.fit`. It can be used without bnlearn.
#' @source Figure 1 of Ballester-Ripoll, R. and Leonelli, M. (2025). Global sensitivity analysis of
#'   uncertain parameters in Bayesian networks. *International Journal of Approximate Reasoning*,
#'   180, 109368. \doi{10.1016/j.ijar.2025.109368}
#' @examplesIf engine_status()$ready
#' bn_sensitivity(medical_test, c(Y3 = "yes"))
"medical_test"

#' The chest clinic, or Asia, network
#'
#' Shortness of breath (`dysp`) may be due to tuberculosis (`tub`), lung cancer (`lung`) or
#' bronchitis (`bronc`). A visit to Asia (`asia`) and smoking (`smoke`) are risk factors. An X-ray
#' (`xray`) shows whether there is `either` tuberculosis or cancer. All have the levels `"yes"` and
#' `"no"`.
#'
#' @format A discrete `bn.fit`. It can be used without bnlearn.
#' @source Lauritzen, S. L. and Spiegelhalter, D. J. (1988). Local computations with probabilities
#'   on graphical structures and their application to expert systems. *Journal of the Royal
#'   Statistical Society, Series B*, 50(2), 157-224. The names are those of the bnlearn repository.
#' @examplesIf engine_status()$ready
#' bn_probability(chest_clinic, c(dysp = "yes"))
"chest_clinic"
