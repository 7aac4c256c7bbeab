#' Whole rows, as certain as a sample of a given size
#'
#' Each row is Dirichlet(`ess * row`): as uncertain as if it had been estimated from `ess` cases.
#' An entry `p` has the variance `p * (1 - p) / (ess + 1)`, so rare events stay rare. Zeros stay
#' zero, and a row that holds a 1 is certain.
#'
#' @param ess The equivalent sample size of a row: one number, or a vector named by node, which
#'   leaves the other nodes certain.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(c(smoke = 500, bronc = 30)))
dirichlet_rows <- function(ess) {
  if (missing(ess) || is.null(names(ess))) {
    check_number(ess, function(x) x > 0, "a positive number, or several named by node")
    size <- format_number(ess, 6)
  } else {
    if (
      !is.numeric(ess) || !length(ess) || !rlang::is_named(ess) || !all(is.finite(ess) & ess > 0)
    ) {
      fail_input(sprintf(
        "`ess` must be positive numbers named by node, not %s.",
        describe_value(ess)
      ))
    }
    size <- enumerate(paste(format_number(ess, 6), "for", as_label(names(ess))), 5)
  }
  new_uncertainty(
    "dirichlet",
    paste("rows are Dirichlet with equivalent sample size", size),
    ess = ess
  )
}

resolve_ess <- function(ess, network) {
  nodes <- if (!is.null(names(ess))) find_nodes(names(ess), network, "`ess`")
  if (anyDuplicated(nodes)) {
    fail_input(sprintf("`ess` names %s twice.", quoted(names(ess)[anyDuplicated(nodes)])))
  }
  list(ess = as.double(ess), node = if (length(nodes)) nodes - 1L)
}
